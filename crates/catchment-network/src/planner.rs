use catchment_geometry::Monitor;

use crate::allocation::Division;
use crate::chain::path::Path;
use crate::chain::{Depot, order};
use crate::cyclic::Search;
use crate::distance::Reach;
use crate::tree::Tree;
use crate::{Chain, ChainPlan, Facility, Method, Network, NetworkError, Placement, Shape, Spot};

/// Asked often. Once it says yes, the best plan so far is returned.
pub type Interrupt<'a> = &'a (dyn Fn() -> bool + Sync);

/// Supplies that are this close to the demand, as a share of it, are scaled to meet it.
const BALANCE: f64 = 1e-7;

/// A facility that stays where it is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Existing {
    /// Where it stands.
    pub spot: Spot,
    /// What it ships.
    pub supply: f64,
}

impl Existing {
    /// A facility at this spot, with this supply.
    pub fn new(spot: Spot, supply: f64) -> Self {
        Existing { spot, supply }
    }
}

/// Places facilities that each ship a fixed supply, so that all demand is met with the least travel.
///
/// Supplies must add up to the demand. If only existing facilities are given, and they fall short,
/// one new facility supplies the rest.
#[derive(Clone, Copy)]
pub struct Planner<'a> {
    shares: bool,
    pub(crate) method: Option<Method>,
    pub(crate) memory: usize,
    pub(crate) work: f64,
    pub(crate) seed: u64,
    pub(crate) monitor: Monitor<'a>,
}

impl Default for Planner<'_> {
    fn default() -> Self {
        Planner {
            shares: false,
            method: None,
            memory: 1 << 30,
            work: 3e8,
            seed: 0,
            monitor: Monitor::new(),
        }
    }
}

impl<'a> Planner<'a> {
    /// A planner that chooses its method by the problem.
    pub fn new() -> Self {
        Planner::default()
    }

    /// Says whether the new supplies are shares of the demand that existing facilities leave.
    pub fn with_shares(self, shares: bool) -> Self {
        Planner { shares, ..self }
    }

    /// Insists on one of the methods for a chain. [`Method::Given`] keeps the supplies in order.
    pub fn with_method(self, method: Method) -> Self {
        Planner { method: Some(method), ..self }
    }

    /// Sets the bytes that states may take before branch and bound takes over. The default is 1 GiB.
    pub fn with_memory(self, bytes: usize) -> Self {
        Planner { memory: bytes, ..self }
    }

    /// Sets about how many costs branch and bound may evaluate. The default, 3e8, takes seconds.
    pub fn with_work(self, work: f64) -> Self {
        Planner { work, ..self }
    }

    /// Sets the seed of the search for a good order to start branch and bound from.
    pub fn with_seed(self, seed: u64) -> Self {
        Planner { seed, ..self }
    }

    /// Sets what can cut a run short. The best plan so far is then returned.
    pub fn with_monitor(self, monitor: Monitor<'a>) -> Self {
        Planner { monitor, ..self }
    }

    /// Sets the monitor's interrupt, and keeps the rest of it.
    pub fn with_interrupt(self, interrupt: Interrupt<'a>) -> Self {
        self.with_monitor(self.monitor.with_interrupt(interrupt))
    }

    /// The new supplies, once checked against the demand.
    pub(crate) fn balanced(
        &self,
        demand: f64,
        supplies: &[f64],
        existing: &[f64],
    ) -> Result<Vec<f64>, NetworkError> {
        if let Some(&supply) =
            supplies.iter().chain(existing).find(|supply| !(1e-100..=1e200).contains(*supply))
        {
            return Err(NetworkError::BadSupply(supply));
        }
        let (new, old): (f64, f64) = (supplies.iter().sum(), existing.iter().sum());
        match demand - old {
            _ if supplies.len() + existing.len() == 0 => Err(NetworkError::NoSupplies),
            rest if rest > BALANCE * demand && supplies.is_empty() => Ok(vec![rest]),
            rest if rest > BALANCE * demand && self.shares => {
                Ok(supplies.iter().map(|share| share * rest / new).collect())
            }
            rest if (rest - new).abs() <= BALANCE * demand => Ok(supplies.to_vec()),
            _ => Err(NetworkError::Unbalanced { supply: new + old, demand }),
        }
    }

    /// Places these supplies on a chain, besides the existing facilities.
    pub fn place_on_chain(
        &self,
        chain: &Chain,
        supplies: &[f64],
        existing: &[Depot],
    ) -> Result<ChainPlan, NetworkError> {
        if let Some(depot) = existing.iter().find(|depot| !depot.position.is_finite()) {
            return Err(NetworkError::BadPosition(depot.position));
        }
        let old: Vec<_> = existing.iter().map(|depot| depot.supply).collect();
        order::solve(self, chain, &self.balanced(chain.total(), supplies, &old)?, existing)
    }

    /// Places these supplies on a network, besides the existing facilities.
    pub fn place(
        &self,
        network: &Network,
        supplies: &[f64],
        existing: &[Existing],
    ) -> Result<Placement, NetworkError> {
        existing.iter().try_for_each(|site| network.graph().check(site.spot))?;
        if let Some(path) = Path::of(network) {
            let depots: Vec<_> = existing
                .iter()
                .map(|site| Depot::new(path.position(site.spot), site.supply))
                .collect();
            let chain = path.chain();
            return Ok(path.placement(&self.place_on_chain(&chain, supplies, &depots)?, existing));
        }
        let (shape, facilities) = (network.shape(), supplies.len() + existing.len());
        if facilities > 2 {
            return Err(NetworkError::TooManyFacilities { facilities, shape });
        }
        let old: Vec<_> = existing.iter().map(|site| site.supply).collect();
        let new = self.balanced(network.total(), supplies, &old)?;
        let all = [&new[..], &old].concat();
        let method = match shape {
            _ if new.is_empty() => Method::Given,
            Shape::General => Method::Heuristic,
            _ => Method::Tree,
        };
        if all.len() > 2 {
            return Err(NetworkError::TooManyFacilities { facilities: all.len(), shape });
        } else if let Some(method) = self.method.filter(|&chosen| chosen != method) {
            return Err(NetworkError::Unsuited {
                method,
                reason: "it is not meant for this kind of network",
            });
        }
        let search = Search { network, monitor: self.monitor };
        let spots = match (method, &all[..], existing.first().map(|site| site.spot)) {
            (Method::Tree, &[a, b], None) => Tree::at_median(network).pair([a, b]).to_vec(),
            (Method::Tree, &[a, _], Some(fixed)) => {
                vec![Tree::around(network, fixed).partner(a), fixed]
            }
            (Method::Tree, ..) => vec![Tree::around(network, Spot::Node(0)).median()],
            (Method::Heuristic, &[a, b], fixed) => search.pair([a, b], fixed).to_vec(),
            (Method::Heuristic, ..) => vec![search.single()],
            _ => existing.iter().map(|site| site.spot).collect(),
        };
        let reaches: Vec<_> = spots.iter().map(|&spot| Reach::new(network, spot)).collect();
        let division = match &reaches[..] {
            [first, second] => {
                Division::between([first, second], all[0] * network.total() / (all[0] + all[1]))
            }
            _ => Division::whole(network),
        };
        let facility = |site: usize| {
            Facility::at(
                network,
                spots[site],
                all[site],
                division.travel(site, &reaches[site]),
                site >= new.len(),
            )
        };
        let sites: Vec<_> = (0..spots.len()).map(facility).collect();
        let (travel, optimal) =
            (sites.iter().map(|site| site.travel).sum(), method != Method::Heuristic);
        Ok(Placement {
            shape,
            method,
            travel,
            bound: optimal.then_some(travel),
            optimal,
            sites,
            stretches: division.stretches,
            nodes: division.nodes,
        })
    }

    /// Places these supplies in the first period, then one facility in each later period.
    ///
    /// The periods are one network with growing demand, and each newcomer supplies the growth. Sites
    /// stay once built, but all demand is allocated afresh. There is no looking ahead.
    pub fn place_by_period(
        &self,
        periods: &[Network],
        supplies: &[f64],
        existing: &[Existing],
    ) -> Result<Vec<Placement>, NetworkError> {
        let Some(first) = periods.first() else { return Ok(Vec::new()) };
        for (period, pair) in (1..).zip(periods.windows(2)) {
            let (supply, demand) = (pair[0].total(), pair[1].total());
            if pair[1].graph().links() != first.graph().links() {
                return Err(NetworkError::OtherLinks { period });
            } else if demand - supply <= 2.0 * BALANCE * demand {
                return Err(NetworkError::NoGrowth { period, demand, supply });
            }
        }
        let mut plans = vec![self.place(first, supplies, existing)?];
        for (network, last) in periods[1..].iter().zip(0..) {
            let built: Vec<_> = plans[last]
                .sites
                .iter()
                .map(|site| Existing::new(site.spot, site.supply))
                .collect();
            plans.push(Planner { method: None, ..*self }.place(network, &[], &built)?);
        }
        Ok(plans)
    }
}

impl Facility {
    pub(crate) fn at(
        network: &Network,
        spot: Spot,
        supply: f64,
        travel: f64,
        existing: bool,
    ) -> Self {
        let (link, offset) = match spot {
            Spot::OnLink { link, offset } => (link, offset),
            Spot::Node(node) => {
                let link = network.graph().exits(node).next().map_or(0, |exit| exit.link);
                (link, network.span_from(link, node).from)
            }
        };
        Facility { spot, link, offset, supply, travel, existing }
    }
}
