//! Facility location with capacities, fixed costs and other side constraints.
//!
//! This is Lagrangian branch and bound (Görtz and Klose 2012; Holmberg, Rönnqvist and Yuan 1999).
//!
//! | Modules | Their job |
//! |---|---|
//! | `problem`, `fixings` | The problem, its plans, and what a node has decided |
//! | `knapsack`, `master`, `core`, `lagrangian`, `volume` | The bound |
//! | `split`, `assignment`, `shadow` | Allocation to given sites, and its prices |
//! | `interchange`, `alternation`, `repair`, `dive` | Plans from the relaxation, and local search on the sites |
//! | `branching`, `node`, `tree` | Branch and bound |
//! | `part`, `neighbourhood` | Branch and bound on parts of a plan |
//! | `root`, `solve` | The order of all that, where all pairs are listed |
//! | `statement`, `given`, `greedy` | Costs from distances, and allocation without all the pairs |
//! | `pricing`, `pool`, `generation` | Choosing sites without all the pairs |

mod alternation;
mod assignment;
mod branching;
mod core;
mod dive;
mod fixings;
pub(crate) mod generation;
pub(crate) mod given;
pub(crate) mod greedy;
mod interchange;
mod knapsack;
mod lagrangian;
mod master;
mod neighbourhood;
mod node;
mod part;
mod pool;
mod pricing;
pub(crate) mod problem;
mod repair;
mod root;
mod shadow;
mod solve;
mod split;
pub(crate) mod statement;
mod tree;
mod volume;

pub(crate) use master::{how_many_fit, most_capacity};
