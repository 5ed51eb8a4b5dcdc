//! Opening a TIFF and reading its tags, any of which may be absent or damaged.

use tiff::decoder::Decoder;
use tiff::decoder::ifd::Value;
use tiff::tags::{ByteOrder, IfdPointer, Tag};
use tiff::{Directory, TiffError, TiffResult};

use crate::error::{Fault, Result, fail, fault};
use crate::storage::{ReadSeek, Storage};

/// The longest tags have a value for each strip or tile. A count beyond this is taken for damage,
/// before memory is set aside for it.
const MAX_TAG_VALUES: u64 = 1 << 24;

/// A file, turned to one of its images.
pub struct Tiff {
    pub storage: Storage,
    decoder: Decoder<Box<dyn ReadSeek>>,
    directory: Directory,
}

impl Tiff {
    /// Opens it at its first image.
    pub fn open(storage: Storage) -> Result<Self> {
        let mut decoder = Decoder::new(storage.open()?).map_err(damaged)?;
        let Some(first) = decoder.ifd_pointer() else { fail!("it holds no image") };
        let directory = decoder.read_directory(first).map_err(damaged)?;
        Ok(Tiff { storage, decoder, directory })
    }

    pub fn turn_to(&mut self, image: IfdPointer) -> Result<()> {
        self.directory = self.decoder.read_directory(image).map_err(damaged)?;
        Ok(())
    }

    /// The images that hang from this one, and then the next.
    pub fn linked_images(&mut self) -> Result<Vec<IfdPointer>> {
        let children = read(self, Tag::SubIfd, Value::into_u64_vec)?;
        Ok(children.into_iter().map(IfdPointer).chain(self.directory.next()).collect())
    }

    pub fn is_big_endian(&self) -> bool {
        self.decoder.byte_order() == ByteOrder::BigEndian
    }

    /// The image's columns and rows.
    pub fn dimensions(&mut self) -> Result<[usize; 2]> {
        Ok([first_or(self, Tag::ImageWidth, 0)?, first_or(self, Tag::ImageLength, 0)?])
    }

    /// The error for a valid file that is stored in a way that is not read. `options` are those
    /// that `gdal_translate` needs to store it otherwise.
    pub fn unsupported(&self, how: &str, options: &str) -> Fault {
        let mut name = "IN.tif".to_owned();
        if let Storage::Disk(path) = &self.storage {
            name = path.display().to_string();
        }
        if name.contains(|c: char| !c.is_alphanumeric() && !"._-/\\:".contains(c)) {
            name = format!("\"{name}\"");
        }
        fault!(
            "a TIFF with {how} cannot be read; convert it with: gdal_translate {options} {name} \
             converted.tif"
        )
    }
}

fn damaged(error: TiffError) -> Fault {
    match error {
        TiffError::UnsupportedError(what) => fault!(
            "this kind of TIFF cannot be read ({what}); convert it with: gdal_translate IN.tif \
             converted.tif"
        ),
        error => fault!("the file is cut short, damaged or not a TIFF ({error})"),
    }
}

/// A tag's values or text, which are empty if the image lacks it.
pub fn read<T: Default>(
    tiff: &mut Tiff,
    tag: Tag,
    convert: fn(Value) -> TiffResult<T>,
) -> Result<T> {
    if tiff.directory.get(tag).is_some_and(|entry| entry.count() > MAX_TAG_VALUES) {
        fail!("the file is damaged: a tag claims an absurd size");
    }
    match tiff.decoder.read_directory_tags(&tiff.directory).find_tag(tag).map_err(damaged)? {
        Some(value) => convert(value).map_err(damaged),
        None => Ok(T::default()),
    }
}

/// A tag's first value, which is a whole number.
pub fn first_or(tiff: &mut Tiff, tag: Tag, default: usize) -> Result<usize> {
    let values = read(tiff, tag, Value::into_u64_vec)?;
    // No count or code of TIFF's is longer than 32 bits.
    Ok(values.first().map_or(default, |&value| value.min(u32::MAX.into()) as usize))
}
