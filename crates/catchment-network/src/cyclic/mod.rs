//! One or two facilities on a network with cycles, by Nordai's heuristic (1985, §4.3).
//!
//! It solves the tree of shortest paths from a 1-median, then alternates location and allocation:
//! each site moves to the 1-median of its own demand until neither moves. Trees from other roots are
//! tried too, and the best plan is kept.

mod median;
mod pair;
mod search;

use catchment_geometry::Monitor;

use crate::cyclic::search::Search;
use crate::link::Spot;
use crate::network::Network;

/// Good sites for one supply or two. Of two, the second stays at `fixed` if that is given.
pub(crate) fn solve(
    network: &Network,
    supplies: &[f64],
    fixed: Option<Spot>,
    monitor: Monitor,
) -> Vec<Spot> {
    let search = Search { network, monitor };
    match *supplies {
        [first, second] => pair::solve(&search, [first, second], fixed).to_vec(),
        _ => vec![median::of_all(&search)],
    }
}
