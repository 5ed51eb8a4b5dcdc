//! A shortlist from places with coordinates, at distances in straight lines.

use std::sync::Arc;

use catchment_demand::WeightedPoint;
use catchment_geometry::{Metric, Point, ring};

use super::distances::AnyDistances;
use super::nearest::NearestIndex;
use super::{DirectDistances, Measure, Places, PointRows, Shortlist};
use crate::coordinates::{Frame, Globe};
use crate::demand::points::LocatedPoints;
use crate::demand::{Demand, DemandBuilder, Space};
use crate::error::{ModelError, Result};
use crate::terms::SiteTerms;
use crate::travel::Travel;
use crate::travel::layout::DemandPoints;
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
    /// Its own capacity and cost, if it is a candidate or an existing site.
    pub terms: SiteTerms,
}

/// A place with demand.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Customer {
    /// Where it is, and what it is called.
    pub place: Place,
    /// Its demand.
    pub demand: f64,
    /// What it takes of a site's capacity, if that is not its demand.
    pub load: Option<f64>,
}

impl Place {
    /// A place in no district.
    pub fn new(id: impl Into<String>, position: Point) -> Self {
        Place { id: id.into(), position, district: None, terms: SiteTerms::default() }
    }

    /// Puts it in a district.
    pub fn with_district(self, district: impl Into<String>) -> Self {
        Place { district: Some(district.into()), ..self }
    }

    /// Makes it a point of demand.
    pub fn with_demand(self, demand: f64) -> Customer {
        Customer { place: self, demand, load: None }
    }
}

impl Places {
    /// Adds a place at a position in the plane. An empty name is no district.
    fn push(&mut self, place: &Place, position: Point, has_districts: bool) -> Result<()> {
        if has_districts {
            let district = place.district.clone().filter(|name| !name.is_empty());
            self.districts.push(district.ok_or(ModelError::MissingDistrict)?);
        }
        self.add_terms(self.ids.len(), place.terms);
        self.ids.push(place.id.clone());
        self.positions.push(position);
        Ok(())
    }
}

impl DemandBuilder {
    /// These customers, each of which is a candidate too, at Euclidean distances. If the space
    /// allows an extent that is too large for a plane, they are then geodesic.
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
        let has_loads = customers.iter().any(|customer| customer.load.is_some());
        let mut loads = Vec::new();
        for (index, p) in located.iter().enumerate() {
            let source = kept.as_ref().map_or(index, |kept| kept[index]);
            points
                .push(&customers[source].place, p.position, has_districts)
                .map_err(|error| error.in_feature(source))?;
            loads.extend(has_loads.then(|| customers[source].load.unwrap_or(p.demand)));
        }
        let bounds = ring::bounds(points.positions.iter().copied());
        let warnings = bounds.and_then(|bounds| frame.distortion_warning(bounds));
        let warnings = Vec::from_iter(warnings.filter(|_| self.space != Space::Travel));
        let weights = located.iter().map(|p| p.demand).collect();
        let list = Shortlist::located_in(frame, points, weights, self.title)?;
        let count = customers.len();
        let of_points = kept.map_or_else(|| (0..count).collect(), |kept| kept.to_vec());
        Ok(Shortlist { warnings, loads, ..list }.with_point_rows(PointRows { of_points, count }))
    }
}

impl Shortlist {
    /// Points that are each a candidate too, at Euclidean distances or, if no plane holds them, geodesic ones.
    fn located_in(frame: Frame, points: Places, weights: Vec<f64>, title: String) -> Result<Self> {
        let is_global = frame.is_global();
        let measure = if is_global {
            Measure::Globe(Globe::of(frame.crs()))
        } else {
            Measure::Plane(Metric::Euclidean)
        };
        let distances =
            DirectDistances::between(&points.positions, &points.positions, measure, &frame)?;
        let points = Arc::new(points);
        let list = Shortlist::new(
            Arc::clone(&points),
            points,
            AnyDistances::Direct(Arc::new(distances)),
            title,
        );
        Ok(Shortlist { weights, unit: frame.length_unit(), frame: Some(frame), ..list })
    }

    /// Any demand as points, numbered from 1, each of which is a candidate too: a raster's pixels, or
    /// small parts of zones or a formula. For travel over friction, give that, and they are its cells.
    /// [`with_travel`](Self::with_travel) is still needed.
    ///
    /// # Errors
    ///
    /// If none of the demand is on the friction's grid.
    pub fn of_demand(demand: &Demand, travel: Option<&Travel>) -> Result<Self> {
        let frame = demand.frame();
        let found = DemandPoints::of(demand, travel)?;
        let positions = found.positions(travel, frame)?;
        let ids = (1..=positions.len()).map(|number| number.to_string()).collect();
        let points = Places { ids, positions, ..Places::default() };
        let list =
            Shortlist::located_in(frame.clone(), points, found.weights, demand.title().to_owned())?;
        let warning =
            frame.distortion_warning(demand.field().bounds()).filter(|_| travel.is_none());
        let (pixels, warnings) = (demand.pixels.clone(), Vec::from_iter(warning));
        let dense = demand.field().as_points().is_none().then(|| demand.clone());
        Ok(Shortlist { pixels, dense, demand_elsewhere: found.off_grid, warnings, ..list })
    }

    /// Gives its points the names that people know them by, in their order. An empty one is none.
    /// Each chosen site then says which named point is nearest.
    pub fn with_point_names(self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Shortlist { point_names: Arc::new(names.into_iter().collect()), ..self }
    }

    /// Says what people call the candidate with each of these ids.
    pub fn with_site_labels(mut self, labels: impl IntoIterator<Item = (String, String)>) -> Self {
        let labels = labels.into_iter().filter(|(id, label)| !label.is_empty() && label != id);
        Arc::make_mut(&mut self.site_labels).extend(labels);
        self
    }

    /// For each of these candidates, the name of the nearest point that has one.
    pub(crate) fn names_near(&self, candidates: &[usize]) -> Vec<Option<&str>> {
        if self.point_names.is_blank() {
            return vec![None; candidates.len()];
        }
        let named = self.points.positions.iter().enumerate().filter_map(|(point, &position)| {
            Some((position, self.point_names.get(point).filter(|name| !name.is_empty())?))
        });
        let (positions, names): (Vec<_>, Vec<_>) = named.unzip();
        let index = NearestIndex::new(positions, Metric::Squared);
        let name = |&candidate: &usize| {
            Some(names[index.nearest(*self.candidates.positions.get(candidate)?)?.site])
        };
        candidates.iter().map(name).collect()
    }

    /// Sets how distance between the places is measured.
    ///
    /// # Errors
    ///
    /// If the distances come from a table or from streets, or the extent is too large for a plane.
    pub fn with_metric(self, metric: Metric) -> Result<Self> {
        let frame = self.movable()?;
        frame.check_planar()?;
        Shortlist { unit: frame.length_unit(), routed: None, ..self }
            .with_measure(Measure::Plane(metric))
    }

    fn with_measure(self, measure: Measure) -> Result<Self> {
        let distances = DirectDistances::between(
            &self.points.positions,
            &self.candidates.positions,
            measure,
            self.movable()?,
        )?;
        Ok(Shortlist { distances: AnyDistances::Direct(Arc::new(distances)), ..self })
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
        self.has_listed_candidates = true;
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
        let has_unit = self.movable()?.unit().is_some();
        let tolerance = if has_unit { SAME_PLACE } else { f64::MIN_POSITIVE };
        let candidates = Arc::make_mut(&mut self.candidates);
        for (index, (id, &position)) in sites.ids.iter().zip(&sites.positions).enumerate() {
            let is_here = |&other: &Point| Metric::Euclidean.distance(position, other) < tolerance;
            if let Some(candidate) = candidates.positions.iter().position(is_here) {
                self.existing.push(candidate);
                candidates.add_terms(candidate, sites.terms_of(index));
                continue;
            }
            self.existing.push(candidates.ids.len());
            candidates.add_terms(candidates.ids.len(), sites.terms_of(index));
            let is_taken = candidates.ids.contains(id);
            candidates.ids.push(if is_taken { format!("existing {id}") } else { id.clone() });
            candidates.positions.push(position);
            candidates.districts.extend(sites.districts.get(index).cloned());
        }
        self.with_same_metric()
    }

    /// Brings the distances up to date with the candidates.
    fn with_same_metric(self) -> Result<Self> {
        let measure = self.distances.measure().ok_or(ModelError::DistancesFixed)?;
        self.with_measure(measure)
    }

    /// Sites in the plane, with districts if the points have them.
    fn located(&mut self, places: Vec<Place>) -> Result<Places> {
        let frame = self.movable()?;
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
