//! Reducing a set cover problem to the rows and columns that matter.

use std::collections::HashSet;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::search::budget::Budget;
use crate::search::watch::Halted;

/// A column is compared with at most so many others. One that is kept needlessly does no harm.
const MAX_COMPARISONS: usize = 256;

/// A point, and the columns that cover it.
pub(crate) struct CoverRow {
    pub point: usize,
    pub columns: Vec<u32>,
}

/// Drops the columns whose rows another has too, but for those that are `kept`. Gives those that
/// are left, rising, and numbers the rows' columns by their places among them, rising too.
pub(crate) fn maximal_columns(
    rows: &mut [CoverRow],
    count: usize,
    kept: &[usize],
    budget: &Budget,
) -> Result<Vec<usize>, Halted> {
    // Most columns equal another, which sums of 128 random bits show without any lists.
    let rng = &mut Pcg64Mcg::seed_from_u64(0);
    let mut signatures = vec![0_u128; count];
    for row in rows.iter() {
        let bits: u128 = rng.random();
        for &column in &row.columns {
            signatures[column as usize] ^= bits;
        }
    }
    budget.check()?;
    let mut seen = HashSet::from([0]);
    let mut distinct: Vec<_> = (0..count)
        .filter(|&column| signatures[column] != 0 && seen.insert(signatures[column]))
        .collect();
    drop(signatures);
    let mut places = numbering(&distinct, count);
    let mut rows_of = vec![Vec::new(); distinct.len()];
    for (row, number) in rows.iter().zip(0_u32..) {
        for &column in &row.columns {
            if let Some(list) = rows_of.get_mut(places[column as usize] as usize) {
                list.push(number);
            }
        }
    }

    distinct.sort_by_key(|&column| std::cmp::Reverse(rows_of[places[column] as usize].len()));
    let mut left = kept.to_vec();
    let mut left_by_row = vec![Vec::<&[u32]>::new(); rows.len()];
    let mut unchecked = 0;
    for column in distinct {
        let own = &rows_of[places[column] as usize][..];
        budget.check_after(own.len() + MAX_COMPARISONS, &mut unchecked)?;
        let rivals = own.iter().map(|&row| &left_by_row[row as usize]).min_by_key(|all| all.len());
        let has_all = |other: &&[u32]| own.iter().all(|row| other.binary_search(row).is_ok());
        if !rivals.is_some_and(|rivals| rivals.iter().take(MAX_COMPARISONS).any(has_all)) {
            left.push(column);
            for &row in own {
                left_by_row[row as usize].push(own);
            }
        }
    }

    left.sort_unstable();
    left.dedup();
    places = numbering(&left, count);
    for row in rows {
        row.columns.retain_mut(|column| {
            *column = places[*column as usize];
            *column != u32::MAX
        });
        row.columns.sort_unstable();
    }
    Ok(left)
}

/// The place of each of `count` indices in a list, or `u32::MAX` if it is not there.
fn numbering(list: &[usize], count: usize) -> Vec<u32> {
    let mut places = vec![u32::MAX; count];
    for (&index, place) in list.iter().zip(0..) {
        places[index] = place;
    }
    places
}

/// Drops each row that has all the columns of another, since covering that covers it too. The rest
/// come shortest first. No row may be empty, and the columns of each must rise.
pub(super) fn undominated(
    mut rows: Vec<CoverRow>,
    column_count: usize,
    budget: &Budget,
) -> Result<Vec<Vec<u32>>, Halted> {
    rows.sort_by_key(|row| row.columns.len());
    let mut kept = Vec::<Vec<u32>>::new();
    // A subset's first column is in the row, so only those kept rows need be compared.
    let mut kept_by_first_column = vec![Vec::new(); column_count];
    // The last point that had each column, which marks the present row without any clearing.
    let mut marks = vec![usize::MAX; column_count];
    let mut unchecked = 0;
    for CoverRow { point, columns } in rows {
        // At most, it is compared with every row that is kept.
        budget.check_after(columns.len() + kept.len(), &mut unchecked)?;
        for &column in &columns {
            marks[column as usize] = point;
        }
        let is_subset = |&other: &usize| {
            kept[other].iter().rev().all(|&column| marks[column as usize] == point)
        };
        let starts_subset =
            |&column: &u32| kept_by_first_column[column as usize].iter().any(is_subset);
        if !columns.iter().any(starts_subset) {
            kept_by_first_column[columns[0] as usize].push(kept.len());
            kept.push(columns);
        }
    }
    Ok(kept)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::context::Run;

    #[test]
    fn just_the_minimal_rows_are_kept() {
        let rng = &mut Pcg64Mcg::seed_from_u64(1);
        for _ in 0..200 {
            let sets: Vec<u32> = (0..10).map(|_| rng.random_range(1..64)).collect();
            let members = |set: u32| Vec::from_iter((0..6).filter(|bit| set >> bit & 1 == 1));
            let is_minimal = |&set: &u32| sets.iter().all(|&sub| sub == set || sub & set != sub);
            let mut minimal: Vec<_> =
                sets.iter().copied().filter(is_minimal).map(members).collect();
            minimal.sort();
            minimal.dedup();
            let rows = (0..10).map(|point| CoverRow { point, columns: members(sets[point]) });
            let mut kept =
                undominated(rows.collect(), 6, &Run::default().context(1.0).budget).unwrap();
            kept.sort();
            assert_eq!(kept, minimal);
        }
    }
}
