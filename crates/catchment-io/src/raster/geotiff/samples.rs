//! From the bytes of a row to one band's numbers: types, byte order and predictors.

use std::ops::Range;

use tiff::tags::Tag;

use super::codec::{Codec, RECOMPRESS};
use super::tags::{self, Tiff};
use crate::error::{Result, fail};

/// A marker beyond this might overflow if it were rounded to single precision.
const MAX_ROUNDED_MARKER: f64 = 1e38;
/// NetCDF's default fill value, which is the same in single and double precision.
const NETCDF_FILL: f32 = 9.969_21e36;
// The bits of the exponent in the floating-point types that Rust lacks.
const EXPONENT_OF_16_BITS: usize = 5;
const EXPONENT_OF_24_BITS: usize = 7;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Unsigned,
    Signed,
    Float,
}

#[derive(Clone, Copy, Debug)]
pub struct SampleType {
    kind: Kind,
    pub bits: usize,
}

impl SampleType {
    fn read(tiff: &mut Tiff) -> Result<Self> {
        let bits = tags::first_or(tiff, Tag::BitsPerSample, 1)?;
        let kind = match (tags::first_or(tiff, Tag::SampleFormat, 1)?, bits) {
            // Format 4 is "undefined", which TIFF says to read as unsigned.
            (1 | 4, 1..=32 | 64) => Kind::Unsigned,
            (2, 8 | 16 | 32 | 64) => Kind::Signed,
            (3, 16 | 24 | 32 | 64) => Kind::Float,
            (5 | 6, _) => return Err(tiff.unsupported("complex numbers", "-ot Float64")),
            _ => return Err(tiff.unsupported(&format!("such {bits}-bit numbers"), "-ot Float64")),
        };
        Ok(SampleType { kind, bits })
    }

    /// A no-data marker as a pixel of this type would hold it.
    pub fn as_stored(self, marker: f64) -> f64 {
        if self.kind == Kind::Float && self.bits <= 32 && marker.abs() < MAX_ROUNDED_MARKER {
            f64::from(marker as f32)
        } else {
            marker
        }
    }

    /// The value that writers of this type use for no data, often without saying so.
    pub fn customary_marker(self) -> Option<f64> {
        match (self.kind, self.bits) {
            (Kind::Unsigned, 16) => Some(f64::from(u16::MAX)),
            (Kind::Unsigned, 32) => Some(f64::from(u32::MAX)),
            (Kind::Signed, 16) => Some(f64::from(i16::MAX)),
            (Kind::Signed, 32) => Some(f64::from(i32::MAX)),
            (Kind::Float, _) => Some(f64::from(NETCDF_FILL)),
            _ => None,
        }
    }

    /// A value as a sample of one of LERC's types, in the first of these bytes.
    pub fn to_le_bytes(self, value: f64) -> [u8; 8] {
        match (self.kind, self.bits) {
            (Kind::Float, 32) => u64::from((value as f32).to_bits()).to_le_bytes(),
            (Kind::Float, _) => value.to_le_bytes(),
            _ => (value as i64).to_le_bytes(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Predictor {
    None,
    /// Each sample is the difference from the last pixel's (TIFF 6.0, section 14).
    Horizontal,
    /// The row's bytes are sorted by significance, and then differenced (TIFF Technical Note 3).
    FloatingPoint,
}

/// How a row of a chunk holds its pixels.
#[derive(Clone, Copy, Debug)]
pub struct RowFormat {
    pub sample_type: SampleType,
    /// One, where each band has chunks of its own.
    pub samples_per_pixel: usize,
    big_endian: bool,
    predictor: Predictor,
}

impl RowFormat {
    pub fn read(tiff: &mut Tiff, codec: Codec, samples_per_pixel: usize) -> Result<Self> {
        let sample_type = SampleType::read(tiff)?;
        let SampleType { kind, bits } = sample_type;
        let code = if codec.has_predictor() { tags::first_or(tiff, Tag::Predictor, 1)? } else { 1 };
        let predictor = match code {
            1 => Predictor::None,
            2 if matches!(bits, 8 | 16 | 32 | 64) => Predictor::Horizontal,
            3 if kind == Kind::Float => Predictor::FloatingPoint,
            2 | 3 => fail!("the file is damaged: predictor {code} does not suit its numbers"),
            _ => return Err(tiff.unsupported(&format!("predictor {code}"), RECOMPRESS)),
        };
        // GDAL writes and reads integers of three bytes in the order opposite to the file's.
        let big_endian = tiff.is_big_endian() != (kind == Kind::Unsigned && bits == 24);
        Ok(RowFormat { sample_type, samples_per_pixel, big_endian, predictor })
    }

    /// The length of a row, which is padded to a whole byte.
    pub fn bytes(self, columns: usize) -> usize {
        (columns * self.samples_per_pixel * self.sample_type.bits).div_ceil(8)
    }

    /// Fills `out` with one sample of each pixel in these columns. The row is used up.
    pub fn unpack(self, row: &mut [u8], sample: usize, columns: Range<usize>, out: &mut [f64]) {
        let run = Run { format: self, row, sample, columns, out };
        match (self.sample_type.kind, self.sample_type.bits) {
            (Kind::Unsigned, 8) => run.whole(|bytes| u8::from_le_bytes(bytes).into()),
            (Kind::Unsigned, 16) => run.whole(|bytes| u16::from_le_bytes(bytes).into()),
            (Kind::Unsigned, 24) => run.whole(|bytes: [u8; 3]| widened(bytes) as f64),
            (Kind::Unsigned, 32) => run.whole(|bytes| u32::from_le_bytes(bytes).into()),
            (Kind::Unsigned, 64) => run.whole(|bytes| u64::from_le_bytes(bytes) as f64),
            (Kind::Unsigned, _) => run.packed(),
            (Kind::Signed, 8) => run.whole(|bytes| i8::from_le_bytes(bytes).into()),
            (Kind::Signed, 16) => run.whole(|bytes| i16::from_le_bytes(bytes).into()),
            (Kind::Signed, 32) => run.whole(|bytes| i32::from_le_bytes(bytes).into()),
            (Kind::Signed, _) => run.whole(|bytes| i64::from_le_bytes(bytes) as f64),
            (Kind::Float, 16) => run.whole(short_float::<2, EXPONENT_OF_16_BITS>),
            (Kind::Float, 24) => run.whole(short_float::<3, EXPONENT_OF_24_BITS>),
            (Kind::Float, 32) => run.whole(|bytes| f32::from_le_bytes(bytes).into()),
            (Kind::Float, _) => run.whole(f64::from_le_bytes),
        }
    }
}

/// The arguments of [`RowFormat::unpack`].
struct Run<'a> {
    format: RowFormat,
    row: &'a mut [u8],
    sample: usize,
    columns: Range<usize>,
    out: &'a mut [f64],
}

impl Run<'_> {
    /// For samples of `N` bytes. `number` takes them with the least significant first.
    fn whole<const N: usize>(self, number: impl Fn([u8; N]) -> f64) {
        let Run { format, row, sample, columns, out } = self;
        let step = format.samples_per_pixel;
        let first = columns.start * step + sample;
        if format.predictor == Predictor::FloatingPoint {
            let (mut index, mut sum) = (sample, 0_u8);
            while index < row.len() {
                sum = sum.wrapping_add(row[index]);
                row[index] = sum;
                index += step;
            }
            let plane = row.len() / N;
            for (column, out) in out.iter_mut().enumerate() {
                let index = first + column * step;
                *out = number(std::array::from_fn(|byte| row[(N - 1 - byte) * plane + index]));
            }
            return;
        }
        let samples = &mut row.as_chunks_mut::<N>().0[..columns.end * step];
        if format.big_endian {
            for bytes in samples.iter_mut() {
                bytes.reverse();
            }
        }
        if format.predictor == Predictor::Horizontal {
            accumulate(&mut samples[sample..], step);
        }
        // The plain loop is vectorised.
        if step == 1 {
            for (out, &bytes) in out.iter_mut().zip(&samples[first..]) {
                *out = number(bytes);
            }
        } else {
            for (out, &bytes) in out.iter_mut().zip(samples[first..].iter().step_by(step)) {
                *out = number(bytes);
            }
        }
    }

    /// For samples that do not fill whole bytes. The most significant bit comes first.
    fn packed(self) {
        let bits = self.format.sample_type.bits;
        for (out, column) in self.out.iter_mut().zip(self.columns) {
            let start = (column * self.format.samples_per_pixel + self.sample) * bits;
            let end = start + bits;
            let mut word = 0;
            for &byte in &self.row[start / 8..end.div_ceil(8)] {
                word = word << 8 | u64::from(byte);
            }
            *out = (word >> (end.next_multiple_of(8) - end) & ((1 << bits) - 1)) as f64;
        }
    }
}

#[inline]
fn widened<const N: usize>(little_endian: [u8; N]) -> u64 {
    let mut bytes = [0; 8];
    if let Some(low) = bytes.first_chunk_mut() {
        *low = little_endian;
    }
    u64::from_le_bytes(bytes)
}

/// Turns the differences at every `step` into running sums, which wrap around.
fn accumulate<const N: usize>(differences: &mut [[u8; N]], step: usize) {
    let mut sum = 0_u64;
    for bytes in differences.iter_mut().step_by(step) {
        sum = sum.wrapping_add(widened(*bytes));
        if let Some(low) = sum.to_le_bytes().first_chunk() {
            *bytes = *low;
        }
    }
}

/// A number of `N` bytes in the layout of IEEE 754: a sign, an exponent and a fraction.
fn short_float<const N: usize, const EXPONENT_BITS: usize>(little_endian: [u8; N]) -> f64 {
    let word = widened(little_endian);
    let fraction_bits = 8 * N - 1 - EXPONENT_BITS;
    let top_exponent = (1 << EXPONENT_BITS) - 1;
    let exponent = (word >> fraction_bits) as i32 & top_exponent;
    let fraction = (word & ((1 << fraction_bits) - 1)) as f64 / f64::from(1 << fraction_bits);
    let bias = top_exponent / 2;
    let magnitude = if exponent == top_exponent {
        if fraction == 0.0 { f64::INFINITY } else { f64::NAN }
    } else if exponent == 0 {
        fraction * 2_f64.powi(1 - bias)
    } else {
        (1.0 + fraction) * 2_f64.powi(exponent - bias)
    };
    if word >> (8 * N - 1) == 0 { magnitude } else { -magnitude }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn netcdfs_fill_value_is_a_customary_marker() {
        // NC_FILL_DOUBLE in netcdf.h.
        let fill = 9.969_209_968_386_869e36;
        assert_eq!(SampleType { kind: Kind::Float, bits: 64 }.customary_marker(), Some(fill));
    }

    #[test]
    fn half_precision_has_the_standards_values() {
        let half = |bits: u16| short_float::<2, EXPONENT_OF_16_BITS>(bits.to_le_bytes());
        let expected = [1.0, -2.0, 65504.0, 2_f64.powi(-24), f64::INFINITY];
        assert_eq!([0x3c00, 0xc000, 0x7bff, 0x0001, 0x7c00].map(half), expected);
        assert!(half(0x7e00).is_nan());
    }
}
