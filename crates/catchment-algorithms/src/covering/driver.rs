//! From a goal to a plan: the search for each number of sites, the least travel, and the proof.

use std::ops::RangeInclusive;

use catchment_discrete::SelectError;
use catchment_geometry::{Metric, Monitor, Phase, check_points};

use super::ball::Ball;
use super::center::{self, Aim};
use super::cover::ascent::Accuracy;
use super::cover::{self, Cover};
use super::instance::{Instance, Plan};
use super::least_travel::{self, Standard};
use super::{CoverGoal, CoverPoint, CoverSolver, Covering, fewest};
use crate::error::{SolveError, not_negative};
use crate::problem::Problem;
use crate::proof::{self, ProofStop};
use crate::solution::Stop;

/// Under a time limit, the shares of what is left for the plan where a proof follows, for the median's
/// plan, and for the search where the least travel follows.
const PLAN_TIME: f64 = 0.6;
const MEDIAN_TIME: f64 = 0.25;
const SEARCH_TIME: f64 = 0.9;
/// A center's radius is raised by this share, so that rounding leaves no place beyond it.
const ROUNDING: f64 = 1e-13;

/// What the search found.
struct Found {
    plan: Plan,
    /// For each number of sites, of which the last is the plan's.
    curve: Vec<CoverPoint>,
    count_bound: Option<usize>,
}

pub(super) fn solve(
    solver: &CoverSolver,
    problem: &Problem,
    goal: CoverGoal,
    monitor: Monitor,
) -> Result<Covering, SolveError> {
    check(solver, problem, goal)?;
    let is_proven_after = solver.gap.is_some() && goal != CoverGoal::Center;
    let for_plan = if is_proven_after { monitor.with_share_of_time(PLAN_TIME) } else { monitor };
    let mut instance =
        Instance::new(problem, solver.seed, for_plan.with_share_of_time(MEDIAN_TIME))?;
    let counts = counts(solver, &instance, goal)?;
    let empty = instance.plan_of([]);
    let mut median = least_travel::median(
        &instance,
        &empty,
        counts.clone().map_or(0, |all| *all.end()),
        solver.effort,
    );

    instance.monitor = for_plan.with_share_of_time(SEARCH_TIME);
    let Found { plan, mut curve, mut count_bound } =
        search(solver, &mut instance, goal, counts, median.as_ref())?;
    let cut_short = instance.monitor.cancellation();
    let mut last = curve.pop().expect("the first number is always solved");

    instance.monitor = for_plan.without_progress();
    let ball = match goal {
        CoverGoal::Cover { radius } | CoverGoal::Share { radius, .. } => instance.ball(radius),
        CoverGoal::Center => {
            Ball { metric: instance.metric, radius: last.objective * (1.0 + ROUNDING) }
        }
    };
    let holds_all = goal == CoverGoal::Center || last.optimal && last.objective == instance.total();
    if median.is_none() && !instance.is_stopped() {
        median = least_travel::median(&instance, &empty, last.n, solver.effort);
    }
    let standard = match goal {
        CoverGoal::Center => Standard { ball, covered: None },
        _ if holds_all => {
            Standard { ball: Ball { radius: instance.goal(ball), ..ball }, covered: None }
        }
        _ => Standard { ball, covered: Some(last.objective) },
    };
    let mut plan =
        least_travel::improve(&instance, plan, standard, median.as_ref(), solver.effort)?;
    // From north to south, so that a number is easy to find on a map.
    plan.0.iter_mut().for_each(|own| own.sort_by(|a, b| b.y.total_cmp(&a.y)));
    let mut solution = instance.evaluate(&plan)?;
    solution.stop = cut_short.or(for_plan.cancellation()).map_or(Stop::Converged, Stop::from);

    let of_parts = match goal {
        CoverGoal::Center => center::by_site(&instance, &plan)?,
        _ => cover::by_site(&instance, &plan, ball, Accuracy::Exact)?,
    };
    let by_site = instance.in_order_of(&solution, of_parts);
    if goal == CoverGoal::Center {
        last.objective = by_site.iter().copied().fold(0.0, f64::max);
        last.bound = last
            .bound
            .map(|bound| if last.optimal { last.objective } else { bound.min(last.objective) });
    } else if !holds_all {
        last.objective = by_site.iter().sum::<f64>().min(instance.total());
        last.bound = last
            .bound
            .map(|bound| if last.optimal { last.objective } else { bound.max(last.objective) });
    }
    curve.push(last);

    instance.monitor = monitor;
    let (mut proof_stop, mut rests_on_quadrature) = (None, false);
    if let Some(gap) = solver.gap {
        let is_reached = |bound: f64| (bound - last.objective).abs() <= gap * bound;
        proof_stop = Some(match monitor.cancellation() {
            _ if last.bound.is_some_and(is_reached) => ProofStop::Reached,
            _ if is_proven_after => {
                let seeds = cover::lattice_sites(&instance, ball, last.n);
                let proof = proof::cover::prove(&instance, ball, &plan, last.objective, seeds, gap);
                curve.iter_mut().for_each(|point| tighten(point, proof.bound(point.n)));
                if let (CoverGoal::Share { share, .. }, Some(least)) = (goal, &mut count_bound) {
                    *least = (*least..last.n)
                        .find(|&n| proof.bound(n) >= share * instance.total())
                        .unwrap_or(last.n);
                }
                rests_on_quadrature = proof.rests_on_quadrature;
                proof.stop
            }
            Some(cancellation) => ProofStop::of(cancellation.into()),
            None => ProofStop::Stalled,
        });
    }

    let CoverPoint { n, objective, bound, optimal } = curve[curve.len() - 1];
    let optimal = match goal {
        CoverGoal::Share { share, .. } => {
            count_bound == Some(n) && fewest::shortfall(objective, share, &instance) <= 0.0
        }
        _ => optimal,
    };
    if solver.counts.is_none() {
        curve.clear();
    }
    let objective_before = match goal {
        _ if instance.least_count() > 0 => None,
        CoverGoal::Center => Some(center::radius(&instance, &empty)?),
        _ => Some(cover::covered(&instance, &empty, ball, Accuracy::Exact)?),
    };
    Ok(Covering {
        solution,
        objective,
        objective_before,
        bound,
        count_bound,
        optimal,
        proof_stop,
        rests_on_quadrature,
        by_site,
        curve,
    })
}

/// Lowers the bound on a cover. One below the cover would show a fault in some integral, and is left out.
fn tighten(point: &mut CoverPoint, bound: f64) {
    if bound < point.objective {
        return;
    }
    let bound = point.bound.map_or(bound, |known| known.min(bound));
    point.bound = Some(bound);
    point.optimal |= point.objective >= bound * (1.0 - cover::OPTIMALITY_GAP);
}

fn check(solver: &CoverSolver, problem: &Problem, goal: CoverGoal) -> Result<(), SolveError> {
    let is_share = matches!(goal, CoverGoal::Share { .. });
    let refusals = [
        (problem.metric == Metric::Squared, "squared distance"),
        (problem.is_capacitated(), "capacities or balance"),
        (problem.single_source, "single sourcing"),
        (problem.scale_exponent != 1.0, "economies of scale"),
        (problem.costs.fixed != 0.0, "a fixed cost"),
        (is_share && solver.counts.is_some(), "both a share and a range of numbers"),
    ];
    if let Some((_, what)) = refusals.into_iter().find(|&(is_present, _)| is_present) {
        return Err(SolveError::NotWithCovering { what });
    }
    not_negative("the gap", solver.gap.unwrap_or(0.0))?;
    check_points(solver.start.iter().flatten().copied())?;
    let bad = |name, expected, value| Err(SolveError::BadValue { name, expected, value });
    if let CoverGoal::Cover { radius } | CoverGoal::Share { radius, .. } = goal {
        not_negative("the radius", radius)?;
        if radius == 0.0 && problem.field.as_points().is_none() {
            return bad("the radius", "above 0, unless the demand is at points", radius);
        }
    }
    match goal {
        CoverGoal::Share { share, .. } if !(f64::MIN_POSITIVE..=1.0).contains(&share) => {
            bad("the share", "above 0 and at most 1", share)
        }
        CoverGoal::Share { .. } => problem.for_count(1).check_numbers(),
        _ => {
            let (first, last) =
                solver.counts.clone().map_or((problem.n, problem.n), RangeInclusive::into_inner);
            if first > last {
                return bad(
                    "the first number of facilities",
                    "no more than the last",
                    first as f64,
                );
            } else if let Some(start) = &solver.start {
                problem.for_count(first).check_count("starting sites", start.len())?;
            }
            problem.for_count(last).check()
        }
    }
}

/// The numbers to solve for, unless the fewest are sought.
fn counts(
    solver: &CoverSolver,
    instance: &Instance,
    goal: CoverGoal,
) -> Result<Option<RangeInclusive<usize>>, SolveError> {
    if matches!(goal, CoverGoal::Share { .. }) {
        return Ok(None);
    }
    let (first, n) = solver
        .counts
        .clone()
        .map_or((instance.whole.n, instance.whole.n), RangeInclusive::into_inner);
    let least = instance.least_count();
    let most =
        if instance.parts.iter().any(|part| part.has_land) { Problem::MAX_FACILITIES } else { 0 };
    if !(least..=most).contains(&n) {
        return Err(SelectError::BadShare { n, least, most }.into());
    }
    Ok(Some(first.max(least)..=n))
}

fn search(
    solver: &CoverSolver,
    instance: &mut Instance,
    goal: CoverGoal,
    counts: Option<RangeInclusive<usize>>,
    median: Option<&Plan>,
) -> Result<Found, SolveError> {
    let (effort, monitor) = (solver.effort, instance.monitor);
    let near =
        |sites: &Vec<_>| instance.plan_near(sites, &instance.whole.stated_districts(sites, false));
    let mut previous = solver.start.as_ref().map(near);
    let point = |found: &Cover| CoverPoint {
        n: found.plan.len(),
        objective: found.covered,
        bound: found.bound,
        optimal: found.is_optimal(),
    };
    if let CoverGoal::Share { radius, share } = goal {
        instance.monitor = monitor.without_progress();
        let found = fewest::solve(
            instance,
            instance.ball(radius),
            share,
            effort,
            previous.as_slice(),
            monitor,
        )?;
        let curve = vec![point(&found.cover)];
        return Ok(Found { plan: found.cover.plan, curve, count_bound: Some(found.count_bound) });
    }
    let (first, last) = counts.map_or((0, 0), RangeInclusive::into_inner);
    if first < last {
        instance.monitor = monitor.without_progress();
    }
    let mut curve = Vec::new();
    for n in (first..=last).take_while(|&n| n == first || !monitor.is_cancelled()) {
        let given: Vec<_> =
            previous.take().into_iter().chain(median.filter(|_| n == last).cloned()).collect();
        previous = Some(if let CoverGoal::Cover { radius } = goal {
            let found = cover::solve(instance, instance.ball(radius), n, effort, &given)?;
            curve.push(point(&found));
            found.plan
        } else {
            let found = center::solve(
                instance,
                Aim { is_proving: solver.gap.is_some(), ..Aim::new(n, effort) },
                &given,
            )?;
            let optimal = found.bound == found.radius;
            let bound = Some(found.bound).filter(|&bound| bound > 0.0 || optimal);
            curve.push(CoverPoint { n, objective: found.radius, bound, optimal });
            found.plan
        });
        if first < last {
            monitor.report(Phase::Counts, (n - first + 1) as f64 / (last - first + 1) as f64);
        }
    }
    Ok(Found { plan: previous.unwrap_or_else(|| instance.plan_of([])), curve, count_bound: None })
}
