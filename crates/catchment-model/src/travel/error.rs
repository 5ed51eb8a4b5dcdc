//! Why travel cannot be measured.

use catchment_geometry::Point;
use catchment_travel::TravelError;
use serde::{Deserialize, Serialize};

use crate::error::ModelError;
use crate::quoting::{LENGTH_DIGITS, counted, excerpt, listing, place, rounded};
use crate::wording::{Setting, Wording};

/// A radius is advised to so many digits, and raised first so that rounding cannot leave it short.
const RADIUS_DIGITS: usize = 6;
const RADIUS_MARGIN: f64 = 1e-5;

/// Demand that is cut off from the rest, as on an island.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SeparatePart {
    /// How much it is.
    pub demand: f64,
    /// Where its largest point or cell is, in the demand's coordinates.
    pub position: Point,
}

/// Such as "a demand of 80 round (1, 2), and 7 round (3, 4)".
pub(super) fn describe(parts: &[SeparatePart]) -> String {
    let one = |part: &SeparatePart| {
        format!("{} round {}", rounded(part.demand, LENGTH_DIGITS), place(part.position))
    };
    format!("a demand of {}", Vec::from_iter(parts.iter().map(one)).join(", and "))
}

/// Why travel cannot be measured, or a request cannot be run by it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum TravelProblem {
    /// A grid or a graph cannot be built.
    Graph(TravelError),
    /// This speed is negative, zero where it must not be, or beyond all reason.
    BadSpeed(f64),
    /// This class is given two different speeds.
    RepeatedClass(String),
    /// These land classes have no speed.
    ClassesWithoutSpeed(Vec<String>),
    /// Every cell of the friction is a barrier.
    NoPassableCell,
    /// None of the demand is on the friction's grid.
    NoOverlap,
    /// All the demand is on barriers, or where no site can be reached.
    NothingReachable,
    /// Sites are outside the friction's grid.
    SitesOffGrid {
        /// How many.
        count: usize,
        /// The first, in the demand's coordinates.
        first: Point,
    },
    /// There is no road that may be travelled.
    NoRoads,
    /// All the demand is far outside the extent of the roads.
    NoRoadsNearDemand,
    /// The demand's coordinates have no known place on the globe.
    NotOnGlobe,
    /// The way to the road was given a speed, but the roads' costs are lengths.
    OffRoadWithoutTimes,
    /// The way to the road was set where there are no roads.
    OffRoadWithoutRoads,
    /// No passable cell or vertex of a road is on the land where sites may stand.
    NoCandidates,
    /// Some demand cannot reach the land where sites may stand, in its own district if there are any.
    BeyondAllowedLand {
        /// That demand.
        part: SeparatePart,
        /// The least radius at which it could, if there is one.
        radius_needed: Option<f64>,
    },
    /// The demand is on more parts that do not meet than there are new sites.
    TooFewForParts {
        /// So many new sites would reach them all.
        enough: usize,
        /// Up to five of the parts that have no existing site.
        parts: Vec<SeparatePart>,
    },
    /// This setting is only for plans in the plane.
    OnlyInPlane(Setting),
    /// A share of the demand was asked for with a number of sites, or with another objective than cover.
    ShareWithoutCover,
    /// This share is not above 0 and at most 1.
    BadShare(f64),
}

impl TravelProblem {
    /// The message, with its remedy in a front end's own terms.
    pub fn worded(&self, wording: Wording) -> String {
        use TravelProblem::*;
        let name = |setting| wording.name(setting);
        match self {
            Graph(error @ TravelError::BadFriction { .. }) => format!(
                "{error}; if 0 means a barrier, mark it as no data, or give land classes with {}",
                name(Setting::Speeds)
            ),
            Graph(error) => error.to_string(),
            BadSpeed(speed) => format!("{speed} km/h is not a possible speed"),
            RepeatedClass(class) => {
                format!("the class {} has two speeds; keep one", excerpt(class))
            }
            ClassesWithoutSpeed(classes) => format!(
                "{} no speed: {}; add a row for each to {}, with a speed of 0 for a barrier",
                counted(classes.len(), "land class value")
                    + if classes.len() == 1 { " has" } else { " have" },
                listing(classes),
                name(Setting::Speeds)
            ),
            NoPassableCell => "every cell is a barrier: it has no data, or a speed of 0".into(),
            NoOverlap => {
                "the demand and the friction raster do not overlap; check that they are of \
                the same area, and the coordinate system of each"
                    .into()
            }
            NothingReachable => {
                "none of the demand can reach a site: it is on barriers, or cut off \
                from every site"
                    .into()
            }
            SitesOffGrid { count, first } => format!(
                "{} outside the friction raster, the first at ({}, {}); remove them, or give a raster \
                 that holds them",
                counted(*count, "site") + if *count == 1 { " is" } else { " are" },
                first.x,
                first.y
            ),
            NoRoads => format!(
                "it has no roads that may be travelled; check {} and {}, and that it holds the ways' nodes",
                name(Setting::Mode),
                name(Setting::Speeds)
            ),
            NoRoadsNearDemand => {
                "the extract has no roads near the demand; check that they are of the same \
                area, and the demand's coordinate system"
                    .into()
            }
            NotOnGlobe => format!(
                "the demand has no known place on the globe; give its coordinate system with {}",
                name(Setting::Crs)
            ),
            OffRoadWithoutTimes => format!(
                "{} gives a time, but the lines' costs are lengths; give their speeds with {}",
                name(Setting::OffRoad),
                name(Setting::Speed)
            ),
            OffRoadWithoutRoads => {
                format!("{} needs {}", name(Setting::OffRoad), name(Setting::Network))
            }
            NoCandidates => {
                "no place that can be reached is on the land where new sites may stand".into()
            }
            BeyondAllowedLand { part, radius_needed } => {
                let remedy = radius_needed.map(|radius| {
                    let radius = rounded(radius * (1.0 + RADIUS_MARGIN), RADIUS_DIGITS);
                    format!(
                        ", or give {} or a lower {}",
                        wording.set(Setting::Radius, radius),
                        name(Setting::Share)
                    )
                });
                format!(
                    "{} is out of reach of every place where a new site may stand; widen the land \
                     limits or the districts, or leave that demand out with {}{}",
                    describe(&[*part]),
                    name(Setting::Region),
                    remedy.unwrap_or_default()
                )
            }
            TooFewForParts { enough, parts } => format!(
                "the demand is on parts that do not meet, and it takes {} to reach them all: {}; \
                 raise {}, or leave parts out with {}",
                counted(*enough, "new site"),
                describe(parts),
                name(Setting::N),
                name(Setting::Region)
            ),
            OnlyInPlane(setting) => format!(
                "{} works only with distances in a plane, and not by travel time or on the globe",
                name(*setting)
            ),
            ShareWithoutCover => format!(
                "{} finds the fewest sites that cover so much, so it needs {} and no {}",
                name(Setting::Share),
                wording.set(Setting::Objective, "cover"),
                name(Setting::N)
            ),
            BadShare(share) => {
                format!(
                    "{} must be above 0 and at most 100%, not {}%",
                    name(Setting::Share),
                    100.0 * share
                )
            }
        }
    }
}

impl From<TravelError> for ModelError {
    fn from(error: TravelError) -> Self {
        TravelProblem::Graph(error).into()
    }
}
