//! What a user should know of data that was accepted, or of a request that ran.

use std::fmt;

use catchment_theory::Caution;
use serde::{Deserialize, Serialize};

use crate::network::LooseStreets;
use crate::wording::{Feature, Setting, Wording};

/// The repaired polygons that a warning names; it only counts the rest.
const NAMED_REPAIRS: usize = 5;

/// What a user should know of data that was accepted, or of a request that ran.
///
/// Like a [`ModelError`](crate::ModelError), it can be [`worded`](Self::worded) for a front end.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Warning {
    /// Distances in the plane differ from those on the globe.
    Distortion {
        /// By up to this share.
        error: f64,
        /// The name of the data's own projection, if that is the plane.
        projection: Option<String>,
    },
    /// A density per square kilometre is in a system whose unit is unknown.
    UnknownUnit,
    /// A formula varies too fast for its integrals to be as good as usual.
    RoughDensity {
        /// The share by which they may be off.
        error: f64,
    },
    /// These polygons were invalid, and have been repaired.
    RepairedPolygons(Vec<Feature>),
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
    /// Streets that are not connected to the rest were left out.
    LooseStreets(LooseStreets),
    /// Only some of a network's nodes have coordinates, so none were used.
    UnplacedNodes {
        /// How many have them.
        placed: usize,
        /// How many nodes there are.
        nodes: usize,
    },
    /// Some demand is in no district, and is not served.
    DemandOutsideDistricts {
        /// That demand.
        demand: f64,
        /// All the demand.
        total: f64,
    },
    /// There is an exponent for the cost of capacity, but no such cost.
    ExponentWithoutUnitCost,
    /// A local method left so many new sites without demand.
    IdleSites(usize),
    /// A reason not to trust an estimate.
    Caution(Caution),
}

impl Warning {
    /// The message, with any remedy in a front end's own terms.
    pub fn worded(&self, wording: Wording) -> String {
        match self {
            Warning::Distortion { error, projection: None } => format!(
                "the extent is so large that the projection's distances are off by up to {:.1}%",
                100.0 * error
            ),
            Warning::Distortion { error, projection: Some(name) } => format!(
                "distances in its projection, {name}, are off by up to {:.1}% here; a local one \
                 would do better",
                100.0 * error
            ),
            Warning::UnknownUnit => format!(
                "its unit is unknown, so for {} it was taken to be the metre",
                wording.set(Setting::Values, "density")
            ),
            Warning::RoughDensity { error } => {
                format!("the density is so rough that its integrals may be off by {error:.0e}")
            }
            Warning::RepairedPolygons(features) => {
                format!("an invalid polygon was repaired in {}", first_few(features))
            }
            Warning::DistrictsInferred => "it has no column of districts, so each site was put in \
                that of its nearest point of demand"
                .into(),
            Warning::Crossings { joined, bridges } => format!(
                "where lines cross without a vertex, {joined} were joined to connect the network \
                 and {bridges} taken as bridges; {} joins them all",
                wording.name(Setting::JoinCrossings)
            ),
            Warning::FarFromStreets { distance } => format!(
                "a point is {distance:.1} from the nearest line, and the way to a line is not \
                 counted; check that the lines cover the points"
            ),
            Warning::LooseStreets(loose) => format!("{loose} and was left out"),
            Warning::UnplacedNodes { placed, nodes } => {
                format!("only {placed} of the {nodes} nodes have coordinates, so none were used")
            }
            Warning::DemandOutsideDistricts { demand, total } => format!(
                "a demand of {demand:.1} ({:.3}%) is in no district, and is not served",
                100.0 * demand / total
            ),
            Warning::ExponentWithoutUnitCost => format!(
                "{} changes nothing without {}",
                wording.name(Setting::ScaleExponent),
                wording.name(Setting::UnitCost)
            ),
            Warning::IdleSites(count) => format!(
                "{count} of the sites serve no demand; {} would move them",
                wording.set(Setting::Method, "auto")
            ),
            Warning::Caution(caution) => caution.to_string(),
        }
    }

    /// Gives any features that the warning is about the names that their source has for them.
    pub fn with_feature_names(mut self, name: impl Fn(usize) -> String) -> Self {
        let features = match &mut self {
            Warning::RepairedPolygons(features) => &mut features[..],
            Warning::LooseStreets(loose) => std::slice::from_mut(&mut loose.first),
            _ => &mut [],
        };
        for feature in features {
            feature.name = Some(name(feature.index));
        }
        self
    }
}

fn first_few(features: &[Feature]) -> String {
    let names: Vec<_> = features.iter().take(NAMED_REPAIRS).map(Feature::to_string).collect();
    match features.len() - names.len() {
        0 => names.join(", "),
        more => format!("{} and {more} more", names.join(", ")),
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.worded(Wording::PLAIN))
    }
}
