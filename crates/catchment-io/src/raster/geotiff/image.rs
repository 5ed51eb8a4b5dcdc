//! One image of a TIFF: its strips or tiles, and decoding those that a window touches.

use std::io::{self, BufReader, ErrorKind, Read, SeekFrom};
use std::ops::Range;

use catchment_model::Window;
use rayon::prelude::*;
use tiff::decoder::ifd::Value;
use tiff::tags::Tag;

use super::codec::{self, Codec, RECOMPRESS};
use super::lerc::ChunkShape;
use super::samples::{RowFormat, SampleType};
use super::tags::{self, Tiff};
use crate::error::{Fault, Result, fail, fault};
use crate::limits;
use crate::storage::{ReadSeek, Storage};

/// The `PlanarConfiguration` in which each band has chunks of its own.
const PLANAR: usize = 2;
/// The `PhotometricInterpretation` whose second and third bands may have fewer pixels.
const Y_CB_CR: usize = 6;
/// More than any of the codecs can compress by.
const MAX_COMPRESSION_RATIO: u64 = 50_000;
/// A row of a chunk is held whole, by each thread.
const MAX_ROW_SAMPLES: usize = 1 << 25;
/// A chunk is decoded about this much at a time, however large it is.
const BATCH_BYTES: usize = 1 << 18;
/// The most of its compressed bytes that are read at once.
const INPUT_BYTES: u64 = 1 << 16;
/// More tasks even out the threads' loads, but each opens the file anew.
const TASKS_PER_THREAD: usize = 4;

/// An image whose header has been read.
#[derive(Clone)]
pub struct Image {
    storage: Storage,
    pub columns: usize,
    pub rows: usize,
    pub bands: usize,
    chunk_columns: usize,
    chunk_rows: usize,
    /// Where each chunk is in the file, which is nowhere if a sparse file leaves it out.
    chunks: Vec<Range<u64>>,
    codec: Codec,
    format: RowFormat,
}

/// One band of a window, and where its values go.
pub struct Reading<'a, T> {
    /// From 0.
    pub band: usize,
    pub window: &'a Window,
    /// What the chunks that a sparse file leaves out are taken to store. `None` passes over them.
    pub absent: Option<f64>,
    pub receive: &'a (dyn Fn(Run<T>) -> Result<()> + Sync),
}

/// The part of a row that is in both one chunk and the window.
pub struct Run<'a, T> {
    pub row: usize,
    pub first_column: usize,
    pub stored: &'a mut [f64],
    /// The same pixels among the window's.
    pub out: &'a mut [T],
}

/// A row of chunks, with the rows of the window that it fills.
struct ChunkRow<'a, T> {
    index: usize,
    out: &'a mut [T],
}

/// What one task keeps from chunk to chunk.
struct Workspace {
    file: Box<dyn ReadSeek>,
    bytes: Vec<u8>,
    stored: Vec<f64>,
}

/// The chunks of this side that a range of rows or columns touches.
fn touched(range: &Range<usize>, side: usize) -> Range<usize> {
    range.start / side..range.end.div_ceil(side)
}

/// The part of a range of rows or columns that is in one chunk, counted from that chunk's start.
fn within(range: &Range<usize>, chunk: usize, side: usize) -> Range<usize> {
    range.start.saturating_sub(chunk * side)..(range.end - chunk * side).min(side)
}

impl Image {
    /// Reads the layout of the image that `tiff` is turned to, and checks it against the file.
    pub fn read(tiff: &mut Tiff) -> Result<Self> {
        let [columns, rows] = tiff.dimensions()?;
        let codec = Codec::read(tiff)?;
        if tags::first_or(tiff, Tag::PhotometricInterpretation, 1)? == Y_CB_CR
            && tags::read(tiff, Tag::ChromaSubsampling, Value::into_u64_vec)? != [1, 1]
        {
            return Err(tiff.unsupported("subsampled colours", RECOMPRESS));
        }
        let bands = tags::first_or(tiff, Tag::SamplesPerPixel, 1)?.clamp(1, u16::MAX.into());
        let is_planar = tags::first_or(tiff, Tag::PlanarConfiguration, 1)? == PLANAR;
        let (planes, samples_per_pixel) = if is_planar { (bands, 1) } else { (1, bands) };
        let format = RowFormat::read(tiff, codec, samples_per_pixel)?;

        let tile_columns = tags::first_or(tiff, Tag::TileWidth, 0)?;
        let (chunk_columns, rows_tag, offsets_tag, byte_counts_tag) = match tile_columns {
            0 => (columns.max(1), Tag::RowsPerStrip, Tag::StripOffsets, Tag::StripByteCounts),
            _ => (tile_columns, Tag::TileLength, Tag::TileOffsets, Tag::TileByteCounts),
        };
        let chunk_rows = tags::first_or(tiff, rows_tag, rows)?.max(1);
        let offsets = tags::read(tiff, offsets_tag, Value::into_u64_vec)?;
        let byte_counts = tags::read(tiff, byte_counts_tag, Value::into_u64_vec)?;
        let extent = |(start, count): (u64, u64)| start..start.saturating_add(count);
        let chunks: Vec<_> = offsets.into_iter().zip(byte_counts).map(extent).collect();

        let file_length = tiff.storage.len()?;
        let per_plane = columns.div_ceil(chunk_columns).saturating_mul(rows.div_ceil(chunk_rows));
        let row_samples = chunk_columns.saturating_mul(samples_per_pixel);
        let samples = row_samples.saturating_mul(chunk_rows.min(rows));
        if chunks.len() < per_plane.saturating_mul(planes)
            || row_samples > MAX_ROW_SAMPLES
            || samples > limits::PIXELS
            || samples as u64 > MAX_COMPRESSION_RATIO.saturating_mul(file_length)
        {
            fail!(
                "its header claims {columns} × {rows} pixels, more than the file holds or the \
                 limit allows"
            );
        }
        if chunks.iter().any(|chunk| chunk.end > file_length) {
            fail!("the file is cut short");
        }
        let storage = tiff.storage.clone();
        Ok(Image {
            storage,
            columns,
            rows,
            bands,
            chunk_columns,
            chunk_rows,
            chunks,
            codec,
            format,
        })
    }

    pub fn sample_type(&self) -> SampleType {
        self.format.sample_type
    }

    /// Decodes in parallel. `out` has an item for each pixel of the window, row by row.
    pub fn decode<T: Send>(&self, reading: &Reading<T>, mut out: &mut [T]) -> Result<()> {
        let Window { rows, columns, .. } = reading.window;
        let mut chunk_rows = Vec::new();
        for index in touched(rows, self.chunk_rows) {
            let count = within(rows, index, self.chunk_rows).len() * columns.len();
            if let Some(out) = out.split_off_mut(..count) {
                chunk_rows.push(ChunkRow { index, out });
            }
        }
        let per_task = chunk_rows.len().div_ceil(TASKS_PER_THREAD * rayon::current_num_threads());
        let tasks = chunk_rows.par_chunks_mut(per_task.max(1));
        // Collected first, so that the fault reported is the first in the file.
        let results: Vec<_> = tasks.map(|rows| self.decode_rows(reading, rows)).collect();
        results.into_iter().collect()
    }

    fn decode_rows<T>(&self, reading: &Reading<T>, rows: &mut [ChunkRow<T>]) -> Result<()> {
        let row_bytes = self.format.bytes(self.chunk_columns);
        let batch_rows = (BATCH_BYTES / row_bytes).clamp(1, self.chunk_rows);
        let mut workspace = Workspace {
            file: self.storage.open()?,
            bytes: vec![0; batch_rows * row_bytes],
            stored: vec![0.0; self.chunk_columns.min(reading.window.columns.len())],
        };
        for row in rows {
            for column in touched(&reading.window.columns, self.chunk_columns) {
                self.decode_chunk(reading, row, column, &mut workspace)?;
            }
        }
        Ok(())
    }

    fn decode_chunk<T>(
        &self,
        reading: &Reading<T>,
        chunk_row: &mut ChunkRow<T>,
        chunk_column: usize,
        workspace: &mut Workspace,
    ) -> Result<()> {
        let Reading { band, window, absent, receive } = *reading;
        let Workspace { file, bytes, stored } = workspace;
        let (plane, sample) =
            (band / self.format.samples_per_pixel, band % self.format.samples_per_pixel);
        let row_in_file = plane * self.rows.div_ceil(self.chunk_rows) + chunk_row.index;
        let across = self.columns.div_ceil(self.chunk_columns);
        let extent = &self.chunks[row_in_file * across + chunk_column];
        if extent.is_empty() && absent.is_none() {
            return Ok(());
        }

        let top = chunk_row.index * self.chunk_rows;
        let rows = within(&window.rows, chunk_row.index, self.chunk_rows);
        let columns = within(&window.columns, chunk_column, self.chunk_columns);
        let first_column = chunk_column * self.chunk_columns + columns.start;
        let damaged = |error| damaged(&error, top + rows.start, first_column);
        let mut decoder = self.open_chunk(file, extent, top, rows.start).map_err(damaged)?;

        let row_bytes = self.format.bytes(self.chunk_columns);
        let stored = &mut stored[..columns.len()];
        let mut row = top + rows.start;
        let width = window.columns.len();
        for out in chunk_row.out.chunks_mut(bytes.len() / row_bytes * width) {
            let batch = &mut bytes[..out.len() / width * row_bytes];
            decoder.read_exact(batch).map_err(damaged)?;
            for (bytes, out) in batch.chunks_mut(row_bytes).zip(out.chunks_mut(width)) {
                self.format.unpack(bytes, sample, columns.clone(), stored);
                if let Some(absent) = absent.filter(|_| extent.is_empty()) {
                    stored.fill(absent);
                }
                let out = &mut out[first_column - window.columns.start..][..columns.len()];
                receive(Run { row, first_column, stored, out })?;
                row += 1;
            }
        }
        if self.codec.has_checksum() && !extent.is_empty() {
            let rest = (self.chunk_rows - rows.end) * row_bytes;
            codec::verify(decoder, rest as u64 + 1).map_err(damaged)?;
        }
        Ok(())
    }

    /// The bytes of the chunk that starts at the image's row `top`, less its first rows.
    fn open_chunk<'a>(
        &self,
        file: &'a mut dyn ReadSeek,
        extent: &Range<u64>,
        top: usize,
        skipped_rows: usize,
    ) -> io::Result<Box<dyn Read + 'a>> {
        if extent.is_empty() {
            return Ok(Box::new(io::repeat(0)));
        }
        let length = extent.end - extent.start;
        let skipped = (skipped_rows * self.format.bytes(self.chunk_columns)) as u64;
        if self.codec.is_plain() {
            file.seek(SeekFrom::Start(extent.start + skipped))?;
            return Ok(Box::new(file.take(length.saturating_sub(skipped))));
        }
        file.seek(SeekFrom::Start(extent.start))?;
        let input = BufReader::with_capacity(length.min(INPUT_BYTES) as usize, file.take(length));
        let shape = ChunkShape {
            columns: self.chunk_columns,
            rows: self.chunk_rows.min(self.rows - top),
            samples_per_pixel: self.format.samples_per_pixel,
            sample_type: self.format.sample_type,
        };
        let mut decoder = self.codec.decoder(input, shape)?;
        io::copy(&mut decoder.by_ref().take(skipped), &mut io::sink())?;
        Ok(decoder)
    }
}

/// The error for a chunk that cannot be decoded, by a pixel in it.
fn damaged(error: &io::Error, row: usize, column: usize) -> Fault {
    let why = match error.kind() {
        ErrorKind::UnexpectedEof => "its data ends early".to_owned(),
        _ => error.to_string(),
    };
    let (row, column) = (row + 1, column + 1);
    fault!("the file is damaged in the strip or tile at row {row}, column {column} ({why})")
}
