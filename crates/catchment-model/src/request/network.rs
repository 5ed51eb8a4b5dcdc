//! Placing facilities with fixed supplies on a network.

use catchment_algorithms::Stop;
use catchment_geometry::Monitor;
use catchment_network::{Method, Planner};
use serde::{Deserialize, Serialize};

use super::Request;
use crate::error::Result;
use crate::network::NetworkProblem;
use crate::outcome::NetworkOutcome;
use crate::warning::Warning;

const MEGABYTE: usize = 1 << 20;

/// Where on a network should facilities go that each ship a fixed supply?
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NetworkRequest {
    /// The network, its demand and any existing facilities.
    pub problem: NetworkProblem,
    /// Each new facility's supply, in place of the problem's own.
    pub supplies: Option<Vec<f64>>,
    /// Whether the new supplies are shares of the demand that existing facilities leave.
    pub shares: bool,
    /// How the sites are found. The default is to choose by the problem.
    pub method: Option<Method>,
    /// The megabytes that a chain's states may take before branch and bound takes over. That runs
    /// for some seconds or, if the monitor has a time limit, until then.
    pub memory: usize,
    /// The seed of all random choices.
    pub seed: u64,
}

impl NetworkRequest {
    /// The default of [`memory`](Self::memory).
    pub const DEFAULT_MEMORY: usize = 1024;

    /// The problem with its own supplies.
    pub fn new(problem: NetworkProblem) -> Self {
        NetworkRequest {
            problem,
            supplies: None,
            shares: false,
            method: None,
            memory: Self::DEFAULT_MEMORY,
            seed: 0,
        }
    }
}

impl Request for NetworkRequest {
    type Outcome = NetworkOutcome;

    fn run_with(&self, monitor: Monitor, _: &mut dyn FnMut(&Warning)) -> Result<NetworkOutcome> {
        let problem = &self.problem;
        let mut planner = Planner::new()
            .with_shares(self.shares)
            .with_memory(self.memory.saturating_mul(MEGABYTE))
            .with_seed(self.seed)
            .with_monitor(monitor);
        if let Some(method) = self.method {
            planner = planner.with_method(method);
        }
        if monitor.has_time_limit() {
            planner = planner.with_work(f64::INFINITY);
        }
        let supplies = self.supplies.as_deref().unwrap_or(problem.supplies());
        let plans = planner
            .place_by_period(problem.periods(), supplies, problem.existing())
            .map_err(|error| problem.with_ids(error))?;
        NetworkOutcome::of(problem, &plans, monitor.cancellation().map(Stop::from))
    }
}
