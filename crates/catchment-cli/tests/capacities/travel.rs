//! `solve` and `evaluate` by travel, on a strip of five cells that are a minute apart.

use serde_json::Value;

use crate::common::{Desk, number};
use crate::{assert_column, assert_near};

const GRID: &str = "ncols 5\nnrows 1\nxllcorner 500000\nyllcorner 5000000\ncellsize 100\n";
const BY_FRICTION: &str = "--friction f.asc --crs EPSG:32633";
const HOMES: &str = "id,x,y,demand,visits\np,500050,5000050,40,1\nq,500150,5000050,30,1\n\
    r,500250,5000050,20,1\ns,500350,5000050,5,1\nt,500450,5000050,5,1\n";

fn desk() -> Desk {
    Desk::with(&[
        ("f.asc", &format!("{GRID}0.01 0.01 0.01 0.01 0.01\n")),
        ("pop.asc", &format!("{GRID}40 30 20 5 5\n")),
        ("homes.csv", HOMES),
        ("ends.csv", "id,x,y,capacity,rent\nW,500050,5000050,50,7\nE,500450,5000050,100,9\n"),
        ("west.csv", "id,x,y,capacity\nW,500050,5000050,45\n"),
        (
            "road.csv",
            "wkt\n\"LINESTRING(500050 5000050,500150 5000050,500250 5000050,500350 5000050,500450 5000050)\"\n",
        ),
        (
            "halves.csv",
            "name,wkt\nwest,\"POLYGON((500000 5000000,500200 5000000,500200 5000100,500000 5000100,500000 5000000))\"\n\
             east,\"POLYGON((500200 5000000,500500 5000000,500500 5000100,500200 5000100,500200 5000000))\"\n",
        ),
    ])
}

/// The greatest x of each site's service area, in metres from the strip's start.
fn east_edges(layer: &str) -> Vec<f64> {
    let layer: Value = serde_json::from_str(layer).unwrap();
    let features = layer["features"].as_array().unwrap().iter();
    let areas = features.filter(|feature| feature["properties"]["kind"] == "area");
    let edge = |area: &Value| {
        let ring = area["geometry"]["coordinates"][0].as_array().unwrap().iter();
        ring.map(|corner| number(&corner[0]) - 500_000.0).fold(0.0, f64::max)
    };
    areas.map(edge).collect()
}

#[test]
fn every_figure_follows_the_allocation() {
    let desk = desk();
    for demand in ["pop.asc", "homes.csv"] {
        let command = format!("evaluate {demand} --sites ends.csv {BY_FRICTION} --radius 1min");
        let flags = "--capacity capacity --report-by halves.csv --out areas.geojson --out t.tif";
        let report = desk.json(&format!("{command} {flags}"));
        // W takes p and ten of q, whose other twenty go three minutes to E.
        assert_near(&report["travel"], 10.0 + 60.0 + 40.0 + 5.0);
        assert_near(&report["objective"], 115.0);
        assert_near(&report["max_distance"], 3.0);
        assert_near(&report["demand_within"], 60.0);
        assert_column(&report["sites"], "load", &[50.0, 50.0]);
        assert_column(&report["sites"], "price", &[2.0, 0.0]);
        assert_column(&report["report_by"], "travel", &[70.0, 45.0]);
        assert_eq!(east_edges(&desk.read("areas.geojson")), [100.0, 500.0]);

        let plain = desk.warns(&command, &["--capacity capacity"]);
        assert_near(&plain["travel"], 75.0);
        assert!(plain["sites"][0]["load"].is_null());
    }
}

#[test]
fn assignments_have_a_row_for_each_share_and_for_what_is_unmet() {
    let desk = desk();
    let command = format!("evaluate homes.csv --sites west.csv {BY_FRICTION}");
    let report =
        desk.json(&format!("{command} --unmet-cost 10 --assignments a.json --out a.geojson"));
    assert_near(&report["demand_unmet"], 55.0);
    assert_near(&report["cost"], 555.0);
    assert_near(&report["total_demand"], 100.0);
    let rows = &serde_json::from_str::<Value>(&desk.read("a.json")).unwrap()["assignments"];
    assert_column(rows, "demand", &[40.0, 5.0, 25.0, 20.0, 5.0, 5.0]);
    assert_column(rows, "share", &[1.0, 1.0 / 6.0, 5.0 / 6.0, 1.0, 1.0, 1.0]);
    assert!(rows[1]["site"] == 1 && rows[2]["site"].is_null());
    assert_eq!(east_edges(&desk.read("a.geojson")), [200.0]);
    desk.refuses(&format!("{command} --capacity capacity"), &["45", "55 short", "--unmet-cost"]);
}

#[test]
fn given_sites_take_every_flag() {
    let desk = desk();
    let command = format!("evaluate homes.csv --sites ends.csv {BY_FRICTION}");
    for (flags, objective) in [
        ("--single-source", 90.0 + 45.0),
        ("--capacity 60,40", 20.0 + 30.0 + 45.0),
        ("--ignore-capacities --balanced", 115.0),
        ("--ignore-capacities --fixed-cost rent --rate 2", 16.0 + 150.0),
        ("--ignore-capacities --min-load 50", 115.0),
        ("--capacity 4,1 --load visits", 30.0 + 40.0 + 15.0),
        ("--capacity capacity --objective center", 3.0),
        ("--capacity capacity --objective cover --radius 1min", 60.0),
        ("--ignore-capacities --max-distance 1min --unmet-cost 100", 35.0 + 2000.0),
        ("--districts halves.csv --unmet-cost 100", 10.0 + 45.0 + 2000.0),
    ] {
        println!("{flags}");
        assert_near(&desk.json(&format!("{command} {flags}"))["objective"], objective);
    }
    desk.refuses(&format!("{command} --max-distance 1min"), &["\"r\"", "--max-distance 2"]);
    let raster = command.replace("homes.csv", "pop.asc");
    desk.refuses(&format!("{raster} --max-distance 1min"), &["at (500250, 5000050)"]);
    desk.refuses(&format!("{raster} --load visits"), &["--load"]);
}

#[test]
fn a_solved_plan_is_the_best_and_evaluates_back() {
    let desk = desk();
    let by_road = "--network road.csv --crs EPSG:32633 --rate 0.01";
    for (demand, travel) in [("pop.asc", BY_FRICTION), ("homes.csv", by_road)] {
        for (n, flags, cost) in [
            // At p and r, which takes twenty of q.
            ("-n 2", "--capacity 50", 30.0 + 15.0),
            ("-n 2", "--balanced", 45.0),
            ("", "--fixed-cost 12", 36.0 + 15.0),
            ("-n 1", "--existing west.csv --capacity 30 --unmet-cost 10", 5.0 + 5.0 + 250.0),
        ] {
            let flags = format!("{demand} {travel} {flags}");
            println!("{flags}");
            let plan = desk.json(&format!("solve {flags} {n} --out plan.json --out plan.csv"));
            assert_near(&plan["objective"], cost);
            assert_eq!(plan["optimal"], true);
            for stored in ["plan.json", "plan.csv"] {
                let again = desk.json(&format!("evaluate {flags} --sites {stored}"));
                for field in ["cost", "travel", "demand_unmet", "fixed_cost", "p90_distance"] {
                    assert_near(&again[field], number(&plan[field]));
                }
            }
        }
    }
}

#[test]
fn cells_that_are_indifferent_between_two_sites_are_divided_along_one_line() {
    // Both sites are west of all the demand, so each cell is a minute farther from the first.
    let row = |value: &str| format!("{}{}\n", GRID.replace("ncols 5", "ncols 40"), value);
    let desk = Desk::with(&[
        ("f.asc", &row(&"0.01 ".repeat(40))),
        ("pop.asc", &row(&format!("0 0 {}", "1 ".repeat(38)))),
        ("two.csv", "x,y\n500050,5000050\n500150,5000050\n"),
    ]);
    let report = desk.json(&format!(
        "evaluate pop.asc --sites two.csv {BY_FRICTION} --balanced --out a.geojson"
    ));
    assert_near(&report["travel"], 38.0 * 39.0 / 2.0 + 19.0);
    // The nearer site takes the far half, which keeps the longest trip short.
    assert_near(&report["max_distance"], 38.0);
    assert_eq!(east_edges(&desk.read("a.geojson")), [2100.0, 4000.0]);
}

#[test]
fn the_baseline_is_under_the_same_terms() {
    let flags = "--existing west.csv --capacity 30 --unmet-cost 10 -n 1";
    let plan = desk().json(&format!("solve pop.asc {BY_FRICTION} {flags}"));
    assert_column(&plan["sites"], "capacity", &[45.0, 30.0]);
    assert_near(&plan["existing_unmet"], 55.0);
    assert_near(&plan["cost_saving"], 555.0 - 260.0);
    assert!(plan["saving"].is_null());
}

#[test]
fn no_site_at_all_may_be_cheapest() {
    let flags = "--fixed-cost 1000 --unmet-cost 1 --out a.svg --out a.geojson --out a.tif";
    let plan = desk().json(&format!("solve pop.asc {BY_FRICTION} {flags}"));
    assert_column(&plan["sites"], "load", &[]);
    assert_near(&plan["objective"], 100.0);
}

#[test]
fn on_the_globe_sites_leave_the_points_and_keep_their_limits() {
    let corners = "lon,lat,demand\n0,0,1\n2,0,1\n1,2,1\n40,0,1\n42,0,1\n41,2,1\n";
    let desk = Desk::with(&[("corners.csv", corners)]);
    let flags = "corners.csv --metric geodesic";
    let free = desk.json(&format!("solve {flags} -n 2"));
    let plan = desk.json(&format!("solve {flags} -n 2 --capacity 3 --out plan.json"));
    assert_column(&plan["sites"], "load", &[3.0, 3.0]);
    assert!((number(&plan["travel"]) / number(&free["travel"]) - 1.0).abs() < 1e-5);
    assert_near(
        &desk.quiet(&format!("evaluate {flags} --sites plan.json"))["objective"],
        number(&plan["travel"]),
    );
    let near = desk.json(&format!("solve {flags} -n 2 --max-distance 250km"));
    assert!(number(&near["max_distance"]) <= 250_000.0);
}

#[test]
fn new_sites_take_only_numbers() {
    let desk = desk();
    let command = format!("solve pop.asc {BY_FRICTION}");
    desk.refuses(&format!("{command} -n 2 --capacity 50,60"), &["a single number"]);
    desk.refuses(&format!("{command} -n 2 --capacity beds"), &["--capacity", "none was read"]);
    desk.refuses(&format!("{command} --fixed-cost rent"), &["must be a number"]);
    desk.refuses(&format!("{command} -n 1..2 --balanced"), &["a single -n"]);
    desk.warns(
        &format!("{command} -n 1 --existing west.csv --capacity capacity"),
        &["new ones have none"],
    );
}
