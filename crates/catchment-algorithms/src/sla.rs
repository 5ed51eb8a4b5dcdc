use catchment_demand::{Integral, WeightedPoint};
use catchment_geometry::{Cell, Point, cells};
use rayon::prelude::*;

use crate::land::confined;
use crate::layout::Run;
use crate::single::{self, Optimum};
use crate::solver::{Limits, local_solver};
use crate::{Observer, Problem, Settings, Solution, SolveError, Stop};

local_solver! {
    /// Sequential location-allocation (Cooper 1964): give demand to the nearest sites, move each
    /// site to its cell's optimum, and repeat.
    ///
    /// It takes any demand and metric. It converges linearly, to a stationary point near its start.
    Sla, solve, by district
}

/// The share of the travel that an iteration must gain for another to follow.
pub(crate) const TOLERANCE: f64 = 1e-9;

fn solve(
    problem: &Problem,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Solution, SolveError> {
    let mut run = Run::start(problem, settings.first_sites(problem)?, observer)?;
    let stop = descend(&mut run, settings.limits(TOLERANCE, 20_000))?;
    run.finish(stop)
}

/// The optimum of each site's nearest-site cell.
pub(crate) fn relocate(problem: &Problem, sites: &[Point]) -> Result<Vec<Optimum>, SolveError> {
    let (field, metric) = (problem.field, problem.metric);
    let Some(points) = field.as_points() else {
        let cells = cells(sites, metric, field.bounds())?;
        let optimum = |cell: &Cell| {
            let free =
                single::of_ring(field, cell.site(), cell.offsets(), metric, single::BALANCED);
            let integrate = |site: Point| {
                field.integrate_around(
                    site,
                    &cell.offsets().iter().map(|&p| p - (site - cell.site())).collect::<Vec<_>>(),
                    metric,
                )
            };
            problem
                .land
                .as_ref()
                .map_or(free, |land| confined(land, free, cell.site(), metric, integrate))
        };
        return Ok(cells.par_iter().map(optimum).collect());
    };
    let owners = points.assign(sites, metric)?;
    let mut sizes = vec![0; sites.len()];
    owners.iter().for_each(|&owner| sizes[owner] += 1);
    let mut groups: Vec<_> = sizes.into_iter().map(Vec::with_capacity).collect();
    points.iter().zip(owners).for_each(|(p, owner)| groups[owner].push(p));
    let optimum = |(mut group, &site): (Vec<WeightedPoint>, &Point)| {
        let free = single::of_points(&mut group, site, metric);
        let integrate = |site: Point| {
            group.iter().map(|p| Integral::at_point(p.position - site, p.demand, metric)).sum()
        };
        problem.land.as_ref().map_or(free, |land| confined(land, free, site, metric, integrate))
    };
    Ok((groups, sites).into_par_iter().map(optimum).collect())
}
pub(crate) fn descend(run: &mut Run, limits: Limits) -> Result<Stop, SolveError> {
    let mut gain = 1.0;
    loop {
        if let Some(stop) = run.verdict(gain, limits) {
            return Ok(stop);
        }
        let optima = relocate(run.problem, &run.layout.sites)?;
        let next = run.try_sites(optima.iter().map(|optimum| optimum.site).collect())?;
        gain = 1.0 - next.travel / run.layout.travel;
        if gain >= -1e-14 {
            // As for the methods that move regions, a step ends before demand is reallocated.
            run.advance(optima.iter().map(|optimum| optimum.integral.travel).sum(), next);
        }
    }
}
