//! Choosing a file's member, layer or sheet: by `FILE#LAYER`, or by the option for all files.

use catchment_model::{Input, Setting};

use super::OpenFile;
use crate::container::{Archive, Datasets, FileName, Kind, Member, Source};
use crate::error::{Result, excerpt, fail, listing};
use crate::problem::ReadProblem;

/// Under this role, an input records what the option for all files chose in it.
const LAYER_ROLE: &str = "layer";
/// Under this one, it records the member that was read without being named in full.
const MEMBER_ROLE: &str = "member";

fn took_option(input: &Input) -> bool {
    input.columns.iter().any(|&(role, _)| role == LAYER_ROLE)
}

/// The position of a name, in another letter case if need be.
fn position(names: &[String], name: &str) -> Option<usize> {
    let lower = name.to_lowercase();
    let exact = names.iter().position(|other| other == name);
    exact.or_else(|| names.iter().position(|other| other.to_lowercase() == lower))
}

impl OpenFile<'_> {
    /// Records a choice for the report, in place of any earlier one in that role.
    fn note_choice(&mut self, role: &'static str, name: &str) {
        self.input.columns.retain(|&(other, _)| other != role);
        self.input.columns.push((role, name.to_owned()));
    }

    /// The member that is named, or else the only dataset.
    pub(super) fn choose_member<'m>(&mut self, archive: &'m Archive) -> Result<&'m Member> {
        let datasets = Datasets::of(archive);
        // The name as far as it leads to this archive.
        let given = self.input.path.to_string_lossy().into_owned();
        let own_name = self.part.and_then(|part| given.strip_suffix(part)?.strip_suffix('#'));
        let own_name = own_name.unwrap_or(&given);
        let by_option = self.options.layer.as_deref().map(|name| datasets.called(name));
        let member = if let Some(part) = self.part {
            let chosen = datasets.choose(part, own_name)?;
            self.part = chosen.rest;
            chosen.member
        } else if let Some(&[member]) = by_option.as_deref() {
            self.take_option(&member.name, datasets.only(own_name).is_err());
            return Ok(member);
        } else {
            datasets.only(own_name)?
        };
        if !given.contains(&member.name) || self.name.part.is_none() {
            self.note_choice(MEMBER_ROLE, &member.name);
        }
        Ok(member)
    }

    /// Refuses a layer that is named in a format that has none.
    pub(super) fn check_part(&self, source: &Source) -> Result<()> {
        let has_layers =
            matches!(source.kind, Kind::GeoPackage | Kind::Workbook | Kind::Kml | Kind::Kmz);
        match self.part {
            Some(part) if !has_layers && !source.is_called(part) => {
                fail!(
                    "it has no layers or sheets to choose {} from; name the file alone",
                    excerpt(part)
                )
            }
            _ => Ok(()),
        }
    }

    /// The name that is given for its layer, if any is.
    pub fn layer_name(&self) -> Option<&str> {
        self.part.or(self.options.layer.as_deref())
    }

    /// The layer that is named, or else `usual`, or else the only one.
    pub fn choose_layer(&mut self, names: &[String], usual: Option<usize>) -> Result<usize> {
        match self.named_layer("layer", names, usual)? {
            Some(index) => Ok(index),
            None if names.len() == 1 => Ok(0),
            None => Err(ReadProblem::SeveralLayers(names.to_vec()).into()),
        }
    }

    /// The layer that is named, or else `usual`. `noun` is what the format calls a layer.
    pub fn named_layer(
        &mut self,
        noun: &str,
        names: &[String],
        usual: Option<usize>,
    ) -> Result<Option<usize>> {
        let options = self.options;
        let Some(name) = self.part.or(options.layer.as_deref()) else { return Ok(usual) };
        let found = position(names, name);
        if self.part.is_none() {
            if usual.is_some() && (found.is_none() || self.took_option_before()) {
                return Ok(usual);
            }
            // The option holds for all files, so it may be meant for another, or for an archive.
            let is_spent = self.earlier.iter().chain([&self.input]).any(took_option);
            match found {
                Some(index) => self.take_option(&names[index], names.len() > 1),
                None if names.len() == 1 || is_spent => return Ok(None),
                None => {}
            }
        }
        if found.is_none() {
            fail!("there is no {noun} {}; the {noun}s are {}", excerpt(name), listing(names));
        }
        Ok(found)
    }

    /// Whether the option has chosen in this same file, for another purpose.
    fn took_option_before(&self) -> bool {
        let is_same = |input: &Input| FileName::split(&input.path).is_same(self.name);
        self.earlier.iter().any(|input| took_option(input) && is_same(input))
    }

    /// Records what the option chose. One layer can serve twice, but that is seldom meant.
    fn take_option(&mut self, name: &str, has_others: bool) {
        if has_others && self.took_option_before() && !took_option(&self.input) {
            let (setting, file) = (self.warnings.name(Setting::Layer), self.input.path.display());
            self.warnings.push(format!(
                "it is named more than once, and {setting} chose {} each time; to read another \
                 layer, name it as {file}#LAYER",
                excerpt(name)
            ));
        }
        self.note_choice(LAYER_ROLE, name);
    }
}
