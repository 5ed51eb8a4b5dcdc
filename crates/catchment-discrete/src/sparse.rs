//! A table that lists only the pairs that are within reach.

use serde::{Deserialize, Serialize};

use crate::distances::{Distances, MAX_MAGNITUDE, Nearest};
use crate::error::{SelectError, ensure};
use crate::index::{Neighbour, PointsOf, RangeIndex};

/// The distance from a point to a candidate.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Pair {
    /// The point's index.
    pub point: u32,
    /// The candidate's.
    pub candidate: u32,
    /// The distance.
    pub distance: f64,
}

impl Pair {
    /// These two at this distance.
    pub fn new(point: u32, candidate: u32, distance: f64) -> Self {
        Pair { point, candidate, distance }
    }
}

/// Distances for some pairs, at 20 bytes each. All other pairs are out of reach.
///
/// ```
/// use catchment_discrete::{Pair, Selector, Siting, SparseMatrix};
///
/// let pairs = [(0, 0, 1.0), (1, 0, 5.0), (1, 1, 2.0), (2, 1, 1.0), (2, 2, 0.0)];
/// let table = SparseMatrix::new(3, 3, pairs.map(|(p, c, distance)| Pair::new(p, c, distance)))?;
/// assert_eq!(Selector::new().select(&Siting::new(&table), 2)?.objective, 4.0);
/// # Ok::<(), catchment_discrete::SelectError>(())
/// ```
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct SparseMatrix {
    /// By point, and then by candidate.
    pairs: Vec<Pair>,
    /// Where each point's pairs start, and then their number.
    row_starts: Vec<u32>,
    /// The indices of the pairs, by candidate.
    by_candidate: Vec<u32>,
    column_starts: Vec<u32>,
}

/// Where each of `count` keys starts in a sorted list of them, and then its length.
fn starts(count: usize, keys: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut starts = vec![0; count + 1];
    for key in keys {
        starts[key as usize + 1] += 1;
    }
    for key in 0..count {
        starts[key + 1] += starts[key];
    }
    starts
}

fn span(starts: &[u32], key: usize) -> std::ops::Range<usize> {
    match starts.get(key..) {
        Some(&[start, end, ..]) => start as usize..end as usize,
        _ => 0..0,
    }
}

impl SparseMatrix {
    /// From pairs in any order. An infinite distance is the same as none, and of a pair that is
    /// repeated the shortest counts.
    ///
    /// # Errors
    ///
    /// [`SelectError::Invalid`] if an index is out of range, a distance is negative, NaN or beyond
    /// 1e100, or there are more points, candidates or pairs than can be numbered in 32 bits.
    pub fn new(
        points: usize,
        candidates: usize,
        pairs: impl Into<Vec<Pair>>,
    ) -> Result<Self, SelectError> {
        let mut pairs: Vec<Pair> = pairs.into();
        pairs.retain(|pair| pair.distance != f64::INFINITY);
        let most = points.max(candidates).max(pairs.len());
        ensure!(
            most < u32::MAX as usize && catchment_geometry::memory::fits(most, 8),
            "{points} points, {candidates} candidates and {} pairs are more than can be held",
            pairs.len()
        );
        for &Pair { point, candidate, distance } in &pairs {
            ensure!(
                (point as usize) < points
                    && (candidate as usize) < candidates
                    && (0.0..=MAX_MAGNITUDE).contains(&distance),
                "the pair of indices {point} and {candidate}, at {distance}, is out of range"
            );
        }
        let key = |pair: &Pair| (pair.point, pair.candidate);
        pairs.sort_unstable_by(|a, b| key(a).cmp(&key(b)).then(a.distance.total_cmp(&b.distance)));
        pairs.dedup_by_key(|pair| key(pair));
        let mut by_candidate: Vec<_> = (0..pairs.len() as u32).collect();
        by_candidate.sort_by_key(|&pair| pairs[pair as usize].candidate);
        Ok(SparseMatrix {
            row_starts: starts(points, pairs.iter().map(|pair| pair.point)),
            column_starts: starts(candidates, pairs.iter().map(|pair| pair.candidate)),
            pairs,
            by_candidate,
        })
    }

    /// The pairs that are within reach, by point and then by candidate.
    pub fn pairs(&self) -> &[Pair] {
        &self.pairs
    }

    fn of_point(&self, point: usize) -> &[Pair] {
        &self.pairs[span(&self.row_starts, point)]
    }
}

impl Distances for SparseMatrix {
    fn points(&self) -> usize {
        self.row_starts.len() - 1
    }

    fn candidates(&self) -> usize {
        self.column_starts.len() - 1
    }

    fn distance(&self, point: usize, candidate: usize) -> f64 {
        let pairs = self.of_point(point);
        let found = pairs.binary_search_by_key(&candidate, |pair| pair.candidate as usize);
        found.map_or(f64::INFINITY, |found| pairs[found].distance)
    }

    fn row(&self, point: usize) -> Vec<f64> {
        let mut row = vec![f64::INFINITY; self.candidates()];
        for pair in self.of_point(point) {
            row[pair.candidate as usize] = pair.distance;
        }
        row
    }

    fn nearest(&self, points: &[usize], sites: &[usize]) -> Vec<Option<Nearest>> {
        let mut site_of = vec![None; self.candidates()];
        for (site, &candidate) in sites.iter().enumerate().rev() {
            if let Some(known) = site_of.get_mut(candidate) {
                *known = Some(site);
            }
        }
        let nearest = |&point: &usize| {
            let open = self.of_point(point).iter().filter_map(|pair| {
                Some(Nearest::new(site_of[pair.candidate as usize]?, pair.distance))
            });
            open.min_by(|a, b| a.distance.total_cmp(&b.distance).then(a.site.cmp(&b.site)))
        };
        points.iter().map(nearest).collect()
    }

    fn is_known_valid(&self) -> bool {
        true
    }

    fn index(&self) -> Option<&dyn RangeIndex> {
        Some(self)
    }
}

impl RangeIndex for SparseMatrix {
    fn candidates_within(&self, point: usize, limit: f64, found: &mut Vec<Neighbour>) -> usize {
        let pairs = self.of_point(point);
        let near = pairs.iter().filter(|pair| pair.distance <= limit);
        found.extend(near.map(|pair| Neighbour::new(pair.candidate as usize, pair.distance)));
        pairs.len()
    }

    fn points_within(&self, limits: Vec<f64>) -> PointsOf<'_> {
        Box::new(move |candidate, found| {
            let listed = &self.by_candidate[span(&self.column_starts, candidate)];
            for &pair in listed {
                let Pair { point, distance, .. } = self.pairs[pair as usize];
                if limits.get(point as usize).is_some_and(|&limit| distance <= limit) {
                    found.push(Neighbour::new(point as usize, distance));
                }
            }
            listed.len()
        })
    }

    /// Those of the point that is nearest to it.
    fn candidates_around(&self, candidate: usize, count: usize) -> Vec<usize> {
        let by_distance = |a: &Pair, b: &Pair| a.distance.total_cmp(&b.distance);
        let listed = self.by_candidate[span(&self.column_starts, candidate)].iter();
        let nearest = listed.map(|&pair| self.pairs[pair as usize]).min_by(by_distance);
        let mut around = nearest.map_or(Vec::new(), |to| self.of_point(to.point as usize).to_vec());
        around.sort_by(by_distance);
        around.iter().take(count).map(|pair| pair.candidate as usize).collect()
    }
}
