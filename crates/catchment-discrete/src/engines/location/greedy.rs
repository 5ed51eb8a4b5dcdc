//! An allocation that needs no lists, for a run that has no time to make them.

use super::problem::{Flow, LOAD_TOLERANCE, Plan, merge_repeats};
use super::statement::{SLACK, Statement};
use crate::selection::assign_some;

/// Once so many rounds are done, only the rows that must be served go on.
const ROUNDS_FOR_ALL: usize = 4;

/// A row, and its nearest site that has room.
struct Trip {
    row: usize,
    site: usize,
    distance: f64,
}

/// Each row goes to the nearest of these sites, the nearest rows first. Those that find it full try
/// the nearest that is not. Minimum loads are not looked at.
pub(crate) fn nearest_with_room(statement: &Statement, open: &[usize]) -> Plan {
    let Statement { siting, rows, candidates, sites, .. } = statement;
    let reaches = statement.reaches();
    let mut room: Vec<_> = sites.iter().map(|site| site.capacity).collect();
    let mut is_full = vec![false; sites.len()];
    let mut unserved = vec![1.0; rows.len()];
    let mut waiting = Vec::from_iter(0..rows.len());
    let mut flows = Vec::new();
    for round in 0.. {
        let with_room = open.iter().filter(|&&site| !is_full[site]).map(|&site| candidates[site]);
        let with_room: Vec<_> = with_room.filter(|&candidate| candidate != SLACK).collect();
        waiting.retain(|&row| round < ROUNDS_FOR_ALL || rows[row].customer.unmet.is_infinite());
        if waiting.is_empty() || with_room.is_empty() {
            break;
        }
        let points: Vec<_> = waiting.iter().map(|&row| rows[row].point).collect();
        let nearest = waiting.drain(..).zip(assign_some(siting, &points, &with_room));
        let trips = nearest.filter_map(|(row, to)| {
            let to = to.filter(|to| to.distance <= reaches[row])?;
            Some(Trip {
                row,
                site: candidates.binary_search(&to.candidate).ok()?,
                distance: to.distance,
            })
        });
        let mut trips: Vec<_> = trips.collect();
        trips.sort_unstable_by(|a, b| a.distance.total_cmp(&b.distance));
        for Trip { row, site, distance } in trips {
            let load = rows[row].customer.load;
            let mut share = unserved[row];
            if share * load > room[site] {
                share = if statement.is_single_source { 0.0 } else { room[site].max(0.0) / load };
                is_full[site] = true;
                waiting.push(row);
            }
            if share > 0.0 {
                room[site] -= share * load;
                unserved[row] -= share;
                flows.push(Flow { row, site, share, cost: statement.cost(row, distance) });
            }
        }
    }
    if let Some(&site) = open.last().filter(|&&site| candidates[site] == SLACK) {
        let rest = unserved.iter().enumerate().filter(|(_, share)| **share > LOAD_TOLERANCE);
        flows.extend(rest.map(|(row, &share)| Flow { row, site, share, cost: 0.0 }));
    }
    merge_repeats(&mut flows);
    statement.plan(open.to_vec(), vec![0.0; open.len()], flows)
}
