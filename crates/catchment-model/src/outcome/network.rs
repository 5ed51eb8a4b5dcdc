//! Facilities on a network, with the stretches that they serve.

use catchment_algorithms::Stop;
use catchment_geometry::Point;
use catchment_network::{
    Facility, Graph, Method, Network, NodeService, Placement, Service, Shape, Spot,
};

use super::gap;
use crate::error::{Result, check_length};
use crate::input::Input;
use crate::network::{NetworkProblem, place_on_link};

/// Facilities on a network, as they stand in the last period.
///
/// Nodes and links are known by their indices; the [`problem`](Self::problem) has their ids.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NetworkOutcome {
    /// By a chain's methods, from end to end. Otherwise the new ones as given, then the existing.
    pub sites: Vec<NetworkSite>,
    /// What the network is.
    pub shape: Shape,
    /// How the sites were found.
    pub method: Method,
    /// All the demand.
    pub total_demand: f64,
    /// The integral of distance to the serving site over all demand.
    pub travel: f64,
    /// A proven lower bound on the travel. Only unequal supplies in a given order have none.
    pub bound: Option<f64>,
    /// How far the travel is above that, as a share of it, unless it is 0.
    pub gap: Option<f64>,
    /// Whether every period's plan is proven to be the best, given the earlier sites.
    pub optimal: bool,
    /// Why the search ended.
    pub stop: Stop,
    /// Why it was cut short of a proof, if it was.
    pub cut_short: Option<Stop>,
    /// Stretches that cover every link once, in the order of the links.
    pub stretches: Vec<Service>,
    /// The nodes that have demand.
    pub nodes: Vec<NodeService>,
    /// Every period, the last included.
    pub periods: Vec<PeriodOutcome>,
    /// On a chain, each node's distance from one end.
    pub chain_positions: Option<Vec<f64>>,
    /// The network, with its ids, its frame and its warnings.
    pub problem: NetworkProblem,
    /// Where the data came from. A front end that read files fills this in.
    pub inputs: Vec<Input>,
}

/// One period's plan.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PeriodOutcome {
    /// Its demand.
    pub total_demand: f64,
    /// Its travel.
    pub travel: f64,
    /// Whether that is proven to be the least, given the earlier sites.
    pub optimal: bool,
    /// Its facilities.
    pub sites: Vec<NetworkSite>,
}

/// A facility on a network.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NetworkSite {
    /// A link that it stands on. At a node, this is one that ends there.
    pub link: usize,
    /// Its distance from that link's first node.
    pub offset: f64,
    /// The node that it stands on, if any.
    pub node: Option<usize>,
    /// Where it stands in the nodes' coordinates, if they have any.
    pub position: Option<Point>,
    /// What it ships.
    pub supply: f64,
    /// The integral of distance over the demand that it serves.
    pub travel: f64,
    /// Whether its site was given.
    pub existing: bool,
}

impl NetworkSite {
    fn of(facility: &Facility, problem: &NetworkProblem) -> Result<Self> {
        let Facility { spot, link, offset, supply, travel, existing, .. } = *facility;
        let mut position = None;
        if let (Some(frame), Some(places)) = (problem.frame(), problem.node_places()) {
            let link = &problem.network().graph().links()[link];
            position = Some(frame.unproject(place_on_link(link, offset, places))?);
        }
        let node = match spot {
            Spot::Node(node) => Some(node),
            Spot::OnLink { .. } => None,
        };
        Ok(NetworkSite { link, offset, node, position, supply, travel, existing })
    }
}

impl NetworkOutcome {
    /// The outcome of a plan for each of the problem's periods, for those who call the planner
    /// themselves. `cut_short` says why the run was cancelled, if it was.
    ///
    /// # Errors
    ///
    /// If there is not one plan for each period.
    ///
    /// # Panics
    ///
    /// If the plans are for a network with more links.
    pub fn of(
        problem: &NetworkProblem,
        plans: &[Placement],
        cut_short: Option<Stop>,
    ) -> Result<Self> {
        check_length("plans", plans.len(), problem.periods().len())?;
        let period = |(plan, network): (&Placement, &Network)| {
            let sites = plan.sites.iter().map(|site| NetworkSite::of(site, problem));
            Ok(PeriodOutcome {
                total_demand: network.total(),
                travel: plan.travel,
                optimal: plan.optimal,
                sites: sites.collect::<Result<_>>()?,
            })
        };
        let periods =
            plans.iter().zip(problem.periods()).map(period).collect::<Result<Vec<_>>>()?;
        let last = plans.len() - 1;
        let plan = &plans[last];
        let optimal = plans.iter().all(|plan| plan.optimal);
        // Only supplies in a given order have no bound, and nothing is left to prove of them.
        let is_complete = plans.iter().all(|plan| plan.optimal || plan.bound.is_none());
        let cut_short = cut_short.filter(|_| !is_complete);
        let ended = if plan.method == Method::Given {
            Stop::Evaluated
        } else if is_complete || matches!(plan.method, Method::Heuristic | Method::Search) {
            Stop::Converged
        } else {
            Stop::IterationLimit
        };
        let graph = problem.network().graph();
        Ok(NetworkOutcome {
            sites: periods[last].sites.clone(),
            shape: plan.shape,
            method: plan.method,
            total_demand: periods[last].total_demand,
            travel: plan.travel,
            bound: plan.bound,
            gap: plan.bound.and_then(|bound| gap(plan.travel, bound)),
            optimal,
            stop: cut_short.unwrap_or(ended),
            cut_short,
            stretches: plan.stretches.clone(),
            nodes: plan.nodes.clone(),
            periods,
            chain_positions: if plan.shape == Shape::Chain { chain_positions(graph) } else { None },
            problem: problem.clone(),
            inputs: Vec::new(),
        })
    }
}

/// Each node's distance from the first that ends the chain.
fn chain_positions(graph: &Graph) -> Option<Vec<f64>> {
    let mut degrees = vec![0; graph.nodes()];
    for link in graph.links() {
        degrees[link.from] += 1;
        degrees[link.to] += 1;
    }
    let end = degrees.iter().position(|&degree| degree == 1)?;
    let nodes: Vec<_> = (0..graph.nodes()).map(Spot::Node).collect();
    graph.distances(&[Spot::Node(end)], &nodes).ok()
}
