//! The sparse p-median, which every exact solver here reduces to.
//!
//! Swap search finds solutions, and Lagrangian relaxation bounds them and fixes variables. Branch
//! and bound closes what gap is left. `solve` puts these together.

pub(crate) mod branch;
mod lagrangian;
pub(crate) mod problem;
pub(crate) mod solve;
pub(crate) mod swap;
mod volume;
