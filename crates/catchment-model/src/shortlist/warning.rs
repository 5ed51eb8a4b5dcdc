//! What a user should know of candidates, streets and the distances between places.

use catchment_geometry::Point;
use serde::{Deserialize, Serialize};

use crate::quoting::{LENGTH_DIGITS, counted, listing, place, rounded};
use crate::travel::closing;
use crate::wording::{Setting, Wording};

/// What a user should know of candidates, streets and the distances between places.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ShortlistWarning {
    /// Sites came without districts, and each was given that of its nearest point of demand.
    DistrictsInferred,
    /// Streets cross where neither has a vertex.
    Crossings {
        /// How many crossings were joined, since nothing else connects their streets.
        joined: usize,
        /// How many were taken as bridges.
        bridges: usize,
    },
    /// A point or a candidate is far from every street.
    FarFromStreets {
        /// The largest such distance.
        distance: f64,
    },
    /// The places are on parts of the streets that do not meet.
    StreetsInParts(Box<StreetParts>),
    /// Only the longest part of the streets was kept, and some places were nearer to another.
    PartsLeftOut(Box<StreetParts>),
    /// Among the fewest sites that cover all, some are there only for points without demand.
    SitesForNoDemand {
        /// How many such sites there are.
        sites: usize,
        /// How many points have no demand.
        points: usize,
    },
    /// In the squared metric, a radius without a unit was taken as a squared distance.
    SquaredRadius {
        /// That number.
        squared: f64,
    },
    /// The search ended early, because its next step would not have fitted in memory.
    ShortOfMemory,
    /// The run was cancelled before the end of its range of numbers of sites.
    RangeCutShort {
        /// The last number that was solved.
        reached: usize,
        /// The last that was asked for.
        last: usize,
    },
}

/// Streets in several parts, with places that are nearest to another part than the longest.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StreetParts {
    /// How many parts there are in all.
    pub parts: usize,
    /// The length of the longest.
    pub longest_length: f64,
    /// The length of the loose parts: those others that places are nearest to.
    pub loose_length: f64,
    /// The ids of the points that are nearest to a loose part.
    pub points: Vec<String>,
    /// The ids of the candidates that are.
    pub candidates: Vec<String>,
    /// The smallest gap between a loose part and the longest.
    pub gap: f64,
    /// Where that is, in the demand's coordinates.
    pub gap_position: Point,
    /// The unit of the lengths, if it is known.
    pub unit: Option<String>,
}

impl StreetParts {
    /// The message, with its remedy in a front end's own terms.
    pub fn worded(&self, wording: Wording) -> String {
        format!(
            "{}. Join the lines there, as {} would, or keep only the longest part with {}",
            self.described("snapped to"),
            wording.set(Setting::Snap, closing(self.gap)),
            wording.name(Setting::LargestPart)
        )
    }

    /// The facts, with how the places are `related` to the loose parts.
    fn described(&self, related: &str) -> String {
        let length = |value: f64| match &self.unit {
            Some(unit) => format!("{} {unit}", rounded(value, LENGTH_DIGITS)),
            None => format!("a length of {}", rounded(value, LENGTH_DIGITS)),
        };
        let mut places = Vec::new();
        for (ids, noun) in [(&self.points, "point"), (&self.candidates, "candidate")] {
            if !ids.is_empty() {
                places.push(format!("{} ({})", counted(ids.len(), noun), listing(ids)));
            }
        }
        let verb = if self.points.len() + self.candidates.len() == 1 { "is" } else { "are" };
        format!(
            "the streets are in {} parts that do not meet: {} {verb} {related} {} of loose lines, \
             apart from the longest part of {}. The smallest gap to that is {}, at {}",
            self.parts,
            places.join(" and "),
            length(self.loose_length),
            length(self.longest_length),
            length(self.gap),
            place(self.gap_position),
        )
    }
}

impl ShortlistWarning {
    /// The message, with any remedy in a front end's own terms.
    pub fn worded(&self, wording: Wording) -> String {
        match self {
            Self::DistrictsInferred => "it has no column of districts, so each site was put in \
                that of its nearest point of demand"
                .into(),
            Self::Crossings { joined, bridges } => format!(
                "where lines cross without a vertex, {joined} were joined to connect the network \
                 and {bridges} taken as bridges; {} joins them all",
                wording.name(Setting::JoinCrossings)
            ),
            Self::FarFromStreets { distance } => format!(
                "a point is {distance:.1} from the nearest line, and the way to a line is not \
                 counted; check that the lines cover the points"
            ),
            Self::StreetsInParts(parts) => parts.worded(wording),
            Self::PartsLeftOut(parts) => format!(
                "{}. Only the longest part was kept, and every place was snapped to it",
                parts.described("nearest to")
            ),
            Self::SitesForNoDemand { sites, points } => format!(
                "points without demand must be covered too, and {} would not be needed but for \
                 them; to cover only the demand, remove the {} with none",
                counted(*sites, "site"),
                counted(*points, "point")
            ),
            Self::SquaredRadius { squared } => format!(
                "in the squared metric, {} is a squared distance, and reaches {}; for a plain \
                 distance add its unit, as in {}",
                wording.set(Setting::Radius, squared),
                rounded(squared.sqrt(), LENGTH_DIGITS),
                wording.set(Setting::Radius, format_args!("{squared}m"))
            ),
            Self::ShortOfMemory => format!(
                "the search ended early, because its lists would not fit in memory, so the sites \
                 may not be the best; give fewer points, or fewer sites with {}",
                wording.name(Setting::Candidates)
            ),
            Self::RangeCutShort { reached, last } => format!(
                "the run was cut short, so the result is for {}, and not for {last}",
                counted(*reached, "new site")
            ),
        }
    }
}
