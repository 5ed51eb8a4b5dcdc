//! Splitting as few points as a best allocation needs.
//!
//! A point is split only among sites that cost it the same. So demand can be pushed round any cycle
//! of splits for nothing, until one of them is gone. With no cycles, fewer points are split than
//! there are sites.

use std::collections::HashSet;

use super::Shipment;

/// The lots from a site to the point that is being added, if its splits so far lead there.
///
/// They come from that point's end, and stand at a site and at an earlier point by turns.
fn way(lots: &[Shipment], at_site: &[Vec<usize>], site: u32, point: u32) -> Option<Vec<usize>> {
    // Sites, each with the entry that it was reached from and the two lots of the point between.
    let (mut found, mut seen) = (vec![(site, 0, [0; 2])], HashSet::from([site]));
    for next in 0.. {
        for &near in
            at_site[found.get(next)?.0 as usize].iter().filter(|&&near| lots[near].demand > 0.0)
        {
            let shared = lots[near].point;
            if shared == point {
                let back = std::iter::successors(Some(next), |&at| Some(found[at].1))
                    .take_while(|&at| at > 0);
                return Some([near].into_iter().chain(back.flat_map(|at| found[at].2)).collect());
            }
            let siblings = (lots.partition_point(|lot| lot.point < shared)..lots.len())
                .take_while(|&far| lots[far].point == shared);
            found.extend(
                siblings
                    .filter(|&far| lots[far].demand > 0.0 && seen.insert(lots[far].site))
                    .map(|far| (lots[far].site, next, [far, near])),
            );
        }
    }
    None
}

/// Empties lots until the splits form no cycle. The lots must be in the order of their points.
pub(super) fn untangle(lots: &mut [Shipment], sites: usize, dust: f64) {
    let mut at_site = vec![Vec::new(); sites];
    for lot in 0..lots.len() {
        let Shipment { point, site, .. } = lots[lot];
        let shares = |other: usize| lots.get(other).is_some_and(|other| other.point == point);
        let (follows, leads) = (shares(lot.wrapping_sub(1)), shares(lot + 1));
        if let Some(mut cycle) = follows.then(|| way(lots, &at_site, site, point)).flatten() {
            cycle.push(lot);
            // Neighbours on the cycle share a site or a point, so they must move opposite ways.
            let amount = cycle
                .iter()
                .skip(1)
                .step_by(2)
                .map(|&lot| lots[lot].demand)
                .fold(f64::INFINITY, f64::min);
            for (k, lot) in cycle.into_iter().enumerate() {
                let left = lots[lot].demand + if k % 2 == 0 { amount } else { -amount };
                lots[lot].demand = if k % 2 == 0 || left > 0.1 * dust { left } else { 0.0 };
            }
        }
        at_site[site as usize].extend((follows || leads).then_some(lot));
    }
}
