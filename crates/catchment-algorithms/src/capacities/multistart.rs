//! The search for sites where capacities or economies of scale set prices.
//!
//! Several starts descend under the prices. Then an iterated local search perturbs the best, by moving
//! a site or exchanging two, and the winner is polished on the true demand.

use std::cmp::Ordering;
use std::f64::consts::TAU;

use catchment_demand::{Integral, Points};
use catchment_discrete::Effort;
use catchment_geometry::{Metric, Phase, Point, point};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::ROUGH;
use super::consolidation::Consolidation;
use super::points::coarsened;
use super::pricing::Pricing;
use crate::error::SolveError;
use crate::problem::Problem;
use crate::sites::layout::Layout;
use crate::sites::run::Run;
use crate::sites::{lbfgs, seeding};
use crate::solution::Solution;
use crate::solver::Settings;
use crate::solver::observer::{Dispensable, Observer, StopOnly};
use crate::solver::stopping::{MAX_ITERATIONS, StoppingRule};

/// Points per site that are enough to compare layouts on. Few sites get the points of the least number.
const POINTS_PER_SITE: usize = 100;
const MIN_SITES_FOR_POINTS: usize = 20;
/// Points are coarsened only if that leaves this many times fewer.
const MIN_COARSENING: usize = 3;
/// Trials that run side by side. It is fixed, so that threads do not change the result.
const BATCH: usize = 2;
/// One descent in so many is from a seeded start, and the others are from perturbations.
const DESCENTS_PER_START: usize = 3;
/// The work is counted in sites that descend. A descent counts as at least so many, and one more is
/// allowed for each so much work, however large it is.
const MIN_WORK_PER_DESCENT: usize = 4;
const WORK_PER_EXTRA_DESCENT: usize = 100;
/// Below this many sites the tolerance tightens, since they are cheap to polish.
const FEW_SITES: f64 = 30.0;
/// How often two sites of different capacity are exchanged, in place of moving one.
const EXCHANGE_PROBABILITY: f64 = 0.6;
/// A descent that only has to rank layouts.
const COMPARISON: StoppingRule = StoppingRule { tolerance: 1e-4, max_iterations: 200 };
/// Steps in squared distance come first for at least so many sites, if the nearest demand of one is
/// so many times its capacity. They only have to bring the sites near.
const MIN_SITES_FOR_SQUARED_STEPS: usize = 60;
const OVERLOAD_FOR_SQUARED_STEPS: f64 = 2.0;
const SQUARED_STEPS: StoppingRule = StoppingRule { tolerance: 1e-2, max_iterations: 10 };

/// The work allowed at an effort, and the share of the travel that the last descent may leave.
struct Allowance {
    work: usize,
    tolerance: f64,
}

const QUICK: Allowance = Allowance { work: 30, tolerance: 1e-5 };
const NORMAL: Allowance = Allowance { work: 150, tolerance: 1e-6 };
const THOROUGH: Allowance = Allowance { work: 2000, tolerance: 1e-7 };

/// What an effort buys. More descents give a better chance at the global minimum.
struct Budget {
    seeded_starts: usize,
    batches: usize,
    tolerance: f64,
}

impl Budget {
    fn new(effort: Effort, sites: usize) -> Self {
        let Allowance { work, tolerance } = match effort {
            Effort::Quick => QUICK,
            Effort::Thorough => THOROUGH,
            _ => NORMAL,
        };
        let descents = work / sites.max(MIN_WORK_PER_DESCENT) + work / WORK_PER_EXTRA_DESCENT;
        let seeded = descents / DESCENTS_PER_START;
        Budget {
            seeded_starts: seeded + 1,
            batches: if sites > 1 { (descents - seeded) / BATCH } else { 0 },
            tolerance: tolerance * (sites as f64 / FEW_SITES).powi(3).min(1.0),
        }
    }
}

/// New sites to descend from, with any warm start for the prices of all sites.
struct Start {
    sites: Vec<Point>,
    prices: Option<Pricing>,
}

/// Searches from these lists of new sites, and from seeded ones.
pub(crate) fn search(
    problem: &Problem,
    settings: &Settings,
    effort: Effort,
    mut starts: Vec<Vec<Point>>,
    observer: &dyn Observer,
) -> Result<Solution, SolveError> {
    if let Some(stop) = observer.stop()
        && !starts.is_empty()
    {
        return Run::start(problem, starts.swap_remove(0), observer)?.finish(stop);
    }
    let budget = Budget::new(effort, problem.n + problem.existing.len());
    let fewer_points = fewer_points(problem)?;
    let mut coarse = problem.clone();
    if let Some(points) = &fewer_points {
        coarse.field = points;
    }
    let mut rng = Pcg64Mcg::seed_from_u64(settings.seed);
    for _ in 0..budget.seeded_starts {
        if starts.is_empty() || observer.stop().is_none() {
            starts.push(seeded_start(problem, &coarse, rng.random(), observer)?);
        }
    }
    // After a call to stop, only the first is needed for a result.
    let descend_start = |(index, sites)| {
        let start = Start { sites, prices: None };
        if index == 0 {
            descend(&coarse, start, &StopOnly(observer)).map(Some)
        } else {
            descend_unless_stopped(&coarse, start, observer)
        }
    };
    let layouts: Vec<_> = starts
        .into_par_iter()
        .with_max_len(1)
        .enumerate()
        .map(descend_start)
        .collect::<Result<_, _>>()?;
    let mut best =
        layouts.into_iter().flatten().min_by(compare).expect("the first is never skipped");

    let coarse_capacities = coarse.effective_capacities();
    for batch in 0..budget.batches {
        if observer.stop().is_some() {
            break;
        }
        observer.progress(Phase::Search, batch as f64 / budget.batches as f64);
        let Some(pricing) = &best.pricing else { break };
        let trials: Vec<_> = (0..BATCH)
            .map(|_| perturbed(&coarse, &coarse_capacities, &best, pricing, &mut rng))
            .collect();
        let descend_trial = |start| descend_unless_stopped(&coarse, start, observer);
        let layouts: Vec<_> =
            trials.into_par_iter().with_max_len(1).map(descend_trial).collect::<Result<_, _>>()?;
        for layout in layouts.into_iter().flatten() {
            best = std::cmp::min_by(best, layout, compare);
        }
    }
    let consolidation = Consolidation {
        problem: &coarse,
        capacities: &coarse_capacities,
        accuracy: ROUGH,
        is_cancelled: &|| observer.stop().is_some(),
    };
    best = consolidation.improve(best, None)?;

    let cut_short = observer.stop();
    if let (Some(stop), None) = (cut_short, &fewer_points) {
        return Run::resume(problem, best, observer).finish(stop);
    }
    let Start { sites, prices } = in_map_order(problem, &best);
    let mut run = Run::warm_start(problem, sites, prices.as_ref(), observer)?;
    let stop = lbfgs::descend(&mut run, settings.stopping_rule(budget.tolerance, MAX_ITERATIONS))?;
    run.finish(cut_short.unwrap_or(stop))
}

/// The demand as fewer points, if it has far more than it takes to compare layouts.
fn fewer_points(problem: &Problem) -> Result<Option<Points>, SolveError> {
    let enough = POINTS_PER_SITE * (problem.n + problem.existing.len()).max(MIN_SITES_FOR_POINTS);
    match problem.field.as_points() {
        Some(points) if points.count() > MIN_COARSENING * enough => {
            coarsened(points, enough, problem.metric).map(Some)
        }
        _ => Ok(None),
    }
}

/// Drawn sites, with the largest capacities where demand is densest, since they do most good there.
fn seeded_start(
    problem: &Problem,
    coarse: &Problem,
    seed: u64,
    observer: &dyn Observer,
) -> Result<Vec<Point>, SolveError> {
    let sites = problem.after_existing(&seeding::start(coarse, seed, observer));
    // A cell's demand over the square of its mean distance.
    let density =
        |sum: &Integral| sum.demand * (sum.demand / sum.travel).powi(2 / problem.metric.degree());
    let densities: Vec<_> =
        coarse.field.serve(&sites, problem.metric)?.iter().map(density).collect();
    Ok(match_capacities(problem, &sites, &densities))
}

/// The new ones of these sites, ordered so that the largest capacity goes to the largest load.
pub(crate) fn match_capacities(problem: &Problem, sites: &[Point], loads: &[f64]) -> Vec<Point> {
    let existing = problem.existing.len();
    let capacities = &problem.effective_capacities()[existing..];
    let mut matched = sites[existing..].to_vec();
    if all_equal(capacities) {
        return matched;
    }
    let ascending = |values: &[f64]| {
        let mut order: Vec<_> = (0..values.len()).collect();
        order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
        order
    };
    for (slot, site) in ascending(capacities).into_iter().zip(ascending(&loads[existing..])) {
        matched[slot] = sites[existing + site];
    }
    matched
}

fn all_equal(values: &[f64]) -> bool {
    values.windows(2).all(|pair| pair[0] == pair[1])
}

/// Orders layouts by their objective, those whose prices were found first.
fn compare(a: &Layout, b: &Layout) -> Ordering {
    b.is_converged().cmp(&a.is_converged()).then(a.objective.total_cmp(&b.objective))
}

/// Descends from a start, far enough to compare it with others.
fn descend(problem: &Problem, start: Start, observer: &dyn Observer) -> Result<Layout, SolveError> {
    let Start { sites, prices } = start;
    let sites = if prices.is_none() { drawn_in(problem, sites, observer)? } else { sites };
    let mut run = Run::warm_start(problem, sites, prices.as_ref(), observer)?;
    lbfgs::descend_at_fixed_accuracy(&mut run, COMPARISON)?;
    Ok(run.layout)
}

/// As `descend`, but `None` if a call to stop comes before the start has its prices.
fn descend_unless_stopped(
    problem: &Problem,
    start: Start,
    observer: &dyn Observer,
) -> Result<Option<Layout>, SolveError> {
    if observer.stop().is_some() {
        return Ok(None);
    }
    let layout = descend(problem, start, &Dispensable(observer))?;
    Ok(Some(layout).filter(|layout| layout.is_converged() || observer.stop().is_none()))
}

/// Many sites that are far from where the capacity is needed get long, thin Euclidean cells, whose
/// prices are slow to find. A few steps in squared distance bring them near.
fn drawn_in(
    problem: &Problem,
    sites: Vec<Point>,
    observer: &dyn Observer,
) -> Result<Vec<Point>, SolveError> {
    if problem.metric != Metric::Euclidean
        || problem.n < MIN_SITES_FOR_SQUARED_STEPS
        || problem.field.as_points().is_some()
        || observer.stop().is_some()
    {
        return Ok(sites);
    }
    let nearest = problem.field.serve(&problem.after_existing(&sites), Metric::Squared)?;
    let is_near =
        |(sum, capacity): (&Integral, f64)| sum.demand < OVERLOAD_FOR_SQUARED_STEPS * capacity;
    if nearest.iter().zip(problem.effective_capacities()).all(is_near) {
        return Ok(sites);
    }
    let squared = problem.clone().with_metric(Metric::Squared).with_scale_exponent(1.0);
    let mut run = Run::start(&squared, sites, observer)?;
    lbfgs::descend_at_fixed_accuracy(&mut run, SQUARED_STEPS)?;
    Ok(run.layout.sites.split_off(problem.existing.len()))
}

/// The layout with one new site moved from where it does little to where it is needed, or two exchanged.
fn perturbed(
    problem: &Problem,
    capacities: &[f64],
    layout: &Layout,
    pricing: &Pricing,
    rng: &mut Pcg64Mcg,
) -> Start {
    let existing = problem.existing.len();
    let mut sites = layout.sites.clone();
    let mut prices = pricing.prices_only();
    let priced_travel = |site: usize| {
        layout.served[site].travel + pricing.multipliers[site] * layout.served[site].demand
    };
    // Two random sites from `first` on, the less busy one first.
    let mut tournament = |first: usize| {
        let [a, b] = [(); 2].map(|()| rng.random_range(first..sites.len()));
        if priced_travel(a) <= priced_travel(b) { [a, b] } else { [b, a] }
    };
    let [mover, other] = tournament(existing);
    let [_, host] = tournament(0);
    if capacities[mover] != capacities[other] && rng.random_bool(EXCHANGE_PROBABILITY) {
        sites.swap(mover, other);
        prices.copy_price(pricing, other, mover);
        prices.copy_price(pricing, mover, other);
    } else {
        let Integral { travel, demand, .. } = layout.served[host];
        let radius =
            (travel / demand.max(f64::MIN_POSITIVE)).powf(1.0 / f64::from(problem.metric.degree()));
        let (sin, cos) = rng.random_range(0.0..TAU).sin_cos();
        sites[mover] = sites[host] + point(cos, sin) * radius;
        prices.copy_price(pricing, host, mover);
    }
    Start { sites: sites.split_off(existing), prices: Some(prices) }
}

/// The layout as a start. New sites of equal capacity go from north to south, so that a number is easy
/// to find on a map.
fn in_map_order(problem: &Problem, layout: &Layout) -> Start {
    let existing = problem.existing.len();
    let mut order: Vec<_> = (existing..layout.sites.len()).collect();
    if all_equal(&problem.effective_capacities()[existing..]) {
        order.sort_by(|&a, &b| layout.sites[b].y.total_cmp(&layout.sites[a].y));
    }
    let prices = layout.pricing.as_ref().filter(|found| found.is_allocated()).map(|found| {
        let mut prices = found.prices_only();
        for (slot, &site) in (existing..).zip(&order) {
            prices.copy_price(found, site, slot);
        }
        prices
    });
    Start { sites: order.iter().map(|&site| layout.sites[site]).collect(), prices }
}
