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
//!
//! A solution is a division of the line into intervals, each served from its median, or from its mean
//! for squared distance. It is stationary when each boundary is midway between its two sites.

// `problem` and `solver` hold the public types. `intervals` is the state that all methods share, and
// `run` repeats their steps. The methods are in `global`, `local` and `shooting`.
mod global;
mod intervals;
mod local;
mod problem;
mod run;
mod shooting;
mod solver;

pub use problem::{LineFacility, LineProblem, LineSolution};
pub use solver::{LineMethod, LineSolver};
