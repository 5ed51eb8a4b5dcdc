use std::convert::Infallible;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::*;

const SITES: usize = 5;

impl UnitCosts for &[[f64; SITES]] {
    type Error = Infallible;

    fn cost(&self, point: u32, site: usize) -> f64 {
        self[point as usize][site]
    }

    fn cheapest_sites(&self, prices: &[f64]) -> Result<Vec<usize>, Infallible> {
        let cheapest = |row: &[f64; SITES]| {
            (0..SITES).min_by(|&a, &b| (row[a] + prices[a]).total_cmp(&(row[b] + prices[b])))
        };
        Ok(self.iter().filter_map(cheapest).collect())
    }
}

/// Small whole costs give many ties, and a ring of arcs leaves many to be found.
#[test]
fn plans_are_feasible_and_basic_and_close_the_duality_gap() {
    let mut rng = Pcg64Mcg::seed_from_u64(1);
    for _ in 0..100 {
        let costs = [(); 20].map(|()| [(); SITES].map(|()| f64::from(rng.random_range(0..9))));
        let demands = [(); 20].map(|()| rng.random_range(0.5..3.0));
        let total: f64 = demands.iter().sum();
        let capacities = [(); SITES].map(|()| total * rng.random_range(0.2..0.25));
        let sites = Sites::new(&capacities, &[0.0; SITES]);
        let Ok(mut problem) =
            Transportation::new(&costs[..], demands.into_iter(), total, sites, &[0.0; SITES]);
        for site in 0..SITES {
            problem.connect(site, (site + 1) % SITES);
            problem.connect((site + 1) % SITES, site);
        }
        let Ok(plan) = problem.solve(&|| false);
        assert!(plan.converged && plan.shipments.len() < demands.len() + SITES);

        let mut unserved = demands;
        let mut room = capacities;
        let mut primal = 0.0;
        for &Shipment { point, site, demand } in &plan.shipments {
            unserved[point as usize] -= demand;
            room[site as usize] -= demand;
            primal += demand * costs[point as usize][site as usize];
        }
        assert!(unserved.iter().all(|left| left.abs() < 1e-9));
        assert!(room.iter().all(|&left| left > -1e-9));
        let least = |row: &[f64; SITES]| {
            row.iter().zip(&plan.multipliers).map(|(c, m)| c + m).fold(f64::MAX, f64::min)
        };
        let dual = costs.iter().zip(demands).map(|(row, d)| d * least(row)).sum::<f64>()
            - capacities.iter().zip(&plan.multipliers).map(|(c, m)| c * m).sum::<f64>();
        assert!((primal - dual).abs() < 1e-8, "{primal} against {dual}");
    }
}
