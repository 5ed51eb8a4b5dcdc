//! First plans for the center, from an even sample of the places.

use catchment_demand::Points;
use catchment_discrete::Effort;
use catchment_discrete::listed::Purpose;
use catchment_geometry::{Metric, Point};
use rayon::prelude::*;

use super::Aim;
use super::traversal::Traversal;
use crate::covering::ball::Ball;
use crate::covering::instance::{Instance, Part, Plan, Site};
use crate::covering::places::indexed;
use crate::error::SolveError;
use crate::problem::Problem;
use crate::sites::auto::Auto;
use crate::solver::Solver;
use crate::solver::observer::StopOnly;

/// The sample has at least so many places for each site, and in all.
const PLACES_PER_SITE: usize = 40;
const MIN_PLACES: usize = 400;
/// Beyond so many, each further site gets only a few.
const MANY_PLACES: usize = 40_000;
/// The first subset of the relaxation has so many for each site.
const SPREAD_PER_SITE: usize = 2;

pub(super) struct Starts {
    pub plans: Vec<Plan>,
    /// Places that are far from one another.
    pub spread: Vec<Site>,
    pub bound: f64,
}

/// The plan with further sites as near as they can be to the farthest places.
fn complete(instance: &Instance, mut traversal: Traversal, plan: &Plan, n: usize) -> Plan {
    if plan.len() < n {
        plan.sites().for_each(|site| traversal.add(site));
    }
    let more = traversal.map(|far| far.place);
    instance.completed(on_land(instance, plan.sites().chain(more).take(n.max(plan.len()))), n)
}

fn on_land(instance: &Instance, sites: impl Iterator<Item = Site>) -> Plan {
    let allowed = |site: Site| Site {
        position: instance.parts[site.part].problem.allowed(site.position),
        ..site
    };
    instance.plan_of(sites.map(allowed))
}

/// The traversal, a clustering, and the `given` plans, each with `n` sites.
pub(super) fn all(
    instance: &Instance,
    Aim { n, purpose, .. }: Aim,
    given: &[Plan],
) -> Result<Starts, SolveError> {
    let sites = n + instance.whole.existing.len();
    let box_area = |part: &Part| part.field().bounds().width() * part.field().bounds().height();
    let total: f64 = instance.parts.iter().map(box_area).sum();
    let count = |part: &Part| {
        MIN_PLACES.max(
            (box_area(part) / total * (PLACES_PER_SITE * sites).min(MANY_PLACES + 4 * sites) as f64)
                as usize,
        )
    };
    let samples: Vec<_> = instance
        .parts
        .par_iter()
        .map(|part| {
            indexed(
                part.places()
                    .sample(count(part), |found| found >= count(part) / 8 && instance.is_stopped()),
            )
        })
        .collect();
    let empty = Traversal::new(instance, &samples);

    let taken: Vec<_> = empty.clone().take(SPREAD_PER_SITE * n + 1).collect();
    // Two of the first n + 1 share a new site, unless one has an existing site.
    let is_proof = instance.parts.iter().all(|part| part.places().is_exact());
    let bound = taken.get(n).filter(|_| is_proof).map_or(0.0, |far| 0.5 * far.distance);
    // The balls must have the places' area. The margin is for the rounding of that.
    let area: f64 = instance.parts.iter().map(|part| part.places().least_area()).sum();
    let unit = Ball { metric: instance.metric, radius: 1.0 };
    let bound = bound.max((1.0 - 1e-7) * (area / (sites as f64 * unit.area())).sqrt());
    let spread: Vec<_> = taken.into_iter().map(|far| far.place).collect();
    let farthest_first = instance.completed(on_land(instance, spread.iter().take(n).copied()), n);

    let mut plans: Vec<_> =
        given.iter().map(|plan| complete(instance, empty.clone(), plan, n)).collect();
    if purpose == Purpose::Plan && !instance.is_stopped() {
        let each = (&instance.parts, &samples, &farthest_first.0).into_par_iter();
        let clustered =
            each.map(|(part, sample, own)| cluster(instance, part, sample.as_ref(), own));
        plans.push(Plan(clustered.collect::<Result<_, _>>()?));
    }
    plans.push(farthest_first);
    Ok(Starts { plans, spread, bound })
}

/// As many sites as the part's `own`, with cells of about equal size and as round as they can be.
fn cluster(
    instance: &Instance,
    part: &Part,
    sample: Option<&Points>,
    own: &[Point],
) -> Result<Vec<Point>, SolveError> {
    let Some(field) = sample.filter(|all| all.distinct(own.len()) >= own.len()) else {
        return Ok(own.to_vec());
    };
    let metric =
        if instance.metric == Metric::Manhattan { Metric::Manhattan } else { Metric::Squared };
    let problem = Problem { field, metric, ..part.problem.for_count(own.len()) };
    let solver = Auto::new().with_effort(Effort::Quick).with_seed(instance.seed);
    let solution = solver.solve_observed(&problem, &StopOnly(&instance.monitor))?;
    Ok(solution.positions().split_off(part.existing.len()))
}
