//! Who serves each point of a plan by travel: its nearest site, or the sites of its shares.

use catchment_discrete::{Nearest, NearestSites, Selector};
use catchment_geometry::Monitor;

use crate::terms::shares::{Allocated, Shares};

/// Who serves each point.
pub(super) enum Allocation<'a> {
    /// The nearest site. A search has them already, and a list of millions would double that.
    Searched(Box<NearestSites<'a>>),
    Listed(Vec<Option<Nearest>>),
    Shared(Shares<'a>),
}

impl Allocation<'_> {
    /// The parts of so much demand at a point.
    pub fn of(&self, point: usize, demand: f64) -> impl Iterator<Item = Allocated> + '_ {
        let (nearest, shares) = match self {
            Allocation::Searched(search) => (Some(search.of_point(point)), None),
            Allocation::Listed(nearest) => (Some(nearest[point]), None),
            Allocation::Shared(shares) => (None, Some(shares.of_point(point, demand))),
        };
        let whole = nearest.map(|nearest| Allocated::whole(point, demand, nearest));
        whole.into_iter().chain(shares.into_iter().flatten())
    }

    pub fn is_shared(&self) -> bool {
        matches!(self, Allocation::Shared(_))
    }
}

/// A plan's allocation under side constraints, with the means to find that of its existing sites.
#[derive(Clone, Copy)]
pub(super) struct SharedPlan<'a> {
    pub allocation: &'a catchment_discrete::Allocation,
    pub left_out: &'a [usize],
    pub selector: Selector<'a>,
    pub monitor: Monitor<'a>,
}

impl<'a> SharedPlan<'a> {
    pub fn shares(self) -> Shares<'a> {
        Shares { allocation: self.allocation, left_out: self.left_out }
    }
}
