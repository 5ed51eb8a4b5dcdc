//! Finding a shortest path over the sites, and sending flow along it.

use std::cmp::Reverse;

use super::dijkstra::{Dijkstra, Label};
use super::{NONE, REMAINDER_SHARE, Shipment, Transfer, Transportation, UnitCosts, WORK_PER_ARC};

/// A reduced cost up to this share of its terms is rounding, and counts as zero.
const COST_TOLERANCE: f64 = 1e-13;
/// One that is negative by this many times as much shows that an arc is missing.
const NEGATIVE_COST_FACTOR: f64 = 1e3;

impl<'a, C: UnitCosts> Transportation<'a, C> {
    /// Finds the nearest node with a deficit, and raises prices so that the path there costs nothing.
    pub(super) fn shortest_path(&mut self, source: usize, search: &mut Dijkstra) -> Option<usize> {
        let sink = self.sink();
        // An excess above the tolerance leaves some node with a deficit of at least this.
        let deficit = -REMAINDER_SHARE * self.tolerance / sink as f64;
        search.restart(source);
        let target = loop {
            let node = search.pop()?;
            if self.excesses[node] < deficit {
                break node;
            } else if node == sink {
                self.scan_sink(search);
            } else {
                self.scan_site(node, search);
            }
        };
        let length = search.labels[target].distance;
        for &node in &search.reached {
            self.prices[node] += (length - search.labels[node].distance).max(0.0);
        }
        Some(target)
    }

    /// The reduced cost of the arc from the sink back to a site, below its minimum load or above.
    fn reduced_cost_from_sink(&self, site: usize, is_below: bool) -> f64 {
        let shortfall = if is_below { self.shortfall_cost } else { 0.0 };
        self.prices[site] - self.marginal_costs[site] - self.prices[self.sink()] + shortfall
    }

    /// The flow between a site and the sink at which the arc in this direction changes its cost or ends.
    fn next_breakpoint(&self, site: usize, is_to_sink: bool) -> f64 {
        let (flow, least) = (self.to_sink[site], self.min_loads[site]);
        match is_to_sink {
            true if flow >= least => self.capacities[site],
            false if flow <= least => 0.0,
            _ => least,
        }
    }

    fn scan_sink(&self, search: &mut Dijkstra) {
        let sink = self.sink();
        let here = search.labels[sink].distance;
        for site in 0..sink {
            if self.to_sink[site] > 0.0 {
                let is_below = self.to_sink[site] <= self.min_loads[site];
                let distance = here + self.reduced_cost_from_sink(site, is_below).max(0.0);
                search.relax(site, Label { distance, from: sink, shipment: NONE });
            }
        }
    }

    #[inline]
    fn scan_site(&mut self, from: usize, search: &mut Dijkstra) {
        let here = search.labels[from].distance;
        if self.to_sink[from] < self.capacities[from] {
            let is_below = self.to_sink[from] < self.min_loads[from];
            let distance = here + (-self.reduced_cost_from_sink(from, is_below)).max(0.0);
            search.relax(self.sink(), Label { distance, from, shipment: NONE });
        }
        self.work += WORK_PER_ARC * (1 + self.arcs[from].len());
        for arc in 0..self.arcs[from].len() {
            let to = self.arcs[from][arc].to;
            if search.labels[to].distance > here
                && let Some(transfer) = self.cheapest_transfer(from, arc)
            {
                let extra = transfer.extra_cost();
                let reduced = extra + self.prices[to] - self.prices[from];
                let rounding = self.rounding(to, extra);
                self.lacks_arc |= reduced < -NEGATIVE_COST_FACTOR * rounding;
                let distance = if reduced > rounding { here + reduced } else { here };
                search.relax(to, Label { distance, from, shipment: transfer.shipment });
            }
        }
    }

    /// How far from zero rounding may leave the reduced cost of a move to a site.
    #[inline]
    fn rounding(&self, to: usize, extra_cost: f64) -> f64 {
        COST_TOLERANCE * (self.prices[to].abs() + extra_cost.abs())
    }

    /// The move of a shipment to another site, if that may serve it.
    fn transfer(&self, shipment: u32, to: usize) -> Option<Reverse<Transfer>> {
        let Shipment { point, site, .. } = self.shipments[shipment as usize];
        let extra = self.costs.cost(point, to) - self.costs.cost(point, site as usize);
        extra.is_finite().then(|| Reverse(Transfer::new(extra, shipment)))
    }

    /// The cheapest shipment to move along one of a site's arcs.
    fn cheapest_transfer(&mut self, from: usize, arc: usize) -> Option<Transfer> {
        if self.arcs[from][arc].heap.is_none() {
            let to = self.arcs[from][arc].to;
            let all = self.members[from].iter().filter_map(|&shipment| self.transfer(shipment, to));
            self.arcs[from][arc].heap = Some(all.collect());
            self.work += WORK_PER_ARC * self.members[from].len();
        }
        let heap = self.arcs[from][arc].heap.as_mut()?;
        loop {
            let Reverse(cheapest) = *heap.peek()?;
            if self.shipments[cheapest.shipment as usize].demand != 0.0 {
                return Some(cheapest);
            }
            heap.pop();
        }
    }

    /// The path's last arc to a node. A point that the path takes through several sites goes there
    /// directly, or its smallest shipment on the way would limit one path after another.
    fn step_to(&self, to: usize, source: usize, labels: &[Label]) -> Label {
        let point =
            |label: Label| self.shipments.get(label.shipment as usize).map(|moved| moved.point);
        let mut step = labels[to];
        while step.from != source
            && point(step).is_some()
            && point(labels[step.from]) == point(step)
        {
            step = labels[step.from];
        }
        step
    }

    /// Puts on each arc of the path the shipment that is now the cheapest, if the path still costs nothing.
    pub(super) fn renew(&mut self, source: usize, target: usize, labels: &mut [Label]) -> bool {
        let mut to = target;
        while to != source {
            let Label { from, shipment, .. } = labels[to];
            if shipment != NONE {
                let arc = self.arcs[from].iter().position(|arc| arc.to == to);
                let Some(next) = arc.and_then(|arc| self.cheapest_transfer(from, arc)) else {
                    return false;
                };
                let extra = next.extra_cost();
                if (extra + self.prices[to] - self.prices[from]).abs() > self.rounding(to, extra) {
                    return false;
                }
                labels[to].shipment = next.shipment;
                self.work += WORK_PER_ARC;
            }
            to = from;
        }
        true
    }

    /// Sends all that the path found can take. Says whether only its shipments limited that.
    pub(super) fn augment(&mut self, source: usize, target: usize, labels: &[Label]) -> bool {
        let sink = self.sink();
        let mut room = self.excesses[source].min(-self.excesses[target]);
        let mut amount = f64::INFINITY;
        let mut to = target;
        while to != source {
            let Label { from, shipment, .. } = self.step_to(to, source, labels);
            match shipment {
                NONE if from == sink => {
                    room = room.min(self.to_sink[to] - self.next_breakpoint(to, false))
                }
                NONE => room = room.min(self.next_breakpoint(from, true) - self.to_sink[from]),
                _ => amount = amount.min(self.shipments[shipment as usize].demand),
            }
            to = from;
        }
        amount = amount.min(room);
        to = target;
        while to != source {
            let Label { from, shipment, .. } = self.step_to(to, source, labels);
            if shipment == NONE {
                self.send_by_sink(from, to, amount);
            } else {
                self.move_shipment(shipment, to, amount);
            }
            to = from;
        }
        room - amount > self.tolerance
    }

    /// Sends flow to or from the sink. An arc that this fills or empties ends exactly at its bound.
    fn send_by_sink(&mut self, from: usize, to: usize, amount: f64) {
        let site = if from == self.sink() { to } else { from };
        let bound = self.next_breakpoint(site, site == from);
        let gap = bound - self.to_sink[site];
        self.to_sink[site] =
            if gap.abs() <= amount { bound } else { self.to_sink[site] + amount.copysign(gap) };
        self.excesses[from] -= amount;
        self.excesses[to] += amount;
    }

    /// Moves up to `amount` of a shipment to another site.
    pub(super) fn move_shipment(&mut self, shipment: u32, to: usize, amount: f64) {
        let Shipment { point, site, demand } = self.shipments[shipment as usize];
        let amount =
            if demand - amount <= REMAINDER_SHARE * self.tolerance { demand } else { amount };
        self.shipments[shipment as usize].demand -= amount;
        self.excesses[site as usize] -= amount;
        self.excesses[to] += amount;
        let receiver = self.shipment_between(point, to);
        if self.shipments[receiver as usize].demand == 0.0 {
            // It is new to the site's heaps, or may have dropped out of them.
            for arc in 0..self.arcs[to].len() {
                if self.arcs[to][arc].heap.is_some()
                    && let Some(transfer) = self.transfer(receiver, self.arcs[to][arc].to)
                    && let Some(heap) = &mut self.arcs[to][arc].heap
                {
                    heap.push(transfer);
                }
            }
        }
        self.shipments[receiver as usize].demand += amount;
    }

    /// The shipment from a point to a site, which is made empty if there is none.
    fn shipment_between(&mut self, point: u32, site: usize) -> u32 {
        let mut shipment = point;
        while shipment != NONE {
            if self.shipments[shipment as usize].site == site as u32 {
                return shipment;
            }
            shipment = self.next[shipment as usize];
        }
        let new = self.shipments.len() as u32;
        self.shipments.push(Shipment { point, site: site as u32, demand: 0.0 });
        self.next.push(self.next[point as usize]);
        self.next[point as usize] = new;
        self.members[site].push(new);
        new
    }
}
