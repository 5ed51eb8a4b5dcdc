//! The pixels in a window, as a table of moments.

use catchment_geometry::{Point, Rect, point};

use super::Grid;
use crate::Tabulation;

/// An edge of a window is that of a pixel if they differ by so few rounding errors of a coordinate.
const SAME_EDGE: f64 = 4.0 * f64::EPSILON;

/// Along one axis, the part of a pixel that is in one cell of the table.
struct Overlap {
    cell: usize,
    pixel: usize,
    /// Its length as a share of the pixel's.
    share: f64,
    /// Its middle, from that of the cell.
    offset: f64,
    variance: f64,
}

/// The overlaps of the span from `low` to `high`, in pixels, with `count` pixels of this length.
fn overlaps(low: f64, high: f64, count: usize, length: f64) -> Vec<Overlap> {
    let edge = |cell: usize| low + (high - low) * (cell as f64 / Tabulation::SIDE as f64);
    let mut overlaps = Vec::new();
    for cell in 0..Tabulation::SIDE {
        let (start, end) = (edge(cell), edge(cell + 1));
        for pixel in start as usize..(end.ceil() as usize).min(count) {
            let (from, to) = (start.max(pixel as f64), end.min(pixel as f64 + 1.0));
            let offset = 0.5 * ((from - start) + (to - end)) * length;
            let variance = ((to - from) * length).powi(2) / 12.0;
            overlaps.push(Overlap { cell, pixel, share: to - from, offset, variance });
        }
    }
    overlaps
}

impl Grid {
    /// A rectangle round `bounds` that halving again and again cuts into this grid's pixels.
    pub(super) fn aligned_window(&self, bounds: Rect) -> Rect {
        let (low, high) = (self.locate(bounds.min()), self.locate(bounds.max()));
        let low = point(low.x.floor(), low.y.floor());
        let side = (high.x - low.x).max(high.y - low.y).log2().ceil().exp2();
        Rect::new(self.place(low), self.place(low + point(side, side)))
    }

    pub(super) fn tabulate(&self, window: Rect) -> Tabulation {
        let magnitude = |p: Point| p.x.abs().max(p.y.abs());
        let size = magnitude(self.bounds().min()).max(magnitude(self.bounds().max()));
        let tolerance = self.in_pixels(point(size, size)) * SAME_EDGE;
        let snap = |at: f64, tolerance: f64| {
            if (at - at.round()).abs() <= tolerance { at.round() } else { at }
        };
        let [low, high] = [window.min(), window.max()].map(|corner| {
            let at = self.locate(corner);
            point(snap(at.x, tolerance.x), snap(at.y, tolerance.y))
        });
        let columns = overlaps(low.x, high.x, self.columns(), self.pixel().x);
        let mut table = Tabulation::empty(window);
        let (mut least, mut most) = (f64::INFINITY, 0.0_f64);
        for along_y in overlaps(low.y, high.y, self.rows(), self.pixel().y) {
            let counts = self.row(along_y.pixel);
            for along_x in &columns {
                let count = counts[along_x.pixel];
                (least, most) = (least.min(count), most.max(count));
                table.cells[along_y.cell][along_x.cell].add(
                    count * along_x.share * along_y.share,
                    point(along_x.offset, along_y.offset),
                    along_x.variance + along_y.variance,
                );
            }
        }
        let is_inside =
            low.x.min(low.y) >= 0.0 && high.x <= self.size().x && high.y <= self.size().y;
        table.peak = most / self.pixel_area();
        table.is_uniform = most == 0.0 || least == most && is_inside;
        table
    }
}
