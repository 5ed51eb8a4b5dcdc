//! Where a raster's pixels are.

use std::ops::Range;

use catchment_geometry::{Point, Rect, Region, Vector, check_points, point, ring};
use geo::MapCoords;
use serde::{Deserialize, Serialize};

use crate::error::{ModelError, Result};
use crate::limits;

/// Below this area, a pixel's moments would underflow.
const SMALLEST_PIXEL_AREA: f64 = 1e-60;

/// Where a raster's pixels are, in its own coordinates. They may be rotated or sheared.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[doc(alias = "geotransform", alias = "affine")]
pub struct PixelGrid {
    /// The outer corner of the first pixel.
    pub origin: Point,
    /// The step to the next column.
    pub across: Point,
    /// The step to the next row.
    pub down: Point,
    /// The width in pixels.
    pub columns: usize,
    /// The height in pixels.
    pub rows: usize,
}

/// A block of a raster's pixels.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct Window {
    /// Its columns, from 0.
    pub columns: Range<usize>,
    /// Its rows, from 0.
    pub rows: Range<usize>,
}

impl PixelGrid {
    /// Pixels that fill the box of west, south, east and north, row by row from its north-west.
    /// Across the 180th meridian, write an east above 180.
    pub fn north_up([west, south, east, north]: [f64; 4], columns: usize, rows: usize) -> Self {
        PixelGrid {
            origin: point(west, north),
            across: point((east - west) / columns as f64, 0.0),
            down: point(0.0, (south - north) / rows as f64),
            columns,
            rows,
        }
    }

    /// The place that is so many columns and rows from the origin.
    pub fn place(&self, pixel: Point) -> Point {
        self.origin + self.across * pixel.x + self.down * pixel.y
    }

    /// Where the centre of a pixel is, by its index row by row.
    pub(crate) fn centre_of(&self, pixel: usize) -> Point {
        self.place(point((pixel % self.columns) as f64 + 0.5, (pixel / self.columns) as f64 + 0.5))
    }

    /// The inverse of `place`.
    pub(crate) fn locate(&self, p: Point) -> Point {
        let offset = p - self.origin;
        point(offset.cross(self.down), self.across.cross(offset)) / self.across.cross(self.down)
    }

    /// A region among unit pixels, where a row's y is minus its number.
    pub(super) fn region_among(&self, region: &Region) -> Result<Region> {
        Ok(Region::new(region.shape().map_coords(|p| flipped(self.locate(p))))?)
    }

    /// The columns and the rows.
    pub(crate) fn size(&self) -> Point {
        point(self.columns as f64, self.rows as f64)
    }

    pub(super) fn pixel_area(&self) -> f64 {
        self.across.cross(self.down).abs()
    }

    fn corners(&self) -> [Point; 4] {
        ring::corners(Rect::new(Point::zero(), self.size())).map(|corner| self.place(corner))
    }

    /// Whether rows run east and follow one another southwards.
    pub(super) fn is_north_up(&self) -> bool {
        self.across.y == 0.0 && self.down.x == 0.0 && self.across.x > 0.0 && self.down.y < 0.0
    }

    /// The box round all the pixels.
    ///
    /// # Errors
    ///
    /// If there are no pixels, or they have no area or no finite position.
    pub fn extent(&self) -> Result<Rect> {
        let is_usable = check_points(self.corners()).is_ok()
            && self.pixel_area() > SMALLEST_PIXEL_AREA
            && self.columns > 0
            && self.rows > 0;
        ring::bounds(self.corners()).filter(|_| is_usable).ok_or(ModelError::BadPixelGrid)
    }

    /// The pixels that meet `bounds`, or all of them.
    pub(crate) fn window(&self, bounds: Option<Rect>) -> Result<Window> {
        let among_pixels = |bounds| ring::bounds(ring::corners(bounds).map(|p| self.locate(p)));
        let window = match bounds.and_then(among_pixels) {
            Some(rect) => Window {
                columns: covering(rect.min().x, rect.max().x, self.columns),
                rows: covering(rect.min().y, rect.max().y, self.rows),
            },
            None => Window { columns: 0..self.columns, rows: 0..self.rows },
        };
        let (columns, rows) = (window.columns.len(), window.rows.len());
        match columns.saturating_mul(rows) {
            0 => Err(ModelError::RegionOffRaster),
            pixels if pixels > limits::PIXELS => Err(ModelError::TooManyPixels { columns, rows }),
            _ => Ok(window),
        }
    }

    pub(crate) fn cropped(&self, window: &Window) -> Self {
        let origin = self.place(point(window.columns.start as f64, window.rows.start as f64));
        PixelGrid { origin, columns: window.columns.len(), rows: window.rows.len(), ..*self }
    }
}

/// Between rows that count downwards and a y that rises.
pub(super) fn flipped(p: Point) -> Point {
    point(p.x, -p.y)
}

/// Those of `count` whole pixels that cover the span from `low` to `high`.
fn covering(low: f64, high: f64, count: usize) -> Range<usize> {
    (low as usize).min(count)..(high.ceil() as usize).min(count)
}
