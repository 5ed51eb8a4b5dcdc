//! A sparse matrix of costs.

use std::ops::Range;

use crate::search::budget::Budget;
use crate::search::watch::Halted;

/// The work of sorting an entry, in distances looked at.
const WORK_PER_SORTED: usize = 16;

/// A cost in a list. The index is a column in a row's list, and a row in a column's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Entry {
    pub index: usize,
    pub cost: f64,
}

/// Lists of entries, one after another, as in the compressed sparse row form.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lists {
    ends: Vec<usize>,
    indices: Vec<u32>,
    costs: Vec<f64>,
}

impl Lists {
    /// Adds a list.
    pub fn push(&mut self, entries: impl Iterator<Item = Entry>) {
        for Entry { index, cost } in entries {
            self.indices.push(index as u32);
            self.costs.push(cost);
        }
        self.ends.push(self.indices.len());
    }

    #[inline]
    pub fn get(&self, list: usize) -> impl ExactSizeIterator<Item = Entry> + Clone + '_ {
        let Range { start, end } = self.range(list);
        self.indices[start..end]
            .iter()
            .zip(&self.costs[start..end])
            .map(|(&index, &cost)| Entry { index: index as usize, cost })
    }

    /// A list's indices alone.
    #[inline]
    pub fn indices(&self, list: usize) -> &[u32] {
        &self.indices[self.range(list)]
    }

    /// The positions of a list's entries among those of all the lists.
    #[inline]
    pub fn range(&self, list: usize) -> Range<usize> {
        (if list == 0 { 0 } else { self.ends[list - 1] })..self.ends[list]
    }

    #[inline]
    pub fn entry(&self, position: usize) -> Entry {
        Entry { index: self.indices[position] as usize, cost: self.costs[position] }
    }

    /// The position of a list's entry with this index. The list's indices must rise.
    #[inline]
    pub fn position_of(&self, list: usize, index: usize) -> Option<usize> {
        let range = self.range(list);
        let indices = &self.indices[range.clone()];
        // In a full list, each index is at its own place.
        if indices.get(index) == Some(&(index as u32)) {
            return Some(range.start + index);
        }
        indices.binary_search(&(index as u32)).ok().map(|offset| range.start + offset)
    }

    /// That entry's cost, which is infinite if there is none.
    #[inline]
    pub fn cost_of(&self, list: usize, index: usize) -> f64 {
        self.position_of(list, index).map_or(f64::INFINITY, |position| self.costs[position])
    }

    /// Puts the cheapest entries of each list first.
    pub fn sort_by_cost(&mut self, budget: &Budget) -> Result<(), Halted> {
        let mut entries = Vec::new();
        let mut unchecked = 0;
        for list in 0..self.ends.len() {
            entries.clear();
            entries.extend(self.get(list));
            budget.check_after(WORK_PER_SORTED * entries.len(), &mut unchecked)?;
            entries.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost));
            for (position, entry) in self.range(list).zip(&entries) {
                self.indices[position] = entry.index as u32;
                self.costs[position] = entry.cost;
            }
        }
        Ok(())
    }

    /// The number of entries in all the lists.
    pub fn entries(&self) -> usize {
        self.indices.len()
    }

    /// For each of `count` indices, the lists that hold it, by a counting sort.
    pub fn transposed(&self, count: usize, budget: &Budget) -> Result<Lists, Halted> {
        let mut ends = vec![0; count];
        for &index in &self.indices {
            ends[index as usize] += 1;
        }
        // Each size becomes its list's start, and moves on to its end as the list is filled.
        let mut start = 0;
        for size in &mut ends {
            start += std::mem::replace(size, start);
        }
        let mut indices = vec![0; self.entries()];
        let mut costs = vec![0.0; self.entries()];
        let mut unchecked = 0;
        for list in 0..self.ends.len() {
            budget.check_after(self.get(list).len(), &mut unchecked)?;
            for Entry { index, cost } in self.get(list) {
                let place = ends[index];
                indices[place] = list as u32;
                costs[place] = cost;
                ends[index] += 1;
            }
        }
        Ok(Lists { ends, indices, costs })
    }
}
