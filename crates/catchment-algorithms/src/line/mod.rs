//! Facilities on a line (Murat 2005, chapter 3 and section 7.2).
//!
//! ```
//! use catchment_algorithms::line::{LineMethod, LineProblem, LineSolver};
//! use catchment_demand::Line;
//!
//! let demand = Line::parse("10 + 5*x", 0.0, 100.0)?;
//! let solution = LineSolver::new(LineMethod::Shooting).solve(&LineProblem::new(&demand, 2))?;
//! assert!((solution.boundaries[0] - 64.65812).abs() < 1e-5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod global;
mod intervals;
mod local;
mod shooting;

use catchment_demand::Line;
use catchment_geometry::{Metric, Point, point};
use catchment_theory::Scaling;
use serde::{Deserialize, Serialize};

use crate::driver::counts::{self, Choice, Costed, Counts, CurvePoint};
use crate::error::SolveError;
use crate::problem::Problem;
use crate::problem::costs::Costs;
use crate::solution::Stop;
use crate::solver::observer::{Observer, Silent, Step, StopOnly};
use crate::solver::stopping::StoppingRule;
use intervals::Intervals;

/// Where along a line should `n` facilities go?
#[derive(Clone, Copy, Debug)]
pub struct LineProblem<'a> {
    line: &'a Line,
    n: usize,
    metric: Metric,
    costs: Costs,
}

impl<'a> LineProblem<'a> {
    /// `n` facilities, absolute distance, and no cost but travel.
    pub fn new(line: &'a Line, n: usize) -> Self {
        LineProblem { line, n, metric: Metric::Euclidean, costs: Costs::default() }
    }

    /// Sets how distance is measured. Euclidean and Manhattan distance are the same here.
    pub fn with_metric(self, metric: Metric) -> Self {
        LineProblem { metric, ..self }
    }

    /// Sets the costs.
    pub fn with_costs(self, costs: Costs) -> Self {
        LineProblem { costs, ..self }
    }

    /// The demand.
    pub fn line(&self) -> &'a Line {
        self.line
    }

    /// What the plan costs with these inner boundaries, and each site optimal between them.
    pub fn evaluate(&self, boundaries: &[f64]) -> Result<LineSolution, SolveError> {
        self.check()?;
        Ok(self.solution(&self.given(boundaries)?, Stop::Evaluated, 0))
    }

    fn check(&self) -> Result<(), SolveError> {
        Problem::check_n(self.n)?;
        self.costs.check()
    }

    fn given(&self, inner: &[f64]) -> Result<Intervals, SolveError> {
        if inner.len() + 1 != self.n {
            return Err(SolveError::CountMismatch {
                what: "intervals",
                given: inner.len() + 1,
                n: self.n,
            });
        }
        let boundaries = [&[self.line.start()], inner, &[self.line.end()]].concat();
        match boundaries
            .windows(2)
            .find(|pair| pair[0].partial_cmp(&pair[1]) != Some(std::cmp::Ordering::Less))
        {
            Some(pair) => {
                let value = if pair[1] == self.line.end() { pair[0] } else { pair[1] };
                Err(SolveError::BadValue {
                    name: "a boundary",
                    expected: "inside the span and beyond the one before",
                    value,
                })
            }
            None => Ok(Intervals::new(self, boundaries)),
        }
    }

    fn solution(&self, intervals: &Intervals, stop: Stop, iterations: usize) -> LineSolution {
        let (travel, total_demand) = (intervals.travel(), self.line.total());
        LineSolution {
            sites: intervals.served.clone(),
            boundaries: intervals.boundaries[1..self.n].to_vec(),
            metric: self.metric,
            total_demand,
            travel,
            cost: self.costs.total(self.n, total_demand, travel),
            stop,
            iterations,
        }
    }
}

/// One facility on a line.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LineFacility {
    /// Where it stands.
    pub x: f64,
    /// The demand that it serves.
    pub demand: f64,
    /// The integral of that demand times its distance.
    pub travel: f64,
}

/// Sites along a line, from left to right.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LineSolution {
    /// The facilities.
    pub sites: Vec<LineFacility>,
    /// Where one facility's interval ends and the next begins.
    pub boundaries: Vec<f64>,
    /// How distance was measured.
    pub metric: Metric,
    /// All the demand.
    pub total_demand: f64,
    /// The integral of demand times distance.
    pub travel: f64,
    /// The total of the problem's [`Costs`].
    pub cost: f64,
    /// Why the solver stopped.
    pub stop: Stop,
    /// Sweeps, steps or shots.
    pub iterations: usize,
}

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

/// A method for the line, with its settings.
#[derive(Clone, Debug, Default)]
pub struct LineSolver {
    method: LineMethod,
    start: Option<Vec<f64>>,
    max_iterations: Option<usize>,
}

/// A run in progress.
struct Run<'a> {
    problem: &'a LineProblem<'a>,
    observer: &'a dyn Observer,
    rule: StoppingRule,
    intervals: Intervals,
    iterations: usize,
}

impl Run<'_> {
    fn advance(&mut self, next: Intervals) {
        let moves = next
            .boundaries
            .iter()
            .zip(&self.intervals.boundaries)
            .map(|(to, from)| (to - from).powi(2));
        let length = moves.sum::<f64>().sqrt();
        (self.intervals, self.iterations) = (next, self.iterations + 1);
        self.report(length);
    }

    fn report(&self, length: f64) {
        let (problem, intervals, travel) = (self.problem, &self.intervals, self.intervals.travel());
        let sites: Vec<Point> = intervals.served.iter().map(|site| point(site.x, 0.0)).collect();
        let regions: Vec<_> = intervals
            .boundaries
            .windows(2)
            .map(|ends| vec![point(ends[0], 0.0), point(ends[1], 0.0)])
            .collect();
        self.observer.step(&Step {
            iteration: self.iterations,
            travel,
            cost: problem.costs.total(problem.n, problem.line.total(), travel),
            length,
            gradient_norm: intervals
                .gradient(problem)
                .iter()
                .map(|slope| slope * slope)
                .sum::<f64>()
                .sqrt(),
            events: 0,
            sites: &sites,
            regions: Some(&regions),
            prices: None,
        });
    }

    /// Repeats `step` until every boundary is midway between its sites.
    fn iterate(&mut self, mut step: impl FnMut(&LineProblem, &Intervals) -> Intervals) -> Stop {
        loop {
            let misfit = self.intervals.misfit();
            if let Some(stop) = self.rule.reason_to_stop(misfit, self.iterations, self.observer) {
                return stop;
            }
            let next = step(self.problem, &self.intervals);
            let (gain, flat) = (1.0 - next.travel() / self.intervals.travel(), misfit < SETTLED);
            // Rounding ends all progress a little short of the tolerance.
            if next.boundaries == self.intervals.boundaries
                || gain <= 0.0 && next.misfit() >= misfit && (flat || gain < -1e-9)
            {
                return if flat { Stop::Converged } else { Stop::Stalled };
            }
            self.advance(next);
        }
    }
}

/// A misfit below this is as good as none.
const SETTLED: f64 = 1e-13;

impl LineSolver {
    /// This method, starting from intervals of the lengths that theory predicts.
    pub fn new(method: LineMethod) -> Self {
        LineSolver { method, ..LineSolver::default() }
    }

    /// Starts from these n − 1 inner boundaries. Shooting uses the first, and `Auto` none.
    pub fn with_start(self, boundaries: impl Into<Vec<f64>>) -> Self {
        LineSolver { start: Some(boundaries.into()), ..self }
    }

    /// Limits the iterations.
    pub fn with_max_iterations(self, limit: usize) -> Self {
        LineSolver { max_iterations: Some(limit), ..self }
    }

    /// Solves the problem.
    pub fn solve(&self, problem: &LineProblem) -> Result<LineSolution, SolveError> {
        self.solve_observed(problem, &Silent)
    }

    /// Solves the problem, reporting to `observer`. A step's sites and regions lie on the x axis.
    pub fn solve_observed(
        &self,
        problem: &LineProblem,
        observer: &dyn Observer,
    ) -> Result<LineSolution, SolveError> {
        problem.check()?;
        let given = self.start.as_deref().map(|start| problem.given(start)).transpose()?;
        let boundaries = match (self.method, given) {
            (LineMethod::Auto, _) => global::optimum_on_grid(problem, observer),
            (_, Some(given)) => given.boundaries,
            (_, None) => global::graded(problem, problem.n),
        };
        let rule = StoppingRule {
            tolerance: 1e-20,
            max_iterations: self.max_iterations.unwrap_or(200_000),
        };
        let mut run = Run {
            problem,
            observer,
            rule,
            intervals: Intervals::new(problem, boundaries),
            iterations: 0,
        };
        run.report(0.0);
        let cut_short = observer.stop();
        let mut guess = 0.0;
        let stop = match self.method {
            LineMethod::Auto => run.iterate(local::newton),
            LineMethod::Shooting => shooting::shoot(&mut run),
            LineMethod::Pairwise => run.iterate(local::pairwise),
            LineMethod::Descent => run.iterate(local::descent),
            LineMethod::LocationPairwise => run.iterate(local::location_pairwise),
            LineMethod::Hybrid => {
                run.iterate(|problem, intervals| local::hybrid(problem, intervals, &mut guess))
            }
        };
        let stop = if stop == Stop::Converged && run.intervals.is_saddle(problem) {
            Stop::Saddle
        } else {
            stop
        };
        Ok(problem.solution(&run.intervals, cut_short.unwrap_or(stop), run.iterations))
    }

    /// Solves for several numbers of facilities, each starting from its neighbour, and keeps the
    /// cheapest. The problem's own n is ignored.
    pub fn choose_n(
        &self,
        problem: &LineProblem,
        counts: Counts,
        observer: &dyn Observer,
    ) -> Result<Choice<LineSolution>, SolveError> {
        problem.costs.check()?;
        let guess = || {
            let travel = Intervals::new(problem, global::graded(problem, 64)).travel();
            counts::cheapest_by_law(Scaling::line(problem.metric), travel, 64, problem.costs)
        };
        counts::search(
            counts,
            1..=Problem::MAX_FACILITIES,
            guess,
            observer,
            |n, neighbour: Option<&LineSolution>| {
                let problem = LineProblem { n, ..*problem };
                let start = match neighbour {
                    Some(neighbour) => Some(global::respaced(&problem, &neighbour.boundaries))
                        .filter(|start| problem.given(start).is_ok()),
                    None => self.start.clone(),
                };
                LineSolver { start, ..self.clone() }.solve_observed(&problem, &StopOnly(observer))
            },
        )
    }
}

impl Costed for LineSolution {
    fn curve_point(&self) -> CurvePoint {
        let n = self.sites.len();
        CurvePoint { n, travel: self.travel, cost: self.cost, francis_bound: None }
    }

    fn set_stop(&mut self, stop: Stop) {
        self.stop = stop;
    }
}
