//! Columns of capacities, costs and loads, which are read only when they are named.

use std::collections::HashMap;

use catchment_model::{IoError, Setting, Shortlist, SiteTerms};

use super::Reader;
use super::file::OpenFile;
use super::sites::capacity_column;
use super::unread::{Subject, is_stored};
use crate::error::{Result, excerpt, fail, listing};
use crate::problem::ReadProblem;
use crate::table::Table;
use crate::table::content::{is_no_route, truth};

/// The columns that hold capacities, costs and loads.
///
/// Those of sites are looked for in the candidates and the existing sites or, where the points are the
/// candidates, in the points or the matrix. Some file must have each.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TermColumns {
    /// The most load of each site. An empty cell is no limit.
    pub capacity: Option<String>,
    /// The least. An empty cell is no limit.
    pub min_load: Option<String>,
    /// What each site costs to open.
    pub fixed_cost: Option<String>,
    /// Whether each is open already.
    pub required: Option<String>,
    /// What each point takes of capacity.
    pub load: Option<String>,
    /// Whether a shortlist's existing sites keep a column called capacity, as they should where one
    /// number is given for all other sites.
    pub existing_capacities: bool,
}

impl TermColumns {
    /// Each name that was given, with its setting.
    pub(super) fn named(&self) -> impl Iterator<Item = (Setting, &str)> {
        let all = [
            (Setting::Capacity, &self.capacity),
            (Setting::MinLoad, &self.min_load),
            (Setting::FixedCost, &self.fixed_cost),
            (Setting::Required, &self.required),
            (Setting::Load, &self.load),
        ];
        all.into_iter().filter_map(|(setting, name)| Some((setting, name.as_deref()?)))
    }

    fn name(&self, wanted: Setting) -> Option<&str> {
        self.named().find(|&(setting, _)| setting == wanted).map(|(_, name)| name)
    }

    /// Whether any is to be read from the points, which may be the candidates too.
    pub(super) fn are_of_points(&self, are_candidates: bool) -> bool {
        self.named().any(|(setting, _)| are_candidates || setting == Setting::Load)
    }

    /// Those of them that a table has.
    pub(super) fn in_table(&self, table: &Table) -> Vec<Option<usize>> {
        self.named().map(|(setting, name)| table.named(name, setting).ok()).collect()
    }
}

/// What the rows of a table say of sites.
#[derive(Default)]
pub(super) struct SiteRows {
    /// Empty if no column was read.
    terms: Vec<SiteTerms>,
    /// The columns that were.
    pub columns: Vec<Option<usize>>,
}

impl SiteRows {
    pub fn of(&self, row: usize) -> SiteTerms {
        self.terms.get(row).copied().unwrap_or_default()
    }

    /// Sets a term of each row from a column's values.
    fn fill<T>(&mut self, column: usize, values: Vec<T>, set: impl Fn(&mut SiteTerms, T)) {
        self.terms.resize(values.len(), SiteTerms::default());
        self.terms.iter_mut().zip(values).for_each(|(terms, value)| set(terms, value));
        self.columns.push(Some(column));
    }
}

/// What the files have said so far of the points and candidates of a matrix or a graph, by id.
#[derive(Default)]
pub(super) struct KnownTerms {
    pub of_sites: HashMap<String, SiteTerms>,
    pub loads: HashMap<String, f64>,
}

impl KnownTerms {
    /// Adds a site's terms. What is known of it already comes first.
    pub fn add_site(&mut self, id: &str, terms: SiteTerms) {
        if terms != SiteTerms::default() {
            let known = self.of_sites.entry(id.to_owned()).or_default();
            *known = known.or(terms);
        }
    }

    /// The shortlist with these terms and loads.
    pub fn apply(&self, mut list: Shortlist) -> Result<Shortlist> {
        if !self.of_sites.is_empty() {
            let terms = |id| self.of_sites.get(id).copied().unwrap_or_default();
            let terms: Vec<_> = list.candidate_ids().iter().map(terms).collect();
            list = list.with_site_terms(terms)?;
        }
        if self.loads.is_empty() {
            return Ok(list);
        }
        let lacking = list.point_ids().iter().filter(|&id| !self.loads.contains_key(id));
        if lacking.clone().next().is_some() {
            fail!("these points have no load: {}; give each a row with one", listing(lacking));
        }
        let loads: Vec<_> = list.point_ids().iter().map(|id| self.loads[id]).collect();
        Ok(list.with_loads(loads)?)
    }
}

impl OpenFile<'_> {
    /// The column that a setting names, if this table has it. A stored result has its own name for it.
    fn term_column(&mut self, table: &Table, setting: Setting, subject: Subject) -> Option<usize> {
        let name = self.options.terms.name(setting)?;
        let stored =
            || table.named(setting.key(), setting).ok().filter(|_| is_stored(table, subject));
        let column = self.named_column(table, Some(name), setting).or_else(stored)?;
        self.note_settings(&[setting]);
        self.note_numbers(setting.key(), table, column);
        Some(column)
    }

    /// Reads those of the named columns that a table of sites has.
    pub fn site_rows(&mut self, table: &Table, subject: Subject) -> Result<SiteRows> {
        let mut rows = SiteRows::default();
        let or_zero = |value: f64| Some(if value.is_nan() { 0.0 } else { value });
        let unless_missing = |value: f64| Some(value).filter(|value| !value.is_nan());
        if let Some(column) = self.term_column(table, Setting::Capacity, subject) {
            let unlimited = |cell: &str, _| is_no_route(cell).then_some(f64::INFINITY);
            let values = table.not_negative(column, table.numbers_or(column, unlimited)?)?;
            if values.iter().all(|value| value.is_infinite()) && !is_stored(table, subject) {
                let name = excerpt(&table.names[column]);
                self.warnings.push(format!("the column {name} is empty, so it limits no site"));
            }
            rows.fill(column, values, |terms, value| terms.capacity = Some(value));
        } else if subject == Subject::OpenSites
            && self.options.terms.existing_capacities
            && let Some(column) = capacity_column(table)?
        {
            self.warnings.push(format!(
                "its sites keep their own capacities, in the column {}; the number of {} is for \
                 all others",
                excerpt(&table.names[column]),
                self.warnings.name(Setting::Capacity)
            ));
            let values = self.capacities(table, Some(column))?;
            let set = |terms: &mut SiteTerms, value: f64| {
                terms.capacity = Some(value).filter(|value| value.is_finite());
            };
            rows.fill(column, values, set);
        }
        if let Some(column) = self.term_column(table, Setting::MinLoad, subject) {
            rows.fill(column, table.amounts(column)?, |terms, v| terms.min_load = or_zero(v));
        }
        if subject == Subject::OpenSites {
            // They are open and cost nothing, whatever these columns say.
            rows.columns.extend(self.options.terms.in_table(table));
            return Ok(rows);
        }
        if let Some(column) = self.term_column(table, Setting::FixedCost, subject) {
            let costs = table.amounts(column)?;
            if costs.iter().all(|cost| cost.is_nan()) {
                fail!("the column {} has no costs; fill it in", excerpt(&table.names[column]));
            }
            rows.fill(column, costs, |terms, cost| terms.fixed_cost = unless_missing(cost));
        }
        if let Some(column) = self.term_column(table, Setting::Required, subject) {
            let mark = |(row, cell)| {
                let problem =
                    || format!("{} is neither yes nor no; write true or false", excerpt(cell));
                truth(cell).ok_or_else(|| table.fault(row, column, problem()))
            };
            let marks = table.cells(column).enumerate().map(mark).collect::<Result<_>>()?;
            rows.fill(column, marks, |terms, mark| terms.required = mark);
        }
        Ok(rows)
    }

    /// The named column of loads, if the table has it.
    pub fn load_column(&mut self, table: &Table) -> Option<usize> {
        self.term_column(table, Setting::Load, Subject::Points)
    }

    /// Each row's load, if the table has the named column. The `needed` rows must have one.
    pub fn loads(&mut self, table: &Table, needed: &[usize]) -> Result<Option<Vec<f64>>> {
        let Some(column) = self.load_column(table) else { return Ok(None) };
        let loads = table.amounts(column)?;
        match needed.iter().find(|&&row| loads[row].is_nan()) {
            Some(&row) => Err(table.fault(row, column, "the load is missing; fill it in")),
            None => Ok(Some(loads)),
        }
    }

    /// Reads what a table of points says of them as sites, if they `are_candidates`, and warns of the
    /// columns that would matter and are not among those `read`.
    pub fn point_rows(
        &mut self,
        table: &Table,
        are_candidates: bool,
        read: &[Option<usize>],
    ) -> Result<SiteRows> {
        let subject = if are_candidates { Subject::PointsAndCandidates } else { Subject::Points };
        let rows =
            if are_candidates { self.site_rows(table, subject)? } else { SiteRows::default() };
        let read = [read, &self.options.terms.in_table(table)].concat();
        self.warn_of_unread(table, subject, &read);
        Ok(rows)
    }
}

impl Reader {
    /// Names the columns of capacities, costs and loads.
    pub fn with_term_columns(mut self, columns: TermColumns) -> Self {
        self.options.terms = columns;
        self
    }

    /// Checks that some file had each of the [`TermColumns`]. Call it once the demand and all the sites
    /// are read; [`shortlist`](Self::shortlist) does so itself.
    ///
    /// # Errors
    ///
    /// If none had one of them.
    pub fn check_term_columns(&self) -> Result<(), IoError> {
        let usage = &self.options.used_before;
        let unused = self.options.terms.named().find(|&(setting, _)| !usage.has(setting));
        let Some((setting, name)) = unused else { return Ok(()) };
        if let Some(absent) = usage.absent_column(setting) {
            let (name, columns) = (name.to_owned(), absent.columns.clone());
            return Err(self.invalid(ReadProblem::UnknownColumn { setting, name, columns }));
        }
        let owners = match setting {
            Setting::Load => "a table or a layer of points (or, in select, of polygons)",
            Setting::Capacity | Setting::MinLoad => "a file of candidates or sites",
            _ => "a file of candidates, or of sites to evaluate",
        };
        let setting = self.options.wording().set(setting, excerpt(name));
        Err(self.invalid(format!("{setting} names a column of {owners}, and none was read")))
    }

    /// Checks the named columns, and warns of sites that are in no file that has one.
    pub(super) fn check_terms_of(&mut self, list: &Shortlist) -> Result<(), IoError> {
        self.check_term_columns()?;
        let mut warnings = Vec::new();
        for (setting, name) in self.options.terms.named() {
            let lacks = |&(site, _): &(usize, _)| match setting {
                Setting::Capacity => list.site_terms(site).capacity.is_none(),
                Setting::MinLoad => list.site_terms(site).min_load.is_none(),
                _ => false,
            };
            let ids = list.candidate_ids().iter().enumerate().filter(lacks).map(|(_, id)| id);
            if ids.clone().next().is_some() {
                warnings.push(format!(
                    "{} sets no limit for the sites that are in no file with a column {}: {}",
                    self.options.wording().name(setting),
                    excerpt(name),
                    listing(ids)
                ));
            }
        }
        self.warn_of_demand(warnings);
        Ok(())
    }
}
