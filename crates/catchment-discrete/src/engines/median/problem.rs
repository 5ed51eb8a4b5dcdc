//! The sparse problem, its variable fixings and its incumbent.

use crate::engines::lists::{Entry, Lists};
use crate::solution::OPTIMALITY_GAP;

/// The rounding allowed for in a computed bound, as a share of it.
const RELATIVE_ERROR: f64 = 1e-11;
/// How far a bound must be past a whole number before it is rounded up to the next.
const INTEGRALITY_TOLERANCE: f64 = 1e-6;
/// A solution must gain this share of the incumbent's value, or the gain may be only rounding.
const MIN_IMPROVEMENT: f64 = 1e-13;

/// What is decided about the variable that says whether a column is open.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Fixing {
    Closed,
    Open,
    Free,
}

/// A point of demand.
pub(crate) struct Row {
    /// The cheapest first.
    pub entries: Vec<Entry>,
    pub cap: f64,
}

/// Open `p` columns, to minimise the sum over the rows of the least open cost or the cap.
///
/// Rows are points and columns are candidates. A cap stands for an existing site, for going
/// uncovered, or for the candidates too far to list.
#[derive(Clone, Debug)]
pub(crate) struct SparseMedian {
    /// Each row's columns that cost less than its cap, the cheapest first.
    pub rows: Lists,
    pub caps: Vec<f64>,
    /// Each column's candidate in the whole problem, rising.
    pub candidates: Vec<usize>,
    /// The candidates that were fixed open, and are no longer columns.
    pub fixed_open: Vec<usize>,
    pub p: usize,
    /// Whether every cost is a whole number.
    pub integral: bool,
}

impl SparseMedian {
    pub fn new(rows: impl IntoIterator<Item = Row>, candidates: Vec<usize>, p: usize) -> Self {
        let mut lists = Lists::default();
        let mut caps = Vec::new();
        for Row { entries, cap } in rows {
            lists.push(entries.into_iter().take_while(|entry| entry.cost < cap));
            caps.push(cap);
        }
        let integral = lists.costs().iter().chain(&caps).all(|cost| cost.fract() == 0.0);
        SparseMedian { rows: lists, caps, candidates, fixed_open: Vec::new(), p, integral }
    }

    pub fn row_count(&self) -> usize {
        self.caps.len()
    }

    pub fn column_count(&self) -> usize {
        self.candidates.len()
    }

    /// Whether no column or every column must open, which leaves nothing to choose.
    pub fn is_trivial(&self) -> bool {
        self.p == 0 || self.p == self.column_count()
    }

    /// The problem that is left in the free columns. At most p may be fixed open.
    pub fn restricted(&self, fixings: &[Fixing]) -> SparseMedian {
        const DROPPED: u32 = u32::MAX;
        let mut renumbered = vec![DROPPED; fixings.len()];
        let mut candidates = Vec::new();
        let mut fixed_open = self.fixed_open.clone();
        for (column, fixing) in fixings.iter().enumerate() {
            match fixing {
                Fixing::Free => {
                    renumbered[column] = candidates.len() as u32;
                    candidates.push(self.candidates[column]);
                }
                Fixing::Open => fixed_open.push(self.candidates[column]),
                Fixing::Closed => {}
            }
        }
        let mut rows = Lists::default();
        let mut caps = self.caps.clone();
        for (row, cap) in caps.iter_mut().enumerate() {
            if let Some(open) = self.rows.get(row).find(|e| fixings[e.index] == Fixing::Open) {
                *cap = open.cost;
            }
            let cheaper = self.rows.get(row).take_while(|entry| entry.cost < *cap);
            rows.push(
                cheaper
                    .map(|entry| Entry { index: renumbered[entry.index] as usize, ..entry })
                    .filter(|entry| entry.index != DROPPED as usize),
            );
        }
        let p = self.p - (fixed_open.len() - self.fixed_open.len());
        SparseMedian { rows, caps, candidates, fixed_open, p, integral: self.integral }
    }

    /// Each row's cost with these columns open.
    pub fn costs(&self, columns: &[usize]) -> Vec<f64> {
        let mut open = vec![false; self.column_count()];
        for &column in columns {
            open[column] = true;
        }
        let cost = |row: usize| {
            let cheapest = self.rows.get(row).find(|entry| open[entry.index]);
            cheapest.map_or(self.caps[row], |entry| entry.cost)
        };
        (0..self.row_count()).map(cost).collect()
    }

    /// The objective with these columns open.
    pub fn value(&self, columns: &[usize]) -> f64 {
        self.costs(columns).iter().sum()
    }

    /// The candidates that were fixed open, and those of these columns.
    pub fn sites_of(&self, columns: &[usize]) -> Vec<usize> {
        let chosen = columns.iter().map(|&column| self.candidates[column]);
        self.fixed_open.iter().copied().chain(chosen).collect()
    }

    /// The columns of those of these candidates that still have one.
    pub fn columns_of(&self, sites: &[usize]) -> Vec<usize> {
        sites.iter().filter_map(|site| self.candidates.binary_search(site).ok()).collect()
    }

    /// A bound above this proves that nothing beats `value`. With whole costs, a better solution
    /// would be better by at least 1.
    pub fn cutoff(&self, value: f64) -> f64 {
        let close = value * (1.0 - OPTIMALITY_GAP) - f64::MIN_POSITIVE;
        if self.integral {
            close.min(value - 1.0 + INTEGRALITY_TOLERANCE + RELATIVE_ERROR * value)
        } else {
            close
        }
    }

    /// Whether this bound, or else the fact that no cost is negative, proves `value` optimal.
    pub fn proves(&self, bound: f64, value: f64) -> bool {
        bound.max(0.0) > self.cutoff(value)
    }

    /// A computed bound, made safe against rounding and then as strong as whole costs allow.
    pub fn safe_bound(&self, bound: f64) -> f64 {
        let safe = (bound - RELATIVE_ERROR * bound.abs()).max(0.0);
        if self.integral { (safe - INTEGRALITY_TOLERANCE).ceil().max(0.0) } else { safe }
    }
}

/// The best solution so far. It holds candidates, so it outlives any restriction of the problem.
#[derive(Clone, Debug)]
pub(crate) struct Incumbent {
    pub sites: Vec<usize>,
    pub value: f64,
}

impl Incumbent {
    /// Takes these columns if they are better, and says whether they were.
    pub fn offer(&mut self, problem: &SparseMedian, columns: &[usize], value: f64) -> bool {
        let better = value < self.value * (1.0 - MIN_IMPROVEMENT);
        if better {
            *self = Incumbent { sites: problem.sites_of(columns), value };
        }
        better
    }
}

/// Small problems, and their enumeration, for the engine's tests.
#[cfg(test)]
impl SparseMedian {
    /// Twelve rows and eight columns, with whole costs if the seed is even.
    pub fn random(seed: u64) -> Self {
        use rand::{RngExt, SeedableRng};

        let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(seed);
        let mut cost = || {
            let cost: f64 = rng.random_range(0.0..10.0);
            if seed.is_multiple_of(2) { cost.floor() } else { cost }
        };
        let row = |_| {
            let mut entries: Vec<_> = (0..8).map(|index| Entry { index, cost: cost() }).collect();
            entries.sort_by(|a, b| a.cost.total_cmp(&b.cost));
            Row { entries, cap: 4.0 + cost() }
        };
        SparseMedian::new((0..12).map(row), (0..8).collect(), 1 + seed as usize % 5)
    }

    /// Every choice of so many columns.
    pub fn choices(&self, size: usize) -> impl Iterator<Item = Vec<usize>> {
        let count = self.column_count();
        let sets = (0..1_u32 << count).filter(move |set| set.count_ones() as usize == size);
        sets.map(move |set| (0..count).filter(|column| set >> column & 1 == 1).collect())
    }

    pub fn optimum(&self, size: usize) -> f64 {
        self.choices(size).map(|columns| self.value(&columns)).fold(f64::INFINITY, f64::min)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_restriction_keeps_the_value_of_every_choice() {
        let mut fixings = [Fixing::Free; 8];
        fixings[2] = Fixing::Open;
        fixings[5] = Fixing::Closed;
        for seed in 0..20 {
            let whole = SparseMedian::random(seed);
            let rest = whole.restricted(&fixings);
            for columns in rest.choices(rest.p) {
                let sites = rest.sites_of(&columns);
                assert!(sites.len() == whole.p && sites.contains(&2) && !sites.contains(&5));
                assert_eq!(rest.value(&columns), whole.value(&sites));
            }
        }
    }
}
