//! What of these flags works for sites anywhere in the plane.

use serde_json::Value;

use crate::common::number;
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
fn no_point_is_split() {
    let towns = "id,x,y,demand\na,1000,0,4\nb,1001,0,3\nc,1002,0,1\nd,1009,0,2\n";
    let desk = desk(&[("towns.csv", towns)]);
    for limit in ["--capacity 5", "--balanced"] {
        let flags = format!("towns.csv {limit} --single-source");
        let plan =
            desk.quiet(&format!("solve {flags} -n 2 --assignments rows.csv --out plan.json"));
        // Only a with c and b with d fit, and each site stands at its larger town.
        assert_near(&plan["travel"], 2.0 + 16.0);
        assert_near(&plan["load_spread"], 0.0);
        assert_column(&plan["sites"], "load", &[5.0, 5.0]);
        assert_eq!(desk.read("rows.csv").lines().count(), 5);
        assert_near(&desk.quiet(&format!("evaluate {flags} --sites plan.json"))["travel"], 18.0);
    }
    let too_small = "solve towns.csv -n 4 --capacity 3 --single-source";
    desk.refuses(too_small, &["--single-source", "\"a\"", "is 4", "capacity 3"]);
    desk.refuses("solve towns.csv -n 2 --balanced --single-source --trace t.csv", &["--trace"]);
    desk.warns("solve towns.csv -n 2 --single-source", &["changes nothing"]);
    desk.refuses("solve --example slope -n 2 --balanced --single-source", &["a formula"]);
}

#[test]
fn a_range_names_the_numbers_that_hold_the_demand_but_not_whole() {
    let desk = desk(&[("towns.csv", "x,y,demand\n1000,0,2\n1001,0,2\n1002,0,2\n")]);
    desk.warns("solve towns.csv -n 2..3 --capacity 3 --single-source", &["no plan", ": 2"]);
}

#[test]
fn zones_keep_their_rows_when_one_is_skipped() {
    let zone = |x: u32| format!("\"POLYGON(({x} 0,{} 0,{x} 1,{x} 0))\"", x + 1);
    let zones = format!("id,pop,wkt\na,1,{}\nb,,{}\nc,1,{}\n", zone(1000), zone(1001), zone(1002));
    let desk = desk(&[("zones.csv", &zones)]);
    desk.json(
        "solve zones.csv -n 2 --balanced --single-source --skip-missing --assignments rows.json",
    );
    let rows = &serde_json::from_str::<Value>(&desk.read("rows.json")).unwrap()["assignments"];
    assert_column(rows, "point", &[1.0, 3.0]);
    assert_eq!(rows[1]["id"], "c");
}

#[test]
fn no_zone_is_split() {
    let zone = |(name, x, people): (&str, u32, u32)| {
        let (west, east) = (1000 + x, 1001 + x);
        format!("{name},{people},\"POLYGON(({west} 0,{east} 0,{east} 1,{west} 1,{west} 0))\"\n")
    };
    let zones = [("007", 0, 4), ("b", 1, 3), ("c", 2, 1), ("d", 3, 2)].map(zone).concat();
    let desk = desk(&[("zones.csv", &format!("id,pop,wkt\n{zones}"))]);
    let flags = "--metric squared --assignments rows.json --out areas.geojson --out map.svg";
    let plan = desk.json(&format!("solve zones.csv -n 2 --capacity 5 --single-source {flags}"));
    // The spread of each pair's centres, and a sixth for each person within a unit square.
    assert_near(&plan["travel"], 4.0 * (0.8 + 1.2) + 10.0 / 6.0);
    assert_column(&plan["sites"], "utilisation", &[1.0, 1.0]);
    let rows = &serde_json::from_str::<Value>(&desk.read("rows.json")).unwrap()["assignments"];
    assert_column(rows, "demand", &[4.0, 3.0, 1.0, 2.0]);
    assert!(rows[0]["id"] == "007" && rows[0]["site"] == rows[2]["site"]);
    assert!(rows[1]["site"] == rows[3]["site"] && rows[0]["site"] != rows[1]["site"]);
    let layer: Value = serde_json::from_str(&desk.read("areas.geojson")).unwrap();
    let squares = layer["features"][0]["geometry"]["coordinates"].as_array().unwrap();
    let mut corners = squares.iter().flat_map(|square| square[0].as_array().unwrap());
    assert!(squares.len() == 2 && corners.all(|corner| number(&corner[0]).fract() == 0.0));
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
