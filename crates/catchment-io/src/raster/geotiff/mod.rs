//! GeoTIFF, decoded in parallel and only where it is needed.

mod chunks;
mod gdal;
mod geokeys;
mod position;
mod tags;

use catchment_model::{PixelGrid, Window};
use rayon::prelude::*;
use tiff::decoder::ifd::Value;
use tiff::tags::Tag;

use super::{Decoding, Source, zeros};
use crate::Crs;
use crate::error::{Result, fail};
use crate::problem::ReadProblem;
use crate::storage::Storage;
use crate::warnings::Warnings;
use chunks::{BandLayout, ChunkRow, Chunks};
use gdal::{Metadata, Sidecar};
use geokeys::GeoKeys;
use tags::Tiff;

/// The `PhotometricInterpretation` whose values the decoder would invert.
const WHITE_IS_ZERO: u16 = 0;
/// The `PlanarConfiguration` in which each band has chunks of its own.
const PLANAR: u16 = 2;
// Values of `SampleFormat`.
const UNSIGNED_INTEGER: u16 = 1;
const FLOATING_POINT: u16 = 3;

/// A marker beyond this might overflow if it were rounded to single precision.
const MAX_ROUNDED_MARKER: f64 = 1e38;
/// More tasks even out the threads' loads, but each opens the file anew.
const TASKS_PER_THREAD: usize = 4;

pub struct GeoTiff {
    storage: Storage,
    pixels: PixelGrid,
    crs: Option<Crs>,
    no_data: Option<f64>,
    scale: f64,
    offset: f64,
    /// Whether a separate image says which pixels have data.
    masked: bool,
    chunks: Chunks,
    sample_type: SampleType,
}

#[derive(Clone, Copy)]
struct SampleType {
    bits: u16,
    format: u16,
}

impl SampleType {
    /// A no-data marker as a pixel of this type would hold it.
    fn as_stored(self, marker: f64) -> f64 {
        let is_single = self.format == FLOATING_POINT && self.bits == 32;
        if is_single && marker.abs() < MAX_ROUNDED_MARKER {
            f64::from(marker as f32)
        } else {
            marker
        }
    }

    /// The value that writers of this type use for no data, often without saying so.
    fn customary_marker(self) -> Option<f64> {
        match (self.format, self.bits) {
            (UNSIGNED_INTEGER, 16) => Some(f64::from(u16::MAX)),
            (UNSIGNED_INTEGER, 32) => Some(f64::from(u32::MAX)),
            _ => None,
        }
    }
}

impl GeoTiff {
    /// Reads the header. `band` counts from 1. `world` is the text of a world file, used if the
    /// TIFF has no position, and `sidecar` that of GDAL's `.aux.xml`, which overrides its tags.
    pub fn open(
        storage: Storage,
        band: Option<usize>,
        world: Option<&str>,
        sidecar: Option<&str>,
        mask: Option<Storage>,
    ) -> Result<Self> {
        let tiff = &mut tags::open(&storage)?;
        let bands = usize::from(tags::first_or_one(tiff, Tag::SamplesPerPixel)?);
        let band = match band {
            Some(band) if (1..=bands).contains(&band) => band - 1,
            None if bands == 1 => 0,
            _ => return Err(ReadProblem::NoBand(bands).into()),
        };
        let keys = GeoKeys::read(tiff)?;
        let sidecar = Sidecar::parse(sidecar, band)?;
        let metadata = tags::read(tiff, gdal::METADATA_TAG, Value::into_string)?;
        let metadata = Metadata::parse(&metadata, band);
        let pixels =
            position::pixel_grid(tiff, keys.pixel_is_point(), world, sidecar.get("GeoTransform"))?;
        let bits = bits_per_sample(tiff)?;
        let layout = band_layout(tiff, band, bands)?;
        let chunks = Chunks::read(tiff, &pixels, layout, storage.len()?)?;
        let crs = match sidecar.get("SRS") {
            Some(text) => Some(Crs::parse(text)?),
            None => keys.crs()?,
        };
        let tagged_no_data = tags::read(tiff, Tag::GdalNodata, Value::into_string)?;
        let number = |name, role| sidecar.get(name).or(metadata.get(role)).and_then(gdal::number);
        Ok(GeoTiff {
            storage,
            pixels,
            crs,
            no_data: gdal::number(sidecar.get("NoDataValue").unwrap_or(&tagged_no_data)),
            scale: number("Scale", "scale").unwrap_or(1.0),
            offset: number("Offset", "offset").unwrap_or(0.0),
            chunks,
            sample_type: SampleType { bits, format: tags::first_or_one(tiff, Tag::SampleFormat)? },
            masked: tags::has_mask(tiff) || mask.is_some(),
        })
    }

    /// Decodes with a reader of its own, so that several calls can run at once.
    fn decode(&self, rows: &mut [ChunkRow], window: &Window, decoding: &Decoding) -> Result<()> {
        let tiff = &mut tags::open(&self.storage)?;
        for row in rows {
            self.chunks.decode_row(tiff, row, window, decoding)?;
        }
        Ok(())
    }
}

/// Fails unless the samples are ordinary numbers.
fn bits_per_sample(tiff: &mut Tiff) -> Result<u16> {
    let bits = tags::first_or_one(tiff, Tag::BitsPerSample)?;
    if !matches!(bits, 8 | 16 | 32 | 64)
        || tags::first_or_one(tiff, Tag::PhotometricInterpretation)? == WHITE_IS_ZERO
    {
        fail!(
            "it is stored as a picture ({bits} bits, or inverted grey); save it with an ordinary \
             number type"
        );
    }
    Ok(bits)
}

fn band_layout(tiff: &mut Tiff, band: usize, bands: usize) -> Result<BandLayout> {
    if tags::first_or_one(tiff, Tag::PlanarConfiguration)? == PLANAR {
        Ok(BandLayout { plane: band, samples_per_pixel: 1, sample: 0 })
    } else {
        Ok(BandLayout { plane: 0, samples_per_pixel: bands, sample: band })
    }
}

impl Source for GeoTiff {
    fn pixels(&self) -> PixelGrid {
        self.pixels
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
        let as_stored = |marker| self.sample_type.as_stored(marker);
        let markers = [self.no_data.map(as_stored), no_data.map(as_stored)];
        let decoding = Decoding::new(markers, self.sample_type.customary_marker())
            .with_scale(self.scale, self.offset);
        let mut values = zeros(window)?;
        let mut rows = self.chunks.rows(window, &mut values);
        let rows_per_task = rows.len().div_ceil(TASKS_PER_THREAD * rayon::current_num_threads());
        let tasks = rows.par_chunks_mut(rows_per_task);
        // Collected first, so that the fault reported is the first in the file.
        let results: Vec<_> = tasks.map(|rows| self.decode(rows, window, &decoding)).collect();
        results.into_iter().collect::<Result<()>>()?;
        decoding.warn(warnings);
        if self.masked {
            warnings.push(
                "its mask was not read, so masked pixels count; if they hold values, save it with \
                 a no-data value",
            );
        }
        Ok(values)
    }
}
