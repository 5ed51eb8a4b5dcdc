//! Data in memory that a [`Reader`](crate::Reader) takes in place of a file, under the same rules
//! for columns, coordinate systems and missing values. Rows and pixels are counted from 0.

mod matrix;
mod raster;
mod table;

use std::sync::Arc;

use catchment_model::Crs;
pub use matrix::{MatrixData, MatrixValues};
pub use raster::{RasterData, Samples};
pub use table::{Column, NamedColumn, ShapeData, TableData};

use crate::error::Result;
use crate::layer::registered;

/// What stands in for one file. Clones share the data.
#[derive(Clone, Debug)]
pub enum Dataset {
    /// The contents of a file in any format that is read.
    Bytes(Arc<[u8]>),
    /// Rows, perhaps with shapes.
    Table(TableData),
    /// Pixels.
    Raster(RasterData),
    /// Distances by the positions of points and candidates.
    Matrix(MatrixData),
}

/// The coordinate system that came with some data.
#[derive(Clone, Debug)]
pub struct StatedCrs {
    /// Such as `EPSG:31370`, if it has one.
    pub code: Option<String>,
    /// Its well-known text.
    pub definition: String,
}

impl StatedCrs {
    pub(crate) fn parse(&self) -> Result<Crs> {
        let code = self.code.as_deref().and_then(|code| code.split_once(':'));
        match code.and_then(|(authority, code)| registered(authority, code)) {
            Some(crs) => Ok(crs),
            None => Ok(Crs::parse(&self.definition)?),
        }
    }
}
