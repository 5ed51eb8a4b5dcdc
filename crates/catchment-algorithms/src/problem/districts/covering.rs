//! Bin covering: giving out capacities so that each district can meet its demand.

/// The work allowed, counted as capacities looked at. The problem is NP-hard, so with less it would
/// give up sooner on tight cases.
const MAX_WORK: usize = 10_000_000;
/// The search recurses once per capacity, so this protects the stack.
const MAX_DEPTH: usize = 2000;

/// The districts of as many of the first capacities as it takes to meet all `unmet` demand, if a way
/// is found. The capacities must be in descending order.
pub(super) fn cover(capacities: &[f64], unmet: Vec<f64>) -> Option<Vec<usize>> {
    let mut search = Backtracking { unmet, homes: Vec::new(), work_left: MAX_WORK };
    if search.assign(capacities) { Some(search.homes) } else { None }
}

struct Backtracking {
    unmet: Vec<f64>,
    homes: Vec<usize>,
    work_left: usize,
}

impl Backtracking {
    /// Tries the first capacity in each district that is short, the shortest first.
    fn assign(&mut self, capacities: &[f64]) -> bool {
        let unmet = &self.unmet;
        let mut short: Vec<_> = (0..unmet.len()).filter(|&k| unmet[k] > 0.0).collect();
        if short.is_empty() {
            return true;
        }
        let is_infeasible = short.len() > capacities.len()
            || short.iter().map(|&k| unmet[k]).sum::<f64>() > capacities.iter().sum();
        if is_infeasible || self.homes.len() > MAX_DEPTH {
            return false;
        }
        short.sort_by(|&a, &b| unmet[b].total_cmp(&unmet[a]));
        for district in short {
            let before = self.unmet[district];
            self.unmet[district] = before - capacities[0];
            self.work_left = self.work_left.saturating_sub(capacities.len());
            self.homes.push(district);
            if self.assign(&capacities[1..]) {
                return true;
            }
            self.homes.pop();
            self.unmet[district] = before;
            if self.work_left == 0 {
                break;
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64Mcg;

    use super::*;

    #[test]
    fn it_finds_a_cover_whenever_enumeration_does() {
        let mut rng = Pcg64Mcg::seed_from_u64(1);
        for _ in 0..200 {
            let mut capacities = [0.0; 5].map(|_| f64::from(rng.random_range(1..10)));
            capacities.sort_by(|a, b| b.total_cmp(a));
            let demands = [0.0; 3].map(|_| f64::from(rng.random_range(1..14)));
            let covers = |homes: &[usize]| {
                let mut unmet = demands;
                for (&home, capacity) in homes.iter().zip(capacities) {
                    unmet[home] -= capacity;
                }
                unmet.iter().all(|&unmet| unmet <= 0.0)
            };
            let exists =
                (0..243).any(|code| covers(&[1, 3, 9, 27, 81].map(|unit| code / unit % 3)));
            let found = cover(&capacities, demands.to_vec());
            assert_eq!(found.is_some(), exists);
            assert!(found.is_none_or(|homes| covers(&homes)));
        }
    }
}
