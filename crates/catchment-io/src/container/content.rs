//! A file's bytes, which are unpacked only when they are needed, and never beyond the limit.

use std::cell::RefCell;
use std::fmt::Display;
use std::io::{self, Read};
use std::path::Path;
use std::rc::Rc;

use bytes::Bytes;
use flate2::read::MultiGzDecoder;
use zip::ZipArchive;

use crate::error::{Fault, Result, fail, fault};
use crate::limits::FILE_BYTES;
use crate::storage::{ReadSeek, Storage};
use crate::table::text;

/// Bytes that are looked at to tell a format.
const START_BYTES: u64 = 4096;
/// So much is unpacked on trust. Anything larger is first measured, and then unpacked again.
const UNMEASURED_BYTES: u64 = 1 << 27;
/// Measuring is quicker in large steps.
const MEASURING_BUFFER_BYTES: usize = 1 << 18;

pub(super) type SharedZip = Rc<RefCell<ZipArchive<Box<dyn ReadSeek>>>>;

#[derive(Clone)]
pub(crate) enum Content {
    Plain(Storage),
    Gzip(Storage),
    /// A member of a zip archive, with the size that the archive states.
    Zip {
        archive: SharedZip,
        index: usize,
        size: u64,
    },
}

pub(super) fn damaged(error: impl Display) -> Fault {
    fault!("the archive is cut short or damaged ({error})")
}

pub(super) fn too_large() -> Fault {
    fault!("unpacked, it is larger than the limit of {FILE_BYTES} bytes")
}

/// A password or another method of compression is no damage.
fn unpacking(error: impl Into<io::Error>) -> Fault {
    let error = error.into();
    if error.kind() == io::ErrorKind::Unsupported {
        return fault!("it cannot be unpacked here ({error}); unpack it first");
    }
    damaged(error)
}

impl Content {
    /// A file or a pipe. A pipe is read at once, since its bytes come only once.
    pub fn on_disk(path: &Path) -> Result<Self> {
        Ok(Content::Plain(if path.metadata()?.is_file() {
            Storage::Disk(path.to_owned())
        } else {
            Storage::Memory(text::read_bytes(path)?.into())
        }))
    }

    /// Runs `read` on the unpacked bytes, from their start.
    fn stream<T>(&self, read: impl FnOnce(&mut dyn Read) -> io::Result<T>) -> Result<T> {
        match self {
            Content::Plain(storage) => Ok(read(&mut storage.open()?)?),
            Content::Gzip(storage) => {
                read(&mut MultiGzDecoder::new(storage.open()?)).map_err(damaged)
            }
            Content::Zip { archive, index, .. } => {
                let mut archive = archive.borrow_mut();
                let mut member = archive.by_index(*index).map_err(unpacking)?;
                read(&mut member).map_err(unpacking)
            }
        }
    }

    /// Its first few thousand bytes.
    pub fn start(&self) -> Result<Vec<u8>> {
        let mut start = Vec::new();
        self.stream(|reader| reader.take(START_BYTES).read_to_end(&mut start))?;
        Ok(start)
    }

    /// All its bytes, unless there are none or too many.
    pub fn bytes(&self) -> Result<Vec<u8>> {
        let bytes = match self {
            Content::Plain(Storage::Disk(path)) => text::read_bytes(path)?,
            Content::Plain(Storage::Memory(bytes)) => bytes.to_vec(),
            // The archive's reader fails on a member that holds more than it states.
            Content::Zip { size, .. } if *size > FILE_BYTES => return Err(too_large()),
            Content::Gzip(_) | Content::Zip { .. } => self.unpack(UNMEASURED_BYTES, FILE_BYTES)?,
        };
        if bytes.is_empty() {
            fail!("the file is empty");
        }
        Ok(bytes)
    }

    /// As `bytes`, without a copy of what is in memory already.
    pub fn shared_bytes(&self) -> Result<Bytes> {
        match self {
            Content::Plain(Storage::Memory(bytes)) => Ok(bytes.clone()),
            _ => Ok(self.bytes()?.into()),
        }
    }

    /// Its bytes for reading in any order. A plain file stays on disk.
    pub fn storage(&self) -> Result<Storage> {
        match self {
            Content::Plain(storage) => Ok(storage.clone()),
            _ => Ok(Storage::Memory(self.shared_bytes()?)),
        }
    }

    /// No stated size is trusted, so memory is set aside only for bytes that were seen.
    fn unpack(&self, unmeasured: u64, most: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let size = self.stream(|reader| {
            let mut reader = reader.take(most + 1);
            let kept = (&mut reader).take(unmeasured).read_to_end(&mut bytes)?;
            let mut rest = io::BufReader::with_capacity(MEASURING_BUFFER_BYTES, reader);
            Ok(kept as u64 + io::copy(&mut rest, &mut io::sink())?)
        })?;
        if size > most {
            return Err(too_large());
        }
        if size > bytes.len() as u64 {
            bytes = Vec::new();
            if !catchment_geometry::memory::fits(size as usize, 1) {
                fail!("there is not enough memory to unpack its {size} bytes");
            }
            bytes.reserve_exact(size as usize);
            self.stream(|reader| reader.take(size).read_to_end(&mut bytes))?;
        }
        Ok(bytes)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn unpacking_stops_at_the_most_that_is_allowed() {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(&[7; 1000]).unwrap();
        let content = Content::Gzip(Storage::Memory(encoder.finish().unwrap().into()));
        for unmeasured in [10, 1000, 5000] {
            assert_eq!(content.unpack(unmeasured, 1000).unwrap(), [7; 1000]);
            assert!(content.unpack(unmeasured, 999).is_err());
        }
    }
}
