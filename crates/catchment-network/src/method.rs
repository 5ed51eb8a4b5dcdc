//! The methods by name.

use std::fmt;

use serde::{Deserialize, Serialize};

/// How sites are found.
///
/// It is serialised in kebab case, as `"branch-and-bound"`, and read in that or in snake case.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// The sites, or their order, were given.
    Given,
    /// On a chain whose density only rises or only falls, the supplies do so too.
    Sorted,
    /// On a chain whose density has one peak, each supply in turn goes to the left or the right.
    Unimodal,
    /// On any chain, dynamic programming over the sets of supplies that come first.
    Dynamic,
    /// On any chain, Nordai's dominance rules and bounds.
    #[serde(alias = "branch_and_bound")]
    BranchAndBound,
    /// On a chain, one new facility is tried between each two that exist.
    Slots,
    /// On a tree, the savings along each branch from a 1-median.
    Tree,
    /// For one or two facilities on a network with cycles, Nordai's heuristic.
    Heuristic,
    /// On any network, local search over the sites, with a lower bound.
    Search,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Method::Given => "allocation to given sites",
            Method::Sorted => "the sorted order",
            Method::Unimodal => "the unimodal programme",
            Method::Dynamic => "dynamic programming",
            Method::BranchAndBound => "branch and bound",
            Method::Slots => "trying each slot",
            Method::Tree => "the tree method",
            Method::Heuristic => "Nordai's heuristic",
            Method::Search => "local search",
        })
    }
}
