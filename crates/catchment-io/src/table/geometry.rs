//! A column of shapes in well-known text, with or without the `SRID=N;` that PostGIS puts first.

use geo::Geometry;
use rayon::prelude::*;
use wkt::Wkt;

use super::Table;
use super::content::is_missing;
use crate::error::{Result, excerpt, fail, fault};

/// What the text of a shape starts with. Curves are here so that they are refused by name.
const KEYWORDS: &[&str] = &[
    "POINT",
    "LINESTRING",
    "POLYGON",
    "MULTIPOINT",
    "MULTILINESTRING",
    "MULTIPOLYGON",
    "GEOMETRYCOLLECTION",
    "CIRCULARSTRING",
    "COMPOUNDCURVE",
    "CURVEPOLYGON",
    "MULTICURVE",
    "MULTISURFACE",
];
/// The parser recurses, so brackets may not nest deeper than any real collection needs.
const MAX_DEPTH: usize = 32;

/// The shapes of a column.
pub struct Geometries {
    /// For each row.
    pub shapes: Vec<Option<Geometry>>,
    /// The EPSG code that the rows state, if any do.
    pub srid: Option<u32>,
}

/// A cell's SRID, and the text of its shape.
fn split_srid(cell: &str) -> (Option<u32>, &str) {
    let split = || {
        let (first, shape) = cell.split_once(';')?;
        let (key, code) = first.split_once('=')?;
        let code = code.trim().parse().ok().filter(|_| key.trim().eq_ignore_ascii_case("SRID"))?;
        // Zero stands for an unknown system.
        Some((Some(code).filter(|&code| code != 0), shape.trim_start()))
    };
    split().unwrap_or((None, cell))
}

/// Whether text starts as a shape does, and not as a name such as "Point Reyes (north)".
fn is_shape(cell: &str) -> bool {
    let text = split_srid(cell).1;
    let head = text.split('(').next().unwrap_or_default().to_ascii_uppercase();
    let (head, has_body) = match head.strip_suffix("EMPTY") {
        Some(head) => (head, true),
        None => (head.as_str(), head.len() < text.len()),
    };
    has_body && KEYWORDS.contains(&head.trim_end_matches([' ', 'Z', 'M']))
}

/// The parser would pass over whatever follows the last bracket.
fn check_brackets(text: &str) -> Result<()> {
    let mut depth = 0;
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'(' if depth == MAX_DEPTH => fail!("its brackets are nested too deep"),
            b'(' => depth += 1,
            b')' if depth > 1 => depth -= 1,
            b')' if at + 1 < text.len() => fail!("there is more after its last bracket"),
            _ => {}
        }
    }
    Ok(())
}

/// The text with the Z or ZM that PostGIS and older writers leave out, if its first position has
/// more than two numbers.
fn with_dimensions(text: &str) -> Option<String> {
    let (keyword, body) = text.split_at(text.find('(')?);
    let position = body.trim_start_matches(['(', ' ']).split([',', ')']).next()?;
    match position.split_whitespace().count() {
        3 => Some(format!("{keyword} Z {body}")),
        4 => Some(format!("{keyword} ZM {body}")),
        _ => None,
    }
}

fn parse(text: &str) -> Result<Geometry> {
    check_brackets(text)?;
    let shape = text.parse::<Wkt<f64>>().or_else(|error| match with_dimensions(text) {
        Some(text) => text.parse().map_err(|_| error),
        None => Err(error),
    })?;
    Geometry::try_from(shape).map_err(|error| fault!("{error}"))
}

impl Table {
    /// The columns whose first value is a shape.
    pub fn geometry_columns(&self) -> Vec<usize> {
        let first = |column| self.cells(column).find(|cell| !is_missing(cell));
        (0..self.names.len()).filter(|&column| first(column).is_some_and(is_shape)).collect()
    }

    /// Fails on a cell that is neither missing nor a shape, or if the rows' systems differ.
    pub fn geometries(&self, column: usize) -> Result<Geometries> {
        let mut srid = None;
        for (row, cell) in self.cells(column).enumerate() {
            if let Some(code) = split_srid(cell).0
                && let first = *srid.get_or_insert(code)
                && first != code
            {
                let problem = format!(
                    "its SRID is {code}, but that of an earlier row is {first}; save all the rows \
                     in one system"
                );
                return Err(self.fault(row, column, problem));
            }
        }
        // Collected first, so that the fault reported is the first in the file.
        let shapes: Vec<_> =
            (0..self.len()).into_par_iter().map(|row| self.geometry(row, column)).collect();
        Ok(Geometries { shapes: shapes.into_iter().collect::<Result<_>>()?, srid })
    }

    fn geometry(&self, row: usize, column: usize) -> Result<Option<Geometry>> {
        let cell = self.cell(row, column);
        if is_missing(cell) {
            return Ok(None);
        }
        parse(split_srid(cell).1).map(Some).map_err(|cause| {
            let problem = format!(
                "{} is not whole points, straight lines or polygons in well-known text ({}); \
                 correct it or remove the row",
                excerpt(cell),
                cause.problem()
            );
            self.fault(row, column, problem)
        })
    }
}
