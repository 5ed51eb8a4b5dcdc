//! Plans and bounds on a chain whose sites, or whose order, are given in whole or in part.

use crate::chain::demand::Chain;
use crate::chain::envelope::Envelope;
use crate::chain::options::Options;
use crate::chain::order;
use crate::chain::plan::{ChainPlan, Depot};
use crate::error::NetworkError;
use crate::method::Method;
use crate::supplies::balanced;

/// Less than this share of the demand beside a slab is rounding, and no other facility's supply.
const NEGLIGIBLE_DEMAND: f64 = 1e-9;

impl Chain {
    /// The best allocation for given sites: demand is dealt out from the left.
    ///
    /// # Errors
    ///
    /// [`NetworkError::BadPosition`] or [`NetworkError::BadSupply`] for an unusable site, and
    /// [`NetworkError::NoSupplies`] or [`NetworkError::Unbalanced`] unless they meet the demand.
    #[doc(alias = "northwest corner rule")]
    pub fn allocate(&self, sites: &[Depot]) -> Result<ChainPlan, NetworkError> {
        if !self.balanced(&[], sites, false)?.is_empty() {
            let supply = sites.iter().map(|site| site.supply).sum();
            return Err(NetworkError::Unbalanced { supply, demand: self.total() });
        }
        order::solve(self, &[], sites, &Options::default())
    }

    /// The best sites for supplies in a given order from left to right: each at its slab's median.
    ///
    /// # Errors
    ///
    /// [`NetworkError::BadSupply`], [`NetworkError::NoSupplies`] or [`NetworkError::Unbalanced`] if
    /// the supplies are unusable or do not meet the demand.
    pub fn in_order(&self, supplies: &[f64]) -> Result<ChainPlan, NetworkError> {
        let options = Options { method: Some(Method::Given), ..Options::default() };
        order::solve(self, &self.balanced(supplies, &[], false)?, &[], &options)
    }

    /// A lower bound on the travel of every order that starts with `left`, ends with `right` and has
    /// the `free` supplies between them (Nordai 1985, theorem 2.16).
    ///
    /// The density under the free supplies is replaced by its running maximum, shortened to hold the
    /// same demand. That is monotone, so the sorted order is the best for it.
    ///
    /// # Errors
    ///
    /// As for [`in_order`](Self::in_order), with all the supplies.
    pub fn lower_bound(
        &self,
        left: &[f64],
        free: &[f64],
        right: &[f64],
        envelope: Envelope,
    ) -> Result<f64, NetworkError> {
        let plan = self.in_order(&[left, free, right].concat())?;
        let placed = plan.sites[..left.len()].iter().chain(&plan.sites[left.len() + free.len()..]);
        let placed_travel: f64 = placed.map(|site| site.travel).sum();
        let mut rising = free.to_vec();
        rising.sort_by(f64::total_cmp);
        let from = left.iter().sum();
        let to = self.total() - right.iter().sum::<f64>();
        Ok(placed_travel + self.envelope_bound(from, to, &rising, envelope))
    }

    /// A lower bound on the travel of a supply that follows a total of `before`: what it would be if
    /// each half of its slab had its highest density throughout (Nordai 1985, theorem 2.14).
    ///
    /// # Errors
    ///
    /// [`NetworkError::BadSupply`] or [`NetworkError::Unbalanced`] unless the supply is positive and
    /// its slab lies within the demand.
    pub fn compression_bound(&self, before: f64, supply: f64) -> Result<f64, NetworkError> {
        let mut others = vec![before, self.total() - before - supply];
        others.retain(|other| other.abs() > NEGLIGIBLE_DEMAND * self.total() || other.is_nan());
        balanced(self.total(), &[supply], &others, false)?;
        let highest = |from: f64| {
            let half = self.slab(from, from + 0.5 * supply);
            half.flat_map(|part| part.densities()).fold(0.0, f64::max)
        };
        // A demand of s/2 at a density of f travels s²/8f to its edge.
        Ok(supply * supply / 8.0
            * (highest(before).recip() + highest(before + 0.5 * supply).recip()))
    }
}
