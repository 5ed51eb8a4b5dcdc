//! Plans on a chain whose sites, or whose order, are given.

use super::Chain;
use crate::{Method, NetworkError, Planner};

/// A facility that stays where it is on a chain.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Depot {
    /// Where it stands.
    pub position: f64,
    /// What it ships.
    pub supply: f64,
}

impl Depot {
    /// A facility at this position, with this supply.
    pub fn new(position: f64, supply: f64) -> Self {
        Depot { position, supply }
    }
}

/// A facility on a chain, with the interval that it serves.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ChainSite {
    /// Where it stands.
    pub position: f64,
    /// What it ships.
    pub supply: f64,
    /// Where its interval starts. Neighbours may share an atom there.
    pub start: f64,
    /// Where its interval ends.
    pub end: f64,
    /// The integral of distance over the demand that it serves.
    pub travel: f64,
    /// Its index among the existing facilities, if it is one.
    pub existing: Option<usize>,
}

/// Sites on a chain.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ChainPlan {
    /// From left to right.
    pub sites: Vec<ChainSite>,
    /// The integral of distance to the serving site over all demand.
    pub travel: f64,
    /// A proven lower bound on the travel.
    pub bound: f64,
    /// Whether no plan has less travel, among those that keep what was given.
    pub optimal: bool,
    /// How the sites were found.
    pub method: Method,
}

/// The best place for a new facility between two neighbours.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Slot {
    /// The median of the demand that it would serve.
    pub median: f64,
    /// The nearest place to that between its neighbours.
    pub position: f64,
    /// Its own travel.
    pub own_travel: f64,
    /// The travel of all facilities, which is what decides.
    pub travel: f64,
}

impl Chain {
    /// The best allocation for given sites: demand is dealt out from the left.
    pub fn allocate(&self, sites: &[Depot]) -> Result<ChainPlan, NetworkError> {
        let (supply, demand) = (sites.iter().map(|site| site.supply).sum(), self.total());
        let plan = Planner::new().place_on_chain(self, &[], sites)?;
        if plan.sites.len() == sites.len() {
            Ok(plan)
        } else {
            Err(NetworkError::Unbalanced { supply, demand })
        }
    }

    /// The best sites for supplies in a given order from left to right: each at its slab's median.
    pub fn in_order(&self, supplies: &[f64]) -> Result<ChainPlan, NetworkError> {
        Planner::new().with_method(Method::Given).place_on_chain(self, supplies, &[])
    }

    /// Each slot, from left to right, for one facility that supplies what the existing ones leave.
    pub fn slots(&self, existing: &[Depot]) -> Result<Vec<Slot>, NetworkError> {
        let supplies: Vec<_> = existing.iter().map(|depot| depot.supply).collect();
        let (supply, demand) = (supplies.iter().sum(), self.total());
        if let Some(depot) = existing.iter().find(|depot| !depot.position.is_finite()) {
            return Err(NetworkError::BadPosition(depot.position));
        } else if !existing.is_empty()
            && Planner::new().balanced(demand, &[], &supplies)?.is_empty()
        {
            return Err(NetworkError::NoGrowth { period: 0, demand, supply });
        }
        let mut sorted = existing.to_vec();
        sorted.sort_by(|a, b| a.position.total_cmp(&b.position));
        Ok(self.slots_among(&sorted, demand - supply))
    }

    pub(super) fn slots_among(&self, sorted: &[Depot], supply: f64) -> Vec<Slot> {
        let mut starts = vec![0.0];
        sorted.iter().enumerate().for_each(|(k, depot)| starts.push(starts[k] + depot.supply));
        let old = |k: usize, shift: f64| {
            self.travel(starts[k] + shift, starts[k + 1] + shift, sorted[k].position)
        };
        let (mut left, mut right) = (0.0, vec![0.0; starts.len()]);
        (0..sorted.len()).rev().for_each(|k| right[k] = right[k + 1] + old(k, supply));
        let slot = |k: usize| {
            let median = self.quantile(starts[k] + 0.5 * supply);
            let position = sorted[..k].last().map_or(median, |before| median.max(before.position));
            let position = sorted.get(k).map_or(position, |after| position.min(after.position));
            left += k.checked_sub(1).map_or(0.0, |before| old(before, 0.0));
            let own_travel = self.travel(starts[k], starts[k] + supply, position);
            Slot { median, position, own_travel, travel: left + own_travel + right[k] }
        };
        (0..starts.len()).map(slot).collect()
    }

    /// The plan for these sites, each with its index among the existing ones if it has one.
    pub(super) fn deal(
        &self,
        mut sites: Vec<(Depot, Option<usize>)>,
        method: Method,
        bound: Option<f64>,
    ) -> ChainPlan {
        sites.sort_by(|a, b| a.0.position.total_cmp(&b.0.position));
        let (scale, mut dealt) =
            (self.total() / sites.iter().map(|site| site.0.supply).sum::<f64>(), 0.0);
        let site = |(Depot { position, supply }, existing)| {
            let from = dealt;
            dealt += supply * scale;
            ChainSite {
                position,
                supply,
                start: self.quantile(from),
                end: self.quantile(dealt),
                travel: self.travel(from, dealt, position),
                existing,
            }
        };
        let sites: Vec<_> = sites.into_iter().map(site).collect();
        let travel = sites.iter().map(|site| site.travel).sum();
        ChainPlan {
            sites,
            travel,
            bound: bound.map_or(travel, |bound| bound.clamp(0.0, travel)),
            optimal: bound.is_none(),
            method,
        }
    }
}
