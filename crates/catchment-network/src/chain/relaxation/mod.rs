//! A Lagrangian bound on the best order, which is far tighter than the envelope's.
//!
//! Relax the rule that each supply is used once, with a Lagrange multiplier for each. The cheapest way
//! to fill the chain is then a shortest path over the totals, in a graph with no cycles. With the
//! multipliers added back, it is a lower bound.

mod grid;
mod volume;

use catchment_geometry::Monitor;

use crate::chain::relaxation::grid::Grid;
use crate::chain::slabs::Slabs;

/// The most steps of the ascent, however much work is allowed.
const MAX_STEPS: usize = 400;

pub(super) struct Relaxation {
    cell_width: f64,
    /// In cells, added to a total before it is rounded down to its cell.
    cell_shift: f64,
    /// Per item.
    pub multipliers: Vec<f64>,
    /// The cheapest way from each cell to the end, less the multipliers of the items on it.
    cost_to_go: Vec<f64>,
}

impl Relaxation {
    /// From a good order and its cost. There is none if some supply is smaller than a cell, or if the
    /// monitor cancels before the costs are tabled.
    pub fn new(
        slabs: &Slabs,
        order: &[usize],
        cost: f64,
        work: f64,
        monitor: Monitor,
    ) -> Option<Self> {
        let grid = Grid::new(slabs, monitor)?;
        let steps = ((work / (grid.cells * grid.classes.len()) as f64) as usize).min(MAX_STEPS);
        let start = volume::warm_start(slabs, &grid.classes, order);
        let best = volume::ascend(&grid, start, cost, steps, monitor);
        let mut multipliers = vec![0.0; slabs.items.len()];
        for (class, multiplier) in grid.classes.iter().zip(best.multipliers) {
            multipliers[class.items.clone()].fill(multiplier);
        }
        Some(Relaxation {
            cell_width: grid.width,
            cell_shift: grid.shift(),
            multipliers,
            cost_to_go: best.cost_to_go,
        })
    }

    /// A bound on the cost between two totals, for items whose multipliers have this sum.
    pub fn bound(&self, from: f64, to: f64, multipliers: f64) -> f64 {
        let cost_to_go = |demand: f64| {
            let cell = (demand / self.cell_width + self.cell_shift) as usize;
            self.cost_to_go[cell.min(self.cost_to_go.len() - 1)]
        };
        let bound = cost_to_go(from) - cost_to_go(to) + multipliers;
        if bound.is_finite() { bound } else { 0.0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chain::demand::Chain;
    use crate::chain::dynamic;
    use crate::chain::slabs::EXACT;
    use crate::density::Density;

    #[test]
    fn the_bound_is_just_below_the_optimum_with_or_without_a_unit() {
        let hills = [(0.0, 4.0, Density::linear(1.0, 5.0)), (4.0, 9.0, Density::linear(2.0, 4.0))];
        let chain = Chain::new(hills, []).unwrap();
        for power in [1.0, 0.7] {
            let supplies: Vec<_> = (2..11).map(|k| f64::from(k).powf(power)).collect();
            let scale = chain.total() / supplies.iter().sum::<f64>();
            let slabs = Slabs::new(&chain, &supplies, &[], scale, Monitor::new());
            let order = dynamic::solve(&slabs, usize::MAX, Monitor::new()).unwrap();
            let optimum = slabs.cost::<EXACT>(order.iter().copied(), 0.0);
            let relaxation = Relaxation::new(&slabs, &order, optimum, 1e7, Monitor::new()).unwrap();
            let bound = relaxation.bound(0.0, chain.total(), relaxation.multipliers.iter().sum());
            assert!(0.9 * optimum < bound && bound <= optimum + 1e-9, "{bound} against {optimum}");
        }
    }
}
