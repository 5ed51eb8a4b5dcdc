//! Opening a TIFF and reading its tags, any of which may be absent or damaged.

use tiff::decoder::ifd::Value;
use tiff::decoder::{Decoder, Limits};
use tiff::tags::Tag;
use tiff::{TiffError, TiffResult};

use crate::error::{Fault, Result, fail, fault};
use crate::limits;
use crate::storage::{ReadSeek, Storage};

/// The longest tags have a value for each strip or tile. A count beyond this is taken for damage,
/// before memory is set aside for it.
const MAX_TAG_VALUES: u64 = 1 << 24;
/// The bit of `NewSubfileType` that marks a transparency mask.
const MASK_BIT: u32 = 0b100;

pub type Tiff = Decoder<Box<dyn ReadSeek>>;

pub fn damaged(error: TiffError) -> Fault {
    match error {
        TiffError::UnsupportedError(what) => {
            fault!("this kind of TIFF cannot be read ({what}); save it with Deflate or LZW")
        }
        error => fault!("the file is cut short, damaged or not a TIFF ({error})"),
    }
}

pub fn open(storage: &Storage) -> Result<Tiff> {
    // A whole raster of doubles may be one strip.
    let largest_chunk = size_of::<f64>() * limits::PIXELS;
    let mut limits = Limits::default();
    limits.decoding_buffer_size = largest_chunk;
    limits.intermediate_buffer_size = largest_chunk;
    Ok(Decoder::new(storage.open()?).map_err(damaged)?.with_limits(limits))
}

/// A tag's values or text, which are empty if the file lacks it.
pub fn read<T: Default>(
    tiff: &mut Tiff,
    tag: Tag,
    convert: fn(Value) -> TiffResult<T>,
) -> Result<T> {
    let entry = tiff.image_ifd().find_entry(tag);
    if entry.is_some_and(|entry| entry.count() > MAX_TAG_VALUES) {
        fail!("the file is damaged: a tag claims an absurd size");
    }
    match tiff.find_tag(tag).map_err(damaged)? {
        Some(value) => convert(value).map_err(damaged),
        None => Ok(T::default()),
    }
}

/// A tag's first value, or else 1, which is TIFF's default for the tags that describe samples.
pub fn first_or_one(tiff: &mut Tiff, tag: Tag) -> Result<u16> {
    Ok(read(tiff, tag, Value::into_u16_vec)?.first().copied().unwrap_or(1))
}

/// Whether the second image is a mask, which is where GDAL puts one.
pub fn has_mask(tiff: &mut Tiff) -> bool {
    let Some(pointer) = tiff.image_ifd().directory().next() else { return false };
    let Ok(second) = tiff.read_directory(pointer) else { return false };
    let kind = tiff.read_directory_tags(&second).find_tag_unsigned::<u32>(Tag::NewSubfileType);
    matches!(kind, Ok(Some(kind)) if kind & MASK_BIT != 0)
}
