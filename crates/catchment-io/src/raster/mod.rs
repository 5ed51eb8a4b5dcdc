//! Rasters as their files hold them.

pub(crate) mod ascii;
mod decoding;
pub(crate) mod geotiff;

use catchment_model::{Crs, PixelGrid, Window};

use crate::error::Result;
use crate::warnings::Warnings;
pub(crate) use decoding::Decoding;

/// A zero for each pixel of a window. The model has checked that they fit in memory.
pub(crate) fn zeros<T: Clone + Default>(window: &Window) -> Vec<T> {
    vec![T::default(); window.columns.len() * window.rows.len()]
}

/// A raster file whose header has been read.
pub(crate) trait Source {
    fn pixels(&self) -> PixelGrid;
    fn crs(&self) -> Option<Crs>;
    /// The values of a window, row by row, with NaN for no data. `no_data` adds to the file's own.
    fn read(
        &self,
        window: &Window,
        no_data: Option<f64>,
        warnings: &mut Warnings,
    ) -> Result<Vec<f64>>;
}
