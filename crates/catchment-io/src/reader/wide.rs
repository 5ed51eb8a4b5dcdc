//! Telling which columns of a wide matrix are candidates, and which describe its points.

use std::collections::HashSet;

use catchment_model::Setting;

use super::file::OpenFile;
use super::unread::Subject;
use crate::error::{Result, excerpt, fail};
use crate::table::axis::Axis;
use crate::table::columns::{
    DISTRICT, FROM, ID, Topic, WEIGHT, is_among, is_bare_code_name, is_code_name, key,
};
use crate::table::content::{is_digits, is_no_route};
use crate::table::{Table, is_number};

/// Headings that make candidates of "North" and "East", which are also names of coordinates.
const OTHER_QUARTERS: &[&str] = &["south", "west", "central", "centre", "center"];

/// Headings of what spreadsheets and data frames add to each row.
const SUMMARIES: &[&str] = &[
    "total", "sum", "min", "minimum", "max", "maximum", "mean", "average", "avg", "median",
    "nearest", "index", "unnamed0", "area",
];
/// Endings that make a code of any heading. After a space they may be a place's, as in "Boise ID".
const CODE_ENDINGS: &[&str] = &["_id", "_code", "_fips", "_zip"];

/// What the columns of a wide matrix are.
pub(super) struct WideColumns {
    /// Without one, the points are numbered from 1.
    pub ids: Option<usize>,
    pub candidates: Vec<usize>,
    /// Those that are neither, nor named by the user.
    pub attributes: Vec<usize>,
}

/// Whether a heading means something else than a candidate in other tables.
fn is_in_vocabulary(name: &str) -> bool {
    let topics = [Topic::Demand, Topic::Capacity, Topic::Cost, Topic::Existing];
    [WEIGHT, ID, DISTRICT, SUMMARIES].iter().any(|usual| is_among(name, usual))
        || Axis::of(name).is_some()
        || is_bare_code_name(name)
        || CODE_ENDINGS.iter().any(|ending| name.to_lowercase().ends_with(ending))
        || Topic::MinLoad.fits(name)
        || topics.iter().any(|topic| topic.fits_every_word(name))
}

/// Whether a first column of numbers is headed as no candidate would be.
fn is_heading_of_ids(name: &str) -> bool {
    name.is_empty() || is_code_name(name) || is_in_vocabulary(name) || is_among(name, FROM)
}

/// The headings of a table's columns besides its ids, to judge each by the others.
struct Headings<'a> {
    /// Those that the vocabulary knows.
    known: Vec<&'a str>,
    /// The rest, which are surely candidates.
    plain: Vec<&'a str>,
}

impl Headings<'_> {
    /// Whether a heading that the vocabulary knows continues the candidates' own series, as in
    /// `X,Y,Z`, `North,South,East` or `LON,PAR,BER`.
    fn is_in_series(&self, name: &str) -> bool {
        let key = key(name);
        let is_alike = |other: &&str| {
            let cases = |text: &str| Vec::from_iter(text.chars().map(char::is_uppercase));
            cases(other) == cases(name) && other.chars().all(char::is_alphabetic)
        };
        let are_all_alike = self.plain.iter().all(is_alike);
        let has = |usual: &[&str]| self.plain.iter().any(|other| is_among(other, usual));
        let has_partner =
            |axis: Axis| self.known.iter().any(|other| Axis::of(other) == Some(axis.partner()));
        let is_numbered = key.ends_with(|c: char| c.is_ascii_digit());
        let ends_the_alphabet = self.plain.last().is_some_and(|last| is_among(last, &["v", "z"]));
        match Axis::of(name) {
            Some(axis) if key == "north" || key == "east" => {
                has(OTHER_QUARTERS) || !has_partner(axis)
            }
            Some(Axis::X | Axis::Y) if is_numbered && key.starts_with(['x', 'y']) => {
                self.known.iter().any(|other| self.has_sibling(other))
            }
            Some(axis) => are_all_alike && (!has_partner(axis) || ends_the_alphabet),
            None if key == "w" => are_all_alike && has(&["v", "z", "s"]),
            // Columns such as CP1 and CP2 are candidates, but ZIP5 is not.
            None => is_numbered && is_bare_code_name(name) && self.has_sibling(name),
        }
    }

    /// Whether another heading differs from this one only in its number.
    fn has_sibling(&self, name: &str) -> bool {
        let stem = |name| str::trim_end_matches(name, |c: char| c.is_ascii_digit());
        self.known
            .iter()
            .chain(&self.plain)
            .any(|other| *other != name && stem(other) == stem(name))
    }
}

impl OpenFile<'_> {
    /// Sorts the columns, besides any that the user `named`.
    pub fn wide_columns(&mut self, table: &Table, named: &[Option<usize>]) -> Result<WideColumns> {
        let ids = self.wide_id_column(table, named)?;
        let is_free = |&column: &usize| ids != Some(column) && !named.contains(&Some(column));
        // R and pandas put the rows' numbers first, under no name.
        let skipped = usize::from(table.names[0].is_empty());
        let free: Vec<_> = (skipped..table.names.len()).filter(is_free).collect();
        let names = free.iter().map(|&column| table.names[column].as_str());
        let (known, plain) = names.partition(|name| is_in_vocabulary(name));
        let headings = Headings { known, plain };
        let points: HashSet<_> = ids.into_iter().flat_map(|ids| table.cells(ids)).collect();
        let is_candidate = |&column: &usize| {
            let name = table.names[column].as_str();
            !is_in_vocabulary(name) || points.contains(name) || headings.is_in_series(name)
        };
        let (mut candidates, mut attributes): (Vec<_>, Vec<_>) =
            free.into_iter().partition(is_candidate);
        self.set_text_aside(table, &mut candidates);
        if candidates.is_empty() {
            // With nothing else, X and Y are two candidates.
            let is_letter = |column: &mut usize| matches!(table.names[*column].as_bytes(), [letter] if letter.is_ascii_uppercase());
            candidates = attributes.extract_if(.., is_letter).collect();
        }
        if candidates.is_empty() {
            fail!(
                "it has no distances: its columns, {}, all describe points; a wide table needs a \
                 column for each candidate",
                table.list(&Vec::from_iter(0..table.names.len()))
            );
        }
        self.warn_of_odd_headings(table, &candidates, &points);
        self.warn_of_attribute_rows(table, ids);
        Ok(WideColumns { ids, candidates, attributes })
    }

    /// Takes columns of remarks out of the candidates. Beside one column of numbers they stay, to
    /// be refused, since that is likelier a long table with unusual names.
    fn set_text_aside(&mut self, table: &Table, candidates: &mut Vec<usize>) {
        let is_text = |&column: &usize| {
            !table.cells(column).any(is_number) && !table.cells(column).all(is_no_route)
        };
        let (texts, others): (Vec<_>, Vec<_>) = candidates.iter().copied().partition(is_text);
        if !texts.is_empty() && others.len() > 1 {
            self.warnings.push(format!(
                "these columns hold text, so they are no candidates, and were not read: {}",
                table.list(&texts)
            ));
            *candidates = others;
        }
    }

    /// The user's column of ids, or one called so where the first holds other numbers, or else the
    /// first.
    fn wide_id_column(&mut self, table: &Table, named: &[Option<usize>]) -> Result<Option<usize>> {
        let first = &table.names[0];
        // "Demand" often heads the ids of the points of demand.
        let describes_points = named.contains(&Some(0))
            || Axis::of(first).is_some()
            || (Topic::Demand.fits_every_word(first) && key(first) != "demand");
        let column = if let Some(name) = &self.options.id {
            self.note_settings(&[Setting::Id]);
            Some(table.named(name, Setting::Id)?)
        } else if table.has_index() {
            table.index_column()
        } else if !table.is_numeric(0) {
            Some(0)
        } else if table.is_in_memory() && !is_heading_of_ids(first) {
            table.first_called("id")
        } else if describes_points {
            ID.iter().find_map(|name| table.first_called(name))
        } else {
            let column = table.first_called("id").unwrap_or(0);
            if column == 0 {
                self.warn_if_ids_could_be_distances(table);
            }
            Some(column)
        };
        self.note_column("id", table, column);
        Ok(column)
    }

    /// For a first column of numbers.
    fn warn_if_ids_could_be_distances(&mut self, table: &Table) {
        let name = &table.names[0];
        let is_named_so = is_heading_of_ids(name) || table.holds_codes(0);
        let numbers = table.cells(0).map(|cell| cell.parse::<u64>().ok());
        let counts_up = table.cells(0).all(is_digits) && numbers.is_sorted();
        if !is_named_so && !counts_up {
            self.warnings.push(format!(
                "its first column, {}, was taken as the points' ids; if it holds distances, put a \
                 column of ids before it",
                excerpt(name)
            ));
        }
    }

    /// Warns of a row that seems to describe the candidates.
    fn warn_of_attribute_rows(&mut self, table: &Table, ids: Option<usize>) {
        let topics = [Topic::Capacity, Topic::Cost, Topic::Existing];
        let describes_candidates = |id: &&str| topics.iter().any(|topic| topic.fits_every_word(id));
        if let Some(id) = ids.and_then(|ids| table.cells(ids).find(describes_candidates)) {
            self.warnings.push(format!(
                "the row {} was taken as a point's distances; if it describes the candidates, \
                 remove it",
                excerpt(id)
            ));
        }
    }

    /// Says which columns of numbers were taken neither as candidates nor as anything else.
    pub fn warn_of_attributes(&mut self, table: &Table, unread: &[usize]) {
        let is_unexpected = |&column: &usize| {
            let is_declined = self.options.unweighted && is_among(&table.names[column], WEIGHT);
            table.is_numeric(column) && !is_declined
        };
        let numeric: Vec<_> = unread.iter().copied().filter(is_unexpected).collect();
        if !numeric.is_empty() {
            self.warnings.push(format!(
                "these columns describe points, so they are no candidates, and were not read: {}; \
                 rename any that is a candidate",
                table.list(&numeric)
            ));
        }
        self.warn_of_columns(table, Subject::Pairs, unread.to_vec());
    }
}
