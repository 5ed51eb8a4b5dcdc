//! Tables of distances: long, with a row for each pair, or wide, with a column for each candidate.

use catchment_discrete::Pair;
use catchment_model::internal::check_table_size;
use catchment_model::{Setting, Shortlist, Unit};

use super::ShortlistFiles;
use super::distance_table::{DistanceTable, Values, kept};
use super::file::OpenFile;
use super::ids::first_repeat;
use super::pairs::{Numbering, PairTable};
use super::terms::KnownTerms;
use super::unread::Subject;
use super::wide::WideColumns;
use crate::error::{Result, excerpt, fail};
use crate::memory::Dataset;
use crate::problem::ReadProblem;
use crate::table::columns::{Topic, WEIGHT, is_among};
use crate::table::content::is_no_route;
use crate::table::{MAX_AMOUNT, Table};

/// The names of demand that outrank the others. Beside distances, a count may be of trips.
const CLEAR_WEIGHT: &[&str] = &["weight", "demand", "population"];
/// A long table is held as its list of pairs if they are fewer than one in so many of all, and all
/// would be more than so many.
const SPARSE_RATIO: usize = 4;
const MANY_PAIRS: usize = 1_000_000;

/// A table's distances, whose each row is, and the columns that are left.
pub(super) struct Layout {
    pub distances: DistanceTable,
    pub point_of_row: Vec<usize>,
    /// In a long table only.
    pub candidate_of_row: Option<Vec<usize>>,
    /// The columns that hold no ids and no distances.
    pub others: Vec<usize>,
}

/// Those of demand and of districts.
#[derive(Clone, Copy)]
struct Columns {
    weight: Option<usize>,
    district: Option<usize>,
}

impl OpenFile<'_> {
    /// A table's distances. Its columns of demand and of districts are as named, if `is_alone`.
    fn layout(
        &mut self,
        files: &ShortlistFiles,
        is_alone: bool,
        terms: &mut KnownTerms,
    ) -> Result<(Table, Layout, Columns)> {
        let mut unlabelled = None;
        let PairTable { table, from, to, distance } = match self.dataset {
            Some(Dataset::Matrix(matrix)) => {
                let (table, layout) = self.unlabelled_layout(matrix)?;
                unlabelled = Some(layout);
                PairTable { table, from: None, to: None, distance: None }
            }
            _ => self.pair_table(files)?,
        };
        let weight = self.options.weight.as_deref().filter(|_| is_alone);
        let weight = weight.map(|name| table.named(name, Setting::Weight)).transpose()?;
        let district = if is_alone { files.district_column(&table)? } else { None };
        // An index stands in for the column of ids.
        let least_columns = if table.has_index() { 1 } else { 2 };
        let could_be_wide = files.from.is_none() && table.names.len() >= least_columns;
        let named = self.options.terms.in_table(&table);
        // The column of loads may be that of demand as well.
        let is_weight =
            |column: usize| weight == Some(column) || is_among(&table.names[column], WEIGHT);
        let named: Vec<_> =
            named.into_iter().map(|column| column.filter(|&column| !is_weight(column))).collect();
        let mut layout = match (unlabelled, from, to, distance) {
            (Some(layout), ..) => layout,
            (_, Some(from), Some(to), Some(distance)) => long(&table, from, to, distance)?,
            (_, None, None, None) if table.headless => self.bare(&table)?,
            (.., None, None) if could_be_wide => {
                self.wide(&table, &[&[weight, district], &named[..]].concat())?
            }
            _ => return Err(ReadProblem::NoLongColumns { columns: table.names }.into()),
        };
        self.matrix_terms(&table, &layout, files.candidates.is_none(), terms)?;
        layout.others.retain(|&column| !named.contains(&Some(column)));
        Ok((table, layout, Columns { weight, district }))
    }

    /// Warns of what looks wrong in the distances, and of columns besides those that were `read`.
    fn check_layout(&mut self, table: &Table, layout: &Layout, read: Columns) {
        let mut others = layout.others.clone();
        others.retain(|&column| ![read.weight, read.district].contains(&Some(column)));
        if layout.candidate_of_row.is_some() {
            self.warn_of_columns(table, Subject::Pairs, others);
        } else {
            self.warn_of_attributes(table, &others);
        }
        let distances = &layout.distances;
        let ids = distances.points.iter().chain(&distances.candidates);
        self.warn_of_similar_ids("ids", ids.map(String::as_str));
        self.warn_of_marks(distances);
        self.warn_of_missing_pairs(distances);
    }

    /// The distances for a file of points, with the matrix's own weights unless that `has_weights`.
    pub fn matrix_to_join(
        &mut self,
        files: &ShortlistFiles,
        has_weights: bool,
        terms: &mut KnownTerms,
    ) -> Result<(DistanceTable, Option<Vec<f64>>)> {
        let (table, layout, _) = self.layout(files, false, terms)?;
        let (weight, weights) = if has_weights {
            let own = usual_weight_column(&table, &layout.others).ok().flatten();
            if let Some(column) = own {
                let name = excerpt(&table.names[column]);
                self.warnings.push(format!(
                    "the column {name} was not read: demand is from the file of points"
                ));
            }
            (own, None)
        } else {
            self.matrix_weights(&table, &layout, None)?.unzip()
        };
        self.check_layout(&table, &layout, Columns { weight, district: None });
        Ok((layout.distances, weights))
    }

    pub fn matrix(&mut self, files: &ShortlistFiles, terms: &mut KnownTerms) -> Result<Shortlist> {
        let (table, layout, Columns { weight, district }) = self.layout(files, true, terms)?;
        let (weight, weights) = self.matrix_weights(&table, &layout, weight)?.unzip();
        self.check_layout(&table, &layout, Columns { weight, district });
        let Layout { mut distances, point_of_row, candidate_of_row, .. } = layout;
        let (point_count, candidate_count) = (distances.points.len(), distances.candidates.len());
        let is_kept = |point: usize| weights.as_ref().is_none_or(|all| !all[point].is_nan());
        distances.retain_points(is_kept);
        let mut list = distances.into_shortlist()?.with_title(self.title());
        if let Some(weights) = &weights {
            list = list.with_weights(kept(weights, is_kept))?;
        }
        if let Some(column) = district {
            let labels = (0..table.len()).map(|row| table.label(row, column).map(Some));
            let by_row = labels.collect::<Result<Vec<_>>>()?;
            self.warn_of_similar_ids("districts", table.cells(column));
            let of_points = agreed(&table, column, &point_of_row, point_count, &by_row)?;
            list = list.with_point_districts(kept(&of_points, is_kept).into_iter().flatten())?;
            // Unless its id tells, a candidate is in the district of all the rows that name it.
            if list.candidate_districts().is_empty()
                && let Some(owners) = &candidate_of_row
                && let Ok(of_candidates) = agreed(&table, column, owners, candidate_count, &by_row)
            {
                list = list.with_candidate_districts(of_candidates.into_iter().flatten())?;
            }
        }
        Ok(list)
    }

    /// The column of demand, and each point's value in it. That is NaN for one to leave out.
    fn matrix_weights(
        &mut self,
        table: &Table,
        layout: &Layout,
        named: Option<usize>,
    ) -> Result<Option<(usize, Vec<f64>)>> {
        self.note_settings(&[Setting::Unweighted, Setting::SkipMissing]);
        if self.options.unweighted {
            return Ok(None);
        }
        let is_long = layout.candidate_of_row.is_some();
        let column = match named {
            Some(column) => {
                Some(column).filter(|column| !is_long || layout.others.contains(column))
            }
            None => usual_weight_column(table, &layout.others)?,
        };
        let is_possible =
            |&other: &usize| Topic::Demand.fits(&table.names[other]) && table.is_numeric(other);
        let Some(column) = column else {
            let possible: Vec<_> = layout.others.iter().copied().filter(is_possible).collect();
            self.warn_of_equal_weights(table, &possible);
            return Ok(None);
        };
        let amounts = table.amounts(column)?;
        self.check_present(table, column, &amounts)?;
        let by_row: Vec<_> =
            amounts.iter().map(|&value| Some(value).filter(|v| !v.is_nan())).collect();
        let count = layout.distances.points.len();
        let weights = match agreed(table, column, &layout.point_of_row, count, &by_row) {
            Ok(weights) => weights,
            Err(_) if named.is_none() && !is_among(&table.names[column], CLEAR_WEIGHT) => {
                self.warnings.push(format!(
                    "each point counts as 1: the column {} differs between the rows of one point, \
                     so it is not its demand; make them agree if it is",
                    excerpt(&table.names[column])
                ));
                return Ok(None);
            }
            Err(fault) => return Err(fault),
        };
        if weights.iter().all(Option::is_none) {
            fail!("no point has a demand in the column {}", excerpt(&table.names[column]));
        }
        let is_left_out = |&row: &usize| weights[layout.point_of_row[row]].is_none();
        self.warn_of_left_out(
            table,
            &Vec::from_iter((0..table.len()).filter(is_left_out)),
            "demand",
        );
        self.note_settings(&[Setting::Weight]);
        self.note_numbers("weight", table, column);
        Ok(Some((column, weights.into_iter().map(|weight| weight.unwrap_or(f64::NAN)).collect())))
    }

    fn wide(&mut self, table: &Table, named: &[Option<usize>]) -> Result<Layout> {
        let columns = self.wide_columns(table, named)?;
        self.read_wide(table, columns)
    }

    /// A table without a header could be long or wide, and have ids or none. Only a square with a
    /// diagonal of zeros leaves no doubt.
    fn bare(&mut self, table: &Table) -> Result<Layout> {
        let size = table.len();
        let is_zero = |cell: &str| cell.replace(',', ".").parse() == Ok(0.0);
        if size != table.names.len() || !(0..size).all(|row| is_zero(table.cell(row, row))) {
            return Err(ReadProblem::MatrixWithoutHeader.into());
        }
        let candidates = (0..size).collect();
        self.read_wide(table, WideColumns { ids: None, candidates, attributes: Vec::new() })
    }

    fn read_wide(&mut self, table: &Table, columns: WideColumns) -> Result<Layout> {
        let WideColumns { ids, candidates: columns, attributes } = columns;
        let points = (0..table.len()).map(|row| Ok(table.key(row, ids)?.into_owned()));
        let points = points.collect::<Result<Vec<_>>>()?;
        if let Some(row) = first_repeat(&points) {
            return Err(table.key_fault(row, ids, ReadProblem::RepeatedRowId));
        }
        let mut candidates = Numbering::default();
        let mut by_column = Vec::new();
        for (index, &column) in columns.iter().enumerate() {
            let name = &table.names[column];
            if name.is_empty() || candidates.number(name) != index {
                let (number, name) = (column + 1, excerpt(name));
                fail!(
                    "column {number} is headed {name}, but each candidate needs an id of its own"
                );
            }
            by_column.push(distances(table, column)?);
            self.note_decimal(table, column);
        }
        let rows = 0..table.len();
        let distances = DistanceTable {
            unit: Unit::Unknown,
            points,
            candidates: candidates.into_ids(),
            values: Values::Dense(
                rows.clone().flat_map(|row| by_column.iter().map(move |all| all[row])).collect(),
            ),
        };
        Ok(Layout {
            distances,
            point_of_row: rows.collect(),
            candidate_of_row: None,
            others: attributes,
        })
    }
}

/// The one of these columns that has a usual name of demand.
fn usual_weight_column(table: &Table, others: &[usize]) -> Result<Option<usize>> {
    for usual in [CLEAR_WEIGHT, WEIGHT] {
        let mut found = table.matching(usual);
        found.retain(|column| others.contains(column));
        if found.len() > 1 {
            return Err(table.ambiguity(&found, Setting::Weight));
        } else if !found.is_empty() {
            return Ok(found.pop());
        }
    }
    Ok(None)
}

/// Why a number is no distance, if it is not.
pub(super) fn refusal_of_distance(value: f64) -> Option<String> {
    if value < 0.0 {
        return Some(format!("{value} is negative"));
    }
    (value > MAX_AMOUNT && value.is_finite())
        .then(|| format!("{value:e} is beyond the limit of {MAX_AMOUNT:e}"))
}

/// A column's distances, which are infinite where there is no way.
fn distances(table: &Table, column: usize) -> Result<Vec<f64>> {
    let no_way = |cell: &str, _| is_no_route(cell).then_some(f64::INFINITY);
    let values = table.numbers_or(column, no_way)?;
    let refusal = |(row, &value)| Some((row, refusal_of_distance(value)?));
    let Some((row, cause)) = values.iter().enumerate().find_map(refusal) else { return Ok(values) };
    let remedy =
        "if it is a router's mark for no route, leave such cells empty, or else correct it";
    Err(table.fault(row, column, format!("{cause}; {remedy}")))
}

fn long(table: &Table, from: usize, to: usize, distance: usize) -> Result<Layout> {
    let (mut points, mut candidates) = (Numbering::default(), Numbering::default());
    let point_of_row = points.column(table, from)?;
    let candidate_of_row = candidates.column(table, to)?;
    let (height, width) = (points.ids.len(), candidates.ids.len());
    let by_row = distances(table, distance)?;
    let pair_of = |row: usize| (point_of_row[row], candidate_of_row[row]);
    let conflict = |row: usize, known: f64| {
        table.fault(
            row,
            distance,
            format!("an earlier row gives this pair the distance {known}; keep one of them"),
        )
    };
    let all_pairs = height.saturating_mul(width);
    let values = if all_pairs > MANY_PAIRS && all_pairs / SPARSE_RATIO > table.len() {
        let mut rows: Vec<_> = (0..table.len()).collect();
        rows.sort_by_key(|&row| pair_of(row));
        let differs = |rows: &&[usize]| {
            pair_of(rows[0]) == pair_of(rows[1]) && by_row[rows[0]] != by_row[rows[1]]
        };
        if let Some(rows) = rows.windows(2).find(differs) {
            return Err(conflict(rows[1], by_row[rows[0]]));
        }
        rows.dedup_by_key(|row| pair_of(*row));
        let pair = |&row: &usize| {
            Pair::new(point_of_row[row] as u32, candidate_of_row[row] as u32, by_row[row])
        };
        Values::Sparse(rows.iter().map(pair).collect())
    } else {
        check_table_size(height, width)?;
        // NaN marks a pair that no row has given yet.
        let mut values = vec![f64::NAN; all_pairs];
        for (row, &value) in by_row.iter().enumerate() {
            let known = &mut values[point_of_row[row] * width + candidate_of_row[row]];
            if !known.is_nan() && *known != value {
                return Err(conflict(row, *known));
            }
            *known = value;
        }
        values
            .iter_mut()
            .filter(|value| value.is_nan())
            .for_each(|missing| *missing = f64::INFINITY);
        Values::Dense(values)
    };
    let others = (0..table.names.len()).filter(|column| ![from, to, distance].contains(column));
    Ok(Layout {
        distances: DistanceTable {
            unit: Unit::of_heading(&table.names[distance]),
            points: points.into_ids(),
            candidates: candidates.into_ids(),
            values,
        },
        point_of_row,
        candidate_of_row: Some(candidate_of_row),
        others: others.collect(),
    })
}

/// One value for each of `count` owners, from a column whose rows must agree where they have one.
pub(super) fn agreed<T: Copy + PartialEq>(
    table: &Table,
    column: usize,
    owner_of_row: &[usize],
    count: usize,
    by_row: &[Option<T>],
) -> Result<Vec<Option<T>>> {
    let mut first_rows = vec![None; count];
    for (row, &owner) in owner_of_row.iter().enumerate().filter(|&(row, _)| by_row[row].is_some()) {
        let first = *first_rows[owner].get_or_insert(row);
        if by_row[first] != by_row[row] {
            let first = table.place(first);
            let problem =
                format!("it differs from {first}, which is for the same id; make them agree");
            return Err(table.fault(row, column, problem));
        }
    }
    Ok(first_rows.into_iter().map(|row| by_row[row?]).collect())
}
