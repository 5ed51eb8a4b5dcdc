//! Where a file's bytes are: on disk, or in memory after they were unpacked.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek};
use std::path::PathBuf;

use bytes::Bytes;

/// A file's bytes, for a decoder that reads only the parts that it needs.
#[derive(Clone, Debug)]
pub(crate) enum Storage {
    Disk(PathBuf),
    Memory(Bytes),
}

pub(crate) trait ReadSeek: Read + Seek + Send {}

impl<T: Read + Seek + Send> ReadSeek for T {}

impl Storage {
    /// A reader with a position of its own.
    pub fn open(&self) -> io::Result<Box<dyn ReadSeek>> {
        Ok(match self {
            Storage::Disk(path) => Box::new(BufReader::new(File::open(path)?)),
            Storage::Memory(bytes) => Box::new(Cursor::new(bytes.clone())),
        })
    }

    pub fn len(&self) -> io::Result<u64> {
        Ok(match self {
            Storage::Disk(path) => path.metadata()?.len(),
            Storage::Memory(bytes) => bytes.len() as u64,
        })
    }
}
