//! The layer above the solvers.

pub(crate) mod choice;
