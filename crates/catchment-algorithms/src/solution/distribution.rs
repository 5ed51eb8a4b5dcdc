//! Distances in more detail than their summary: by site, and as a cumulative distribution.

use super::distances::DistanceSummary;

/// The distribution is known at so many equal steps up to the 90th percentile, and at so many equal
/// ratios from there on, since the tail may be far longer than the rest.
const EQUAL_STEPS: u32 = 24;
const TAIL_STEPS: u32 = 12;

/// Demand that goes some distance to a site.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Trip {
    pub site: usize,
    pub distance: f64,
    pub demand: f64,
}

/// The sums that give a site's mean distance.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default)]
pub struct MeanDistance {
    pub demand: f64,
    pub travel: f64,
}

impl MeanDistance {
    pub fn add(&mut self, trip: Trip) {
        self.demand += trip.demand;
        self.travel += trip.demand * trip.distance;
    }

    /// There is none without demand.
    pub fn value(self) -> Option<f64> {
        (self.demand > 0.0).then(|| self.travel / self.demand)
    }
}

/// All that is worked out of a solution's distances.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct DistanceProfile {
    pub summary: DistanceSummary,
    pub by_site: Vec<MeanDistance>,
    pub distribution: Option<Distribution>,
}

/// One point of a [`Distribution`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DemandWithin {
    /// A distance.
    pub distance: f64,
    /// The demand that goes no farther.
    pub demand: f64,
}

/// The cumulative distribution of the distances from demand to its sites.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Distribution {
    /// Its mean and its quantiles.
    pub summary: DistanceSummary,
    /// Its values at a few dozen distances, which rise from 0 to the largest.
    pub points: Vec<DemandWithin>,
    /// Each site's largest distance, which is 0 if it serves nothing.
    pub max_by_site: Vec<f64>,
}

/// The distances at which to give a distribution that has this summary.
fn steps(summary: DistanceSummary) -> Vec<f64> {
    let DistanceSummary { p90, max, .. } = summary;
    let bulk = if p90 > 0.0 { p90 } else { max };
    let equal = (0..EQUAL_STEPS).map(|k| bulk * f64::from(k) / f64::from(EQUAL_STEPS));
    let tail =
        (0..TAIL_STEPS).map(|k| bulk * (max / bulk).powf(f64::from(k) / f64::from(TAIL_STEPS)));
    let mut steps: Vec<_> = equal.chain(tail).filter(|&step| step < max).chain([max]).collect();
    steps.dedup();
    steps
}

impl Distribution {
    /// For the trips to so many sites, whose summary is known.
    #[doc(hidden)]
    pub fn of_trips(
        summary: DistanceSummary,
        sites: usize,
        trips: impl Iterator<Item = Trip>,
    ) -> Self {
        let steps = steps(summary);
        let mut bins = vec![0.0; steps.len()];
        let mut max_by_site = vec![0.0; sites];
        for Trip { site, distance, demand } in trips.filter(|trip| trip.demand > 0.0) {
            bins[steps.partition_point(|&step| step < distance).min(steps.len() - 1)] += demand;
            max_by_site[site] = distance.max(max_by_site[site]);
        }
        let mut demand = 0.0;
        let cumulated = |(distance, bin): (f64, f64)| {
            demand += bin;
            DemandWithin { distance, demand }
        };
        let points = steps.into_iter().zip(bins).map(cumulated).collect();
        Distribution { summary, points, max_by_site }
    }

    /// For a density, given the demand `within` any distance.
    pub(super) fn of_density(
        summary: DistanceSummary,
        max_by_site: Vec<f64>,
        within: impl Fn(f64) -> f64,
    ) -> Self {
        let point = |distance: f64| DemandWithin {
            distance,
            demand: if distance > 0.0 { within(distance) } else { 0.0 },
        };
        let points = steps(summary).into_iter().map(point).collect();
        Distribution { summary, points, max_by_site }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use catchment_demand::Formula;
    use catchment_geometry::{Metric, Region, point};

    use super::*;
    use crate::Problem;

    #[test]
    fn trips_are_counted_as_a_plain_sum_counts_them() {
        let trip = |k: usize| Trip { site: k % 2, distance: (k * k) as f64, demand: k as f64 };
        let trips: Vec<_> = (0..50).map(trip).collect();
        let pairs = trips.iter().map(|trip| (trip.distance, trip.demand)).collect();
        let summary = DistanceSummary::of_trips(pairs, None);
        let found = Distribution::of_trips(summary, 3, trips.iter().copied());
        assert_eq!(found.max_by_site, [48.0 * 48.0, 49.0 * 49.0, 0.0]);
        assert_eq!(found.points.last().unwrap().distance, 49.0 * 49.0);
        for DemandWithin { distance, demand } in found.points {
            let near = trips.iter().filter(|trip| trip.distance <= distance);
            assert_eq!(demand, near.map(|trip| trip.demand).sum::<f64>());
        }
    }

    #[test]
    fn two_even_squares_have_the_discs_areas_and_the_known_mean_in_squared_distance_too() {
        let demand = Formula::parse("1", Region::rectangle(0.0, 0.0, 2.0, 1.0).unwrap()).unwrap();
        let problem = Problem::new(&demand, 2).with_metric(Metric::Squared);
        let solution = problem.evaluate(&[point(0.5, 0.5), point(1.5, 0.5)]).unwrap();
        let profile = problem.distance_profile(&solution, None, true).unwrap();
        let mean = (2f64.sqrt() + 1f64.asinh()) / 6.0;
        assert!(profile.by_site.iter().all(|own| (own.value().unwrap() - mean).abs() < 1e-9));
        let found = profile.distribution.unwrap();
        assert!(found.max_by_site.iter().all(|max| (max - 0.5f64.sqrt()).abs() < 1e-4));
        let discs: Vec<_> = found.points.iter().filter(|own| own.distance < 0.5).collect();
        assert!(discs.len() > 10);
        assert!(
            discs.iter().all(|own| (own.demand - 2.0 * PI * own.distance.powi(2)).abs() < 1e-3)
        );
    }
}
