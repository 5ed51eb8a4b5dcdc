//! From a goal to a plan: the search for each number of sites, the least travel, and the proof.

use std::ops::RangeInclusive;

use catchment_geometry::{Monitor, Phase};

use super::ball::Ball;
use super::center::{self, Aim};
use super::checks::{check, counts};
use super::cover::ascent::Accuracy;
use super::cover::{self, Cover};
use super::instance::{Instance, Plan};
use super::least_travel::{self, Standard};
use super::{CoverGoal, CoverPoint, CoverSolver, Covering, OPTIMALITY_GAP, RangeVisitor, fewest};
use crate::error::SolveError;
use crate::problem::Problem;
use crate::proof::cover::CoverProof;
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
    last: CoverPoint,
    /// For each smaller number of sites in a range.
    curve: Vec<CoverPoint>,
    count_bound: Option<usize>,
    is_short: bool,
}

pub(super) fn solve(
    solver: &CoverSolver,
    problem: &Problem,
    goal: CoverGoal,
    monitor: Monitor,
    visitor: &dyn RangeVisitor,
) -> Result<Covering, SolveError> {
    check(solver, problem, goal)?;
    // The search for the center, or to cover all, finds its own bound.
    let has_proof = solver.gap.is_some() && goal != CoverGoal::Center && !goal.is_to_cover_all();
    let for_plan = if has_proof { monitor.with_share_of_time(PLAN_TIME) } else { monitor };
    let mut instance =
        Instance::new(problem, solver.seed, for_plan.with_share_of_time(MEDIAN_TIME))?;
    let counts = counts(solver, &instance, goal)?;
    let n = counts.as_ref().map_or(0, |counts| *counts.end());
    let median = least_travel::median(&instance, &instance.plan_of([]), n, solver.effort);

    instance.monitor = for_plan.with_share_of_time(SEARCH_TIME);
    let mut found = search(solver, &mut instance, goal, counts, median.as_ref(), visitor)?;
    let cut_short = instance.monitor.cancellation();

    instance.monitor = for_plan.without_progress();
    let standard = found.standard(&instance, goal);
    let median = match median {
        None if !instance.is_stopped() => {
            least_travel::median(&instance, &instance.plan_of([]), found.last.n, solver.effort)
        }
        median => median,
    };
    found.plan =
        least_travel::improve(&instance, found.plan, standard, median.as_ref(), solver.effort)?;
    sort_north_to_south(&mut found.plan);
    let mut solution = instance.evaluate(&found.plan)?;
    let cut_short = cut_short.or(for_plan.cancellation()).map(Stop::from);
    solution.stop = cut_short.unwrap_or(Stop::Converged);
    let by_site = instance.in_order_of(&solution, found.measure(&instance, goal, standard)?);

    instance.monitor = monitor;
    let (proof_stop, rests_on_quadrature) = match solver.gap {
        None => (None, false),
        Some(gap) if found.gap(goal) <= gap => (Some(ProofStop::Reached), false),
        Some(gap) if has_proof => {
            let proof = found.prove(&instance, goal, standard.ball, gap);
            (Some(proof.stop), proof.rests_on_quadrature)
        }
        Some(_) => (Some(cut_short.map_or(ProofStop::Stalled, ProofStop::of)), false),
    };
    let Found { mut curve, last, count_bound, is_short, .. } = found;
    if solver.counts.is_some() {
        curve.push(last);
    }
    let optimal = count_bound.map_or(last.optimal, |least| least == last.n && !is_short);
    Ok(Covering {
        solution,
        objective: last.objective,
        objective_before: objective_before(&instance, goal)?,
        bound: last.bound,
        count_bound,
        is_short,
        optimal,
        proof_stop,
        rests_on_quadrature,
        by_site,
        curve,
    })
}

/// So that a site's number is easy to find on a map.
fn sort_north_to_south(plan: &mut Plan) {
    plan.0.iter_mut().for_each(|own| own.sort_by(|a, b| b.y.total_cmp(&a.y)));
}

/// Each part's objective by site.
fn by_site(instance: &Instance, plan: &Plan, goal: CoverGoal) -> Result<Vec<Vec<f64>>, SolveError> {
    match goal.radius() {
        Some(radius) => cover::by_site(instance, plan, instance.ball(radius), Accuracy::Exact),
        None => center::by_site(instance, plan),
    }
}

/// A plan of a range as the search left it.
fn as_found(
    instance: &Instance,
    mut plan: Plan,
    goal: CoverGoal,
    point: CoverPoint,
) -> Result<Covering, SolveError> {
    sort_north_to_south(&mut plan);
    let mut solution = instance.evaluate(&plan)?;
    solution.stop = instance.monitor.cancellation().map_or(Stop::Converged, Stop::from);
    Ok(Covering {
        by_site: instance.in_order_of(&solution, by_site(instance, &plan, goal)?),
        solution,
        objective: point.objective,
        objective_before: None,
        bound: point.bound,
        count_bound: None,
        is_short: false,
        optimal: point.optimal,
        proof_stop: None,
        rests_on_quadrature: false,
        curve: Vec::new(),
    })
}

fn objective_before(instance: &Instance, goal: CoverGoal) -> Result<Option<f64>, SolveError> {
    let empty = instance.plan_of([]);
    match goal.radius() {
        _ if instance.least_count() > 0 => Ok(None),
        Some(radius) => {
            cover::covered(instance, &empty, instance.ball(radius), Accuracy::Exact).map(Some)
        }
        None => center::radius(instance, &empty).map(Some),
    }
}

impl Found {
    /// What the plan must keep while its travel is lowered.
    fn standard(&self, instance: &Instance, goal: CoverGoal) -> Standard {
        let CoverPoint { objective, optimal, .. } = self.last;
        let every_place =
            |radius| Standard { ball: Ball { metric: instance.metric, radius }, covered: None };
        match goal.radius().map(|radius| instance.ball(radius)) {
            None => every_place(objective * (1.0 + ROUNDING)),
            Some(ball) if optimal && objective == instance.total() => {
                every_place(instance.reach(ball))
            }
            Some(ball) => Standard { ball, covered: Some(objective) },
        }
    }

    /// Each part's objective by site. The plan's own is taken from that, as its sites have moved.
    fn measure(
        &mut self,
        instance: &Instance,
        goal: CoverGoal,
        standard: Standard,
    ) -> Result<Vec<Vec<f64>>, SolveError> {
        let of_parts = by_site(instance, &self.plan, goal)?;
        let (last, all) = (&mut self.last, of_parts.iter().flatten().copied());
        if goal == CoverGoal::Center {
            last.objective = all.fold(0.0, f64::max);
            last.bound = last.bound.map(|bound| bound.min(last.objective));
        } else if standard.covered.is_some() {
            last.objective = all.sum::<f64>().min(instance.total());
            last.bound = last.bound.map(|bound| bound.max(last.objective));
        }
        if last.optimal {
            last.bound = Some(last.objective);
        }
        Ok(of_parts)
    }

    /// How far the plan is from its bound, as a share of that. To cover all, it is in the number of sites.
    fn gap(&self, goal: CoverGoal) -> f64 {
        let (value, bound) = match goal {
            _ if goal.is_to_cover_all() => {
                (self.last.n as f64, self.count_bound.unwrap_or(0) as f64)
            }
            _ => (self.last.objective, self.last.bound.unwrap_or(0.0)),
        };
        match self.last.bound {
            Some(_) if value == bound => 0.0,
            Some(_) => (value - bound).abs() / bound,
            None => f64::INFINITY,
        }
    }

    /// Bounds the cover of every number of sites.
    fn prove(&mut self, instance: &Instance, goal: CoverGoal, ball: Ball, gap: f64) -> CoverProof {
        let CoverPoint { n, objective, .. } = self.last;
        let seeds = if instance.is_stopped() {
            Vec::new()
        } else {
            cover::lattice_sites(instance, ball, n)
        };
        let proof = proof::cover::prove(instance, ball, &self.plan, objective, seeds, gap);
        for point in self.curve.iter_mut().chain([&mut self.last]) {
            tighten(point, proof.bound(point.n));
        }
        if let (CoverGoal::Share { share, .. }, Some(least)) = (goal, &mut self.count_bound) {
            *least = (*least..n).find(|&n| proof.bound(n) >= share * instance.total()).unwrap_or(n);
        }
        proof
    }
}

/// Lowers the bound on a cover. One below the cover would show a fault in some integral, and is left out.
fn tighten(point: &mut CoverPoint, bound: f64) {
    debug_assert!(bound >= point.objective * (1.0 - 1e-5), "the bound is below a plan's cover");
    if bound < point.objective {
        return;
    }
    let bound = point.bound.map_or(bound, |known| known.min(bound));
    point.bound = Some(bound);
    point.optimal |= point.objective >= bound * (1.0 - OPTIMALITY_GAP);
}

fn search(
    solver: &CoverSolver,
    instance: &mut Instance,
    goal: CoverGoal,
    counts: Option<RangeInclusive<usize>>,
    median: Option<&Plan>,
    visitor: &dyn RangeVisitor,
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
            solver,
            previous.as_slice(),
            monitor,
        )?;
        let (last, count_bound) = (point(&found.cover), Some(found.count_bound));
        return Ok(Found {
            plan: found.cover.plan,
            last,
            curve: Vec::new(),
            count_bound,
            is_short: found.is_short,
        });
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
        if let (Some(plan), Some(&point)) = (&previous, curve.last())
            && n < last
            && visitor.wants(n)
        {
            visitor.visit(&as_found(instance, plan.clone(), goal, point)?);
        }
        if first < last {
            monitor.report(Phase::Counts, (n - first + 1) as f64 / (last - first + 1) as f64);
        }
    }
    let (plan, last) = previous.zip(curve.pop()).expect("the first number is always solved");
    Ok(Found { plan, last, curve, count_bound: None, is_short: false })
}
