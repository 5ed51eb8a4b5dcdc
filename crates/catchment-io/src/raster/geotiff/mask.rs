//! Which pixels have data, where something other than their own value says so (GDAL's RFC 15).

use catchment_model::Window;

use super::image::{Image, Reading, Run};
use super::tags::Tiff;
use crate::error::{Result, fail};
use crate::raster::zeros;
use crate::storage::Storage;

/// A pixel has no data if it is blank in all of some bands.
pub struct Mask {
    image: Image,
    blanks: Vec<Blank>,
}

struct Blank {
    band: usize,
    value: f64,
}

impl Mask {
    /// The mask for `band` of `data` in the image that `tiff` is turned to. That has one band for
    /// all, or one for each.
    pub fn of_image(tiff: &mut Tiff, data: &Image, band: usize) -> Result<Self> {
        let image = Image::read(tiff)?;
        let Image { columns, rows, bands, .. } = image;
        if (columns, rows) != (data.columns, data.rows) {
            fail!("it has {columns} × {rows} pixels, not {} × {}", data.columns, data.rows);
        }
        if bands != 1 && bands != data.bands {
            fail!("it has {bands} bands, not {}", data.bands);
        }
        Ok(Mask::of_band(image, if bands == 1 { 0 } else { band }))
    }

    /// The same from a `.msk` file.
    pub fn of_file(storage: Storage, data: &Image, band: usize) -> Result<Self> {
        Mask::of_image(&mut Tiff::open(storage)?, data, band)
    }

    /// Hides the pixels that are zero in a band.
    pub fn of_band(image: Image, band: usize) -> Self {
        Mask { image, blanks: vec![Blank { band, value: 0.0 }] }
    }

    /// Hides the pixels that have these values, one for each band, as `NODATA_VALUES` lists them.
    pub fn of_values(list: &str, data: &Image) -> Result<Self> {
        let mut blanks = Vec::new();
        for (band, word) in list.split_whitespace().enumerate() {
            let Ok(value) = word.parse() else { fail!("its NODATA_VALUES are not all numbers") };
            blanks.push(Blank { band, value: data.sample_type().as_stored(value) });
        }
        if blanks.len() != data.bands {
            fail!("it has {} NODATA_VALUES for {} bands", blanks.len(), data.bands);
        }
        Ok(Mask { image: data.clone(), blanks })
    }

    /// Whether each pixel of a window has data, row by row.
    pub fn read(&self, window: &Window) -> Result<Vec<bool>> {
        let mut has_data = zeros(window);
        for &Blank { band, value } in &self.blanks {
            let receive = &|run: Run<bool>| {
                for (has_data, &stored) in run.out.iter_mut().zip(&*run.stored) {
                    *has_data |= stored != value && !stored.is_nan();
                }
                Ok(())
            };
            let reading = Reading { band, window, absent: (value != 0.0).then_some(0.0), receive };
            self.image.decode(&reading, &mut has_data)?;
        }
        Ok(has_data)
    }
}
