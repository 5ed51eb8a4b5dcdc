//! Iterated local search on the aggregated problem, which accepts as simulated annealing does.
//!
//! A trial moves or exchanges a few facilities, and then alternates allocation with moving each to
//! the median of what it serves (Cooper 1972).

use catchment_geometry::{Monitor, Phase};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use crate::allocation::transport::DistanceTable;
use crate::link::Spot;
use crate::search::aggregate::{Aggregate, Arrangement};
use crate::search::moves::{perturb, random_candidate};

/// The runs that share the work.
const RUNS: usize = 4;
/// After each round, a run that could not afford its trials goes on from the best of all.
const ROUNDS: usize = 32;
/// A run has so many trials for each way to choose three new facilities in turn, and so many more for each.
const TRIALS_PER_TRIPLE: usize = 5;
const SPARE_TRIALS: usize = 256;
/// Beyond so many facilities, only the work limits a run.
const MAX_COUNTED: usize = 100;
/// Each run's first temperature, as a share of one facility's mean travel. It falls evenly to zero.
/// Streets call for low ones. Gaps in demand make the problem one of partition, and call for high.
const TEMPERATURES: [f64; RUNS] = [0.005, 0.03, 0.3, 1.0];
/// The chance of one more move in the same trial.
const FURTHER_MOVE_CHANCE: f64 = 0.3;
/// A descent is given up if so many times its last gain would not make it acceptable.
const GAINS_EXPECTED: f64 = 3.0;
/// A smaller share of the travel is no gain, and tells no two arrangements apart.
const MIN_GAIN: f64 = 1e-7;
/// What breaks ties adds this share to the greatest distance, well below the error of aggregation.
const TIE_BREAK: f64 = 1e-6;
/// So many of the best arrangements are kept, since aggregation may rank them wrongly.
const KEPT: usize = 12;

/// Part of a cluster's demand.
#[derive(Clone, Copy)]
struct Served {
    cluster: usize,
    demand: f64,
}

struct Run<'a> {
    problem: &'a Aggregate,
    convexity: f64,
    monitor: Monitor<'a>,
    rng: Pcg64Mcg,
    current: Arrangement,
    /// The best first.
    kept: Vec<Arrangement>,
    trials: usize,
    work: usize,
}

/// Spots for the new facilities in the best arrangements found, of which the first is the best.
pub(super) fn search(
    problem: &Aggregate,
    work: f64,
    seed: u64,
    monitor: Monitor,
) -> Vec<Vec<Spot>> {
    let mut seeds = Pcg64Mcg::seed_from_u64(seed);
    let seeds = [(); RUNS].map(|()| seeds.random());
    let mut runs: Vec<_> = seeds.par_iter().map(|&seed| Run::new(problem, seed, monitor)).collect();
    let full_length = (TRIALS_PER_TRIPLE * problem.movable.min(MAX_COUNTED).pow(3))
        + SPARE_TRIALS * problem.movable;
    let time = monitor.time_left();
    for round in 1..=ROUNDS {
        let done = round as f64 / ROUNDS as f64;
        let trials = full_length * round / ROUNDS;
        // Under a time limit, too, the temperature must have fallen by the end.
        let clock = match time.zip(monitor.time_left()) {
            Some((all, left)) => {
                monitor.with_time_limit(left.saturating_sub(all.mul_f64(1.0 - done)))
            }
            None => monitor,
        };
        runs.par_iter_mut().zip(TEMPERATURES).for_each(|(run, temperature)| {
            // A run that is kept short has no time to recover from heat.
            let due = (full_length * (round - 1) / ROUNDS).max(1);
            let afforded = (run.trials as f64 / due as f64).min(1.0);
            while run.trials < trials
                && (run.work as f64) < work * done / RUNS as f64
                && !clock.is_cancelled()
            {
                run.trial(temperature * (1.0 - done) * afforded.sqrt());
            }
        });
        let currents = runs.iter().map(|run| &run.current);
        if let Some(best) = currents.min_by(|a, b| a.travel.total_cmp(&b.travel)).cloned() {
            for run in runs.iter_mut().filter(|run| run.trials < trials) {
                run.current = best.clone();
            }
        }
        monitor.report(Phase::Search, done);
    }
    let mut kept = Vec::new();
    for arrangement in runs.iter().flat_map(|run| &run.kept) {
        keep(&mut kept, arrangement);
    }
    let spot = |&site: &usize| problem.candidates[site].spot;
    kept.iter().map(|best| best.sites[..problem.movable].iter().map(spot).collect()).collect()
}

/// Adds an arrangement to the best, unless it is too poor or costs the same as one of them.
fn keep(kept: &mut Vec<Arrangement>, new: &Arrangement) {
    let place = kept.partition_point(|old| old.travel < new.travel);
    let is_known = kept.iter().any(|old| (old.travel - new.travel).abs() <= MIN_GAIN * new.travel);
    if place < KEPT && !is_known {
        kept.insert(place, new.clone());
        kept.truncate(KEPT);
    }
}

impl<'a> Run<'a> {
    /// A run from random sites.
    fn new(problem: &'a Aggregate, seed: u64, monitor: Monitor<'a>) -> Self {
        let count = problem.supplies.len();
        let farthest = problem.candidates[0].distances.iter().copied();
        let mut run = Run {
            problem,
            convexity: TIE_BREAK / farthest.fold(f64::MIN_POSITIVE, f64::max),
            monitor,
            rng: Pcg64Mcg::seed_from_u64(seed),
            current: Arrangement { sites: Vec::new(), prices: vec![0.0; count], travel: 0.0 },
            kept: Vec::new(),
            trials: 0,
            work: 0,
        };
        let mut start = run.current.clone();
        start.sites =
            (0..problem.movable).map(|_| random_candidate(problem, &mut run.rng)).collect();
        start.sites.extend(0..count - problem.movable);
        run.current = run.descend(start, f64::INFINITY);
        run.kept.push(run.current.clone());
        run
    }

    fn trial(&mut self, temperature: f64) {
        let mut changed = self.current.clone();
        perturb(self.problem, &mut changed, &mut self.rng);
        while self.rng.random_bool(FURTHER_MOVE_CHANCE) {
            perturb(self.problem, &mut changed, &mut self.rng);
        }
        let allowance = -temperature * (1.0 - self.rng.random::<f64>()).ln();
        let acceptable = self.current.travel * (1.0 + allowance / changed.sites.len() as f64);
        let found = self.descend(changed, acceptable);
        keep(&mut self.kept, &found);
        if found.travel <= acceptable {
            self.current = found;
        }
        self.trials += 1;
    }

    /// Alternates allocation and location, until no site moves or `acceptable` is out of reach.
    fn descend(&mut self, mut arrangement: Arrangement, acceptable: f64) -> Arrangement {
        loop {
            let served = self.allocate(&mut arrangement);
            let before = arrangement.travel;
            for (site, served) in arrangement.sites[..self.problem.movable].iter_mut().zip(&served)
            {
                arrangement.travel -= self.move_to_median(site, served);
            }
            let gain = before - arrangement.travel;
            let goes_on = gain > MIN_GAIN * before.abs()
                && arrangement.travel - GAINS_EXPECTED * gain <= acceptable;
            if !goes_on || self.monitor.is_cancelled() {
                return arrangement;
            }
        }
    }

    /// Sets the prices and the travel, and returns what each facility serves.
    fn allocate(&mut self, arrangement: &mut Arrangement) -> Vec<Vec<Served>> {
        let Aggregate { demands, supplies, candidates, .. } = self.problem;
        let row = |&site: &usize| candidates[site].distances.as_slice();
        let rows: Vec<_> = arrangement.sites.iter().map(row).collect();
        let table = DistanceTable { rows: &rows, convexity: self.convexity };
        let plan = table.solve(demands, supplies, &arrangement.prices, self.monitor);
        self.work += plan.work;
        arrangement.prices = plan.multipliers;
        arrangement.travel = 0.0;
        let mut served = vec![Vec::new(); rows.len()];
        for shipment in plan.shipments {
            let (site, cluster) = (shipment.site as usize, shipment.point as usize);
            arrangement.travel += shipment.demand * rows[site][cluster];
            served[site].push(Served { cluster, demand: shipment.demand });
        }
        served
    }

    /// Steps a site to its best neighbour for as long as that gains, and returns the gain.
    fn move_to_median(&mut self, site: &mut usize, served: &[Served]) -> f64 {
        let candidates = &self.problem.candidates;
        let travel = |site: usize| -> f64 {
            let distances = &candidates[site].distances;
            served.iter().map(|part| part.demand * distances[part.cluster]).sum()
        };
        let first = travel(*site);
        let mut least = first;
        loop {
            let from = *site;
            for &neighbour in &candidates[from].neighbours {
                let there = travel(neighbour);
                if there < least * (1.0 - MIN_GAIN) {
                    (*site, least) = (neighbour, there);
                }
            }
            self.work += served.len() * candidates[from].neighbours.len();
            if *site == from {
                return first - least;
            }
        }
    }
}
