//! What `select` does under each flag, and what it says where no plan exists.

use crate::{assert_column, assert_near, desk, ids};

const SELECT: &str = "select homes.csv --candidates sites.csv";

#[test]
fn a_full_site_sends_people_on_and_has_a_price() {
    let desk = desk(&[]);
    let flags = "--capacity size --fixed-cost fixed --assignments rows.csv --out map.svg";
    let report = desk.quiet(&format!("{SELECT} {flags} --out map.gpkg --out sites.xlsx"));
    // A takes 70 of d1 and d2, each of which B serves for 200 more.
    let travel = 60.0 * 100.0 + 50.0 * 200.0 + 60.0 * 100.0;
    assert_eq!((ids(&report), &report["optimal"]), ("ABC".to_owned(), &true.into()));
    assert_near(&report["travel"], travel);
    assert_near(&report["fixed_cost"], 12_000.0);
    assert_near(&report["objective"], travel + 12_000.0);
    assert_near(&report["mean_distance"], travel / 190.0);
    assert_column(&report["sites"], "load", &[70.0, 110.0, 10.0]);
    assert_column(&report["sites"], "utilisation", &[1.0, 110.0 / 130.0, 0.5]);
    assert_column(&report["sites"], "fixed_cost", &[9000.0, 1000.0, 2000.0]);
    assert_column(&report["sites"], "price", &[200.0, 0.0, 0.0]);
    let rows = desk.read("rows.csv");
    assert_eq!(
        (rows.lines().next(), rows.lines().count()),
        (Some("id,x,y,demand,site,distance,share"), 6)
    );
    assert!(desk.read("map.svg").contains("70 (100% full)"));
}

#[test]
fn costs_settle_the_number_of_sites() {
    let desk = desk(&[]);
    let run = |flags: &str| desk.json(&format!("{SELECT} --fixed-cost fixed {flags}"));
    // A and C have a travel of 12,000, and B and C of 36,000.
    for (flags, sites, objective) in [
        ("", "AC", 23_000.0),
        ("--rate 0.1", "BC", 6600.0),
        ("--budget 3000", "BC", 36_000.0),
        ("-n 1..3", "AC", 23_000.0),
        ("-n 3", "ABC", 24_000.0),
        ("--unmet-cost 150", "A", 22_500.0),
        ("--objective cover --radius 300", "BC", 3000.0),
        ("--objective cover --radius 100 --budget 9000", "A", 180.0),
        ("--objective center --budget 3000", "BC", 300.0),
    ] {
        let report = run(flags);
        assert_eq!(ids(&report), sites, "{flags}");
        assert_near(&report["objective"], objective);
    }
}

#[test]
fn unmet_demand_has_a_row_without_a_site() {
    let report = desk(&[]).json(&format!("{SELECT} -n 1 --capacity 100 --unmet-cost 1000"));
    assert_eq!(ids(&report), "A");
    assert_near(&report["demand_unmet"], 90.0);
    assert_near(&report["objective"], 40.0 * 100.0 + 90.0 * 1000.0);
    assert_near(&report["max_distance"], 100.0);
    assert!(report["points_unreached"].is_null());
    let rows = report["assignments"].as_array().unwrap();
    let unmet = rows.iter().filter(|row| row["site"].is_null());
    assert_near(&unmet.map(|row| row["demand"].as_f64().unwrap()).sum::<f64>().into(), 90.0);
}

#[test]
fn no_site_at_all_may_be_cheapest() {
    let desk = desk(&[]);
    let flags = "--fixed-cost 1e6 --unmet-cost 1 --out none.svg --out none.geojson --out none.csv";
    let report = desk.json(&format!("{SELECT} {flags}"));
    assert_eq!(ids(&report), "");
    assert_near(&report["objective"], 190.0);
}

#[test]
fn the_other_limits_bind() {
    let desk = desk(&[]);
    for (flags, sites, objective) in [
        // One home fits in A, and d3 is as near to B.
        ("-n 3 --capacity size --single-source", "ABC", 24_000.0),
        // C draws five from d3, at 3,700 more than from A.
        ("-n 2 --min-load 15", "AC", 30_500.0),
        ("-n 1 --max-distance 3700", "B", 73_000.0),
        ("-n 1 --max-distance 3.7km", "B", 73_000.0),
    ] {
        let report = desk.json(&format!("{SELECT} {flags}"));
        assert_eq!(ids(&report), sites, "{flags}");
        assert_near(&report["objective"], objective);
    }
    let report = desk.warns(&format!("{SELECT} -n 1..3 --capacity size"), &["no plan", ": 1"]);
    assert_column(&report["curve"], "objective", &[59_000.0, 22_000.0]);
}

#[test]
fn an_infeasible_problem_says_why_with_numbers_and_a_remedy() {
    let desk = desk(&[("old.csv", "id\nA\n")]);
    for (flags, expected) in [
        ("-n 1 --capacity size", &["130", "60 short", "190", "--unmet-cost", "-n"][..]),
        (
            "-n 3 --capacity 4000 --single-source --unweighted --load x",
            &["\"d4\"", "5000", "--capacity"],
        ),
        ("-n 3 --min-load 70", &["210", "20 more", "--min-load"]),
        ("-n 1 --existing old.csv --min-load 80 --capacity size", &["\"A\"", "80", "70"]),
        ("-n 2 --fixed-cost fixed --budget 2500", &["3000", "500 more", "--budget"]),
        ("-n 3 --max-distance 50", &["\"d1\", \"d3\"", "120", "--max-distance 100"]),
        ("-n 1 --max-distance 500", &["no plan serves all", "\"d4\"", "10"]),
    ] {
        desk.refuses(&format!("{SELECT} {flags} --out never.json"), expected);
    }
}

#[test]
fn flags_that_do_not_go_together_or_change_nothing_are_named() {
    let desk = desk(&[]);
    for (flags, expected) in [
        ("--budget 5", "needs --fixed-cost"),
        ("--capacity 100", "-n"),
        ("-n 2 --capacity 100,100", "one number"),
        ("-n 2 --objective center --unmet-cost 1", "the center serves all"),
        ("-n 2 --objective centrum:2 --capacity 100", "median, center and cover"),
        ("--objective cover --radius 9 --share 50 --fixed-cost 1 --budget 2", "--share"),
        ("-n 2 --capacity=-1", "not negative"),
        ("-n 2 --min-load nan", "finite"),
        ("-n 2 --max-distance 5min", "--max-distance"),
    ] {
        desk.refuses(&format!("{SELECT} {flags}"), &[expected]);
    }
    for (flags, expected) in [
        ("--single-source", "--single-source changes nothing"),
        ("--load demand", "--load changes nothing"),
        ("--objective cover --radius 100 --fixed-cost fixed", "--fixed-cost changes nothing"),
        ("--objective cover --radius 100 --unmet-cost 5", "--unmet-cost changes nothing"),
        ("--objective center --rate 2", "--rate changes nothing"),
    ] {
        assert_eq!(ids(&desk.warns(&format!("{SELECT} -n 2 {flags}"), &[expected])), "AC");
    }
}
