//! Shadow prices on demand at points: the transportation problem, by successive shortest paths.
//!
//! The paths run over the sites, not the points. An arc from one site to a neighbour moves the point
//! that it costs least to move, which a heap keeps at hand. Spare capacity is one more node.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use catchment_demand::{Field, Points, WeightedPoint};
use catchment_geometry::{Metric, cells, priced_cells, ring};
use rayon::prelude::*;

use super::AllocationProblem;
use crate::error::SolveError;

/// Paths that may be sent per site and point, far more than has been seen.
const MAX_PATHS: usize = 1000;
const NONE: u32 = u32::MAX;

/// Some of a point's demand, at a site.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shipment {
    /// In the order of [`Points::iter`].
    pub point: u32,
    pub site: u32,
    pub demand: f64,
}

#[derive(Clone, Debug)]
pub(super) struct TransportPlan {
    pub multipliers: Vec<f64>,
    /// In the order of their points.
    pub lots: Vec<Shipment>,
    pub converged: bool,
}

/// Bits that sort as the number does.
fn ordered(value: f64) -> i64 {
    let bits = value.to_bits() as i64;
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

fn unordered(key: i64) -> f64 {
    f64::from_bits(ordered(f64::from_bits(key as u64)) as u64)
}

struct Arc {
    to: usize,
    /// The site's lots, by what moving each adds to its distance. Emptied ones drop out when met.
    /// It is filled when first needed.
    heap: Option<BinaryHeap<Reverse<(i64, u32)>>>,
}

struct Flow<'a> {
    market: &'a AllocationProblem<'a>,
    points: Vec<WeightedPoint>,
    /// The first of each point's lots has the point's own number, and `next` chains the others.
    lots: Vec<Shipment>,
    next: Vec<u32>,
    members: Vec<Vec<u32>>,
    arcs: Vec<Vec<Arc>>,
    /// These two are per site, and then for the node of spare capacity.
    prices: Vec<f64>,
    excesses: Vec<f64>,
    /// What each site passes on to that node.
    taken: Vec<f64>,
    capacities: Vec<f64>,
    /// Amounts up to this are rounding.
    dust: f64,
    /// Whether a search has met a lot that is not at its best site.
    stale: bool,
    /// Per node, for one search: its distance, and the node and the lot that lead to it.
    labels: Vec<(f64, usize, u32)>,
}

impl Flow<'_> {
    fn distance(&self, point: u32, site: usize) -> f64 {
        self.market.metric.distance(self.points[point as usize].position, self.market.sites[site])
    }

    fn entry(&self, lot: u32, to: usize) -> Reverse<(i64, u32)> {
        let Shipment { point, site, .. } = self.lots[lot as usize];
        Reverse((ordered(self.distance(point, to) - self.distance(point, site as usize)), lot))
    }

    fn connect(&mut self, from: usize, to: usize) {
        if from != to && self.arcs[from].iter().all(|arc| arc.to != to) {
            self.arcs[from].push(Arc { to, heap: None });
        }
    }

    /// The cheapest lot to move along an arc, and what that adds to its distance.
    fn cheapest(&mut self, from: usize, arc: usize) -> Option<(f64, u32)> {
        if self.arcs[from][arc].heap.is_none() {
            let entries =
                self.members[from].iter().map(|&lot| self.entry(lot, self.arcs[from][arc].to));
            self.arcs[from][arc].heap = Some(entries.collect());
        }
        let heap = self.arcs[from][arc].heap.as_mut()?;
        while self.lots[heap.peek()?.0.1 as usize].demand == 0.0 {
            heap.pop();
        }
        heap.peek().map(|&Reverse((key, lot))| (unordered(key), lot))
    }

    fn shift(&mut self, lot: u32, to: usize, amount: f64) {
        let Shipment { point, site, demand } = self.lots[lot as usize];
        let amount = if demand - amount <= 0.1 * self.dust { demand } else { amount };
        self.lots[lot as usize].demand -= amount;
        self.excesses[site as usize] -= amount;
        self.excesses[to] += amount;
        let mut chain = std::iter::successors(Some(point), |&lot| {
            Some(self.next[lot as usize]).filter(|&next| next != NONE)
        });
        let own = chain
            .find(|&lot| self.lots[lot as usize].site == to as u32)
            .unwrap_or(self.lots.len() as u32);
        if own as usize == self.lots.len() {
            self.lots.push(Shipment { point, site: to as u32, demand: 0.0 });
            let rest = std::mem::replace(&mut self.next[point as usize], own);
            self.next.push(rest);
            self.members[to].push(own);
        }
        if self.lots[own as usize].demand == 0.0 {
            for arc in 0..self.arcs[to].len() {
                let entry = self.entry(own, self.arcs[to][arc].to);
                self.arcs[to][arc].heap.iter_mut().for_each(|heap| heap.push(entry));
            }
        }
        self.lots[own as usize].demand += amount;
    }

    /// Finds the nearest node that is short, and raises prices so that the way there costs nothing.
    fn search(&mut self, source: usize, reached: &mut Vec<usize>) -> Option<usize> {
        let (spare, marginal_costs) = (self.taken.len(), self.market.marginal_costs);
        reached.drain(..).for_each(|node| self.labels[node].0 = f64::INFINITY);
        let (mut queue, mut turn) = (BinaryHeap::new(), 0_u32);
        let mut offer =
            |flow: &mut Self, queue: &mut BinaryHeap<_>, node: usize, label: (f64, usize, u32)| {
                if label.0 < flow.labels[node].0 {
                    reached.extend(flow.labels[node].0.is_infinite().then_some(node));
                    (flow.labels[node], turn) = (label, turn + 1);
                    // Ties go breadth first, which keeps paths short.
                    queue.push(Reverse((label.0.to_bits(), turn, node)));
                }
            };
        offer(self, &mut queue, source, (0.0, source, NONE));
        let target = loop {
            let Reverse((bits, _, node)) = queue.pop()?;
            let here = f64::from_bits(bits);
            let premium = |flow: &Self, site: usize| {
                flow.prices[site] - marginal_costs[site] - flow.prices[spare]
            };
            if here > self.labels[node].0 {
                continue;
            } else if self.excesses[node] < -0.1 * self.dust / spare as f64 {
                break node;
            } else if node == spare {
                for site in 0..spare {
                    if self.taken[site] > 0.0 {
                        offer(
                            self,
                            &mut queue,
                            site,
                            (here + premium(self, site).max(0.0), node, NONE),
                        );
                    }
                }
                continue;
            }
            if self.taken[node] < self.capacities[node] {
                offer(
                    self,
                    &mut queue,
                    spare,
                    (here + (-premium(self, node)).max(0.0), node, NONE),
                );
            }
            for arc in 0..self.arcs[node].len() {
                let to = self.arcs[node][arc].to;
                if let Some((further, lot)) =
                    (self.labels[to].0 > here).then(|| self.cheapest(node, arc)).flatten()
                {
                    let (cost, noise) = (
                        further + self.prices[to] - self.prices[node],
                        1e-13 * (self.prices[to].abs() + further.abs()),
                    );
                    self.stale |= cost < -1e3 * noise;
                    offer(
                        self,
                        &mut queue,
                        to,
                        (if cost > noise { here + cost } else { here }, node, lot),
                    );
                }
            }
        };
        reached.iter().for_each(|&node| {
            self.prices[node] += (self.labels[target].0 - self.labels[node].0).max(0.0)
        });
        Some(target)
    }

    /// Sends all that the way found can take.
    fn augment(&mut self, source: usize, target: usize) {
        let (spare, mut node, mut way) = (self.taken.len(), target, Vec::new());
        let mut amount = self.excesses[source].min(-self.excesses[target]);
        while node != source {
            let (_, from, lot) = self.labels[node];
            way.push((from, node, lot));
            amount = amount.min(match lot {
                NONE if from == spare => self.taken[node],
                NONE => self.capacities[from] - self.taken[from],
                _ => self.lots[lot as usize].demand,
            });
            node = from;
        }
        for (from, to, lot) in way {
            if lot != NONE {
                self.shift(lot, to, amount);
                continue;
            }
            let (site, limit) =
                if from == spare { (to, 0.0) } else { (from, self.capacities[from]) };
            let gap = limit - self.taken[site];
            self.taken[site] =
                if gap.abs() <= amount { limit } else { self.taken[site] + amount.copysign(gap) };
            self.excesses[from] -= amount;
            self.excesses[to] += amount;
        }
    }

    /// Sends paths until no node has too much, and says whether that was reached.
    fn balance(&mut self, points: &Points) -> Result<bool, SolveError> {
        let (mut reached, mut sources, mut unchecked) = (Vec::new(), Vec::new(), 0);
        for _ in 0..MAX_PATHS * (self.points.len() + self.taken.len()) {
            // One path each in turn, so that prices rise evenly.
            sources.retain(|&node| self.excesses[node] > self.dust);
            if sources.is_empty() {
                sources.extend(
                    (0..self.excesses.len()).filter(|&node| self.excesses[node] > self.dust),
                );
            }
            // Prices that have run on past a missing arc must be caught before they go far.
            let due = self.points.len() / if self.stale { 400 } else { 20 };
            if sources.is_empty() || unchecked > due + 8 {
                (unchecked, self.stale) = (0, false);
                if !self.repair(points)? && sources.is_empty() {
                    return Ok(true);
                }
            } else if let Some(source) = sources.pop() {
                let Some(target) = self.search(source, &mut reached) else { break };
                self.augment(source, target);
                unchecked += 1;
            }
        }
        Ok(false)
    }

    /// Moves each lot that a site beyond its neighbours would serve for less. Says if there were any.
    fn repair(&mut self, points: &Points) -> Result<bool, SolveError> {
        let prices = &self.prices[..self.taken.len()];
        let best = points.assign_priced(self.market.sites, prices, self.market.metric)?;
        let cost = |point: u32, site: usize| self.distance(point, site) + prices[site];
        let is_misplaced = |&lot: &usize| {
            let Shipment { point, site, demand } = self.lots[lot];
            let (site, best) = (site as usize, best[point as usize]);
            demand > 0.0
                && site != best
                && cost(point, site) - cost(point, best)
                    > 1e-11 * (self.distance(point, site) + prices[site].abs())
        };
        let misplaced: Vec<_> = (0..self.lots.len()).into_par_iter().filter(is_misplaced).collect();
        for &lot in &misplaced {
            let (site, to) = (self.lots[lot].site as usize, best[self.lots[lot].point as usize]);
            self.connect(site, to);
            self.connect(to, site);
            self.shift(lot as u32, to, f64::INFINITY);
        }
        Ok(!misplaced.is_empty())
    }
}

impl AllocationProblem<'_> {
    /// Premiums from the same problem on fewer points, if there are so many that it pays.
    pub(super) fn rehearse(&self, points: &Points) -> Result<Vec<f64>, SolveError> {
        if points.count() < 8 * self.sites.len() + 100 {
            return Ok(vec![0.0; self.sites.len()]);
        }
        let fewer = super::coarsened(points, points.count() / 4, self.metric)?;
        Ok(self.ship(&fewer, self.rehearse(&fewer)?)?.multipliers)
    }

    /// The best allocation, from these multipliers.
    pub(super) fn ship(
        &self,
        points: &Points,
        multipliers: Vec<f64>,
    ) -> Result<TransportPlan, SolveError> {
        let (count, total, mut prices) =
            (self.sites.len(), points.total(), self.prices(&multipliers));
        let owners = points.assign_priced(self.sites, &prices, self.metric)?;
        let lots: Vec<_> = points
            .iter()
            .zip(owners)
            .zip(0..)
            .map(|((p, site), point)| Shipment { point, site: site as u32, demand: p.demand })
            .collect();
        let (mut members, mut excesses) = (vec![Vec::new(); count], vec![0.0; count]);
        for lot in &lots {
            members[lot.site as usize].push(lot.point);
            excesses[lot.site as usize] += lot.demand;
        }
        let scale = if self.tight { total / self.capacities.iter().sum::<f64>() } else { 1.0 };
        let capacities: Vec<_> =
            self.capacities.iter().map(|capacity| (capacity * scale).min(2.0 * total)).collect();
        let taken: Vec<_> = (0..count)
            .map(|site| {
                if self.tight || multipliers[site] > 0.0 {
                    capacities[site]
                } else {
                    capacities[site].min(excesses[site])
                }
            })
            .collect();
        excesses.iter_mut().zip(&taken).for_each(|(excess, taken)| *excess -= taken);
        excesses.push(if self.tight { 0.0 } else { -excesses.iter().sum::<f64>() });
        prices.push(0.0);
        let dust = (1e-10
            * capacities.iter().fold(total / count as f64, |least, &capacity| least.min(capacity)))
        .max(4.0 * (excesses.iter().sum::<f64>().abs() + f64::EPSILON * total));
        let (next, arcs, labels) = (
            vec![NONE; lots.len()],
            (0..count).map(|_| Vec::new()).collect(),
            vec![(f64::INFINITY, 0, NONE); count + 1],
        );
        let mut flow = Flow {
            market: self,
            points: points.iter().collect(),
            lots,
            next,
            members,
            arcs,
            prices,
            excesses,
            taken,
            capacities,
            dust,
            labels,
            stale: false,
        };
        let bounds = ring::bounds(self.sites.iter().copied().chain(ring::corners(points.bounds())))
            .unwrap_or(points.bounds());
        // The unpriced cells keep the sites connected, and the priced ones show the likely moves.
        let (plain, priced) = (
            cells(self.sites, Metric::Squared, bounds)?,
            priced_cells(self.sites, &flow.prices[..count], self.metric, bounds, 1.0)?,
        );
        for (site, cell) in plain.iter().enumerate().chain(priced.iter().enumerate()) {
            cell.borders().for_each(|border| flow.connect(site, border.neighbour));
        }
        for (site, first) in super::firsts(self.sites).into_iter().enumerate() {
            flow.connect(site, first);
            flow.connect(first, site);
        }
        let converged = flow.balance(points)?;
        let premium = |site: usize| flow.prices[site] - self.marginal_costs[site];
        let base = (0..count).map(premium).fold(f64::INFINITY, f64::min).max(flow.prices[count]);
        let multipliers = (0..count)
            .map(|site| {
                if flow.taken[site] < flow.capacities[site] {
                    0.0
                } else {
                    (premium(site) - base).max(0.0)
                }
            })
            .collect();
        let mut lots = flow.lots;
        // Spare capacity acts as one more point, so that no split is kept just to leave two sites some.
        let slack = (0..count).map(|site| Shipment {
            point: NONE,
            site: site as u32,
            demand: flow.capacities[site] - flow.taken[site],
        });
        lots.extend(slack);
        lots.retain(|lot| lot.demand > 0.0);
        lots.sort_by_key(|lot| lot.point);
        super::splits::untangle(&mut lots, count, dust);
        lots.retain(|lot| lot.demand > 0.0 && lot.point != NONE);
        Ok(TransportPlan { multipliers, lots, converged })
    }
}
