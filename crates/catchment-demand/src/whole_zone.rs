//! One zone on its own, for plans that split none.

use catchment_geometry::{Metric, Point, Polygon, ring};

use crate::fragments::{self, Fragment};
use crate::{Integral, WeightedPoint};

/// An integral that is within this share of the demand that was given differs only by rounding.
const AREA_ROUNDING: f64 = 1e-9;

/// One of some [`Zones`](crate::Zones), with the demand that it has in their region.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct WholeZone<'a> {
    pub(crate) fragments: Vec<&'a Fragment>,
    pub(crate) polygons: &'a [Polygon],
    /// What it was given, before any cut.
    pub(crate) given_demand: f64,
}

impl<'a> WholeZone<'a> {
    /// Its polygons, before any cut.
    pub fn polygons(&self) -> &'a [Polygon] {
        self.polygons
    }

    /// Points whose bounding box holds its demand.
    pub fn corners(&self) -> impl Iterator<Item = Point> + '_ {
        self.fragments.iter().flat_map(|fragment| [fragment.bounds.min(), fragment.bounds.max()])
    }

    /// The integral from `site` over all of it.
    pub fn integrate(&self, site: Point, metric: Metric) -> Integral {
        let mut offsets = Vec::new();
        let part = |fragment: &&Fragment| {
            fragment.integrate(site, metric, &mut offsets) * fragment.density
        };
        self.fragments.iter().map(part).sum()
    }

    /// Its demand at its centroid. With no demand that is the middle of its bounds, if it has any.
    pub fn centre(&self) -> Option<WeightedPoint> {
        let demand = fragments::total(self.fragments.iter().copied());
        let Some(origin) = self.corners().next().filter(|_| demand > 0.0) else {
            let vertices = self.polygons.iter().flat_map(|polygon| &polygon.exterior().0);
            let position = ring::bounds(vertices.copied())?.center();
            return Some(WeightedPoint { position, demand: 0.0 });
        };
        let position = origin - self.integrate(origin, Metric::Squared).gradient / (2.0 * demand);
        // Whole numbers then add up to a capacity exactly.
        let is_uncut = |given: &f64| (given - demand).abs() <= AREA_ROUNDING * given;
        Some(WeightedPoint {
            position,
            demand: Some(self.given_demand).filter(is_uncut).unwrap_or(demand),
        })
    }
}
