//! What a user should know of data that was accepted, or of a request that ran.

use std::fmt;

use catchment_theory::Caution;
use serde::{Deserialize, Serialize};

use crate::coordinates::CoordinateWarning;
use crate::feature::Feature;
use crate::network::LooseStreets;
use crate::request::PlanWarning;
use crate::shortlist::ShortlistWarning;
use crate::terms::TermsWarning;
use crate::travel::TravelWarning;
use crate::wording::{Setting, Wording};

/// The repaired polygons that a warning names; it only counts the rest.
const NAMED_REPAIRS: usize = 5;

/// What a user should know of data that was accepted, or of a request that ran.
///
/// Like a [`ModelError`](crate::ModelError), it can be [`worded`](Self::worded) for a front end.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Warning {
    /// About a coordinate system or a projection.
    Coordinates(CoordinateWarning),
    /// About candidates, streets or the distances between places.
    Shortlist(ShortlistWarning),
    /// About a plan in the plane or on a line, or the request for it.
    Plan(PlanWarning),
    /// About friction, roads or the demand that they reach.
    Travel(TravelWarning),
    /// About capacities and costs among candidates.
    Terms(TermsWarning),
    /// A time was given, but the unit of the data is unknown.
    UnknownUnitOfTime,
    /// A distance was given with its unit, but the unit of the data is unknown.
    UnknownUnitOfRadius,
    /// A density per square kilometre is in a system whose unit is unknown.
    UnknownUnit,
    /// A formula varies too fast for its integrals to be as good as usual.
    RoughDensity {
        /// The share by which they may be off.
        error: f64,
    },
    /// The region's edge runs through pixels, and their demand beyond it was left out.
    CutPixels {
        /// That demand.
        demand: f64,
        /// All the demand of the pixels that the region touches.
        total: f64,
    },
    /// These polygons were invalid, and have been repaired.
    RepairedPolygons(Vec<Feature>),
    /// Streets that are not connected to the rest were left out.
    LooseStreets(LooseStreets),
    /// Only some of a network's nodes have coordinates, so none were used.
    UnplacedNodes {
        /// How many have them.
        placed: usize,
        /// How many nodes there are.
        nodes: usize,
    },
    /// A reason not to trust an estimate.
    Caution(Caution),
}

impl Warning {
    /// The message, with any remedy in a front end's own terms.
    pub fn worded(&self, wording: Wording) -> String {
        match self {
            Warning::Coordinates(warning) => warning.worded(wording),
            Warning::Shortlist(warning) => warning.worded(wording),
            Warning::Plan(warning) => warning.worded(wording),
            Warning::Travel(warning) => warning.worded(wording),
            Warning::Terms(warning) => warning.worded(wording),
            Warning::UnknownUnitOfTime => "the distances' unit is unknown, so it was taken to be \
                the minute; if it is another, give a bare number in that unit"
                .into(),
            Warning::UnknownUnitOfRadius => format!(
                "the data's unit is unknown, so for {} it was taken to be the metre; if it is \
                 another, give a bare number in that unit",
                wording.name(Setting::Radius)
            ),
            Warning::UnknownUnit => format!(
                "its unit is unknown, so for {} it was taken to be the metre",
                wording.set(Setting::Values, "density")
            ),
            Warning::RoughDensity { error } => {
                format!("the density is so rough that its integrals may be off by {error:.0e}")
            }
            Warning::CutPixels { demand, total } => format!(
                "{} cuts through pixels, and a demand of {demand:.1} ({:.1}%) in their outer parts \
                 was left out; if its edge is a coast, leave it out or give it to {} instead",
                wording.name(Setting::Region),
                100.0 * demand / total,
                wording.name(Setting::Within)
            ),
            Warning::RepairedPolygons(features) => {
                format!("an invalid polygon was repaired in {}", first_few(features))
            }
            Warning::LooseStreets(loose) => format!("{loose} and was left out"),
            Warning::UnplacedNodes { placed, nodes } => {
                format!("only {placed} of the {nodes} nodes have coordinates, so none were used")
            }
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
