//! The demand that a region cuts from the pixels on its edge.

use catchment_demand::{Grid, PartialPixel};
use catchment_geometry::{Rect, Region, ring};
use rayon::prelude::*;

use crate::demand::pixel_grid::PixelGrid;
use crate::warning::Warning;

/// A smaller share of the demand gets no warning.
const NOTABLE_SHARE: f64 = 0.01;
/// A region with a smaller share of a pixel ends at its side, but for rounding.
const SLIVER: f64 = 0.01;
/// Cutting changes a grid, so it is done on copies of so many rows.
const BAND: usize = 256;

/// The demand in the outer parts of the pixels that a region's edge runs through.
#[derive(Default)]
pub struct CutOff {
    demand: f64,
    /// The part of that in pixels of which the region has only a sliver.
    beside_slivers: f64,
}

impl CutOff {
    /// For a region from [`PixelGrid::region_among`]. Bad counts are for the caller to report.
    pub fn by(region: &Region, counts: &[f64], pixels: &PixelGrid) -> Self {
        let of_band = |(band, counts): (usize, &[f64])| -> Vec<PartialPixel> {
            let (top, rows) = ((band * BAND) as f64, counts.len() / pixels.columns);
            let bounds = Rect::new((0.0, -top), (pixels.columns as f64, -top - rows as f64));
            let grid = Grid::new(bounds, pixels.columns, rows, counts.to_vec());
            grid.map_or(Vec::new(), |mut grid| grid.cut(region))
        };
        let bands: Vec<_> =
            counts.par_chunks(BAND * pixels.columns).enumerate().map(of_band).collect();
        let mut cut_off = CutOff::default();
        for PartialPixel { rings, density, .. } in bands.iter().flatten() {
            let inside: f64 = rings.iter().map(|part| ring::area(part)).sum();
            let outer = density * (1.0 - inside);
            cut_off.demand += outer;
            if inside < SLIVER {
                cut_off.beside_slivers += outer;
            }
        }
        cut_off
    }

    /// A warning, if it is notable beside the demand that was kept.
    pub fn warning(&self, kept: f64) -> Option<Warning> {
        let total = kept + self.demand;
        let is_notable = self.demand - self.beside_slivers > NOTABLE_SHARE * total;
        is_notable.then_some(Warning::CutPixels { demand: self.demand, total })
    }
}
