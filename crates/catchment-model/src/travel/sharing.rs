//! Sharing demand among the cells of a friction raster, by area.

use catchment_demand::Field;
use catchment_geometry::ring::{self, Clipper};
use catchment_geometry::{Metric, Point, Rect, point};
use rayon::prelude::*;

use super::friction::{Friction, outline};
use crate::coordinates::Crs;
use crate::demand::{Demand, PixelGrid, Pixels};

/// A corner this near to an edge of the cells, as a share of one, is on it. Files round the origins
/// and sizes of grids that are meant to line up.
const ON_EDGE: f64 = 1e-3;
/// The rows of pixels that are shared out at once, for each thread.
const ROWS_PER_THREAD: usize = 8;
/// Integrals over the cells that add up to within this share of the total have missed nothing.
const INTEGRATION_ERROR: f64 = 1e-5;
/// What is left of a pixel below this share is rounding, and not outside the grid.
const CLIPPING_ERROR: f64 = 1e-9;
/// A cell's integral below this share of the total is rounding.
const NEGLIGIBLE: f64 = 1e-14;

/// The demand of each cell, row by row, and what is outside them all.
pub(super) struct Shares {
    pub of_cells: Vec<f64>,
    pub off_grid: f64,
}

/// Some of a pixel's demand, in the cell of this index or else off the grid.
#[derive(Clone, Copy)]
pub(super) struct Portion {
    pub pixel: usize,
    pub cell: Option<usize>,
    pub demand: f64,
}

impl Friction {
    /// For demand that is not at points.
    pub(super) fn share(&self, demand: &Demand) -> Shares {
        match demand.pixels() {
            Some(pixels) => self.share_pixels(pixels, demand.frame().crs()),
            None => self.share_field(demand),
        }
    }

    /// A corner of pixels among the cells.
    pub(super) fn corner(
        &self,
        grid: &PixelGrid,
        crs: &Crs,
        column: usize,
        row: usize,
    ) -> Option<Point> {
        let at =
            self.locate(crs, crs.within_poles(grid.place(point(column as f64, row as f64))))?;
        let snapped = |v: f64| if (v - v.round()).abs() < ON_EDGE { v.round() } else { v };
        Some(point(snapped(at.x), snapped(at.y)))
    }

    fn share_pixels(&self, pixels: &Pixels, crs: &Crs) -> Shares {
        let Pixels { grid, counts } = pixels;
        let PixelGrid { columns, rows, .. } = self.pixels;
        let stays = |(column, row): (usize, usize)| {
            self.corner(grid, crs, column, row) == Some(point(column as f64, row as f64))
        };
        let is_same_grid = [grid.columns, grid.rows] == [columns, rows]
            && [(0, 0), (columns, 0), (0, rows), (columns, rows), (columns / 2, rows / 2)]
                .into_iter()
                .all(stays);
        if is_same_grid {
            return Shares { of_cells: counts.clone(), off_grid: 0.0 };
        }
        let mut shares = Shares { of_cells: vec![0.0; columns * rows], off_grid: 0.0 };
        self.for_each_block(pixels, crs, |portions| {
            for Portion { cell, demand, .. } in portions {
                *cell.map_or(&mut shares.off_grid, |cell| &mut shares.of_cells[cell]) += demand;
            }
        });
        shares
    }

    /// Hands `visit` the portions of the pixels in order, some rows at a time.
    pub(super) fn for_each_block(
        &self,
        pixels: &Pixels,
        crs: &Crs,
        mut visit: impl FnMut(Vec<Portion>),
    ) {
        let Pixels { grid, counts } = pixels;
        let portions_of_row = |row: usize| {
            let mut portions = Vec::new();
            let mut clipper = Clipper::default();
            let side = |column| [row, row + 1].map(|row| self.corner(grid, crs, column, row));
            let mut last_side = None;
            for (column, &demand) in counts[row * grid.columns..][..grid.columns].iter().enumerate()
            {
                let left = last_side.take();
                if demand > 0.0 {
                    let ([a, d], [b, c]) = (left.unwrap_or_else(|| side(column)), side(column + 1));
                    last_side = Some([b, c]);
                    let whole = Portion { pixel: row * grid.columns + column, cell: None, demand };
                    match [a, b, c, d] {
                        [Some(a), Some(b), Some(c), Some(d)] => {
                            self.share_pixel([a, b, c, d], whole, &mut clipper, &mut portions);
                        }
                        _ => portions.push(whole),
                    }
                }
            }
            portions
        };
        let block_size = ROWS_PER_THREAD * rayon::current_num_threads();
        for first in (0..grid.rows).step_by(block_size) {
            let block = (first..grid.rows.min(first + block_size)).into_par_iter();
            visit(block.flat_map_iter(portions_of_row).collect());
        }
    }

    /// Shares the `whole` of a pixel with these corners among the cells.
    fn share_pixel(
        &self,
        mut corners: [Point; 4],
        whole: Portion,
        clipper: &mut Clipper,
        portions: &mut Vec<Portion>,
    ) {
        let first = portions.len();
        let period = self.crs.period().map(|period| period / self.pixels.across.x.abs());
        let east = corners.iter().fold(f64::NEG_INFINITY, |east, p| p.x.max(east));
        // Across the meridian where longitudes start again, a pixel is at both ends of the world.
        if let Some(period) = period
            && corners.iter().any(|p| east - p.x > 0.5 * period)
        {
            for corner in corners.iter_mut().filter(|p| east - p.x > 0.5 * period) {
                corner.x += period;
            }
            self.clip_to_cells(corners.map(|p| p - point(period, 0.0)), whole, clipper, portions);
        }
        self.clip_to_cells(corners, whole, clipper, portions);
        let left = portions[first..].iter().fold(whole.demand, |left, part| left - part.demand);
        if left > CLIPPING_ERROR * whole.demand {
            portions.push(Portion { demand: left, ..whole });
        }
    }

    /// Adds a portion for each cell that these corners overlap.
    fn clip_to_cells(
        &self,
        corners: [Point; 4],
        whole: Portion,
        clipper: &mut Clipper,
        portions: &mut Vec<Portion>,
    ) {
        let PixelGrid { columns, rows, .. } = self.pixels;
        let mut bounds = ring::bounds_with(Rect::new(corners[0], corners[1]), &corners[2..]);
        let area = ring::area(&corners);
        if area == 0.0 {
            let spot = point(corners[0].x.floor(), corners[0].y.floor());
            bounds = Rect::new(spot, spot + point(1.0, 1.0));
        }
        let span = |low: f64, high: f64, count: usize| {
            (low as usize).min(count)..(high.ceil() as usize).min(count)
        };
        let (across, down) = (
            span(bounds.min().x, bounds.max().x, columns),
            span(bounds.min().y, bounds.max().y, rows),
        );
        let is_inside = bounds.min().x.min(bounds.min().y) >= 0.0
            && bounds.max().x <= columns as f64
            && bounds.max().y <= rows as f64;
        if is_inside && across.len() * down.len() == 1 {
            return portions
                .push(Portion { cell: Some(down.start * columns + across.start), ..whole });
        }
        let mut part = Vec::new();
        for row in down {
            for column in across.clone() {
                let corner = point(column as f64, row as f64);
                part.clear();
                part.extend(corners.map(|p| p - corner));
                clipper.rectangle(&mut part, Rect::new(Point::zero(), point(1.0, 1.0)));
                let demand = whole.demand * ring::area(&part) / area;
                if demand > 0.0 {
                    portions.push(Portion { cell: Some(row * columns + column), demand, ..whole });
                }
            }
        }
    }

    /// Integrates zones or a formula over each cell, in the demand's plane.
    pub(super) fn share_field(&self, demand: &Demand) -> Shares {
        let (field, frame) = (demand.field(), demand.frame());
        let PixelGrid { columns, rows, .. } = self.pixels;
        let among_cells =
            outline(field.bounds()).map(|p| self.locate(frame.crs(), frame.unproject(p).ok()?));
        let among_cells = among_cells.collect::<Option<Vec<_>>>().and_then(ring::bounds);
        let window = among_cells.unwrap_or(Rect::new(Point::zero(), self.pixels.size()));
        let span = |low: f64, high: f64, count| {
            ((low - 1.0) as usize).min(count)..((high + 2.0) as usize).min(count)
        };
        let (across, down) = (
            span(window.min().x, window.max().x, columns),
            span(window.min().y, window.max().y, rows),
        );

        let mut of_cells = vec![0.0; columns * rows];
        let lines =
            of_cells.par_chunks_mut(columns).enumerate().filter(|(row, _)| down.contains(row));
        lines.for_each(|(row, line)| {
            let side = |column: usize| {
                [row, row + 1]
                    .map(|row| self.in_plane(frame, point(column as f64, row as f64)).ok())
            };
            let sides: Vec<_> = (across.start..=across.end).map(side).collect();
            for (share, pair) in line[across.clone()].iter_mut().zip(sides.windows(2)) {
                if let [[Some(a), Some(d)], [Some(b), Some(c)]] = *pair {
                    *share = demand_in(field, [a, b, c, d]);
                }
            }
        });
        let inside: f64 = of_cells.iter().sum();
        if inside < (1.0 - INTEGRATION_ERROR) * field.total() {
            return Shares { of_cells, off_grid: field.total() - inside };
        }
        let factor = field.total() / inside;
        of_cells.par_iter_mut().for_each(|share| *share *= factor);
        Shares { of_cells, off_grid: 0.0 }
    }
}

/// The demand between four corners of the plane.
pub(super) fn demand_in(field: &dyn Field, corners: [Point; 4]) -> f64 {
    let offsets = corners.map(|corner| corner - corners[0]);
    let signed = field.integrate_around(corners[0], &offsets, Metric::Squared).demand;
    let demand = signed * ring::area(&offsets).signum();
    if demand > NEGLIGIBLE * field.total() { demand } else { 0.0 }
}
