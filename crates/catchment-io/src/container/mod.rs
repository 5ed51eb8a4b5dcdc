//! From the name of a file to the bytes of one dataset, through any archives and compression.
//!
//! Everything is unpacked in memory, so the names in an archive never reach the file system.

mod archive;
mod content;
mod datasets;
mod foreign;
mod kind;
mod name;
mod source;

pub(crate) use archive::{Archive, Member};
pub(crate) use datasets::Datasets;
pub(crate) use foreign::Foreign;
pub(crate) use kind::Kind;
pub(crate) use name::{FileName, extension};
pub(crate) use source::{Companion, Source};
