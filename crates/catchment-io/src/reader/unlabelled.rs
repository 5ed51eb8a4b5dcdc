//! A matrix in memory, which has no ids. Its rows go with those of the demand by position, and its
//! columns with the rows of the candidates.

use std::path::Path;

use catchment_discrete::Pair;
use catchment_model::internal::check_table_size;
use catchment_model::{IoError, Setting, Unit};

use super::distance_table::{DistanceTable, Values};
use super::file::OpenFile;
use super::ids::first_repeat;
use super::matrix::{Layout, refusal_of_distance};
use super::{Purpose, Reader, ShortlistFiles};
use crate::error::{Result, excerpt, fail};
use crate::limits;
use crate::memory::{Column, Dataset, MatrixData, MatrixValues, NamedColumn, TableData};
use crate::table::{RowKind, Table};

/// The ids that other inputs give to the rows and columns. Without them, each is called by its
/// position.
#[derive(Clone, Debug, Default)]
pub(super) struct MatrixIds {
    points: Option<Vec<String>>,
    candidates: Option<Vec<String>>,
}

impl Reader {
    /// Finds the ids for a matrix that has none. Those of the rows of demand are known already.
    pub(super) fn label_matrix(
        &mut self,
        matrix: &Path,
        points: impl FnOnce() -> Option<Vec<String>>,
        files: &ShortlistFiles,
    ) -> Result<(), IoError> {
        if !matches!(self.options.datasets.get(matrix), Some(Dataset::Matrix(_))) {
            return Ok(());
        }
        let mut ids = MatrixIds { points: points(), ..MatrixIds::default() };
        if let Some(path) = &files.candidates {
            // A copy reads them, since their warnings come when they are read in full.
            ids.candidates =
                self.clone().reading(path, Purpose::Sites, |file| file.column_ids())?;
        }
        self.options.matrix_ids = ids;
        Ok(())
    }
}

fn positions(count: usize) -> Vec<String> {
    (0..count).map(|position| position.to_string()).collect()
}

/// A distance as the model takes it, which is infinite where there is no route.
fn checked(distance: f64, point: usize, candidate: usize) -> Result<f64> {
    match refusal_of_distance(distance) {
        Some(cause) => fail!(
            "row {point}, column {candidate}: {cause}; if it is a router's mark for no route, make \
             it infinite, or else correct it"
        ),
        None => Ok(if distance.is_nan() { f64::INFINITY } else { distance }),
    }
}

fn values(matrix: &MatrixData) -> Result<Values> {
    let &MatrixData { rows, columns, .. } = matrix;
    match &matrix.values {
        MatrixValues::Dense(values) => {
            check_table_size(rows, columns)?;
            if values.len() != rows * columns {
                fail!("it has {} values for {rows} rows of {columns}", values.len());
            }
            let mut values = values.to_vec();
            for (point, row) in values.chunks_mut(columns).enumerate() {
                for (candidate, value) in row.iter_mut().enumerate() {
                    *value = checked(*value, point, candidate)?;
                }
            }
            Ok(Values::Dense(values))
        }
        MatrixValues::Sparse(pairs) => {
            let mut pairs = pairs.to_vec();
            for pair in &mut pairs {
                let (point, candidate) = (pair.point as usize, pair.candidate as usize);
                if point >= rows || candidate >= columns {
                    fail!("row {point}, column {candidate} is outside its shape");
                }
                pair.distance = checked(pair.distance, point, candidate)?;
            }
            let place = |pair: &Pair| (pair.point, pair.candidate);
            pairs.sort_by_key(place);
            pairs.dedup_by(|a, b| place(a) == place(b) && a.distance == b.distance);
            if let Some(same) = pairs.windows(2).find(|two| place(&two[0]) == place(&two[1])) {
                let (point, candidate) = place(&same[0]);
                fail!("row {point}, column {candidate} has two distances; keep one of them");
            }
            Ok(Values::Sparse(pairs))
        }
    }
}

impl OpenFile<'_> {
    /// The id of each of its rows, unless it is a bare list, which only chooses among the columns.
    fn column_ids(&mut self) -> Result<Option<Vec<String>>> {
        let table = self.table_of_ids()?;
        let column = self.key_column(&table);
        if table.names.len() == 1 && table.kind() != RowKind::Feature && !table.has_index() {
            return Ok(None);
        }
        let ids: Vec<_> = (0..table.len()).map(|row| table.id(row, column)).collect();
        if let Some(row) = first_repeat(&ids) {
            fail!(
                "the id {} is repeated, so it cannot name a column of the matrix; {} names the \
                 column of ids",
                excerpt(&ids[row]),
                self.warnings.name(Setting::SitesId)
            );
        }
        Ok(Some(ids))
    }

    /// Its distances, with a table that has a row for each point and no columns.
    pub fn unlabelled_layout(&mut self, matrix: &MatrixData) -> Result<(Table, Layout)> {
        let &MatrixData { rows, columns, .. } = matrix;
        if rows.min(columns) == 0 || rows.max(columns) > limits::ROWS {
            fail!(
                "it has {rows} rows and {columns} columns, but needs from 1 to {} of each",
                limits::ROWS
            );
        }
        let ids = &self.options.matrix_ids;
        let points = ids.points.clone().unwrap_or_else(|| positions(rows));
        let candidates = match &ids.candidates {
            Some(candidates) => candidates.clone(),
            None if rows == columns => points.clone(),
            None => positions(columns),
        };
        if points.len() != rows || candidates.len() != columns {
            fail!(
                "it needs a row for each of the {} points of demand and a column for each of the {} \
                 candidates, but has {rows} rows and {columns} columns",
                points.len(),
                candidates.len()
            );
        }
        let index = NamedColumn { name: String::new(), values: Column::Text(points[..].into()) };
        let data = TableData {
            rows,
            columns: Vec::new(),
            index: Some(index),
            shapes: None,
            crs: None,
            nodes: None,
        };
        let distances =
            DistanceTable { points, candidates, values: values(matrix)?, unit: Unit::Unknown };
        let layout = Layout {
            distances,
            point_of_row: (0..rows).collect(),
            candidate_of_row: None,
            others: Vec::new(),
        };
        Ok((Table::in_memory(&data)?, layout))
    }
}
