//! Finding a table's columns by their names.

use catchment_model::Setting;

use super::{Table, columns};
use crate::error::{Result, excerpt, fail, fault, listing};
use crate::problem::ReadProblem;

impl Table {
    /// The column of this name or, failing that, of one that differs only in case and spacing.
    fn called(&self, name: &str) -> Result<Option<usize>> {
        let all = 0..self.names.len();
        let mut found: Vec<_> = all.clone().filter(|&i| self.names[i] == name.trim()).collect();
        if found.is_empty() {
            found.extend(all.filter(|&i| columns::same(&self.names[i], name)));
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

    /// The column with one of the `usual` names, if there is just one. The setting would choose.
    pub fn usual(&self, usual: &[&str], setting: Setting) -> Result<Option<usize>> {
        let mut found = columns::matching(&self.names, usual);
        if found.len() > 1 {
            let columns = found.iter().map(|&column| self.names[column].clone()).collect();
            return Err(ReadProblem::AmbiguousColumn { setting, columns }.into());
        }
        Ok(found.pop())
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
