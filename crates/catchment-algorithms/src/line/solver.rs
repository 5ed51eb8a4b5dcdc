//! Choosing a method for the line, and running it.

use catchment_geometry::Monitor;
use catchment_theory::Scaling;
use serde::{Deserialize, Serialize};

use super::intervals::Intervals;
use super::problem::{LineProblem, LineSolution};
use super::run::Run;
use super::{global, local, shooting};
use crate::driver::counts::{self, Choice, Costed, Counts, CurvePoint};
use crate::error::SolveError;
use crate::problem::Problem;
use crate::solution::Stop;
use crate::solver::grace::Grace;
use crate::solver::observer::{Observer, StopOnly};
use crate::solver::stopping::StoppingRule;

/// The tolerance on the residual, which is a square: boundaries are found to about 1e-10.
const TOLERANCE: f64 = 1e-20;
/// The default limit. Sweeps are cheap, and the local methods need many when n is large.
const MAX_ITERATIONS: usize = 200_000;
/// The scaling law is fitted to this many graded intervals, for a first guess at the cheapest n.
const PILOT_INTERVALS: usize = 64;

/// A way to solve a [`LineProblem`]. All but `Auto` find a stationary point near their start, which
/// is the optimum if the density is log-concave.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum LineMethod {
    /// The global optimum over a fine grid of boundaries, polished by Newton's method. It can miss
    /// only a better arrangement that gains less than the grid's error, some 1e-6 for small n.
    #[default]
    Auto,
    /// Guess the first boundary; each site and boundary then fixes the next, and the last must end
    /// where the line does.
    Shooting,
    /// Sweep from the left, making each boundary optimal between its neighbours.
    Pairwise,
    /// Steepest descent on all the intervals' lengths at once.
    Descent,
    /// As `Pairwise`, searching over the site as a stand-in for its interval.
    LocationPairwise,
    /// The [`Hybrid`](crate::Hybrid) in one dimension.
    Hybrid,
}

impl LineMethod {
    /// Every method, the default first.
    pub const ALL: &[LineMethod] = &[
        LineMethod::Auto,
        LineMethod::Shooting,
        LineMethod::Pairwise,
        LineMethod::Descent,
        LineMethod::LocationPairwise,
        LineMethod::Hybrid,
    ];
}

/// A method for the line, with its settings. The methods are those of Murat (2005), but for `Auto`,
/// which follows Aggarwal, Schieber and Tokuyama (1994).
#[derive(Clone, Debug, Default)]
pub struct LineSolver {
    method: LineMethod,
    start: Option<Vec<f64>>,
    max_iterations: Option<usize>,
}

impl LineSolver {
    /// This method, starting from intervals of the lengths that theory predicts.
    pub fn new(method: LineMethod) -> Self {
        LineSolver { method, ..LineSolver::default() }
    }

    /// Starts from these n − 1 inner boundaries. Shooting uses the first. `Auto` goes on from
    /// them only if they beat its own.
    pub fn with_start(self, boundaries: impl Into<Vec<f64>>) -> Self {
        LineSolver { start: Some(boundaries.into()), ..self }
    }

    /// Limits the iterations. The default is 200,000.
    pub fn with_max_iterations(self, limit: usize) -> Self {
        LineSolver { max_iterations: Some(limit), ..self }
    }

    /// Solves the problem.
    ///
    /// # Errors
    ///
    /// Those of [`LineProblem::evaluate`], for the problem and any start.
    pub fn solve(&self, problem: &LineProblem) -> Result<LineSolution, SolveError> {
        self.solve_observed(problem, &Monitor::new())
    }

    /// Solves the problem, reporting to `observer`. A step's sites and regions lie on the x axis.
    ///
    /// # Errors
    ///
    /// As [`LineSolver::solve`].
    pub fn solve_observed(
        &self,
        problem: &LineProblem,
        observer: &dyn Observer,
    ) -> Result<LineSolution, SolveError> {
        problem.check()?;
        let given = self.start.as_deref().map(|start| problem.intervals_for(start)).transpose()?;
        let observer = &Grace::on_line(observer, problem.n);
        let boundaries = match (self.method, &given) {
            (LineMethod::Auto, _) => global::optimum_on_grid(problem, observer),
            (_, Some(given)) => given.boundaries.clone(),
            (_, None) => global::graded(problem, problem.n),
        };
        let rule = StoppingRule {
            tolerance: TOLERANCE,
            max_iterations: self.max_iterations.unwrap_or(MAX_ITERATIONS),
        };
        let mut run = Run::start(problem, boundaries, rule, observer);
        let cut_short = observer.stop();
        let mut stop = match self.method {
            LineMethod::Auto => run.iterate(local::newton),
            LineMethod::Shooting => shooting::shoot(&mut run),
            LineMethod::Pairwise => run.iterate(local::pairwise),
            LineMethod::Descent => run.iterate(local::descent),
            LineMethod::LocationPairwise => run.iterate(local::location_pairwise),
            LineMethod::Hybrid => {
                let mut guess = 0.0;
                run.iterate(|problem, intervals| local::hybrid(problem, intervals, &mut guess))
            }
        };
        if let (LineMethod::Auto, Some(given)) = (self.method, given)
            && given.travel() < run.intervals.travel()
        {
            run = Run::start(problem, given.boundaries, rule, observer);
            stop = run.iterate(local::newton);
        }
        let stop = if stop == Stop::Converged && run.intervals.is_saddle(problem) {
            Stop::Saddle
        } else {
            stop
        };
        Ok(problem.solution(&run.intervals, cut_short.unwrap_or(stop), run.iterations))
    }

    /// Solves for several numbers of facilities, each starting from its neighbour, and keeps the
    /// cheapest. The problem's own n is ignored.
    ///
    /// # Errors
    ///
    /// Those of [`LineSolver::solve`]. Also [`SolveError::BadCount`] if the range is empty or the
    /// cheapest n is beyond the limit, and [`SolveError::Theory`] if the costs have no cheapest n.
    pub fn choose_n(
        &self,
        problem: &LineProblem,
        counts: Counts,
        observer: &dyn Observer,
    ) -> Result<Choice<LineSolution>, SolveError> {
        problem.costs.check()?;
        let guess = || {
            let travel = Intervals::new(problem, global::graded(problem, PILOT_INTERVALS)).travel();
            let scaling = Scaling::line(problem.metric);
            counts::cheapest_by_law(scaling, travel, PILOT_INTERVALS, problem.costs)
        };
        let solve = |n: usize, nearest: Option<&LineSolution>| {
            let problem = LineProblem { n, ..*problem };
            let start = match nearest {
                Some(nearest) => Some(global::respaced(&problem, &nearest.boundaries))
                    .filter(|start| problem.intervals_for(start).is_ok()),
                None => self.start.clone(),
            };
            LineSolver { start, ..*self }.solve_observed(&problem, &StopOnly(observer))
        };
        counts::search(counts, 1..=Problem::MAX_FACILITIES, guess, observer, solve)
    }
}

impl Costed for LineSolution {
    fn curve_point(&self) -> CurvePoint {
        let n = self.sites.len();
        CurvePoint { n, travel: self.travel, cost: self.cost, francis_bound: None }
    }

    fn stop(&self) -> Stop {
        self.stop
    }

    fn set_stop(&mut self, stop: Stop) {
        self.stop = stop;
    }
}
