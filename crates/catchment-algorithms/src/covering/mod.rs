//! Cover and center with sites anywhere: plans that are judged by a distance, and not by the mean trip.
//!
//! | Modules | Their job |
//! |---|---|
//! | [`ball`], [`enclosing`], [`places`], [`crossings`] | Geometry: discs and diamonds, one ball over given points, the places farthest from their sites, and candidates for covering points |
//! | [`instance`], [`checks`] | The problem in its districts, and what it may not have |
//! | [`center`], [`cover`], [`fewest`] | A search for each goal |
//! | [`weighting`] | The local search on points that two of those share |
//! | [`least_travel`] | Placing the sites that the goal leaves free |
//! | [`driver`] | Running those in turn, and the proof |

pub(crate) mod ball;
mod center;
mod checks;
mod cover;
mod crossings;
mod driver;
mod enclosing;
mod fewest;
pub(crate) mod instance;
mod least_travel;
mod places;
mod weighting;

use std::ops::RangeInclusive;

use catchment_discrete::Effort;
use catchment_geometry::{Monitor, Point};

use crate::error::SolveError;
use crate::problem::Problem;
use crate::proof::ProofStop;
use crate::solution::Solution;

/// An objective is optimal once a bound is within this share of it.
const OPTIMALITY_GAP: f64 = 1e-9;

/// What a [`CoverSolver`] seeks.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum CoverGoal {
    /// The most demand within the radius of a site, or at it (Church 1984).
    #[doc(alias = "MCLP")]
    Cover {
        /// The radius.
        radius: f64,
    },
    /// The fewest sites that bring a share of the demand within the radius. The problem's n is not used.
    #[doc(alias = "set cover")]
    Share {
        /// The radius.
        radius: f64,
        /// Above 0, and at most 1.
        share: f64,
    },
    /// The least largest distance to any place that has demand, whatever its amount (Drezner 1984).
    #[doc(alias = "p-center", alias = "minimax")]
    Center,
}

impl CoverGoal {
    fn is_to_cover_all(self) -> bool {
        matches!(self, CoverGoal::Share { share: 1.0, .. })
    }

    fn radius(self) -> Option<f64> {
        match self {
            CoverGoal::Cover { radius } | CoverGoal::Share { radius, .. } => Some(radius),
            CoverGoal::Center => None,
        }
    }
}

/// Places sites anywhere for cover or center, in Euclidean or Manhattan distance.
///
/// It takes any demand, with existing facilities, land and districts, each of which gets a site. Of
/// plans that meet the goal equally well, it seeks one with little travel. The same seed gives the same
/// plan on any number of threads.
///
/// ```
/// use catchment_algorithms::{CoverGoal, CoverSolver, Problem};
/// use catchment_demand::Formula;
/// use catchment_geometry::Region;
///
/// let demand = Formula::parse("1", Region::rectangle(0.0, 0.0, 6.0, 4.0)?)?;
/// let plan = CoverSolver::new().solve(&Problem::new(&demand, 2), CoverGoal::Center)?;
/// // Each half is 3 by 4, with a diagonal of 5.
/// assert!((plan.objective - 2.5).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct CoverSolver {
    effort: Effort,
    seed: u64,
    start: Option<Vec<Point>>,
    counts: Option<RangeInclusive<usize>>,
    gap: Option<f64>,
}

/// A plan for cover or center, and how good it is known to be.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Covering {
    /// The sites, with all that each is nearest to.
    pub solution: Solution,
    /// The demand that is covered or, for the center, the largest distance.
    pub objective: f64,
    /// A proven limit that no plan of as many sites can beat, if one was found.
    pub bound: Option<f64>,
    /// For a share, a number of new sites below which none is enough.
    pub count_bound: Option<usize>,
    /// Whether the run was cancelled before any plan covered the share.
    pub is_short: bool,
    /// Whether it is proven that no plan is better, to a relative 1e-9, or for a share that none has
    /// fewer sites.
    pub optimal: bool,
    /// If a gap was asked for, why the work on the bound ended.
    pub proof_stop: Option<ProofStop>,
    /// As [`Proof::rests_on_quadrature`](crate::Proof::rests_on_quadrature).
    pub rests_on_quadrature: bool,
    /// Each site's part of the objective: what it covers of the demand that it is nearest to, or its
    /// largest distance to that.
    pub by_site: Vec<f64>,
    /// The objective with only the existing sites, if there are any and each district has one.
    pub objective_before: Option<f64>,
    /// The result for each number of sites, if there was a range.
    pub curve: Vec<CoverPoint>,
}

/// The result for one number of sites.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CoverPoint {
    /// The number of new sites.
    pub n: usize,
    /// As [`Covering::objective`].
    pub objective: f64,
    /// A proven limit on it, if one was found.
    pub bound: Option<f64>,
    /// Whether the two meet.
    pub optimal: bool,
}

/// Sees the plans of a range before its last, as they are found. Their travel is not lowered, and
/// they have no bound from a proof.
pub trait RangeVisitor {
    /// Whether the plan with so many new sites is worth evaluating.
    fn wants(&self, n: usize) -> bool;
    /// Takes one that is.
    fn visit(&self, plan: &Covering);
}

impl RangeVisitor for () {
    fn wants(&self, _: usize) -> bool {
        false
    }

    fn visit(&self, _: &Covering) {}
}

impl CoverSolver {
    /// The solver at normal effort.
    pub fn new() -> Self {
        CoverSolver::default()
    }

    /// Sets how hard to search.
    pub fn with_effort(self, effort: Effort) -> Self {
        CoverSolver { effort, ..self }
    }

    /// Sets the seed of all random choices. The default is 0.
    pub fn with_seed(self, seed: u64) -> Self {
        CoverSolver { seed, ..self }
    }

    /// Also starts from these new sites. If they are on the land, the result is no worse. With a range
    /// they are for its first number, and for a share they may be any number.
    pub fn with_start(self, sites: impl Into<Vec<Point>>) -> Self {
        CoverSolver { start: Some(sites.into()), ..self }
    }

    /// Solves for each of these numbers in place of the problem's n, and gives the last with the curve.
    /// Numbers that are too few for the districts are left out. It is not for a share.
    pub fn with_counts(self, counts: RangeInclusive<usize>) -> Self {
        CoverSolver { counts: Some(counts), ..self }
    }

    /// Works on a bound until it is within this share of the objective, or stalls. Without this there
    /// is a bound for the center, and for cover on points that are few enough to solve exactly.
    pub fn with_gap(self, gap: f64) -> Self {
        CoverSolver { gap: Some(gap), ..self }
    }

    /// Solves the problem.
    ///
    /// # Errors
    ///
    /// As [`solve_monitored`](Self::solve_monitored).
    pub fn solve(&self, problem: &Problem, goal: CoverGoal) -> Result<Covering, SolveError> {
        self.solve_monitored(problem, goal, Monitor::new())
    }

    /// Solves the problem. If the monitor cancels that, the result is the best so far and its solution's
    /// `stop` says so. A range then ends early, and a share may not be reached.
    ///
    /// # Errors
    ///
    /// - [`SolveError::NotWithCovering`] for squared distance, capacities, balance, single sourcing, a
    ///   fixed cost or economies of scale.
    /// - [`SolveError::BadValue`] if the radius, share or gap is out of range. A density needs a radius
    ///   above 0.
    /// - [`SolveError::ShareOutOfReach`] or [`SolveError::TooManyToCover`] if the share cannot be covered.
    /// - Those of [`Solver::solve_observed`](crate::Solver::solve_observed) for a problem that is ill
    ///   stated.
    pub fn solve_monitored(
        &self,
        problem: &Problem,
        goal: CoverGoal,
        monitor: Monitor,
    ) -> Result<Covering, SolveError> {
        driver::solve(self, problem, goal, monitor, &())
    }

    /// As [`solve_monitored`](Self::solve_monitored), with a visit to the plans of a range.
    #[doc(hidden)]
    pub fn solve_visiting(
        &self,
        problem: &Problem,
        goal: CoverGoal,
        monitor: Monitor,
        visitor: &dyn RangeVisitor,
    ) -> Result<Covering, SolveError> {
        driver::solve(self, problem, goal, monitor, visitor)
    }
}
