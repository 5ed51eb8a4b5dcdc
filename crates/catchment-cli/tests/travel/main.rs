//! Travel over friction, along roads and on the globe, and matrices that are joined to points.

#[path = "../common/mod.rs"]
mod common;
mod districts;
mod friction;
mod globe;
mod joins;
mod optima;
mod roads;

use serde_json::Value;

#[track_caller]
fn assert_close(found: &Value, expected: f64, tolerance: f64) {
    let found = common::number(found);
    assert!((found - expected).abs() <= tolerance * expected.abs(), "{found}, not {expected}");
}

/// An ASCII grid of cells of 100 m, whose lower left is at (500000, 5000000). -1 is no data.
fn grid(rows: &[&str]) -> String {
    let columns = rows[0].split_whitespace().count();
    format!(
        "ncols {columns}\nnrows {}\nxllcorner 500000\nyllcorner 5000000\ncellsize 100\n\
         nodata_value -1\n{}\n",
        rows.len(),
        rows.join("\n")
    )
}

/// The grids' system.
const UTM: &str = "--crs EPSG:32633";
