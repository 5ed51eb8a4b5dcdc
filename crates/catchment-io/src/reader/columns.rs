//! Deciding which of a table's columns hold coordinates, demand and ids.

use catchment_geometry::point;
use catchment_model::Setting;

use super::Options;
use super::file::OpenFile;
use crate::error::{Result, excerpt, listing};
use crate::layer::{CrsClaim, Layer, Shapes};
use crate::problem::ReadProblem;
use crate::table::Table;
use crate::table::columns::{ID, LATITUDE, LONGITUDE, WEIGHT, X, Y, matching, preferred, same};

/// Columns that number a layer's features, and so are no demand.
const FEATURE_NUMBERS: &[&str] = &["fid", "objectid", ""];

impl Options {
    /// Whether a row of names is a header with columns of coordinates.
    pub fn name_coordinates(&self, names: &[String]) -> bool {
        let has = |usual| !matching(names, usual).is_empty();
        // A number names a column of a table that has no header.
        let is_there = |given: &String| {
            given.parse::<f64>().is_err() && names.iter().any(|name| same(name, given))
        };
        let has_given = names.len() > 1 && [&self.x, &self.y].into_iter().flatten().any(is_there);
        has_given || has(X) && has(Y) || has(LONGITUDE) && has(LATITUDE)
    }

    /// The columns of x and y where the user named at least one.
    fn named_coordinates(&self, table: &Table) -> Result<[usize; 2]> {
        let column = |given: &Option<String>, usual: [&[&str]; 2], setting| -> Result<usize> {
            let found = table.find(given.as_deref(), &usual.concat(), setting)?;
            found.ok_or_else(|| ReadProblem::OneCoordinateColumn(setting).into())
        };
        Ok([
            column(&self.x, [X, LONGITUDE], Setting::X)?,
            column(&self.y, [Y, LATITUDE], Setting::Y)?,
        ])
    }

    /// The columns of x and y by their usual names.
    fn usual_coordinates(&self, table: &Table) -> Result<[usize; 2]> {
        let pair = |x, y| -> Result<Option<[usize; 2]>> {
            Ok(table.usual(x, Setting::X)?.zip(table.usual(y, Setting::Y)?).map(Into::into))
        };
        match (pair(X, Y)?, pair(LONGITUDE, LATITUDE)?) {
            (Some(plane), Some(degrees)) => {
                let fits_degrees = |column| {
                    table.numbers(column).is_ok_and(|all| all.iter().all(|v| v.abs() <= 360.0))
                };
                let wants_degrees = match &self.crs {
                    Some(crs) => crs.is_geographic(),
                    None => plane.into_iter().all(fits_degrees),
                };
                Ok(if wants_degrees { degrees } else { plane })
            }
            (Some(only), None) | (None, Some(only)) => Ok(only),
            (None, None) => {
                Err(ReadProblem::NoCoordinateColumns { columns: table.names.clone() }.into())
            }
        }
    }
}

impl OpenFile<'_> {
    fn coordinate_columns(&self, table: &Table) -> Result<[usize; 2]> {
        if self.options.x.is_some() || self.options.y.is_some() {
            let named = self.options.named_coordinates(table);
            // The names are for the run's first table; later ones may use the usual ones.
            let mut read = self.earlier.iter().flat_map(|input| &input.columns);
            if named.is_ok() || !read.any(|&(role, _)| role == "x") {
                return named;
            }
        }
        self.options.usual_coordinates(table)
    }

    /// A table as a layer with a point for each row.
    pub fn points_of(&mut self, mut table: Table) -> Result<Layer> {
        table.decimal = self.options.decimal;
        let [x, y] = self.coordinate_columns(&table)?;
        let is = |usual, column: usize| matching(&table.names, usual).contains(&column);
        if x == y || is(LATITUDE, x) && is(LONGITUDE, y) {
            return Err(ReadProblem::SwappedCoordinateColumns.into());
        }
        let in_degrees = is(LONGITUDE, x) && is(LATITUDE, y);
        let claim = if in_degrees { CrsClaim::Degrees } else { CrsClaim::Unstated };
        let (xs, ys) = (table.numbers(x)?, table.numbers(y)?);
        let points = xs.into_iter().zip(ys).map(|(x, y)| point(x, y)).collect();
        self.note_column("x", &table, Some(x));
        self.note_column("y", &table, Some(y));
        Ok(Layer { shapes: Shapes::Points(points), table, claim, coordinates: Some([x, y]) })
    }

    /// The column of demand, where one is named or has a usual name.
    pub fn plain_weight_column(&self, table: &Table) -> Result<Option<usize>> {
        table.find(self.options.weight.as_deref(), WEIGHT, Setting::Weight)
    }

    /// The column of demand. Polygons must have one, where points may each count as 1.
    pub fn weight_column(
        &mut self,
        table: &Table,
        coordinates: Option<[usize; 2]>,
        is_needed: bool,
    ) -> Result<Option<usize>> {
        if self.options.unweighted {
            return Ok(None);
        }
        let mut column = self.plain_weight_column(table)?;
        if column.is_none() {
            let numeric = other_numeric_columns(table, coordinates);
            let names: Vec<_> = numeric.iter().map(|&column| table.names[column].clone()).collect();
            match numeric[..] {
                [only] if is_needed => {
                    let name = excerpt(&table.names[only]);
                    self.warnings
                        .push(format!("its only numeric column, {name}, was taken as the demand"));
                    column = Some(only);
                }
                _ if is_needed => return Err(ReadProblem::NoWeightColumn { numeric: names }.into()),
                [] => {}
                _ => self.warnings.push(format!(
                    "each point counts as 1; to weight them, give {} (the numeric columns are {})",
                    self.warnings.name(Setting::Weight),
                    listing(names)
                )),
            }
        }
        self.note_column("weight", table, column);
        Ok(column)
    }

    /// The column that names the rows: the user's if it is there, or else one with a usual name.
    pub fn id_column(&mut self, table: &Table) -> Option<usize> {
        let named = self.options.id.as_deref().and_then(|name| table.named(name, Setting::Id).ok());
        let usual = ID.iter().filter_map(|&name| preferred(&table.names, &[name]));
        let column = named.or_else(|| usual.into_iter().find(|&column| names_rows(table, column)));
        self.note_column("id", table, column);
        column
    }

    /// As `id_column`, where one that the user named must be there.
    pub fn strict_id_column(&mut self, table: &Table) -> Result<Option<usize>> {
        if let Some(name) = &self.options.id {
            table.named(name, Setting::Id)?;
        }
        Ok(self.id_column(table))
    }
}

/// The columns of numbers that are neither coordinates nor ids.
fn other_numeric_columns(table: &Table, coordinates: Option<[usize; 2]>) -> Vec<usize> {
    let mut known =
        matching(&table.names, &[ID, X, Y, LONGITUDE, LATITUDE, FEATURE_NUMBERS].concat());
    known.extend(coordinates.into_iter().flatten());
    let others = (0..table.names.len()).filter(|column| !known.contains(column));
    others.filter(|&column| table.is_numeric(column)).collect()
}

/// Some layers have a column called Id that is all zeros, and names nothing.
fn names_rows(table: &Table, column: usize) -> bool {
    let first = table.cell(0, column);
    table.len() == 1
        || first.contains(char::is_alphabetic)
        || (1..table.len()).any(|row| table.cell(row, column) != first)
}
