//! The default solver where capacities or economies of scale set prices.
//!
//! If the best plan without them fits, it is the answer. Otherwise that plan and some seeded ones
//! descend under the prices, and the best is tried with sites moved or exchanged.

use catchment_discrete::Effort;
use catchment_geometry::{Metric, Phase, Point, point};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::{Pricing, coarsened};
use crate::error::SolveError;
use crate::problem::Problem;
use crate::sites::layout::Layout;
use crate::sites::run::Run;
use crate::sites::{lbfgs, seeding};
use crate::solution::Solution;
use crate::solver::Settings;
use crate::solver::observer::{Observer, Silent, StopOnly};
use crate::solver::stopping::StoppingRule;

/// Points per site that are enough to compare layouts on.
const POINTS_PER_SITE: usize = 100;
/// Trials that run side by side. It is fixed, so that threads do not change the result.
const BATCH: usize = 2;

/// The same new sites, with the largest capacity where the load is largest.
pub(crate) fn match_capacities(problem: &Problem, sites: &[Point], loads: &[f64]) -> Vec<Point> {
    let (old, limits) = (problem.existing.len(), problem.effective_capacities());
    if limits[old..].iter().all(|&limit| limit == limits[old]) {
        return sites[old..].to_vec();
    }
    let ranked = |values: &[f64]| {
        let mut order: Vec<_> = (0..values.len()).collect();
        order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
        order
    };
    let mut placed = sites[old..].to_vec();
    ranked(&limits[old..])
        .into_iter()
        .zip(ranked(&loads[old..]))
        .for_each(|(slot, site)| placed[slot] = sites[old + site]);
    placed
}

/// New sites with one moved from where it does least to where it is most needed, or two exchanged.
fn disturbed(
    problem: &Problem,
    layout: &Layout,
    pricing: &Pricing,
    random: &mut Pcg64Mcg,
) -> (Vec<Point>, Pricing) {
    let (mut sites, mut guess, old, limits) = (
        layout.sites.clone(),
        pricing.prices_only(),
        problem.existing.len(),
        problem.effective_capacities(),
    );
    let burden = |site: usize| {
        layout.served[site].travel + pricing.multipliers[site] * layout.served[site].demand
    };
    let mut pair = |from: usize| {
        let [a, b] = [(); 2].map(|()| random.random_range(from..sites.len()));
        if burden(a) <= burden(b) { [a, b] } else { [b, a] }
    };
    let ([mover, other], [_, host]) = (pair(old), pair(0));
    if limits[mover] != limits[other] && random.random_bool(0.6) {
        sites.swap(mover, other);
        guess.copy_price(pricing, other, mover);
        guess.copy_price(pricing, mover, other);
    } else {
        let (sum, (sin, cos)) =
            (layout.served[host], random.random_range(0.0..std::f64::consts::TAU).sin_cos());
        let reach = (sum.travel / sum.demand.max(f64::MIN_POSITIVE))
            .powf(1.0 / f64::from(problem.metric.degree()));
        sites[mover] = sites[host] + point(cos, sin) * reach;
        guess.copy_price(pricing, host, mover);
    }
    (sites.split_off(old), guess)
}

/// Many sites that are far from where the capacity is needed get long, thin Euclidean cells, whose
/// prices are slow to find. A few steps in squared distance bring them near.
fn drawn_in(problem: &Problem, sites: Vec<Point>) -> Result<Vec<Point>, SolveError> {
    if problem.metric != Metric::Euclidean || problem.n < 60 || problem.field.as_points().is_some()
    {
        return Ok(sites);
    }
    let nearest = problem.field.serve(&problem.after_existing(&sites), Metric::Squared)?;
    if nearest
        .iter()
        .zip(problem.effective_capacities())
        .all(|(sum, limit)| sum.demand < 2.0 * limit)
    {
        return Ok(sites);
    }
    let squared = problem.clone().with_metric(Metric::Squared).with_scale_exponent(1.0);
    // Even after a call to stop, since it is the quickest way to a plan that fits.
    let mut run = Run::start(&squared, sites, &Silent)?;
    lbfgs::descend_at_fixed_accuracy(
        &mut run,
        StoppingRule { tolerance: 1e-2, max_iterations: 10 },
    )?;
    Ok(run.layout.sites.split_off(problem.existing.len()))
}

pub(crate) fn search(
    problem: &Problem,
    settings: &Settings,
    effort: Effort,
    mut starts: Vec<Vec<Point>>,
    observer: &dyn Observer,
) -> Result<Solution, SolveError> {
    let stop_only = StopOnly(observer);
    let count = problem.n + problem.existing.len();
    let fewer = problem
        .field
        .as_points()
        .filter(|points| points.count() > 3 * POINTS_PER_SITE * count.max(20));
    let fewer = fewer
        .map(|points| coarsened(points, POINTS_PER_SITE * count.max(20), problem.metric))
        .transpose()?;
    let coarse =
        Problem { field: fewer.as_ref().map_or(problem.field, |points| points), ..problem.clone() };
    let (work, tolerance) = match effort {
        Effort::Quick => (30, 1e-5),
        Effort::Thorough => (2000, 1e-7),
        _ => (150, 1e-6),
    };
    let (runs, random) =
        (work / count.max(4) + work / 100, &mut Pcg64Mcg::seed_from_u64(settings.seed));
    for _ in 0..=runs / 3 {
        let sites = problem.after_existing(&seeding::start(&coarse, random.random()));
        // Small cells are where demand is dense, which is where large capacities do most good.
        let density = |sum: &catchment_demand::Integral| {
            sum.demand * (sum.demand / sum.travel).powi(2 / problem.metric.degree())
        };
        let densities: Vec<_> =
            coarse.field.serve(&sites, problem.metric)?.iter().map(density).collect();
        starts.push(match_capacities(problem, &sites, &densities));
    }
    let descend = |(sites, guess): (Vec<Point>, Option<Pricing>)| {
        let sites = if guess.is_none() { drawn_in(&coarse, sites)? } else { sites };
        let mut run = Run::warm_start(&coarse, sites, guess.as_ref(), &stop_only)?;
        lbfgs::descend_at_fixed_accuracy(
            &mut run,
            StoppingRule { tolerance: 1e-4, max_iterations: 200 },
        )?;
        Ok::<_, SolveError>(run.layout)
    };
    let rank = |a: &Layout, b: &Layout| {
        b.is_converged().cmp(&a.is_converged()).then(a.objective.total_cmp(&b.objective))
    };
    let starts: Vec<_> = starts
        .into_iter()
        .enumerate()
        .filter(|(k, _)| *k == 0 || observer.stop().is_none())
        .map(|(_, sites)| (sites, None))
        .collect();
    let layouts =
        starts.into_par_iter().with_max_len(1).map(descend).collect::<Result<Vec<_>, _>>()?;
    let mut best = layouts.into_iter().min_by(rank).expect("there is always a seeded start");
    let batches = if count > 1 { (runs - runs / 3) / BATCH } else { 0 };
    for batch in (0..batches).take_while(|_| observer.stop().is_none()) {
        observer.progress(Phase::Search, batch as f64 / batches as f64);
        let trials = best
            .pricing
            .iter()
            .flat_map(|pricing| [pricing; BATCH])
            .map(|pricing| disturbed(&coarse, &best, pricing, random));
        let trials: Vec<_> = trials.map(|(sites, guess)| (sites, Some(guess))).collect();
        let layouts = trials.into_par_iter().map(descend).collect::<Result<Vec<_>, _>>()?;
        best = layouts.into_iter().fold(best, |best, other| std::cmp::min_by(best, other, rank));
    }
    let mut sites = best.sites.split_off(problem.existing.len());
    let (old, mut pricing) = (problem.existing.len(), best.pricing);
    if problem.effective_capacities()[old..].windows(2).all(|pair| pair[0] == pair[1]) {
        // From north to south, so that a number is easy to find on a map.
        let mut order: Vec<_> = (0..sites.len()).collect();
        order.sort_by(|&a, &b| sites[b].y.total_cmp(&sites[a].y));
        sites = order.iter().map(|&site| sites[site]).collect();
        pricing = pricing.map(|found| {
            let mut guess = found.prices_only();
            order
                .iter()
                .enumerate()
                .for_each(|(slot, &site)| guess.copy_price(&found, old + site, old + slot));
            guess
        });
    }
    let (cut_short, tolerance) =
        (observer.stop(), tolerance * (count as f64 / 30.0).powi(3).min(1.0));
    let mut run = Run::warm_start(
        problem,
        sites,
        pricing.map(|pricing| pricing.prices_only()).as_ref(),
        observer,
    )?;
    let stop = lbfgs::descend(&mut run, settings.stopping_rule(tolerance, 5000))?;
    run.finish(cut_short.unwrap_or(stop))
}
