//! The transportation problem, by successive shortest paths. It knows nothing of coordinates.
//!
//! Every point starts at its cheapest site, and paths carry the excess away. They run over the sites,
//! not the points: an arc from one site to a neighbour moves the point that it costs least to move,
//! which a heap keeps at hand. One more node, the sink, takes each site's load up to its capacity. The
//! node potentials are the prices. Arcs that prove to be missing are added as it goes.

mod dijkstra;
mod paths;
mod splits;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rayon::prelude::*;

use dijkstra::Dijkstra;
pub use splits::cancel_cycles;

/// A backstop on the paths that may be sent, per site and point.
const MAX_PATHS: usize = 1000;
/// A path is used up to so many times before the next is sought.
const MAX_USES_OF_PATH: usize = 64;
/// Flows up to this share of the least capacity are rounding.
const FLOW_TOLERANCE: f64 = 1e-10;
/// So are those up to this multiple of the rounding error in the sum of all excesses.
const IMBALANCE_FACTOR: f64 = 4.0;
/// What is dropped as rounding is only this share of what a node may keep, so that it cannot add up to
/// a new excess at once.
const REMAINDER_SHARE: f64 = 0.1;
/// A shipment is at the wrong site if another is cheaper by this share of its cost.
const MISPLACED: f64 = 1e-11;
/// Looking for missing arcs visits every point. It is done after one path for so many points, or sooner
/// if an arc is known to be missing, and never after fewer paths than the least.
const POINTS_PER_PATH: usize = 20;
const POINTS_PER_PATH_IF_MISSING: usize = 400;
const MIN_PATHS_PER_CHECK: usize = 8;
/// So many paths are sent between looks at the clock.
const PATHS_PER_POLL: usize = 16;
/// Scanning an arc, and checking a point, take about as long as looking at so many costs.
const WORK_PER_ARC: usize = 8;
const WORK_PER_CHECKED_POINT: usize = 16;
/// The fewest shipments worth a parallel task.
const SHIPMENTS_PER_TASK: usize = 4096;
/// No point, or no shipment.
const NONE: u32 = u32::MAX;

/// What it costs to serve a unit of each point's demand from each site.
pub trait UnitCosts: Sync {
    /// Why the cheapest sites cannot be found.
    type Error;

    /// The cost of a unit, which is infinite if the site may not serve the point.
    fn cost(&self, point: u32, site: usize) -> f64;

    /// For each point, the site with the least cost plus price, which must be finite.
    fn cheapest_sites(&self, prices: &[f64]) -> Result<Vec<usize>, Self::Error>;
}

/// The supply side of the problem.
#[derive(Clone, Copy)]
pub struct Sites<'a> {
    capacities: &'a [f64],
    marginal_costs: &'a [f64],
    tight: bool,
    /// Empty if there are none.
    min_loads: &'a [f64],
    shortfall_cost: f64,
}

impl<'a> Sites<'a> {
    /// Sites with these capacities, which add these costs to every unit that they serve.
    pub fn new(capacities: &'a [f64], marginal_costs: &'a [f64]) -> Self {
        Sites { capacities, marginal_costs, tight: false, min_loads: &[], shortfall_cost: 0.0 }
    }

    /// Says whether every site must be full. The capacities are then scaled to add up to the demand.
    pub fn with_tight(self, tight: bool) -> Self {
        Sites { tight, ..self }
    }

    /// Charges `shortfall_cost` for each unit that a site serves less than its minimum load.
    pub fn with_min_loads(self, min_loads: &'a [f64], shortfall_cost: f64) -> Self {
        Sites { min_loads, shortfall_cost, ..self }
    }
}

/// Some of a point's demand, at a site.
#[derive(Clone, Copy, Debug)]
pub struct Shipment {
    /// The index of the point.
    pub point: u32,
    /// The index of the site.
    pub site: u32,
    /// How much goes between them.
    pub demand: f64,
}

/// An optimal basic solution, and its dual. Unless it has converged, sites may be overloaded.
#[derive(Clone, Debug)]
pub struct TransportPlan {
    /// The Lagrange multiplier of each site's capacity. That of a minimum load is negative.
    pub multipliers: Vec<f64>,
    /// In the order of their points.
    pub shipments: Vec<Shipment>,
    /// Whether it is optimal. If not, the run was cancelled.
    pub converged: bool,
    /// The work that it took, counted in costs looked at.
    pub work: usize,
}

/// A shipment that could move along an arc. These sort by what that adds to its cost.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
struct Transfer {
    /// That extra cost, as bits that sort as the number does.
    key: i64,
    shipment: u32,
}

impl Transfer {
    fn new(extra_cost: f64, shipment: u32) -> Self {
        Transfer { key: flip_if_negative(extra_cost.to_bits() as i64), shipment }
    }

    fn extra_cost(self) -> f64 {
        f64::from_bits(flip_if_negative(self.key) as u64)
    }
}

/// Inverts all bits but the sign, if that is set. It is its own inverse.
fn flip_if_negative(bits: i64) -> i64 {
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

struct Arc {
    to: usize,
    /// The site's shipments, the cheapest to move first. It is filled when first needed, and emptied
    /// shipments drop out when met.
    heap: Option<BinaryHeap<Reverse<Transfer>>>,
}

/// A transportation problem, with a pseudoflow that is optimal for its prices.
pub struct Transportation<'a, C> {
    costs: C,
    point_count: usize,
    marginal_costs: &'a [f64],
    capacities: Vec<f64>,
    min_loads: Vec<f64>,
    shortfall_cost: f64,
    /// The first of each point's shipments has the point's own number, and `next` chains the others.
    shipments: Vec<Shipment>,
    next: Vec<u32>,
    /// Per site: its shipments, and its arcs to other sites.
    members: Vec<Vec<u32>>,
    arcs: Vec<Vec<Arc>>,
    /// Per site: the flow on its arc to the sink.
    to_sink: Vec<f64>,
    /// These two are per site, and then for the sink.
    prices: Vec<f64>,
    excesses: Vec<f64>,
    /// An excess up to this is rounding.
    tolerance: f64,
    /// Whether a search has met a negative reduced cost, which shows that an arc is missing.
    lacks_arc: bool,
    work: usize,
}

impl<'a, C: UnitCosts> Transportation<'a, C> {
    /// Starts with each point at its cheapest site under these multipliers, and with no arcs.
    pub fn new(
        costs: C,
        demands: impl Iterator<Item = f64>,
        total: f64,
        sites: Sites<'a>,
        multipliers: &[f64],
    ) -> Result<Self, C::Error> {
        let Sites { capacities, marginal_costs, tight, min_loads, shortfall_cost } = sites;
        let count = capacities.len();
        let mut prices: Vec<_> =
            (0..count).map(|site| marginal_costs[site] + multipliers[site]).collect();
        let shipments: Vec<_> = demands
            .zip(costs.cheapest_sites(&prices)?)
            .zip(0..)
            .map(|((demand, site), point)| Shipment { point, site: site as u32, demand })
            .collect();
        let mut members = vec![Vec::new(); count];
        let mut loads = vec![0.0; count];
        for shipment in &shipments {
            members[shipment.site as usize].push(shipment.point);
            loads[shipment.site as usize] += shipment.demand;
        }
        let scale = if tight { total / capacities.iter().sum::<f64>() } else { 1.0 };
        // Twice the demand is as good as no limit, and keeps the flows finite.
        let capacities: Vec<_> =
            capacities.iter().map(|capacity| (capacity * scale).min(2.0 * total)).collect();
        let min_load =
            |site: usize| min_loads.get(site).map_or(0.0, |least| least.min(capacities[site]));
        let min_loads: Vec<_> = (0..count).map(min_load).collect();
        // By complementary slackness, a site with a multiplier is at one of its limits.
        let flow_to_sink = |site: usize| {
            if tight || multipliers[site] > 0.0 {
                capacities[site]
            } else if multipliers[site] < 0.0 && min_loads[site] > 0.0 {
                min_loads[site]
            } else {
                capacities[site].min(loads[site]).max(min_loads[site])
            }
        };
        let to_sink: Vec<_> = (0..count).map(flow_to_sink).collect();
        let mut excesses: Vec<_> =
            loads.iter().zip(&to_sink).map(|(load, out)| load - out).collect();
        excesses.push(if tight { 0.0 } else { -excesses.iter().sum::<f64>() });
        prices.push(0.0);
        let least = capacities.iter().copied().fold(total / count as f64, f64::min);
        let imbalance = excesses.iter().sum::<f64>().abs() + f64::EPSILON * total;
        Ok(Transportation {
            costs,
            point_count: shipments.len(),
            marginal_costs,
            capacities,
            min_loads,
            shortfall_cost,
            next: vec![NONE; shipments.len()],
            shipments,
            members,
            arcs: (0..count).map(|_| Vec::new()).collect(),
            to_sink,
            prices,
            excesses,
            tolerance: (FLOW_TOLERANCE * least).max(IMBALANCE_FACTOR * imbalance),
            lacks_arc: false,
            work: 0,
        })
    }

    /// Adds an arc. Before solving, the arcs must lead from every site to every other.
    pub fn connect(&mut self, from: usize, to: usize) {
        if from != to && self.arcs[from].iter().all(|arc| arc.to != to) {
            self.arcs[from].push(Arc { to, heap: None });
        }
    }

    /// The best allocation, or what there is of one when it is cancelled.
    pub fn solve(
        mut self,
        is_cancelled: &(dyn Fn() -> bool + Sync),
    ) -> Result<TransportPlan, C::Error> {
        let converged = self.remove_excesses(is_cancelled)?;
        let multipliers = self.multipliers();
        let count = self.capacities.len();
        let mut shipments = self.shipments;
        // Spare capacity acts as one more point, so that no split is kept just to leave two sites some.
        shipments.extend((0..count).filter(|&site| self.min_loads[site] == 0.0).map(|site| {
            Shipment {
                point: NONE,
                site: site as u32,
                demand: self.capacities[site] - self.to_sink[site],
            }
        }));
        shipments.retain(|shipment| shipment.demand > 0.0);
        shipments.sort_by_key(|shipment| shipment.point);
        cancel_cycles(&mut shipments, count, REMAINDER_SHARE * self.tolerance);
        shipments.retain(|shipment| shipment.demand > 0.0 && shipment.point != NONE);
        Ok(TransportPlan { multipliers, shipments, converged, work: self.work })
    }

    fn sink(&self) -> usize {
        self.to_sink.len()
    }

    /// The multipliers that the prices imply, shifted so that the least is zero.
    fn multipliers(&self) -> Vec<f64> {
        let sink = self.sink();
        let markup = |site: usize| self.prices[site] - self.marginal_costs[site];
        let base = (0..sink).map(markup).fold(f64::INFINITY, f64::min).max(self.prices[sink]);
        let multiplier = |site: usize| {
            let has_room = self.to_sink[site] < self.capacities[site];
            let least = self.min_loads[site];
            let is_at_least = least > 0.0 && self.to_sink[site] <= least;
            let most = if has_room { 0.0 } else { f64::INFINITY };
            (markup(site) - base).clamp(if is_at_least { f64::NEG_INFINITY } else { 0.0 }, most)
        };
        (0..sink).map(multiplier).collect()
    }

    /// Sends paths until no node has an excess, and says whether that was reached.
    fn remove_excesses(
        &mut self,
        is_cancelled: &(dyn Fn() -> bool + Sync),
    ) -> Result<bool, C::Error> {
        let mut search = Dijkstra::new(self.excesses.len());
        let mut sources = Vec::new();
        let mut unchecked = 0;
        for _ in 0..MAX_PATHS * (self.point_count + self.capacities.len()) {
            if unchecked % PATHS_PER_POLL == 0 && is_cancelled() {
                break;
            }
            // One path each in turn, so that prices rise evenly.
            let has_excess = |node: &usize| self.excesses[*node] > self.tolerance;
            sources.retain(has_excess);
            if sources.is_empty() {
                sources.extend((0..self.excesses.len()).filter(has_excess));
            }
            // Prices that have run on past a missing arc must be caught before they go far.
            let per_path =
                if self.lacks_arc { POINTS_PER_PATH_IF_MISSING } else { POINTS_PER_PATH };
            if sources.is_empty() || unchecked > self.point_count / per_path + MIN_PATHS_PER_CHECK {
                unchecked = 0;
                self.lacks_arc = false;
                if !self.add_missing_arcs()? && sources.is_empty() {
                    return Ok(true);
                }
            } else if let Some(source) = sources.pop() {
                let Some(target) = self.shortest_path(source, &mut search) else { break };
                // Among ties, a tiny shipment could otherwise go round and round, and limit every path.
                for _ in 0..MAX_USES_OF_PATH {
                    let labels = &mut search.labels;
                    if !(self.augment(source, target, labels) && self.renew(source, target, labels))
                    {
                        break;
                    }
                }
                unchecked += 1;
            }
        }
        Ok(false)
    }

    /// Moves each shipment that another site would serve for less, and connects the two. Says whether
    /// there were any.
    fn add_missing_arcs(&mut self) -> Result<bool, C::Error> {
        let prices = &self.prices[..self.sink()];
        let cheapest = self.costs.cheapest_sites(prices)?;
        let priced = |point: u32, site: usize| self.costs.cost(point, site) + prices[site];
        let is_misplaced = |&shipment: &usize| {
            let Shipment { point, site, demand } = self.shipments[shipment];
            let site = site as usize;
            let best = cheapest[point as usize];
            demand > 0.0
                && site != best
                && priced(point, site) - priced(point, best)
                    > MISPLACED * (self.costs.cost(point, site) + prices[site].abs())
        };
        let misplaced: Vec<_> = (0..self.shipments.len())
            .into_par_iter()
            .with_min_len(SHIPMENTS_PER_TASK)
            .filter(is_misplaced)
            .collect();
        self.work += WORK_PER_CHECKED_POINT * self.shipments.len();
        for &shipment in &misplaced {
            let Shipment { point, site, .. } = self.shipments[shipment];
            let best = cheapest[point as usize];
            self.connect(site as usize, best);
            self.connect(best, site as usize);
            self.move_shipment(shipment as u32, best, f64::INFINITY);
        }
        Ok(!misplaced.is_empty())
    }
}
