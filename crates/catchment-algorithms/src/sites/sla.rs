//! Cooper's alternating location-allocation.

use catchment_demand::{Points, WeightedPoint};
use catchment_geometry::{Cell, Point, cells};
use rayon::prelude::*;

use crate::capacities::{FINE, Pricing};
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
    /// For squared distance it is Lloyd's algorithm.
    ///
    /// By default it stops once an iteration gains less than 1e-9 of the travel, or after 20,000.
    #[doc(alias("Cooper", "Lloyd", "k-means", "alternating location-allocation"))]
    Sla
}

/// The share of the travel that an iteration must gain for another to follow.
pub(crate) const TOLERANCE: f64 = 1e-9;
/// Linear convergence takes many iterations to reach that.
pub(crate) const MAX_ITERATIONS: usize = 20_000;
/// A step that loses less than this share of the travel has lost only rounding, and is taken.
const ROUNDING: f64 = 1e-14;

impl Method for Sla {
    fn run(
        &self,
        problem: &Problem,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Solution, SolveError> {
        let mut run =
            Run::start(problem, seeding::first_sites(problem, settings, observer), observer)?;
        run.refine(FINE)?;
        let stop = descend(&mut run, settings.stopping_rule(TOLERANCE, MAX_ITERATIONS))?;
        run.finish(stop)
    }
}

/// Alternates location and allocation until the rule stops it.
pub(super) fn descend(run: &mut Run, rule: StoppingRule) -> Result<Stop, SolveError> {
    let problem = run.problem;
    let mut gain = 1.0;
    loop {
        if let Some(stop) = run.reason_to_stop(gain, rule) {
            return Ok(stop);
        }
        let optima = match problem.field.as_points() {
            Some(points) => locate_among_points(problem, &run.layout, points)?,
            None => locate_in_cells(problem, &run.layout)?,
        };
        let sites: Vec<_> = optima.iter().map(|optimum| optimum.site).collect();
        let Some(next) = run.evaluate(problem.after_existing(&sites))? else { continue };
        gain = (run.layout.objective - next.objective) / run.layout.travel;
        if gain >= -ROUNDING {
            let travel = if problem.is_priced() {
                next.travel
            } else {
                // As for the methods that move regions, a step ends before demand is reallocated.
                let existing = &run.layout.served[..problem.existing.len()];
                let new = optima.iter().map(|optimum| &optimum.integral);
                existing.iter().chain(new).map(|sum| sum.travel).sum()
            };
            run.advance(travel, next);
        }
    }
}

/// The optimum of each new site's cell.
fn locate_in_cells(problem: &Problem, layout: &Layout) -> Result<Vec<Optimum>, SolveError> {
    let Problem { field, metric, .. } = *problem;
    let cells = match layout.pricing.as_ref().and_then(Pricing::cells) {
        Some(priced) => priced.to_vec(),
        None => cells(&layout.sites, metric, field.bounds())?,
    };
    let optimum = |cell: &Cell| {
        let current = cell.site();
        let offsets = cell.offsets();
        let free = single::of_ring(field, current, offsets, metric, single::GRADIENT_TOLERANCE);
        let Some(land) = &problem.land else { return free };
        let integrate = |site| single::integrate_ring(field, current, offsets, site, metric);
        constrained_optimum(land, free, current, metric, integrate)
    };
    Ok(cells[problem.existing.len()..].par_iter().map(optimum).collect())
}

/// The optimum of the points that each new site serves.
fn locate_among_points(
    problem: &Problem,
    layout: &Layout,
    points: &Points,
) -> Result<Vec<Optimum>, SolveError> {
    let metric = problem.metric;
    let mut groups = vec![Vec::new(); layout.sites.len()];
    if let Some(shipments) = layout.pricing.as_ref().and_then(Pricing::shipments) {
        let places: Vec<_> = points.iter().map(|p| p.position).collect();
        for shipment in shipments {
            let position = places[shipment.point as usize];
            groups[shipment.site as usize]
                .push(WeightedPoint { position, demand: shipment.demand });
        }
    } else {
        for (p, owner) in points.iter().zip(points.assign(&layout.sites, metric)?) {
            groups[owner].push(p);
        }
    }
    let optimum = |(mut group, &current): (Vec<WeightedPoint>, &Point)| {
        let free = single::of_points(&mut group, current, metric);
        let Some(land) = &problem.land else { return free };
        let integrate = |site| single::integrate_points(&group, site, metric);
        constrained_optimum(land, free, current, metric, integrate)
    };
    let existing = problem.existing.len();
    Ok((groups.split_off(existing), &layout.sites[existing..])
        .into_par_iter()
        .map(optimum)
        .collect())
}
