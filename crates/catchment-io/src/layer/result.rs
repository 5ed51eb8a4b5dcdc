//! The sites of a JSON result that this project wrote.

use catchment_geometry::point;
use catchment_report::FORMAT;
use serde_json::Value;

use super::{CrsClaim, Layer, Shapes, properties};
use crate::Crs;
use crate::error::{Result, fail};
use crate::table::RowKind;

/// `None` if the text is no such result.
pub fn parse(text: &str) -> Result<Option<Layer>> {
    let Ok(root) = serde_json::from_str::<Value>(text) else { return Ok(None) };
    let (Some(format), Some(sites)) = (root["format"].as_u64(), root["sites"].as_array()) else {
        return Ok(None);
    };
    if format > FORMAT {
        fail!("this result has format {format}, which needs a later release of Catchment");
    }
    let objects: Vec<_> =
        sites.iter().map(|site| site.as_object().cloned().unwrap_or_default()).collect();
    let table = properties::table(&objects, RowKind::Site)?;
    let columns = [table.of_sites("x")?, table.of_sites("y")?];
    let xs = table.numbers(columns[0])?;
    let ys = table.numbers(columns[1])?;
    let points = xs.into_iter().zip(ys).map(|(x, y)| point(x, y)).collect();
    let claim = match root["crs"].as_str() {
        Some(name) => CrsClaim::Stated(Crs::parse(name)?),
        None => CrsClaim::Unstated,
    };
    Ok(Some(Layer { shapes: Shapes::Points(points), table, claim, coordinates: Some(columns) }))
}
