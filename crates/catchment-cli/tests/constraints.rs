//! The constraints of `solve` and `evaluate`.

mod common;

use common::{Desk, number};

const STRIP: &str = "--density 1 --region 0,0,4,1 --metric squared --crs plane";

#[test]
fn a_plan_with_existing_sites_and_capacities_reads_back_whole() {
    let desk = Desk::with(&[("old.csv", "name,x,y,capacity\nClinic,0.5,0.5,1\n")]);
    let plan = desk.json(&format!("solve {STRIP} -n 1 --existing old.csv --radius 0.5 --out p.csv --out p.geojson --out p.json --out p.svg"));
    let [old, new] = [0, 1].map(|site| &plan["sites"][site]);
    assert!(old["existing"] == true && old["name"] == "Clinic" && new["existing"] == false);
    // The border is held at 1, where the distances are ½ and 1½.
    for (value, truth) in [
        (&old["demand"], 1.0),
        (&old["price"], 2.0),
        (&new["x"], 2.5),
        (&plan["saving"], 12.0),
        (&plan["demand_within"], std::f64::consts::FRAC_PI_2),
    ] {
        assert!((number(value) - truth).abs() < 1e-3, "{plan}");
    }
    desk.refuses(
        &format!("evaluate {STRIP} --sites old.csv"),
        &["add up to 1", "--ignore-capacities"],
    );
    assert_eq!(
        desk.json(&format!("evaluate {STRIP} --sites old.csv --ignore-capacities"))["travel"],
        plan["existing_travel"]
    );
    for stored in ["p.csv", "p.geojson", "p.json", "p.csv --existing old.csv"] {
        let again = desk.json(&format!("evaluate {STRIP} --sites {stored}"));
        assert!(
            (number(&again["travel"]) - number(&plan["travel"])).abs() < 1e-7
                && again["sites"][0]["existing"] == true
        );
    }
}

#[test]
fn a_split_point_is_named() {
    let desk = Desk::with(&[
        ("people.csv", "x,y,demand\n0,0,2\n50,50,0\n5,0,4\n9,0,2\n"),
        ("sites.csv", "x,y\n0,0\n9,0\n"),
    ]);
    let plan = desk
        .json("evaluate people.csv --crs plane --sites sites.csv --balanced --assignments who.csv");
    assert!(
        plan["splits"][0]["point"] == 3 && plan["splits"][1].is_null() && plan["travel"] == 18.0
    );
    assert_eq!(
        [&plan["median_distance"], &plan["p90_distance"], &plan["max_distance"]].map(number),
        [0.0, 5.0, 5.0]
    );
    assert_eq!(desk.read("who.csv").lines().count(), 5);
}

#[test]
fn a_site_stays_off_forbidden_land_in_degrees_too() {
    let desk = Desk::with(&[("town.csv", "lon,lat\n10.0,50.1\n10.1,50.1\n10.05,50.11\n")]);
    let site = &desk.json("solve town.csv -n 1 --region 9,49,11,51 --forbid 9.52,50,10.6,50.5")["sites"]
        [0];
    assert!(
        (number(&site["y"]) - 50.0).abs() < 1e-7 && (number(&site["x"]) - 10.05).abs() < 1e-3,
        "{site}"
    );
}

#[test]
fn what_cannot_be_met_is_refused_with_numbers() {
    let desk = Desk::with(&[]);
    for (flags, expected) in [
        ("-n 3 --capacity 1", &["add up to 3", "demand is 4", "4 new facilities"][..]),
        ("-n 3 --capacity 2,2", &["2 capacities", "3 facilities"]),
        ("-n 2 --capacity 0", &["positive"]),
        ("-n 2 --forbid -1,-1,5,5", &["no land", "4", "36"]),
        ("-n 2 --within 0,0,1,1 --forbid 0,0,2,1", &["no land"]),
        ("-n 2 --balanced --method vertex-cg", &["capacities", "auto"]),
        ("-n 2 --unit-cost 1 --scale-exponent 0", &["exponent"]),
    ] {
        desk.refuses(&format!("solve {STRIP} {flags} --out p.json"), expected);
    }
}
