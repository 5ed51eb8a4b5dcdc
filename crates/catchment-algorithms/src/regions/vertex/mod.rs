//! Descent on the vertices of the service regions (Murat 2005, chapter 5).
//!
//! [`gradient`] differentiates the travel, [`descent`] picks each direction, and [`line_search`]
//! finds how far to go along it.

mod descent;
mod gradient;
mod line_search;

use catchment_geometry::{GeometryError, Metric, Point, Region, Repairs, Subdivision, ring};
use geo::ConvexHull;

use crate::error::SolveError;
use crate::problem::Problem;
use crate::regions::partition::{Partition, RegionRun};
use crate::sites::seeding;
use crate::solution::{Solution, Stop};
use crate::solver::Settings;
use crate::solver::method::{Method, local_solver};
use crate::solver::observer::Observer;
use crate::solver::stopping::{INTEGRATION_ERROR, MAX_ITERATIONS};
use crate::vectors::{difference, norm};
use descent::{Descent, Direction};

local_solver! {
    /// Steepest descent on the regions' vertices, with Armijo's rule (Murat 2005, chapter 5).
    ///
    /// It builds one Voronoi diagram, then moves its vertices and keeps each site optimal for its
    /// region. An iteration takes time in proportion to n. Each vertex's step is scaled by the demand
    /// along its edges. It needs demand with a density, and Euclidean or squared distance. The
    /// regions divide the study area's convex hull, so that area may have any shape.
    ///
    /// It takes no constraints. By default it stops once less than 1e-9 of the travel is in reach, or
    /// after 5,000 iterations.
    VertexDescent
}

local_solver! {
    /// As [`VertexDescent`], along the conjugate directions of Polak and Ribière.
    #[doc(alias = "conjugate gradients")]
    VertexCg
}

/// A hull with more corners than this gives way to the bounding rectangle.
const MAX_CORNERS: usize = 32;
/// The default tolerance.
const TOLERANCE: f64 = 1e-9;
/// The tightest tolerance on a site's gradient, as a share of its demand. The start has this.
const MIN_SITE_TOLERANCE: f64 = 1e-9;

impl Method for VertexDescent {
    fn check_supported(&self, problem: &Problem) -> Result<(), SolveError> {
        check_supported(problem, "vertex-descent")
    }

    fn run(
        &self,
        problem: &Problem,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Solution, SolveError> {
        solve(problem, settings, observer, Direction::Steepest)
    }
}

impl Method for VertexCg {
    fn check_supported(&self, problem: &Problem) -> Result<(), SolveError> {
        check_supported(problem, "vertex-cg")
    }

    fn run(
        &self,
        problem: &Problem,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Solution, SolveError> {
        solve(problem, settings, observer, Direction::Conjugate)
    }
}

fn check_supported(problem: &Problem, method: &'static str) -> Result<(), SolveError> {
    problem.require_density(method)?;
    if problem.metric == Metric::Manhattan {
        return Err(SolveError::Unsupported {
            method,
            what: "Manhattan distance",
            instead: "hybrid, lbfgs or auto",
        });
    }
    Ok(())
}

/// The regions with their optimal sites, and the repairs that the last step needed.
struct State {
    subdivision: Subdivision,
    regions: Partition,
    repairs: Repairs,
}

/// The convex polygon that the regions divide.
fn outline(problem: &Problem) -> Vec<Point> {
    let region = problem.field.region();
    let bounds = problem.field.bounds();
    let hull = ring::of_polygon(&region.shape().convex_hull()).pop();
    hull.filter(|hull| {
        hull.len() <= MAX_CORNERS && region.bounds() == bounds && ring::is_convex(hull)
    })
    .unwrap_or_else(|| ring::corners(bounds).into())
}

/// The Voronoi diagram of the sites. If that fails, they are first moved into the outline.
fn first_subdivision(problem: &Problem, sites: &[Point]) -> Result<Subdivision, GeometryError> {
    let outline = outline(problem);
    Subdivision::voronoi(&outline, sites).or_else(|_| {
        let hull = Region::new(ring::to_polygon(&outline))?;
        Subdivision::voronoi(
            &outline,
            &sites.iter().map(|&site| hull.nearest(site)).collect::<Vec<_>>(),
        )
    })
}

impl State {
    fn new(
        problem: &Problem,
        subdivision: Subdivision,
        repairs: Repairs,
        near: &[Point],
        site_tolerance: f64,
    ) -> Self {
        let rings =
            (0..subdivision.region_count()).map(|region| subdivision.region(region)).collect();
        State {
            regions: Partition::within_tolerance(problem, rings, near, site_tolerance),
            subdivision,
            repairs,
        }
    }

    fn vertex_positions(&self) -> Vec<Point> {
        self.subdivision.vertices().map(|vertex| vertex.position).collect()
    }
}

fn solve(
    problem: &Problem,
    settings: &Settings,
    observer: &dyn Observer,
    direction: Direction,
) -> Result<Solution, SolveError> {
    let sites = seeding::first_sites(problem, settings, observer);
    let rule = settings.stopping_rule(TOLERANCE, MAX_ITERATIONS);
    let mut run = RegionRun { evaluations: 1, ..RegionRun::new(problem, observer) };
    let subdivision = first_subdivision(problem, &sites)?;
    let state = State::new(problem, subdivision, Repairs::default(), &sites, MIN_SITE_TOLERANCE);
    let mut descent = Descent::new(state, problem, direction);
    run.report(&descent.state.regions, 0.0, descent.gradient_norm(), 0);
    let stop = loop {
        let gain = descent.predicted_gain();
        if let Some(stop) = rule.reason_to_stop(gain, run.iterations, observer) {
            break stop;
        }
        let Some(next) = descent.step(&mut run).or_else(|| descent.nonmonotone_step(&mut run))
        else {
            let ended = if gain <= INTEGRATION_ERROR { Stop::Converged } else { Stop::Stalled };
            break observer.stop().unwrap_or(ended);
        };
        let moves = difference(&next.state.vertex_positions(), &descent.state.vertex_positions());
        descent = next;
        run.iterations += 1;
        let events = descent.state.repairs.events.len();
        run.report(&descent.state.regions, norm(&moves), descent.gradient_norm(), events);
    };
    run.finish(descent.state.regions.sites, stop)
}
