//! Descent on the vertices of the service regions (Murat 2005, chapter 5).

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
use crate::solver::stopping::INTEGRATION_ERROR;
use crate::vectors::{difference, dot, norm};
use gradient::Gradient;
use line_search::Ray;

local_solver! {
    /// Steepest descent on the regions' vertices, with Armijo's rule (Murat 2005, chapter 5).
    ///
    /// It builds one Voronoi diagram, then moves its vertices and keeps each site optimal for its
    /// region. An iteration takes time in proportion to n. Each vertex's step is scaled by the demand
    /// along its edges. It needs demand with a density, and Euclidean or squared distance. The
    /// regions divide the study area's convex hull, so that area may have any shape.
    VertexDescent
}

local_solver! {
    /// As [`VertexDescent`], along the conjugate directions of Polak and Ribière.
    VertexCg
}

/// A hull with more corners than this gives way to the bounding rectangle.
const MAX_CORNERS: usize = 32;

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
        solve(problem, settings, observer, false)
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
        solve(problem, settings, observer, true)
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

struct State {
    subdivision: Subdivision,
    regions: Partition,
    repairs: Repairs,
}

fn outline(problem: &Problem) -> Vec<Point> {
    let (region, bounds) = (problem.field.region(), problem.field.bounds());
    let hull = ring::of_polygon(&region.shape().convex_hull()).pop();
    hull.filter(|hull| {
        hull.len() <= MAX_CORNERS && region.bounds() == bounds && ring::is_convex(hull)
    })
    .unwrap_or_else(|| ring::corners(bounds).into())
}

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
        balance: f64,
    ) -> Self {
        let rings =
            (0..subdivision.region_count()).map(|region| subdivision.region(region)).collect();
        State {
            regions: Partition::within_tolerance(problem, rings, near, balance),
            subdivision,
            repairs,
        }
    }
}

fn solve(
    problem: &Problem,
    settings: &Settings,
    observer: &dyn Observer,
    conjugate: bool,
) -> Result<Solution, SolveError> {
    let (sites, rule) =
        (seeding::first_sites(problem, settings), settings.stopping_rule(1e-9, 5000));
    let mut run = RegionRun { evaluations: 1, ..RegionRun::new(problem, observer) };
    let state =
        State::new(problem, first_subdivision(problem, &sites)?, Repairs::default(), &sites, 1e-9);
    let mut descent = Descent::from(state, problem, conjugate);
    run.report(&descent.state.regions, 0.0, norm(&descent.gradient.raw), 0);
    let stop = loop {
        if let Some(stop) = rule.reason_to_stop(descent.gain(), run.iterations, observer) {
            break stop;
        }
        let Some(next) = descent.next(&mut run).or_else(|| descent.through_jam(&mut run)) else {
            break observer.stop().unwrap_or(if descent.gain() <= INTEGRATION_ERROR {
                Stop::Converged
            } else {
                Stop::Stalled
            });
        };
        let positions = |state: &State| {
            state.subdivision.vertices().map(|vertex| vertex.position).collect::<Vec<_>>()
        };
        let moved = norm(&difference(&positions(&next.state), &positions(&descent.state)));
        descent = next;
        run.iterations += 1;
        run.report(
            &descent.state.regions,
            moved,
            norm(&descent.gradient.raw),
            descent.state.repairs.events.len(),
        );
    };
    run.finish(descent.state.regions.sites, stop)
}

/// A state, with what the next iteration needs to know of the last.
struct Descent {
    state: State,
    gradient: Gradient,
    conjugate: bool,
    /// The last direction and gradient, while they are of use.
    history: Option<(Vec<Point>, Gradient)>,
    /// Iterations since the last restart.
    streak: usize,
    length: f64,
}

impl Descent {
    fn from(state: State, problem: &Problem, conjugate: bool) -> Self {
        Descent {
            gradient: state.gradient(problem),
            state,
            conjugate,
            history: None,
            streak: 0,
            length: 1.0,
        }
    }

    /// The share of the travel that a full step would gain.
    fn gain(&self) -> f64 {
        0.5 * dot(&self.gradient.raw, &self.gradient.scaled) / self.state.regions.travel
    }

    fn steepest(&self) -> Vec<Point> {
        self.gradient.scaled.iter().map(|&step| -step).collect()
    }

    /// Polak and Ribière's direction, unless it is time to restart or it hardly descends.
    fn bent(&self) -> Option<Vec<Point>> {
        let Gradient { raw, scaled } = &self.gradient;
        let (last, before) = self.history.as_ref().filter(|_| self.streak < raw.len())?;
        let beta = (dot(raw, scaled) - dot(&before.raw, scaled)) / dot(&before.raw, &before.scaled);
        let bent: Vec<_> =
            scaled.iter().zip(last).map(|(&step, &last)| last * beta.max(0.0) - step).collect();
        (dot(&bent, raw) < -0.1 * dot(raw, scaled)).then_some(bent)
    }

    fn ray<'a, 'b>(&'a self, run: &'a mut RegionRun<'b>, direction: &'a [Point]) -> Ray<'a, 'b> {
        // Sites need to be only as exact as the next gain is small.
        let balance = (0.01 * self.gain().sqrt()).clamp(1e-9, 1e-4);
        Ray {
            run,
            from: &self.state,
            direction,
            descent: -dot(direction, &self.gradient.raw),
            balance,
        }
    }

    fn next(&self, run: &mut RegionRun) -> Option<Descent> {
        let directions = self
            .bent()
            .map(|bent| (bent, self.streak + 1))
            .into_iter()
            .chain([(self.steepest(), 1)]);
        { directions }.find_map(|(mut direction, streak)| {
            let mut ray = self.ray(run, &direction);
            let (state, length) =
                if self.conjugate { ray.refined(self.length) } else { ray.armijo(self.length) }?;
            let mut before = self.gradient.clone();
            for &vertex in &state.repairs.replaced {
                [direction[vertex], before.raw[vertex], before.scaled[vertex]] = [Point::zero(); 3];
            }
            let history = self.conjugate.then_some((direction, before));
            Some(Descent {
                history,
                streak,
                length,
                ..Descent::from(state, run.problem, self.conjugate)
            })
        })
    }

    /// Some repairs cost more at first than any short step gains, which jams the descent. This takes
    /// a long step regardless, and descends from there until it is cheaper after all.
    fn through_jam(&self, run: &mut RegionRun) -> Option<Descent> {
        [0.5, 1.0, 2.0, 4.0].into_iter().filter(|_| self.gain() > INTEGRATION_ERROR).find_map(
            |length| {
                let mut trial = Descent::from(
                    self.ray(run, &self.steepest()).at(length),
                    run.problem,
                    self.conjugate,
                );
                for _ in 0..40 {
                    if trial.state.regions.travel
                        < self.state.regions.travel * (1.0 - 1e-3 * self.gain())
                    {
                        return Some(trial);
                    }
                    let mut next = trial.next(run).filter(|_| run.observer.stop().is_none())?;
                    next.state.repairs.events.append(&mut trial.state.repairs.events);
                    trial = next;
                }
                None
            },
        )
    }
}
