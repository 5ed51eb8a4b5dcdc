//! What a user should know of candidates, streets and the distances between places.

use serde::{Deserialize, Serialize};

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
        }
    }
}
