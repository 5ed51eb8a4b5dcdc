//! Plans on a chain, and the allocation to given sites.

use crate::chain::demand::Chain;
use crate::error::NetworkError;
use crate::method::Method;
use crate::supplies::balanced;

/// The furthest that an existing facility may stand from 0. It leaves room for a network's lengths
/// to add up, and none for distances to overflow.
const MAX_POSITION: f64 = 1e150;

/// A facility that stays where it is on a chain.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias = "existing facility")]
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

/// A facility that has its position, but not yet its demand.
#[derive(Clone, Copy)]
pub(super) struct Located {
    pub position: f64,
    pub supply: f64,
    /// Its index among the existing facilities, if it is one.
    pub existing: Option<usize>,
}

impl Chain {
    /// Checks the existing facilities, and gives the new supplies as [`balanced`] does.
    pub(crate) fn balanced(
        &self,
        supplies: &[f64],
        existing: &[Depot],
        shares: bool,
    ) -> Result<Vec<f64>, NetworkError> {
        for depot in existing {
            if !(-MAX_POSITION..=MAX_POSITION).contains(&depot.position) {
                return Err(NetworkError::BadPosition(depot.position));
            }
        }
        let old: Vec<_> = existing.iter().map(|depot| depot.supply).collect();
        balanced(self.total(), supplies, &old, shares)
    }

    /// The plan in which these facilities serve consecutive slabs. With no bound, it is optimal.
    pub(super) fn plan_for(
        &self,
        mut facilities: Vec<Located>,
        method: Method,
        bound: Option<f64>,
    ) -> ChainPlan {
        facilities.sort_by(|a, b| a.position.total_cmp(&b.position));
        let scale = self.total() / facilities.iter().map(|facility| facility.supply).sum::<f64>();
        let mut sites = Vec::with_capacity(facilities.len());
        let mut from = 0.0;
        for Located { position, supply, existing } in facilities {
            let to = from + supply * scale;
            sites.push(ChainSite {
                position,
                supply,
                start: self.quantile(from),
                end: self.quantile(to),
                travel: self.travel(from, to, position),
                existing,
            });
            from = to;
        }
        let travel: f64 = sites.iter().map(|site| site.travel).sum();
        ChainPlan {
            sites,
            travel,
            bound: bound.map_or(travel, |bound| bound.max(0.0).min(travel)),
            optimal: bound.is_none(),
            method,
        }
    }
}
