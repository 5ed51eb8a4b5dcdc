//! Tables with a row for each pair of ids: a long table of distances, or a list of links.

use std::collections::HashMap;

use catchment_model::Setting;

use super::ShortlistFiles;
use super::file::OpenFile;
use crate::error::Result;
use crate::table::Table;
use crate::table::columns::{self, DISTANCE, FROM, TO};

/// A table, with those of the three columns that it has.
pub(super) struct PairTable {
    pub table: Table,
    pub from: Option<usize>,
    pub to: Option<usize>,
    pub distance: Option<usize>,
}

/// One of the three columns, by the user's name for it or its usual ones.
struct Role<'a> {
    given: Option<&'a str>,
    usual: &'static [&'static str],
    setting: Setting,
}

impl Role<'_> {
    fn is_among(&self, names: &[String]) -> bool {
        match self.given {
            Some(given) => names.iter().any(|name| columns::is_same_name(name, given)),
            None => !columns::matching(names, self.usual).is_empty(),
        }
    }

    fn column(&self, table: &Table) -> Result<Option<usize>> {
        table.find(self.given, self.usual, self.setting)
    }
}

impl OpenFile<'_> {
    pub fn pair_table(&mut self, files: &ShortlistFiles) -> Result<PairTable> {
        let roles = [
            Role { given: files.from.as_deref(), usual: FROM, setting: Setting::From },
            Role { given: files.to.as_deref(), usual: TO, setting: Setting::To },
            Role { given: files.distance.as_deref(), usual: DISTANCE, setting: Setting::Distance },
        ];
        let table = self.table(&|names| roles.iter().all(|role| role.is_among(names)))?;
        let [from, to, distance] = roles.each_ref().map(|role| role.column(&table));
        let found = [from?, to?, distance?];
        if found.iter().all(Option::is_some) {
            for (role, column) in roles.iter().zip(found) {
                self.note_column(role.setting.key(), &table, column);
            }
        }
        let [from, to, distance] = found;
        self.note_settings(&roles.map(|role| role.setting));
        if let Some(column) = distance {
            self.note_decimal(&table, column);
        }
        Ok(PairTable { table, from, to, distance })
    }
}

/// Numbers ids in the order in which they first appear.
#[derive(Default)]
pub(super) struct Numbering<'a> {
    numbers: HashMap<&'a str, usize>,
    pub ids: Vec<&'a str>,
}

impl<'a> Numbering<'a> {
    pub fn number(&mut self, id: &'a str) -> usize {
        *self.numbers.entry(id).or_insert_with(|| {
            self.ids.push(id);
            self.ids.len() - 1
        })
    }

    pub fn into_ids(self) -> Vec<String> {
        self.ids.into_iter().map(str::to_owned).collect()
    }

    /// The number of each row's id in a column.
    pub fn column(&mut self, table: &'a Table, column: usize) -> Result<Vec<usize>> {
        (0..table.len()).map(|row| Ok(self.number(table.label(row, column)?))).collect()
    }
}
