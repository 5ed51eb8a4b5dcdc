//! OpenStreetMap and line layers, against closed forms.

use std::path::Path;

use crate::common::Desk;
use crate::{UTM, assert_close};

/// The metres in 0.01° eastwards and northwards at the equator.
const EAST: f64 = 1113.1949;
const NORTH: f64 = 1105.7428;

fn minutes(metres: f64, km_per_hour: f64) -> f64 {
    0.06 * metres / km_per_hour
}

/// With the extracts that `make.py` in their folder describes.
fn town() -> Desk {
    let desk = Desk::with(&[("speeds.csv", "class,km_per_hour\nfootway,10\n")]);
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../catchment-io/tests/data/osm");
    for name in ["town.osm.pbf", "town-uncompressed.osm.pbf", "railway.osm.pbf"] {
        std::fs::copy(folder.join(name), desk.path(name)).unwrap();
    }
    desk
}

fn trip(desk: &Desk, heading: &str, [from, to]: [&str; 2], flags: &str) -> String {
    std::fs::write(desk.path("home.csv"), format!("{heading}\n{from}\n")).unwrap();
    std::fs::write(desk.path("site.csv"), format!("{heading}\n{to}\n")).unwrap();
    format!("evaluate home.csv --sites site.csv --network {flags}")
}

#[test]
fn each_mode_and_direction_takes_its_own_way() {
    let desk = town();
    let check = |ends, flags: &str, expected| {
        for extract in ["town.osm.pbf", "town-uncompressed.osm.pbf"] {
            let words = trip(&desk, "lon,lat", ends, &format!("{extract} {flags}"));
            assert_close(&desk.warns(&words, &["1 node that it lacks"])["travel"], expected, 1e-5);
        }
    };
    let (along, across) = (["0,0", "0.02,0"], ["0.01,0", "0.01,0.01"]);
    check(along, "", minutes(2.0 * EAST, 40.0));
    check(along, "--ignore-maxspeed", minutes(2.0 * EAST, 65.0));
    check(along, "--direction from-site", minutes(2.0 * (EAST + NORTH), 25.0));
    check(across, "--mode walk", minutes(NORTH, 5.0));
    check(across, "--mode cycle", minutes(2.0 * EAST + NORTH, 15.0));
    check(across, "--speeds speeds.csv", minutes(NORTH, 10.0));

    let beside = ["0.005,-0.001", "0.015,0"];
    check(beside, "", minutes(0.1 * NORTH, 5.0) + minutes(EAST, 40.0));
    check(beside, "--off-road free", minutes(EAST, 40.0));
    // The driveway is nearer than the ring, but leads nowhere.
    check(["-0.001,0", "0.01,0"], "--off-road 2", minutes(0.1 * EAST, 2.0) + minutes(EAST, 40.0));
}

#[test]
fn a_site_goes_to_the_best_vertex_for_the_direction_of_travel() {
    let desk = town();
    std::fs::write(desk.path("homes.csv"), "lon,lat\n0,0\n0.01,0\n0.02,0\n").unwrap();
    for (direction, longitude) in [("to-site", 0.02), ("from-site", 0.0)] {
        let plan = desk
            .json(&format!("solve homes.csv --network town.osm.pbf -n 1 --direction {direction}"));
        assert!((plan["sites"][0]["x"].as_f64().unwrap() - longitude).abs() < 1e-7);
        assert_close(&plan["bound"], minutes(3.0 * EAST, 40.0), 1e-5);
    }
}

#[test]
fn an_unusable_extract_is_refused() {
    let desk = town();
    let whole = std::fs::read(desk.path("town.osm.pbf")).unwrap();
    std::fs::write(desk.path("cut.osm.pbf"), &whole[..whole.len() - 9]).unwrap();
    let (near, far) = (["0,0", "0.02,0"], ["3,3", "3.1,3"]);
    desk.refuses(&trip(&desk, "lon,lat", near, "cut.osm.pbf"), &["damaged"]);
    desk.refuses(&trip(&desk, "lon,lat", near, "railway.osm.pbf"), &["no roads"]);
    desk.refuses(&trip(&desk, "lon,lat", far, "town.osm.pbf"), &["no roads near"]);
}

#[test]
fn lines_have_their_own_speeds_costs_and_directions() {
    let lines = "wkt,kmh,minutes,way\n\
        \"LINESTRING(500000 5000000,504000 5000000)\",60,7,yes\n\
        \"LINESTRING(504000 5000000,504000 5003000)\",30,1,no\n\
        \"LINESTRING(500000 5000000,504000 5003000)\",100,2,-1\n";
    let desk = Desk::with(&[("lines.csv", lines)]);
    let check = |flags: &str, expected| {
        let ends = ["501000,5000000", "504000,5000000"];
        let plan = desk.json(&trip(&desk, "x,y", ends, &format!("lines.csv {UTM} {flags}")));
        assert_close(&plan["travel"], expected, 1e-12);
        plan["unit"].clone()
    };
    assert_eq!(check("", 3000.0), "m");
    assert_eq!(check("--speed kmh", 3.0), "min");
    assert_eq!(check("--distance minutes", 1.75 + 2.0 + 1.0), "min");
    check("--distance minutes --oneway way", 5.25);
    check("--speed kmh --oneway way --direction from-site", 6.0 + 3.0 + 1.0);
}

#[test]
fn a_street_that_is_given_once_each_way_is_left_either_way() {
    let lines = "wkt,minutes,way\n\
        \"LINESTRING(500000 5000000,501000 5000000)\",10,yes\n\
        \"LINESTRING(501000 5000000,500000 5000000)\",20,yes\n";
    let desk = Desk::with(&[("lines.csv", lines)]);
    for (site, expected) in [("500000,5000000", 2.0), ("501000,5000000", 9.0)] {
        let flags = format!("lines.csv {UTM} --distance minutes --oneway way");
        let plan = desk.json(&trip(&desk, "x,y", ["500100,5000010", site], &flags));
        assert_close(&plan["travel"], expected, 1e-12);
    }
}

#[test]
fn a_place_that_cannot_join_its_one_way_line_is_named_and_a_heading_gives_the_speeds_unit() {
    let lines = "wkt,speed_kmph,mph,speed_mps,way\n\
        \"LINESTRING(500000 5000000,520000 5000000)\",10,10,10,no\n\
        \"LINESTRING(502000 5000000,502000 5000300)\",10,10,10,yes\n";
    let desk = Desk::with(&[("lines.csv", lines)]);
    let ends = ["502000,5000300\n504000,5000000\n504001,5000000", "504000,5000000"];
    let words = trip(&desk, "x,y", ends, &format!("lines.csv {UTM} --oneway way"));
    desk.warns(&words, &["1 place is", "300 farther at (502000, 5000300)"]);
    for (column, km_per_hour) in [("speed_kmph", 10.0), ("mph", 16.09344), ("speed_mps", 36.0)] {
        let plan = desk.json(&format!("{words} --speed {column}"));
        assert_close(&plan["travel"], minutes(2001.0, km_per_hour), 1e-9);
    }
}

#[test]
fn a_gap_is_named_with_its_place_and_the_flag_that_closes_it() {
    let lines = "wkt\n\"LINESTRING(500000 5000000,504000 5000000)\"\n\
        \"LINESTRING(502000 5000001,502000 5001000)\"\n";
    let desk = Desk::with(&[("lines.csv", lines)]);
    let ends = ["502000,5001000\n500000,5000000", "504000,5000000"];
    let words = trip(&desk, "x,y", ends, &format!("lines.csv {UTM}"));
    assert_eq!(desk.warns(&words, &["502000", "--snap"])["demand_unreachable"], 1.0);
    assert_close(&desk.quiet(&format!("{words} --snap 2m"))["travel"], 7000.0, 1e-12);
    assert_close(&desk.json(&format!("{words} --largest-part"))["travel"], 6000.0, 1e-12);
}
