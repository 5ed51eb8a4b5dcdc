//! Set cover with unit costs: local search with weights on the rows, and proof by branch and bound.

pub(crate) mod dominance;
pub(crate) mod fewest;
pub(crate) mod problem;
pub(crate) mod relaxation;
mod sequential;
pub(crate) mod weighting;
