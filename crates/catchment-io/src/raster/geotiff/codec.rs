//! The compression of a strip or tile, undone as a stream of bytes.

use std::io::{self, BufRead, ErrorKind, Read};

use flate2::bufread::ZlibDecoder;
use tiff::decoder::ifd::Value;
use tiff::tags::Tag;
use weezl::decode::{Configuration, Decoder};
use weezl::{BitOrder, LzwStatus};

use super::lerc::{self, ChunkShape};
use super::tags::{self, Tiff};
use crate::error::Result;

/// LERC's version, and then the compression that is applied over it.
const LERC_PARAMETERS: Tag = Tag::Unknown(50674);
/// The `FillOrder` in which every byte's bits are reversed.
const LOWEST_BIT_FIRST: usize = 2;
/// What `gdal_translate` needs to store any raster in a way that is read.
pub const RECOMPRESS: &str = "-co COMPRESS=DEFLATE";

/// A general-purpose compression.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Compression {
    None,
    PackBits,
    Lzw,
    Deflate,
    Zstd,
}

/// How an image's chunks are encoded.
#[derive(Clone, Copy, Debug)]
pub struct Codec {
    compression: Compression,
    /// Whether LERC lies beneath the compression.
    lerc: bool,
}

impl Codec {
    pub fn read(tiff: &mut Tiff) -> Result<Self> {
        if tags::first_or(tiff, Tag::FillOrder, 1)? == LOWEST_BIT_FIRST {
            return Err(tiff.unsupported("its bits in reverse order", RECOMPRESS));
        }
        let compression = match tags::first_or(tiff, Tag::Compression, 1)? {
            1 => Compression::None,
            5 => Compression::Lzw,
            8 | 32946 => Compression::Deflate,
            32773 => Compression::PackBits,
            50000 => Compression::Zstd,
            34887 => return Ok(Codec { compression: over_lerc(tiff)?, lerc: true }),
            other => return Err(tiff.unsupported(&name_of_unread(other), RECOMPRESS)),
        };
        Ok(Codec { compression, lerc: false })
    }

    /// Whether the bytes in the file are the samples themselves.
    pub fn is_plain(self) -> bool {
        self.compression == Compression::None && !self.lerc
    }

    /// Whether the tag `Predictor` applies. With other codecs, libtiff ignores it.
    pub fn has_predictor(self) -> bool {
        !self.lerc && !matches!(self.compression, Compression::None | Compression::PackBits)
    }

    /// Whether a chunk ends in a checksum, which is seen only by reading it all.
    pub fn has_checksum(self) -> bool {
        self.compression == Compression::Deflate
    }

    /// The chunk's samples, as an uncompressed file would hold them.
    pub fn decoder<'a>(
        self,
        input: impl BufRead + 'a,
        shape: ChunkShape,
    ) -> io::Result<Box<dyn Read + 'a>> {
        let bytes: Box<dyn Read> = match self.compression {
            Compression::None => Box::new(input),
            Compression::PackBits => Box::new(PackBits { input, left: 0, repeated: None }),
            Compression::Lzw => Box::new(Lzw::new(input)),
            Compression::Deflate => Box::new(ZlibDecoder::new(input)),
            Compression::Zstd => Box::new(zstd::Decoder::with_buffer(input)?.single_frame()),
        };
        Ok(if self.lerc { Box::new(io::Cursor::new(lerc::decode(bytes, shape)?)) } else { bytes })
    }
}

fn over_lerc(tiff: &mut Tiff) -> Result<Compression> {
    match tags::read(tiff, LERC_PARAMETERS, Value::into_u64_vec)?.get(1) {
        None | Some(0) => Ok(Compression::None),
        Some(1) => Ok(Compression::Deflate),
        Some(2) => Ok(Compression::Zstd),
        Some(_) => Err(tiff.unsupported("this kind of LERC compression", RECOMPRESS)),
    }
}

fn name_of_unread(compression: usize) -> String {
    let name = match compression {
        2..=4 => "CCITT",
        6 | 7 => "JPEG",
        33003 | 33005 | 34712 => "JPEG 2000",
        34925 => "LZMA",
        50001 => "WEBP",
        50002 | 52546 => "JPEG XL",
        other => return format!("compression number {other}"),
    };
    format!("{name} compression")
}

/// TIFF 6.0, section 13.
///
/// The `tiff` crate's own reader takes `weezl`'s `NoProgress` for the end of the data. But `weezl`
/// says that whenever it took no new input, even while it decodes the last codes that it holds. So
/// progress is judged here by what comes out.
struct Lzw<R> {
    input: R,
    decoder: Decoder,
}

impl<R> Lzw<R> {
    fn new(input: R) -> Self {
        // Stopping at a full buffer spares chunks that lack their end code.
        let configuration =
            Configuration::with_tiff_size_switch(BitOrder::Msb, 8).with_yield_on_full_buffer(true);
        Lzw { input, decoder: configuration.build() }
    }
}

impl<R: BufRead> Read for Lzw<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        // A call that meets a clear code among those last codes gives nothing, and the next goes on.
        let mut was_idle = false;
        loop {
            let result = self.decoder.decode_bytes(self.input.fill_buf()?, out);
            self.input.consume(result.consumed_in);
            let status = result.status.map_err(io::Error::other)?;
            let is_idle = matches!(status, LzwStatus::NoProgress);
            if result.consumed_out > 0 || matches!(status, LzwStatus::Done) || (is_idle && was_idle)
            {
                return Ok(result.consumed_out);
            }
            was_idle = is_idle;
        }
    }
}

/// TIFF 6.0, section 9: runs of literal bytes, and of one byte repeated.
struct PackBits<R> {
    input: R,
    /// The bytes of the current run that are still to come.
    left: usize,
    repeated: Option<u8>,
}

impl<R: Read> PackBits<R> {
    fn byte(&mut self) -> io::Result<u8> {
        let mut byte = [0];
        self.input.read_exact(&mut byte)?;
        Ok(byte[0])
    }
}

impl<R: Read> Read for PackBits<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.left == 0 {
            let header = self.byte()?.cast_signed();
            if header != i8::MIN {
                self.left = usize::from(header.unsigned_abs()) + 1;
                self.repeated = if header < 0 { Some(self.byte()?) } else { None };
            }
        }
        let count = self.left.min(out.len());
        match self.repeated {
            Some(byte) => out[..count].fill(byte),
            None => self.input.read_exact(&mut out[..count])?,
        }
        self.left -= count;
        Ok(count)
    }
}

/// Reads on to a chunk's checksum, through at most `limit` bytes. A chunk may lack one.
pub fn verify(decoder: impl Read, limit: u64) -> io::Result<()> {
    match io::copy(&mut decoder.take(limit), &mut io::sink()) {
        Err(error) if error.kind() != ErrorKind::UnexpectedEof => Err(error),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64Mcg;
    use weezl::encode::Encoder;

    use super::*;

    /// The lengths sweep the end of the data past the first clear code, at about 4,000 bytes.
    #[test]
    fn lzw_gives_every_byte_wherever_the_data_and_the_reads_end() {
        let mut random = Pcg64Mcg::seed_from_u64(1);
        let noise: Vec<u8> = (0..4100).map(|_| random.random()).collect();
        let runs: Vec<u8> = (0..4100).map(|_| u8::from(random.random_bool(0.02))).collect();
        for data in (3900..4100).flat_map(|length| [&noise[..length], &runs[..length]]) {
            let packed = Encoder::with_tiff_size_switch(BitOrder::Msb, 8).encode(data).unwrap();
            for step in [1, 7, 128, data.len()] {
                let (mut lzw, mut out) = (Lzw::new(&packed[..]), vec![0; data.len()]);
                for part in out.chunks_mut(step) {
                    lzw.read_exact(part).unwrap();
                }
                assert!(out == data, "{} bytes, {step} at a time", data.len());
            }
            let cut_short = &packed[..packed.len() - 4];
            assert!(Lzw::new(cut_short).read_exact(&mut vec![0; data.len()]).is_err());
        }
    }

    #[test]
    fn packbits_has_repeats_literals_and_a_header_that_does_nothing() {
        let input = &[0xfe, 7, 0x80, 0x01, 8, 9][..];
        let (mut runs, mut out) = (PackBits { input, left: 0, repeated: None }, [0; 5]);
        runs.read_exact(&mut out).unwrap();
        assert_eq!(out, [7, 7, 7, 8, 9]);
        assert!(runs.read_exact(&mut out).is_err());
    }
}
