//! The facilities to place on a network, and a plan for them.

use catchment_geometry::{Monitor, memory};
use rayon::prelude::*;

use crate::allocation::{Solved, allocate};
use crate::distance::DistanceFrom;
use crate::error::NetworkError;
use crate::link::Spot;
use crate::network::Network;
use crate::placement::Existing;

/// The bytes that plans and their allocation take for each site and each node or link, at most.
const BYTES_PER_DISTANCE: usize = 64;
/// Settling a node in a search for shortest paths takes about as long as looking at so many costs.
pub(crate) const WORK_PER_NODE: usize = 60;

/// The new facilities, and then the existing.
pub(crate) struct Facilities<'a> {
    pub network: &'a Network,
    /// Scaled to meet the demand exactly.
    pub supplies: Vec<f64>,
    /// Where the existing ones stand.
    pub fixed: Vec<Spot>,
}

/// A site for each facility, and the allocation to those.
pub(crate) struct Plan<'a> {
    pub sites: Vec<DistanceFrom<'a>>,
    pub solved: Solved,
}

impl<'a> Facilities<'a> {
    /// The supplies must add up to the demand but for rounding.
    pub fn new(
        network: &'a Network,
        new: &[f64],
        existing: &[Existing],
    ) -> Result<Self, NetworkError> {
        let given = new.iter().copied().chain(existing.iter().map(|site| site.supply));
        let scale = network.total() / given.clone().sum::<f64>();
        let supplies: Vec<_> = given.map(|supply| supply * scale).collect();
        let targets = network.graph().nodes() + network.graph().links().len() + supplies.len();
        if !memory::fits(supplies.len().saturating_mul(targets), BYTES_PER_DISTANCE) {
            return Err(NetworkError::TooManyDistances { sources: supplies.len(), targets });
        }
        Ok(Facilities { network, supplies, fixed: existing.iter().map(|site| site.spot).collect() })
    }

    pub fn count(&self) -> usize {
        self.supplies.len()
    }

    /// How many are new.
    pub fn movable(&self) -> usize {
        self.supplies.len() - self.fixed.len()
    }

    /// Each supply as a share of the demand.
    pub fn shares(&self) -> Vec<f64> {
        self.supplies.iter().map(|supply| supply / self.network.total()).collect()
    }

    /// The plan with the new facilities at these spots. It saves work to know a similar one.
    pub fn plan(&self, new: &[Spot], similar: Option<&Plan<'a>>, monitor: Monitor) -> Plan<'a> {
        let known = |site: usize, spot: Spot| {
            similar.map(|plan| &plan.sites[site]).filter(|known| known.spot == spot)
        };
        let spots = [new, &self.fixed].concat();
        let distances = |(site, &spot): (usize, &Spot)| {
            known(site, spot).cloned().unwrap_or_else(|| DistanceFrom::new(self.network, spot))
        };
        let sites: Vec<_> = spots.par_iter().enumerate().map(distances).collect();
        let prices = similar.map_or(vec![0.0; sites.len()], |plan| plan.solved.prices.clone());
        let mut solved = allocate(&sites, &self.supplies, &prices, monitor);
        let searches = (0..spots.len()).filter(|&site| known(site, spots[site]).is_none()).count();
        solved.work += WORK_PER_NODE * searches * self.network.graph().nodes();
        Plan { sites, solved }
    }

    /// Where a plan has the new facilities.
    pub fn new_spots(&self, plan: &Plan) -> Vec<Spot> {
        plan.sites[..self.movable()].iter().map(|site| site.spot).collect()
    }
}
