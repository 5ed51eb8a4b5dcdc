//! Why no plan meets a problem's side constraints.

use thiserror::Error;

/// Why no plan meets the [`SideConstraints`](crate::SideConstraints). Each is proven.
///
/// Points and candidates are counted from 0.
#[derive(Clone, Debug, Error, PartialEq)]
#[non_exhaustive]
pub enum Infeasibility {
    /// The largest sites that may be opened cannot hold the load.
    #[error("the sites can hold at most {capacity}, which is {} less than the load of {load}", load - capacity)]
    #[non_exhaustive]
    TooLittleCapacity {
        /// All the load that must be served.
        load: f64,
        /// The most capacity that can be open. Under a budget it is an upper bound on that.
        capacity: f64,
        /// The number of new sites, if one was asked for.
        n: Option<usize>,
        /// The budget, if that is what limits the capacity.
        budget: Option<f64>,
    },
    /// Under single sourcing, some points fit no site.
    #[error("a point's load of {load} is more than the largest capacity, {capacity}; {} points are too large to be served whole", points.len())]
    #[non_exhaustive]
    PointsTooLarge {
        /// Those points, the largest first.
        points: Vec<usize>,
        /// The load of the first.
        load: f64,
        /// The largest capacity.
        capacity: f64,
    },
    /// The sites that must be open need more load than there is.
    #[error("the minimum loads add up to at least {min_loads}, which is {} more than the load of {load}", min_loads - load)]
    #[non_exhaustive]
    TooLittleLoad {
        /// All the load.
        load: f64,
        /// The least that the open sites' minimum loads can add up to.
        min_loads: f64,
    },
    /// An existing site cannot both meet its minimum load and keep within its capacity.
    #[error("candidate {} is open, but its minimum load of {min_load} is above its capacity of {capacity}", candidate + 1)]
    #[non_exhaustive]
    MinLoadAboveCapacity {
        /// The site.
        candidate: usize,
        /// Its minimum load.
        min_load: f64,
        /// Its capacity.
        capacity: f64,
    },
    /// The cheapest sites of the number asked for cost more than the budget.
    #[error("the cheapest {n} sites cost {least}, which is {} more than the budget of {budget}", least - budget)]
    #[non_exhaustive]
    OverBudget {
        /// The number of new sites.
        n: usize,
        /// The least that they cost.
        least: f64,
        /// The budget.
        budget: f64,
    },
    /// Some points have no candidate within the greatest distance.
    #[error("{} points with a demand of {demand} have no candidate within {max_distance}; a distance of {needed} would reach them", points.len())]
    #[non_exhaustive]
    BeyondMaxDistance {
        /// Those points.
        points: Vec<usize>,
        /// Their demand.
        demand: f64,
        /// The greatest distance.
        max_distance: f64,
        /// The least that reaches them all.
        needed: f64,
    },
    /// The limits together leave some load unserved, whichever sites are chosen.
    #[error("no plan serves all the demand; the one found to serve the most leaves out a load of {load} at {} points", points.len())]
    #[non_exhaustive]
    CutOff {
        /// The points that are not wholly served by the plan found to serve the most.
        points: Vec<usize>,
        /// The load that it leaves out.
        load: f64,
        /// A proven lower bound on the load that any plan leaves out.
        at_least: f64,
    },
    /// No choice of sites gives each its minimum load.
    #[error("no plan gives every open site its minimum load")]
    MinLoadsOutOfReach,
}
