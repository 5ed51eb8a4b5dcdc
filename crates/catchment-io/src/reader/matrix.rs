//! Tables of distances: long, with a row for each pair, or wide, with a column for each candidate.

use catchment_discrete::Matrix;
use catchment_model::internal::check_table_size;
use catchment_model::{ModelError, Setting, Shortlist};

use super::ShortlistFiles;
use super::file::OpenFile;
use super::pairs::{Numbering, PairTable};
use crate::error::{Result, excerpt, fail};
use crate::problem::ReadProblem;
use crate::table::{Table, columns};

/// What people write in a matrix where there is no way.
const NO_WAY: &[&str] = &["", "inf", "infinity", "na", "n/a", "nan", "null", "-"];
/// Fewer than in other tables, since in a wide one any other name is a candidate's.
const WEIGHT: &[&str] = &["weight", "demand", "population"];

/// A table's distances, and whose each row is.
struct Distances<'a> {
    points: Numbering<'a>,
    candidates: Numbering<'a>,
    /// Point after point.
    values: Vec<f64>,
    point_of_row: Vec<usize>,
    /// In a long table only.
    candidate_of_row: Option<Vec<usize>>,
}

impl OpenFile<'_> {
    pub fn matrix(&mut self, files: &ShortlistFiles) -> Result<Shortlist> {
        let PairTable { table, from, to, distance } = self.pair_table(files)?;
        let weight = table
            .find(self.options.weight.as_deref(), WEIGHT, Setting::Weight)?
            .filter(|&column| ![from, to, distance].contains(&Some(column)));
        let district = files.district_column(&table)?;
        let could_be_wide = files.from.is_none() && table.names.len() > 1 && !table.headless;
        let read = match (from, to, distance) {
            (Some(from), Some(to), Some(distance)) => long(&table, from, to, distance)?,
            (_, None, None) if could_be_wide => {
                let ids = self.wide_id_column(&table)?;
                wide(&table, ids, &[Some(ids), weight, district])?
            }
            _ => return Err(ReadProblem::NoLongColumns { columns: table.names }.into()),
        };
        let Distances { points, candidates, values, point_of_row, candidate_of_row } = read;
        let (point_count, candidate_count) = (points.ids.len(), candidates.ids.len());
        let matrix = Matrix::new(candidate_count, values).map_err(ModelError::from)?;
        let mut list =
            Shortlist::of_matrix(points.ids, candidates.ids, matrix)?.with_title(self.title());

        // A wide table's first column holds ids, even if it is headed "demand".
        let holds_weights = |&column: &usize| column > 0 || candidate_of_row.is_some();
        if let Some(column) = weight.filter(holds_weights).filter(|_| !self.options.unweighted) {
            self.note_column("weight", &table, Some(column));
            let by_row = table.not_negative(column, table.numbers(column)?)?;
            list =
                list.with_weights(agreed(&table, column, &point_of_row, point_count, &by_row)?)?;
        }
        if let Some(column) = district {
            let labels = (0..table.len()).map(|row| table.label(row, column));
            let by_row = labels.collect::<Result<Vec<_>>>()?;
            let of_points = agreed(&table, column, &point_of_row, point_count, &by_row)?;
            list = list.with_point_districts(of_points)?;
            // Unless its id tells, a candidate is in the district of all the rows that name it.
            if list.candidate_districts().is_empty()
                && let Some(owners) = &candidate_of_row
                && let Ok(of_candidates) = agreed(&table, column, owners, candidate_count, &by_row)
            {
                list = list.with_candidate_districts(of_candidates)?;
            }
        }
        Ok(list)
    }

    /// The user's column of ids, or one called so where the first only numbers the rows, or else
    /// the first.
    fn wide_id_column(&mut self, table: &Table) -> Result<usize> {
        let column = match &self.options.id {
            Some(name) => table.named(name, Setting::Id)?,
            None => columns::preferred(&table.names, &["id"])
                .filter(|_| table.is_numeric(0))
                .unwrap_or(0),
        };
        self.note_column("id", table, Some(column));
        Ok(column)
    }
}

/// A column's distances, which are infinite where there is no way.
fn distances(table: &Table, column: usize) -> Result<Vec<f64>> {
    let no_way =
        |cell: &str, _| NO_WAY.contains(&cell.to_lowercase().as_str()).then_some(f64::INFINITY);
    table.not_negative(column, table.numbers_or(column, no_way)?)
}

fn long(table: &Table, from: usize, to: usize, distance: usize) -> Result<Distances<'_>> {
    let (mut points, mut candidates) = (Numbering::default(), Numbering::default());
    let point_of_row = points.column(table, from)?;
    let candidate_of_row = candidates.column(table, to)?;
    let width = candidates.ids.len();
    check_table_size(points.ids.len(), width)?;
    // NaN marks a pair that no row has given yet.
    let mut values = vec![f64::NAN; points.ids.len() * width];
    for (row, value) in distances(table, distance)?.into_iter().enumerate() {
        let known = &mut values[point_of_row[row] * width + candidate_of_row[row]];
        if !known.is_nan() && *known != value {
            let problem =
                format!("an earlier row gives this pair the distance {known}; keep one of them");
            return Err(table.fault(row, distance, problem));
        }
        *known = value;
    }
    for missing in values.iter_mut().filter(|value| value.is_nan()) {
        *missing = f64::INFINITY;
    }
    let candidate_of_row = Some(candidate_of_row);
    Ok(Distances { points, candidates, values, point_of_row, candidate_of_row })
}

/// Every column but the `others` is a candidate's.
fn wide<'a>(table: &'a Table, ids: usize, others: &[Option<usize>]) -> Result<Distances<'a>> {
    let (mut points, mut candidates) = (Numbering::default(), Numbering::default());
    let point_of_row = points.column(table, ids)?;
    if let Some(row) = (0..table.len()).find(|&row| point_of_row[row] != row) {
        return Err(table.fault(row, ids, ReadProblem::RepeatedRowId));
    }
    let columns: Vec<_> =
        (0..table.names.len()).filter(|&column| !others.contains(&Some(column))).collect();
    for (index, &column) in columns.iter().enumerate() {
        let name = &table.names[column];
        if name.is_empty() || candidates.number(name) != index {
            let (number, name) = (column + 1, excerpt(name));
            fail!("column {number} is headed {name}, but each candidate needs an id of its own");
        }
    }
    let by_column: Vec<_> =
        columns.iter().map(|&column| distances(table, column)).collect::<Result<_>>()?;
    let values =
        (0..table.len()).flat_map(|row| by_column.iter().map(move |column| column[row])).collect();
    Ok(Distances { points, candidates, values, point_of_row, candidate_of_row: None })
}

/// One value for each of `count` owners, from a column whose rows must agree on it.
fn agreed<T: Copy + PartialEq>(
    table: &Table,
    column: usize,
    owner_of_row: &[usize],
    count: usize,
    by_row: &[T],
) -> Result<Vec<T>> {
    let mut first_rows = vec![None; count];
    for (row, &owner) in owner_of_row.iter().enumerate() {
        let first = *first_rows[owner].get_or_insert(row);
        if by_row[first] != by_row[row] {
            let first = table.place(first);
            let problem =
                format!("it differs from {first}, which is for the same id; make them agree");
            return Err(table.fault(row, column, problem));
        }
    }
    Ok(first_rows.into_iter().flatten().map(|row| by_row[row]).collect())
}
