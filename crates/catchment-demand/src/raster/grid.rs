//! A grid of counts, and cutting it to a region.

use std::ops::Range;

use catchment_geometry::ring::{self, Clipper};
use catchment_geometry::{Point, Rect, Region, check_points, point};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::DemandError;
use crate::error::is_amount;

/// A block counts as wholly inside or outside a region if all but this share of it is. The rest is
/// rounding error from clipping.
const COVER_TOLERANCE: f64 = 1e-12;

/// A rectangle of pixels, with rows counted from the bottom.
#[derive(Clone)]
struct Block {
    columns: Range<usize>,
    rows: Range<usize>,
}

impl Block {
    fn pixel_count(&self) -> usize {
        self.columns.len() * self.rows.len()
    }

    /// Its outline, in pixels.
    fn rect(&self) -> Rect {
        let Block { columns, rows } = self;
        Rect::new((columns.start as f64, rows.start as f64), (columns.end as f64, rows.end as f64))
    }

    /// The two halves of a cut across its longer side.
    fn halves(&self) -> [Block; 2] {
        let halves = |&Range { start, end }: &Range<usize>| {
            [start..start.midpoint(end), start.midpoint(end)..end]
        };
        if self.columns.len() > self.rows.len() {
            halves(&self.columns).map(|columns| Block { columns, rows: self.rows.clone() })
        } else {
            halves(&self.rows).map(|rows| Block { columns: self.columns.clone(), rows })
        }
    }
}

/// A rectangle cut into equal pixels, with a count in each.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(try_from = "StoredGrid")]
pub struct Grid {
    bounds: Rect,
    #[serde(skip_serializing)]
    pixel: Point,
    columns: usize,
    rows: usize,
    counts: Vec<f64>,
}

#[derive(Deserialize)]
struct StoredGrid {
    bounds: Rect,
    columns: usize,
    rows: usize,
    counts: Vec<f64>,
}

impl TryFrom<StoredGrid> for Grid {
    type Error = DemandError;

    fn try_from(stored: StoredGrid) -> Result<Self, DemandError> {
        Grid::new(stored.bounds, stored.columns, stored.rows, stored.counts)
    }
}

/// The part of a pixel that lies inside a region.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PartialPixel {
    /// Its outlines; holes are clockwise.
    pub rings: Vec<Vec<Point>>,
    /// The pixel's count over its whole area.
    pub density: f64,
}

impl Grid {
    /// A grid over `bounds`, with `counts` row by row from the top left.
    ///
    /// # Errors
    ///
    /// - [`DemandError::Geometry`] if a corner of the bounds is out of range.
    /// - [`DemandError::BadGrid`] if the counts do not fill the grid, or its pixels have no area.
    /// - [`DemandError::BadPixel`] for the first count that is out of range.
    pub fn new(
        bounds: Rect,
        columns: usize,
        rows: usize,
        counts: Vec<f64>,
    ) -> Result<Self, DemandError> {
        check_points([bounds.min(), bounds.max()])?;
        let pixel = point(bounds.width() / columns as f64, bounds.height() / rows as f64);
        if counts.is_empty()
            || columns.checked_mul(rows) != Some(counts.len())
            || pixel.x * pixel.y <= 0.0
        {
            return Err(DemandError::BadGrid { columns, rows, values: counts.len() });
        }
        // Without an early exit, the test of a row is vectorised.
        let has_bad = |row: &[f64]| row.iter().fold(false, |bad, &count| bad | !is_amount(count));
        if let Some(row) = counts.par_chunks(columns).position_first(has_bad) {
            let line = &counts[row * columns..];
            let column = line.iter().take_while(|&&count| is_amount(count)).count();
            return Err(DemandError::BadPixel { row, column, value: line[column] });
        }
        Ok(Grid { bounds, pixel, columns, rows, counts })
    }

    /// The rectangle that the pixels cover.
    pub fn bounds(&self) -> Rect {
        self.bounds
    }

    /// The width and height of a pixel.
    pub fn pixel(&self) -> Point {
        self.pixel
    }

    /// Pixels across.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// Pixels down.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The counts, row by row from the top left.
    pub fn counts(&self) -> &[f64] {
        &self.counts
    }

    /// Keeps only the pixels that lie wholly inside `region`, shrinks the grid to the region's
    /// bounds, and returns what is inside of the pixels that the outline crosses.
    pub fn cut(&mut self, region: &Region) -> Vec<PartialPixel> {
        self.crop(region.bounds());
        let mut partial = Vec::new();
        let rings = region.rings().iter().map(|r| r.iter().map(|&p| self.locate(p)).collect());
        let whole = Block { columns: 0..self.columns, rows: 0..self.rows };
        self.cut_block(rings.collect(), whole, &mut partial);
        partial
    }

    /// The columns and rows that meet `window`; at least one of each.
    fn block_meeting(&self, window: Rect) -> Block {
        let (low, high) = (self.locate(window.min()), self.locate(window.max()));
        let span = |low: f64, high: f64, count: usize| {
            let start = (low as usize).min(count - 1);
            start..(high.ceil() as usize).clamp(start + 1, count)
        };
        Block { columns: span(low.x, high.x, self.columns), rows: span(low.y, high.y, self.rows) }
    }

    /// A grid of these counts in the place of these columns and rows.
    fn in_place_of(&self, Block { columns, rows }: Block, counts: Vec<f64>) -> Grid {
        let corner = |column: usize, row: usize| self.place(point(column as f64, row as f64));
        let bounds = Rect::new(corner(columns.start, rows.start), corner(columns.end, rows.end));
        Grid { bounds, pixel: self.pixel, columns: columns.len(), rows: rows.len(), counts }
    }

    /// A copy of the pixels that meet `window`.
    pub(super) fn part(&self, window: Rect) -> Grid {
        let Block { columns, rows } = self.block_meeting(window);
        let counts =
            rows.clone().rev().flat_map(|row| &self.row(row)[columns.clone()]).copied().collect();
        self.in_place_of(Block { columns, rows }, counts)
    }

    /// As `part`, in place, since the grid may fill most of the memory.
    fn crop(&mut self, window: Rect) {
        let Block { columns, rows } = self.block_meeting(window);
        for (kept, row) in rows.clone().rev().enumerate() {
            let start = self.row_start(row) + columns.start;
            self.counts.copy_within(start..start + columns.len(), kept * columns.len());
        }
        self.counts.truncate(columns.len() * rows.len());
        self.counts.shrink_to_fit();
        let counts = std::mem::take(&mut self.counts);
        *self = self.in_place_of(Block { columns, rows }, counts);
    }

    /// Clears the pixels of a block that are not wholly inside `rings`, which are in pixels. A
    /// block that the outline crosses is halved, down to single pixels.
    fn cut_block(
        &mut self,
        mut rings: Vec<Vec<Point>>,
        block: Block,
        partial: &mut Vec<PartialPixel>,
    ) {
        let mut clipper = Clipper::default();
        for ring in &mut rings {
            clipper.rectangle(ring, block.rect());
        }
        rings.retain(|ring| !ring.is_empty());
        let area: f64 = rings.iter().map(|ring| ring::area(ring)).sum();
        let share = area / block.pixel_count() as f64;
        if share > 1.0 - COVER_TOLERANCE {
            return;
        }
        let is_crossed = share > COVER_TOLERANCE;
        if is_crossed && block.pixel_count() > 1 {
            for half in block.halves() {
                self.cut_block(rings.clone(), half, partial);
            }
            return;
        }
        let density = self.row(block.rows.start)[block.columns.start] / self.pixel_area();
        if is_crossed && density > 0.0 {
            for p in rings.iter_mut().flatten() {
                *p = self.place(*p);
            }
            partial.push(PartialPixel { rings, density });
        }
        for row in block.rows {
            let start = self.row_start(row);
            self.counts[start..][block.columns.clone()].fill(0.0);
        }
    }

    /// Where a row, counted from the bottom, starts among the counts.
    fn row_start(&self, row: usize) -> usize {
        (self.rows - 1 - row) * self.columns
    }

    /// A row, counted from the bottom so that it rises with y.
    #[inline]
    pub(super) fn row(&self, row: usize) -> &[f64] {
        &self.counts[self.row_start(row)..][..self.columns]
    }

    pub(super) fn size(&self) -> Point {
        point(self.columns as f64, self.rows as f64)
    }

    pub(super) fn pixel_area(&self) -> f64 {
        self.pixel.x * self.pixel.y
    }

    pub(super) fn in_pixels(&self, offset: Point) -> Point {
        point(offset.x / self.pixel.x, offset.y / self.pixel.y)
    }

    /// A position in pixels from the lower left.
    pub(super) fn locate(&self, p: Point) -> Point {
        self.in_pixels(p - self.bounds.min())
    }

    /// The inverse of [`locate`](Self::locate).
    pub(super) fn place(&self, located: Point) -> Point {
        self.bounds.min() + point(located.x * self.pixel.x, located.y * self.pixel.y)
    }

    /// The count at a position in pixels, or 0 outside the grid.
    pub(super) fn count_at(&self, at: Point) -> f64 {
        let inside = (0.0..self.size().x).contains(&at.x) && (0.0..self.size().y).contains(&at.y);
        if inside { self.row(at.y as usize)[at.x as usize] } else { 0.0 }
    }
}
