//! GeoTIFF, decoded in parallel and only where it is needed.

mod geokeys;

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use catchment_geometry::point;
use catchment_model::{PixelGrid, Window};
use rayon::prelude::*;
use roxmltree::{Document, Node};
use tiff::decoder::{ChunkType, Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

use self::geokeys::GeoKeys;
use super::{Decoding, Source, zeros};
use crate::error::{Fault, Result, fail, fault};
use crate::problem::ReadProblem;
use crate::warnings::Warnings;
use crate::{Crs, limits};

const GDAL_METADATA: Tag = Tag::Unknown(42112);
/// More than any of the codecs can compress by.
const MAX_RATIO: u64 = 50_000;

type Tiff = Decoder<BufReader<File>>;

pub struct GeoTiff {
    path: PathBuf,
    pixels: PixelGrid,
    crs: Option<Crs>,
    no_data: Option<f64>,
    scale: f64,
    offset: f64,
    /// Whether a separate image says which pixels have data.
    masked: bool,
    band: usize,
    chunks: Chunks,
    /// 16-bit unsigned, or single precision: each has its own habits with markers.
    bits_and_format: (u16, u16),
}

/// How the pixels are divided into strips or tiles.
struct Chunks {
    width: usize,
    height: usize,
    /// The samples that each pixel of a chunk has.
    interleaved: usize,
    /// The index of the band's first chunk.
    first: usize,
    /// Each chunk's size in the file; zero if a sparse file leaves it out.
    sizes: Vec<u64>,
}

fn damaged(error: tiff::TiffError) -> Fault {
    match error {
        tiff::TiffError::UnsupportedError(what) => {
            fault!("this kind of TIFF cannot be read ({what}); save it with Deflate or LZW")
        }
        error => fault!("the file is cut short, damaged or not a TIFF ({error})"),
    }
}

fn decoder(path: &Path) -> Result<Tiff> {
    let mut limits = Limits::default();
    (limits.decoding_buffer_size, limits.intermediate_buffer_size) =
        (8 * limits::PIXELS, 8 * limits::PIXELS);
    Ok(Decoder::new(BufReader::new(File::open(path)?)).map_err(damaged)?.with_limits(limits))
}

/// A tag's value, or the default if the file lacks it.
fn optional<T: Default>(
    tiff: &mut Tiff,
    tag: Tag,
    convert: fn(tiff::decoder::ifd::Value) -> tiff::TiffResult<T>,
) -> Result<T> {
    let entry = tiff.image_ifd().find_entry(tag);
    if entry.is_some_and(|entry| entry.count() > 1 << 24) {
        fail!("the file is damaged: a tag claims an absurd size");
    }
    tiff.find_tag(tag).and_then(|value| value.map_or(Ok(T::default()), convert)).map_err(damaged)
}

impl GeoTiff {
    /// Reads the header. `world` is the text of a world file, used if the TIFF has no position, and
    /// `sidecar` that of GDAL's `.aux.xml`, which goes before the TIFF's own tags.
    pub fn open(
        path: &Path,
        band: Option<usize>,
        world: Option<&str>,
        sidecar: Option<&str>,
    ) -> Result<Self> {
        let tiff = &mut decoder(path)?;
        let first = |tiff: &mut Tiff, tag| {
            Ok::<_, Fault>(
                optional(tiff, tag, |value| value.into_u16_vec())?.first().copied().unwrap_or(1),
            )
        };
        let bands = usize::from(first(tiff, Tag::SamplesPerPixel)?);
        let band = match band {
            Some(band) if (1..=bands).contains(&band) => band - 1,
            None if bands == 1 => 0,
            _ => return Err(ReadProblem::NoBand(bands).into()),
        };
        let keys = GeoKeys {
            directory: optional(tiff, Tag::GeoKeyDirectoryTag, |value| value.into_u16_vec())?,
            doubles: optional(tiff, Tag::GeoDoubleParamsTag, |value| value.into_f64_vec())?,
            text: optional(tiff, Tag::GeoAsciiParamsTag, |value| value.into_string())?,
        };
        let sidecar = sidecar
            .map(Document::parse)
            .transpose()
            .map_err(|error| fault!("its .aux.xml is damaged ({error})"))?;
        let own = |node: &Node| {
            node.parent()
                .and_then(|parent| parent.attribute("band"))
                .is_none_or(|number| number == (band + 1).to_string())
        };
        let noted = |name: &str| {
            sidecar
                .as_ref()?
                .descendants()
                .find(|node| node.has_tag_name(name) && own(node))?
                .text()
        };
        let metadata = optional(tiff, GDAL_METADATA, |value| value.into_string())?;
        let metadata = Document::parse(&metadata).ok();
        let tagged = |role: &str| {
            let wanted = |node: &Node| {
                node.attribute("role") == Some(role)
                    && node.attribute("sample") == Some(&band.to_string())
            };
            metadata.as_ref()?.descendants().find(wanted)?.text()
        };
        let number = |text: Option<&str>| text?.trim().replace(',', ".").parse::<f64>().ok();
        let pixels = pixels(tiff, keys.pixel_is_point(), world, noted("GeoTransform"))?;
        let bits = first(tiff, Tag::BitsPerSample)?;
        if !matches!(bits, 8 | 16 | 32 | 64) || first(tiff, Tag::PhotometricInterpretation)? == 0 {
            fail!(
                "it is stored as a picture ({bits} bits, or inverted grey); save it with an ordinary number type"
            );
        }
        let separate = first(tiff, Tag::PlanarConfiguration)? == 2;
        let chunks = chunks(
            tiff,
            &pixels,
            if separate { (1, band) } else { (bands, 0) },
            path.metadata()?.len(),
        )?;
        Ok(GeoTiff {
            path: path.to_owned(),
            pixels,
            crs: noted("SRS").map_or_else(|| keys.crs(), |text| Ok(Some(Crs::parse(text)?)))?,
            no_data: number(noted("NoDataValue").or(Some(&optional(
                tiff,
                Tag::GdalNodata,
                |value| value.into_string(),
            )?))),
            scale: number(noted("Scale").or(tagged("scale"))).unwrap_or(1.0),
            offset: number(noted("Offset").or(tagged("offset"))).unwrap_or(0.0),
            band,
            chunks,
            bits_and_format: (bits, first(tiff, Tag::SampleFormat)?),
            masked: has_mask(tiff) || Path::new(&format!("{}.msk", path.display())).exists(),
        })
    }

    /// Decodes the chunks of one row of chunks into `out`, which holds its rows of the window.
    fn read_course(
        &self,
        tiff: &mut Tiff,
        course: usize,
        window: &Window,
        decoding: &Decoding,
        out: &mut [f64],
    ) -> Result<()> {
        let Chunks { width, height, interleaved, first, .. } = self.chunks;
        let top = (course * height).max(window.rows.start);
        for across in window.columns.start / width..window.columns.end.div_ceil(width) {
            let index = first + course * self.pixels.columns.div_ceil(width) + across;
            if self.chunks.sizes[index] == 0 {
                continue;
            }
            let stride = interleaved * width.min(self.pixels.columns - across * width);
            let columns = (across * width).max(window.columns.start)
                ..(across * width + width).min(window.columns.end);
            let skip = (columns.start - across * width) * interleaved + self.band % interleaved;
            macro_rules! copy {
                ($stored:expr, $number:expr) => {
                    for (line, row) in out.chunks_mut(window.columns.len()).zip(top..) {
                        let start = (row - course * height) * stride;
                        let stored = $stored
                            .get(start + skip..start + stride)
                            .ok_or_else(|| fault!("the file is damaged"))?;
                        let line =
                            &mut line[columns.start - window.columns.start..][..columns.len()];
                        decoding.apply(
                            stored.iter().step_by(interleaved).map($number),
                            line,
                            row,
                            columns.start,
                        )?;
                    }
                };
            }
            match tiff.read_chunk(index as u32).map_err(damaged)? {
                DecodingResult::U8(stored) => copy!(stored, |&v| f64::from(v)),
                DecodingResult::U16(stored) => copy!(stored, |&v| f64::from(v)),
                DecodingResult::U32(stored) => copy!(stored, |&v| f64::from(v)),
                DecodingResult::U64(stored) => copy!(stored, |&v| v as f64),
                DecodingResult::I8(stored) => copy!(stored, |&v| f64::from(v)),
                DecodingResult::I16(stored) => copy!(stored, |&v| f64::from(v)),
                DecodingResult::I32(stored) => copy!(stored, |&v| f64::from(v)),
                DecodingResult::I64(stored) => copy!(stored, |&v| v as f64),
                DecodingResult::F16(stored) => copy!(stored, |&v| f64::from(v)),
                DecodingResult::F32(stored) => copy!(stored, |&v| f64::from(v)),
                DecodingResult::F64(stored) => copy!(stored, |&v| v),
            }
        }
        Ok(())
    }
}

/// Whether the second image is a mask, which is where GDAL puts one.
fn has_mask(tiff: &mut Tiff) -> bool {
    let second =
        tiff.image_ifd().directory().next().and_then(|pointer| tiff.read_directory(pointer).ok());
    let kind = second.and_then(|directory| {
        tiff.read_directory_tags(&directory).find_tag_unsigned::<u32>(Tag::NewSubfileType).ok()?
    });
    kind.is_some_and(|kind| kind & 4 != 0)
}

fn pixels(
    tiff: &mut Tiff,
    pixel_is_point: bool,
    world: Option<&str>,
    noted: Option<&str>,
) -> Result<PixelGrid> {
    let (columns, rows) = tiff.dimensions().map_err(damaged)?;
    let mut numbers = |tag| optional(tiff, tag, |value| value.into_f64_vec());
    let (matrix, scale, ties) = (
        numbers(Tag::ModelTransformationTag)?,
        numbers(Tag::ModelPixelScaleTag)?,
        numbers(Tag::ModelTiepointTag)?,
    );
    let world: Vec<f64> = world
        .iter()
        .flat_map(|text| text.split_whitespace())
        .map_while(|word| word.parse().ok())
        .collect();
    let noted: Vec<f64> = noted
        .iter()
        .flat_map(|text| text.split(','))
        .map_while(|word| word.trim().parse().ok())
        .collect();
    let (origin, across, down, centred) = match (&matrix[..], &scale[..], &ties[..], &world[..]) {
        _ if noted.len() == 6 => {
            (point(noted[0], noted[3]), point(noted[1], noted[4]), point(noted[2], noted[5]), false)
        }
        (_, &[dx, dy, ..], &[column, row, _, x, y, ..], _) => {
            (point(x - column * dx, y + row * dy), point(dx, 0.0), point(0.0, -dy), pixel_is_point)
        }
        (&[a, b, _, x, c, d, _, y, ..], ..) => {
            (point(x, y), point(a, c), point(b, d), pixel_is_point)
        }
        (.., &[a, c, b, d, x, y]) => (point(x, y), point(a, c), point(b, d), true),
        _ => fail!(
            "it does not say where its pixels are; save it as a GeoTIFF, or put a .tfw file beside it"
        ),
    };
    let origin = if centred { origin - (across + down) * 0.5 } else { origin };
    Ok(PixelGrid { origin, across, down, columns: columns as usize, rows: rows as usize })
}

fn chunks(
    tiff: &mut Tiff,
    pixels: &PixelGrid,
    (interleaved, plane): (usize, usize),
    length: u64,
) -> Result<Chunks> {
    let tags = match tiff.get_chunk_type() {
        ChunkType::Strip => [Tag::StripOffsets, Tag::StripByteCounts],
        ChunkType::Tile => [Tag::TileOffsets, Tag::TileByteCounts],
    };
    let [offsets, sizes] = tags.map(|tag| optional(tiff, tag, |value| value.into_u64_vec()));
    let (offsets, sizes, (width, height)) = (offsets?, sizes?, tiff.chunk_dimensions());
    let (width, height) = (width.max(1) as usize, height.max(1) as usize);
    let per_plane = pixels.columns.div_ceil(width).saturating_mul(pixels.rows.div_ceil(height));
    let samples = width.saturating_mul(height.min(pixels.rows)).saturating_mul(interleaved);
    if sizes.len() < per_plane.saturating_mul(plane + 1)
        || samples > limits::PIXELS
        || samples as u64 > MAX_RATIO.saturating_mul(length)
    {
        fail!(
            "its header claims {} × {} pixels, more than the file holds or the limit allows",
            pixels.columns,
            pixels.rows
        );
    }
    if offsets.iter().zip(&sizes).any(|(offset, &size)| offset.saturating_add(size) > length) {
        fail!("the file is cut short");
    }
    Ok(Chunks { width, height, interleaved, first: plane * per_plane, sizes })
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
        let as_stored = |marker: f64| {
            if self.bits_and_format == (32, 3) && marker.abs() < 1e38 {
                f64::from(marker as f32)
            } else {
                marker
            }
        };
        let suspect = match self.bits_and_format {
            (16, 1) => f64::from(u16::MAX),
            (32, 1) => f64::from(u32::MAX),
            _ => f64::NAN,
        };
        let decoding = Decoding {
            scale: self.scale,
            offset: self.offset,
            ..Decoding::new([self.no_data, no_data].map(|marker| marker.map(as_stored)), suspect)
        };
        let mut values = zeros(window)?;
        let (height, mut rest) = (self.chunks.height, &mut values[..]);
        let mut courses = Vec::new();
        for course in window.rows.start / height..window.rows.end.div_ceil(height) {
            let rows = (course * height).max(window.rows.start)
                ..(course * height + height).min(window.rows.end);
            courses.extend(
                rest.split_off_mut(..rows.len() * window.columns.len()).map(|out| (course, out)),
            );
        }
        let share = courses.len().div_ceil(4 * rayon::current_num_threads());
        let read_some = |courses: &mut [(usize, &mut [f64])]| {
            let tiff = &mut decoder(&self.path)?;
            courses.iter_mut().try_for_each(|(course, out)| {
                self.read_course(tiff, *course, window, &decoding, out)
            })
        };
        // Collected first, so that the fault reported is the first in the file.
        courses
            .par_chunks_mut(share)
            .map(read_some)
            .collect::<Vec<_>>()
            .into_iter()
            .collect::<Result<()>>()?;
        warnings.extend(decoding.warning());
        warnings.extend(self.masked.then(|| "its mask was not read, so masked pixels count; if they hold values, save it with a no-data value".to_owned()));
        Ok(values)
    }
}
