//! Noticing columns of a wide matrix that no vocabulary knows, but are headed unlike the candidates.

use std::collections::HashSet;

use super::file::OpenFile;
use crate::table::Table;

/// More headings than this that break the pattern are a second kind of candidate.
const MAX_ODD: usize = 4;

/// How a heading is formed.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// A letter, a name with a number at its end, or the id of a point.
    Serial,
    Capitalised,
    LowerCase,
}

impl Form {
    fn of(name: &str, points: &HashSet<&str>) -> Self {
        let is_numbered = name.ends_with(|c: char| c.is_ascii_digit());
        if is_numbered || name.chars().count() == 1 || points.contains(name) {
            Form::Serial
        } else if name.starts_with(char::is_lowercase) {
            Form::LowerCase
        } else {
            Form::Capitalised
        }
    }
}

impl OpenFile<'_> {
    /// Warns of a few words before a series, as in `Cases,S1,S2`, and of a few in lower case among
    /// other headings, as in `Lyon,Paris,orders`.
    pub fn warn_of_odd_headings(
        &mut self,
        table: &Table,
        columns: &[usize],
        points: &HashSet<&str>,
    ) {
        let form = |column: usize| Form::of(&table.names[column], points);
        let mut forms: Vec<_> = columns.iter().map(|&column| form(column)).collect();
        forms.retain(|&form| form != Form::LowerCase);
        let series = &forms[forms.iter().take_while(|&&form| form == Form::Capitalised).count()..];
        let ends_in_series = series.len() > 1 && !series.contains(&Form::Capitalised);
        let is_odd = |&column: &usize| match form(column) {
            Form::Serial => false,
            Form::Capitalised => ends_in_series,
            Form::LowerCase => true,
        };
        let odd: Vec<_> = columns.iter().copied().filter(is_odd).collect();
        let usual = columns.len() - odd.len();
        if (1..=MAX_ODD.min(usual)).contains(&odd.len()) && usual > 1 {
            self.warnings.push(format!(
                "these columns were taken as candidates, though they are headed unlike the others: \
                 {}; remove any that describes the points",
                table.list(&odd)
            ));
        }
    }
}
