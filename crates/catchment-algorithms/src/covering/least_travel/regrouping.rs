//! Less travel on points by grouping them otherwise, which no descent does.
//!
//! A trial moves one site to a point that travels far. Each covered point that this leaves out must then
//! fit in one ball with those that only some other site covers.

use catchment_demand::Points;
use catchment_geometry::Point;
use rand::RngExt;

use super::Standard;
use super::descent::descend;
use crate::covering::ball::Ball;
use crate::covering::enclosing::{radius_from, smallest_ball};
use crate::covering::instance::{Instance, Part};
use crate::error::SolveError;

/// The trials for each site, unless they would look at more points than the second number.
const TRIALS_PER_SITE: usize = 20;
const MAX_POINT_VISITS: usize = 30_000;
/// The sweeps of descent after which a trial is judged.
const SWEEPS: usize = 2;
/// A trial must gain this share of the travel.
const LEAST_GAIN: f64 = 1e-6;

/// A part's new sites with less travel, if any are found.
pub(super) fn improve(
    instance: &Instance,
    part: &Part,
    new: &[Point],
    standard: Standard,
) -> Result<Option<Vec<Point>>, SolveError> {
    let Some(points) = part.points().filter(|_| new.len() > 1) else { return Ok(None) };
    let travels = |new: &[Point]| {
        let sites = part.problem.after_existing(new);
        let owners = points.iter().zip(points.assign(&sites, instance.metric)?);
        let travel = owners.map(|(point, site)| {
            point.demand * instance.metric.distance(point.position, sites[site])
        });
        Ok::<Vec<_>, SolveError>(travel.collect())
    };
    let random = &mut instance.random(part.district as u64);
    let (mut best, mut of_best) = (None, travels(new)?);
    let trials = (TRIALS_PER_SITE * new.len()).min(MAX_POINT_VISITS / points.count());
    for _ in (0..trials).take_while(|_| !instance.is_stopped()) {
        let travel: f64 = of_best.iter().sum();
        let mut left = travel * random.random::<f64>();
        let far = of_best.iter().position(|own| {
            left -= own;
            left < 0.0
        });
        let to = part.problem.allowed(points.at(far.unwrap_or(0)).position);
        let moved = random.random_range(0..new.len());
        if let Some(sites) =
            with_one_moved(part, points, best.as_deref().unwrap_or(new), moved, to, standard.ball)
        {
            let sites = descend(instance, part, sites, standard, SWEEPS)?;
            let of_trial = travels(&sites)?;
            if of_trial.iter().sum::<f64>() < travel * (1.0 - LEAST_GAIN) {
                (best, of_best) = (Some(sites), of_trial);
            }
        }
    }
    Ok(best)
}

/// The new sites after that move, if the others can make up for it.
fn with_one_moved(
    part: &Part,
    points: &Points,
    new: &[Point],
    moved: usize,
    to: Point,
    ball: Ball,
) -> Option<Vec<Point>> {
    let near = |site: Point| {
        let mut places = Vec::new();
        points.visit_near(site, ball.radius, ball.metric, |point| {
            places.push(points.at(point).position)
        });
        places
    };
    let count = |sites: &[Point], place: Point| {
        part.existing.iter().chain(sites).filter(|&&site| ball.holds(place - site)).count()
    };
    let mut sites = new.to_vec();
    sites[moved] = to;
    for place in near(new[moved]) {
        if count(&sites, place) > 0 {
            continue;
        }
        let taking_it = |other: usize| {
            let mut own = near(sites[other]);
            own.retain(|&own| count(&sites, own) == 1);
            own.push(place);
            let centre = smallest_ball(&own, ball.metric, part.land())?;
            (radius_from(&own, centre, ball.metric) <= ball.radius).then_some((other, centre))
        };
        let is_near =
            |&other: &usize| other != moved && ball.scaled(3.0).holds(place - sites[other]);
        let (other, centre) = (0..sites.len()).filter(is_near).find_map(taking_it)?;
        sites[other] = centre;
    }
    Some(sites)
}
