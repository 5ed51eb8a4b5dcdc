//! One dataset: its bytes, its format, and the files beside it.

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use bytes::Bytes;

use super::archive::{Archive, Member};
use super::content::Content;
use super::foreign::Foreign;
use super::kind::{self, Detected, Kind};
use super::name::{extension, stem, without_gzip};
use crate::error::{Fault, Result, fail};
use crate::storage::Storage;

/// Layers of packing that are opened. An archive can be made to hold itself.
const MAX_NESTING: usize = 4;

/// A dataset in a format that is read.
pub(crate) struct Source {
    /// Its path on disk or in its archive, without any `.gz`.
    pub name: PathBuf,
    pub content: Content,
    pub kind: Kind,
    /// The innermost archive that it is in.
    archive: Option<Rc<Archive>>,
    /// Whether its name ended in `.gz`, as its companions' then may.
    is_gzipped: bool,
    /// What GDAL's programs call it.
    gdal_name: String,
}

/// A file that belongs to a dataset.
pub(crate) struct Companion {
    pub name: PathBuf,
    pub content: Content,
    /// Whether `name` is a path on disk.
    pub is_on_disk: bool,
}

impl Source {
    /// Opens a file as far as one dataset. `choose` gives the member to take of each archive.
    pub fn open(path: &Path, choose: impl FnMut(&Archive) -> Result<&Member>) -> Result<Source> {
        if path.is_dir() {
            return Err(match Foreign::of_folder(path) {
                Some(format) => format.refusal(&path.display().to_string()),
                None => "this is a folder; name a file in it".into(),
            });
        }
        Source::of_content(path, Content::on_disk(path)?, choose)
    }

    /// The same for the bytes of a file.
    pub fn of_bytes(
        name: &Path,
        bytes: Arc<[u8]>,
        choose: impl FnMut(&Archive) -> Result<&Member>,
    ) -> Result<Source> {
        Source::of_content(name, Content::Plain(Storage::Memory(Bytes::from_owner(bytes))), choose)
    }

    fn of_content(
        path: &Path,
        content: Content,
        mut choose: impl FnMut(&Archive) -> Result<&Member>,
    ) -> Result<Source> {
        let (name, gdal_name) = (without_gzip(path), path.display().to_string());
        let is_gzipped = name != path;
        let mut source =
            Source { name, content, kind: Kind::Text, archive: None, is_gzipped, gdal_name };
        for _ in 0..=MAX_NESTING {
            let (archive, scheme) = match kind::detect(&source.content.start()?, &source.name) {
                Detected::Data(kind) => return Ok(Source { kind, ..source }),
                Detected::Foreign(format) => return Err(source.refusal(format)),
                Detected::ShapefilePart => fail!("this is one part of a Shapefile; name the .shp"),
                Detected::Binary => {
                    fail!("this is not a text file; check that its extension matches its format")
                }
                Detected::Gzip => {
                    source.content = Content::Gzip(source.content.storage()?);
                    source.gdal_name.insert_str(0, "/vsigzip/");
                    continue;
                }
                Detected::Tar => (Archive::tar(&source.content.shared_bytes()?)?, "vsitar"),
                Detected::Zip => {
                    let storage = source.content.storage()?;
                    let archive = Archive::zip(&storage)?;
                    if let Some(kind) = zipped_kind(&archive, &source.name) {
                        archive.check_size()?;
                        return Ok(Source { kind, content: Content::Plain(storage), ..source });
                    }
                    (archive, "vsizip")
                }
            };
            let member = choose(&archive)?;
            source.gdal_name = source.gdal_name_of(member, scheme);
            source.name = without_gzip(member.path());
            source.is_gzipped = source.name != member.path();
            source.content = member.content.clone();
            source.archive = Some(Rc::new(archive));
        }
        fail!("it is packed more than {MAX_NESTING} times over; unpack it first")
    }

    /// GDAL finds the end of an archive's name by its extension, or else by braces.
    fn gdal_name_of(&self, member: &Member, scheme: &str) -> String {
        let (archive, member) = (&self.gdal_name, &member.name);
        if extension(&self.name) == "zip" && !archive.starts_with("/vsi") {
            format!("/{scheme}/{archive}/{member}")
        } else {
            format!("/{scheme}/{{{archive}}}/{member}")
        }
    }

    /// The error for this dataset, if it turns out to be in that format.
    pub fn refusal(&self, format: &Foreign) -> Fault {
        format.refusal(&self.gdal_name)
    }

    /// Whether it is a member of an archive.
    pub fn is_in_archive(&self) -> bool {
        self.archive.is_some()
    }

    /// Whether a file with no layers goes by this name, as its one layer does in a GIS.
    pub fn is_called(&self, name: &str) -> bool {
        let name = name.to_lowercase();
        let own = self.name.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        name == own || name == stem(&self.name)
    }

    /// The file beside it with the first of these extensions that there is, in any letter case.
    pub fn companion(&self, extensions: &[&str]) -> Result<Option<Companion>> {
        let suffixes: &[&str] = if self.is_gzipped { &[".gz", ""] } else { &[""] };
        for suffix in suffixes {
            for extension in extensions {
                let name = self.name.with_extension(format!("{extension}{suffix}"));
                let Some(mut found) = self.beside(&name)? else { continue };
                if !suffix.is_empty() {
                    found.content = Content::Gzip(found.content.storage()?);
                }
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    fn beside(&self, name: &Path) -> Result<Option<Companion>> {
        if let Some(archive) = &self.archive {
            return Ok(archive.member(&name.to_string_lossy()).map(|member| Companion {
                name: member.path().to_owned(),
                content: member.content.clone(),
                is_on_disk: false,
            }));
        }
        let Some(name) = file_in_any_case(name) else { return Ok(None) };
        Ok(Some(Companion { content: Content::on_disk(&name)?, name, is_on_disk: true }))
    }
}

/// The format of a zip archive that is itself one dataset.
fn zipped_kind(archive: &Archive, name: &Path) -> Option<Kind> {
    let is_kmz = extension(name) == "kmz" || archive.member("doc.kml").is_some();
    if archive.is_workbook() || extension(name) == "xlsx" {
        Some(Kind::Workbook)
    } else {
        (is_kmz && archive.kml_documents().next().is_some()).then_some(Kind::Kmz)
    }
}

fn file_in_any_case(path: &Path) -> Option<PathBuf> {
    for spelling in [path.to_owned(), path.with_extension(extension(path).to_uppercase())] {
        if spelling.is_file() {
            return Some(spelling);
        }
    }
    let name = path.file_name()?;
    let folder = std::path::absolute(path).ok()?.parent()?.read_dir().ok()?;
    let found = folder.flatten().find(|entry| entry.file_name().eq_ignore_ascii_case(name))?;
    Some(found.path()).filter(|path| path.is_file())
}
