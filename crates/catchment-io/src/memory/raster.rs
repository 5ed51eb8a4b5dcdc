//! One band of pixels.

use std::sync::Arc;

use catchment_model::{Crs, PixelGrid, Window};
use rayon::prelude::*;

use super::StatedCrs;
use crate::error::{Result, fail};
use crate::raster::{Decoding, Source, zeros};
use crate::warnings::Warnings;

/// The pixels' values, row by row. NaN is no data.
#[derive(Clone, Debug)]
pub enum Samples {
    /// In single precision.
    Single(Arc<[f32]>),
    /// In double precision.
    Double(Arc<[f64]>),
}

/// A raster in memory.
#[derive(Clone, Debug)]
pub struct RasterData {
    /// Where its pixels are.
    pub pixels: PixelGrid,
    /// Their values.
    pub samples: Samples,
    /// The value that means no data.
    pub no_data: Option<f64>,
    /// The largest value of the integer type that they had, which is often an undeclared mark for
    /// no data.
    pub largest_integer: Option<f64>,
    /// What a value is multiplied by.
    pub scale: f64,
    /// What is then added to it.
    pub offset: f64,
    /// Their system.
    pub crs: Option<StatedCrs>,
}

struct Opened {
    data: RasterData,
    crs: Option<Crs>,
}

impl RasterData {
    /// As a raster that is in this system.
    pub(crate) fn open(&self, crs: Option<Crs>) -> Result<Box<dyn Source>> {
        let PixelGrid { columns, rows, .. } = self.pixels;
        let count = match &self.samples {
            Samples::Single(values) => values.len(),
            Samples::Double(values) => values.len(),
        };
        if count == 0 || columns.checked_mul(rows) != Some(count) {
            fail!("it has {count} values for {rows} rows of {columns} pixels");
        }
        Ok(Box::new(Opened { data: self.clone(), crs }))
    }
}

impl Source for Opened {
    fn pixels(&self) -> PixelGrid {
        self.data.pixels
    }

    fn crs(&self) -> Option<Crs> {
        self.crs.clone()
    }

    fn read(
        &self,
        window: &Window,
        no_data: Option<f64>,
        warnings: &mut Warnings,
    ) -> Result<Vec<f64>> {
        let data = &self.data;
        let as_stored = |marker: f64| match data.samples {
            Samples::Single(_) => f64::from(marker as f32),
            Samples::Double(_) => marker,
        };
        let markers = [data.no_data, no_data].map(|marker| marker.map(as_stored));
        let decoding = Decoding::new(markers, data.largest_integer)
            .with_scale(data.scale, data.offset)
            .counting_from_zero();
        let mut values = zeros(window);
        let decode = |(out, row): (&mut [f64], usize)| {
            let first = row * data.pixels.columns + window.columns.start;
            let run = first..first + out.len();
            let stored = match &data.samples {
                Samples::Single(all) => all[run].iter().copied().map(f64::from).collect(),
                Samples::Double(all) => all[run].to_vec(),
            };
            decoding.apply(&stored, out, row, window.columns.start).err()
        };
        let rows = values.par_chunks_mut(window.columns.len().max(1)).zip(window.rows.clone());
        if let Some(fault) = rows.find_map_first(decode) {
            return Err(fault);
        }
        decoding.warn(warnings);
        Ok(values)
    }
}
