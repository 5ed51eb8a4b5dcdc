use catchment_demand::{Integral, WeightedPoint};
use catchment_geometry::{Cell, Point, cells};
use rayon::prelude::*;

use crate::capacities::Pricing;
use crate::error::SolveError;
use crate::problem::Problem;
use crate::sites::land::constrained_optimum;
use crate::sites::layout::Layout;
use crate::sites::run::Run;
use crate::sites::seeding;
use crate::sites::single::{self, Optimum};
use crate::solution::{Solution, Stop};
use crate::solver::Settings;
use crate::solver::method::{Method, local_solver};
use crate::solver::observer::Observer;
use crate::solver::stopping::StoppingRule;

local_solver! {
    /// Sequential location-allocation (Cooper 1964): give demand to the nearest sites, move each
    /// site to its cell's optimum, and repeat.
    ///
    /// It takes any demand and metric. It converges linearly, to a stationary point near its start.
    Sla
}

/// The share of the travel that an iteration must gain for another to follow.
pub(crate) const TOLERANCE: f64 = 1e-9;

impl Method for Sla {
    fn run(
        &self,
        problem: &Problem,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Solution, SolveError> {
        let mut run = Run::start(problem, seeding::first_sites(problem, settings), observer)?;
        run.refine(crate::capacities::FINE)?;
        let stop = descend(&mut run, settings.stopping_rule(TOLERANCE, 20_000))?;
        run.finish(stop)
    }
}

/// The optimum of each new site's demand.
fn relocate(problem: &Problem, layout: &Layout) -> Result<Vec<Optimum>, SolveError> {
    let (field, metric, sites, old) =
        (problem.field, problem.metric, &layout.sites, problem.existing.len());
    let pricing = layout.pricing.as_ref();
    let Some(points) = field.as_points() else {
        let cells = pricing
            .and_then(Pricing::cells)
            .map_or_else(|| cells(sites, metric, field.bounds()), |cells| Ok(cells.to_vec()))?;
        let optimum = |cell: &Cell| {
            let free = single::of_ring(
                field,
                cell.site(),
                cell.offsets(),
                metric,
                single::GRADIENT_TOLERANCE,
            );
            let integrate = |site: Point| {
                field.integrate_around(
                    site,
                    &cell.offsets().iter().map(|&p| p - (site - cell.site())).collect::<Vec<_>>(),
                    metric,
                )
            };
            problem.land.as_ref().map_or(free, |land| {
                constrained_optimum(land, free, cell.site(), metric, integrate)
            })
        };
        return Ok(cells[old..].par_iter().map(optimum).collect());
    };
    let mut groups = vec![Vec::new(); sites.len()];
    match pricing.and_then(Pricing::shipments) {
        Some(lots) => {
            let places: Vec<_> = points.iter().map(|p| p.position).collect();
            lots.iter().for_each(|lot| {
                groups[lot.site as usize].push(WeightedPoint {
                    position: places[lot.point as usize],
                    demand: lot.demand,
                })
            });
        }
        None => points
            .iter()
            .zip(points.assign(sites, metric)?)
            .for_each(|(p, owner)| groups[owner].push(p)),
    }
    let optimum = |(mut group, &site): (Vec<WeightedPoint>, &Point)| {
        let free = single::of_points(&mut group, site, metric);
        let integrate = |site: Point| {
            group.iter().map(|p| Integral::at_point(p.position - site, p.demand, metric)).sum()
        };
        problem
            .land
            .as_ref()
            .map_or(free, |land| constrained_optimum(land, free, site, metric, integrate))
    };
    Ok((groups.split_off(old), &sites[old..]).into_par_iter().map(optimum).collect())
}

pub(crate) fn descend(run: &mut Run, rule: StoppingRule) -> Result<Stop, SolveError> {
    let mut gain = 1.0;
    loop {
        if let Some(stop) = run.reason_to_stop(gain, rule) {
            return Ok(stop);
        }
        let (optima, old) = (relocate(run.problem, &run.layout)?, run.problem.existing.len());
        let sites: Vec<_> = optima.iter().map(|optimum| optimum.site).collect();
        let next = run.evaluate(run.problem.after_existing(&sites))?;
        gain = (run.layout.objective - next.objective) / run.layout.travel;
        if gain >= -1e-14 {
            // As for the methods that move regions, a step ends before demand is reallocated.
            let sums = run.layout.served[..old]
                .iter()
                .chain(optima.iter().map(|optimum| &optimum.integral));
            run.advance(
                if run.problem.is_priced() {
                    next.travel
                } else {
                    sums.map(|sum| sum.travel).sum()
                },
                next,
            );
        }
    }
}
