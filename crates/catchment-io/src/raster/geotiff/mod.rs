//! GeoTIFF, decoded in parallel and only where it is needed.
//!
//! The `tiff` crate reads the tags. The pixels are decoded here, since that crate refuses or alters
//! many that GDAL writes: LERC, extra bands, odd sizes of sample, inverted grey, and some LZW.

mod codec;
mod contents;
mod gdal;
mod geokeys;
mod image;
mod lerc;
mod mask;
mod position;
mod samples;
mod tags;

use catchment_model::{PixelGrid, Window};
use tiff::decoder::ifd::Value;
use tiff::tags::Tag;

use super::{Decoding, Source, zeros};
use crate::Crs;
use crate::error::Result;
use crate::problem::ReadProblem;
use crate::storage::Storage;
use crate::warnings::Warnings;
use contents::Contents;
use gdal::{BandNote, Metadata, Sidecar};
use geokeys::GeoKeys;
use image::{Image, Reading, Run};
use mask::Mask;
use tags::Tiff;

/// The values of `ExtraSamples` for alpha, premultiplied or not.
const ALPHA: [u64; 2] = [1, 2];
/// GDAL's item that lists the values, one for each band, that together mean no data.
const NO_DATA_VALUES: &str = "NODATA_VALUES";

pub struct GeoTiff {
    image: Image,
    /// From 0.
    band: usize,
    pixels: PixelGrid,
    crs: Option<Crs>,
    no_data: Option<f64>,
    scale: f64,
    offset: f64,
    mask: Option<Mask>,
    /// Warnings about the header.
    cautions: Vec<String>,
}

impl GeoTiff {
    /// Reads the header. `band` counts from 1. `world` is the text of a world file, used if the
    /// TIFF has no position, `sidecar` that of GDAL's `.aux.xml`, which overrides its tags, and
    /// `mask` GDAL's `.msk`.
    pub fn open(
        storage: Storage,
        band: Option<usize>,
        world: Option<&str>,
        sidecar: Option<&str>,
        mask: Option<Storage>,
    ) -> Result<Self> {
        let tiff = &mut Tiff::open(storage)?;
        let image = Image::read(tiff)?;
        let sidecar = Sidecar::parse(sidecar)?;
        let metadata = tags::read(tiff, gdal::METADATA_TAG, Value::into_string)?;
        let metadata = Metadata::parse(&metadata);
        let colours = metadata.of_bands("colorinterp").chain(sidecar.of_bands("ColorInterp"));
        let alpha = alpha_band(tiff, image.bands, colours)?;
        let data_bands = image.bands - usize::from(alpha.is_some());
        let band = match band {
            Some(band) if (1..=image.bands).contains(&band) => band - 1,
            None if data_bands == 1 => usize::from(alpha == Some(0)),
            _ => return Err(ReadProblem::NoBand(image.bands).into()),
        };

        let keys = GeoKeys::read(tiff)?;
        let pixels =
            position::pixel_grid(tiff, keys.pixel_is_point(), world, sidecar.get("GeoTransform"))?;
        let crs = match sidecar.get("SRS") {
            Some(text) => Some(Crs::parse(text)?),
            None => keys.crs()?,
        };
        let note = |name, role| {
            let mut notes = sidecar.of_bands(name).chain(metadata.of_bands(role));
            notes.find(|note| note.band == band).map(|note| note.text)
        };
        let tagged_no_data = tags::read(tiff, Tag::GdalNodata, Value::into_string)?;
        let no_data = gdal::number(note("NoDataValue", "nodata").unwrap_or(&tagged_no_data));
        let scale = note("Scale", "scale").and_then(gdal::number).unwrap_or(1.0);
        let offset = note("Offset", "offset").and_then(gdal::number).unwrap_or(0.0);

        let mut cautions = Vec::new();
        if has_colour_table(tiff)? {
            cautions.push(
                "its pixels are numbers in a colour table, and were taken as demand; if they stand \
                 for classes, replace them with each class's demand"
                    .to_owned(),
            );
        }
        let contents = Contents::find(tiff);
        cautions.extend(contents.cautions());

        // GDAL's order. It calls the last of four bands of bytes alpha without being asked, and so
        // prefers a no-data value to that.
        let alpha = alpha.filter(|&alpha| alpha != band && (data_bands == 1 || no_data.is_none()));
        let mask = if let Some(inner) = contents.mask {
            tiff.turn_to(inner).and_then(|()| Mask::of_image(tiff, &image, band)).map(Some)
        } else if let Some(file) = mask {
            Mask::of_file(file, &image, band).map(Some)
        } else if let Some(list) = sidecar.item(NO_DATA_VALUES).or(metadata.item(NO_DATA_VALUES)) {
            Mask::of_values(list, &image).map(Some)
        } else {
            Ok(alpha.map(|alpha| Mask::of_band(image.clone(), alpha)))
        };
        let mask = mask.unwrap_or_else(|fault| {
            let why = fault.problem();
            cautions.push(format!("its mask cannot be used, so masked pixels count: {why}"));
            None
        });
        Ok(GeoTiff { image, band, pixels, crs, no_data, scale, offset, mask, cautions })
    }
}

/// A table of greys does not count: GDAL gives one to its copy of any inverted grey.
fn has_colour_table(tiff: &mut Tiff) -> Result<bool> {
    // All the reds, then the greens, then the blues.
    let table = tags::read(tiff, Tag::ColorMap, Value::into_u64_vec)?;
    let entries = table.len() / 3;
    Ok(table[entries..] != table[..2 * entries])
}

/// The last band that says how opaque the others are. Later `colours` override earlier ones, and
/// all override the tag.
fn alpha_band<'a>(
    tiff: &mut Tiff,
    bands: usize,
    colours: impl Iterator<Item = BandNote<'a>>,
) -> Result<Option<usize>> {
    let mut is_alpha = vec![false; bands];
    let extras = tags::read(tiff, Tag::ExtraSamples, Value::into_u64_vec)?;
    for (is_alpha, extra) in is_alpha.iter_mut().rev().zip(extras.iter().rev()) {
        *is_alpha = ALPHA.contains(extra);
    }
    for BandNote { band, text } in colours {
        if let Some(is_alpha) = is_alpha.get_mut(band) {
            *is_alpha = text.trim().eq_ignore_ascii_case("alpha");
        }
    }
    Ok(is_alpha.iter().rposition(|&is_alpha| is_alpha).filter(|_| bands > 1))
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
        let sample_type = self.image.sample_type();
        let as_stored = |marker| sample_type.as_stored(marker);
        let markers = [self.no_data.map(as_stored), no_data.map(as_stored)];
        let decoding = Decoding::new(markers, sample_type.customary_marker())
            .with_scale(self.scale, self.offset);
        let mut values = zeros(window);
        let has_data = self.mask.as_ref().map(|mask| mask.read(window)).transpose()?;
        let receive = &|Run { row, first_column, stored, out }: Run<f64>| {
            // Beneath a mask there may be anything, so it is applied before values are judged.
            if let Some(has_data) = &has_data {
                let row_start = (row - window.rows.start) * window.columns.len();
                let has_data = &has_data[row_start + first_column - window.columns.start..];
                for (stored, &has_data) in stored.iter_mut().zip(has_data) {
                    *stored = if has_data { *stored } else { f64::NAN };
                }
            }
            decoding.apply(stored, out, row, first_column)
        };
        // What a sparse file leaves out is no data if it has a marker, and else stores zero.
        let absent = match self.no_data {
            Some(_) => Some(f64::NAN),
            None => (self.offset != 0.0 || has_data.is_some()).then_some(0.0),
        };
        self.image.decode(&Reading { band: self.band, window, absent, receive }, &mut values)?;
        for caution in &self.cautions {
            warnings.push(caution);
        }
        decoding.warn(warnings);
        Ok(values)
    }
}
