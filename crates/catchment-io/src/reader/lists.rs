//! Files that list candidates by their ids.

use std::collections::HashMap;

use catchment_model::Shortlist;

use super::file::OpenFile;
use super::ids::are_similar;
use super::join::KnownPlaces;
use super::sites::SiteLayer;
use super::unread::Subject;
use super::{Options, ShortlistFiles};
use crate::error::{Result, excerpt};
use crate::problem::ReadProblem;
use crate::table::columns::{ID, is_among, is_same_name};
use crate::table::{RowKind, Table, is_number};

/// The candidates that a file lists.
struct Listed {
    table: Table,
    /// Their indices: one for each row, after any that stands in place of a header.
    candidates: Vec<usize>,
}

fn is_of_ids(options: &Options, name: &str) -> bool {
    let mut given = options.sites_id.iter().chain(&options.id);
    is_among(name, ID) || given.any(|given| !is_number(given) && is_same_name(name, given))
}

impl OpenFile<'_> {
    /// Notes the candidates' places too, if it has any and some are `known`.
    fn listed(
        &mut self,
        list: &Shortlist,
        subject: Subject,
        known: Option<&mut KnownPlaces>,
    ) -> Result<Listed> {
        if let Some(KnownPlaces { frame, of_candidates }) = known {
            match self.site_layer(frame) {
                Ok(SiteLayer { points, table }) => {
                    let listed = self.listed_in(table, list, subject)?;
                    for (&p, &row) in points.items.iter().zip(&points.rows) {
                        let id = list.candidate_ids()[listed.candidates[row]].clone();
                        of_candidates.insert(id, frame.project(p)?);
                    }
                    return Ok(listed);
                }
                Err(fault)
                    if matches!(fault.problem(), ReadProblem::NoSiteCoordinateColumns { .. }) => {}
                Err(fault) => return Err(fault),
            }
        }
        let options = self.options;
        let table = self.table(&|names| names.iter().any(|name| is_of_ids(options, name)))?;
        self.listed_in(table, list, subject)
    }

    fn listed_in(&mut self, table: Table, list: &Shortlist, subject: Subject) -> Result<Listed> {
        let options = self.options;
        let column = self.id_column(&table).unwrap_or(0);
        // In reverse, so that the first candidate with an id counts.
        let ids = list.candidate_ids().iter().enumerate().rev();
        let known: HashMap<_, _> = ids.map(|(index, id)| (id.as_str(), index)).collect();
        let mut candidates = Vec::new();
        // A bare list has no header, so its first line is an id too.
        if table.names.len() == 1 && !table.headless {
            let first = table.names[column].as_str();
            candidates.extend(known.get(first));
            if let Some(similar) =
                similar_id(list, first).filter(|_| !is_of_ids(options, &table.names[0]))
            {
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
    pub fn open_listed(
        &mut self,
        list: Shortlist,
        known: Option<&mut KnownPlaces>,
    ) -> Result<Shortlist> {
        let open = self.listed(&list, Subject::OpenSites, known)?.candidates;
        Ok(list.with_open_candidates(open)?)
    }

    /// Keeps only the existing sites and the candidates that this file lists.
    pub fn keep_listed(
        &mut self,
        mut list: Shortlist,
        files: &ShortlistFiles,
        known: Option<&mut KnownPlaces>,
    ) -> Result<Shortlist> {
        let has_map = known.is_some();
        let Listed { table, candidates } = self.listed(&list, Subject::Candidates, known)?;
        if !has_map {
            self.warn_of_positions(&table);
        }
        let district = files.district_column(&table);
        // Their districts may have come with the points.
        if let Some(column) = if list.candidate_districts().is_empty() {
            district?
        } else {
            district.unwrap_or_default()
        } {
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
                "only its ids were read: distances are from the matrix or the graph; a map of \
                 a matrix also needs a file of the points, with their positions",
            );
        }
    }
}

/// The id of a candidate that differs from this one only in case or spaces, if none has this one.
fn similar_id<'a>(list: &'a Shortlist, id: &str) -> Option<&'a str> {
    let similar = list.candidate_ids().iter().find(|other| are_similar(other, id))?;
    list.candidate_index(id).is_none().then_some(similar)
}
