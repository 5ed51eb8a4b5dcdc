//! Capacities and costs among candidates, by travel and in the plane, against values worked by hand.

mod columns;
#[path = "../common/mod.rs"]
mod common;
mod plane;
mod select;
mod travel;

use common::{Desk, number};
use serde_json::Value;

/// Four homes along a line. A is amid the first three, B beyond them and C at the fourth.
const HOMES: &str = "id,x,y,demand\nd1,1000,0,60\nd2,1100,0,60\nd3,1200,0,60\nd4,5000,0,10\n";
const SITES: &str = "id,x,y,size,fixed\nA,1100,0,70,9000\nB,1300,0,130,1000\nC,5000,0,20,2000\n";

/// With `homes.csv` and `sites.csv` too.
fn desk(files: &[(&str, &str)]) -> Desk {
    Desk::with(&[&[("homes.csv", HOMES), ("sites.csv", SITES)], files].concat())
}

#[track_caller]
fn assert_near(found: &Value, expected: f64) {
    let found = number(found);
    assert!((found - expected).abs() <= 1e-6 * expected.abs().max(1.0), "{found}, not {expected}");
}

/// Checks one field of each of these rows.
#[track_caller]
fn assert_column(rows: &Value, field: &str, expected: &[f64]) {
    let rows = rows.as_array().unwrap();
    assert_eq!(rows.len(), expected.len(), "{rows:?}");
    rows.iter().zip(expected).for_each(|(row, &expected)| assert_near(&row[field], expected));
}

/// The ids of a selection's sites, joined.
fn ids(report: &Value) -> String {
    report["sites"].as_array().unwrap().iter().map(|site| site["id"].as_str().unwrap()).collect()
}
