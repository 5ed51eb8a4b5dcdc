//! The strips or tiles of a TIFF, and decoding those that a window touches.

use std::ops::Range;

use catchment_model::{PixelGrid, Window};
use tiff::decoder::ifd::Value;
use tiff::decoder::{ChunkType, DecodingResult};
use tiff::tags::Tag;

use super::tags::{self, Tiff, damaged};
use crate::error::{Result, fail};
use crate::limits;
use crate::raster::Decoding;

/// More than any of the codecs can compress by.
const MAX_COMPRESSION_RATIO: u64 = 50_000;

/// Where a band is among the others.
#[derive(Clone, Copy)]
pub struct BandLayout {
    /// Which set of chunks holds it, where each band has its own.
    pub plane: usize,
    /// The samples that each pixel of a chunk has.
    pub samples_per_pixel: usize,
    /// Which of them it is.
    pub sample: usize,
}

/// How one band's pixels are divided into strips or tiles.
pub struct Chunks {
    width: usize,
    height: usize,
    image_width: usize,
    band: BandLayout,
    /// The index of the band's first chunk.
    first: usize,
    /// Each chunk's size in the file; zero if a sparse file leaves it out.
    byte_counts: Vec<u64>,
}

/// A row of chunks, with the rows of the window that it fills.
pub struct ChunkRow<'a> {
    index: usize,
    out: &'a mut [f64],
}

/// The pixels that a chunk shares with a window, and where the chunk stores them.
struct Overlap {
    rows: Range<usize>,
    columns: Range<usize>,
    /// The image's row and column at which the chunk starts.
    top: usize,
    left: usize,
    /// The samples in one row of the chunk.
    stride: usize,
}

/// The chunks of this side that a range of rows or columns touches.
fn touched(range: &Range<usize>, side: usize) -> Range<usize> {
    range.start / side..range.end.div_ceil(side)
}

/// The part of a range of rows or columns that is in one chunk.
fn within(range: &Range<usize>, chunk: usize, side: usize) -> Range<usize> {
    (chunk * side).max(range.start)..(chunk * side + side).min(range.end)
}

impl Chunks {
    /// Reads the layout, and checks it against the length of the file.
    pub fn read(
        tiff: &mut Tiff,
        pixels: &PixelGrid,
        band: BandLayout,
        file_length: u64,
    ) -> Result<Self> {
        let PixelGrid { columns, rows, .. } = *pixels;
        let (offsets_tag, byte_counts_tag) = match tiff.get_chunk_type() {
            ChunkType::Strip => (Tag::StripOffsets, Tag::StripByteCounts),
            ChunkType::Tile => (Tag::TileOffsets, Tag::TileByteCounts),
        };
        let offsets = tags::read(tiff, offsets_tag, Value::into_u64_vec)?;
        let byte_counts = tags::read(tiff, byte_counts_tag, Value::into_u64_vec)?;
        let (width, height) = tiff.chunk_dimensions();
        let [width, height] = [width, height].map(|side| side.max(1) as usize);
        let per_plane = columns.div_ceil(width).saturating_mul(rows.div_ceil(height));
        let samples = width.saturating_mul(height.min(rows)).saturating_mul(band.samples_per_pixel);
        if byte_counts.len() < per_plane.saturating_mul(band.plane + 1)
            || samples > limits::PIXELS
            || samples as u64 > MAX_COMPRESSION_RATIO.saturating_mul(file_length)
        {
            fail!(
                "its header claims {columns} × {rows} pixels, more than the file holds or the \
                 limit allows"
            );
        }
        let mut extents = offsets.iter().zip(&byte_counts);
        if extents.any(|(offset, &count)| offset.saturating_add(count) > file_length) {
            fail!("the file is cut short");
        }
        let first = band.plane * per_plane;
        Ok(Chunks { width, height, image_width: columns, band, first, byte_counts })
    }

    /// Shares out a window's values among the rows of chunks, which can then be decoded apart.
    pub fn rows<'a>(&self, window: &Window, mut values: &'a mut [f64]) -> Vec<ChunkRow<'a>> {
        let mut rows = Vec::new();
        for index in touched(&window.rows, self.height) {
            let count = within(&window.rows, index, self.height).len() * window.columns.len();
            if let Some(out) = values.split_off_mut(..count) {
                rows.push(ChunkRow { index, out });
            }
        }
        rows
    }

    pub fn decode_row(
        &self,
        tiff: &mut Tiff,
        row: &mut ChunkRow,
        window: &Window,
        decoding: &Decoding,
    ) -> Result<()> {
        let first_of_row = self.first + row.index * self.image_width.div_ceil(self.width);
        for column in touched(&window.columns, self.width) {
            let index = first_of_row + column;
            if self.byte_counts[index] == 0 {
                continue;
            }
            let left = column * self.width;
            let overlap = Overlap {
                rows: within(&window.rows, row.index, self.height),
                columns: within(&window.columns, column, self.width),
                top: row.index * self.height,
                left,
                // The decoder drops the padding of the last tile in a row.
                stride: self.band.samples_per_pixel * self.width.min(self.image_width - left),
            };
            let copier = Copier { band: self.band, overlap, window, decoding, out: row.out };
            match tiff.read_chunk(index as u32).map_err(damaged)? {
                DecodingResult::U8(stored) => copier.copy(&stored, f64::from),
                DecodingResult::U16(stored) => copier.copy(&stored, f64::from),
                DecodingResult::U32(stored) => copier.copy(&stored, f64::from),
                DecodingResult::U64(stored) => copier.copy(&stored, |value| value as f64),
                DecodingResult::I8(stored) => copier.copy(&stored, f64::from),
                DecodingResult::I16(stored) => copier.copy(&stored, f64::from),
                DecodingResult::I32(stored) => copier.copy(&stored, f64::from),
                DecodingResult::I64(stored) => copier.copy(&stored, |value| value as f64),
                DecodingResult::F16(stored) => copier.copy(&stored, f64::from),
                DecodingResult::F32(stored) => copier.copy(&stored, f64::from),
                DecodingResult::F64(stored) => copier.copy(&stored, f64::from),
            }?;
        }
        Ok(())
    }
}

/// Copies one chunk into the window, whatever type its samples have.
struct Copier<'a> {
    band: BandLayout,
    overlap: Overlap,
    window: &'a Window,
    decoding: &'a Decoding,
    /// The rows of the window that the chunk crosses, at their full width.
    out: &'a mut [f64],
}

impl Copier<'_> {
    fn copy<T: Copy>(self, chunk: &[T], to_f64: impl Fn(T) -> f64 + Copy) -> Result<()> {
        let Overlap { rows, columns, top, left, stride } = self.overlap;
        let BandLayout { samples_per_pixel, sample, .. } = self.band;
        let first_sample = (columns.start - left) * samples_per_pixel + sample;
        let first_out = columns.start - self.window.columns.start;
        for (out, row) in self.out.chunks_mut(self.window.columns.len()).zip(rows) {
            let row_start = (row - top) * stride;
            let Some(samples) = chunk.get(row_start + first_sample..row_start + stride) else {
                fail!("the file is damaged")
            };
            let stored = samples.iter().step_by(samples_per_pixel).map(move |&value| to_f64(value));
            let out = &mut out[first_out..][..columns.len()];
            self.decoding.apply(stored, out, row, columns.start)?;
        }
        Ok(())
    }
}
