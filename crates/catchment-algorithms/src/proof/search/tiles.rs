//! The parcels in single precision, with an index of which sites each tile may reach.

use catchment_geometry::{Metric, Point, point, ring};
use rayon::prelude::*;

use crate::kernel::{Lanes, WIDTH};
use crate::proof::saving::Parcel;

/// What is 1 in the search, so that single precision has the range for any demand.
#[derive(Clone, Copy, Debug)]
pub(in crate::proof) struct Units {
    pub metric: Metric,
    /// About the radius of a service area.
    pub length: f64,
    /// About the load of a site.
    pub demand: f64,
}

impl Units {
    pub fn distance(&self) -> f64 {
        self.length.powi(self.metric.degree())
    }

    pub fn travel(&self) -> f64 {
        self.distance() * self.demand
    }
}

/// Neighbouring parcels. Spare lanes repeat the first, with no demand.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Tile {
    /// From the centre.
    pub x: Lanes,
    pub y: Lanes,
    pub demand: Lanes,
    /// The parcel's own, or more if that would leave the saving too rough a function.
    pub spread: Lanes,
    pub multiplier: Lanes,
    /// In the field's coordinates.
    pub centre: Point,
}

impl Tile {
    pub fn new(parcels: &[Parcel], units: Units) -> Self {
        let bounds = ring::bounds(parcels.iter().map(|parcel| parcel.centre));
        let centre = bounds.map_or(Point::zero(), |bounds| bounds.center());
        let lanes = |value: &dyn Fn(&Parcel) -> f64| {
            std::array::from_fn(|lane| value(parcels.get(lane).unwrap_or(&parcels[0])) as f32)
        };
        let mut demand: Lanes = lanes(&|parcel| parcel.demand / units.demand);
        demand[parcels.len()..].fill(0.0);
        Tile {
            x: lanes(&|parcel| (parcel.centre.x - centre.x) / units.length),
            y: lanes(&|parcel| (parcel.centre.y - centre.y) / units.length),
            demand,
            spread: lanes(&|parcel| parcel.spread / units.length),
            multiplier: lanes(&|parcel| parcel.multiplier / units.distance()),
            centre,
        }
    }

    pub fn position(&self, lane: usize, units: Units) -> Point {
        self.centre + point(self.x[lane].into(), self.y[lane].into()) * units.length
    }
}

/// A box, in the field's coordinates.
#[derive(Clone, Copy)]
struct Extent {
    low: Point,
    high: Point,
}

impl Extent {
    fn union(self, other: Extent) -> Extent {
        Extent {
            low: point(self.low.x.min(other.low.x), self.low.y.min(other.low.y)),
            high: point(self.high.x.max(other.high.x), self.high.y.max(other.high.y)),
        }
    }

    #[inline]
    fn contains(&self, p: Point) -> bool {
        (self.low.x <= p.x) & (p.x <= self.high.x) & (self.low.y <= p.y) & (p.y <= self.high.y)
    }
}

/// Children of a node of the index.
const BRANCHING: usize = 8;

/// For each tile the box of the sites that may save on it, and above those the boxes of runs of them.
#[derive(Default)]
pub(super) struct Reach {
    levels: Vec<Vec<Extent>>,
}

impl Reach {
    /// It holds while no multiplier is above its ceiling.
    pub fn new(tiles: &[Tile], ceilings: &[Lanes], units: Units) -> Self {
        let extent = |(tile, ceiling): (&Tile, &Lanes)| {
            let of_lane = |lane: usize| {
                let (most, spread) = (ceiling[lane].max(0.0), tile.spread[lane]);
                let radius = match units.metric {
                    Metric::Squared => spread + (most + spread * spread).sqrt(),
                    _ => spread + most,
                };
                let (at, radius) = (tile.position(lane, units), f64::from(radius) * units.length);
                Extent { low: at - point(radius, radius), high: at + point(radius, radius) }
            };
            (1..WIDTH).map(of_lane).fold(of_lane(0), Extent::union)
        };
        let mut levels = vec![
            (tiles, ceilings).into_par_iter().with_min_len(64).map(extent).collect::<Vec<_>>(),
        ];
        while let Some(top) = levels.last().filter(|top| top.len() > BRANCHING) {
            let union = |run: &[Extent]| run.iter().copied().fold(run[0], Extent::union);
            levels.push(top.chunks(BRANCHING).map(union).collect());
        }
        Reach { levels }
    }

    /// The tiles that a site may save on, in order.
    pub fn tiles(&self, site: Point) -> Vec<u32> {
        let mut found = Vec::with_capacity(64);
        self.visit(self.levels.len() - 1, 0, site, &mut found);
        found
    }

    fn visit(&self, level: usize, start: usize, site: Point, found: &mut Vec<u32>) {
        for (index, extent) in (start..).zip(self.levels[level][start..].iter().take(BRANCHING)) {
            match level {
                _ if !extent.contains(site) => {}
                0 => found.push(index as u32),
                _ => self.visit(level - 1, index * BRANCHING, site, found),
            }
        }
    }
}

/// The offset from a site to a tile's centre, in the search's units.
#[inline(always)]
pub(super) fn shift(tile: &Tile, site: Point, inverse_length: f64) -> [f32; 2] {
    let shift = (tile.centre - site) * inverse_length;
    [shift.x as f32, shift.y as f32]
}
