//! A surface as a GeoTIFF: each pixel's distance in band 1, and its site's number in band 2.

use std::io::{Cursor, Write};

use catchment_model::travel::Surface;
use catchment_model::{Crs, PixelGrid};
use flate2::Compression;
use flate2::write::ZlibEncoder;
use rayon::prelude::*;
use tiff::TiffResult;
use tiff::encoder::TiffEncoder;
use tiff::tags::Tag;

use super::geopackage::well_known_text;
use crate::error::{Result, fault};

/// In both bands, where no site serves.
const NO_DATA: f32 = -9999.0;
/// Each strip is compressed apart, and has about so many pixels.
const PIXELS_PER_STRIP: usize = 1 << 16;
/// Names the bands, for GDAL.
const METADATA_TAG: u16 = 42112;
const METADATA: &str = r#"<GDALMetadata><Item name="DESCRIPTION" sample="0" role="description">distance</Item><Item name="DESCRIPTION" sample="1" role="description">site</Item></GDALMetadata>"#;

// The codes of TIFF 6.0.
const DEFLATE: u16 = 8;
const BLACK_IS_ZERO: u16 = 1;
const UNSPECIFIED_SAMPLE: u16 = 0;
const FLOATING_POINT: u16 = 3;

// The keys and codes of GeoTIFF 1.1.
const MODEL_TYPE: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
const GEODETIC_CRS: u16 = 2048;
const PROJECTED_CRS: u16 = 3072;
const PROJECTED_CITATION: u16 = 3073;
const PIXEL_IS_AREA: u16 = 1;
const USER_DEFINED: u16 = 32767;

/// The key directory for a system, and any text that it points to.
fn geo_keys(crs: &Crs) -> (Vec<u16>, Option<String>) {
    let code = crs.to_string().strip_prefix("EPSG:").and_then(|code| code.parse().ok());
    let code = code.filter(|&code| code < USER_DEFINED);
    // GDAL and ArcGIS read any system from text under this name.
    let text = well_known_text(crs).filter(|_| code.is_none()).map(|wkt| {
        let ascii: String = wkt
            .chars()
            .map(|c| if c.is_ascii() && c != '|' && c != '\0' { c } else { '_' })
            .collect();
        format!("ESRI PE String = {ascii}|")
    });
    let text = text.filter(|text| text.len() <= usize::from(u16::MAX));
    let area = [RASTER_TYPE, 0, 1, PIXEL_IS_AREA];
    let keys = match (code, &text) {
        (Some(code), _) if crs.is_geographic() => {
            vec![[MODEL_TYPE, 0, 1, 2], area, [GEODETIC_CRS, 0, 1, code]]
        }
        (Some(code), _) => vec![[MODEL_TYPE, 0, 1, 1], area, [PROJECTED_CRS, 0, 1, code]],
        (None, Some(text)) => {
            let citation =
                [PROJECTED_CITATION, Tag::GeoAsciiParamsTag.to_u16(), text.len() as u16, 0];
            vec![[MODEL_TYPE, 0, 1, USER_DEFINED], area, citation]
        }
        (None, None) => vec![area],
    };
    ([&[1, 1, 0, keys.len() as u16], keys.as_flattened()].concat(), text)
}

fn strip(distances: &[f32], sites: &[u32]) -> std::io::Result<Vec<u8>> {
    let pixel = |(&distance, &site): (&f32, &u32)| {
        if site == 0 { [NO_DATA; 2] } else { [distance, site as f32] }
    };
    let bytes: Vec<_> =
        distances.iter().zip(sites).flat_map(pixel).flat_map(f32::to_ne_bytes).collect();
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(&bytes)?;
    encoder.finish()
}

pub fn bytes(surface: &Surface) -> Result<Vec<u8>> {
    encode(surface).map_err(|error| fault!("it cannot be a GeoTIFF: {error}"))
}

fn encode(surface: &Surface) -> TiffResult<Vec<u8>> {
    let PixelGrid { origin, across, down, columns, rows } = surface.pixels;
    let rows_per_strip = PIXELS_PER_STRIP.div_ceil(columns);
    let size = rows_per_strip * columns;
    let strips = surface.distances.par_chunks(size).zip(surface.sites.par_chunks(size));
    let strips: Vec<_> =
        strips.map(|(distances, sites)| strip(distances, sites)).collect::<Result<_, _>>()?;

    let mut file = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut file)?;
    let mut image = encoder.image_directory()?;
    let (mut offsets, mut lengths) = (Vec::new(), Vec::new());
    for strip in &strips {
        offsets.push(u32::try_from(image.write_data(&strip[..])?)?);
        lengths.push(u32::try_from(strip.len())?);
    }
    image.write_tag(Tag::ImageWidth, u32::try_from(columns)?)?;
    image.write_tag(Tag::ImageLength, u32::try_from(rows)?)?;
    image.write_tag(Tag::BitsPerSample, &[32_u16; 2][..])?;
    image.write_tag(Tag::Compression, DEFLATE)?;
    image.write_tag(Tag::PhotometricInterpretation, BLACK_IS_ZERO)?;
    image.write_tag(Tag::StripOffsets, &offsets[..])?;
    image.write_tag(Tag::SamplesPerPixel, 2_u16)?;
    image.write_tag(Tag::RowsPerStrip, u32::try_from(rows_per_strip.min(rows))?)?;
    image.write_tag(Tag::StripByteCounts, &lengths[..])?;
    image.write_tag(Tag::ExtraSamples, UNSPECIFIED_SAMPLE)?;
    image.write_tag(Tag::SampleFormat, &[FLOATING_POINT; 2][..])?;
    if across.y == 0.0 && down.x == 0.0 && across.x > 0.0 && down.y < 0.0 {
        image.write_tag(Tag::ModelPixelScaleTag, &[across.x, -down.y, 0.0][..])?;
        image.write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, origin.x, origin.y, 0.0][..])?;
    } else {
        let matrix = [
            [across.x, down.x, 0.0, origin.x],
            [across.y, down.y, 0.0, origin.y],
            [0.0; 4],
            [0.0, 0.0, 0.0, 1.0],
        ];
        image.write_tag(Tag::ModelTransformationTag, matrix.as_flattened())?;
    }
    let (keys, text) = geo_keys(&surface.crs);
    image.write_tag(Tag::GeoKeyDirectoryTag, &keys[..])?;
    if let Some(text) = text {
        image.write_tag(Tag::GeoAsciiParamsTag, text.as_str())?;
    }
    image.write_tag(Tag::Unknown(METADATA_TAG), METADATA)?;
    image.write_tag(Tag::GdalNodata, NO_DATA.to_string().as_str())?;
    image.finish()?;
    Ok(file.into_inner())
}
