//! The names of files: `FILE#LAYER`, and extensions.

use std::path::{Path, PathBuf};

/// A file as a user names it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FileName<'a> {
    pub file: &'a Path,
    /// What follows the `#`: a layer, a sheet, a member, or a member and then one of those.
    pub part: Option<&'a str>,
}

impl<'a> FileName<'a> {
    /// The file is the longest start of the name that exists, since its own name may hold a `#`.
    pub fn split(name: &'a Path) -> Self {
        let whole = FileName { file: name, part: None };
        let Some(text) = name.to_str().filter(|_| !name.exists()) else { return whole };
        for (at, _) in text.rmatch_indices('#') {
            let (file, part) = (Path::new(&text[..at]), &text[at + 1..]);
            // A folder is named with a layer only if it is a geodatabase.
            if file.exists() && (!file.is_dir() || extension(file) == "gdb") {
                return FileName { file, part: Some(part).filter(|part| !part.is_empty()) };
            }
        }
        whole
    }

    /// Whether both name the same part of the same file.
    pub fn is_same(self, other: FileName) -> bool {
        self.part == other.part && same_file::is_same_file(self.file, other.file).unwrap_or(false)
    }
}

/// A path's extension in lower case.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The name of what a file holds, if its own says that it is compressed.
pub(super) fn without_gzip(path: &Path) -> PathBuf {
    match extension(path).as_str() {
        "gz" | "gzip" => path.with_extension(""),
        "tgz" => path.with_extension("tar"),
        _ => path.to_owned(),
    }
}

/// A file's name without its folder and extension, in lower case.
pub(super) fn stem(path: &Path) -> String {
    without_gzip(path).file_stem().unwrap_or_default().to_string_lossy().to_lowercase()
}
