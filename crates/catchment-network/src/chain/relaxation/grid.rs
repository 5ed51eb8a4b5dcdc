//! The relaxed problem: a shortest path over cells of the total supply, by backward recursion.
//!
//! Supplies with a common unit move from one cell's edge to another's. Others move between cells, at
//! the least cost from anywhere in a cell.

use std::ops::Range;

use catchment_geometry::Monitor;

use crate::chain::slabs::{EXACT, FixedSite, Item, ROUGH, Slabs};

/// The most costs that are tabled. Each step of the ascent reads them all.
const MAX_COSTS: usize = 2_000_000;
/// With no unit, a slab of the mean size spans up to so many cells. It loses about one of them.
const CELLS_PER_ITEM: usize = 1000;

/// Items that share a multiplier: equal new supplies, or one existing facility.
pub(super) struct Class {
    pub items: Range<usize>,
    pub supply: f64,
    /// The cells that its slab spans: the fewer, if it can be either of two numbers.
    cells: usize,
    /// From each cell.
    costs: Vec<f64>,
}

pub(super) struct Grid {
    /// By rising supply.
    pub classes: Vec<Class>,
    pub cells: usize,
    pub width: f64,
    /// How many cells further than its least a move may end: 0 if totals fall on edges, and else 1.
    slack: usize,
}

/// The relaxed problem, solved at one multiplier for each class.
pub(super) struct Lagrangian {
    pub multipliers: Vec<f64>,
    pub bound: f64,
    /// From each cell, and from the end.
    pub cost_to_go: Vec<f64>,
    /// Per class, its number of items less the times that the shortest path uses it.
    pub subgradient: Vec<f64>,
}

impl Grid {
    /// There is none if some supply is smaller than a cell, or once cancelled.
    pub fn new(slabs: &Slabs, monitor: Monitor) -> Option<Self> {
        let mut classes = Vec::new();
        for group in &slabs.groups {
            if slabs.items[group.start].fixed.is_some() {
                classes.extend(group.clone().map(|item| item..item + 1));
            } else {
                classes.push(group.clone());
            }
        }
        classes.sort_by(|a, b| slabs.items[a.start].supply.total_cmp(&slabs.items[b.start].supply));
        let total = slabs.chain.total();
        let max_cells = MAX_COSTS / classes.len();
        let units = slabs
            .unit
            .map(|unit| (total / unit).round() as usize)
            .filter(|&units| units <= max_cells);
        // Otherwise odd, so that round supplies do not end on an edge.
        let cells = units.unwrap_or(max_cells.min(CELLS_PER_ITEM * slabs.items.len()) | 1);
        let slack = usize::from(units.is_none());
        let mut grid = Grid { classes: Vec::new(), cells, width: total / cells as f64, slack };
        for items in classes {
            let supply = slabs.items[items.start].supply;
            let span = (supply / grid.width + grid.shift()) as usize;
            if span == 0 || monitor.is_cancelled() {
                return None;
            }
            let starts = 0..=cells - span.min(cells);
            let costs = starts.map(|cell| grid.least_cost(slabs, items.start, cell)).collect();
            grid.classes.push(Class { items, supply, cells: span, costs });
        }
        Some(grid)
    }

    /// Half a cell if totals fall on the cells' edges, so that rounding cannot cross one.
    pub fn shift(&self) -> f64 {
        if self.slack == 0 { 0.5 } else { 0.0 }
    }

    /// A lower bound on an item's cost if its slab starts in this cell.
    fn least_cost(&self, slabs: &Slabs, item: usize, cell: usize) -> f64 {
        if self.slack == 0 {
            return slabs.cost::<EXACT>([item], cell as f64 * self.width);
        }
        // A table that was made for a unit does not hold H at the cells' edges.
        let primitive = |demand| {
            if slabs.unit.is_some() {
                slabs.chain.primitive(demand)
            } else {
                slabs.primitive::<ROUGH>(demand)
            }
        };
        // The demand that every such slab holds.
        let Item { supply, fixed } = slabs.items[item];
        let from = (cell + 1) as f64 * self.width;
        let to = (cell as f64 * self.width + supply).min(slabs.chain.total());
        let inner = match fixed {
            None => -2.0 * primitive(from.midpoint(to)),
            Some(FixedSite { place, behind }) => {
                let cut = behind.min(to).max(from);
                place * (2.0 * cut - from - to) - 2.0 * primitive(cut)
            }
        };
        primitive(from) + inner + primitive(to) - slabs.rough_error()
    }

    pub fn solve(&self, multipliers: Vec<f64>) -> Lagrangian {
        let mut cost_to_go = self.cost_to_go(&multipliers);
        let uses = self.uses(&multipliers, &cost_to_go);
        cost_to_go.truncate(self.cells + 1);
        let counts = || self.classes.iter().map(|class| class.items.len() as f64);
        let added_back: f64 = counts().zip(&multipliers).map(|(count, value)| count * value).sum();
        let subgradient = counts().zip(uses).map(|(count, uses)| count - uses).collect();
        Lagrangian { bound: cost_to_go[0] + added_back, multipliers, cost_to_go, subgradient }
    }

    /// From each cell, from the end, and from one place past it that a move with slack may look at.
    fn cost_to_go(&self, multipliers: &[f64]) -> Vec<f64> {
        let mut cost_to_go = vec![f64::INFINITY; self.cells + 2];
        cost_to_go[self.cells - self.slack..=self.cells].fill(0.0);
        // No move is shorter than a block, so a block's cells do not depend on each other, and the
        // inner loop can be vectorised.
        let block = self.classes.iter().map(|class| class.cells).min().unwrap_or(1);
        let mut end = self.cells;
        while end > 0 {
            let start = end.saturating_sub(block);
            let (here, later) = cost_to_go[start..].split_at_mut(end - start);
            for (class, multiplier) in self.classes.iter().zip(multipliers) {
                if start >= class.costs.len() {
                    continue;
                }
                let ahead = &later[start + class.cells - end..];
                let cells = here.iter_mut().zip(&class.costs[start..]);
                for (((value, cost), near), far) in cells.zip(ahead).zip(&ahead[self.slack..]) {
                    let through = cost - multiplier + if near < far { near } else { far };
                    *value = if through < *value { through } else { *value };
                }
            }
            end = start;
        }
        cost_to_go
    }

    /// How often the shortest path from the first cell uses each class.
    fn uses(&self, multipliers: &[f64], cost_to_go: &[f64]) -> Vec<f64> {
        let through = |cell: usize, k: usize| {
            let Some(cost) = self.classes[k].costs.get(cell) else { return f64::INFINITY };
            let next = cell + self.classes[k].cells;
            cost - multipliers[k] + cost_to_go[next].min(cost_to_go[next + self.slack])
        };
        let mut uses = vec![0.0; self.classes.len()];
        let mut cell = 0;
        while cell < self.cells - self.slack && cost_to_go[cell].is_finite() {
            let best = (0..self.classes.len())
                .min_by(|&a, &b| through(cell, a).total_cmp(&through(cell, b)))
                .unwrap_or(0);
            uses[best] += 1.0;
            cell += self.classes[best].cells;
            if cost_to_go[cell + self.slack] < cost_to_go[cell] {
                cell += 1;
            }
        }
        uses
    }
}
