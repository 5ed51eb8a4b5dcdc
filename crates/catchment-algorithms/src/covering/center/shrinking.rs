//! The center on points, by covering them all at one radius after another.

use catchment_demand::Points;
use catchment_geometry::{Phase, Point};
use rayon::prelude::*;

use super::{Layouts, ROUGH, Search, true_places};
use crate::covering::ball::Ball;
use crate::covering::instance::{Instance, Part, by_effort};
use crate::covering::places::indexed;
use crate::covering::weighting::{CUT, Limit, Weighting};
use crate::error::SolveError;

/// Searches that run in parallel.
const CHAINS: u64 = 2;
/// For each effort, how often they all go on from the best, and their most steps in between for each site.
const ROUNDS: [u64; 3] = [2, 4, 16];
const STEPS_PER_SITE: [usize; 3] = [300, 1200, 2000];
/// It ends after so many rounds in a row that gain nothing.
const PATIENCE: usize = 2;
/// With more points than this for each site, only those beyond this share of the radius are looked at.
const MAX_POINTS_PER_SITE: usize = 300;
const OUTER: f64 = 0.8;

/// Searches the worst part with this much work, if the demand is at points.
pub(super) fn improve(search: &mut Search, work: f64) -> Result<(), SolveError> {
    let instance = search.instance;
    let rounds = by_effort(search.aim.effort, ROUNDS) * instance.parts.len().min(8) as u64;
    let mut failures = 0;
    for round in 0..rounds {
        if search.is_settled() || failures == PATIENCE || !instance.is_at_points() {
            break;
        }
        instance.monitor.report(Phase::Search, 0.3 + 0.3 * round as f64 / rounds as f64);
        let worst = search.best.worst();
        let (part, layout) = (&instance.parts[worst], &search.best.0[worst]);
        let outer = outer_points(instance, part, &layout.sites, layout.radius)?;
        let Some(points) = outer.as_ref().or(part.points()) else { break };
        let steps = by_effort(search.aim.effort, STEPS_PER_SITE) * layout.sites.len();
        // The other parts and the bound set a radius that there is no need to beat.
        let others = search.best.0.iter().enumerate().filter(|&(index, _)| index != worst);
        let others = others.map(|(_, other)| other.radius * (1.0 - 10.0 * CUT)).fold(0.0, f64::max);
        let enough = others.max(search.bound).max(search.aim.enough.unwrap_or(0.0));
        let run = |chain: u64| {
            let random = &mut instance.random(!(round * CHAINS + chain));
            let ball = Ball { metric: instance.metric, radius: layout.radius };
            let weighting = Weighting::new(part, points, layout.sites.clone(), ball);
            let mut plan = search.best.plan(instance);
            let sites = weighting.shrink(
                enough,
                Limit { instance, steps, work: work / (rounds * CHAINS) as f64 },
                random,
            );
            plan.0[worst] = sites[part.existing.len()..].to_vec();
            Layouts::of(
                instance,
                &true_places(instance),
                &plan,
                Some(search.aim.descent(ROUGH)),
                &mut 0.0,
            )
        };
        let before = layout.radius;
        for layouts in (0..CHAINS).into_par_iter().map(run).collect::<Result<Vec<_>, _>>()? {
            search.offer(layouts);
        }
        failures = if search.best.radius() < before * (1.0 - ROUGH) { 0 } else { failures + 1 };
    }
    Ok(())
}

/// If the points are many, those that a short move can leave uncovered.
fn outer_points(
    instance: &Instance,
    part: &Part,
    sites: &[Point],
    radius: f64,
) -> Result<Option<Points>, SolveError> {
    let Some(points) = part.points().filter(|all| all.count() > MAX_POINTS_PER_SITE * sites.len())
    else {
        return Ok(None);
    };
    let owners = points.iter().zip(points.assign(sites, instance.metric)?);
    let outer = owners.filter(|(point, site)| {
        instance.metric.distance(point.position, sites[*site]) > OUTER * radius
    });
    Ok(indexed(outer.map(|(point, _)| point.position)))
}
