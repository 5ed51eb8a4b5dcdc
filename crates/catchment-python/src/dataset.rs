//! Arrays as the data that a reader takes. They are copied, since Python may change them once the GIL
//! is released.

use std::sync::Arc;

use catchment::discrete::Pair;
use catchment::geometry::{memory, point};
use catchment::io::memory::{
    self as given, Column, MatrixData, MatrixValues, NamedColumn, RasterData, Samples, ShapeData,
    StatedCrs, TableData,
};
use catchment::model::PixelGrid;
use pyo3::buffer::{Element, PyBuffer};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::InputError;

/// What stands in for one file.
#[pyclass(frozen, module = "catchment._native")]
pub struct Dataset(pub given::Dataset);

/// The values of an array in C order.
fn copied<T: Element + Default>(py: Python, array: &PyBuffer<T>) -> PyResult<Arc<[T]>> {
    let count = array.item_count();
    if !memory::fits(count, size_of::<T>()) {
        return Err(PyMemoryError::new_err(format!("there is no memory for {count} values")));
    }
    let mut values: Arc<[T]> = std::iter::repeat_n(T::default(), count).collect();
    array.copy_to_slice(py, Arc::make_mut(&mut values))?;
    Ok(values)
}

#[derive(FromPyObject)]
enum ColumnValues {
    Real(PyBuffer<f64>),
    Integer(PyBuffer<i64>),
    Text(Vec<String>),
}

#[derive(FromPyObject)]
struct PyColumn {
    name: String,
    values: ColumnValues,
}

impl PyColumn {
    fn convert(self, py: Python) -> PyResult<NamedColumn> {
        let values = match self.values {
            ColumnValues::Real(array) => Column::Real(copied(py, &array)?),
            ColumnValues::Integer(array) => Column::Integer(copied(py, &array)?),
            ColumnValues::Text(texts) => Column::Text(texts.into()),
        };
        Ok(NamedColumn { name: self.name, values })
    }
}

#[derive(FromPyObject)]
enum PyShapes {
    /// Of shape (m, 2).
    Points(PyBuffer<f64>),
    Binary(Vec<Option<PyBackedBytes>>),
}

impl PyShapes {
    fn convert(self, py: Python) -> PyResult<ShapeData> {
        Ok(match self {
            PyShapes::Points(array) => {
                let values = copied(py, &array)?;
                ShapeData::Points(values.as_chunks().0.iter().map(|&[x, y]| point(x, y)).collect())
            }
            PyShapes::Binary(shapes) => ShapeData::Binary(
                shapes.iter().map(|shape| shape.as_deref().map(Vec::from)).collect(),
            ),
        })
    }
}

#[derive(FromPyObject)]
struct PyCrs {
    code: Option<String>,
    definition: String,
}

impl From<PyCrs> for StatedCrs {
    fn from(PyCrs { code, definition }: PyCrs) -> Self {
        StatedCrs { code, definition }
    }
}

#[derive(FromPyObject)]
struct PyTable {
    rows: usize,
    columns: Vec<PyColumn>,
    index: Option<PyColumn>,
    shapes: Option<PyShapes>,
    crs: Option<PyCrs>,
    nodes: Option<Vec<[usize; 2]>>,
}

#[derive(FromPyObject)]
enum PySamples {
    Single(PyBuffer<f32>),
    Double(PyBuffer<f64>),
}

#[derive(FromPyObject)]
struct PyRaster {
    values: PySamples,
    /// In the order of `affine.Affine`.
    transform: [f64; 6],
    nodata: Option<f64>,
    largest_integer: Option<f64>,
    scale: f64,
    offset: f64,
    crs: Option<PyCrs>,
}

#[derive(FromPyObject)]
struct PySparse {
    shape: [usize; 2],
    rows: PyBuffer<u32>,
    columns: PyBuffer<u32>,
    values: PyBuffer<f64>,
}

fn rows_and_columns<T: Element>(array: &PyBuffer<T>) -> PyResult<[usize; 2]> {
    array.shape().try_into().map_err(|_| InputError::new_err("the array needs two dimensions"))
}

#[pymethods]
impl Dataset {
    #[staticmethod]
    fn of_bytes(bytes: &[u8]) -> Self {
        Dataset(given::Dataset::Bytes(bytes.into()))
    }

    #[staticmethod]
    fn of_table(py: Python, table: PyTable) -> PyResult<Self> {
        let columns = table.columns.into_iter().map(|column| column.convert(py));
        Ok(Dataset(given::Dataset::Table(TableData {
            rows: table.rows,
            columns: columns.collect::<PyResult<_>>()?,
            index: table.index.map(|index| index.convert(py)).transpose()?,
            shapes: table.shapes.map(|shapes| shapes.convert(py)).transpose()?,
            crs: table.crs.map(Into::into),
            nodes: table.nodes.map(Into::into),
        })))
    }

    #[staticmethod]
    fn of_raster(py: Python, raster: PyRaster) -> PyResult<Self> {
        let ([rows, columns], samples) = match &raster.values {
            PySamples::Single(all) => (rows_and_columns(all)?, Samples::Single(copied(py, all)?)),
            PySamples::Double(all) => (rows_and_columns(all)?, Samples::Double(copied(py, all)?)),
        };
        let [a, b, x, d, e, y] = raster.transform;
        let (origin, across, down) = (point(x, y), point(a, d), point(b, e));
        Ok(Dataset(given::Dataset::Raster(RasterData {
            pixels: PixelGrid { origin, across, down, columns, rows },
            samples,
            no_data: raster.nodata,
            largest_integer: raster.largest_integer,
            scale: raster.scale,
            offset: raster.offset,
            crs: raster.crs.map(Into::into),
        })))
    }

    #[staticmethod]
    fn of_dense(py: Python, array: PyBuffer<f64>) -> PyResult<Self> {
        let [rows, columns] = rows_and_columns(&array)?;
        let values = MatrixValues::Dense(copied(py, &array)?);
        Ok(Dataset(given::Dataset::Matrix(MatrixData { rows, columns, values })))
    }

    #[staticmethod]
    fn of_sparse(py: Python, matrix: PySparse) -> PyResult<Self> {
        let (points, candidates) = (copied(py, &matrix.rows)?, copied(py, &matrix.columns)?);
        let distances = copied(py, &matrix.values)?;
        let pairs = points.iter().zip(candidates.iter()).zip(distances.iter());
        let pairs = pairs.map(|((&point, &site), &distance)| Pair::new(point, site, distance));
        let ([rows, columns], values) = (matrix.shape, MatrixValues::Sparse(pairs.collect()));
        Ok(Dataset(given::Dataset::Matrix(MatrixData { rows, columns, values })))
    }
}
