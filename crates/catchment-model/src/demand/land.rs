//! Where demand has data, which stands in for land.

use catchment_demand::Zones;
use catchment_geometry::{Point, Region, Vector};
use geo::{BoundingRect, Distance, Euclidean};
use rayon::prelude::*;

use super::{AnyField, Demand};
use crate::box_index::BoxIndex;
use crate::coordinates::Outline;
use crate::error::Result;

/// A site this close to land, as a share of the demand's size, is on its edge.
const TOUCHING: f64 = 1e-9;

impl Demand {
    /// The part of the study area that is in a zone, or on a pixel with a value. `None` for points.
    pub(crate) fn land(&self) -> Result<Option<Region>> {
        let field = self.field();
        if field.as_points().is_some() {
            return Ok(None);
        }
        let with_data = match (&*self.field, &self.no_data) {
            (AnyField::Zones(zones), _) => Region::union(zones.polygons().iter().cloned())?,
            (_, Some(no_data)) => {
                self.frame.land(&Outline::Polygons(no_data.complement()?.0))?.region().clone()
            }
            _ => return Ok(Some(field.region().clone())),
        };
        // Some demand is in both, so they overlap.
        Ok(Some(with_data.intersection(field.region()).unwrap_or(with_data)))
    }

    /// Whether a position of the plane is on a raster's pixel that has no value.
    #[doc(hidden)]
    pub fn is_on_no_data(&self, p: Point) -> bool {
        let Some(no_data) = &self.no_data else { return false };
        self.frame.unproject(p).is_ok_and(|own| no_data.contains(own, self.frame.crs().period()))
    }

    /// The indices of the sites in the plane that are off that land.
    pub(crate) fn off_land(&self, sites: &[Point]) -> Vec<usize> {
        let field = self.field();
        if field.as_points().is_some() {
            return Vec::new();
        }
        let margin = TOUCHING * (field.bounds().width() + field.bounds().height());
        let is_outside_region = |site: Point| (field.region().nearest(site) - site).norm() > margin;
        // Merging the zones into a region would take longer than some solves.
        if let AnyField::Zones(zones) = &*self.field {
            let suspects = (0..sites.len()).filter(|&site| field.density(sites[site]) == 0.0);
            let (mut off, inside): (Vec<_>, _) =
                suspects.partition(|&site| is_outside_region(sites[site]));
            off.extend(outside_zones(zones, sites, inside, margin));
            off.sort_unstable();
            return off;
        }
        let is_off =
            |&site: &usize| is_outside_region(sites[site]) || self.is_on_no_data(sites[site]);
        (0..sites.len()).into_par_iter().filter(is_off).collect()
    }
}

/// Those of the `suspects` that are farther than `margin` from every zone.
fn outside_zones(
    zones: &Zones,
    sites: &[Point],
    mut suspects: Vec<usize>,
    margin: f64,
) -> Vec<usize> {
    if suspects.is_empty() {
        return suspects;
    }
    let polygons = zones.polygons().iter();
    let boxes = BoxIndex::new(polygons.filter_map(|own| Some((own.bounding_rect()?, own))));
    suspects.retain(|&index| {
        let site = sites[index];
        boxes.near(site, margin).all(|&zone| Euclidean.distance(&geo::Point(site), zone) > margin)
    });
    suspects
}
