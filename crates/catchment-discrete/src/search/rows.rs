//! A pass over every distance, which answers to the monitor and to the memory.

use rayon::prelude::*;

use crate::search::budget::Budget;
use crate::search::watch::Halted;
use crate::siting::Siting;

/// Rows are worked out in blocks of about so many distances, and the monitor is asked for each task
/// of about so many.
const DISTANCES_PER_BLOCK: usize = 1 << 22;
const DISTANCES_PER_TASK: usize = 1 << 14;
/// What a row costs besides its distances.
const DISTANCES_PER_ROW: usize = 32;
/// What an entry that is kept comes to take: in its row, in its column, and in copies of both.
pub(crate) const BYTES_PER_ENTRY: usize = 48;

/// Hands `keep` the result of `row` for each point in turn. It says how many entries it kept.
pub(crate) fn for_each_row<T: Send>(
    siting: &Siting,
    budget: &Budget,
    row: impl Fn(usize) -> T + Sync,
    mut keep: impl FnMut(T) -> usize,
) -> Result<(), Halted> {
    let work_per_row = siting.distances.candidates() + DISTANCES_PER_ROW;
    let rows_per_task = DISTANCES_PER_TASK.div_ceil(work_per_row);
    let rows_per_block = (DISTANCES_PER_BLOCK / work_per_row).max(rayon::current_num_threads());
    let mut entries = 0;
    let mut entries_checked = DISTANCES_PER_TASK;
    for first in (0..siting.points()).step_by(rows_per_block) {
        let block: Vec<_> = (first..siting.points().min(first + rows_per_block)).collect();
        let task = |points: &[usize]| {
            budget.check()?;
            Ok(points.iter().map(|&point| row(point)).collect::<Vec<_>>())
        };
        let rows: Result<Vec<_>, Halted> = block.par_chunks(rows_per_task).map(task).collect();
        entries += rows?.into_iter().flatten().map(&mut keep).sum::<usize>();
        if entries > entries_checked {
            budget.watch().check_memory(entries, BYTES_PER_ENTRY)?;
            entries_checked = entries + entries / 4;
        }
    }
    Ok(())
}
