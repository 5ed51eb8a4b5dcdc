//! Loads, capacities and costs that stand in a table of distances.

use catchment_model::Setting;

use super::file::OpenFile;
use super::matrix::{Layout, agreed};
use super::terms::KnownTerms;
use super::unread::Subject;
use crate::error::Result;
use crate::table::Table;

impl OpenFile<'_> {
    /// Adds the points' loads, unless those are known, and the candidates' terms if it `has_sites`.
    ///
    /// A row of a long table describes its candidate, and one of a wide table the candidate with the
    /// id of its point.
    pub fn matrix_terms(
        &mut self,
        table: &Table,
        layout: &Layout,
        has_sites: bool,
        known: &mut KnownTerms,
    ) -> Result<()> {
        let Layout { distances, point_of_row, candidate_of_row, .. } = layout;
        if known.loads.is_empty()
            && let Some(column) = self.load_column(table)
        {
            let loads = table.amounts(column)?;
            let by_row: Vec<_> =
                loads.into_iter().map(|load| Some(load).filter(|load| !load.is_nan())).collect();
            let loads = agreed(table, column, point_of_row, distances.points.len(), &by_row)?;
            if loads.iter().all(Option::is_none) {
                return Err(table.fault(0, column, "the load is missing; fill it in"));
            }
            let loads = distances.points.iter().zip(loads);
            known.loads.extend(loads.filter_map(|(id, load)| Some((id.clone(), load?))));
        }
        let of_sites = self.options.terms.named().any(|(setting, _)| setting != Setting::Load);
        if !(has_sites && of_sites) {
            return Ok(());
        }
        let rows = self.site_rows(table, Subject::Pairs)?;
        let (owners, ids) = match candidate_of_row {
            Some(owners) => (owners, &distances.candidates),
            None => (point_of_row, &distances.points),
        };
        for column in rows.columns.iter().copied().flatten() {
            let cells: Vec<_> = table.cells(column).map(Some).collect();
            agreed(table, column, owners, ids.len(), &cells)?;
        }
        for (row, &owner) in owners.iter().enumerate() {
            known.add_site(&ids[owner], rows.of(row));
        }
        Ok(())
    }
}
