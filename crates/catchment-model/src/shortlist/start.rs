//! A start for a large median in the plane: the planar solver's sites, moved to candidates.

use catchment_algorithms::{Auto, Existing, Problem, Solver};
use catchment_demand::{Points, WeightedPoint};
use catchment_geometry::Monitor;

use super::{NearestIndex, Shortlist};

/// With fewer pairs of a point and a candidate, the selector's own start is as good.
const MANY_PAIRS: usize = 100_000_000;
/// With fewer candidates for each site, little of a plan would be left once it had moved to them.
const CANDIDATES_PER_SITE: usize = 10;
/// The planar solver gets this share of any time that is left.
const SHARE_OF_TIME: f64 = 0.5;

impl Shortlist {
    /// Candidates for `n` new sites, if the distances are in the plane and it is worth the time.
    pub(crate) fn planar_start(&self, n: usize, seed: u64, monitor: Monitor) -> Option<Vec<usize>> {
        let metric = self.metric()?;
        let (points, candidates) = (&self.points.positions, &self.candidates.positions);
        if points.len().saturating_mul(candidates.len()) < MANY_PAIRS
            || !(1..=candidates.len() / CANDIDATES_PER_SITE).contains(&n)
            || monitor.is_cancelled()
        {
            return None;
        }
        let weighted = points.iter().zip(&self.weights);
        let field =
            Points::new(weighted.map(|(&position, &demand)| WeightedPoint { position, demand }))
                .ok()?;
        let existing =
            self.open_candidates().into_iter().map(|site| Existing::new(candidates[site]));
        let problem = Problem::new(&field, n).with_metric(metric).with_existing(existing);
        let mut monitor = monitor.without_progress();
        if let Some(left) = monitor.time_left() {
            monitor = monitor.with_time_limit(left.mul_f64(SHARE_OF_TIME));
        }
        let plan = Auto::new().with_seed(seed).solve_observed(&problem, &monitor).ok()?;
        let index = NearestIndex::new(candidates.iter().copied(), metric);
        let new = plan.sites.iter().filter(|site| !site.existing);
        new.map(|site| Some(index.nearest(site.position)?.site)).collect()
    }
}
