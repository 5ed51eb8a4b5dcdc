//! Each parcel's two nearest sites, and what follows from them for each site.

use catchment_geometry::{Metric, Point};
use pulp::Simd;
use rayon::prelude::*;

use super::kernel::{self, Kernel, Kind, MANHATTAN, Wide};
use super::tiles::{Extent, Lanes, Tile, Tiles};

/// Stands for a second site where there is only one. It is far beyond any parcel.
pub(super) const REMOTE: f32 = 1e18;

/// How one tile is served.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Service {
    pub nearest: Lanes,
    pub second: Lanes,
    pub nearest_rank: Lanes,
    pub second_rank: Lanes,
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
    pub tiles: Vec<u32>,
    /// The sites that its parcels would go to, with how many each would get.
    pub neighbours: Vec<(u32, u32)>,
}

#[derive(Clone, Default)]
pub(super) struct Survey {
    pub services: Vec<Service>,
    pub catchments: Vec<Catchment>,
    pub travel: f64,
}

impl Survey {
    pub fn update(&mut self, tiles: &Tiles, sites: &[Point], metric: Metric) {
        self.services.resize(tiles.tiles.len(), Service::default());
        let all: Vec<u32> = (0..sites.len() as u32).collect();
        Pass { sites, metric }.share(&tiles.tiles, &tiles.runs, &mut self.services, &all);
        self.catchments.resize(sites.len(), Catchment::default());
        // Each task reads all tiles but tallies only its own sites, so threads do not change the sums.
        let share = sites.len().div_ceil(rayon::current_num_threads().min(8)).max(200);
        let tally = |(k, catchments)| {
            kernel::run(
                Tally { services: &self.services, catchments, first: k * share },
                Metric::Squared,
            )
        };
        self.catchments.par_chunks_mut(share).enumerate().for_each(tally);
        self.travel = self.catchments.iter().map(|catchment| f64::from(catchment.travel)).sum();
    }
}

/// Adds up the tiles' services for a run of sites.
struct Tally<'a> {
    services: &'a [Service],
    catchments: &'a mut [Catchment],
    first: usize,
}

impl Kernel for Tally<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd, const KIND: Kind>(self, simd: S) {
        let (zero, one, done) =
            (Wide::splat(simd, 0.0), Wide::splat(simd, 1.0), Wide::splat(simd, REMOTE));
        let (first, end) = (
            Wide::splat(simd, self.first as f32),
            Wide::splat(simd, (self.first + self.catchments.len()) as f32),
        );
        for catchment in &mut *self.catchments {
            (catchment.travel, catchment.loss) = (0.0, 0.0);
            catchment.tiles.clear();
            catchment.neighbours.clear();
        }
        for (index, service) in self.services.iter().enumerate() {
            let all = Wide(simd, service.nearest);
            let mut owners = all.if_below(first, done, all.if_below(end, all, done));
            while owners.least() < REMOTE {
                let owner = owners.least();
                let owned = owners.if_equal(Wide::splat(simd, owner), one, zero);
                owners += owned * done;
                let catchment = &mut self.catchments[owner as u32 as usize - self.first];
                catchment.travel += (owned * Wide(simd, service.travel)).sum();
                catchment.loss += (owned * Wide(simd, service.loss)).sum();
                catchment.tiles.push(index as u32);
                let mut seconds = owned.if_equal(one, Wide(simd, service.second), done);
                while seconds.least() < REMOTE {
                    let second = seconds.least();
                    let going = seconds.if_equal(Wide::splat(simd, second), one, zero);
                    seconds += going * done;
                    match catchment.neighbours.iter_mut().find(|known| known.0 == second as u32) {
                        Some(known) => known.1 += going.sum() as u32,
                        None => catchment.neighbours.push((second as u32, going.sum() as u32)),
                    }
                }
            }
        }
        for catchment in self.catchments {
            catchment.neighbours.sort_by_key(|&(_, parcels)| std::cmp::Reverse(parcels));
        }
    }
}

#[derive(Clone, Copy)]
struct Pass<'a> {
    sites: &'a [Point],
    metric: Metric,
}

impl Pass<'_> {
    /// Divides a run of tiles among threads.
    fn share(self, tiles: &[Tile], runs: &[Extent], out: &mut [Service], candidates: &[u32]) {
        let mut stack = candidates.to_vec();
        if tiles.len() <= 128 {
            return kernel::run(
                Descent { sites: self.sites, tiles, runs, out, stack },
                self.metric,
            );
        }
        let cut = tiles.len() / 2;
        match self.metric {
            Metric::Manhattan => narrow::<MANHATTAN>(self.sites, runs[cut], &mut stack, 0),
            _ => narrow::<{ kernel::SQUARED }>(self.sites, runs[cut], &mut stack, 0),
        }
        let (kept, out) = (&stack[candidates.len()..], out.split_at_mut(cut));
        rayon::join(
            || self.share(&tiles[..cut], &runs[..cut], out.0, kept),
            || self.share(&tiles[cut..], &runs[cut..], out.1, kept),
        );
    }
}

/// Appends those of `stack[from..]` that may be one of the two nearest somewhere in the box.
#[inline(always)]
fn narrow<const KIND: Kind>(sites: &[Point], extent: Extent, stack: &mut Vec<u32>, from: usize) {
    let size = |x: f64, y: f64| if KIND == MANHATTAN { x + y } else { x * x + y * y };
    let gap = |index: u32| sites[index as usize] - extent.centre;
    let (top, half) = (stack.len(), extent.half);
    let (mut first, mut second) = (f64::INFINITY, f64::INFINITY);
    for &index in &stack[from..] {
        let farthest = size(gap(index).x.abs() + half.x, gap(index).y.abs() + half.y);
        let other = if farthest > first { farthest } else { first };
        second = if other < second { other } else { second };
        first = if farthest < first { farthest } else { first };
    }
    stack.extend_from_within(from..);
    let mut end = top;
    for i in from..top {
        let (index, outside) = (stack[i], |gap: f64| if gap > 0.0 { gap } else { 0.0 });
        stack[end] = index;
        end += usize::from(
            size(outside(gap(index).x.abs() - half.x), outside(gap(index).y.abs() - half.y))
                <= second,
        );
    }
    stack.truncate(end);
}

struct Descent<'a> {
    sites: &'a [Point],
    tiles: &'a [Tile],
    runs: &'a [Extent],
    out: &'a mut [Service],
    stack: Vec<u32>,
}

impl Kernel for Descent<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd, const KIND: Kind>(mut self, simd: S) {
        // Runs of tiles, each with the range of the stack that holds its candidates.
        let mut pending = vec![(0..self.tiles.len(), 0..self.stack.len())];
        while let Some((run, candidates)) = pending.pop() {
            self.stack.truncate(candidates.end);
            let cut = run.start + run.len() / 2;
            let extent = if run.len() == 1 { self.tiles[cut].extent } else { self.runs[cut] };
            narrow::<KIND>(self.sites, extent, &mut self.stack, candidates.start);
            let kept = candidates.end..self.stack.len();
            if run.len() <= 3 {
                for index in run {
                    self.out[index] = serve::<S, KIND>(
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

#[inline(always)]
fn serve<S: Simd, const KIND: Kind>(
    simd: S,
    tile: &Tile,
    sites: &[Point],
    candidates: &[u32],
) -> Service {
    let [mut nearest, mut second] = [Wide::splat(simd, candidates[0] as f32); 2];
    let [mut nearest_rank, mut second_rank] = [Wide::splat(simd, REMOTE); 2];
    for &index in candidates {
        let [x, y] = Wide::offsets(simd, tile, sites[index as usize]);
        let (here, index) = (Wide::rank::<KIND>(x, y), Wide::splat(simd, index as f32));
        second = here.if_below(second_rank, here.if_below(nearest_rank, nearest, index), second);
        nearest = here.if_below(nearest_rank, index, nearest);
        second_rank = second_rank.min(here.max(nearest_rank));
        nearest_rank = nearest_rank.min(here);
    }
    let travel = Wide(simd, tile.demand) * nearest_rank.distance::<KIND>();
    let loss = Wide(simd, tile.demand) * second_rank.distance::<KIND>() - travel;
    Service {
        nearest: nearest.1,
        second: second.1,
        nearest_rank: nearest_rank.1,
        second_rank: second_rank.1,
        travel: travel.1,
        loss: loss.1,
    }
}
