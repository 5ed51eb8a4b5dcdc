//! Rasters as their files hold them.

pub(crate) mod ascii;
pub(crate) mod geotiff;

use std::sync::atomic::{AtomicBool, Ordering};

use catchment_model::{Crs, PixelGrid, Window};

use crate::error::{Fault, Result};
use crate::problem::ReadProblem;
use crate::warnings::Warnings;

/// A zero for each pixel of a window, or an error if the memory is not there.
fn zeros(window: &Window) -> Result<Vec<f64>> {
    let count = window.columns.len() * window.rows.len();
    if Vec::<f64>::new().try_reserve_exact(count).is_err() {
        return Err(ReadProblem::NoMemoryForPixels(count).into());
    }
    Ok(vec![0.0; count])
}

/// A raster file whose header has been read.
pub(crate) trait Source {
    fn pixels(&self) -> PixelGrid;
    fn crs(&self) -> Option<Crs>;
    /// The values of a window, row by row, with zero for no data. `no_data` adds to the file's own.
    fn read(
        &self,
        window: &Window,
        no_data: Option<f64>,
        warnings: &mut Warnings,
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
        let problem = if value == self.suspect {
            ReadProblem::UndeclaredNoData(value)
        } else {
            ReadProblem::BadPixel(value)
        };
        Err(Fault::from(problem).at(format!("row {}, column {column}", row + 1)))
    }
}
