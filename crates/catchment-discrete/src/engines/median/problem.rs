//! The sparse problem, its variable fixings and its incumbent.

use rayon::prelude::*;

use crate::engines::lists::{Entry, Lists};
use crate::search::budget::Budget;
use crate::search::watch::Halted;
use crate::solution::OPTIMALITY_GAP;

/// The rounding allowed for in a computed bound, as a share of it.
const RELATIVE_ERROR: f64 = 1e-11;
/// How far a bound must be past a whole number before it is rounded up to the next.
const INTEGRALITY_TOLERANCE: f64 = 1e-6;
/// A solution must gain this share of the incumbent's value, or the gain may be only rounding.
const MIN_IMPROVEMENT: f64 = 1e-13;
/// Searches and bounds add and subtract costs up to the caps. Caps of more than so many times what
/// is left to save would leave that too few digits.
const MAX_RANGE: f64 = 1e4;
/// A normalised problem's caps are at most so many times a known solution's value. Any factor above
/// 1 keeps the solutions that are better, and their values.
const CAP_FACTOR: f64 = 2.0;
/// Rows that are made between two looks at the monitor.
const ROWS_PER_BLOCK: usize = 1024;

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
    /// The sum of each row's least cost, which no solution gets below.
    least_value: f64,
    largest_cap: f64,
}

impl SparseMedian {
    /// A problem with no rows yet.
    pub fn new(candidates: Vec<usize>, p: usize) -> Self {
        SparseMedian {
            rows: Lists::default(),
            caps: Vec::new(),
            candidates,
            fixed_open: Vec::new(),
            p,
            integral: true,
            least_value: 0.0,
            largest_cap: 0.0,
        }
    }

    /// Adds a row, without the entries that are no cheaper than its cap. Returns how many it keeps.
    pub fn push(&mut self, Row { mut entries, cap }: Row) -> usize {
        entries.truncate(entries.partition_point(|entry| entry.cost < cap));
        let mut costs = entries.iter().map(|entry| entry.cost).chain([cap]);
        self.integral = self.integral && costs.all(|cost| cost.fract() == 0.0);
        self.least_value += entries.first().map_or(cap, |entry| entry.cost);
        self.largest_cap = self.largest_cap.max(cap);
        self.rows.push(entries.iter().copied());
        self.caps.push(cap);
        entries.len()
    }

    /// Adds so many rows, which are made in parallel.
    pub fn extend(
        &mut self,
        count: usize,
        budget: &Budget,
        row: impl Fn(usize) -> Row + Sync,
    ) -> Result<(), Halted> {
        for first in (0..count).step_by(ROWS_PER_BLOCK) {
            budget.check()?;
            let block = (first..count.min(first + ROWS_PER_BLOCK)).into_par_iter();
            for row in block.map(&row).collect::<Vec<_>>() {
                self.push(row);
            }
        }
        Ok(())
    }

    /// The same rows, with another number of columns to open.
    pub fn with_p(&self, p: usize) -> Self {
        SparseMedian { p, ..self.clone() }
    }

    pub fn least_value(&self) -> f64 {
        self.least_value
    }

    /// Whether what is left to save from `value` is too small beside the costs to be worked out.
    /// The problem should then be [`normalised`](Self::normalised).
    pub fn is_ill_scaled(&self, value: f64) -> bool {
        MAX_RANGE * (value - self.least_value) < self.largest_cap
    }

    /// A problem with the same best solutions, and no cost far above what these columns leave to
    /// save: each row's least cost is taken off, and its cap is lowered.
    ///
    /// Its bounds hold for this problem once [`least_value`](Self::least_value) is added.
    pub fn normalised(&self, columns: &[usize], budget: &Budget) -> Result<Self, Halted> {
        let least = |row: usize| self.rows.get(row).next().map_or(self.caps[row], |e| e.cost);
        let costs = self.costs(columns).into_iter().enumerate();
        let ceiling = CAP_FACTOR * costs.map(|(row, cost)| cost - least(row)).sum::<f64>();
        let mut normalised = SparseMedian::new(self.candidates.clone(), self.p);
        let mut unchecked = 0;
        for row in 0..self.row_count() {
            budget.check_after(self.rows.get(row).len(), &mut unchecked)?;
            let least = least(row);
            let reduced = |entry: Entry| Entry { cost: entry.cost - least, ..entry };
            let entries = self.rows.get(row).map(reduced).collect();
            normalised.push(Row { entries, cap: (self.caps[row] - least).min(ceiling) });
        }
        Ok(normalised)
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
    pub fn restricted(&self, fixings: &[Fixing], budget: &Budget) -> Result<Self, Halted> {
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
        let opens_any = fixed_open.len() > self.fixed_open.len();
        let mut rows = Lists::default();
        let mut caps = self.caps.clone();
        let mut unchecked = 0;
        for (row, cap) in caps.iter_mut().enumerate() {
            budget.check_after(self.rows.get(row).len(), &mut unchecked)?;
            if opens_any
                && let Some(open) = self.rows.get(row).find(|e| fixings[e.index] == Fixing::Open)
            {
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
        Ok(SparseMedian { rows, caps, candidates, fixed_open, p, ..*self })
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

    /// The bound `sum - saved`, each side of which adds up to so many terms. Where the two nearly
    /// cancel, it is lowered by their rounding, which [`cutoff`](Self::cutoff) does not allow for.
    pub fn difference(&self, sum: f64, saved: f64, terms: usize) -> f64 {
        let bound = sum - saved;
        let error = terms as f64 * f64::EPSILON * (sum + saved);
        let tolerance = if self.integral { INTEGRALITY_TOLERANCE } else { 0.0 };
        if error <= RELATIVE_ERROR * bound.abs() + tolerance { bound } else { bound - error }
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
        let mut problem = SparseMedian::new((0..8).collect(), 1 + seed as usize % 5);
        for _ in 0..12 {
            let mut entries: Vec<_> = (0..8).map(|index| Entry { index, cost: cost() }).collect();
            entries.sort_by(|a, b| a.cost.total_cmp(&b.cost));
            problem.push(Row { entries, cap: 4.0 + cost() });
        }
        problem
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
    use crate::search::context::Run;

    #[test]
    fn a_restriction_keeps_the_value_of_every_choice() {
        let mut fixings = [Fixing::Free; 8];
        fixings[2] = Fixing::Open;
        fixings[5] = Fixing::Closed;
        for seed in 0..20 {
            let whole = SparseMedian::random(seed);
            let rest = whole.restricted(&fixings, &Run::default().context(1.0).budget).unwrap();
            for columns in rest.choices(rest.p) {
                let sites = rest.sites_of(&columns);
                assert!(sites.len() == whole.p && sites.contains(&2) && !sites.contains(&5));
                assert_eq!(rest.value(&columns), whole.value(&sites));
            }
        }
    }
}
