//! Points of demand and candidate sites, by name, with the distances between them.

mod direct;
mod distances;
mod located;
mod nearest;
mod range_tree;
mod savings;
mod size;
mod start;
mod tabled;
mod terms;
mod travel;
mod warning;

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::sync::{Arc, OnceLock};

use catchment_algorithms::Trip;
use catchment_discrete::{Objective, SelectError, Siting};
use catchment_geometry::{Metric, Point};
use serde::{Deserialize, Serialize};

use crate::coordinates::Frame;
use crate::demand::{Demand, Ids, Pixels};
use crate::error::{ModelError, Result};
use crate::length::{Length, Unit};
use crate::terms::SiteTerms;
use crate::travel::{Travel, inclusive};
use crate::warning::Warning;
pub(crate) use direct::DirectDistances;
pub(crate) use distances::AnyDistances;
pub use located::{Customer, Place};
pub(crate) use nearest::NearestIndex;
pub(crate) use range_tree::Measure;
pub use size::check_table_size;
use travel::Routed;
pub use warning::{ShortlistWarning, StreetParts};

/// Points or candidates, as lists of equal length.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Places {
    pub ids: Vec<String>,
    /// In the plane; empty if there are no coordinates.
    pub positions: Vec<Point>,
    /// Empty if there are no districts.
    pub districts: Vec<String>,
    /// As sites. It ends early where the rest have none.
    pub terms: Vec<SiteTerms>,
}

/// Where the points of demand are in the table that they came from.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct PointRows {
    /// Each point's row, from 0.
    pub of_points: Vec<usize>,
    /// How many rows there are, with any that were left out.
    pub count: usize,
}

/// Points of demand and candidate sites, by name, with the distances between them.
///
/// Start from [`DemandBuilder::shortlist`](crate::DemandBuilder::shortlist) where there are
/// coordinates, and else from [`of_matrix`](Self::of_matrix) or [`of_graph`](Self::of_graph).
///
/// ```
/// use catchment_geometry::point;
/// use catchment_model::{Crs, DemandBuilder, Place, Request, SelectRequest};
///
/// let homes = [("a", 0.0, 5.0), ("b", 40.0, 1.0), ("c", 100.0, 1.0)];
/// let shops = [Place::new("near", point(10.0, 2.0)), Place::new("far", point(90.0, 2.0))];
/// let list = DemandBuilder::new(Crs::plane())
///     .shortlist(homes.map(|(id, x, people)| Place::new(id, point(x, 1.0)).with_demand(people)))?
///     .with_candidates(shops)?
///     .along_streets(vec![vec![point(0.0, 0.0), point(100.0, 0.0)]], false)?;
/// let choice = SelectRequest::new(list, 1).run()?;
/// assert_eq!((choice.sites[0].place.id.as_str(), choice.value), ("near", 170.0));
/// # Ok::<(), catchment_model::ModelError>(())
/// ```
#[derive(Clone, Deserialize, Serialize)]
pub struct Shortlist {
    pub(crate) points: Arc<Places>,
    pub(crate) candidates: Arc<Places>,
    weights: Vec<f64>,
    /// Empty if they are the weights.
    loads: Vec<f64>,
    point_rows: Option<Arc<PointRows>>,
    existing: Vec<usize>,
    pub(crate) distances: AnyDistances,
    frame: Option<Frame>,
    unit: Unit,
    /// Whether the candidates were given, and are not just the points.
    has_listed_candidates: bool,
    /// If distance is measured by a travel.
    pub(crate) routed: Option<Routed>,
    /// If the points came from a raster.
    pub(crate) pixels: Option<Arc<Pixels>>,
    /// If the points stand for dense demand, that. Only maps use it.
    #[serde(skip)]
    dense: Option<Demand>,
    /// Empty if the points have none.
    point_names: Arc<Ids>,
    /// By id, what people call those candidates that have another name.
    pub(crate) site_labels: Arc<HashMap<String, String>>,
    /// Demand that is at no point, since it is outside the friction's grid.
    pub(crate) demand_elsewhere: f64,
    /// In the plane. They are worked out when a map needs them.
    #[serde(skip)]
    streets: Arc<OnceLock<Vec<Vec<Point>>>>,
    /// If the places are on parts of the streets that do not meet.
    pub(crate) street_parts: Option<Box<StreetParts>>,
    title: String,
    warnings: Vec<Warning>,
}

impl Shortlist {
    /// With a demand of 1 at each point, and nothing else set.
    fn new(
        points: Arc<Places>,
        candidates: Arc<Places>,
        distances: AnyDistances,
        title: String,
    ) -> Self {
        Shortlist {
            weights: vec![1.0; points.ids.len()],
            loads: Vec::new(),
            point_rows: None,
            points,
            candidates,
            existing: Vec::new(),
            distances,
            frame: None,
            unit: Unit::Unknown,
            has_listed_candidates: false,
            routed: None,
            pixels: None,
            dense: None,
            site_labels: Arc::default(),
            point_names: Arc::default(),
            demand_elsewhere: 0.0,
            streets: Arc::default(),
            street_parts: None,
            title,
            warnings: Vec::new(),
        }
    }

    /// The problem of choosing among the candidates by this objective. Capacities, costs and loads
    /// are not in it; a [`SelectRequest`](crate::SelectRequest) adds those.
    pub fn siting(&self, mut objective: Objective) -> Siting<'_> {
        if let Objective::Cover(radius) = &mut objective {
            *radius = self.reach(*radius);
        }
        let siting = Siting::new(self.distances.as_dyn())
            .with_weights(&self.weights[..])
            .with_existing(self.open_candidates())
            .with_left_out(self.left_out())
            .with_objective(objective);
        let names = self.district_names();
        if names.is_empty() {
            return siting;
        }
        let numbers: HashMap<_, _> = names.into_iter().zip(0..).collect();
        let numbered = |places: &Places| -> Vec<usize> {
            places.districts.iter().map(|name| numbers[name.as_str()]).collect()
        };
        siting.with_districts(numbered(&self.points), numbered(&self.candidates))
    }

    /// The points that no site is to serve, rising.
    pub(crate) fn left_out(&self) -> &[usize] {
        self.routed.as_ref().map_or(&[], |routed| &routed.left_out)
    }

    /// Sets the name by which maps know it.
    pub fn with_title(self, title: impl Into<String>) -> Self {
        Shortlist { title: title.into(), ..self }
    }

    /// Says which candidates are open already, by their indices, besides any existing sites.
    ///
    /// # Errors
    ///
    /// If an index is that of no candidate.
    pub fn with_open_candidates(mut self, open: impl Into<Vec<usize>>) -> Result<Self> {
        let open = open.into();
        self.check_candidates(&open)?;
        self.existing.extend(open);
        Ok(self)
    }

    pub(crate) fn check_candidates(&self, indices: &[usize]) -> Result<()> {
        let candidates = self.candidates.ids.len();
        match indices.iter().find(|&&index| index >= candidates) {
            Some(&index) => Err(ModelError::NoSuchCandidate { index, candidates }),
            None => Ok(()),
        }
    }

    /// The ids of the points.
    pub fn point_ids(&self) -> &[String] {
        &self.points.ids
    }

    /// Says where in a table the points are.
    #[doc(hidden)]
    pub fn with_point_rows(self, rows: PointRows) -> Self {
        Shortlist { point_rows: Some(Arc::new(rows)), ..self }
    }

    /// Where the points are among the customers or the rows that were given, if any were.
    #[doc(hidden)]
    pub fn point_rows(&self) -> Option<&PointRows> {
        self.point_rows.as_deref()
    }

    /// The ids of the candidates.
    pub fn candidate_ids(&self) -> &[String] {
        &self.candidates.ids
    }

    /// The index of the first candidate with this id.
    pub fn candidate_index(&self, id: &str) -> Option<usize> {
        self.candidates.ids.iter().position(|other| other == id)
    }

    /// Each candidate's district, or nothing if they have none.
    pub fn candidate_districts(&self) -> &[String] {
        &self.candidates.districts
    }

    /// The names of the districts, in the order in which they are numbered.
    pub fn district_names(&self) -> Vec<&str> {
        let all = self.points.districts.iter().chain(&self.candidates.districts);
        let mut unique = HashSet::new();
        let mut names: Vec<_> =
            all.map(String::as_str).filter(|&name| unique.insert(name)).collect();
        names.sort_unstable();
        names
    }

    /// Each point's demand.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// Whether there are coordinates, and so a map and GeoJSON.
    pub fn has_coordinates(&self) -> bool {
        self.frame.is_some()
    }

    /// The link between the plane and the places' own coordinates, if they have any.
    pub fn frame(&self) -> Option<&Frame> {
        self.frame.as_ref()
    }

    /// The metric, if the distances follow from the coordinates alone.
    pub fn metric(&self) -> Option<Metric> {
        if let Some(Measure::Plane(metric)) = self.distances.measure() {
            Some(metric)
        } else {
            None
        }
    }

    /// What its distances are in, as far as that is known.
    pub fn unit(&self) -> Unit {
        self.unit
    }

    /// Says what the distances of a table are in.
    pub fn with_unit(self, unit: Unit) -> Self {
        Shortlist { unit, ..self }
    }

    /// The greatest distance that is within a radius. Times are sums of many rounded steps, so they
    /// get a tolerance.
    pub(crate) fn reach(&self, radius: f64) -> f64 {
        if self.routed.is_some() { inclusive(radius) } else { radius }
    }

    pub(crate) fn total_demand(&self) -> f64 {
        self.weights.iter().sum::<f64>() + self.demand_elsewhere
    }

    /// Whether a selection from it can have a surface: by a travel or a metric, without districts.
    pub fn has_surface(&self) -> bool {
        (self.routed.is_some() || self.metric().is_some()) && self.points.districts.is_empty()
    }

    /// One of its distances as a plain length, even in the squared metric.
    #[doc(hidden)]
    pub fn plain(&self, distance: f64) -> f64 {
        if self.metric() == Some(Metric::Squared) { distance.sqrt() } else { distance }
    }

    pub(crate) fn plain_trip(&self, trip: Trip) -> Trip {
        Trip { distance: self.plain(trip.distance), ..trip }
    }

    /// The raster, zones or formula that its points stand for, if it was made from such.
    #[doc(hidden)]
    pub fn dense_demand(&self) -> Option<&Demand> {
        self.dense.as_ref()
    }

    /// Where the candidates are in the plane, or nothing if they have no positions or are just the
    /// points.
    #[doc(hidden)]
    pub fn listed_candidate_positions(&self) -> &[Point] {
        let are_the_points = self.candidates.positions.starts_with(&self.points.positions)
            && !self.points.positions.is_empty();
        if are_the_points { &[] } else { &self.candidates.positions }
    }

    /// A radius in the terms of its distances. In the squared metric, one with a unit is squared,
    /// and a bare number is taken to be squared already.
    ///
    /// # Errors
    ///
    /// If one is a length and the other a time.
    pub fn radius(&self, radius: Length, on_warning: &mut dyn FnMut(&Warning)) -> Result<f64> {
        let convert = if self.metric().is_some() { Length::as_length_in } else { Length::in_unit };
        let length = convert(radius, self.unit, on_warning)?;
        Ok(match (self.metric(), radius) {
            (Some(Metric::Squared), Length::Bare(squared)) => {
                on_warning(&Warning::Shortlist(ShortlistWarning::SquaredRadius { squared }));
                length
            }
            (Some(Metric::Squared), _) => length * length,
            _ => length,
        })
    }

    /// The streets that distances run along, in the plane.
    pub fn streets(&self) -> &[Vec<Point>] {
        let lines = |(travel, frame): (&Travel, _)| travel.lines_in(frame);
        self.streets.get_or_init(|| self.travel().zip(self.frame()).map(lines).unwrap_or_default())
    }

    /// What heads its maps.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// What a user should know of how it was put together.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The error, with the ids of any points that it is about, and any gap in the streets that may
    /// have caused it.
    pub(crate) fn with_ids(&self, error: SelectError) -> ModelError {
        let cause = if let SelectError::OutOfReach { points, .. } = &error {
            let ids = points.iter().filter_map(|&point| self.points.ids.get(point)).cloned();
            ModelError::OutOfReach { ids: ids.collect(), cause: error.clone() }
        } else {
            error.clone().into()
        };
        with_parts(self.street_parts.as_deref(), &error, cause)
    }
}

/// The `cause`, with the loose parts of the streets if the error that it came from is about reach.
pub(crate) fn with_parts(
    parts: Option<&StreetParts>,
    error: &SelectError,
    cause: ModelError,
) -> ModelError {
    let is_about_reach = match *error {
        SelectError::OutOfReach { .. } | SelectError::TooFewToReach { .. } => true,
        SelectError::BadShare { n, least, .. } => n < least,
        _ => false,
    };
    match parts.filter(|_| is_about_reach) {
        Some(parts) => {
            ModelError::StreetsInParts { parts: Box::new(parts.clone()), cause: Box::new(cause) }
        }
        None => cause,
    }
}

impl fmt::Debug for Shortlist {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Shortlist")
            .field("points", &self.points.ids.len())
            .field("candidates", &self.candidates.ids.len())
            .finish_non_exhaustive()
    }
}
