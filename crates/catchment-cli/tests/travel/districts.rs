//! Figures by district where borders cross cells, areas overlap or demand is off the friction.

use serde_json::Value;

use crate::common::{Desk, number};
use crate::{UTM, assert_close, grid};

/// Rows of a table with a rectangle for each name, between these metres east of the grids' corner.
fn strips(heading: &str, all: &[(&str, u32, u32)]) -> String {
    let row = |&(name, from, to): &(&str, u32, u32)| {
        let (from, to) = (500_000 + from, 500_000 + to);
        let ring =
            format!("{from} 5000000,{to} 5000000,{to} 5000100,{from} 5000100,{from} 5000000");
        format!("\"POLYGON(({ring}))\",{name}\n")
    };
    format!("wkt,{heading}\n{}", String::from_iter(all.iter().map(row)))
}

/// Three cells a minute apart. The demand is 4 for each 100 m, and runs on for a cell beyond them.
fn desk() -> Desk {
    let row = ["0.25"; 16].join(" ");
    Desk::with(&[
        ("f.asc", &grid(&["0.01 0.01 0.01"])),
        ("fine.asc", &grid(&[&row[..]; 4]).replace("cellsize 100", "cellsize 25")),
        ("zone.csv", &strips("pop", &[("16", 0, 400)])),
        ("sites.csv", "x,y\n500010,5000050\n500250,5000050\n"),
        ("wards.csv", &strips("name", &[("narrow", 0, 25), ("rest", 25, 375)])),
        ("nested.csv", &strips("name", &[("town", 0, 125), ("all", 0, 400), ("far", 300, 400)])),
    ])
}

#[track_caller]
fn assert_areas(areas: &Value, expected: &[[f64; 3]]) {
    assert_eq!(areas.as_array().unwrap().len(), expected.len());
    for (area, expected) in areas.as_array().unwrap().iter().zip(expected) {
        for (field, expected) in ["demand", "demand_unreachable", "travel"].iter().zip(expected) {
            // Zones beyond the friction are sampled.
            assert!((number(&area[field]) - expected).abs() < 0.03, "{field} of {area}");
        }
    }
}

#[test]
fn a_border_divides_a_cell_and_demand_off_the_grid_stays_in_its_area() {
    let desk = desk();
    for demand in ["fine.asc", "zone.csv"] {
        let run = |flags: &str| {
            desk.json(&format!(
                "evaluate {demand} --friction f.asc --sites sites.csv {UTM} {flags}"
            ))
        };
        let plan = run("--report-by nested.csv");
        assert_areas(&plan["report_by"], &[[5.0, 0.0, 1.0], [16.0, 4.0, 4.0], [4.0, 4.0, 0.0]]);
        assert_eq!([0, 1, 2].map(|area| number(&plan["report_by"][area]["n"])), [1.0, 2.0, 0.0]);

        // Three quarters of the first cell must now go two minutes east.
        let plan = run("--districts wards.csv --report-by nested.csv");
        assert_areas(&plan["districts"], &[[1.0, 0.0, 0.0], [14.0, 3.0, 10.0]]);
        assert_areas(&plan["report_by"], &[[5.0, 0.0, 7.0], [15.0, 3.0, 10.0], [3.0, 3.0, 0.0]]);
        assert_close(&plan["sites"][0]["demand"], 1.0, 1e-7);
        assert_close(&plan["total_demand"], 16.0 - number(&plan["demand_outside"]), 1e-9);
    }
}

#[test]
fn a_district_with_demand_and_no_centre_of_a_cell_is_refused() {
    let solve = format!("solve fine.asc --friction f.asc -n 2 --districts wards.csv {UTM}");
    desk().refuses(&solve, &["a demand of 1 round", "districts"]);
}

#[test]
fn a_point_on_a_common_border_is_reported_once() {
    let desk = desk();
    std::fs::write(desk.path("home.csv"), "x,y\n500025,5000050\n").unwrap();
    let flags = "--friction f.asc --sites sites.csv --report-by wards.csv";
    let areas = &desk.json(&format!("evaluate home.csv {flags} {UTM}"))["report_by"];
    assert_eq!(number(&areas[0]["demand"]) + number(&areas[1]["demand"]), 1.0);
}
