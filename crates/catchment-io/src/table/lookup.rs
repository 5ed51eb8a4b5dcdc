//! Finding a table's columns by their names.

use catchment_model::Setting;

use super::axis::Axis;
use super::{Table, columns};
use crate::error::{Fault, Result, excerpt, fail, fault, listing};
use crate::problem::ReadProblem;

impl Table {
    /// The column of this name or, failing that, of one that differs only in case and spacing.
    fn called(&self, name: &str) -> Result<Option<usize>> {
        let all = 0..self.names.len();
        let mut found: Vec<_> = all.clone().filter(|&i| self.names[i] == name.trim()).collect();
        if found.is_empty() {
            found.extend(all.filter(|&i| columns::is_same_name(&self.names[i], name)));
        }
        if found.len() > 1 {
            fail!("more than one column is called {}; rename all but one", excerpt(name));
        }
        Ok(found.pop())
    }

    /// The column that the user named with a setting.
    pub fn named(&self, name: &str, setting: Setting) -> Result<usize> {
        self.called(name)?.ok_or_else(|| {
            let columns = self.names.clone();
            ReadProblem::UnknownColumn { setting, name: name.to_owned(), columns }.into()
        })
    }

    /// A column of coordinates that a table of sites must have.
    pub fn of_sites(&self, name: &str) -> Result<usize> {
        self.called(name)?.ok_or_else(|| {
            let columns = listing(&self.names);
            fault!("there is no column {} for the sites; the columns are {columns}", excerpt(name))
        })
    }

    /// The columns with one of the `usual` names or, if none has, with a hashtag that means one.
    pub fn matching(&self, usual: &[&str]) -> Vec<usize> {
        let by_name = columns::matching(&self.names, usual);
        if by_name.is_empty() { columns::matching(&self.hints, usual) } else { by_name }
    }

    /// The first column with this usual name.
    pub fn first_called(&self, usual: &str) -> Option<usize> {
        self.matching(&[usual]).first().copied()
    }

    /// The coordinate that a column's name or hashtag says it holds.
    pub fn axis(&self, column: usize) -> Option<Axis> {
        self.hints.get(column).and_then(|hint| Axis::of(hint)).or(Axis::of(&self.names[column]))
    }

    /// These columns' names, for a message.
    pub fn list(&self, columns: &[usize]) -> String {
        listing(columns.iter().map(|&column| &self.names[column]))
    }

    /// The column with one of the `usual` names, if there is just one. The setting would choose.
    pub fn usual(&self, usual: &[&str], setting: Setting) -> Result<Option<usize>> {
        let mut found = self.matching(usual);
        if found.len() > 1 {
            return Err(self.ambiguity(&found, setting));
        }
        Ok(found.pop())
    }

    /// The fault that a setting must choose among these columns.
    pub fn ambiguity(&self, columns: &[usize], setting: Setting) -> Fault {
        let columns = columns.iter().map(|&column| self.names[column].clone()).collect();
        ReadProblem::AmbiguousColumn { setting, columns }.into()
    }

    /// The column that the user named, or else the one with a usual name.
    pub fn find(
        &self,
        name: Option<&str>,
        usual: &[&str],
        setting: Setting,
    ) -> Result<Option<usize>> {
        match name {
            Some(name) => self.named(name, setting).map(Some),
            None => self.usual(usual, setting),
        }
    }
}
