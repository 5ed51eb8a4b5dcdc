//! The members of zip and tar archives.

use std::cell::RefCell;
use std::io::Cursor;
use std::path::Path;
use std::rc::Rc;

use bytes::Bytes;
use zip::ZipArchive;

use super::content::{Content, damaged, too_large};
use super::name::extension;
use crate::error::Result;
use crate::limits::FILE_BYTES;
use crate::storage::Storage;

/// A file in an archive.
pub(crate) struct Member {
    /// With its folders, joined by `/`.
    pub name: String,
    pub content: Content,
}

/// The files of an archive, without those that an operating system hid in it.
pub(crate) struct Archive {
    pub members: Vec<Member>,
}

impl Member {
    fn new(name: &str, content: Content) -> Self {
        // Some Windows programs write their own separator.
        let name = name.replace('\\', "/");
        Member { name: name.trim_start_matches("./").to_owned(), content }
    }

    pub fn path(&self) -> &Path {
        Path::new(&self.name)
    }

    fn is_hidden(&self) -> bool {
        let is_hidden = |part: &str| part == "__MACOSX" || part.starts_with('.') && part != "..";
        self.name.ends_with('/') || self.name.split('/').any(is_hidden)
    }
}

impl Archive {
    fn new(mut members: Vec<Member>) -> Self {
        members.retain(|member| !member.is_hidden());
        Archive { members }
    }

    pub fn zip(storage: &Storage) -> Result<Self> {
        let shared = Rc::new(RefCell::new(ZipArchive::new(storage.open()?).map_err(damaged)?));
        let zip = shared.borrow();
        let mut members = Vec::new();
        for index in 0..zip.len() {
            let entry = zip.by_index_data(index).map_err(damaged)?;
            if !entry.is_file() {
                continue;
            }
            // Many programs write UTF-8 without the flag that says so.
            let name = match std::str::from_utf8(entry.name_raw()) {
                Ok(name) => name.into(),
                Err(_) => entry.name().map_err(damaged)?,
            };
            let content = Content::Zip { archive: Rc::clone(&shared), index, size: entry.size() };
            members.push(Member::new(&name, content));
        }
        Ok(Archive::new(members))
    }

    pub fn tar(bytes: &Bytes) -> Result<Self> {
        let mut tar = tar::Archive::new(Cursor::new(&bytes[..]));
        let mut members = Vec::new();
        for entry in tar.entries_with_seek().map_err(damaged)? {
            let entry = entry.map_err(damaged)?;
            if !entry.header().entry_type().is_file() {
                continue;
            }
            let start = entry.raw_file_position() as usize;
            let Some(own) = bytes.get(start..).and_then(|rest| rest.get(..entry.size() as usize))
            else {
                return Err(damaged("a member runs past its end"));
            };
            let content = Content::Plain(Storage::Memory(bytes.slice_ref(own)));
            members.push(Member::new(&String::from_utf8_lossy(&entry.path_bytes()), content));
        }
        Ok(Archive::new(members))
    }

    /// The member of this name, in another letter case if need be.
    pub fn member(&self, name: &str) -> Option<&Member> {
        let lower = name.to_lowercase();
        let exact = self.members.iter().find(|member| member.name == name);
        exact.or_else(|| self.members.iter().find(|member| member.name.to_lowercase() == lower))
    }

    /// Whether it is an Excel or OpenDocument workbook.
    pub fn is_workbook(&self) -> bool {
        let has = |name| self.member(name).is_some();
        has("xl/workbook.xml") || has("xl/workbook.bin") || has("mimetype") && has("content.xml")
    }

    /// The members that are KML.
    pub fn kml_documents(&self) -> impl Iterator<Item = &Member> {
        self.members.iter().filter(|member| extension(member.path()) == "kml")
    }

    /// For a zip that is read as a whole: checks that its members together keep to the limit. None
    /// is unpacked beyond the size that it states.
    pub fn check_size(&self) -> Result<()> {
        let stated = |member: &Member| match member.content {
            Content::Zip { size, .. } => size,
            _ => 0,
        };
        if self.members.iter().map(stated).fold(0, u64::saturating_add) > FILE_BYTES {
            return Err(too_large());
        }
        Ok(())
    }
}
