//! Which site serves what demand.

pub(crate) mod many_sites;
mod served;
pub(crate) mod transport;
pub(crate) mod two_sites;

use catchment_geometry::Monitor;

pub(crate) use served::Allocation;

use crate::distance::DistanceFrom;

/// A plan is proven to be the best once a lower bound is within this share of its travel.
pub(crate) const PROOF_TOLERANCE: f64 = 1e-9;
/// Allocating a link to one site or two takes about as long as looking at so many costs, per site.
const WORK_PER_LINK: usize = 100;

/// A feasible allocation to given sites, which is the best unless the monitor cancelled.
#[derive(Clone)]
pub(crate) struct Solved {
    pub allocation: Allocation,
    /// Per site, and in all.
    pub travels: Vec<f64>,
    pub travel: f64,
    /// No allocation to these sites has less travel.
    pub bound: f64,
    /// What to warm-start from. With three sites or more, they are the supplies' multipliers.
    pub prices: Vec<f64>,
    /// In costs looked at.
    pub work: usize,
}

impl Solved {
    pub fn is_proven(&self) -> bool {
        proves(self.bound, self.travel)
    }
}

/// Whether a lower bound leaves no room for less than this travel.
pub(crate) fn proves(bound: f64, travel: f64) -> bool {
    bound >= travel * (1.0 - PROOF_TOLERANCE)
}

/// The best allocation to these sites, whose supplies add up to the demand.
pub(crate) fn allocate(
    sites: &[DistanceFrom],
    supplies: &[f64],
    prices: &[f64],
    monitor: Monitor,
) -> Solved {
    let allocation = match sites {
        [only] => Allocation::to_one_site(only.network),
        [first, second] => two_sites::allocate_between(first, second, supplies[0]),
        _ => return many_sites::allocate_among(sites, supplies, prices, monitor),
    };
    let travels: Vec<_> = (0..).zip(sites).map(|(k, site)| allocation.travel(k, site)).collect();
    let travel = travels.iter().sum();
    let work = WORK_PER_LINK * sites.len() * allocation.stretches.len();
    Solved { allocation, travels, travel, bound: travel, prices: prices.to_vec(), work }
}
