//! What of these flags works for sites anywhere in the plane.

use serde_json::Value;

use crate::{assert_column, assert_near, desk};

const FARMS: &str = "id,x,y,capacity\nfarm1,1000,0,50\nfarm2,5000,0,50\n";

#[test]
fn sites_that_are_short_serve_what_they_can() {
    let desk = desk(&[("farms.csv", FARMS)]);
    let command = "evaluate homes.csv --sites farms.csv";
    desk.refuses(command, &["190", "--unmet-cost"]);
    let flags = "--unmet-cost 1e4 --assignments rows.json --out map.svg --out plan.csv";
    let report = desk.quiet(&format!("{command} {flags}"));
    assert_near(&report["total_demand"], 190.0);
    assert_near(&report["demand_unmet"], 90.0);
    assert_near(&report["cost"], 40.0 * 3800.0 + 90.0 * 1e4);
    assert_column(&report["sites"], "utilisation", &[1.0, 1.0]);
    let rows = &serde_json::from_str::<Value>(&desk.read("rows.json")).unwrap()["assignments"];
    assert_column(rows, "demand", &[50.0, 10.0, 60.0, 40.0, 20.0, 10.0]);
    assert_column(rows, "share", &[5.0 / 6.0, 1.0 / 6.0, 1.0, 2.0 / 3.0, 1.0 / 3.0, 1.0]);
    assert!(rows[1]["site"].is_null() && rows[3]["site"] == 2);
    let again = desk.quiet("evaluate homes.csv --sites plan.csv --unmet-cost 1e4");
    assert_eq!(again["cost"], report["cost"]);
    // The trip from d3 costs more than leaving it out.
    assert_near(&desk.quiet(&format!("{command} --unmet-cost 1000"))["demand_unmet"], 130.0);
}

#[test]
fn a_named_column_gives_the_capacities() {
    let report = desk(&[]).json("evaluate homes.csv --sites sites.csv --capacity size");
    assert_column(&report["sites"], "demand", &[70.0, 110.0, 10.0]);
}

#[test]
fn the_other_flags_say_where_they_work() {
    let desk = desk(&[]);
    for flag in
        ["--min-load 5", "--budget 5", "--max-distance 5", "--load demand", "--unmet-cost 5"]
    {
        let name = flag.split(' ').next().unwrap();
        desk.refuses(&format!("solve homes.csv -n 2 {flag}"), &[name, "select", "--friction"]);
    }
    desk.refuses(
        "evaluate homes.csv --sites sites.csv --fixed-cost fixed",
        &["one number", "select"],
    );
    desk.refuses("estimate homes.csv --fixed-cost fixed", &["must be a number"]);
}
