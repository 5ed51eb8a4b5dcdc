//! Files that list candidates by their ids.

use std::collections::HashMap;

use catchment_model::Shortlist;

use super::ShortlistFiles;
use super::file::OpenFile;
use super::ids::are_similar;
use super::unread::Subject;
use crate::error::{Result, excerpt};
use crate::table::columns::{ID, is_among, is_same_name};
use crate::table::{RowKind, Table, is_number};

/// The candidates that a file lists.
struct Listed {
    table: Table,
    /// Their indices: one for each row, after any that stands in place of a header.
    candidates: Vec<usize>,
}

impl OpenFile<'_> {
    fn listed(&mut self, list: &Shortlist, subject: Subject) -> Result<Listed> {
        let options = self.options;
        let is_of_ids = |name: &String| {
            let mut given = options.sites_id.iter().chain(&options.id);
            is_among(name, ID) || given.any(|given| !is_number(given) && is_same_name(name, given))
        };
        let table = self.table(&|names| names.iter().any(is_of_ids))?;
        let column = self.id_column(&table).unwrap_or(0);
        // In reverse, so that the first candidate with an id counts.
        let ids = list.candidate_ids().iter().enumerate().rev();
        let known: HashMap<_, _> = ids.map(|(index, id)| (id.as_str(), index)).collect();
        let mut candidates = Vec::new();
        // A bare list has no header, so its first line is an id too.
        if table.names.len() == 1 && !table.headless {
            let first = table.names[column].as_str();
            candidates.extend(known.get(first));
            if let Some(similar) = similar_id(list, first).filter(|_| !is_of_ids(&table.names[0])) {
                self.warnings.push(format!(
                    "its first line, {}, was taken as a header; if it is the candidate {}, spell \
                     it so",
                    excerpt(first),
                    excerpt(similar)
                ));
            }
        }
        for row in 0..table.len() {
            let id = table.label(row, column)?;
            let Some(&candidate) = known.get(id) else {
                let mut problem = format!("{} is not among the candidates", excerpt(id));
                if let Some(similar) = similar_id(list, id) {
                    problem += &format!("; {} differs only in case or spaces", excerpt(similar));
                }
                return Err(table.fault(row, column, problem));
            };
            candidates.push(candidate);
        }
        self.warn_of_unread(&table, subject, &[Some(column)]);
        Ok(Listed { table, candidates })
    }

    /// Opens the candidates that this file lists.
    pub fn open_listed(&mut self, list: Shortlist) -> Result<Shortlist> {
        let open = self.listed(&list, Subject::OpenSites)?.candidates;
        Ok(list.with_open_candidates(open)?)
    }

    /// Keeps only the existing sites and the candidates that this file lists.
    pub fn keep_listed(
        &mut self,
        mut list: Shortlist,
        files: &ShortlistFiles,
    ) -> Result<Shortlist> {
        let Listed { table, candidates } = self.listed(&list, Subject::Candidates)?;
        self.warn_of_positions(&table);
        if let Some(column) = files.district_column(&table)? {
            let mut districts = list.candidate_districts().to_vec();
            districts.resize(list.candidate_ids().len(), String::new());
            for (row, &candidate) in (0..table.len()).zip(&candidates) {
                districts[candidate] = table.label(row, column)?.to_owned();
            }
            list = list.with_candidate_districts(districts)?;
        }
        Ok(list.with_only_candidates(&candidates)?)
    }

    fn warn_of_positions(&mut self, table: &Table) {
        if table.kind() == RowKind::Feature || self.options.name_coordinates(&table.names) {
            self.warnings.push(
                "only its ids were read: with a matrix or a graph, positions are not used and \
                 there is no map; to map the result, join its CSV to this file by id",
            );
        }
    }
}

/// The id of a candidate that differs from this one only in case or spaces, if none has this one.
fn similar_id<'a>(list: &'a Shortlist, id: &str) -> Option<&'a str> {
    let similar = list.candidate_ids().iter().find(|other| are_similar(other, id))?;
    list.candidate_index(id).is_none().then_some(similar)
}
