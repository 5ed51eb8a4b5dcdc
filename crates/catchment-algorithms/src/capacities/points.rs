//! Allocating points in the plane, stated as a transportation problem.

use catchment_demand::{Field, Points, WeightedPoint};
use catchment_discrete::transport::{Sites, TransportPlan, Transportation, UnitCosts};
use catchment_geometry::{Metric, Point, cells, priced_cells, ring};

use super::allocation::{AllocationProblem, representatives};
use crate::error::SolveError;

/// Each level of a warm start has this many times fewer points than the last.
const COARSENING: usize = 4;
/// Below so many points per site, and so many more, another level costs more than it saves.
const MIN_POINTS_PER_SITE: usize = 8;
const MIN_POINTS: usize = 100;
/// Cells are needed here only for their neighbours, so their borders may be as rough as they like.
const BORDER_TOLERANCE: f64 = 1.0;

/// The demand as about `count` points.
pub(crate) fn coarsened(
    field: &dyn Field,
    count: usize,
    metric: Metric,
) -> Result<Points, SolveError> {
    let sample = field.sample(count, metric);
    Ok(Points::new(sample.parcels.iter().map(|parcel| WeightedPoint {
        position: sample.origin + parcel.offset,
        demand: parcel.demand,
    }))?)
}

/// Distances from points to sites in the plane.
struct PlaneDistances<'a> {
    points: &'a Points,
    positions: Vec<Point>,
    sites: &'a [Point],
    metric: Metric,
}

impl UnitCosts for PlaneDistances<'_> {
    type Error = SolveError;

    #[inline]
    fn cost(&self, point: u32, site: usize) -> f64 {
        self.metric.distance(self.positions[point as usize], self.sites[site])
    }

    fn cheapest_sites(&self, prices: &[f64]) -> Result<Vec<usize>, SolveError> {
        Ok(self.points.assign_priced(self.sites, prices, self.metric)?)
    }
}

impl AllocationProblem<'_> {
    /// Multipliers from the same problem on fewer points, if there are so many that it pays.
    pub(super) fn multilevel_warm_start(&self, points: &Points) -> Result<Vec<f64>, SolveError> {
        let is_small = points.count() < MIN_POINTS_PER_SITE * self.sites.len() + MIN_POINTS;
        if is_small || (self.is_cancelled)() {
            return Ok(vec![0.0; self.sites.len()]);
        }
        self.multipliers_for(&coarsened(points, points.count() / COARSENING, self.metric)?)
    }

    /// The multipliers that these points would have in place of the true demand.
    pub(super) fn multipliers_for(&self, points: &Points) -> Result<Vec<f64>, SolveError> {
        let start = self.multilevel_warm_start(points)?;
        if (self.is_cancelled)() {
            return Ok(start);
        }
        Ok(self.transport(points, &start)?.multipliers)
    }

    /// The best allocation of these points, warm-started from these multipliers.
    pub(super) fn transport(
        &self,
        points: &Points,
        multipliers: &[f64],
    ) -> Result<TransportPlan, SolveError> {
        let AllocationProblem { sites, metric, capacities, marginal_costs, tight, .. } = *self;
        let positions = points.iter().map(|p| p.position).collect();
        let mut problem = Transportation::new(
            PlaneDistances { points, positions, sites, metric },
            points.iter().map(|p| p.demand),
            points.total(),
            Sites::new(capacities, marginal_costs).with_tight(tight),
            multipliers,
        )?;
        if (self.is_cancelled)() {
            return problem.solve(self.is_cancelled);
        }
        // The unpriced cells keep the sites connected, and the priced ones show the likely moves.
        let bounds = ring::bounds_with(points.bounds(), sites);
        let plain = cells(sites, Metric::Squared, bounds)?;
        let priced =
            priced_cells(sites, &self.prices(multipliers), metric, bounds, BORDER_TOLERANCE)?;
        for (site, cell) in plain.iter().enumerate().chain(priced.iter().enumerate()) {
            for border in cell.borders() {
                problem.connect(site, border.neighbour);
            }
        }
        for (site, first) in representatives(sites).into_iter().enumerate() {
            problem.connect(site, first);
            problem.connect(first, site);
        }
        problem.solve(self.is_cancelled)
    }
}
