//! Set cover: search with weights on the uncovered points, and proof by branch and bound.

use rand::RngExt;
use rayon::prelude::*;

use crate::median::problem::{Core, Lists};
use crate::selection::Found;
use crate::selector::Means;
use crate::{SelectError, Siting, median};

/// Points to be covered, each with the candidates that would cover it.
pub(crate) struct Cover {
    core: Core,
    columns: Lists,
}

impl Cover {
    /// For the points that no existing site covers. The error lists those that nothing does.
    pub fn new(
        siting: &Siting,
        covers: impl Fn(usize, f64) -> bool + Sync,
    ) -> Result<Self, Vec<usize>> {
        let (vacant, served) = (siting.vacant(), siting.nearest(&[]));
        let row = |point: usize| {
            let all = siting.distances.row(point);
            (
                point,
                (0..)
                    .zip(&vacant)
                    .filter(|(_, site)| covers(point, all[**site]))
                    .map(|(column, _)| column)
                    .collect::<Vec<u32>>(),
            )
        };
        let mut rows: Vec<_> = (0..served.len())
            .into_par_iter()
            .with_min_len(32)
            .filter(|&point| !covers(point, served[point]))
            .map(row)
            .collect();
        let bare: Vec<_> = rows.iter().filter(|row| row.1.is_empty()).map(|row| row.0).collect();
        if !bare.is_empty() {
            return Err(bare);
        }
        // A point is covered anyway if all the candidates of another would cover it.
        rows.sort_by_key(|row| row.1.len());
        let (mut by_first, mut kept) = (vec![Vec::new(); vacant.len()], Vec::<Vec<u32>>::new());
        let mut held = vec![usize::MAX; vacant.len()];
        for (point, row) in rows {
            row.iter().for_each(|&column| held[column as usize] = point);
            let inside = |&other: &usize| {
                kept[other].iter().rev().all(|&column| held[column as usize] == point)
            };
            if !row.iter().any(|&column| by_first[column as usize].iter().any(inside)) {
                by_first[row[0] as usize].push(kept.len());
                kept.push(row);
            }
        }
        let core = Core::new(
            kept.into_iter()
                .map(|row| (row.into_iter().map(|column| (column, 0.0)).collect(), 1.0)),
            vacant,
            0,
        );
        Ok(Cover { columns: core.rows.transposed(core.names.len()), core })
    }

    /// Opens the column that covers most, until all are covered.
    fn greedy(&self) -> Vec<usize> {
        let mut state = Weighting::new(self);
        while !state.bare.is_empty() {
            state.toggle(
                (0..state.scores.len())
                    .filter(|&column| !state.is_open[column])
                    .max_by_key(|&column| state.scores[column])
                    .unwrap_or(0),
            );
        }
        self.core.named(&state.open)
    }

    /// Looks for at most `p` sites that cover all, from `start`, for at most so many swaps.
    pub fn search(
        &self,
        start: &[usize],
        p: usize,
        swaps: usize,
        means: &mut Means,
    ) -> Option<Vec<usize>> {
        let mut state = Weighting::new(self);
        self.core.columns_named(start).into_iter().for_each(|column| state.toggle(column));
        let mut ages = vec![0; state.scores.len()];
        for step in 1..=swaps {
            // The newest site is spared, so that a swap is not undone at once.
            while state.open.len() > p {
                let spared = |&column: &usize| {
                    (ages[column] + 1 == step && step > 1, state.scores[column], ages[column])
                };
                let column = state.open.iter().copied().min_by_key(spared)?;
                state.toggle(column);
                ages[column] = step;
            }
            if state.bare.is_empty() {
                return Some(self.core.named(&state.open));
            }
            state.press();
            let row = state.bare[means.rng.random_range(0..state.bare.len())];
            let worth = |&column: &usize| {
                (ages[column] != step, state.scores[column], std::cmp::Reverse(ages[column]))
            };
            let column = self.core.rows.get(row).map(|entry| entry.0).max_by_key(worth)?;
            state.toggle(column);
            ages[column] = step;
            means.budget.spend(std::mem::take(&mut state.work) + 4 * p);
            if step % 64 == 0 && means.budget.is_spent() {
                break;
            }
        }
        None
    }

    /// `Some(Some(sites))` if `p` can cover all, `Some(None)` if they cannot, `None` if it is unknown.
    pub fn decide(&self, p: usize, means: &mut Means) -> Option<Option<Vec<usize>>> {
        if self.disjoint_points() > p {
            return Some(None);
        }
        median::decide_cover(Core { p: p.min(self.core.names.len()), ..self.core.clone() }, means)
    }

    /// How many points were found of which no two share a candidate: a lower bound on any cover.
    fn disjoint_points(&self) -> usize {
        let mut taken = vec![false; self.core.names.len()];
        let claim = |&row: &usize| {
            let clear = self.core.rows.get(row).all(|entry| !taken[entry.0]);
            self.core.rows.get(row).filter(|_| clear).for_each(|entry| taken[entry.0] = true);
            clear
        };
        (0..self.core.caps.len()).filter(claim).count()
    }
}

/// A partial cover in which points gain weight for as long as they go uncovered.
struct Weighting<'a> {
    cover: &'a Cover,
    open: Vec<usize>,
    is_open: Vec<bool>,
    /// Per row: its weight, its open columns' number, and their indices combined by exclusive or.
    weights: Vec<i64>,
    counts: Vec<u32>,
    coverers: Vec<usize>,
    /// The weight that a closed column would gain, or an open one lose.
    scores: Vec<i64>,
    bare: Vec<usize>,
    work: usize,
}

impl<'a> Weighting<'a> {
    fn new(cover: &'a Cover) -> Self {
        let (rows, columns) = (cover.core.caps.len(), cover.core.names.len());
        Weighting {
            cover,
            open: Vec::new(),
            is_open: vec![false; columns],
            weights: vec![1; rows],
            counts: vec![0; rows],
            coverers: vec![0; rows],
            scores: (0..columns).map(|column| cover.columns.get(column).len() as i64).collect(),
            bare: (0..rows).collect(),
            work: 0,
        }
    }

    fn toggle(&mut self, column: usize) {
        let opening = !self.is_open[column];
        self.is_open[column] = opening;
        if opening {
            self.open.push(column)
        } else {
            self.open.retain(|&other| other != column)
        }
        for (row, _) in self.cover.columns.get(column) {
            let others = self.counts[row] - u32::from(!opening);
            let change = if opening { -self.weights[row] } else { self.weights[row] };
            if others == 0 {
                self.cover
                    .core
                    .rows
                    .get(row)
                    .filter(|entry| entry.0 != column)
                    .for_each(|entry| self.scores[entry.0] += change);
                self.work += self.cover.core.rows.get(row).len();
                self.bare.extend((!opening).then_some(row));
            } else if others == 1 {
                self.scores[self.coverers[row] ^ if opening { 0 } else { column }] += change;
            }
            (self.counts[row], self.coverers[row]) =
                (others + u32::from(opening), self.coverers[row] ^ column);
        }
        self.work += 4 * self.cover.columns.get(column).len() + self.bare.len();
        self.bare.retain(|&row| self.counts[row] == 0);
    }

    /// Makes the uncovered points heavier.
    fn press(&mut self) {
        for &row in &self.bare {
            self.weights[row] += 1;
            self.cover.core.rows.get(row).for_each(|entry| self.scores[entry.0] += 1);
            self.work += self.cover.core.rows.get(row).len();
        }
    }
}

/// Swaps for a first look, and for a long one.
pub(crate) const SWAPS: [usize; 2] = [3000, 3_000_000];

/// The fewest new sites that bring each point that `matters` within `radius`.
pub(crate) fn fewest(
    siting: &Siting,
    radius: f64,
    matters: impl Fn(usize) -> bool + Sync,
    means: &mut Means,
) -> Result<Found, SelectError> {
    let cover = Cover::new(siting, |point, distance| {
        !matters(point) || distance <= radius && distance.is_finite()
    })
    .map_err(|points| {
        let nearest =
            |&point: &usize| siting.distances.row(point).into_iter().fold(f64::INFINITY, f64::min);
        SelectError::OutOfReach {
            radius_needed: points.iter().map(nearest).fold(0.0, f64::max),
            points,
        }
    })?;
    let (mut sites, mut bound) = (cover.greedy(), cover.disjoint_points());
    for (swaps, share) in SWAPS.into_iter().zip([0.2, 0.6]) {
        while bound < sites.len() {
            let fewer = sites.len() - 1;
            let searched = means.share(share, |means| cover.search(&sites, fewer, swaps, means));
            match searched
                .map(Some)
                .or_else(|| means.share(share, |means| cover.decide(fewer, means)))
            {
                Some(Some(better)) => sites = better,
                Some(None) => bound = sites.len(),
                None => break,
            }
        }
    }
    // Short of a proof, find the most sites that are quickly shown to be too few.
    let mut unknown = sites.len().saturating_sub(1);
    while bound < unknown {
        let p = bound.midpoint(unknown);
        (bound, unknown) = if means.share(0.2, |means| cover.decide(p, means)) == Some(None) {
            (p + 1, unknown)
        } else {
            (bound, p)
        };
    }
    Ok(Found { value: sites.len() as f64, bound: bound as f64, sites, floors: Vec::new() })
}

/// The fewest new sites from which all the demand can be reached at all.
pub(crate) fn fewest_reaching(siting: &Siting, means: &mut Means) -> Result<Found, SelectError> {
    let everywhere = |&site: &usize| {
        (0..siting.weights.len()).all(|point| {
            siting.stake(point) == 0.0 || siting.distances.distance(point, site).is_finite()
        })
    };
    let needless = siting.existing.iter().any(everywhere);
    match siting.vacant().into_iter().take(1).find(everywhere) {
        _ if needless => Ok(Found::default()),
        Some(site) if siting.existing.is_empty() => {
            Ok(Found { sites: vec![site], value: 1.0, bound: 1.0, floors: Vec::new() })
        }
        _ => means.share(0.3, |means| {
            fewest(siting, f64::INFINITY, |point| siting.stake(point) > 0.0, means)
        }),
    }
}

/// At most `n` sites that leave no demand out of reach.
pub(crate) fn reaching_all(
    siting: &Siting,
    n: usize,
    means: &mut Means,
) -> Result<Vec<usize>, SelectError> {
    let found = fewest_reaching(siting, means)?;
    if found.sites.len() > n {
        return Err(SelectError::TooFewToReach {
            n,
            at_least: found.bound as usize,
            enough: found.sites.len(),
        });
    }
    Ok(found.sites)
}
