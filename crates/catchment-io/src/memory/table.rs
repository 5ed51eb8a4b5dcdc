//! A data frame: typed columns, an index, and perhaps a shape for each row.

use std::sync::Arc;

use catchment_geometry::Point;

use super::StatedCrs;
use crate::error::{Result, fail};
use crate::layer::{Shapes, wkb};
use crate::table::Table;

/// A value for each row.
#[derive(Clone, Debug)]
pub enum Column {
    /// NaN is missing.
    Real(Arc<[f64]>),
    /// None is missing.
    Integer(Arc<[i64]>),
    /// An empty text is missing.
    Text(Arc<[String]>),
}

/// A column with its heading.
#[derive(Clone, Debug)]
pub struct NamedColumn {
    /// The heading.
    pub name: String,
    /// The values.
    pub values: Column,
}

/// A shape for each row.
#[derive(Clone, Debug)]
pub enum ShapeData {
    /// One point each.
    Points(Arc<[Point]>),
    /// Well-known binary, where a row has a shape.
    Binary(Arc<[Option<Vec<u8>>]>),
}

/// Rows in memory.
#[derive(Clone, Debug)]
pub struct TableData {
    /// How many there are.
    pub rows: usize,
    /// Their values.
    pub columns: Vec<NamedColumn>,
    /// What they are called, if not by their positions. With a name, it is a column too, which is
    /// that of ids unless another is asked for.
    pub index: Option<NamedColumn>,
    /// Their shapes.
    pub shapes: Option<ShapeData>,
    /// The system of those.
    pub crs: Option<StatedCrs>,
    /// If the rows are the edges of a graph, the numbers of each one's first and last node.
    pub nodes: Option<Arc<[[usize; 2]]>>,
}

impl Column {
    pub(crate) fn len(&self) -> usize {
        match self {
            Column::Real(values) => values.len(),
            Column::Integer(values) => values.len(),
            Column::Text(values) => values.len(),
        }
    }
}

impl ShapeData {
    /// The shapes of the rows of this table.
    pub(crate) fn parse(&self, table: &Table) -> Result<Shapes> {
        let count = match self {
            ShapeData::Points(points) => points.len(),
            ShapeData::Binary(shapes) => shapes.len(),
        };
        if count != table.len() {
            fail!("it has {count} shapes for {} rows", table.len());
        }
        let parse = |(row, bytes): (usize, &Option<Vec<u8>>)| {
            bytes.as_deref().map(wkb::parse).transpose().map_err(|fault| fault.at(table.place(row)))
        };
        Ok(match self {
            ShapeData::Points(points) => Shapes::Points(points.to_vec()),
            ShapeData::Binary(shapes) => {
                Shapes::Any(shapes.iter().enumerate().map(parse).collect::<Result<_>>()?)
            }
        })
    }
}
