//! A strip or tile in Esri's Limited Error Raster Compression, as libtiff stores it.

use std::io::{self, Read};

use lerc_reader::DecodedF64;

use super::samples::SampleType;

/// Version 1 has another signature, and is not used in TIFF.
const SIGNATURE: &[u8] = b"Lerc2 ";
/// With its headers and masks, LERC takes less than twice the samples' own bytes and this.
const MAX_OVERHEAD: usize = 1 << 20;

/// The samples that a chunk must hold.
#[derive(Clone, Copy)]
pub struct ChunkShape {
    pub columns: usize,
    pub rows: usize,
    pub samples_per_pixel: usize,
    pub sample_type: SampleType,
}

/// The samples' bytes. LERC's own mask becomes NaN, or zero among integers.
pub fn decode(input: impl Read, shape: ChunkShape) -> io::Result<Vec<u8>> {
    let sample_bytes = shape.sample_type.bits.div_ceil(8);
    let pixel_bytes = sample_bytes * shape.samples_per_pixel;
    let size = shape.columns * shape.rows * pixel_bytes;
    let mut blobs = Vec::new();
    input.take((2 * size + MAX_OVERHEAD) as u64).read_to_end(&mut blobs)?;

    // One blob holds all the bands, unless their masks differ: then each has its own.
    let mut blob = next_blob(&blobs, None, shape)?;
    let mut out = Vec::new();
    out.try_reserve_exact(size).map_err(io::Error::other)?;
    out.resize(size, 0);
    let (mut start, mut first_sample) = (0, 0);
    loop {
        let depth = blob.info.depth as usize;
        let is_valid = |pixel: usize| blob.mask.as_ref().is_none_or(|mask| mask[pixel] != 0);
        let pixels = out.chunks_exact_mut(pixel_bytes).zip(blob.pixels.chunks_exact(depth));
        for (index, (pixel, values)) in pixels.enumerate() {
            let samples = pixel.chunks_exact_mut(sample_bytes).skip(first_sample);
            for (sample, &value) in samples.zip(values) {
                let value = if is_valid(index) { value } else { f64::NAN };
                sample.copy_from_slice(&shape.sample_type.to_le_bytes(value)[..sample_bytes]);
            }
        }
        start += blob.info.blob_size;
        first_sample += depth;
        let rest = blobs.get(start..).unwrap_or_default();
        match shape.samples_per_pixel.saturating_sub(first_sample) {
            0 => return Ok(out),
            // An alpha band of only 0 and 255 is stored as the mask.
            1 if sample_bytes == 1 && !rest.starts_with(SIGNATURE) => {
                for (index, pixel) in out.chunks_exact_mut(pixel_bytes).enumerate() {
                    pixel[first_sample] = if is_valid(index) { u8::MAX } else { 0 };
                }
                return Ok(out);
            }
            _ => blob = next_blob(rest, blob.mask.as_deref(), shape)?,
        }
    }
}

/// Decodes the blob at the start of `bytes`, once its header is seen to fit the chunk.
fn next_blob(bytes: &[u8], last_mask: Option<&[u8]>, shape: ChunkShape) -> io::Result<DecodedF64> {
    if !bytes.starts_with(SIGNATURE) {
        return Err(io::Error::other("LERC data is missing"));
    }
    let info = lerc_reader::inspect_first(bytes).map_err(io::Error::other)?;
    let fits = info.width as usize == shape.columns
        && info.height as usize >= shape.rows
        && (1..=shape.samples_per_pixel).contains(&(info.depth as usize))
        && info.data_type.byte_len() * 8 == shape.sample_type.bits;
    if !fits {
        return Err(io::Error::other("its LERC data has another size or type"));
    }
    let blob = match last_mask.filter(|_| info.uses_external_mask()) {
        Some(mask) => lerc_reader::decode_first_to_f64_with_mask(bytes, mask),
        None => lerc_reader::decode_first_to_f64(bytes),
    };
    blob.map_err(io::Error::other)
}
