//! A shortlist from places with coordinates, at distances in straight lines.

use std::sync::Arc;

use catchment_demand::WeightedPoint;
use catchment_geometry::{Metric, Point, ring};

use super::distances::AnyDistances;
use super::nearest::NearestIndex;
use super::{Places, Shortlist};
use crate::coordinates::Frame;
use crate::demand::DemandBuilder;
use crate::demand::points::LocatedPoints;
use crate::error::{ModelError, Result};
use crate::warning::Warning;

/// An existing site this near to a candidate, in a known unit, is that candidate. Stored results
/// are rounded to a tenth of this.
const SAME_PLACE: f64 = 1e-5;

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
            street_parts: None,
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

    /// The frame, as long as distances follow from positions.
    pub(super) fn plane(&self) -> Result<&Frame> {
        self.frame().filter(|_| self.metric().is_some()).ok_or(ModelError::DistancesFixed)
    }

    /// Brings the distances up to date with the candidates.
    fn with_same_metric(self) -> Result<Self> {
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
            let index = NearestIndex::new(self.points.positions.iter().copied(), Metric::Squared);
            let nearest = sites.positions.iter().filter_map(|&site| index.nearest(site));
            sites.districts =
                nearest.map(|point| self.points.districts[point.site].clone()).collect();
            self.warnings.push(Warning::Shortlist(super::ShortlistWarning::DistrictsInferred));
        }
        Ok(sites)
    }
}
