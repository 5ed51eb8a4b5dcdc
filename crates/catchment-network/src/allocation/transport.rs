//! The balanced transportation problem on a table of distances.

use std::convert::Infallible;

use catchment_discrete::transport::{Shipment, Sites, TransportPlan, Transportation, UnitCosts};
use catchment_geometry::Monitor;

/// The distance from each site to each point.
#[derive(Clone, Copy)]
pub(crate) struct DistanceTable<'a> {
    /// A row for each site.
    pub rows: &'a [&'a [f64]],
    /// A unit costs d + `convexity` d² at a distance d. On a network, whole districts are often tied
    /// between two sites. A slight convexity deals them out in order of distance, not as a
    /// patchwork, and lets the multipliers tell the next solution where the border was.
    pub convexity: f64,
}

/// A point's two cheapest sites, and its cost plus price at each.
#[derive(Clone, Copy)]
struct Cheapest {
    sites: [usize; 2],
    costs: [f64; 2],
}

impl DistanceTable<'_> {
    #[inline]
    fn unit_cost(&self, distance: f64) -> f64 {
        distance * (1.0 + self.convexity * distance)
    }

    /// For each point, the sites with the least cost plus price, and the next least.
    fn cheapest(&self, prices: &[f64]) -> Vec<Cheapest> {
        let none = Cheapest { sites: [0; 2], costs: [f64::INFINITY; 2] };
        let mut all = vec![none; self.rows[0].len()];
        for (site, (row, price)) in self.rows.iter().zip(prices).enumerate() {
            for (Cheapest { sites, costs }, &distance) in all.iter_mut().zip(*row) {
                let cost = self.unit_cost(distance) + price;
                if cost >= costs[1] {
                    continue;
                }
                if cost < costs[0] {
                    (*sites, *costs) = ([site, sites[0]], [cost, costs[0]]);
                } else {
                    (sites[1], costs[1]) = (site, cost);
                }
            }
        }
        all
    }

    /// The cheapest shipments that meet these demands with these supplies, warm-started from these
    /// prices. If the monitor cancels, they are still feasible.
    pub fn solve(
        self,
        demands: &[f64],
        supplies: &[f64],
        prices: &[f64],
        monitor: Monitor,
    ) -> TransportPlan {
        let count = supplies.len();
        let total = demands.iter().sum();
        let no_costs = vec![0.0; count];
        let sites = Sites::new(supplies, &no_costs).with_tight(true);
        let Ok(mut problem) =
            Transportation::new(self, demands.iter().copied(), total, sites, prices);
        // A point's two cheapest sites are likely to trade, and a ring keeps all connected.
        for Cheapest { sites: [first, second], .. } in self.cheapest(prices) {
            problem.connect(first, second);
            problem.connect(second, first);
        }
        for site in 0..count {
            problem.connect(site, (site + 1) % count);
        }
        let Ok(mut plan) = problem.solve(&|| monitor.is_cancelled());
        plan.work += 4 * count * demands.len();
        if !plan.converged {
            self.make_feasible(&mut plan.shipments, supplies, total);
        }
        plan
    }

    /// Moves what each site has too much to the nearest that have too little.
    fn make_feasible(&self, shipments: &mut Vec<Shipment>, supplies: &[f64], total: f64) {
        let scale = total / supplies.iter().sum::<f64>();
        let mut spare: Vec<_> = supplies.iter().map(|supply| supply * scale).collect();
        for shipment in shipments.iter() {
            spare[shipment.site as usize] -= shipment.demand;
        }
        for index in 0..shipments.len() {
            let Shipment { point, site, .. } = shipments[index];
            let from = site as usize;
            let distance = |site: usize| self.rows[site][point as usize];
            while spare[from] < 0.0 && shipments[index].demand > 0.0 {
                let with_room = (0..spare.len()).filter(|&to| spare[to] > 0.0);
                let Some(to) = with_room.min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
                else {
                    break;
                };
                let demand = shipments[index].demand.min(-spare[from]).min(spare[to]);
                shipments[index].demand -= demand;
                spare[from] += demand;
                spare[to] -= demand;
                shipments.push(Shipment { point, site: to as u32, demand });
            }
        }
        shipments.retain(|shipment| shipment.demand > 0.0);
        shipments.sort_by_key(|shipment| shipment.point);
    }
}

impl UnitCosts for DistanceTable<'_> {
    type Error = Infallible;

    #[inline]
    fn cost(&self, point: u32, site: usize) -> f64 {
        self.unit_cost(self.rows[site][point as usize])
    }

    fn cheapest_sites(&self, prices: &[f64]) -> Result<Vec<usize>, Infallible> {
        let mut least = vec![f64::INFINITY; self.rows[0].len()];
        let mut sites = vec![0; least.len()];
        for (site, (row, price)) in self.rows.iter().zip(prices).enumerate() {
            // Without a branch, this is vectorised.
            for ((least, cheapest), &distance) in least.iter_mut().zip(&mut sites).zip(*row) {
                let cost = self.unit_cost(distance) + price;
                *cheapest = if cost < *least { site } else { *cheapest };
                *least = if cost < *least { cost } else { *least };
            }
        }
        Ok(sites)
    }
}
