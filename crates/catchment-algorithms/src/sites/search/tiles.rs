//! A sample packed into tiles of neighbouring parcels, each the width of a vector or two.

use std::sync::Arc;

use catchment_demand::{Parcel, Sample};
use catchment_geometry::{Point, Region, Vector, point, ring};
use pulp::Simd;

use crate::kernel::{Lanes, WIDTH, Wide};

/// The least demand of a parcel, as a share of the mean, which keeps it clear of underflow.
const MIN_DEMAND: f64 = 1e-12;
/// Fewer parcels than this are packed on one thread, since sharing them out costs more.
const MIN_PARALLEL: usize = 4096;

/// Offsets are from the tile's own centre, so single precision is enough on any scale.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Tile {
    pub x: Lanes,
    pub y: Lanes,
    /// Zero in unused lanes.
    pub demand: Lanes,
    pub extent: Extent,
}

/// A box, by its centre and half its sides.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    pub centre: Point,
    pub half: Point,
}

/// The tiles, in units that make the sample's radius and its mean parcel 1.
pub(crate) struct Tiles {
    pub(super) tiles: Vec<Tile>,
    /// An implicit k-d tree: the box of each run of tiles that repeated halving gives, at the index
    /// where it is cut.
    pub(super) runs: Vec<Extent>,
    origin: Point,
    scale: f64,
    land: Option<Arc<Region>>,
}

impl Tiles {
    /// Packs the sample, and leaves its parcels in the tiles' order.
    pub fn new(sample: &mut Sample, land: Option<Arc<Region>>) -> Self {
        let parcels = &mut sample.parcels;
        let radius = parcels.iter().map(|p| p.offset.norm_squared()).fold(0.0, f64::max).sqrt();
        let scale = if radius > 0.0 { radius } else { 1.0 };
        let mean = parcels.iter().map(|p| p.demand).sum::<f64>() / parcels.len() as f64;
        let count = parcels.len().div_ceil(WIDTH);
        let mut tiles = vec![Tile::default(); count];
        let mut runs = vec![Extent::default(); count];
        pack(parcels, &mut tiles, &mut runs, scale, mean);
        Tiles { tiles, runs, origin: sample.origin, scale, land }
    }

    /// The nearest place where a site may stand.
    #[inline]
    pub fn allowed(&self, p: Point) -> Point {
        self.land.as_ref().map_or(p, |land| self.to_local(land.nearest(self.to_field(p))))
    }

    /// A position in the tiles' units.
    pub fn to_local(&self, p: Point) -> Point {
        self.offset_to_local(p - self.origin)
    }

    /// An offset from the sample's origin in the tiles' units.
    pub fn offset_to_local(&self, offset: Point) -> Point {
        offset / self.scale
    }

    /// A position in the field's coordinates.
    pub fn to_field(&self, p: Point) -> Point {
        self.origin + p * self.scale
    }
}

impl Tile {
    pub fn position(&self, lane: usize) -> Point {
        self.extent.centre + point(f64::from(self.x[lane]), f64::from(self.y[lane]))
    }

    /// The offsets from a site to its parcels, along x and along y.
    #[inline(always)]
    pub fn offsets<S: Simd>(&self, simd: S, site: Point) -> [Wide<S>; 2] {
        let shift = self.extent.centre - site;
        [
            Wide(simd, self.x) + Wide::splat(simd, shift.x as f32),
            Wide(simd, self.y) + Wide::splat(simd, shift.y as f32),
        ]
    }
}

/// Halves the parcels across their longer side, until each part fills one tile.
fn pack(parcels: &mut [Parcel], tiles: &mut [Tile], runs: &mut [Extent], scale: f64, mean: f64) {
    let Some(bounds) = ring::bounds(parcels.iter().map(|p| p.offset)) else { return };
    let extent = Extent {
        centre: bounds.center() / scale,
        half: (bounds.max() - bounds.min()) * (0.5 / scale),
    };
    let key = |p: &Parcel| if bounds.width() > bounds.height() { p.offset.x } else { p.offset.y };
    let order = |a: &Parcel, b: &Parcel| key(a).total_cmp(&key(b));
    if let [tile] = tiles {
        parcels.sort_unstable_by(order);
        tile.extent = extent;
        for (lane, parcel) in parcels.iter().enumerate() {
            let offset = (parcel.offset - bounds.center()) / scale;
            tile.x[lane] = offset.x as f32;
            tile.y[lane] = offset.y as f32;
            tile.demand[lane] = (parcel.demand / mean).max(MIN_DEMAND) as f32;
        }
        for lane in parcels.len()..WIDTH {
            tile.x[lane] = tile.x[0];
            tile.y[lane] = tile.y[0];
        }
        return;
    }
    let cut = tiles.len() / 2;
    runs[cut] = extent;
    parcels.select_nth_unstable_by(cut * WIDTH, order);
    let is_large = parcels.len() > MIN_PARALLEL;
    let (low_parcels, high_parcels) = parcels.split_at_mut(cut * WIDTH);
    let (low_tiles, high_tiles) = tiles.split_at_mut(cut);
    let (low_runs, high_runs) = runs.split_at_mut(cut);
    let mut low = || pack(low_parcels, low_tiles, low_runs, scale, mean);
    let mut high = || pack(high_parcels, high_tiles, high_runs, scale, mean);
    if is_large {
        rayon::join(low, high);
    } else {
        low();
        high();
    }
}
