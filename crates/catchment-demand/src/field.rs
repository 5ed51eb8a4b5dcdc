//! The interface that every kind of demand in the plane offers to solvers.

use catchment_geometry::{Cell, Metric, MultiPolygon, Point, Polygon, Rect, Region};
use catchment_geometry::{cells, point, ring};
use rayon::prelude::*;

use crate::{DemandError, Integral, Points, Sample, Support, Tabulation, WeightedPoint};
use crate::{Zones, sample};

/// Demand in the plane: a measure that can be integrated over polygons and along segments.
///
/// It is zero outside [`bounds`](Field::bounds). Solvers see demand only through this trait.
///
/// The polygons that it is asked about are not searched for crossings, and one that crosses itself
/// counts each place by its winding number. To repair one first, make a [`Region`] of it.
#[doc(alias("density", "measure"))]
pub trait Field: Send + Sync {
    /// The study area, which service areas are cut from.
    fn region(&self) -> &Region;

    /// The total demand, which is positive.
    fn total(&self) -> f64;

    /// The integral from `site` over a ring whose vertices are offsets from that site.
    ///
    /// The ring may be concave, and the site outside it. A clockwise ring counts negatively.
    fn integrate_around(&self, site: Point, offsets: &[Point], metric: Metric) -> Integral;

    /// A quadrature rule for the demand along a segment.
    ///
    /// `visit` gets a fraction t of the way along and a weight w, such that Σ w·g(t) is the
    /// integral of density times g by arc length, for any smooth g. Points have no density.
    fn along(&self, from: Point, to: Point, visit: &mut dyn FnMut(f64, f64));

    /// The demand along a segment, gathered at its centre. It need only be right to about 1%.
    fn gathered_along(&self, from: Point, to: Point) -> WeightedPoint {
        gather(from, to, |visit| self.along(from, to, visit))
    }

    /// The demand per unit of area at `p`.
    fn density(&self, p: Point) -> f64;

    /// The field whose density is this one's to a positive power. Points have no density to raise.
    ///
    /// # Errors
    ///
    /// [`DemandError::NoDensity`] for points. Otherwise, if the result is zero everywhere or too
    /// large, the error that the field's own constructor gives for that.
    fn powered(&self, _exponent: f64) -> Result<Box<dyn Field>, DemandError> {
        Err(DemandError::NoDensity)
    }

    /// The part of this demand that is inside `region`.
    ///
    /// # Errors
    ///
    /// [`DemandError::NoDemand`] if none is.
    fn within(&self, region: &Region) -> Result<Box<dyn Field>, DemandError>;

    /// A rectangle of positive area that holds all the demand.
    fn bounds(&self) -> Rect {
        self.region().bounds()
    }

    /// The integral from `site` over a polygon, which may have holes.
    fn integrate(&self, polygon: &Polygon, site: Point, metric: Metric) -> Integral {
        let around = |ring: Vec<Point>| {
            let offsets: Vec<_> = ring.into_iter().map(|p| p - site).collect();
            self.integrate_around(site, &offsets, metric)
        };
        ring::of_polygon(polygon).into_iter().map(around).sum()
    }

    /// The demand in some polygons.
    fn demand_in(&self, area: &MultiPolygon) -> f64 {
        let of = |polygon: &Polygon| {
            // Any site gives the demand, and one on the polygon loses the fewest digits.
            let site = *polygon.exterior().0.first()?;
            Some(self.integrate(polygon, site, Metric::Squared).demand)
        };
        area.iter().filter_map(of).sum()
    }

    /// Each cell's integral from its own site.
    fn integrate_cells(&self, cells: &[Cell], metric: Metric) -> Vec<Integral> {
        let integrate = |cell: &Cell| self.integrate_around(cell.site(), cell.offsets(), metric);
        cells.par_iter().map(integrate).collect()
    }

    /// Each site's integral when all demand goes to its nearest site.
    ///
    /// # Errors
    ///
    /// [`DemandError::Geometry`] if a site is out of range.
    fn serve(&self, sites: &[Point], metric: Metric) -> Result<Vec<Integral>, DemandError> {
        Ok(self.integrate_cells(&cells(sites, metric, self.bounds())?, metric))
    }

    /// The demand gathered into about `count` parcels, which are smallest where sites that
    /// minimise travel in `metric` would be closest together.
    ///
    /// For a density, a count above 2²⁸ could not be held in memory, and is taken as 2¹⁴.
    #[doc(alias("aggregate", "discretise"))]
    fn sample(&self, count: usize, metric: Metric) -> Sample {
        sample::of_density(self, count, metric, &|_| false)
    }

    /// As [`sample`](Field::sample), but it may end early once `is_enough` accepts the number of
    /// parcels so far. That is asked often and from any thread, so a time limit can cut it short.
    fn sample_until(
        &self,
        count: usize,
        metric: Metric,
        is_enough: &(dyn Fn(usize) -> bool + Sync),
    ) -> Sample {
        match self.as_points() {
            // Their tree holds the moments already, so there is little to save.
            Some(_) => self.sample(count, metric),
            None => sample::of_density(self, count, metric, is_enough),
        }
    }

    /// The moments of a density in the cells of a window. For points, fill a table with
    /// [`Tabulation::add_point`].
    #[doc(hidden)]
    fn tabulate(&self, window: Rect) -> Tabulation {
        Tabulation::by_quadrature(self, window)
    }

    /// A window on all the demand, whose halves and their halves are quick to tabulate.
    #[doc(hidden)]
    fn whole_window(&self) -> Rect {
        let bounds = self.bounds();
        let side = bounds.width().max(bounds.height());
        ring::bounds_with(bounds, &[bounds.min() + point(side, side)])
    }

    /// Where a density has demand. By default that is taken to be all the region.
    #[doc(hidden)]
    fn support(&self) -> Support {
        Support::of_region(self.region()).inexact()
    }

    /// The points, if that is what the demand consists of.
    fn as_points(&self) -> Option<&Points> {
        None
    }

    /// The zones, if that is what the demand consists of.
    fn as_zones(&self) -> Option<&Zones> {
        None
    }
}

/// The demand of a quadrature rule along a segment, at its centre.
pub(crate) fn gather(
    from: Point,
    to: Point,
    rule: impl FnOnce(&mut dyn FnMut(f64, f64)),
) -> WeightedPoint {
    let mut demand = 0.0;
    let mut moment = 0.0;
    rule(&mut |t, weight| {
        demand += weight;
        moment += t * weight;
    });
    let centre = if demand > 0.0 { moment / demand } else { 0.5 };
    WeightedPoint { position: from + (to - from) * centre, demand }
}
