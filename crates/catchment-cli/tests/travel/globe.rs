//! Geodesic distance, against Karney's algorithm.

use geo::{Distance, Geodesic, Point};

use crate::assert_close;
use crate::common::{Desk, number};

/// Longitude, latitude and demand.
const CITIES: [[f64; 3]; 7] = [
    [174.8, -36.8, 3.0],
    [-157.9, 21.3, 2.0],
    [139.7, 35.7, 3.0],
    [-122.4, 37.8, 3.0],
    [-0.1, 51.5, 1.0],
    [-70.7, -33.4, 1.0],
    [103.8, 1.3, 1.0],
];

fn travel(site: Point) -> f64 {
    CITIES.iter().map(|&[x, y, demand]| demand * Geodesic.distance(Point::new(x, y), site)).sum()
}

fn desk() -> Desk {
    let rows: String = CITIES.iter().map(|[x, y, demand]| format!("{x},{y},{demand}\n")).collect();
    Desk::with(&[("cities.csv", &format!("lon,lat,demand\n{rows}"))])
}

#[test]
fn the_whole_world_is_measured_on_the_globe_unless_a_plane_is_asked_for() {
    let desk = desk();
    let best = CITIES.iter().map(|&[x, y, _]| travel(Point::new(x, y))).fold(f64::MAX, f64::min);
    assert_close(&desk.json("select cities.csv -n 1")["objective"], best, 1e-5);
    desk.refuses("solve cities.csv -n 1 --metric euclidean", &["geodesic"]);
    desk.refuses("solve cities.csv -n 1 --objective center", &["select"]);
}

#[test]
fn one_site_is_no_worse_than_any_of_a_fine_grid_and_reads_back() {
    let desk = desk();
    let plan = desk.json("solve cities.csv -n 1 --out plan.geojson --out plan.svg");
    assert_eq!(plan["metric"], "geodesic");
    assert!(plan["bound"].is_null() && plan["optimal"] == false);
    let site = Point::new(number(&plan["sites"][0]["x"]), number(&plan["sites"][0]["y"]));
    assert_close(&plan["travel"], travel(site), 1e-5);
    let on_grid =
        |k: u32| Point::new(f64::from(k % 120) * 3.0 - 180.0, f64::from(k / 120) * 3.0 - 90.0);
    assert!((0..120 * 61).all(|k| travel(site) <= travel(on_grid(k)) * (1.0 + 1e-6)));
    let again = desk.json("evaluate cities.csv --sites plan.geojson");
    assert_close(&again["travel"], number(&plan["travel"]), 1e-9);
}

#[test]
fn land_and_areas_may_run_past_the_180th_meridian() {
    let desk = Desk::with(&[
        ("cities.csv", "lon,lat,demand\n-179,-16,50\n175,-20,2\n0,50,1\n-70,-30,1\n"),
        ("pacific.csv", "wkt\n\"POLYGON((170 -30,190 -30,190 0,170 0,170 -30))\"\n"),
    ]);
    let site = |flags: &str| {
        let plan = desk.json(&format!("solve cities.csv -n 1 {flags}"));
        Point::new(number(&plan["sites"][0]["x"]), number(&plan["sites"][0]["y"]))
    };
    // A place with most of the demand is the median.
    let metres_off = |flags: &str| Geodesic.distance(site(flags), Point::new(-179.0, -16.0));
    assert!(metres_off("--within 170,-30,190,0") < 1.0);
    assert!(metres_off("--within 170,-30,-170,0") < 1.0);
    assert!(metres_off("--forbid 170,-30,190,0") > 9e5);
    let plan = desk.json("solve cities.csv -n 1 --report-by pacific.csv");
    assert_eq!(plan["report_by"][0]["demand"], 52.0);
}
