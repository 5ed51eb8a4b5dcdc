//! A sparse matrix of costs.

use crate::search::budget::Budget;
use crate::search::watch::Halted;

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
        let start = if list == 0 { 0 } else { self.ends[list - 1] };
        let end = self.ends[list];
        self.indices[start..end]
            .iter()
            .zip(&self.costs[start..end])
            .map(|(&index, &cost)| Entry { index: index as usize, cost })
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
