//! Times over friction against closed forms, and what is written of them.

use std::f64::consts::SQRT_2;

use catchment::io::Reader;
use geo::{Area, Distance, Geodesic};
use serde_json::Value;

use crate::common::{Desk, number};
use crate::{UTM, assert_close, grid};

/// In the lower left cell.
const SITE: (&str, &str) = ("site.csv", "x,y\n500050,5000050\n");

fn evaluate(demand: &str, friction: &str) -> String {
    format!("evaluate {demand} --friction {friction} --sites site.csv {UTM}")
}

#[test]
fn a_step_costs_its_length_times_the_mean_friction_of_the_cells_that_it_crosses() {
    let desk = Desk::with(&[
        SITE,
        ("home.csv", "x,y\n500290,5000110\n"),
        ("f.asc", &grid(&["0.02 0.012 0.014", "0.01 0.012 0.02"])),
        ("wall.asc", &grid(&["0.02 0.012 0.014", "0.01 -1 0.02"])),
        ("classes.asc", &grid(&["1 1 1", "1 2 1"])),
        ("speeds.csv", "class,km_per_hour\n1,6\n2,0\n"),
    ]);
    let minutes = |friction: &str| desk.quiet(&evaluate("home.csv", friction))["travel"].clone();
    let in_two_steps = SQRT_2 * 1.1 + 1.3;
    assert_close(&minutes("f.asc"), in_two_steps, 1e-7);
    assert_close(&minutes("f.asc --neighbours 16"), 5f64.sqrt() * 1.2, 1e-7);
    assert_close(&minutes("wall.asc --neighbours 16"), in_two_steps, 1e-7);
    assert_close(&minutes("classes.asc --speeds speeds.csv"), SQRT_2 + 1.0, 1e-12);
}

#[test]
fn in_degrees_a_step_has_its_length_on_the_ellipsoid() {
    let desk = Desk::with(&[
        ("site.csv", "lon,lat\n10.05,60.05\n"),
        ("home.csv", "lon,lat\n10.25,60.05\n"),
        ("f.asc", "ncols 3\nnrows 1\nxllcorner 10\nyllcorner 60\ncellsize 0.1\n0.01 0.01 0.01\n"),
    ]);
    let plan = desk.json("evaluate home.csv --friction f.asc --sites site.csv --crs EPSG:4326");
    let step = Geodesic.distance(geo::Point::new(10.05, 60.05), geo::Point::new(10.15, 60.05));
    assert_close(&plan["travel"], 0.02 * step, 1e-5);
}

#[test]
fn pixels_zones_and_regions_are_shared_among_the_cells_by_area() {
    let zone = "wkt,pop\n\"POLYGON((500050 5000000,500250 5000000,500250 5000100,\
                500050 5000100,500050 5000000))\",8\n";
    let desk = Desk::with(&[
        SITE,
        ("f.asc", &grid(&["0.01 0.01 0.01 0.01"])),
        ("zone.csv", zone),
        ("shifted.asc", &grid(&["4 4"]).replace("xllcorner 500000", "xllcorner 500050")),
        ("wide.asc", &grid(&["9 9 9 9 9", "4 4 4 4 4"])),
    ]);
    // In each, the first three cells get 2, 4 and 2, at 0, 1 and 2 minutes.
    for demand in ["zone.csv", "shifted.asc", "wide.asc --region 500050,5000000,500250,5000100"] {
        let plan = desk.json(&(evaluate(demand, "f.asc") + " --radius 1min"));
        for (field, expected) in [("total_demand", 8.0), ("travel", 8.0), ("demand_within", 6.0)] {
            assert_close(&plan[field], expected, 1e-7);
        }
    }
    let far_end = desk.json(&evaluate("wide.asc --region 500200,5000000,500400,5000100", "f.asc"));
    assert_close(&far_end["travel"], 4.0 * (2.0 + 3.0), 1e-7);
}

#[test]
fn demand_out_of_reach_is_counted_and_a_part_with_a_hundredth_needs_a_site() {
    let desk = Desk::with(&[
        SITE,
        ("wet.csv", "x,y\n500240,5000050\n"),
        ("f.asc", &grid(&["0.01 0.01 -1 0.01"])),
        ("few.asc", &grid(&["500 490 3 2 5"])),
        ("many.asc", &grid(&["500 400 0 100"])),
    ]);
    let plan = desk.warns(&evaluate("few.asc", "f.asc"), &["10 (1%)", "5 is outside"]);
    assert_eq!([&plan["total_demand"], &plan["demand_unreachable"]], [1000.0, 10.0]);
    assert_close(&plan["mean_distance"], 490.0 / 990.0, 1e-7);
    desk.warns(&evaluate("few.asc", "f.asc").replace("site.csv", "wet.csv"), &["barrier", "100 m"]);

    let solve = |demand: &str, n: u8| format!("solve {demand} --friction f.asc -n {n} {UTM}");
    assert_eq!(desk.json(&solve("few.asc", 1))["demand_unreachable"], 10.0);
    desk.refuses(&solve("many.asc", 1), &["2 new sites", "100 round (500350, 5000050)"]);
    assert_close(&desk.quiet(&solve("many.asc", 2))["objective"], 400.0, 1e-7);
}

#[test]
fn what_cannot_be_reached_or_covered_is_said_with_its_place() {
    let desk = Desk::with(&[
        ("f.asc", &grid(&["0.01 0.01 -1 0.01"])),
        ("people.asc", &grid(&["400 300 100 100 100"])),
    ]);
    let solve = |flags: &str| format!("solve people.asc --friction f.asc {UTM} {flags}");
    let cover = |flags: &str| solve(&format!("--objective cover --radius 0.5 {flags}"));
    desk.refuses(&cover("--share 95"), &["80.0000%", "95.0000%"]);
    assert_eq!(desk.json(&cover("--share 80"))["n"], 3);
    assert_eq!(desk.json(&cover("--share 100 --out a.svg"))["objective"], 800.0);
    assert!(desk.read("a.svg").contains("20% unreachable · covering all that can be reached"));
    desk.warns(&cover("-n 2"), &["no site", "100 round (500350, 5000050)"]);
    let off_second = cover("--forbid 500100,5000000,500200,5000100");
    desk.refuses(&off_second, &["300 round (500150, 5000050)", "--radius 1"]);

    let range = desk.warns(&solve("-n 1..3 --fixed-cost 1"), &["3, is at the end of the range"]);
    assert_eq!([&range["curve"][0]["n"], &range["n"]], [2, 3]);
}

#[test]
fn pixels_across_the_edge_of_a_world_of_friction_are_on_it() {
    let world = |west: i32, row: &str| {
        format!("ncols 12\nnrows 1\nxllcorner {west}\nyllcorner -15\ncellsize 30\n{row}\n")
    };
    let desk = Desk::with(&[
        ("site.csv", "lon,lat\n165,0\n"),
        ("f.asc", &world(-180, &["0.001"; 12].join(" "))),
        ("people.asc", &world(0, "0 0 0 0 0 0 2 0 0 0 0 0")),
        ("astride.asc", &world(-15, "0 0 0 0 0 0 2 0 0 0 0 0")),
    ]);
    // No step crosses the edge, so the first cell is eleven from the last.
    let step = 0.001 * Geodesic.distance(geo::Point::new(0.0, 0.0), geo::Point::new(30.0, 0.0));
    for (demand, in_first) in [("people.asc", 2.0), ("astride.asc", 1.0)] {
        let plan = desk
            .json(&format!("evaluate {demand} --friction f.asc --sites site.csv --crs EPSG:4326"));
        assert_eq!(plan["demand_unreachable"], 0.0);
        assert_close(&plan["travel"], in_first * 11.0 * step, 1e-5);
    }
}

#[test]
fn unusable_friction_is_refused() {
    let desk = Desk::with(&[
        SITE,
        ("far.csv", "x,y\n600000,5000050\n"),
        ("good.asc", &grid(&["0.01 0.01"])),
        ("zero.asc", &grid(&["0.01 0"])),
        ("negative.asc", &grid(&["0.01 -0.5"])),
        ("classes.asc", &grid(&["1 7"])),
        ("speeds.csv", "class,km_per_hour\n1,6\n"),
    ]);
    let refuses = |demand: &str, friction: &str, expected: &str| {
        desk.refuses(&(evaluate(demand, friction) + " --out a.tif"), &[expected]);
    };
    refuses("site.csv", "zero.asc", "no data");
    refuses("site.csv", "negative.asc", "negative");
    refuses("site.csv", "classes.asc --speeds speeds.csv", "no speed: \"7\"");
    refuses("far.csv", "good.asc", "do not overlap");
    refuses("site.csv", "good.asc --radius 5km", "--radius");
    refuses("site.csv", "good.asc --scale-exponent 0.5", "--scale-exponent");
}

#[test]
fn the_raster_the_areas_and_the_isochrones_agree_with_the_report() {
    let desk = Desk::with(&[
        ("site.csv", "x,y\n500050,5000050\n500550,5000050\n"),
        ("f.asc", &grid(&["0.01 0.01 0.01 0.01 -1 0.01"])),
        ("people.asc", &grid(&["1 2 3 4 0 5"])),
    ]);
    let outputs = " --isochrones 90s,10 --out a.tif --out a.geojson --out a.gpkg --out a.svg";
    let plan = desk.quiet(&(evaluate("people.asc", "f.asc") + outputs));
    assert_eq!([&plan["sites"][0]["demand"], &plan["sites"][1]["demand"]], [10.0, 5.0]);
    let band = |band| Reader::new().with_band(band).demand(desk.path("a.tif")).unwrap();
    assert!((band(1).field().total() - (1.0 + 2.0 + 3.0)).abs() < 1e-6);
    assert_eq!(band(2).field().total(), 4.0 * 1.0 + 2.0);
    assert_eq!(band(2).frame().crs().to_string(), "EPSG:32633");

    let layer: Value = serde_json::from_str(&desk.read("a.geojson")).unwrap();
    let hectares_and_demand = |kind: &str| {
        let features = layer["features"].as_array().unwrap().iter();
        let measured = |feature: &Value| {
            let mut polygons = feature["geometry"]["coordinates"].clone();
            if feature["geometry"]["type"] == "Polygon" {
                polygons = Value::Array(vec![polygons]);
            }
            let rings: Vec<Vec<Vec<(f64, f64)>>> = serde_json::from_value(polygons).unwrap();
            let area = |ring| geo::Polygon::new(geo::LineString::from(ring), vec![]).signed_area();
            let area: f64 = rings.into_iter().flatten().map(area).sum();
            [area / 1e4, number(&feature["properties"]["demand"])]
        };
        Vec::from_iter(features.filter(|one| one["properties"]["kind"] == kind).map(measured))
    };
    assert_eq!(hectares_and_demand("area"), [[4.0, 10.0], [1.0, 5.0]]);
    assert_eq!(hectares_and_demand("isochrone"), [[5.0, 15.0], [3.0, 8.0]]);
    assert!(desk.read("a.svg").contains("Travel time, min"));
    for stored in ["a.geojson", "a.gpkg"] {
        let again = desk.json(&evaluate("people.asc", "f.asc").replace("site.csv", stored));
        assert_eq!(again["travel"], plan["travel"]);
    }
}

#[test]
fn lakeland_needs_no_file_and_gives_the_same_on_any_number_of_threads() {
    let desk = Desk::with(&[]);
    let solve = "solve --example lakeland --friction lakeland -n 4 --effort quick";
    let plan = desk.json(&format!("{solve} --threads 1 --out plan.csv"));
    assert_eq!(plan, desk.json(&format!("{solve} --threads 3")));
    let in_plane = desk.json("evaluate --example lakeland --sites plan.csv");
    assert_close(&plan["total_demand"], number(&in_plane["total_demand"]), 1e-9);
    let again = desk.json("evaluate --example lakeland --friction lakeland --sites plan.csv");
    assert_close(&again["travel"], number(&plan["objective"]), 1e-12);
}
