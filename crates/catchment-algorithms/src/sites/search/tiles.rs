//! A sample packed into tiles of neighbouring parcels, each the width of a vector or two.

use std::sync::Arc;

use catchment_demand::{Parcel, Sample};
use catchment_geometry::{Point, Region, Vector, point, ring};

/// Parcels in a tile.
pub(super) const WIDTH: usize = 16;

/// One number per parcel of a tile.
pub(super) type Lanes = [f32; WIDTH];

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

/// A box.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    pub centre: Point,
    pub half: Point,
}

/// The tiles, in units that make the sample's radius and its mean parcel 1.
pub(crate) struct Tiles {
    pub(super) tiles: Vec<Tile>,
    /// The box of each run of tiles that repeated halving gives, at the index where it is cut.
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
        let (mut tiles, mut runs) = (vec![Tile::default(); count], vec![Extent::default(); count]);
        pack(parcels, &mut tiles, &mut runs, scale, mean);
        Tiles { tiles, runs, origin: sample.origin, scale, land }
    }

    /// The nearest place where a site may stand.
    #[inline]
    pub fn allowed(&self, p: Point) -> Point {
        self.land.as_ref().map_or(p, |land| self.inward(land.nearest(self.outward(p))))
    }

    /// A position in the tiles' units.
    pub fn inward(&self, p: Point) -> Point {
        self.of_offset(p - self.origin)
    }

    /// An offset from the sample's origin in the tiles' units.
    pub fn of_offset(&self, offset: Point) -> Point {
        offset / self.scale
    }

    /// A position in the field's coordinates.
    pub fn outward(&self, p: Point) -> Point {
        self.origin + p * self.scale
    }
}

impl Tile {
    pub fn position(&self, lane: usize) -> Point {
        self.extent.centre + point(f64::from(self.x[lane]), f64::from(self.y[lane]))
    }
}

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
            (tile.x[lane], tile.y[lane]) = (offset.x as f32, offset.y as f32);
            tile.demand[lane] = (parcel.demand / mean).max(1e-12) as f32;
        }
        for lane in parcels.len()..WIDTH {
            (tile.x[lane], tile.y[lane]) = (tile.x[0], tile.y[0]);
        }
        return;
    }
    let cut = tiles.len() / 2;
    runs[cut] = extent;
    parcels.select_nth_unstable_by(cut * WIDTH, order);
    let large = parcels.len() > 4096;
    let (parcels, tiles, runs) =
        (parcels.split_at_mut(cut * WIDTH), tiles.split_at_mut(cut), runs.split_at_mut(cut));
    let mut first = || pack(parcels.0, tiles.0, runs.0, scale, mean);
    let mut second = || pack(parcels.1, tiles.1, runs.1, scale, mean);
    if large { _ = rayon::join(first, second) } else { _ = (first(), second()) }
}
