//! Telling an archive's datasets from their companions and their documentation.

use std::collections::HashSet;
use std::path::Path;

use super::archive::{Archive, Member};
use super::foreign::Foreign;
use super::kind::{self, Detected};
use super::name::{extension, stem, without_gzip};
use crate::error::{Fault, Result, excerpt, fail, fault};
use crate::raster::ascii::AsciiGrid;
use crate::table::text;
use crate::warnings::Warnings;

/// The extensions of formats that have layers, sheets or members of their own.
const LAYERED: &[&str] = &["gpkg", "kml", "kmz", "zip", "tar"];
const WORKBOOKS: &[&str] = &["xlsx", "xlsm", "xlsb", "xls", "ods"];
const TABLES: &[&str] = &["csv", "tsv"];
const SPATIAL: &[&str] = &[
    "shp",
    "tif",
    "tiff",
    "asc",
    "tsp",
    "geojson",
    "geojsonl",
    "geojsons",
    "geojsonseq",
    "fgb",
    "parquet",
    "geoparquet",
];
/// The extensions of text that may be data or prose.
const ANY_TEXT: &[&str] = &["txt", "dat", "tab", "psv", "json", "jsonl", "ndjson", ""];
/// A table or a text with one of these in its name describes the data. Licences and citations are
/// not here, since there are datasets of both.
const DOCUMENTATION: &[&str] =
    &["readme", "lisezmoi", "liesmich", "leeme", "leiame", "metadata", "codebook", "dictionary"];
/// Keys of GeoJSON, of a network problem and of a stored result.
const JSON_KEYS: &[&str] =
    &["\"features\"", "\"coordinates\"", "\"Feature\"", "\"nodes\"", "\"links\"", "\"sites\""];
/// An error lists no more datasets than this.
const LONGEST_LIST: usize = 30;

/// What a member seems to be.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Data,
    /// Data in a format that is not read.
    Foreign,
    /// It could be read, and is taken for data only where there is nothing else.
    Doubtful,
    Other,
}

/// The members of an archive that hold data.
pub(crate) struct Datasets<'a> {
    archive: &'a Archive,
    members: Vec<&'a Member>,
}

/// The member that a name chose, and what is left of the name for a choice within it.
pub(crate) struct Chosen<'a, 'n> {
    pub member: &'a Member,
    pub rest: Option<&'n str>,
}

fn inner_extension(member: &Member) -> String {
    extension(&without_gzip(member.path()))
}

fn role(member: &Member) -> Role {
    let extension = inner_extension(member);
    let is = |extensions: &[&str]| extensions.contains(&extension.as_str());
    if is(LAYERED) || is(SPATIAL) {
        return Role::Data;
    }
    if Foreign::is_main_file(&without_gzip(member.path())) {
        return Role::Foreign;
    }
    if !(is(TABLES) || is(WORKBOOKS) || is(ANY_TEXT)) {
        return Role::Other;
    }
    let letters = stem(member.path()).replace(|c: char| !c.is_alphabetic(), "");
    if DOCUMENTATION.iter().any(|word| letters.contains(word)) {
        return Role::Doubtful;
    }
    if !is(ANY_TEXT) {
        return Role::Data;
    }
    let Ok(start) = member.content.start() else { return Role::Doubtful };
    match kind::detect(&start, member.path()) {
        Detected::Foreign(_) => Role::Foreign,
        Detected::Data(kind::Kind::Text) if !starts_as_data(start) => Role::Doubtful,
        Detected::Binary => Role::Other,
        _ => Role::Data,
    }
}

/// Whether text starts as a grid, our kinds of JSON, or a table with numbers.
fn starts_as_data(start: Vec<u8>) -> bool {
    let text = text::decode(start, None, &mut Warnings::default()).unwrap_or_default();
    if text.trim_start().starts_with(['{', '[', '\u{1e}']) {
        return JSON_KEYS.iter().any(|key| text.contains(key));
    }
    let has_two_numbers = |line: &str| {
        let words = line.split([',', ';', '\t', '|', ' ', '"']);
        words.filter(|word| word.parse::<f64>().is_ok()).count() >= 2
    };
    let lines: Vec<_> = text.lines().filter(|line| !line.trim().is_empty()).collect();
    let numeric = lines.iter().filter(|line| has_two_numbers(line)).count();
    AsciiGrid::recognises(&text) || lines.len() > 1 && 2 * numeric >= lines.len()
}

/// Whole names, since the user must be able to copy them.
fn list<'a>(members: impl ExactSizeIterator<Item = &'a Member>) -> String {
    let more = members.len().saturating_sub(LONGEST_LIST);
    let mut names: Vec<_> =
        members.take(LONGEST_LIST).map(|member| format!("{:?}", member.name)).collect();
    if more > 0 {
        names.push(format!("and {more} more"));
    }
    names.join(", ")
}

impl<'a> Datasets<'a> {
    pub fn of(archive: &'a Archive) -> Self {
        let roles: Vec<_> = archive.members.iter().map(role).collect();
        let with = |wanted: Role| {
            let all = archive.members.iter().zip(&roles);
            all.filter(move |&(_, &role)| role == wanted).map(|(member, _)| member)
        };
        let mut members: Vec<_> = with(Role::Data).collect();
        // The same data in a format that is not read leaves no choice to make.
        let stems: HashSet<_> = members.iter().map(|member| stem(member.path())).collect();
        members.extend(with(Role::Foreign).filter(|member| !stems.contains(&stem(member.path()))));
        if members.is_empty() {
            members.extend(with(Role::Doubtful));
        }
        Datasets { archive, members }
    }

    /// The only dataset. `archive_name` is what the user calls the archive.
    pub fn only(&self, archive_name: &str) -> Result<&'a Member> {
        match self.members[..] {
            [only] => Ok(only),
            [] if self.archive.members.is_empty() => fail!("the archive is empty"),
            [] => fail!(
                "none of its files is in a format known here; they are {}",
                list(self.archive.members.iter())
            ),
            _ => Err(several(&self.members, archive_name)),
        }
    }

    /// The members that go by this name: with their folders, else without, else without their
    /// extension too.
    pub fn called(&self, name: &str) -> Vec<&'a Member> {
        if let Some(member) = self.archive.member(name) {
            return vec![member];
        }
        let name = name.to_lowercase();
        let ends_in_name = |path: &Path| {
            Path::new(&path.to_string_lossy().to_lowercase()).ends_with(&name) && !name.is_empty()
        };
        let all = self.archive.members.iter();
        let found: Vec<_> = all.filter(|member| ends_in_name(member.path())).collect();
        // With nothing else to choose, a bare word names one of the dataset's own layers.
        if !found.is_empty() || matches!(self.members[..], [only] if has_layers(only)) {
            return found;
        }
        let has_stem =
            |member: &&Member| ends_in_name(&without_gzip(member.path()).with_extension(""));
        self.members.iter().copied().filter(has_stem).collect()
    }

    /// What `MEMBER`, `MEMBER#LAYER` or the `LAYER` of the only dataset chooses.
    pub fn choose<'n>(&self, part: &'n str, archive_name: &str) -> Result<Chosen<'a, 'n>> {
        let ends = std::iter::once(part.len()).chain(part.rmatch_indices('#').map(|(at, _)| at));
        for end in ends {
            match self.called(&part[..end])[..] {
                [] => {}
                [member] => return Ok(Chosen { member, rest: part.get(end + 1..) }),
                ref alike => return Err(several(alike, archive_name)),
            }
        }
        match self.members[..] {
            [member] if has_layers(member) => Ok(Chosen { member, rest: Some(part) }),
            [] => fail!("there is no member {}", excerpt(part)),
            _ => fail!(
                "there is no member {}; its datasets are {}",
                excerpt(part),
                list(self.members.iter().copied())
            ),
        }
    }
}

fn has_layers(member: &Member) -> bool {
    [LAYERED, WORKBOOKS].concat().contains(&inner_extension(member).as_str())
}

fn several(members: &[&Member], archive_name: &str) -> Fault {
    fault!(
        "it holds the datasets {}; choose one as FILE#MEMBER, such as {:?}",
        list(members.iter().copied()),
        format!("{archive_name}#{}", members[0].name)
    )
}
