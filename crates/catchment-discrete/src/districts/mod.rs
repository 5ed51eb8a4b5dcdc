//! Sharing facilities among districts that each serve only themselves (ReVelle and Elzinga 1988).
//!
//! With fₖ(x) the least cost of district k with x facilities, minimise Σ fₖ(xₖ) for a given Σ xₖ.
//!
//! ```
//! use catchment_discrete::districts::{Curve, exact, greedy};
//!
//! let curves = [Curve::new(1, [15.0, 14.0, 12.0])?, Curve::new(1, [10.0, 8.6, 8.5])?];
//! assert_eq!(curves[0].not_convex_at(), [2]);
//! assert_eq!((greedy(&curves, 4)?.cost, exact(&curves, 4)?.cost), (22.6, 22.0));
//! # Ok::<(), catchment_discrete::SelectError>(())
//! ```

mod curve;
mod lazy;
mod minimax;
pub(crate) mod partitioned;
mod share;
mod sweep;

pub use curve::Curve;
pub use lazy::{District, Evaluation, LazyShare, lazy};
pub use share::{Share, exact, greedy};
pub use sweep::{Sweep, sweep};
