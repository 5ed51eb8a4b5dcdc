//! Rasters as their files hold them.

pub(crate) mod ascii;
pub(crate) mod geotiff;
pub(crate) mod warp;

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use catchment_geometry::{Point, Rect, Vector, point, ring};

use crate::error::{Result, fail};
use crate::{Crs, limits};

/// Where a raster's pixels are. A position is (column, row) from the first pixel's outer corner.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Placement {
    pub origin: Point,
    /// The step to the next column.
    pub across: Point,
    /// The step to the next row.
    pub down: Point,
    pub columns: usize,
    pub rows: usize,
}

/// A block of pixels.
#[derive(Clone, Debug)]
pub(crate) struct Window {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
}

impl Placement {
    pub fn place(&self, pixel: Point) -> Point {
        self.origin + self.across * pixel.x + self.down * pixel.y
    }

    pub fn locate(&self, p: Point) -> Point {
        let offset = p - self.origin;
        point(offset.cross(self.down), self.across.cross(offset)) / self.across.cross(self.down)
    }

    pub fn corners(&self) -> [Point; 4] {
        ring::corners(Rect::new((0.0, 0.0), (self.columns as f64, self.rows as f64)))
            .map(|corner| self.place(corner))
    }

    /// Whether rows run east and follow one another southwards.
    pub fn is_north_up(&self) -> bool {
        self.across.y == 0.0 && self.down.x == 0.0 && self.across.x > 0.0 && self.down.y < 0.0
    }

    pub fn check(&self) -> Result<()> {
        let usable = catchment_geometry::check_points(self.corners()).is_ok()
            && self.across.cross(self.down).abs() > 1e-60;
        if !usable || self.columns == 0 || self.rows == 0 {
            fail!("its header gives it no area, or no usable position");
        }
        Ok(())
    }

    /// The pixels that meet `bounds`, or all of them.
    pub fn window(&self, bounds: Option<Rect>) -> Result<Window> {
        let located =
            bounds.and_then(|bounds| ring::bounds(ring::corners(bounds).map(|p| self.locate(p))));
        let (low, high) = located
            .map_or((Point::zero(), point(f64::MAX, f64::MAX)), |rect| (rect.min(), rect.max()));
        let span = |low: f64, high: f64, count: usize| {
            (low as usize).min(count)..(high.ceil() as usize).min(count)
        };
        let window = Window {
            columns: span(low.x, high.x, self.columns),
            rows: span(low.y, high.y, self.rows),
        };
        match window.columns.len().saturating_mul(window.rows.len()) {
            0 => fail!(
                "there is no demand in the region: it lies outside the raster; check its coordinates"
            ),
            pixels if pixels > limits::PIXELS => fail!(
                "{} × {} pixels are more than the limit of {}; choose a part with --region",
                window.columns.len(),
                window.rows.len(),
                limits::PIXELS
            ),
            _ => Ok(window),
        }
    }

    pub fn cropped(&self, window: &Window) -> Self {
        let origin = self.place(point(window.columns.start as f64, window.rows.start as f64));
        Placement { origin, columns: window.columns.len(), rows: window.rows.len(), ..*self }
    }
}

impl Window {
    /// A zero for each pixel, or an error if the memory is not there.
    fn zeros(&self) -> Result<Vec<f64>> {
        let count = self.columns.len() * self.rows.len();
        if Vec::<f64>::new().try_reserve_exact(count).is_err() {
            fail!("there is not enough memory for {count} pixels; choose a part with --region");
        }
        Ok(vec![0.0; count])
    }
}

/// A raster file whose header has been read.
pub(crate) trait Source {
    fn placement(&self) -> Placement;
    fn crs(&self) -> Option<Crs>;
    /// The values of a window, row by row, with zero for no data. `no_data` adds to the file's own.
    fn read(
        &self,
        window: &Window,
        no_data: Option<f64>,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<f64>>;
}

/// How stored values become demand.
pub(crate) struct Decoding {
    /// The file's marker, and the user's.
    pub no_data: [Option<f64>; 2],
    pub scale: f64,
    pub offset: f64,
    /// A value that is more likely an undeclared marker than an amount.
    pub suspect: f64,
    /// Whether an undeclared marker was met that could be nothing else.
    assumed: AtomicBool,
}

impl Decoding {
    fn new(no_data: [Option<f64>; 2], suspect: f64) -> Self {
        let suspect = if no_data == [None; 2] { suspect } else { f64::NAN };
        Decoding { no_data, scale: 1.0, offset: 0.0, suspect, assumed: AtomicBool::new(false) }
    }

    fn warning(&self) -> Option<String> {
        self.assumed.load(Ordering::Relaxed).then(|| "pixels of -9999 or below -1e30 were taken as no data, though the file does not say so".to_owned())
    }

    /// The demand, or NaN if the value cannot be demand.
    #[inline]
    fn demand(&self, stored: f64) -> f64 {
        // A marker is often written with fewer digits than the pixels that carry it.
        let marks = |marker: f64| {
            stored == marker || marker.abs() > 1e30 && (stored / marker - 1.0).abs() < 2e-3
        };
        let value = stored * self.scale + self.offset;
        if stored.is_nan() || self.no_data.into_iter().flatten().any(marks) {
            0.0
        } else if (0.0..1e38).contains(&value) && stored != self.suspect {
            value
        } else if stored == -9999.0 || (f64::MIN..-1e30).contains(&stored) {
            self.assumed.store(true, Ordering::Relaxed);
            0.0
        } else {
            f64::NAN
        }
    }

    /// Decodes a run of a row, which starts at this row and column of the file.
    fn apply(
        &self,
        stored: impl Iterator<Item = f64> + Clone,
        out: &mut [f64],
        row: usize,
        column: usize,
    ) -> Result<()> {
        let mut usable = true;
        for (out, stored) in out.iter_mut().zip(stored.clone()) {
            *out = self.demand(stored);
            usable &= !out.is_nan();
        }
        let Some((value, column)) = stored
            .zip(column + 1..)
            .take(if usable { 0 } else { out.len() })
            .find(|bad| self.demand(bad.0).is_nan())
        else {
            return Ok(());
        };
        let place = format!("row {}, column {column}", row + 1);
        if value == self.suspect {
            fail!(
                "{place}: {value} usually means no data, but the file does not say so; give --nodata {value}, or --nodata nan if it is demand"
            );
        }
        fail!(
            "{place}: {value:?} cannot be demand, which is finite and not negative; if it means no data, give --nodata={value:?}"
        )
    }
}
