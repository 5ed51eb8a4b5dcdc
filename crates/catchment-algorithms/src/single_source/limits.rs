//! The least and the most load of each site.

use super::units::Units;
use crate::problem::Problem;
use crate::problem::constraints::max_min_fair_share;

/// Under balance, a load may differ from the equal share by this part of it,
const BALANCE_TOLERANCE: f64 = 0.01;
/// or by this part of the mean unit if that is less. Equal units then get the most even counts.
const UNIT_TOLERANCE: f64 = 0.999;
/// The share of a load that is allowed for the order in which it is added up.
pub(super) const ROUNDING: f64 = 1e-12;

pub(super) struct Limits {
    /// Per site: the stated capacity, which no load may pass.
    pub capacities: Vec<f64>,
    /// Per site: the load aimed at. That is its capacity, or under balance no more than the share.
    pub targets: Vec<f64>,
    /// Under balance, the equal share and how far a load may be from its target.
    balance: Option<Balance>,
}

#[derive(Clone, Copy)]
struct Balance {
    share: f64,
    tolerance: f64,
}

impl Limits {
    pub fn new(problem: &Problem, units: &Units) -> Self {
        let capacities = problem.site_capacities();
        if !problem.balanced {
            return Limits { targets: capacities.clone(), capacities, balance: None };
        }
        let mut demands: Vec<_> = units.demands().collect();
        demands.sort_by(|a, b| b.total_cmp(a));
        let share = share_of_smaller_units(&demands, &capacities);
        let targets: Vec<_> = capacities.iter().map(|capacity| capacity.min(share)).collect();
        let mean =
            demands.iter().map(|demand| demand.min(share)).sum::<f64>() / demands.len() as f64;
        let wanted = (BALANCE_TOLERANCE * share).min(UNIT_TOLERANCE * mean);
        let tolerance = wanted.max(deviation_of_largest_first(&demands, &targets, share));
        let balance = Balance { share, tolerance: tolerance + ROUNDING * share };
        Limits { capacities, targets, balance: Some(balance) }
    }

    /// The same with twice the tolerance, unless that would allow nothing more.
    pub fn widened(&self) -> Option<Self> {
        let Balance { share, tolerance } = self.balance.filter(|old| old.tolerance < old.share)?;
        let balance = Some(Balance { share, tolerance: 2.0 * tolerance });
        Some(Limits { capacities: self.capacities.clone(), targets: self.targets.clone(), balance })
    }

    pub fn is_balanced(&self) -> bool {
        self.balance.is_some()
    }

    /// What a unit counts for. One that is too large for any share just fills its site.
    pub fn load(&self, demand: f64) -> f64 {
        self.balance.map_or(demand, |balance| demand.min(balance.share + balance.tolerance))
    }

    pub fn most(&self, site: usize) -> f64 {
        self.load(self.capacities[site])
    }

    pub fn least(&self, site: usize) -> f64 {
        self.balance.map_or(0.0, |balance| (self.targets[site] - balance.tolerance).max(0.0))
    }
}

/// The equal share of these demands, which fall, once each that is larger has a site to itself.
fn share_of_smaller_units(mut demands: &[f64], capacities: &[f64]) -> f64 {
    let mut capacities = capacities.to_vec();
    capacities.sort_by(f64::total_cmp);
    loop {
        let share = max_min_fair_share(capacities.clone(), demands.iter().sum());
        match demands {
            [largest, rest @ ..]
                if *largest > share && !rest.is_empty() && capacities.len() > 1 =>
            {
                demands = rest;
                capacities.pop();
            }
            _ => return share.max(demands[0]),
        }
    }
}

/// How far from its target a load ends if each demand in turn goes to the site with the most room
/// (Graham 1969). That ignores distance, but shows a tolerance that can be met.
fn deviation_of_largest_first(demands: &[f64], targets: &[f64], share: f64) -> f64 {
    let mut rooms = targets.to_vec();
    for demand in demands {
        if let Some(room) = rooms.iter_mut().max_by(|a, b| a.total_cmp(b)) {
            *room -= demand.min(share);
        }
    }
    rooms.iter().fold(0.0, |most, room| room.abs().max(most))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_above_the_share_are_left_out_of_it() {
        let open = [f64::INFINITY; 3];
        assert_eq!(share_of_smaller_units(&[2.0, 2.0, 1.0, 1.0], &open), 2.0);
        assert_eq!(share_of_smaller_units(&[20.0, 2.0, 2.0, 1.0, 1.0], &open), 3.0);
        assert_eq!(share_of_smaller_units(&[20.0, 5.0, 2.0, 1.0, 1.0], &open), 4.0);
        assert_eq!(share_of_smaller_units(&[20.0, 5.0], &open), 5.0);
    }
}
