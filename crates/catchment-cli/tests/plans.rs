//! Plans that read back as they were solved, and the warnings about those that may mislead.

mod common;

use common::{Desk, number};
use serde_json::Value;

const CITY_AND_COUNTY: &str = r#"{"type": "FeatureCollection", "features": [
{"type": "Feature", "properties": {"name": "City"}, "geometry": {"type": "Polygon", "coordinates":
  [[[700,300], [700,1000], [300,1000], [300,300], [700,300]]]}},
{"type": "Feature", "properties": {"name": "County"}, "geometry": {"type": "Polygon", "coordinates":
  [[[1000,1000], [1000,0], [0,0], [0,1000], [300,1000], [300,300], [700,300], [700,1000], [1000,1000]]]}}]}"#;
const BORDER: &str = "x,y,weight\n100,900,10\n900,900,10\n500,100,100\n500,800,30\n";
const DISTRICTS: &str = "border.csv --crs plane --metric squared --districts districts.geojson";

fn ring_of_pixels(middle: &str) -> String {
    let header = "ncols 3\nnrows 3\nxllcorner 0\nyllcorner 0\ncellsize 1000\nNODATA_value -9999";
    format!("{header}\n10 10 10\n10 {middle} 10\n10 10 10\n")
}

/// How far the first site is from the middle of the ring, along the farther axis.
fn off_centre(plan: &Value) -> f64 {
    let offset = |axis| (number(&plan["sites"][0][axis]) - 1500.0).abs();
    offset("x").max(offset("y"))
}

#[test]
fn a_site_on_a_border_stays_in_its_district() {
    let desk = Desk::with(&[("border.csv", BORDER), ("districts.geojson", CITY_AND_COUNTY)]);
    // The county's two corners share a site on the city's border: 10 · (200² + 600²).
    let plan = desk.quiet(&format!("solve {DISTRICTS} -n 3 --out p.csv --out p.geojson"));
    for stored in ["p.csv", "p.geojson"] {
        let again = desk.quiet(&format!("evaluate {DISTRICTS} --sites {stored}"));
        assert_eq!(again["travel"], 4e6);
        // Sites that are read back are also named, by their numbers.
        let mut sites = again["sites"].clone();
        for site in sites.as_array_mut().unwrap() {
            site.as_object_mut().unwrap().remove("name");
        }
        assert_eq!(sites, plan["sites"]);
    }
}

#[test]
fn a_site_far_from_the_district_that_it_names_gets_a_warning() {
    let sites = "x,y,district\n500,800,County\n500,100,County\n";
    let desk = Desk::with(&[
        ("border.csv", BORDER),
        ("districts.geojson", CITY_AND_COUNTY),
        ("sites.csv", sites),
    ]);
    let plan = desk.warns(&format!("evaluate {DISTRICTS} --sites sites.csv"), &[": 1,", "County"]);
    assert_eq!(plan["sites"][0]["district"], "City");
}

#[test]
fn economies_of_scale_close_a_site() {
    let desk = Desk::with(&[("two.csv", "x,y,weight\n0,0,10\n1000,0,10\n")]);
    let flags = "two.csv --crs plane --scale-exponent 0.5 --unit-cost 10000";
    for command in ["evaluate --sites two.csv", "solve -n 2"] {
        let cost = number(&desk.json(&format!("{command} {flags}"))["cost"]);
        assert!((cost - (1e4 + 1e4 * 20_f64.sqrt())).abs() < 1e-6, "{command}: {cost}");
    }
}

#[test]
fn a_site_on_no_data_is_named_and_can_be_kept_off_it() {
    let desk =
        Desk::with(&[("lake.asc", &ring_of_pixels("-9999")), ("park.asc", &ring_of_pixels("0"))]);
    let free = desk.warns("solve lake.asc -n 1 --crs plane", &["site 1 ", "no data", "--on-land"]);
    assert!(off_centre(&free) < 1.0);
    let kept = off_centre(&desk.quiet("solve lake.asc -n 1 --crs plane --on-land"));
    assert!(500.0 < kept && kept < 502.0, "{kept}");
    assert!(off_centre(&desk.quiet("solve park.asc -n 1 --crs plane --on-land")) < 1.0);
    desk.quiet("solve park.asc -n 1 --crs plane");
}

#[test]
fn a_site_outside_every_zone_is_named_and_can_be_kept_inside() {
    let zone = |west: u32, demand: u32| {
        let east = west + 1000;
        let ring = format!("[[{west},0],[{east},0],[{east},1000],[{west},1000],[{west},0]]");
        format!(
            r#"{{"type":"Feature","properties":{{"pop":{demand}}},"geometry":{{"type":"Polygon","coordinates":[{ring}]}}}}"#
        )
    };
    let layer = |zones: &[String]| {
        format!(r#"{{"type":"FeatureCollection","features":[{}]}}"#, zones.join(","))
    };
    let zones = [zone(0, 5), zone(2000, 4), zone(1000, 0)];
    let desk = Desk::with(&[("apart.json", &layer(&zones[..2])), ("joined.json", &layer(&zones))]);
    let flags = "-n 1 --crs plane --metric squared";
    desk.warns(&format!("solve apart.json {flags}"), &["outside every zone", "--on-land"]);
    let kept = desk.quiet(&format!("solve apart.json {flags} --on-land"));
    assert!((number(&kept["sites"][0]["x"]) - 1000.0).abs() < 1e-3, "{kept}");
    desk.quiet(&format!("solve joined.json {flags}"));
}

#[test]
fn a_site_in_a_hole_of_the_region_is_named_though_a_zone_covers_it() {
    let square = "(1000 1000,9000 1000,9000 9000,1000 9000,1000 1000)";
    let hole = "(3000 3000,7000 3000,7000 7000,3000 7000,3000 3000)";
    let desk = Desk::with(&[
        ("zone.csv", &format!("wkt;pop\nPOLYGON({square});100\n")),
        ("ring.csv", &format!("wkt;name\nPOLYGON({square},{hole});ring\n")),
    ]);
    desk.warns("solve zone.csv --region ring.csv -n 1", &["--on-land"]);
    desk.quiet("solve zone.csv --region ring.csv -n 1 --on-land");
}

#[test]
fn forbidding_the_box_round_points_leaves_no_land() {
    let desk = Desk::with(&[("box.csv", "x,y,weight\n0,0,1\n1000,1000,1\n500,500,10\n")]);
    desk.refuses("solve box.csv --crs plane -n 1 --forbid=-5,-5,1005,1005", &["no land"]);
}

#[test]
fn assignments_keep_the_customers_ids() {
    let customers = "customer,x,y,weight\nACME,0,0,1\nNobody,5,5,0\n007,900,0,2\n";
    let desk = Desk::with(&[("ids.csv", customers)]);
    desk.quiet("solve ids.csv --crs plane -n 1 --id customer --assignments who.csv");
    let table = desk.read("who.csv");
    let rows: Vec<_> = table.lines().collect();
    assert_eq!(rows[0], "point,x,y,demand,site,distance,id");
    assert!(rows[1].ends_with(",ACME") && rows[2].starts_with("3,") && rows[2].ends_with(",007"));
}

#[test]
fn a_radius_may_have_a_unit() {
    let desk = Desk::with(&[("feet.csv", "x,y,weight\n980000,190000,5\n985000,190000,1\n")]);
    let within = |radius| {
        let flags = "feet.csv --crs EPSG:2263 -n 1 --metric manhattan";
        number(&desk.quiet(&format!("solve {flags} --radius {radius}"))["demand_within"])
    };
    assert_eq!(["1mi", "1.5km", "1600m", "1600"].map(within), [6.0, 5.0, 6.0, 5.0]);
    desk.warns("solve feet.csv --crs plane -n 1 --radius 2km", &["unit is unknown", "--radius"]);
    desk.refuses("solve feet.csv --crs plane -n 1 --radius 45min", &["km"]);
}

#[test]
fn a_squared_selection_takes_a_radius_with_a_unit_as_a_distance() {
    let desk = Desk::with(&[("row.csv", "x,y,weight\n500000,0,5\n501500,0,2\n503100,0,1\n")]);
    let cover = "select row.csv --crs EPSG:32631 --metric squared --objective cover -n 1 --radius";
    assert_eq!(desk.quiet(&format!("{cover} 1500m"))["objective"], 7.0);
    let bare = desk.warns(&format!("{cover} 1500"), &["reaches 38.73", "--radius 1500m"]);
    assert_eq!(bare["objective"], 5.0);
}

#[test]
fn a_cheapest_number_at_the_end_of_its_range_gets_a_warning() {
    let desk = Desk::with(&[]);
    // On this line n costs 25 / n + n, which is least at 5. On the square it is least at 4.
    let line = "line --density 1 --span 0,10 --fixed-cost 1";
    let square = "solve --density 1 --region 0,0,2,2 --fixed-cost 0.25";
    for command in [line, square] {
        desk.warns(&format!("{command} -n 1..3"), &["cheapest number, 3,", "-n"]);
        desk.warns(&format!("{command} -n 7..8"), &["cheapest number, 7,"]);
        desk.quiet(&format!("{command} -n 3..6"));
    }
    desk.quiet("line --density 1 --span 0,10 --fixed-cost 100 -n 1..3");
    desk.quiet("line --density 1 --span 0,10 -n 1..3");
}

#[test]
fn a_time_limit_bounds_the_search_for_the_cheapest_number() {
    let desk = Desk::with(&[]);
    let plan = desk.warns(
        "line --density 1 --span 0,10 --fixed-cost 1e-10 --time-limit 0.5",
        &["about 500000 ", "--time-limit"],
    );
    assert_eq!(plan["stop"], "time_limit");
}

#[test]
fn flags_and_columns_that_change_nothing_get_a_warning() {
    let desk = Desk::with(&[
        ("border.csv", BORDER),
        ("sites.csv", "x,y,capacity,existing\n500,800,100,no\n500,100,100,yes\n"),
        ("old.csv", "x,y\n100,900\n"),
    ]);
    for (words, expected) in [
        ("solve -n 1 --method sla --effort thorough", "--effort changes nothing"),
        ("solve -n 1 --ignore-capacities", "--ignore-capacities changes nothing"),
        ("solve -n 1 --on-land", "--on-land changes nothing"),
        ("solve --start sites.csv", "--start gives only positions"),
        ("evaluate --sites sites.csv --capacity 120", "--capacity replaces"),
        ("evaluate --sites sites.csv --existing old.csv", "not in --existing"),
    ] {
        desk.warns(&format!("{words} border.csv --crs plane"), &[expected]);
    }
}
