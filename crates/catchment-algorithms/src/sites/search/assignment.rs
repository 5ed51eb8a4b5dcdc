//! Each parcel's two nearest sites, and what follows from them for each site.

use std::cmp::Reverse;

use catchment_geometry::{Metric, Point};
use pulp::Simd;
use rayon::prelude::*;

use super::tiles::{Extent, Tile, Tiles};
use crate::kernel::{self, Kernel, Lanes, MANHATTAN, MetricCode, Wide};

/// Stands for a second site where there is only one. It is far beyond any parcel.
pub(super) const FAR: f32 = 1e18;
/// Every task that adds up sites reads all the tiles. So there are at most so many tasks, each with
/// at least so many sites.
const MAX_SUM_TASKS: usize = 8;
const MIN_SITES_PER_TASK: usize = 40;
/// A run of so many tiles is assigned on one thread, since sharing it out costs more.
const TILES_PER_TASK: usize = 128;
/// In a run of so few tiles, filtering the sites further costs more than it saves.
const LEAF_TILES: usize = 3;

/// How one tile is served.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct TileAssignment {
    /// The indices of each parcel's two nearest sites.
    pub nearest: Lanes,
    pub second: Lanes,
    /// Their distances, as [`Wide::key`] gives them.
    pub nearest_key: Lanes,
    pub second_key: Lanes,
    /// Each parcel's travel, and what it would add if its site closed.
    pub travel: Lanes,
    pub loss: Lanes,
}

/// How one site serves.
#[derive(Clone, Default)]
pub(super) struct Catchment {
    pub travel: f32,
    /// What closing it would add, if no other site moved.
    pub loss: f32,
    /// The tiles in which it has a parcel.
    pub tiles: Vec<u32>,
    /// The sites that its parcels would go to, the one that would get most first.
    pub neighbours: Vec<Neighbour>,
}

/// A site that is second nearest to so many of another's parcels.
#[derive(Clone, Copy)]
pub(super) struct Neighbour {
    pub site: u32,
    parcels: u32,
}

/// The parcels' assignment to the current sites.
#[derive(Clone, Default)]
pub(super) struct Assignment {
    pub by_tile: Vec<TileAssignment>,
    pub catchments: Vec<Catchment>,
    pub travel: f64,
}

impl Assignment {
    pub fn update(&mut self, tiles: &Tiles, sites: &[Point], metric: Metric) {
        self.by_tile.resize(tiles.tiles.len(), TileAssignment::default());
        let all: Vec<u32> = (0..sites.len() as u32).collect();
        Assigner { sites, metric }.assign(&tiles.tiles, &tiles.runs, &mut self.by_tile, &all);
        self.catchments.resize(sites.len(), Catchment::default());
        // Each task reads all tiles but adds up only its own sites, so threads do not change the sums.
        let per_task = sites
            .len()
            .div_ceil(rayon::current_num_threads().min(MAX_SUM_TASKS))
            .max(MIN_SITES_PER_TASK);
        let sum = |(k, catchments)| {
            kernel::run(
                SumBySite { by_tile: &self.by_tile, catchments, first: k * per_task },
                Metric::Squared,
            )
        };
        self.catchments.par_chunks_mut(per_task).enumerate().for_each(sum);
        self.travel = self.catchments.iter().map(|catchment| f64::from(catchment.travel)).sum();
    }
}

/// Adds up the tiles' assignments for a run of sites.
struct SumBySite<'a> {
    by_tile: &'a [TileAssignment],
    catchments: &'a mut [Catchment],
    first: usize,
}

impl Kernel for SumBySite<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd, const METRIC: MetricCode>(self, simd: S) {
        let zero = Wide::splat(simd, 0.0);
        let one = Wide::splat(simd, 1.0);
        // Each loop below takes the least index left in any lane, and then marks its lanes as done.
        let done = Wide::splat(simd, FAR);
        let first = Wide::splat(simd, self.first as f32);
        let end = Wide::splat(simd, (self.first + self.catchments.len()) as f32);
        for catchment in &mut *self.catchments {
            catchment.travel = 0.0;
            catchment.loss = 0.0;
            catchment.tiles.clear();
            catchment.neighbours.clear();
        }
        for (index, served) in self.by_tile.iter().enumerate() {
            let all = Wide(simd, served.nearest);
            let mut owners = all.if_below(first, done, all.if_below(end, all, done));
            while owners.least() < FAR {
                let owner = owners.least();
                let owned = owners.if_equal(Wide::splat(simd, owner), one, zero);
                owners += owned * done;
                let catchment = &mut self.catchments[owner as u32 as usize - self.first];
                catchment.travel += (owned * Wide(simd, served.travel)).sum();
                catchment.loss += (owned * Wide(simd, served.loss)).sum();
                catchment.tiles.push(index as u32);
                let mut seconds = owned.if_equal(one, Wide(simd, served.second), done);
                while seconds.least() < FAR {
                    let second = seconds.least();
                    let going = seconds.if_equal(Wide::splat(simd, second), one, zero);
                    seconds += going * done;
                    let site = second as u32;
                    let parcels = going.sum() as u32;
                    match catchment.neighbours.iter_mut().find(|known| known.site == site) {
                        Some(known) => known.parcels += parcels,
                        None => catchment.neighbours.push(Neighbour { site, parcels }),
                    }
                }
            }
        }
        for catchment in self.catchments {
            catchment.neighbours.sort_by_key(|neighbour| Reverse(neighbour.parcels));
        }
    }
}

/// Assigns tiles by filtering the sites down their k-d tree.
#[derive(Clone, Copy)]
struct Assigner<'a> {
    sites: &'a [Point],
    metric: Metric,
}

impl Assigner<'_> {
    /// Divides a run of tiles among threads.
    fn assign(
        self,
        tiles: &[Tile],
        runs: &[Extent],
        out: &mut [TileAssignment],
        candidates: &[u32],
    ) {
        let mut stack = candidates.to_vec();
        if tiles.len() <= TILES_PER_TASK {
            return kernel::run(
                Traversal { sites: self.sites, tiles, runs, out, stack },
                self.metric,
            );
        }
        let cut = tiles.len() / 2;
        match self.metric {
            Metric::Manhattan => filter_sites::<MANHATTAN>(self.sites, runs[cut], &mut stack, 0),
            _ => filter_sites::<{ kernel::SQUARED }>(self.sites, runs[cut], &mut stack, 0),
        }
        let kept = &stack[candidates.len()..];
        let (low, high) = out.split_at_mut(cut);
        rayon::join(
            || self.assign(&tiles[..cut], &runs[..cut], low, kept),
            || self.assign(&tiles[cut..], &runs[cut..], high, kept),
        );
    }
}

/// Appends those of `stack[from..]` that may be one of the two nearest somewhere in the box.
#[inline(always)]
fn filter_sites<const METRIC: MetricCode>(
    sites: &[Point],
    extent: Extent,
    stack: &mut Vec<u32>,
    from: usize,
) {
    let size = |x: f64, y: f64| if METRIC == MANHATTAN { x + y } else { x * x + y * y };
    let gap = |index: u32| sites[index as usize] - extent.centre;
    let top = stack.len();
    let half = extent.half;
    // The two least distances to a far corner. Comparisons are quicker than `min`, which handles NaN.
    let mut first = f64::INFINITY;
    let mut second = f64::INFINITY;
    for &index in &stack[from..] {
        let farthest = size(gap(index).x.abs() + half.x, gap(index).y.abs() + half.y);
        let other = if farthest > first { farthest } else { first };
        second = if other < second { other } else { second };
        first = if farthest < first { farthest } else { first };
    }
    stack.extend_from_within(from..);
    let mut end = top;
    let outside = |gap: f64| if gap > 0.0 { gap } else { 0.0 };
    for i in from..top {
        let index = stack[i];
        let nearest =
            size(outside(gap(index).x.abs() - half.x), outside(gap(index).y.abs() - half.y));
        // Always written and only sometimes kept, which needs no branch.
        stack[end] = index;
        end += usize::from(nearest <= second);
    }
    stack.truncate(end);
}

/// One thread's part of that. The stack holds the sites that are left at each level.
struct Traversal<'a> {
    sites: &'a [Point],
    tiles: &'a [Tile],
    runs: &'a [Extent],
    out: &'a mut [TileAssignment],
    stack: Vec<u32>,
}

impl Kernel for Traversal<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd, const METRIC: MetricCode>(mut self, simd: S) {
        // Runs of tiles, each with the range of the stack that holds its candidates.
        let mut pending = vec![(0..self.tiles.len(), 0..self.stack.len())];
        while let Some((run, candidates)) = pending.pop() {
            self.stack.truncate(candidates.end);
            let cut = run.start + run.len() / 2;
            let extent = if run.len() == 1 { self.tiles[cut].extent } else { self.runs[cut] };
            filter_sites::<METRIC>(self.sites, extent, &mut self.stack, candidates.start);
            let kept = candidates.end..self.stack.len();
            if run.len() <= LEAF_TILES {
                for index in run {
                    self.out[index] = assign_tile::<S, METRIC>(
                        simd,
                        &self.tiles[index],
                        self.sites,
                        &self.stack[kept.clone()],
                    );
                }
            } else {
                pending.extend([(cut..run.end, kept.clone()), (run.start..cut, kept)]);
            }
        }
    }
}

/// The two nearest of the candidates to each parcel of a tile.
#[inline(always)]
fn assign_tile<S: Simd, const METRIC: MetricCode>(
    simd: S,
    tile: &Tile,
    sites: &[Point],
    candidates: &[u32],
) -> TileAssignment {
    let [mut nearest, mut second] = [Wide::splat(simd, candidates[0] as f32); 2];
    let [mut nearest_key, mut second_key] = [Wide::splat(simd, FAR); 2];
    for &index in candidates {
        let [x, y] = tile.offsets(simd, sites[index as usize]);
        let here = Wide::key::<METRIC>(x, y);
        let index = Wide::splat(simd, index as f32);
        second = here.if_below(second_key, here.if_below(nearest_key, nearest, index), second);
        nearest = here.if_below(nearest_key, index, nearest);
        second_key = second_key.min(here.max(nearest_key));
        nearest_key = nearest_key.min(here);
    }
    let travel = Wide(simd, tile.demand) * nearest_key.distance::<METRIC>();
    let loss = Wide(simd, tile.demand) * second_key.distance::<METRIC>() - travel;
    TileAssignment {
        nearest: nearest.1,
        second: second.1,
        nearest_key: nearest_key.1,
        second_key: second_key.1,
        travel: travel.1,
        loss: loss.1,
    }
}

#[cfg(test)]
mod tests {
    use catchment_demand::{Field, Formula};
    use catchment_geometry::{Region, point};
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64Mcg;

    use super::super::patch::{Patch, Termination};
    use super::*;
    use crate::kernel::WIDTH;

    fn brute_force(tiles: &Tiles, sites: &[Point], metric: Metric) -> f64 {
        let mut travel = 0.0;
        for tile in &tiles.tiles {
            for lane in 0..WIDTH {
                let distances =
                    sites.iter().map(|&site| metric.distance(site, tile.position(lane)));
                travel += f64::from(tile.demand[lane]) * distances.fold(f64::INFINITY, f64::min);
            }
        }
        travel
    }

    #[test]
    fn travel_losses_and_patches_match_brute_force() {
        let field =
            Formula::parse("1 + x", Region::rectangle(0.0, 0.0, 2.0, 2.0).unwrap()).unwrap();
        let mut rng = Pcg64Mcg::seed_from_u64(1);
        for metric in [Metric::Euclidean, Metric::Squared, Metric::Manhattan] {
            let tiles = Tiles::new(&mut field.sample(3000, metric), None);
            let mut sites: Vec<_> = (0..12)
                .map(|_| point(rng.random_range(-0.7..0.7), rng.random_range(-0.7..0.7)))
                .collect();
            let mut assignment = Assignment::default();
            assignment.update(&tiles, &sites, metric);
            let travel = brute_force(&tiles, &sites, metric);
            assert!((assignment.travel - travel).abs() < 1e-5 * travel);
            let loss = brute_force(&tiles, &sites[1..], metric) - travel;
            assert!((f64::from(assignment.catchments[0].loss) - loss).abs() < 1e-5 * travel);

            let mut patch = Patch::default();
            patch.gather(&tiles, &assignment, &Vec::from_iter(0..12), &[]);
            let termination = Termination { target: f32::MAX, tolerance: 0.0, max_iterations: 5 };
            let after = f64::from(patch.descend(&tiles, &mut sites, metric, termination));
            assert!(after < travel);
            assert!((after - brute_force(&tiles, &sites, metric)).abs() < 1e-5 * travel);
        }
    }
}
