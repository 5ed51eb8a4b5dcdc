//! Splitting as few points as a best allocation needs: a basic solution, by cancelling cycles.
//!
//! A point is split only among sites that cost it the same. So demand can be pushed round any cycle
//! of splits for nothing, until one of them is gone. With no cycles, fewer points are split than
//! there are sites.

use std::collections::HashSet;

use super::Shipment;

/// A site that a breadth-first search has reached, by way of a point that it shares with another.
struct Visit {
    site: u32,
    /// The visit to that other site.
    parent: usize,
    /// The point's shipments to this site and to the other.
    shipments: [usize; 2],
}

/// The shipments from `point` to `site` through the splits so far, if they lead there. Consecutive ones
/// share a site and a point by turns.
fn path(
    shipments: &[Shipment],
    splits_at: &[Vec<usize>],
    site: u32,
    point: u32,
) -> Option<Vec<usize>> {
    let mut visits = vec![Visit { site, parent: 0, shipments: [0; 2] }];
    let mut seen = HashSet::from([site]);
    let mut current = 0;
    while current < visits.len() {
        for &near in &splits_at[visits[current].site as usize] {
            let Shipment { point: shared, demand, .. } = shipments[near];
            if demand <= 0.0 {
                continue;
            }
            if shared == point {
                let mut path = vec![near];
                while current > 0 {
                    path.extend(visits[current].shipments);
                    current = visits[current].parent;
                }
                return Some(path);
            }
            let first = shipments.partition_point(|shipment| shipment.point < shared);
            for far in (first..shipments.len()).take_while(|&far| shipments[far].point == shared) {
                let Shipment { site, demand, .. } = shipments[far];
                if demand > 0.0 && seen.insert(site) {
                    visits.push(Visit { site, parent: current, shipments: [far, near] });
                }
            }
        }
        current += 1;
    }
    None
}

/// Which sites splits have joined, as a union-find. It spares the search for a path that cannot exist,
/// which would visit a whole component.
struct Components {
    parents: Vec<u32>,
}

impl Components {
    fn find(&mut self, mut site: u32) -> u32 {
        while self.parents[site as usize] != site {
            let grandparent = self.parents[self.parents[site as usize] as usize];
            self.parents[site as usize] = grandparent;
            site = grandparent;
        }
        site
    }

    /// Joins two sites, and says whether they were apart.
    fn union(&mut self, a: u32, b: u32) -> bool {
        let [a, b] = [self.find(a), self.find(b)];
        self.parents[a as usize] = b;
        a != b
    }
}

/// Empties shipments until the splits form no cycle. They must be in the order of their points. What is
/// left of one is dropped if it is `negligible`.
pub fn cancel_cycles(shipments: &mut [Shipment], sites: usize, negligible: f64) {
    let mut splits_at = vec![Vec::new(); sites];
    let mut components = Components { parents: (0..sites as u32).collect() };
    for index in 0..shipments.len() {
        let Shipment { point, site, .. } = shipments[index];
        let has_earlier = index > 0 && shipments[index - 1].point == point;
        let has_later = shipments.get(index + 1).is_some_and(|next| next.point == point);
        if has_earlier
            && !components.union(site, shipments[index - 1].site)
            && let Some(mut cycle) = path(shipments, &splits_at, site, point)
        {
            cycle.push(index);
            push_round(shipments, &cycle, negligible);
        }
        if has_earlier || has_later {
            splits_at[site as usize].push(index);
        }
    }
}

/// Neighbours on a cycle share a site or a point, so the even ones gain what the odd ones lose.
fn push_round(shipments: &mut [Shipment], cycle: &[usize], negligible: f64) {
    let losers = cycle.iter().skip(1).step_by(2);
    let amount = losers.map(|&index| shipments[index].demand).fold(f64::INFINITY, f64::min);
    for (k, &index) in cycle.iter().enumerate() {
        let demand = &mut shipments[index].demand;
        if k % 2 == 0 {
            *demand += amount;
        } else if *demand - amount > negligible {
            *demand -= amount;
        } else {
            *demand = 0.0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_table_becomes_a_forest_with_the_same_sums() {
        let entry =
            |k: u32| Shipment { point: k / 3, site: k % 3, demand: f64::from(1 + k * k % 7) };
        let mut shipments: Vec<_> = (0..12).map(entry).collect();
        let sums = |shipments: &[Shipment]| {
            let mut sums = [0.0; 7];
            for shipment in shipments {
                sums[shipment.point as usize] += shipment.demand;
                sums[4 + shipment.site as usize] += shipment.demand;
            }
            sums
        };
        let before = sums(&shipments);
        cancel_cycles(&mut shipments, 3, 1e-12);
        assert_eq!(sums(&shipments), before);
        assert!(shipments.iter().filter(|shipment| shipment.demand > 0.0).count() < 4 + 3);
    }
}
