//! The sparse problem that every exact solver here reduces to.

/// Lists of (index, cost) pairs, one after another.
#[derive(Clone, Debug, Default)]
pub(crate) struct Lists {
    ends: Vec<usize>,
    indices: Vec<u32>,
    costs: Vec<f64>,
}

impl Lists {
    pub fn push(&mut self, entries: impl Iterator<Item = (u32, f64)>) {
        for (index, cost) in entries {
            self.indices.push(index);
            self.costs.push(cost);
        }
        self.ends.push(self.indices.len());
    }

    #[inline]
    pub fn get(&self, list: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + '_ {
        let range = if list == 0 { 0 } else { self.ends[list - 1] }..self.ends[list];
        self.indices[range.clone()]
            .iter()
            .zip(&self.costs[range])
            .map(|(&index, &cost)| (index as usize, cost))
    }

    pub fn entries(&self) -> usize {
        self.indices.len()
    }

    /// For each of `count` indices, the lists that hold it.
    pub fn transposed(&self, count: usize) -> Lists {
        let mut ends = vec![0; count];
        self.indices.iter().for_each(|&index| ends[index as usize] += 1);
        ends.iter_mut().fold(0, |start, size| start + std::mem::replace(size, start));
        let (mut indices, mut costs) = (vec![0; self.entries()], vec![0.0; self.entries()]);
        for list in 0..self.ends.len() {
            for (index, cost) in self.get(list) {
                (indices[ends[index]], costs[ends[index]]) = (list as u32, cost);
                ends[index] += 1;
            }
        }
        Lists { ends, indices, costs }
    }
}

/// Open `p` columns, to minimise the sum over the rows of the least open cost or the cap.
///
/// A cap stands for an existing site, for going uncovered, or for the candidates too far to list.
#[derive(Clone, Debug)]
pub(crate) struct Core {
    /// Each row's columns that cost less than its cap, the cheapest first.
    pub rows: Lists,
    pub caps: Vec<f64>,
    /// Each column's name in the whole problem.
    pub names: Vec<usize>,
    /// The names of the columns that were opened for good.
    pub opened: Vec<usize>,
    pub p: usize,
    /// Whether every cost is a whole number.
    pub whole: bool,
}

impl Core {
    /// From each row's entries, the cheapest first, and its cap.
    pub fn new(
        rows: impl IntoIterator<Item = (Vec<(u32, f64)>, f64)>,
        names: Vec<usize>,
        p: usize,
    ) -> Self {
        let (mut lists, mut caps) = (Lists::default(), Vec::new());
        for (entries, cap) in rows {
            lists.push(entries.into_iter().take_while(|entry| entry.1 < cap));
            caps.push(cap);
        }
        let whole = lists.costs.iter().chain(&caps).all(|cost| cost.fract() == 0.0);
        Core { rows: lists, caps, names, opened: Vec::new(), p, whole }
    }

    /// The rest of the problem once each column is opened (true), closed (false) or left.
    pub fn restricted(&self, fate: &[Option<bool>]) -> Core {
        let with =
            |wanted: Option<bool>| (0..fate.len()).filter(move |&column| fate[column] == wanted);
        let mut place = vec![u32::MAX; fate.len()];
        with(None).zip(0..).for_each(|(column, new)| place[column] = new);
        let (mut rows, mut caps) = (Lists::default(), self.caps.clone());
        for (row, cap) in caps.iter_mut().enumerate() {
            *cap = self
                .rows
                .get(row)
                .find(|&(column, _)| fate[column] == Some(true))
                .map_or(*cap, |(_, cost)| cost);
            let cheaper = self.rows.get(row).take_while(|&(_, cost)| cost < *cap);
            rows.push(
                cheaper
                    .map(|(column, cost)| (place[column], cost))
                    .filter(|entry| entry.0 != u32::MAX),
            );
        }
        let opened = self
            .opened
            .iter()
            .copied()
            .chain(with(Some(true)).map(|column| self.names[column]))
            .collect();
        Core {
            rows,
            caps,
            names: with(None).map(|column| self.names[column]).collect(),
            opened,
            p: self.p - with(Some(true)).count(),
            whole: self.whole,
        }
    }

    /// Each row's cost with these columns open.
    pub fn costs(&self, columns: &[usize]) -> Vec<f64> {
        let mut open = vec![false; self.names.len()];
        columns.iter().for_each(|&column| open[column] = true);
        (0..self.caps.len())
            .map(|row| {
                self.rows
                    .get(row)
                    .find(|&(column, _)| open[column])
                    .map_or(self.caps[row], |entry| entry.1)
            })
            .collect()
    }

    /// The names of these columns and of those opened for good.
    pub fn named(&self, columns: &[usize]) -> Vec<usize> {
        self.opened
            .iter()
            .copied()
            .chain(columns.iter().map(|&column| self.names[column]))
            .collect()
    }

    /// The columns with these names, of those that are left.
    pub fn columns_named(&self, names: &[usize]) -> Vec<usize> {
        names.iter().filter_map(|name| self.names.binary_search(name).ok()).collect()
    }

    /// A bound above this proves that nothing beats `value`.
    pub fn cutoff(&self, value: f64) -> f64 {
        let close = value * (1.0 - 1e-9) - f64::MIN_POSITIVE;
        if self.whole { close.min(value - 1.0 + 1e-6 + 1e-11 * value) } else { close }
    }

    /// A computed bound, made safe against rounding and then as strong as whole costs allow.
    pub fn rounded(&self, bound: f64) -> f64 {
        let safe = (bound - 1e-11 * bound.abs()).max(0.0);
        if self.whole { (safe - 1e-6).ceil().max(0.0) } else { safe }
    }
}

/// The best solution so far, by the columns' names.
#[derive(Clone, Debug)]
pub(crate) struct Incumbent {
    pub names: Vec<usize>,
    pub value: f64,
}

impl Incumbent {
    /// Takes these columns if they are better, and says whether they were.
    pub fn offer(&mut self, core: &Core, columns: &[usize], value: f64) -> bool {
        let better = value < self.value * (1.0 - 1e-13);
        if better {
            *self = Incumbent { names: core.named(columns), value };
        }
        better
    }
}
