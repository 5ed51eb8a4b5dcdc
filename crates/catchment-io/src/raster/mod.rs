//! Rasters as their files hold them.

pub(crate) mod ascii;
mod decoding;
pub(crate) mod geotiff;

use catchment_model::{Crs, PixelGrid, Window};

use crate::error::Result;
use crate::problem::ReadProblem;
use crate::warnings::Warnings;
use decoding::Decoding;

/// A zero for each pixel of a window, or an error if the memory is not there.
fn zeros<T: Clone + Default>(window: &Window) -> Result<Vec<T>> {
    let count = window.columns.len() * window.rows.len();
    // Only a trial: `vec!` gets its zeros from the system without writing them, but cannot fail.
    if Vec::<T>::new().try_reserve_exact(count).is_err() {
        return Err(ReadProblem::NoMemoryForPixels(count).into());
    }
    Ok(vec![T::default(); count])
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
