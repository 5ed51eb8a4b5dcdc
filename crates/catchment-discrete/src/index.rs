//! Finding what is near without looking at every pair.

use crate::distances::Subset;

/// A point or a candidate that is within a limit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Neighbour {
    /// Its index among the points, or among the candidates.
    pub index: usize,
    /// Its distance, which is finite.
    pub distance: f64,
}

impl Neighbour {
    /// The one with this index, at this distance.
    #[inline]
    pub fn new(index: usize, distance: f64) -> Self {
        Neighbour { index, distance }
    }
}

/// Adds a candidate's points to a list, and returns its work. See [`RangeIndex::points_within`].
pub type PointsOf<'a> = Box<dyn Fn(usize, &mut Vec<Neighbour>) -> usize + Send + Sync + 'a>;

/// What a candidate would save. See [`RangeIndex::savings`].
pub type SavingOf<'a> = Box<dyn Fn(usize) -> f64 + Send + Sync + 'a>;

/// Range queries, as a k-d tree, a truncated shortest-path search or a sparse table answers them.
///
/// With one, a large problem takes time and memory for what is near each point, and not for every
/// pair. Lists may be in any order. Each query returns its work, counted in distances looked at,
/// which tells a search what it can afford.
#[doc(alias = "spatial index", alias = "range search")]
pub trait RangeIndex: Sync {
    /// Adds to `found` the candidates that are no farther from a point than `limit`.
    fn candidates_within(&self, point: usize, limit: f64, found: &mut Vec<Neighbour>) -> usize;

    /// The reverse query: the points that are no farther from a candidate than their own limits.
    /// There is a limit for each point, and a negative one leaves it out.
    fn points_within(&self, limits: Vec<f64>) -> PointsOf<'_>;

    /// About `count` candidates that are near one, the nearest first. A site is moved among them.
    /// It may be empty if candidates have no distance from one another.
    fn candidates_around(&self, candidate: usize, count: usize) -> Vec<usize>;

    /// A candidate's saving in the Lagrangian relaxation of the median: the sum over the points of
    /// what each one's multiplier is above its weight times its distance. Give this only if it is
    /// quicker than going through a list of the points.
    fn savings(&self, _multipliers: &[f64], _weights: &[f64]) -> Option<SavingOf<'_>> {
        None
    }
}

/// Keeps those of a list's entries from `first` on that are among `members`, and numbers them so.
fn renumber(found: &mut Vec<Neighbour>, first: usize, members: &[usize]) {
    let mut kept = first;
    for entry in first..found.len() {
        if let Ok(index) = members.binary_search(&found[entry].index) {
            found[kept] = Neighbour { index, ..found[entry] };
            kept += 1;
        }
    }
    found.truncate(kept);
}

/// The subset's indices must rise, and the whole must have an index.
impl RangeIndex for Subset<'_> {
    fn candidates_within(&self, point: usize, limit: f64, found: &mut Vec<Neighbour>) -> usize {
        let Some(whole) = self.whole.index() else { return 0 };
        let first = found.len();
        let work = whole.candidates_within(self.points[point], limit, found);
        renumber(found, first, &self.candidates);
        work
    }

    fn points_within(&self, limits: Vec<f64>) -> PointsOf<'_> {
        let Some(whole) = self.whole.index() else { return Box::new(|_, _| 0) };
        let mut all = vec![-1.0; self.whole.points()];
        for (&point, limit) in self.points.iter().zip(limits) {
            all[point] = limit;
        }
        let points_of = whole.points_within(all);
        Box::new(move |candidate, found| {
            let first = found.len();
            let work = points_of(self.candidates[candidate], found);
            renumber(found, first, &self.points);
            work
        })
    }

    fn candidates_around(&self, candidate: usize, count: usize) -> Vec<usize> {
        let Some(whole) = self.whole.index() else { return Vec::new() };
        let around = whole.candidates_around(self.candidates[candidate], count);
        around.iter().filter_map(|other| self.candidates.binary_search(other).ok()).collect()
    }
}
