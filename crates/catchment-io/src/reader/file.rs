//! The file that is being read, and the files beside it that belong to it.

mod choice;

use std::path::{Path, PathBuf};
use std::rc::Rc;

use catchment_model::{Crs, Input, Setting};

use super::Options;
use crate::container::{Companion, FileName, Kind, Source};
use crate::error::{Fault, Result};
use crate::memory::Dataset;
use crate::problem::ReadProblem;
use crate::table::{Table, text};
use crate::warnings::Warnings;

/// A file that is being read, with all that there is to say of it so far.
pub(super) struct OpenFile<'a> {
    /// Once it is opened, the dataset's own name: that in its archive, and without any `.gz`.
    pub path: PathBuf,
    pub options: &'a Options,
    /// What stands in for it, if it is in memory.
    pub dataset: Option<&'a Dataset>,
    /// The files that were read before it.
    pub earlier: &'a [Input],
    pub warnings: Warnings,
    input: Input,
    name: FileName<'a>,
    /// What is left of the name after `#`, once the members of archives are chosen.
    part: Option<&'a str>,
    source: Option<Rc<Source>>,
}

impl<'a> OpenFile<'a> {
    /// `path` may be `FILE#LAYER`.
    pub fn new(path: &'a Path, options: &'a Options, earlier: &'a [Input]) -> Self {
        let dataset = options.datasets.get(path);
        let name = match dataset {
            Some(_) => FileName { file: path, part: None },
            None => FileName::split(path),
        };
        let mut input = Input::new(path);
        // So that no output is written over it.
        if name.file != path {
            input.companions.push(name.file.to_owned());
        }
        OpenFile {
            path: name.file.to_owned(),
            options,
            dataset,
            earlier,
            warnings: Warnings::new(options.wording()),
            input,
            name,
            part: name.part,
            source: None,
        }
    }

    pub fn into_input(mut self) -> Input {
        self.input.warnings = self.warnings.into_texts();
        self.input
    }

    /// Its name, to head a map.
    pub fn title(&self) -> String {
        self.input.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// Notes which column, if any, was read for a role.
    pub fn note_column(&mut self, role: &'static str, table: &Table, column: Option<usize>) {
        if let Some(column) = column {
            self.input.columns.push((role, table.names[column].clone()));
        }
    }

    /// Whether a column has been read in this role.
    pub fn has_column(&self, role: &str) -> bool {
        self.input.columns.iter().any(|&(known, _)| known == role)
    }

    /// The dataset that the name leads to.
    pub fn source(&mut self) -> Result<Rc<Source>> {
        if let Some(source) = &self.source {
            return Ok(Rc::clone(source));
        }
        let (path, dataset) = (self.name.file, self.dataset);
        let source = Rc::new(match dataset {
            Some(Dataset::Bytes(bytes)) => {
                Source::of_bytes(path, bytes.clone(), |archive| self.choose_member(archive))?
            }
            Some(_) => return Err("it is in memory, but a file is needed here".into()),
            None => Source::open(path, |archive| self.choose_member(archive))?,
        });
        self.check_part(&source)?;
        self.path.clone_from(&source.name);
        self.source = Some(Rc::clone(&source));
        Ok(source)
    }

    /// Its format, unless it is in memory and needs no decoding.
    pub fn kind(&mut self) -> Result<Option<Kind>> {
        match self.dataset {
            None | Some(Dataset::Bytes(_)) => Ok(Some(self.source()?.kind)),
            Some(_) => Ok(None),
        }
    }

    pub fn text(&mut self) -> Result<String> {
        let bytes = self.source()?.content.bytes()?;
        text::decode(bytes, self.options.encoding, &mut self.warnings)
    }

    /// The file beside this one with one of these extensions, unless it is missing or empty.
    pub fn companion(&mut self, extensions: &[&str]) -> Result<Option<Companion>> {
        if self.dataset.is_some() && !self.source.as_ref().is_some_and(|own| own.is_in_archive()) {
            return Ok(None);
        }
        let Some(companion) = self.source()?.companion(extensions)? else { return Ok(None) };
        if companion.is_on_disk {
            self.input.companions.push(companion.name.clone());
        }
        let is_empty = companion.content.start().is_ok_and(|start| start.is_empty());
        Ok(Some(companion).filter(|_| !is_empty))
    }

    /// A companion's bytes, unless it is missing or empty.
    pub fn companion_bytes(&mut self, extensions: &[&str]) -> Result<Option<Vec<u8>>> {
        let Some(Companion { name, content, .. }) = self.companion(extensions)? else {
            return Ok(None);
        };
        content.bytes().map(Some).map_err(|fault| fault.at(name.display()))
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
            Err(_) => self.yield_to_given_crs(ReadProblem::BadProjectionFile.into()).map(|()| None),
        }
    }

    /// Passes over a stated system that is not understood, if the user gave one.
    pub fn yield_to_given_crs(&mut self, fault: Fault) -> Result<()> {
        if self.options.crs.is_none() {
            return Err(fault);
        }
        let setting = self.warnings.name(Setting::Crs);
        self.warnings.push(format!(
            "the coordinate system that it states is not known here, so that of {setting} was used"
        ));
        Ok(())
    }
}
