//! One and two medians on a tree, and the trimmed trees T(θ), each in linear time.

pub(crate) mod rooted;
pub(crate) mod trimmed;

use crate::link::Spot;
use crate::network::Network;
use crate::tree::rooted::RootedTree;

/// The best sites for one supply or two. Of two, the second stays at `fixed` if that is given.
pub(crate) fn solve(network: &Network, supplies: &[f64], fixed: Option<Spot>) -> Vec<Spot> {
    match (supplies, fixed) {
        (&[first, second], None) => RootedTree::at_median(network).pair([first, second]).to_vec(),
        (&[new, _], Some(fixed)) => vec![RootedTree::new(network, fixed).partner(new), fixed],
        _ => vec![RootedTree::new(network, Spot::Node(0)).median()],
    }
}
