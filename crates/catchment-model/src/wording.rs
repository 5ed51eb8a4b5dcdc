//! How messages name the settings that would mend a problem.

use std::fmt::Display;

/// Something that a user can set, which a message may name as its remedy.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the manual describes each under its key")]
pub enum Setting {
    Assignments,
    Background,
    Balanced,
    Band,
    Budget,
    Candidates,
    Capacity,
    Certificate,
    Crs,
    Decimal,
    Density,
    Direction,
    Distance,
    District,
    Districts,
    Effort,
    Encoding,
    Evolution,
    Example,
    Existing,
    FixedCost,
    Forbid,
    Friction,
    From,
    Graph,
    Id,
    IgnoreCapacities,
    IgnoreMaxspeed,
    Isochrones,
    JoinCrossings,
    LargestPart,
    Layer,
    Load,
    Matrix,
    MaxDistance,
    MaxIterations,
    Method,
    Metric,
    MinLoad,
    Mode,
    N,
    Neighbours,
    Network,
    NoBasemap,
    NoData,
    Objective,
    OffRoad,
    Oneway,
    OnLand,
    Out,
    Projection,
    Prove,
    Radius,
    Rate,
    Region,
    ReportBy,
    Required,
    ScaleExponent,
    Share,
    Shares,
    SingleSource,
    Sites,
    SitesId,
    SitesX,
    SitesY,
    SkipMissing,
    SkipUnreachable,
    Snap,
    Span,
    Speed,
    Speeds,
    Start,
    Supplies,
    TimeLimit,
    Title,
    To,
    Trace,
    UnitCost,
    Units,
    UnmetCost,
    Unweighted,
    Values,
    Weight,
    Within,
    X,
    Y,
}

impl Setting {
    /// Its name in snake case, from which each front end makes its flag or keyword.
    pub fn key(self) -> &'static str {
        match self {
            Setting::Assignments => "assignments",
            Setting::Background => "background",
            Setting::Balanced => "balanced",
            Setting::Band => "band",
            Setting::Budget => "budget",
            Setting::Candidates => "candidates",
            Setting::Capacity => "capacity",
            Setting::Certificate => "certificate",
            Setting::Crs => "crs",
            Setting::Decimal => "decimal",
            Setting::Density => "density",
            Setting::Direction => "direction",
            Setting::Distance => "distance",
            Setting::District => "district",
            Setting::Districts => "districts",
            Setting::Effort => "effort",
            Setting::Encoding => "encoding",
            Setting::Evolution => "evolution",
            Setting::Example => "example",
            Setting::Existing => "existing",
            Setting::FixedCost => "fixed_cost",
            Setting::Forbid => "forbid",
            Setting::Friction => "friction",
            Setting::From => "from",
            Setting::Graph => "graph",
            Setting::Id => "id",
            Setting::IgnoreCapacities => "ignore_capacities",
            Setting::IgnoreMaxspeed => "ignore_maxspeed",
            Setting::Isochrones => "isochrones",
            Setting::JoinCrossings => "join_crossings",
            Setting::LargestPart => "largest_part",
            Setting::Layer => "layer",
            Setting::Load => "load",
            Setting::Matrix => "matrix",
            Setting::MaxDistance => "max_distance",
            Setting::MaxIterations => "max_iterations",
            Setting::Method => "method",
            Setting::Metric => "metric",
            Setting::MinLoad => "min_load",
            Setting::Mode => "mode",
            Setting::N => "n",
            Setting::Neighbours => "neighbours",
            Setting::Network => "network",
            Setting::NoBasemap => "no_basemap",
            Setting::NoData => "nodata",
            Setting::Objective => "objective",
            Setting::OffRoad => "off_road",
            Setting::Oneway => "oneway",
            Setting::OnLand => "on_land",
            Setting::Out => "out",
            Setting::Projection => "projection",
            Setting::Prove => "prove",
            Setting::Radius => "radius",
            Setting::Rate => "rate",
            Setting::Region => "region",
            Setting::ReportBy => "report_by",
            Setting::Required => "required",
            Setting::ScaleExponent => "scale_exponent",
            Setting::Share => "share",
            Setting::Shares => "shares",
            Setting::SingleSource => "single_source",
            Setting::Sites => "sites",
            Setting::SitesId => "sites_id",
            Setting::SitesX => "sites_x",
            Setting::SitesY => "sites_y",
            Setting::SkipMissing => "skip_missing",
            Setting::SkipUnreachable => "skip_unreachable",
            Setting::Snap => "snap",
            Setting::Span => "span",
            Setting::Speed => "speed",
            Setting::Speeds => "speeds",
            Setting::Start => "start",
            Setting::Supplies => "supplies",
            Setting::TimeLimit => "time_limit",
            Setting::Title => "title",
            Setting::To => "to",
            Setting::Trace => "trace",
            Setting::UnitCost => "unit_cost",
            Setting::Units => "units",
            Setting::UnmetCost => "unmet_cost",
            Setting::Unweighted => "unweighted",
            Setting::Values => "values",
            Setting::Weight => "weight",
            Setting::Within => "within",
            Setting::X => "x",
            Setting::Y => "y",
        }
    }
}

/// A front end's way to write a [`Setting`], alone or with a value.
///
/// ```
/// use catchment_model::{ModelError, Wording};
///
/// let keywords = Wording::new(|setting, value| format!("{}={}", setting.key(), value.unwrap_or("")));
/// assert_eq!(
///     ModelError::NoCount.worded(keywords),
///     "say how many facilities with n=, or give fixed_cost= to find the cheapest number",
/// );
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Wording {
    write: fn(Setting, Option<&str>) -> String,
    /// A setting, and the one to write in its place.
    substitution: Option<[Setting; 2]>,
}

impl Wording {
    /// Each setting's key in backticks, as errors and warnings display themselves.
    pub const PLAIN: Wording = Wording::new(|setting, value| match value {
        Some(value) => format!("`{} = {value}`", setting.key()),
        None => format!("`{}`", setting.key()),
    });

    /// From a function of a setting and, where a message suggests one, its value.
    pub const fn new(write: fn(Setting, Option<&str>) -> String) -> Self {
        Wording { write, substitution: None }
    }

    /// The same, but with `meant` wherever a message has `written`.
    #[doc(hidden)]
    pub fn substituting(self, written: Setting, meant: Setting) -> Self {
        Wording { substitution: Some([written, meant]), ..self }
    }

    fn written(self, setting: Setting, value: Option<&str>) -> String {
        match self.substitution {
            Some([written, meant]) if written == setting => (self.write)(meant, value),
            _ => (self.write)(setting, value),
        }
    }

    /// The setting alone.
    pub fn name(self, setting: Setting) -> String {
        self.written(setting, None)
    }

    /// The setting with a value.
    pub fn set(self, setting: Setting, value: impl Display) -> String {
        self.written(setting, Some(&value.to_string()))
    }
}
