//! Maximal cover: the most demand within a radius of some site.
//!
//! The discrete search finds the arrangement, among candidates on a [`lattice`]. It is then polished on
//! the true demand: by [`ascent`] on a density, and by [`relocation`] on points. Points that are few
//! enough are solved exactly, among the crossings of their circles. [`reach`] finds the most that any
//! number of sites can cover.

pub(super) mod ascent;
mod lattice;
pub(super) mod reach;
mod relocation;

use catchment_demand::{Points, WeightedPoint};
use catchment_discrete::Effort;
use catchment_discrete::listed::Covered;
use catchment_geometry::{Phase, Point};
use rayon::prelude::*;

use super::ball::Ball;
use super::crossings::{self, Candidates, Crossings};
use super::instance::{Instance, Part, Plan, Site, by_effort};
use super::{OPTIMALITY_GAP, center};
use crate::error::SolveError;
use ascent::Accuracy;
use lattice::Lattice;

/// For each effort: the rounds on lattices, and the work of one search in a round, for each site.
const ROUNDS: [usize; 3] = [1, 3, 12];
const WORK_PER_SITE: [f64; 3] = [1e5, 4e5, 2e6];
/// Searches in a round, which run in parallel on lattices of their own.
const SEARCHES: usize = 2;
/// Small problems are cheap, so they get the work of at least so many sites. Large ones get no more than
/// that of the second number.
const WORKED_SITES: [usize; 2] = [20, 1000];
/// For each effort, the most work in finding crossings, and the work of the search among them.
const CROSSING_WORK: [f64; 3] = [3e7, 4e8, 2e9];
const EXACT_WORK: [f64; 3] = [1e8, 1e9, 5e9];
/// A plan that covers this share is tried as a start for covering all.
const NEARLY_ALL: f64 = 0.999;

/// A plan with the demand that it covers.
#[derive(Clone)]
pub(super) struct Cover {
    pub plan: Plan,
    pub covered: f64,
    /// No plan of as many sites covers more.
    pub bound: Option<f64>,
}

impl Cover {
    pub fn is_optimal(&self) -> bool {
        self.bound.is_some_and(|bound| self.covered >= bound * (1.0 - OPTIMALITY_GAP))
    }

    fn or_better(self, other: Option<Cover>) -> Cover {
        other.filter(|other| other.covered > self.covered).unwrap_or(self)
    }
}

/// The demand that each of a part's sites covers as its nearest. The existing ones come first.
fn in_part(
    part: &Part,
    new: &[Point],
    ball: Ball,
    accuracy: Accuracy,
) -> Result<Vec<f64>, SolveError> {
    let sites = part.problem.after_existing(new);
    let Some(points) = part.points() else { return ascent::by_site(part, &sites, ball, accuracy) };
    let mut covered = vec![0.0; sites.len()];
    for (point, site) in points.iter().zip(points.assign(&sites, ball.metric)?) {
        if ball.holds(point.position - sites[site]) {
            covered[site] += point.demand;
        }
    }
    Ok(covered)
}

/// The same for every part.
pub(super) fn by_site(
    instance: &Instance,
    plan: &Plan,
    ball: Ball,
    accuracy: Accuracy,
) -> Result<Vec<Vec<f64>>, SolveError> {
    (&instance.parts, &plan.0)
        .into_par_iter()
        .map(|(part, own)| in_part(part, own, ball, accuracy))
        .collect()
}

/// The demand that a plan covers.
pub(super) fn covered(
    instance: &Instance,
    plan: &Plan,
    ball: Ball,
    accuracy: Accuracy,
) -> Result<f64, SolveError> {
    Ok(by_site(instance, plan, ball, accuracy)?.iter().flatten().sum())
}

/// The plan after a local search on the true demand.
fn polished(
    instance: &Instance,
    plan: Plan,
    ball: Ball,
    accuracy: Accuracy,
) -> Result<Cover, SolveError> {
    let polish = |(part, own): (&Part, Vec<Point>)| match part.points() {
        Some(points) => Ok(relocation::improve(instance, part, points, own, ball)),
        None => ascent::improve(part, own, ball, accuracy, &instance.monitor),
    };
    let plan = Plan(
        (&instance.parts, plan.0).into_par_iter().map(polish).collect::<Result<_, SolveError>>()?,
    );
    Ok(Cover { covered: covered(instance, &plan, ball, Accuracy::Fine)?, plan, bound: None })
}

/// The number of sites that greedy choice on a lattice takes to cover about so much, unless that is
/// above `most`.
pub(super) fn greedy_count(instance: &Instance, ball: Ball, wanted: f64, most: usize) -> usize {
    let lattice = Lattice::new(instance, ball, most);
    let candidates = lattice.candidates(instance, &[], &mut instance.random(0));
    let mut missing = wanted;
    let gains = candidates.coverage.greedy(&[]).take(most).take_while(|gain| {
        let is_needed = missing > 0.0 && gain.weight > 0.0 && !instance.is_stopped();
        missing -= gain.weight;
        is_needed
    });
    gains.count()
}

/// The nodes of a coarse lattice that could be among `n` good sites.
pub(super) fn lattice_sites(instance: &Instance, ball: Ball, n: usize) -> Vec<Site> {
    promising_nodes(instance, &Lattice::new(instance, ball, n), n)
}

fn promising_nodes(instance: &Instance, lattice: &Lattice, n: usize) -> Vec<Site> {
    let mut candidates = lattice.candidates(instance, &[], &mut instance.random(0));
    require_a_site_in_each(instance, &mut candidates);
    let gains: Vec<_> = candidates.coverage.greedy(&[]).take(n).collect();
    candidates.coverage.rivals(&gains).into_iter().map(|column| candidates.sites[column]).collect()
}

/// The best `n` new sites, and none worse than those `given`, which may have any number.
pub(super) fn solve(
    instance: &Instance,
    ball: Ball,
    n: usize,
    effort: Effort,
    given: &[Plan],
) -> Result<Cover, SolveError> {
    if n == 0 {
        let plan = instance.plan_of([]);
        let covered = covered(instance, &plan, ball, Accuracy::Exact)?;
        return Ok(Cover { plan, covered, bound: Some(covered) });
    }
    let mut start = None;
    for plan in given.iter().filter(|plan| plan.len() == n) {
        let covered = covered(instance, plan, ball, Accuracy::Fine)?;
        start = Some(Cover { plan: plan.clone(), covered, bound: None }.or_better(start));
    }
    if let Some(start) = &start
        && let Some(all) = covering_all(instance, ball, Effort::Quick, start)?
    {
        return Ok(all);
    }
    let mut best = search_lattices(instance, ball, n, effort, given, start)?;
    if instance.is_at_points() {
        best = among_crossings(instance, ball, effort, best)?;
    } else if !instance.is_stopped() {
        best = polished(instance, best.plan.clone(), ball, Accuracy::Fine)?.or_better(Some(best));
        best.covered = covered(instance, &best.plan, ball, Accuracy::Exact)?;
    }
    Ok(covering_all(instance, ball, effort, &best)?.unwrap_or(best))
}

/// From a plan that covers nearly all, one that covers all. The last corners add almost nothing, so
/// only the center's methods take them in.
fn covering_all(
    instance: &Instance,
    ball: Ball,
    effort: Effort,
    best: &Cover,
) -> Result<Option<Cover>, SolveError> {
    let (total, reach) = (instance.total(), instance.reach(ball));
    if best.covered < NEARLY_ALL * total || best.is_optimal() {
        return Ok(None);
    }
    let all = |plan| Cover { plan, covered: total, bound: Some(total) };
    if center::radius(instance, &best.plan)? <= reach {
        return Ok(Some(all(best.plan.clone())));
    }
    let aim = center::Aim::new(best.plan.len(), effort).with_enough(reach);
    let found = center::solve(instance, aim, std::slice::from_ref(&best.plan))?;
    Ok((found.radius <= reach).then(|| all(found.plan)))
}

/// Rounds of searches. The sites that each round polishes are candidates in the next.
fn search_lattices(
    instance: &Instance,
    ball: Ball,
    n: usize,
    effort: Effort,
    given: &[Plan],
    mut best: Option<Cover>,
) -> Result<Cover, SolveError> {
    let mut lattice = Lattice::new(instance, ball, n);
    let rounds = by_effort(effort, ROUNDS);
    if rounds > 1 && !instance.is_stopped() {
        lattice.narrow_to(&promising_nodes(instance, &lattice, n));
    }
    let work = by_effort(effort, WORK_PER_SITE) * n.clamp(WORKED_SITES[0], WORKED_SITES[1]) as f64;
    let mut pool: Vec<_> = given.iter().flat_map(Plan::sites).collect();
    for round in 0..rounds {
        let is_all = |best: &Cover| best.covered >= instance.total() * (1.0 - OPTIMALITY_GAP);
        if best.as_ref().is_some_and(|best| is_all(best) || instance.is_stopped()) {
            break;
        }
        instance.monitor.report(Phase::Search, round as f64 / rounds as f64);
        let search = |index: usize| {
            let stream = (round * SEARCHES + index) as u64;
            // One goes on from the best plan, and the other starts afresh.
            let from =
                if round == 0 { given.first() } else { best.as_ref().map(|best| &best.plan) };
            let start: Vec<_> =
                from.filter(|_| index == 0).into_iter().flat_map(Plan::sites).take(n).collect();
            let extra = [&start[..], &pool].concat();
            let mut candidates = lattice.candidates(instance, &extra, &mut instance.random(stream));
            require_a_site_in_each(instance, &mut candidates);
            let start = Vec::from_iter(0..start.len());
            let columns = instance.with_searcher(work, stream, |searcher| {
                searcher.cover_much(&candidates.coverage, n, &start)
            });
            let plan = instance.plan_of(columns.into_iter().map(|column| candidates.sites[column]));
            polished(instance, instance.completed(plan, n), ball, Accuracy::Rough)
        };
        let found: Vec<_> = (0..SEARCHES).into_par_iter().map(search).collect::<Result<_, _>>()?;
        for cover in found {
            pool.extend(cover.plan.sites());
            best = Some(cover.or_better(best));
        }
    }
    Ok(best.expect("a round runs unless there is a plan"))
}

/// Adds a row for each district without a site, which outweighs all the demand.
fn require_a_site_in_each(instance: &Instance, Candidates { coverage, sites }: &mut Candidates) {
    if instance.parts.len() == 1 {
        return;
    }
    let (first, weight) = (coverage.weights.len(), 2.0 * instance.total());
    coverage
        .weights
        .extend(instance.parts.iter().map(|part| if part.needs_site() { weight } else { 0.0 }));
    for (column, site) in coverage.columns.iter_mut().zip(sites) {
        column.push(Covered { row: (first + site.part) as u32, share: 1.0 });
    }
}

/// The points of a part that no existing site covers, if there are any.
fn uncovered_points(part: &Part, ball: Ball) -> Option<Points> {
    let points = part.points()?;
    let mut left: Vec<WeightedPoint> = points.iter().collect();
    for &site in &part.existing {
        points.visit_near(site, ball.radius, ball.metric, |index| left[index].demand = 0.0);
    }
    Points::new(left).ok()
}

/// Branch and bound among the crossings of the points' circles, if those are few enough.
fn among_crossings(
    instance: &Instance,
    ball: Ball,
    effort: Effort,
    best: Cover,
) -> Result<Cover, SolveError> {
    let all = instance.parts.iter().filter_map(Part::points);
    if all.map(|points| crossings::work(points, ball)).sum::<f64>()
        > by_effort(effort, CROSSING_WORK)
    {
        return Ok(best);
    }
    let points: Vec<_> = instance.parts.iter().map(|part| uncovered_points(part, ball)).collect();
    let Some(mut crossings) = Crossings::new(instance, &points, ball, &best.plan) else {
        return Ok(best);
    };
    require_a_site_in_each(instance, &mut crossings.candidates);
    let n = best.plan.len();
    let chosen = instance.with_searcher(by_effort(effort, EXACT_WORK), 0, |searcher| {
        searcher.cover_most(&crossings.candidates.coverage, n, &crossings.kept)
    });
    let plan = instance.completed(crossings.centred(instance, &chosen.columns), n);
    let found =
        Cover { covered: covered(instance, &plan, ball, Accuracy::Exact)?, plan, bound: None };
    let best = found.or_better(Some(best));
    // The difference may cancel most digits, so it is only right to the rounding of the whole.
    let bound = instance.total() - chosen.least_uncovered;
    debug_assert!(
        best.covered <= bound + 1e-9 * instance.total(),
        "the bound is below a plan's cover"
    );
    let meets = bound <= best.covered + 1e3 * f64::EPSILON * instance.total();
    Ok(Cover { bound: Some(if meets { best.covered } else { bound }), ..best })
}
