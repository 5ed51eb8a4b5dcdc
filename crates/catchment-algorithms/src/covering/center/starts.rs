//! First plans for the center, from an even sample of the places.

use catchment_discrete::Effort;
use catchment_discrete::listed::Purpose;
use catchment_geometry::{Metric, Point};
use rayon::prelude::*;

use super::Aim;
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
/// The first subset of the relaxation has so many for each site.
const SPREAD_PER_SITE: usize = 2;

pub(super) struct Starts {
    pub plans: Vec<Plan>,
    /// Places that are far from one another.
    pub spread: Vec<Site>,
    pub bound: f64,
}

/// Gonzalez's (1985) farthest-first traversal.
#[derive(Clone)]
struct Traversal<'a> {
    instance: &'a Instance<'a>,
    samples: &'a [Vec<Point>],
    /// From each place of each part to the nearest that is taken.
    distances: Vec<Vec<f64>>,
    /// In each part, the index of the farthest.
    farthest: Vec<usize>,
}

impl<'a> Traversal<'a> {
    fn new(instance: &'a Instance<'a>, samples: &'a [Vec<Point>]) -> Self {
        let distances = samples.iter().map(|sample| vec![f64::INFINITY; sample.len()]).collect();
        let mut traversal =
            Traversal { instance, samples, distances, farthest: vec![0; samples.len()] };
        for (part, own) in instance.parts.iter().enumerate() {
            own.existing.iter().for_each(|&position| traversal.take(Site { part, position }));
        }
        traversal
    }

    /// Once the run is stopped, it only moves on to a far-off index.
    fn take(&mut self, Site { part, position }: Site) {
        let (distances, farthest) = (&mut self.distances[part], &mut self.farthest[part]);
        if self.instance.is_stopped() {
            distances.get_mut(*farthest).into_iter().for_each(|distance| *distance = 0.0);
            *farthest = (*farthest + (0.618 * distances.len() as f64) as usize + 1)
                % distances.len().max(1);
            return;
        }
        let mut most = 0.0;
        for (index, (distance, &place)) in distances.iter_mut().zip(&self.samples[part]).enumerate()
        {
            *distance = distance.min(self.instance.metric.distance(place, position));
            if *distance > most {
                (most, *farthest) = (*distance, index);
            }
        }
    }

    fn distance(&self, part: usize) -> f64 {
        self.distances[part].get(self.farthest[part]).copied().unwrap_or(0.0)
    }

    /// The farthest place of the parts that have land, and its distance.
    fn next(&mut self) -> Option<(Site, f64)> {
        let open = (0..self.samples.len()).filter(|&part| self.instance.parts[part].has_land);
        let part = open.max_by(|&a, &b| self.distance(a).total_cmp(&self.distance(b)))?;
        let site = Site { part, position: *self.samples[part].get(self.farthest[part])? };
        let distance = self.distance(part);
        self.take(site);
        Some((site, distance))
    }

    /// The plan with further sites as near as they can be to the farthest places.
    fn complete(mut self, plan: &Plan, n: usize) -> Plan {
        plan.sites().for_each(|site| self.take(site));
        let more: Vec<_> =
            (plan.len()..n).map_while(|_| self.next()).map(|(site, _)| site).collect();
        self.instance.completed(on_land(self.instance, plan.sites().chain(more)), n)
    }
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
    let area = |part: &Part| part.field().bounds().width() * part.field().bounds().height();
    let total: f64 = instance.parts.iter().map(area).sum();
    let count = |part: &Part| {
        MIN_PLACES.max((area(part) / total * (PLACES_PER_SITE * sites) as f64) as usize)
    };
    let samples: Vec<_> =
        instance.parts.par_iter().map(|part| part.places().sample(count(part))).collect();
    let empty = Traversal::new(instance, &samples);

    let mut traversal = empty.clone();
    let taken: Vec<_> = (0..=SPREAD_PER_SITE * n).map_while(|_| traversal.next()).collect();
    // Two of the first n + 1 share a new site, unless one has an existing site.
    let is_proof =
        instance.parts.iter().all(|part| part.places().is_exact()) && !instance.is_stopped();
    let bound = taken.get(n).filter(|_| is_proof).map_or(0.0, |(_, distance)| 0.5 * distance);
    // The balls must have the places' area. The margin is for the rounding of that.
    let area: f64 = instance.parts.iter().map(|part| part.places().least_area()).sum();
    let unit = Ball { metric: instance.metric, radius: 1.0 };
    let bound = bound.max((1.0 - 1e-7) * (area / (sites as f64 * unit.area())).sqrt());
    let spread: Vec<_> = taken.into_iter().map(|(site, _)| site).collect();
    let farthest_first = instance.completed(on_land(instance, spread.iter().take(n).copied()), n);

    let mut plans: Vec<_> = given.iter().map(|plan| empty.clone().complete(plan, n)).collect();
    if purpose == Purpose::Plan && !instance.is_stopped() {
        let each = (&instance.parts, &samples, &farthest_first.0).into_par_iter();
        let clustered = each.map(|(part, sample, own)| cluster(instance, part, sample, own));
        plans.push(Plan(clustered.collect::<Result<_, _>>()?));
    }
    plans.push(farthest_first);
    Ok(Starts { plans, spread, bound })
}

/// As many sites as the part's `own`, with cells of about equal size and as round as they can be.
fn cluster(
    instance: &Instance,
    part: &Part,
    sample: &[Point],
    own: &[Point],
) -> Result<Vec<Point>, SolveError> {
    let Some(field) =
        indexed(sample.iter().copied()).filter(|all| all.distinct(own.len()) >= own.len())
    else {
        return Ok(own.to_vec());
    };
    let metric =
        if instance.metric == Metric::Manhattan { Metric::Manhattan } else { Metric::Squared };
    let problem = Problem { field: &field, metric, ..part.problem.for_count(own.len()) };
    let solver = Auto::new().with_effort(Effort::Quick).with_seed(instance.seed);
    let solution = solver.solve_observed(&problem, &StopOnly(&instance.monitor))?;
    Ok(solution.positions().split_off(part.existing.len()))
}
