//! Moving optimal sites as stand-ins for their regions (Murat 2005, section 7.4).

use catchment_geometry::{Cell, Metric, Point, cells, point};
use rayon::prelude::*;

use super::partition::{Partition, RegionRun, integrate_border};
use crate::error::SolveError;
use crate::problem::Problem;
use crate::scalar::{self, Probe};
use crate::sites::run::Run;
use crate::sites::{seeding, sla};
use crate::solution::Solution;
use crate::solver::Settings;
use crate::solver::method::{Method, local_solver};
use crate::solver::observer::Observer;
use crate::vectors::{difference, norm};

local_solver! {
    /// The Manhattan hybrid (Murat 2005, section 7.4), for demand with a density.
    ///
    /// Manhattan borders cannot be described by their vertices. So it moves the sites against the
    /// gradient that the regions have in them, and takes one step of [`Sla`](crate::Sla) from there.
    /// Where that gains nothing it takes the plain step, so no iteration is worse than SLA's.
    ///
    /// It takes no constraints, and its default tolerance and limit on iterations are SLA's.
    Hybrid
}

/// The first step tried, as a share of the study area's side.
const TRIAL_STEP: f64 = 1e-4;
/// The share of the travel by which that step must beat SLA's for a search to be worthwhile.
const MIN_ADVANTAGE: f64 = 1e-7;
/// The first guess at the best step, as a share of that side. Later searches start from the last.
const FIRST_GUESS: f64 = 0.05;
/// A step that empties a region would lose a facility for good, so its travel counts this many times.
const EMPTY_REGION_PENALTY: f64 = 2.0;

/// The best of `after_sla(α)`, which makes one SLA step from sites moved α down the gradient.
/// `guess` is the α to try first, and is updated.
pub(crate) fn best_step<S, E>(
    side: f64,
    guess: &mut f64,
    travel: impl Fn(&S) -> f64,
    mut after_sla: impl FnMut(f64) -> Result<S, E>,
) -> Result<S, E> {
    let plain = after_sla(0.0)?;
    let mut best = after_sla(TRIAL_STEP * side)?;
    if travel(&best) >= travel(&plain) * (1.0 - MIN_ADVANTAGE) {
        return Ok(plain);
    }
    let start = Probe { at: TRIAL_STEP * side, value: travel(&best) };
    let keep_best = |length: f64| {
        let state = after_sla(length)?;
        let value = travel(&state);
        if value < travel(&best) {
            best = state;
        }
        Ok(value)
    };
    *guess = scalar::line_minimum(keep_best, start, *guess)?.at;
    Ok(best)
}

/// The cells of some sites, and the optimal site of each.
struct State {
    cells: Vec<Cell>,
    regions: Partition,
}

impl State {
    /// One SLA step from these sites.
    fn after(problem: &Problem, sites: &[Point]) -> Result<Self, SolveError> {
        let cells = cells(sites, problem.metric, problem.field.bounds())?;
        Ok(State {
            regions: Partition::new(problem, cells.iter().map(Cell::ring).collect(), sites),
            cells,
        })
    }

    /// A site moves by the demand that its region gains over the density on its own axis, so the
    /// density in each border's term is read there.
    fn gradient(&self, problem: &Problem) -> Vec<Point> {
        let of_cell = |(cell, &site): (&Cell, &Point)| {
            let mut sum = Point::zero();
            for border in cell.borders() {
                let ends = [border.from, border.to];
                let sites = [site, self.regions.sites[border.neighbour]];
                let outward =
                    point((ends[1].y - ends[0].y).signum(), (ends[0].x - ends[1].x).signum());
                let vertical = ends.map(|end| point(site.x, end.y));
                integrate_border(problem, ends, vertical, sites, |node| {
                    sum.x += outward.x * node.weight * node.excess;
                });
                let horizontal = ends.map(|end| point(end.x, site.y));
                integrate_border(problem, ends, horizontal, sites, |node| {
                    sum.y += outward.y * node.weight * node.excess;
                });
            }
            sum * 2.0
        };
        (&self.cells, &self.regions.sites).into_par_iter().map(of_cell).collect()
    }
}

impl Hybrid {
    /// The gradient that the method follows after one SLA step from `sites`.
    ///
    /// # Errors
    ///
    /// [`SolveError::Geometry`] if a site has an unusable coordinate.
    #[doc(hidden)]
    pub fn gradient_after(problem: &Problem, sites: &[Point]) -> Result<Vec<Point>, SolveError> {
        Ok(State::after(problem, sites)?.gradient(problem))
    }
}

impl Method for Hybrid {
    fn check_supported(&self, problem: &Problem) -> Result<(), SolveError> {
        problem.require_density("hybrid")?;
        if problem.metric != Metric::Manhattan {
            return Err(SolveError::Unsupported {
                method: "hybrid",
                what: "any distance but Manhattan",
                instead: "vertex-cg, lbfgs or auto",
            });
        }
        Ok(())
    }

    fn run(
        &self,
        problem: &Problem,
        settings: &Settings,
        observer: &dyn Observer,
    ) -> Result<Solution, SolveError> {
        let rule = settings.stopping_rule(sla::TOLERANCE, sla::MAX_ITERATIONS);
        let mut run = RegionRun::new(problem, observer);
        let first =
            Run::start(problem, seeding::first_sites(problem, settings, observer), observer)?
                .layout;
        let mut sites = first.sites;
        let mut travel = first.travel;
        // The start's sites are optimal for no known regions, so the first step is a plain one.
        let mut gradient = vec![Point::zero(); problem.n];
        let side = problem.field.region().area().sqrt();
        let mut guess = FIRST_GUESS * side;
        let mut gain = 1.0;
        let stop = loop {
            if let Some(stop) = rule.reason_to_stop(gain, run.iterations, observer) {
                break stop;
            }
            let gradient_norm = norm(&gradient);
            let mut after_sla = |length: f64| {
                run.evaluations += 1;
                let moved = |(&site, &slope): (&Point, &Point)| {
                    if length > 0.0 { site - slope * (length / gradient_norm) } else { site }
                };
                State::after(problem, &sites.iter().zip(&gradient).map(moved).collect::<Vec<_>>())
            };
            let merit = |State { regions, .. }: &State| {
                regions.travel * if regions.least_demand > 0.0 { 1.0 } else { EMPTY_REGION_PENALTY }
            };
            let next = if gradient_norm > 0.0 {
                best_step(side, &mut guess, merit, after_sla)?
            } else {
                after_sla(0.0)?
            };
            gain = 1.0 - next.regions.travel / travel;
            travel = next.regions.travel;
            gradient = next.gradient(problem);
            run.iterations += 1;
            let length = norm(&difference(&next.regions.sites, &sites));
            run.report(&next.regions, length, norm(&gradient), 0);
            sites = next.regions.sites;
        };
        run.finish(sites, stop)
    }
}
