//! Locating demand in polygons.

use catchment_demand::{DemandError, Zone, Zones};
use catchment_geometry::{MultiPolygon, Polygon, Rect, Region};
use geo::{Area, BoundingRect, CoordsIter, Intersects};
use rayon::prelude::*;

use super::builder::{DemandBuilder, SQUARE_METRES_PER_KM2, Values};
use super::{AnyField, Demand};
use crate::coordinates::{Frame, repair_polygons};
use crate::error::{ModelError, Result};
use crate::quoting::counted;

/// The boxes round the parts of the region to keep. Polygons that meet none are dropped before
/// anything is projected, since no plane might hold them.
struct Surroundings(Option<Vec<Rect>>);

impl Surroundings {
    fn of(region: Option<&Region>) -> Self {
        let boxes = |region: &Region| {
            region.shape().iter().filter_map(BoundingRect::bounding_rect).collect()
        };
        Surroundings(region.map(boxes))
    }

    fn meet(&self, polygon: &Polygon) -> bool {
        let Some(boxes) = &self.0 else { return true };
        polygon.bounding_rect().is_some_and(|own| boxes.iter().any(|other| other.intersects(&own)))
    }
}

/// Moves zones into the plane, one at a time.
struct ZoneProjection<'a> {
    frame: &'a Frame,
    surroundings: &'a Surroundings,
    /// For densities, the square kilometres in a square unit of the plane.
    unit_area: Option<f64>,
}

impl ZoneProjection<'_> {
    /// The part of a zone that is near the region, with its share of the demand.
    fn project(&self, shape: MultiPolygon, value: f64) -> Result<Zone> {
        let (near, far): (Vec<_>, Vec<_>) =
            shape.into_iter().partition(|polygon| self.surroundings.meet(polygon));
        let near = self.frame.project_shape(MultiPolygon(near))?;
        let near_area = near.unsigned_area();
        let factor = match self.unit_area {
            Some(unit_area) => near_area * unit_area,
            None if far.is_empty() => 1.0,
            None => {
                let far_area = far.iter().map(|part| self.area(part)).sum::<Result<f64>>()?;
                near_area / (near_area + far_area)
            }
        };
        Ok(Zone::new(near, value * factor))
    }

    /// The area that an unprojected polygon would have in the plane, which keeps areas.
    fn area(&self, polygon: &Polygon) -> Result<f64> {
        if self.frame.is_local() {
            self.frame.crs().geodesic_area(polygon)
        } else {
            Ok(polygon.unsigned_area())
        }
    }
}

impl DemandBuilder {
    /// Demand spread evenly over each zone. Invalid polygons are repaired, with a warning. Under
    /// single sourcing, an outcome knows each zone by its index here, as it would a point.
    ///
    /// # Errors
    ///
    /// If a vertex does not fit the coordinate system, a demand is negative or not finite, a zone
    /// has demand but no area, the region holds no demand, or the extent is too large for a plane.
    pub fn zones(mut self, zones: impl IntoIterator<Item = Zone>) -> Result<Demand> {
        let zones: Vec<_> = zones.into_iter().collect();
        let extent =
            self.crs.extent_of(|| zones.iter().flat_map(|zone| zone.shape.coords_iter()))?;
        let region = self.region_over(extent.ok_or(DemandError::NoDemand)?)?;
        let surroundings = Surroundings::of(region.as_ref());

        let values: Vec<_> = zones.iter().map(|zone| zone.demand).collect();
        let (sources, mut shapes): (Vec<_>, Vec<_>) = zones
            .into_iter()
            .map(|zone| zone.shape)
            .enumerate()
            .filter(|(_, shape)| region.is_none() || shape.iter().any(|p| surroundings.meet(p)))
            .unzip();
        self.warnings.extend(repair_polygons(&mut shapes, |index| sources[index])?);

        let frame = match &region {
            Some(region) => self.frame_around(region.shape().coords_iter())?,
            None => self.frame_around(shapes.iter().flat_map(|s| s.coords_iter()))?,
        };
        let unit_area = match self.values {
            Values::Counts => None,
            Values::Density if frame.is_local() => Some(1.0 / SQUARE_METRES_PER_KM2),
            Values::Density => Some(self.square_kilometres()),
        };
        let projection = ZoneProjection { frame: &frame, surroundings: &surroundings, unit_area };
        let zones = (shapes, &sources)
            .into_par_iter()
            .map(|(shape, &source)| {
                projection.project(shape, values[source]).map_err(|error| error.in_feature(source))
            })
            .collect::<Result<Vec<_>>>()?;

        let summary = counted(zones.len(), "zone");
        let field = match self.region_in(&frame)? {
            Some(region) => Zones::from_valid_within(zones, region),
            None => Zones::from_valid(zones),
        };
        let field = field.map_err(|error| match error {
            DemandError::FlatZone { index } => ModelError::NoArea.in_feature(sources[index]),
            DemandError::BadAmount { index, value } => {
                DemandError::BadAmount { index: sources[index], value }.into()
            }
            other => other.into(),
        })?;
        let demand = self.finish(AnyField::Zones(field), frame, &summary);
        Ok(Demand { point_sources: sources.into(), ..demand })
    }
}
