//! The entry points, and the choice of a solver by the network's shape.

use catchment_geometry::{Monitor, Phase};

use crate::allocation::{Solved, proves};
use crate::chain::demand::Chain;
use crate::chain::options::Options;
use crate::chain::order;
use crate::chain::path::Path;
use crate::chain::plan::{ChainPlan, Depot};
use crate::cyclic;
use crate::error::NetworkError;
use crate::facilities::Facilities;
use crate::link::Spot;
use crate::method::Method;
use crate::network::Network;
use crate::placement::{Existing, Facility, Placement};
use crate::search::{self, Bounded};
use crate::shape::Shape;
use crate::supplies::{BALANCE_TOLERANCE, balanced};
use crate::tree;

/// Under a time limit, Nordai's heuristic may take this share of it before the search tries to do better.
const HEURISTIC_TIME: f64 = 0.4;

/// Asked often. Once it says yes, the best plan so far is returned. See also [`Monitor`].
pub type Interrupt<'a> = &'a (dyn Fn() -> bool + Sync);

/// Places facilities that each ship a fixed supply, so that all demand is met with the least travel:
/// the capacitated, balanced p-median with continuous demand (Nordai 1985).
///
/// Supplies must add up to the demand, to within 1e-7 of it. If only existing facilities are given,
/// and they fall short, one new facility supplies the rest. A facility may stand anywhere on a link,
/// and demand need not go to the nearest. [`Shape`] says what is proven. So is the allocation to
/// given sites on any network, and as a rule the site of one new facility.
#[derive(Clone, Copy, Debug, Default)]
#[doc(alias = "capacitated p-median", alias = "solver")]
pub struct Planner<'a> {
    shares: bool,
    options: Options<'a>,
}

impl<'a> Planner<'a> {
    /// A planner that chooses its method by the problem.
    pub fn new() -> Self {
        Planner::default()
    }

    /// Says whether the new supplies are shares of the demand that existing facilities leave. By
    /// default they are amounts.
    pub fn with_shares(self, shares: bool) -> Self {
        Planner { shares, ..self }
    }

    /// Insists on a method. [`Method::Given`] keeps the supplies in order,
    /// so unless they are all the same, a [`Placement`] has no bound and is not called optimal.
    pub fn with_method(self, method: Method) -> Self {
        Planner { options: Options { method: Some(method), ..self.options }, ..self }
    }

    /// Sets the bytes that states may take before branch and bound takes over. The default is 1 GiB.
    pub fn with_memory(self, bytes: usize) -> Self {
        Planner { options: Options { memory: bytes, ..self.options }, ..self }
    }

    /// Sets about how many costs branch and bound may evaluate, and limits the local search in
    /// proportion. The default, 3e8, takes seconds. NaN is ignored.
    pub fn with_work(self, work: f64) -> Self {
        if work.is_nan() {
            return self;
        }
        Planner { options: Options { work, ..self.options }, ..self }
    }

    /// Sets the seed of the local searches, for sites and for the order on a chain. The default is 0.
    pub fn with_seed(self, seed: u64) -> Self {
        Planner { options: Options { seed, ..self.options }, ..self }
    }

    /// Sets what can cut a run short. The best plan so far is then returned.
    pub fn with_monitor(self, monitor: Monitor<'a>) -> Self {
        Planner { options: Options { monitor, ..self.options }, ..self }
    }

    /// Sets the monitor's interrupt, and keeps the rest of it.
    pub fn with_interrupt(self, interrupt: Interrupt<'a>) -> Self {
        self.with_monitor(self.options.monitor.with_interrupt(interrupt))
    }

    /// Places these supplies on a chain, besides the existing facilities.
    ///
    /// # Errors
    ///
    /// - [`NetworkError::BadPosition`] for an existing facility at no usable position.
    /// - [`NetworkError::BadSupply`], [`NetworkError::NoSupplies`] or [`NetworkError::Unbalanced`]
    ///   if the supplies are unusable or do not meet the demand.
    /// - [`NetworkError::Unsuited`] if the method that was insisted on cannot solve the problem.
    pub fn place_on_chain(
        &self,
        chain: &Chain,
        supplies: &[f64],
        existing: &[Depot],
    ) -> Result<ChainPlan, NetworkError> {
        let supplies = chain.balanced(supplies, existing, self.shares)?;
        order::solve(chain, &supplies, existing, &self.options)
    }

    /// Places these supplies on a network, besides the existing facilities.
    ///
    /// # Errors
    ///
    /// [`NetworkError::BadSpot`] for an existing facility that is not on the network,
    /// [`NetworkError::TooManyFacilities`] for more than two in all by [`Method::Tree`] or
    /// [`Method::Heuristic`], [`NetworkError::TooManyDistances`] if those from the facilities to the
    /// nodes do not fit in memory, and otherwise as for [`place_on_chain`](Self::place_on_chain).
    pub fn place(
        &self,
        network: &Network,
        supplies: &[f64],
        existing: &[Existing],
    ) -> Result<Placement, NetworkError> {
        for site in existing {
            network.graph().check(site.spot)?;
        }
        let is_search = self.options.method == Some(Method::Search);
        let Some(path) = Path::of(network).filter(|_| !is_search) else {
            return self.place_on_graph(network, supplies, existing);
        };
        let depot = |site: &Existing| Depot::new(path.position(site.spot), site.supply);
        let depots: Vec<_> = existing.iter().map(depot).collect();
        let plan = self.place_on_chain(&path.chain(), supplies, &depots)?;
        let placement = path.placement(&plan, existing);
        // The best sites for one order say nothing of the other orders.
        if plan.method == Method::Given && supplies.windows(2).any(|pair| pair[0] != pair[1]) {
            return Ok(Placement { bound: None, optimal: false, ..placement });
        }
        Ok(placement)
    }

    /// For a tree or a network with cycles, or for a search.
    fn place_on_graph(
        &self,
        network: &Network,
        supplies: &[f64],
        existing: &[Existing],
    ) -> Result<Placement, NetworkError> {
        let old: Vec<_> = existing.iter().map(|site| site.supply).collect();
        let new = balanced(network.total(), supplies, &old, self.shares)?;
        let mut method = self.method_for(network.shape(), new.len(), old.len())?;
        let facilities = Facilities::new(network, &new, existing)?;
        let monitor = self.options.monitor;
        let supplies = [&new[..], &old].concat();
        let fixed = facilities.fixed.first().copied();
        let plan_at = |spots: &[Spot]| facilities.plan(&spots[..new.len()], None, monitor);
        let Bounded { plan, bound } = match method {
            Method::Search => search::with_bound(
                &facilities,
                search::solve(&facilities, &self.options)?,
                &self.options,
            )?,
            Method::Heuristic => {
                let share = if self.options.method.is_none() { HEURISTIC_TIME } else { 1.0 };
                let mut plan = plan_at(&cyclic::solve(
                    network,
                    &supplies,
                    fixed,
                    monitor.with_share_of_time(share),
                ));
                if self.options.method.is_none() && !monitor.is_cancelled() {
                    let searched = search::solve(&facilities, &self.options)?;
                    if !proves(searched.solved.travel, plan.solved.travel) {
                        (plan, method) = (searched, Method::Search);
                    }
                }
                search::with_bound(&facilities, plan, &self.options)?
            }
            Method::Tree => {
                Bounded::of_best_sites(plan_at(&tree::solve(network, &supplies, fixed)))
            }
            _ => Bounded::of_best_sites(plan_at(&[])),
        };
        let Solved { allocation, travels, travel, .. } = plan.solved;
        let facility = |site: usize| {
            let spot = plan.sites[site].spot;
            Facility::at(network, spot, supplies[site], travels[site], site >= new.len())
        };
        let optimal = proves(bound, travel);
        Ok(Placement {
            shape: network.shape(),
            method,
            travel,
            bound: Some(if optimal { travel } else { bound }),
            optimal,
            sites: (0..supplies.len()).map(facility).collect(),
            stretches: allocation.stretches,
            nodes: allocation.nodes,
        })
    }

    /// The method for so many new and existing facilities, other than one for a chain.
    fn method_for(
        &self,
        shape: Shape,
        new: usize,
        existing: usize,
    ) -> Result<Method, NetworkError> {
        let facilities = new + existing;
        match (self.options.method, shape) {
            (None | Some(Method::Given | Method::Search), _) if new == 0 => Ok(Method::Given),
            (None, Shape::Tree) if facilities <= 2 => Ok(Method::Tree),
            (None, Shape::General) if facilities <= 2 => Ok(Method::Heuristic),
            (None | Some(Method::Search), _) => Ok(Method::Search),
            (Some(method @ Method::Tree), Shape::Tree)
            | (Some(method @ Method::Heuristic), Shape::General)
                if new > 0 =>
            {
                if facilities > 2 {
                    return Err(NetworkError::TooManyFacilities { facilities, shape });
                }
                Ok(method)
            }
            (Some(method), _) => {
                let reason = "it is not meant for this kind of network";
                Err(NetworkError::Unsuited { method, reason })
            }
        }
    }

    /// Places these supplies in the first period, then one facility in each later period.
    ///
    /// The periods are one network with growing demand, and each newcomer supplies the growth. Sites
    /// stay once built, but all demand is allocated afresh. There is no looking ahead.
    ///
    /// # Errors
    ///
    /// [`NetworkError::OtherLinks`] or [`NetworkError::NoGrowth`] for the first period that changes
    /// the links or adds no demand, and otherwise as for [`place`](Self::place).
    #[doc(alias = "myopic", alias = "sequential")]
    pub fn place_by_period(
        &self,
        periods: &[Network],
        supplies: &[f64],
        existing: &[Existing],
    ) -> Result<Vec<Placement>, NetworkError> {
        let Some((first, later)) = periods.split_first() else { return Ok(Vec::new()) };
        for period in 1..periods.len() {
            if periods[period].graph().links() != first.graph().links() {
                return Err(NetworkError::OtherLinks { period });
            }
            let supply = periods[period - 1].total();
            let demand = periods[period].total();
            // Twice the tolerance, since the supplies before may be over by one.
            if demand - supply <= 2.0 * BALANCE_TOLERANCE * demand {
                return Err(NetworkError::NoGrowth { period, demand, supply });
            }
        }
        // Only the search suits both the first period and one more facility.
        let method = self.options.method.filter(|&method| method == Method::Search);
        let later_planner = Planner { options: Options { method, ..self.options }, ..*self };
        let mut plans = vec![self.place(first, supplies, existing)?];
        for (previous, network) in later.iter().enumerate() {
            let sites = plans[previous].sites.iter();
            let built: Vec<_> = sites.map(|site| Existing::new(site.spot, site.supply)).collect();
            self.options.monitor.report(Phase::Counts, plans.len() as f64 / periods.len() as f64);
            plans.push(later_planner.place(network, &[], &built)?);
        }
        Ok(plans)
    }
}
