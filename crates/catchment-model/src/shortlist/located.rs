//! A shortlist from places with coordinates, in straight lines or along streets.

use std::sync::Arc;

use catchment_demand::WeightedPoint;
use catchment_discrete::Matrix;
use catchment_geometry::{Metric, Point, ring};

use super::distances::{AnyDistances, check_table_size};
use super::{Places, Shortlist};
use crate::coordinates::Frame;
use crate::demand::DemandBuilder;
use crate::demand::points::LocatedPoints;
use crate::error::{ModelError, Result};
use crate::network::NetworkProblemError;
use crate::streets::StreetGraph;
use crate::warning::Warning;

/// An existing site this near to a candidate, in a known unit, is that candidate. Stored results
/// are rounded to a tenth of this.
const SAME_PLACE: f64 = 1e-5;
/// A point farther from the streets than this share of their extent gets a warning.
const FAR_FROM_STREETS: f64 = 0.2;

/// A named place in the demand's own coordinates.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Place {
    /// What results call it.
    pub id: String,
    /// Where it is.
    pub position: Point,
    /// Its district, if demand is served only from its own.
    pub district: Option<String>,
}

/// A place with demand.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Customer {
    /// Where it is, and what it is called.
    pub place: Place,
    /// Its demand.
    pub demand: f64,
}

impl Place {
    /// A place in no district.
    pub fn new(id: impl Into<String>, position: Point) -> Self {
        Place { id: id.into(), position, district: None }
    }

    /// Puts it in a district.
    pub fn with_district(self, district: impl Into<String>) -> Self {
        Place { district: Some(district.into()), ..self }
    }

    /// Makes it a point of demand.
    pub fn with_demand(self, demand: f64) -> Customer {
        Customer { place: self, demand }
    }
}

impl Places {
    /// Adds a place at a position in the plane. An empty name is no district.
    fn push(&mut self, place: &Place, position: Point, has_districts: bool) -> Result<()> {
        if has_districts {
            let district = place.district.clone().filter(|name| !name.is_empty());
            self.districts.push(district.ok_or(ModelError::MissingDistrict)?);
        }
        self.ids.push(place.id.clone());
        self.positions.push(position);
        Ok(())
    }

    fn nearest(&self, p: Point) -> Option<usize> {
        let distance = |index: usize| Metric::Squared.distance(p, self.positions[index]);
        (0..self.positions.len()).min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
    }
}

impl DemandBuilder {
    /// These customers, each of which is a candidate too, at Euclidean distances.
    ///
    /// # Errors
    ///
    /// If a position does not fit the coordinate system, only some have a district, the region
    /// holds none, or the extent is too large for a plane.
    pub fn shortlist(self, customers: impl IntoIterator<Item = Customer>) -> Result<Shortlist> {
        let customers: Vec<_> = customers.into_iter().collect();
        let weighted = customers.iter().map(|customer| WeightedPoint {
            position: customer.place.position,
            demand: customer.demand,
        });
        let LocatedPoints { points: located, kept, frame } = self.locate(weighted.collect())?;
        let has_districts = customers.iter().any(|customer| customer.place.district.is_some());
        let mut points = Places::default();
        for (index, p) in located.iter().enumerate() {
            let source = kept.as_ref().map_or(index, |kept| kept[index]);
            points
                .push(&customers[source].place, p.position, has_districts)
                .map_err(|error| error.in_feature(source))?;
        }
        let bounds = ring::bounds(points.positions.iter().copied());
        let points = Arc::new(points);
        let positions = &points.positions;
        Ok(Shortlist {
            distances: AnyDistances::in_plane(positions, positions, Metric::Euclidean),
            candidates: Arc::clone(&points),
            points,
            weights: located.iter().map(|p| p.demand).collect(),
            existing: Vec::new(),
            warnings: Vec::from_iter(bounds.and_then(|bounds| frame.distortion_warning(bounds))),
            frame: Some(frame),
            streets: Arc::default(),
            title: self.title,
        })
    }
}

impl Shortlist {
    /// Sets how distance between the places is measured.
    ///
    /// # Errors
    ///
    /// If the distances come from a table or from streets.
    pub fn with_metric(self, metric: Metric) -> Result<Self> {
        self.plane()?;
        let distances =
            AnyDistances::in_plane(&self.points.positions, &self.candidates.positions, metric);
        Ok(Shortlist { distances, ..self })
    }

    /// Chooses among these places, and not among the points of demand. If the points have
    /// districts and these do not, each is put in that of its nearest point, with a warning.
    ///
    /// # Errors
    ///
    /// If there are none, one does not fit the coordinate system, or there are existing sites or a table of
    /// distances already.
    pub fn with_candidates(mut self, places: impl IntoIterator<Item = Place>) -> Result<Self> {
        if !self.existing.is_empty() {
            return Err(ModelError::CandidatesAfterExisting);
        }
        self.candidates = Arc::new(self.located(places.into_iter().collect())?);
        if self.candidates.ids.is_empty() {
            return Err(ModelError::NoSites);
        }
        self.with_same_metric()
    }

    /// Adds sites that are open already. One that stands on a candidate is that candidate; any
    /// other becomes a new one.
    ///
    /// # Errors
    ///
    /// If a position does not fit the coordinate system, or there is a table of distances already.
    pub fn with_existing(mut self, places: impl IntoIterator<Item = Place>) -> Result<Self> {
        let sites = self.located(places.into_iter().collect())?;
        let has_unit = self.plane()?.unit().is_some();
        let tolerance = if has_unit { SAME_PLACE } else { f64::MIN_POSITIVE };
        let candidates = Arc::make_mut(&mut self.candidates);
        for (index, (id, &position)) in sites.ids.iter().zip(&sites.positions).enumerate() {
            let is_here = |&other: &Point| Metric::Euclidean.distance(position, other) < tolerance;
            if let Some(candidate) = candidates.positions.iter().position(is_here) {
                self.existing.push(candidate);
                continue;
            }
            self.existing.push(candidates.ids.len());
            let is_taken = candidates.ids.contains(id);
            candidates.ids.push(if is_taken { format!("existing {id}") } else { id.clone() });
            candidates.positions.push(position);
            candidates.districts.extend(sites.districts.get(index).cloned());
        }
        self.with_same_metric()
    }

    /// Measures distance along these lines, which are in the demand's coordinates, between the
    /// spots on them that are nearest to the places. The way to a line is not counted.
    ///
    /// Lines are joined wherever a vertex of one lies on another. Where they cross without a
    /// vertex they are a bridge, unless nothing else connects them or `join_crossings` is set.
    ///
    /// # Errors
    ///
    /// If the lines have no length or do not fit the coordinate system, the table of distances
    /// would be too large, or there is one already.
    pub fn along_streets(mut self, lines: Vec<Vec<Point>>, join_crossings: bool) -> Result<Self> {
        let (points, candidates) = (&self.points.positions, &self.candidates.positions);
        check_table_size(points.len(), candidates.len())?;
        let frame = self.plane()?;
        let lines = frame.project_lines(&lines)?;
        let streets = StreetGraph::join(&lines, frame, join_crossings)?;
        let snapped: Option<Vec<_>> =
            points.iter().chain(candidates).map(|&p| streets.snap(p)).collect();
        let snapped = snapped.ok_or(ModelError::LinesWithoutLength)?;

        let spots: Vec<_> = snapped.iter().map(|snapped| snapped.spot).collect();
        let (point_spots, candidate_spots) = spots.split_at(points.len());
        // Candidates are usually the fewer, so search from them.
        let by_candidate = streets
            .graph
            .distances(candidate_spots, point_spots)
            .map_err(NetworkProblemError::from)?;
        let by_point = (0..points.len())
            .flat_map(|point| by_candidate.iter().skip(point).step_by(points.len()).copied());
        let matrix = Matrix::new(candidates.len(), by_point.collect())?;

        self.warnings.extend(streets.warning);
        let distance = snapped.iter().map(|snapped| snapped.distance).fold(0.0, f64::max);
        let size = ring::bounds(lines.iter().flatten().copied())
            .map_or(0.0, |extent| extent.width().max(extent.height()));
        if distance > FAR_FROM_STREETS * size {
            self.warnings
                .push(Warning::Shortlist(super::ShortlistWarning::FarFromStreets { distance }));
        }
        let distances = AnyDistances::of_matrix(matrix);
        Ok(Shortlist { distances, streets: Arc::new(lines), ..self })
    }

    /// The frame, as long as distances follow from positions.
    fn plane(&self) -> Result<&Frame> {
        self.frame().filter(|_| self.metric().is_some()).ok_or(ModelError::DistancesFixed)
    }

    /// Brings the distances up to date with the candidates.
    pub(super) fn with_same_metric(self) -> Result<Self> {
        let metric = self.metric().ok_or(ModelError::DistancesFixed)?;
        self.with_metric(metric)
    }

    /// Sites in the plane, with districts if the points have them.
    fn located(&mut self, places: Vec<Place>) -> Result<Places> {
        let frame = self.plane()?;
        frame.crs().extent_of(|| places.iter().map(|place| place.position))?;
        let points_have_districts = !self.points.districts.is_empty();
        let has_districts = places.iter().any(|place| place.district.is_some());
        if has_districts && !points_have_districts {
            return Err(ModelError::MissingDistrict);
        }
        let mut sites = Places::default();
        for (index, place) in places.iter().enumerate() {
            frame
                .project(place.position)
                .and_then(|position| sites.push(place, position, has_districts))
                .map_err(|error| error.in_feature(index))?;
        }
        if points_have_districts && !has_districts && !places.is_empty() {
            let nearest = sites.positions.iter().filter_map(|&site| self.points.nearest(site));
            sites.districts = nearest.map(|point| self.points.districts[point].clone()).collect();
            self.warnings.push(Warning::Shortlist(super::ShortlistWarning::DistrictsInferred));
        }
        Ok(sites)
    }
}
