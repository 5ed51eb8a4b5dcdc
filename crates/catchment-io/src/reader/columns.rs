//! Deciding which of a table's columns hold demand and ids, and what to do where values are missing.

use catchment_model::Setting;

use super::Purpose;
use super::file::OpenFile;
use crate::error::{Result, excerpt};
use crate::problem::ReadProblem;
use crate::table::Table;
use crate::table::columns::{ID, NAME, WEIGHT, is_among};

/// So many ids are looked at to tell names from codes.
const ROWS_FOR_NAMES: usize = 5;

impl OpenFile<'_> {
    /// Notes that a column was read as numbers, for a role.
    pub fn note_numbers(&mut self, role: &'static str, table: &Table, column: usize) {
        self.note_column(role, table, Some(column));
        self.note_decimal(table, column);
    }

    /// Notes whether the user's decimal mark applied to a column that was read.
    pub fn note_decimal(&mut self, table: &Table, column: usize) {
        if self.options.decimal.is_some() && table.has_written_numbers(column) {
            self.note_settings(&[Setting::Decimal]);
        }
    }

    /// The column that a setting names, if it is there. It may be meant for another file, so its
    /// absence is only noted.
    pub fn named_column(
        &mut self,
        table: &Table,
        name: Option<&str>,
        setting: Setting,
    ) -> Option<usize> {
        let name = name?;
        let column = table.named(name, setting).ok();
        if column.is_none() {
            self.warnings.usage.note_absent_column(setting, name, &table.names);
        }
        column
    }

    /// Fails at the first of a column's values that is missing, unless such rows are left out.
    pub fn check_present(&self, table: &Table, column: usize, values: &[f64]) -> Result<()> {
        match values.iter().position(|value| value.is_nan()) {
            Some(row) if !self.options.skip_missing => {
                let problem = ReadProblem::MissingValue(table.cell(row, column).to_owned());
                Err(table.fault(row, column, problem))
            }
            _ => Ok(()),
        }
    }

    /// Says that these rows were left out for lack of something, if there are any.
    pub fn warn_of_left_out(&mut self, table: &Table, rows: &[usize], lacking: &str) {
        let Some(&first) = rows.first() else { return };
        self.warnings.push(format!(
            "{}s with no {lacking} were left out: {}, from {}",
            table.kind().noun(),
            rows.len(),
            table.place(first)
        ));
    }

    /// The column of demand, where one is named or has a usual name.
    pub fn plain_weight_column(&mut self, table: &Table) -> Result<Option<usize>> {
        self.note_settings(&[Setting::Unweighted, Setting::SkipMissing]);
        if self.options.unweighted {
            return Ok(None);
        }
        self.note_settings(&[Setting::Weight]);
        table.find(self.options.weight.as_deref(), WEIGHT, Setting::Weight)
    }

    /// The column of demand. Polygons must have one, where points may each count as 1.
    pub fn weight_column(
        &mut self,
        table: &Table,
        coordinates: Option<[usize; 2]>,
        is_needed: bool,
    ) -> Result<Option<usize>> {
        let usual = self.plain_weight_column(table)?;
        if usual.is_some() || self.options.unweighted {
            return Ok(usual);
        }
        match self.possible_weights(table, coordinates)[..] {
            [only] if is_needed => {
                let name = excerpt(&table.names[only]);
                self.warnings
                    .push(format!("its only numeric column, {name}, was taken as the demand"));
                Ok(Some(only))
            }
            ref numeric if is_needed => {
                let numeric = numeric.iter().map(|&column| table.names[column].clone()).collect();
                Err(ReadProblem::NoWeightColumn { numeric }.into())
            }
            ref numeric => {
                self.warn_of_equal_weights(table, numeric);
                Ok(None)
            }
        }
    }

    /// Says that points count alike though these columns could weight them, if there are any.
    pub fn warn_of_equal_weights(&mut self, table: &Table, numeric: &[usize]) {
        if !numeric.is_empty() {
            self.warnings.push(format!(
                "each point counts as 1; to weight them, give {} (the numeric columns are {})",
                self.warnings.name(Setting::Weight),
                table.list(numeric)
            ));
        }
    }

    /// The columns of numbers that are no coordinates, ids or codes.
    fn possible_weights(&self, table: &Table, coordinates: Option<[usize; 2]>) -> Vec<usize> {
        let ids = self.options.id.as_deref().and_then(|name| table.named(name, Setting::Id).ok());
        let terms = self.options.terms.in_table(table);
        let is_other = |column: usize| {
            let name = &table.names[column];
            // A column without a name numbers the rows, as R and pandas write it.
            is_among(name, ID)
                || name.is_empty()
                || [ids, table.index_column()].contains(&Some(column))
                || terms.contains(&Some(column))
                || table.axis(column).is_some()
                || coordinates.is_some_and(|pair| pair.contains(&column))
        };
        let others = (0..table.names.len()).filter(|&column| !is_other(column));
        others.filter(|&column| table.is_numeric(column) && !table.holds_codes(column)).collect()
    }

    /// The column that names the rows: the user's if it is there, or else one with a usual name.
    pub fn id_column(&mut self, table: &Table) -> Option<usize> {
        let usual = ID.iter().filter_map(|name| table.first_called(name));
        let column = self
            .named_id_column(table)
            .or(table.index_column())
            .or_else(|| usual.into_iter().find(|&column| names_rows(table, column)));
        self.note_column("id", table, column);
        if let Some(column) = column {
            self.warn_of_similar_ids("ids", table.cells(column));
        }
        column
    }

    /// The column of what people call the places, given that of their `ids`. Ids that are words
    /// without digits count as names, if the user chose them or there are no better.
    pub fn name_column(&mut self, table: &Table, ids: Option<usize>) -> Option<usize> {
        let is_text = |&column: &usize| !table.is_numeric(column);
        let is_words = |&column: &usize| {
            !table.cells(column).take(ROWS_FOR_NAMES).any(|cell| cell.contains(char::is_numeric))
        };
        let chosen = ids.filter(|_| self.options.id.is_some()).filter(is_words);
        let usual = || NAME.iter().filter_map(|name| table.first_called(name)).find(is_text);
        let column = chosen.or_else(usual).or(ids.filter(is_words));
        if column != ids {
            self.note_column("name", table, column);
        }
        column
    }

    /// The column whose ids join the rows to a matrix: that of ids, or else the first. In memory
    /// the index comes before that, and the positions before a column of numbers.
    pub fn key_column(&mut self, table: &Table) -> Option<usize> {
        if let Some(column) = self.id_column(table) {
            return Some(column);
        }
        let has_no_text_first = || table.names.is_empty() || table.is_numeric(0);
        if table.is_in_memory() && (table.has_index() || has_no_text_first()) {
            return None;
        }
        Some(0)
    }

    fn named_id_column(&mut self, table: &Table) -> Option<usize> {
        let options = self.options;
        let of_sites = options.sites_id.as_deref().filter(|_| options.purpose == Purpose::Sites);
        for (name, setting) in [(of_sites, Setting::SitesId), (options.id.as_deref(), Setting::Id)]
        {
            if let Some(column) = self.named_column(table, name, setting) {
                self.note_settings(&[setting]);
                return Some(column);
            }
        }
        None
    }

    /// As `id_column`, where one that the user named must be there.
    pub fn strict_id_column(&mut self, table: &Table) -> Result<Option<usize>> {
        self.check_id_column(table)?;
        Ok(self.id_column(table))
    }

    /// Fails if the user named a column of ids that is not there.
    pub fn check_id_column(&self, table: &Table) -> Result<()> {
        if let Some(name) = &self.options.id {
            table.named(name, Setting::Id)?;
        }
        Ok(())
    }
}

/// Some layers have a column called Id that is all zeros, and names nothing.
fn names_rows(table: &Table, column: usize) -> bool {
    let first = table.cell(0, column);
    table.len() == 1
        || first.contains(char::is_alphabetic)
        || (1..table.len()).any(|row| table.cell(row, column) != first)
}
