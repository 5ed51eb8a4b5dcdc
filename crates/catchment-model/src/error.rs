//! Why data cannot be located, or a request cannot be run.

use std::fmt;

use catchment_algorithms::SolveError;
use catchment_demand::DemandError;
use catchment_discrete::SelectError;
use catchment_geometry::GeometryError;
use catchment_theory::TheoryError;

use crate::coordinates::CoordinateError;
use crate::feature::Feature;
use crate::limits;
use crate::network::NetworkProblemError;
use crate::quoting::listing;
use crate::request::{CoveringProblem, ProofProblem};
use crate::shortlist::StreetParts;
use crate::terms::TermsProblem;
use crate::travel::TravelProblem;
use crate::wording::{Setting, Wording};

pub(crate) type Result<T, E = ModelError> = std::result::Result<T, E>;

/// Why data cannot be located, or a request cannot be run.
///
/// It displays itself in [`Wording::PLAIN`]. A front end calls [`worded`](Self::worded), or matches
/// on it and writes its own text.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ModelError {
    /// Something is wrong in one part of what was given.
    In {
        /// The part.
        part: Part,
        /// What is wrong there.
        cause: Box<ModelError>,
    },
    /// A coordinate system is unusable, or coordinates do not fit theirs.
    Coordinates(CoordinateError),
    /// A position or a polygon is unusable.
    Geometry(GeometryError),
    /// The demand is unusable.
    Demand(DemandError),
    /// A condition of the theory does not hold.
    Theory(TheoryError),
    /// A problem in the plane or on a line cannot be solved.
    Solve(SolveError),
    /// No sites can be chosen among the candidates.
    Select(SelectError),
    /// A network cannot be built, or supplies cannot be placed on it.
    Network(NetworkProblemError),
    /// Travel cannot be measured, or the request cannot be run by it.
    Travel(TravelProblem),
    /// Capacities and costs cannot be met, or do not go together.
    Terms(TermsProblem),
    /// A proof cannot be given as it was asked for.
    Proof(ProofProblem),
    /// Cover or center in the plane cannot be solved as it was asked for.
    Covering(CoveringProblem),

    /// This number should be finite and not negative.
    BadAmount(f64),
    /// A time was given where distances are lengths.
    TimeForLength,
    /// A length was given where distances are times.
    LengthForTime,
    /// A box's sides are in the wrong order.
    EmptyBox,
    /// The region holds none of the points.
    NoPointInRegion,
    /// Points were said to hold a density.
    DensityAtPoints,
    /// A polygon has demand but no area.
    NoArea,
    /// A line has demand but no length.
    NoLength,
    /// A raster has no area, or no finite position.
    BadPixelGrid,
    /// The region lies outside the raster.
    RegionOffRaster,
    /// A raster has more pixels than [`limits::PIXELS`].
    TooManyPixels {
        /// Its width in pixels.
        columns: usize,
        /// Its height.
        rows: usize,
    },
    /// The demand does not fit in memory.
    OutOfMemory {
        /// Its pixels or points.
        count: usize,
        /// Which of those they are.
        noun: &'static str,
        /// About how much they would take.
        bytes: usize,
    },
    /// A raster's pixels collapse when they are projected.
    ThinPixels,
    /// The density or the span of demand on a line is unusable.
    BadLine(DemandError),

    /// No streets were given.
    NoLines,
    /// All the streets have a length of zero.
    LinesWithoutLength,
    /// A table of distances would pass [`Matrix::MAX_ENTRIES`](catchment_discrete::Matrix::MAX_ENTRIES).
    TooManyDistances {
        /// The points of demand.
        points: usize,
        /// The candidates.
        candidates: usize,
    },
    /// A list does not have one entry for each point or candidate.
    WrongLength {
        /// What it lists.
        what: &'static str,
        /// Its entries.
        given: usize,
        /// The entries that it needs.
        expected: usize,
    },
    /// An index is that of no candidate.
    NoSuchCandidate {
        /// The index.
        index: usize,
        /// How many candidates there are.
        candidates: usize,
    },
    /// Places were changed after the distances between them had been fixed.
    DistancesFixed,
    /// The candidates were replaced after some of them had been opened.
    CandidatesAfterExisting,
    /// A place has no district where others do, or has one where the points of demand do not.
    MissingDistrict,

    /// There are no sites to evaluate, or no candidates to choose among.
    NoSites,
    /// Neither a number of facilities nor a fixed cost was given.
    NoCount,
    /// No number of sites to choose was given.
    NoSiteCount,
    /// The objective is cover, but there is no radius.
    CoverWithoutRadius,
    /// A trace was asked for, but several numbers of facilities are to be solved.
    TraceOfSeveralRuns,
    /// One district cannot be solved.
    InDistrict {
        /// Its name.
        name: String,
        /// What is wrong there.
        cause: SolveError,
    },
    /// Some districts have demand but no site.
    UnservedDistricts {
        /// The first one's name.
        first: String,
        /// All of them, by their numbers.
        cause: SolveError,
    },
    /// The capacities that came with the sites, and were not asked for, cannot be met.
    OwnCapacities(SolveError),
    /// Some points have no candidate within reach.
    OutOfReach {
        /// Their ids.
        ids: Vec<String>,
        /// Their indices, and the radius that would reach them.
        cause: SelectError,
    },
    /// Not every point can be reached, and the places are on parts of the streets that do not meet.
    StreetsInParts {
        /// The parts.
        parts: Box<StreetParts>,
        /// What could not be done.
        cause: Box<ModelError>,
    },
}

/// A part of what was given. Numbers count from 0, and are shown from 1.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Part {
    /// The value of a setting.
    Setting(Setting),
    /// Land that sites must keep to, or keep off.
    Land,
    /// A point, polygon or line.
    Feature(Feature),
    /// A link of a network.
    Link(usize),
    /// A period of a network's demand.
    Period(usize),
    /// An existing facility on a network.
    ExistingFacility(usize),
}

impl Part {
    fn worded(&self, wording: Wording) -> String {
        match self {
            Part::Setting(setting) => wording.name(*setting),
            Part::Land => "the land for sites".to_owned(),
            Part::Feature(feature) => feature.to_string(),
            Part::Link(link) => format!("link {}", link + 1),
            Part::Period(period) => format!("period {}", period + 1),
            Part::ExistingFacility(facility) => format!("existing facility {}", facility + 1),
        }
    }
}

impl ModelError {
    /// The setting that is most at fault, where the message describes it without naming it.
    pub fn unnamed_setting(&self) -> Option<Setting> {
        match self {
            ModelError::Solve(cause) | ModelError::InDistrict { cause, .. } => match cause {
                SolveError::BadCount { .. }
                | SolveError::TooFewPoints { .. }
                | SolveError::CountMismatch { .. }
                | SolveError::TooFewForDistricts { .. } => Some(Setting::N),
                SolveError::TooLittleCapacity { .. }
                | SolveError::NoShareOfCapacities
                | SolveError::UnitsTooLarge { .. }
                | SolveError::NoWholeAssignment { .. } => Some(Setting::Capacity),
                SolveError::ManhattanCapacities => Some(Setting::Metric),
                SolveError::NoSingleSource { .. } => Some(Setting::SingleSource),
                SolveError::NoCertificate => Some(Setting::Certificate),
                SolveError::ShareOutOfReach { .. } => Some(Setting::Share),
                SolveError::TooManyToCover { .. } => Some(Setting::Radius),
                SolveError::Unsupported { .. } => Some(Setting::Method),
                _ => None,
            },
            ModelError::Select(
                SelectError::BadCount { .. }
                | SelectError::TooFewToReach { .. }
                | SelectError::BadShare { .. },
            ) => Some(Setting::N),
            ModelError::Select(SelectError::TooLittleCovered { .. }) => Some(Setting::Share),
            _ => None,
        }
    }

    /// The message, with its remedy in a front end's own terms.
    pub fn worded(&self, wording: Wording) -> String {
        use ModelError::*;
        let name = |setting| wording.name(setting);
        match self {
            In { part, cause } => format!("{}: {}", part.worded(wording), cause.worded(wording)),
            Coordinates(error) => error.worded(wording),
            Geometry(error) => error.to_string(),
            Demand(error) => error.to_string(),
            Theory(error) => error.to_string(),
            Solve(error) => error.to_string(),
            Select(error) => error.to_string(),
            Network(error) => error.worded(wording),
            Travel(error) => error.worded(wording),
            Terms(error) => error.worded(wording),
            Proof(error) => error.worded(wording),
            Covering(error) => error.worded(wording),

            BadAmount(value) => format!("{value} must be finite and not negative"),
            TimeForLength => format!(
                "a time was given, but distances here are lengths; give one such as 5km, or travel \
                 times with {} or {}",
                name(Setting::Friction),
                name(Setting::Network)
            ),
            LengthForTime => {
                "a length was given, but distances here are times; give one such as 45min".into()
            }
            EmptyBox => {
                "the region is empty; write X0,Y0,X1,Y1 with X0 below X1 and Y0 below Y1".into()
            }
            NoPointInRegion => "there is no demand in the region: none of the points is inside \
                it; check its coordinates"
                .into(),
            DensityAtPoints => format!(
                "points have no area, so {} does not apply to them",
                wording.set(Setting::Values, "density")
            ),
            NoArea => "it has demand but no area".into(),
            NoLength => "it has demand but no length".into(),
            BadPixelGrid => "the raster has no area, or no usable position".into(),
            RegionOffRaster => "there is no demand in the region: it lies outside the raster; \
                check its coordinates"
                .into(),
            TooManyPixels { columns, rows } => format!(
                "{columns} × {rows} pixels are more than the limit of {}; choose a part with {}",
                limits::PIXELS,
                name(Setting::Region)
            ),
            OutOfMemory { count, noun, bytes } => format!(
                "{count} {noun} would take about {:.1} GB, which is more memory than there is; \
                 choose a part with {}",
                *bytes as f64 / 1e9,
                name(Setting::Region)
            ),
            ThinPixels => "its pixels are too small or too thin to be projected; check their size \
                and the coordinate system"
                .into(),
            BadLine(error) => {
                format!("{} and {}: {error}", name(Setting::Density), name(Setting::Span))
            }

            NoLines => "no lines were given".into(),
            LinesWithoutLength => "the lines have no length".into(),
            TooManyDistances { points, candidates } => format!(
                "{points} points and {candidates} candidates need more distances than the limit \
                 of {}",
                catchment_discrete::Matrix::MAX_ENTRIES
            ),
            WrongLength { what, given, expected } => {
                format!("{given} {what} were given, where {expected} are needed")
            }
            NoSuchCandidate { index, candidates } => {
                format!("there is no candidate with index {index}, among {candidates}")
            }
            DistancesFixed => {
                "the distances are in a table, so places cannot be added or measured \
                anew; give them before the streets, or choose among the candidates by index"
                    .into()
            }
            CandidatesAfterExisting => "give the candidates before the existing sites".into(),
            MissingDistrict => {
                "either every point of demand has a district, or no place has".into()
            }

            NoSites => "no sites were given".into(),
            NoCount => format!(
                "say how many facilities with {}, or give {} to find the cheapest number",
                name(Setting::N),
                name(Setting::FixedCost)
            ),
            NoSiteCount => format!(
                "say how many sites with {}, or leave that to {}, with {} for the center",
                name(Setting::N),
                name(Setting::FixedCost),
                name(Setting::Budget)
            ),
            CoverWithoutRadius => format!(
                "{} needs {}",
                wording.set(Setting::Objective, "cover"),
                name(Setting::Radius)
            ),
            TraceOfSeveralRuns => format!(
                "{} and {} follow one run; give a single {}",
                name(Setting::Trace),
                name(Setting::Evolution),
                name(Setting::N)
            ),
            InDistrict { name, cause } => format!("in the district {name:?}, {cause}"),
            UnservedDistricts { first, cause } => format!("{cause}; the first is {first:?}"),
            OwnCapacities(cause) => format!(
                "{cause}. They came with the sites; {} leaves them out",
                name(Setting::IgnoreCapacities)
            ),
            OutOfReach { ids, cause } => {
                let subject = if ids.len() == 1 { "It is" } else { "They are" };
                let is_cut_off = matches!(cause, SelectError::OutOfReach { radius_needed, .. } if radius_needed.is_infinite());
                let skip = format!("; {} goes on without", name(Setting::SkipUnreachable));
                format!(
                    "{cause}. {subject} {}{}",
                    listing(ids),
                    if is_cut_off { &skip } else { "" }
                )
            }
            StreetsInParts { parts, cause } => {
                format!("{}. Note that {}", cause.worded(wording), parts.worded(wording))
            }
        }
    }

    /// Gives any feature that the error is about the name that its source has for that index.
    pub fn with_feature_names(mut self, name: impl Fn(usize) -> String) -> Self {
        if let ModelError::In { part: Part::Feature(feature), .. } = &mut self {
            feature.name = Some(name(feature.index));
        } else if let ModelError::Network(NetworkProblemError::LooseStreets(loose)) = &mut self {
            loose.first.name = Some(name(loose.first.index));
        }
        self
    }

    pub(crate) fn within(self, part: Part) -> Self {
        ModelError::In { part, cause: Box::new(self) }
    }

    pub(crate) fn in_feature(self, index: usize) -> Self {
        self.within(Part::Feature(Feature::at(index)))
    }

    pub(crate) fn in_setting(self, setting: Setting) -> Self {
        self.within(Part::Setting(setting))
    }
}

/// Checks that a list has the length that it must.
pub(crate) fn check_length(what: &'static str, given: usize, expected: usize) -> Result<()> {
    if given == expected { Ok(()) } else { Err(ModelError::WrongLength { what, given, expected }) }
}

impl fmt::Display for ModelError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.worded(Wording::PLAIN))
    }
}

impl std::error::Error for ModelError {}

macro_rules! from_errors {
    ($($variant:ident($error:ty)),+) => {$(
        impl From<$error> for ModelError {
            fn from(error: $error) -> Self {
                ModelError::$variant(error)
            }
        }
    )+};
}

from_errors!(
    Coordinates(CoordinateError),
    Geometry(GeometryError),
    Demand(DemandError),
    Theory(TheoryError),
    Solve(SolveError),
    Select(SelectError),
    Network(NetworkProblemError),
    Travel(TravelProblem),
    Terms(TermsProblem)
);
