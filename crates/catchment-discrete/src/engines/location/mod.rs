//! Facility location with capacities, fixed costs and other side constraints.
//!
//! This is Lagrangian branch and bound (Görtz and Klose 2012; Holmberg, Rönnqvist and Yuan 1999).
//!
//! | Modules | Their job |
//! |---|---|
//! | `problem`, `fixings` | The problem, its plans, and what a node has decided |
//! | `knapsack`, `master`, `core`, `lagrangian`, `volume` | The bound |
//! | `split`, `assignment`, `interchange` | Allocation to given sites, and local search on the sites |
//! | `branching`, `node`, `tree` | Branch and bound |
//! | `neighbourhood` | Branch and bound on parts of a plan |
//! | `solve` | The order of all that, where all pairs are listed |
//! | `statement`, `pricing`, `generation` | Costs from distances, and listing only some pairs where they are many |

mod alternation;
mod assignment;
mod branching;
mod core;
mod dive;
mod fixings;
pub(crate) mod generation;
pub(crate) mod given;
mod greedy;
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

pub(crate) use master::most_capacity;

pub(crate) fn tune(name: &str, default: f64) -> f64 {
    static ALL: std::sync::OnceLock<Vec<(String, f64)>> = std::sync::OnceLock::new();
    let all = ALL.get_or_init(|| {
        std::env::vars()
            .filter_map(|(k, v)| Some((k.strip_prefix("T_")?.to_owned(), v.parse().ok()?)))
            .collect()
    });
    all.iter().find(|(key, _)| key == name).map_or(default, |pair| pair.1)
}
