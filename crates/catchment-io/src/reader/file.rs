//! The file that is being read, and the files beside it that belong to it.

use std::path::{Path, PathBuf};

use catchment_model::{Crs, Input};

use super::Options;
use crate::error::Result;
use crate::problem::ReadProblem;
use crate::table::{Table, text};
use crate::warnings::Warnings;

/// A file that is being read, with all that there is to say of it so far.
pub(super) struct OpenFile<'a> {
    pub path: &'a Path,
    pub options: &'a Options,
    /// The files that were read before it.
    pub earlier: &'a [Input],
    pub warnings: Warnings,
    input: Input,
}

/// A path's extension in lower case.
pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl<'a> OpenFile<'a> {
    pub fn new(path: &'a Path, options: &'a Options, earlier: &'a [Input]) -> Self {
        let warnings = Warnings::new(options.wording());
        OpenFile { path, options, earlier, warnings, input: Input::new(path) }
    }

    pub fn into_input(mut self) -> Input {
        self.input.warnings = self.warnings.into_texts();
        self.input
    }

    /// Its name, to head a map.
    pub fn title(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Notes which column, if any, was read for a role.
    pub fn note_column(&mut self, role: &'static str, table: &Table, column: Option<usize>) {
        if let Some(column) = column {
            self.input.columns.push((role, table.names[column].clone()));
        }
    }

    pub fn text(&mut self) -> Result<String> {
        text::decode(text::read_bytes(self.path)?, self.options.encoding, &mut self.warnings)
    }

    /// The file beside this one with one of these extensions, in any letter case.
    fn find_companion(&self, extensions: &[&str]) -> Option<PathBuf> {
        for extension in extensions {
            for spelling in [extension.to_string(), extension.to_uppercase()] {
                let path = self.path.with_extension(spelling);
                if path.is_file() {
                    return Some(path);
                }
            }
        }
        let stem = |path: &Path| path.file_stem().map(|stem| stem.to_ascii_lowercase());
        let folder = std::path::absolute(self.path).ok()?.parent()?.read_dir().ok()?;
        folder.flatten().map(|entry| entry.path()).find(|other| {
            stem(other) == stem(self.path) && extensions.contains(&extension(other).as_str())
        })
    }

    /// A companion's bytes, unless it is missing or empty.
    pub fn companion_bytes(&mut self, extensions: &[&str]) -> Result<Option<Vec<u8>>> {
        let Some(path) = self.find_companion(extensions) else { return Ok(None) };
        self.input.companions.push(path.clone());
        if !path.metadata().is_ok_and(|data| data.len() > 0) {
            return Ok(None);
        }
        text::read_bytes(&path).map(Some).map_err(|fault| fault.at(path.display()))
    }

    pub fn companion_text(&mut self, extensions: &[&str]) -> Result<Option<String>> {
        let Some(bytes) = self.companion_bytes(extensions)? else { return Ok(None) };
        text::decode(bytes, None, &mut Warnings::default()).map(Some)
    }

    /// The system in the `.prj` beside this file. One that cannot be read yields to the user's.
    pub fn projection_file(&mut self) -> Result<Option<Crs>> {
        let Some(text) = self.companion_text(&["prj"])? else { return Ok(None) };
        match Crs::parse(&text) {
            Ok(crs) => Ok(Some(crs)),
            Err(_) if self.options.crs.is_some() => Ok(None),
            Err(_) => Err(ReadProblem::BadProjectionFile.into()),
        }
    }
}
