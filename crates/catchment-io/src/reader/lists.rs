//! Files that list candidates by their ids.

use std::collections::HashMap;

use catchment_geometry::Point;
use catchment_model::Shortlist;

use super::file::OpenFile;
use super::ids::are_similar;
use super::places::KnownPlaces;
use super::sites::SiteLayer;
use super::terms::KnownTerms;
use super::unread::Subject;
use super::{Options, ShortlistFiles};
use crate::error::{Result, excerpt};
use crate::layer::FromRows;
use crate::problem::ReadProblem;
use crate::table::columns::{ID, is_among, is_same_name};
use crate::table::{RowKind, Table, is_number};

/// The candidates that a file lists.
struct Listed {
    table: Table,
    /// Their indices: one for each row, after any that stands in place of a header.
    candidates: Vec<usize>,
}

impl Listed {
    /// Each of these points of its rows, with its candidate's id.
    fn by_id(
        &self,
        list: &Shortlist,
        points: FromRows<Point>,
    ) -> impl Iterator<Item = (String, Point)> {
        let of_rows = &self.candidates[self.candidates.len() - self.table.len()..];
        let id = move |row: usize| list.candidate_ids()[of_rows[row]].clone();
        points.rows.into_iter().map(id).zip(points.items)
    }
}

fn is_of_ids(options: &Options, name: &str) -> bool {
    let mut given = options.sites_id.iter().chain(&options.id);
    is_among(name, ID) || given.any(|given| !is_number(given) && is_same_name(name, given))
}

impl OpenFile<'_> {
    /// Opens it as a table that lists candidates.
    pub fn table_of_ids(&mut self) -> Result<Table> {
        let options = self.options;
        self.table(&|names| names.iter().any(|name| is_of_ids(options, name)))
    }

    /// Notes the candidates' places too, if it has any.
    fn listed(
        &mut self,
        list: &Shortlist,
        subject: Subject,
        known: &mut KnownPlaces,
    ) -> Result<Listed> {
        if let Some(frame) = &known.frame {
            match self.site_layer(frame) {
                Ok(SiteLayer { mut points, table }) => {
                    for p in &mut points.items {
                        *p = frame.project(*p)?;
                    }
                    let listed = self.listed_in(table, list, subject, &mut known.terms)?;
                    known.of_candidates.extend(listed.by_id(list, points));
                    return Ok(listed);
                }
                Err(fault)
                    if matches!(fault.problem(), ReadProblem::NoSiteCoordinateColumns { .. }) => {}
                Err(fault) => return Err(fault),
            }
        }
        let options = self.options;
        let table = self.table_of_ids()?;
        let listed = self.listed_in(table, list, subject, &mut known.terms)?;
        let table = &listed.table;
        if known.frame.is_none()
            && (table.kind() == RowKind::Feature || options.name_coordinates(&table.names))
        {
            // The ids are enough to choose by, so a fault in the positions costs only the map.
            match self.positions_without_demand(table, &mut known.crs) {
                Ok(points) => known.of_candidates.extend(listed.by_id(list, points)),
                Err(fault) => self.warnings.push(format!(
                    "only its ids were read, so there is no map: {}",
                    fault.worded(options.wording())
                )),
            }
        }
        Ok(listed)
    }

    fn listed_in(
        &mut self,
        table: Table,
        list: &Shortlist,
        subject: Subject,
        terms: &mut KnownTerms,
    ) -> Result<Listed> {
        let options = self.options;
        let column = self.key_column(&table);
        // In reverse, so that the first candidate with an id counts.
        let ids = list.candidate_ids().iter().enumerate().rev();
        let known: HashMap<_, _> = ids.map(|(index, id)| (id.as_str(), index)).collect();
        let mut candidates = Vec::new();
        // A bare list has no header, so its first line is an id too.
        if table.names.len() == 1 && !table.headless && !table.is_in_memory() {
            let first = table.names[0].as_str();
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
        let rows = self.site_rows(&table, subject)?;
        let mut first_rows = HashMap::new();
        for row in 0..table.len() {
            let id = &*table.key(row, column)?;
            let Some(&candidate) = known.get(id) else {
                let mut problem = format!("{} is not among the candidates", excerpt(id));
                if let Some(similar) = similar_id(list, id) {
                    problem += &format!("; {} differs only in case or spaces", excerpt(similar));
                }
                return Err(table.key_fault(row, column, problem));
            };
            let first = *first_rows.entry(candidate).or_insert(row);
            if rows.of(first) != rows.of(row) {
                let problem =
                    format!("{} has this id too, with other values; keep one", table.place(first));
                return Err(table.key_fault(row, column, problem));
            }
            terms.add_site(id, rows.of(row));
            candidates.push(candidate);
        }
        self.warn_of_unread(&table, subject, &[&[column], &rows.columns[..]].concat());
        Ok(Listed { table, candidates })
    }

    /// Opens the candidates that this file lists.
    pub fn open_listed(&mut self, list: Shortlist, known: &mut KnownPlaces) -> Result<Shortlist> {
        let open = self.listed(&list, Subject::OpenSites, known)?.candidates;
        Ok(list.with_open_candidates(open)?)
    }

    /// Keeps only the existing sites and the candidates that this file lists.
    pub fn keep_listed(
        &mut self,
        mut list: Shortlist,
        files: &ShortlistFiles,
        known: &mut KnownPlaces,
    ) -> Result<Shortlist> {
        let Listed { table, candidates } = self.listed(&list, Subject::Candidates, known)?;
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
}

/// The id of a candidate that differs from this one only in case or spaces, if none has this one.
fn similar_id<'a>(list: &'a Shortlist, id: &str) -> Option<&'a str> {
    let similar = list.candidate_ids().iter().find(|other| are_similar(other, id))?;
    list.candidate_index(id).is_none().then_some(similar)
}
