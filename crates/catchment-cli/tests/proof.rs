//! `--prove` and `--certificate`.

mod common;

use common::{Desk, number};
use serde_json::Value;

/// Two squares of side 2 with a point at each corner, and rows that do not count. In squared distance
/// the best one, two and three sites travel 216, 16 and 12.
const CORNERS: &str =
    "x,y,weight\n0,0,1\n2,0,1\n5,5,0\n0,2,1\n2,2,1\n10,0,1\n12,0,1\n10,2,1\n12,2,1\n7,7,\n";
const SOLVE: &str = "solve p.csv --crs plane --skip-missing --metric squared";

fn desk() -> Desk {
    Desk::with(&[("p.csv", CORNERS), ("s.csv", "x,y\n0,0\n10,0\n")])
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|value| value.as_f64().unwrap_or(f64::NAN)).collect()
}

fn text(desk: &Desk, words: &str) -> String {
    String::from_utf8(desk.command(words).output().unwrap().stdout).unwrap()
}

/// Checks that a result's bound is below the optimum, and within this share of it.
fn assert_bounds(result: &Value, optimum: f64, share: f64) {
    let (cost, bound) = (number(&result["cost"]), number(&result["bound"]));
    assert!(bound <= optimum && bound * (1.0 + share) >= optimum, "{bound} for {optimum}");
    assert!((number(&result["gap"]) - (cost / bound - 1.0)).abs() < 1e-12);
}

#[test]
fn a_solve_is_proven_for_one_n_a_range_or_a_free_n() {
    let desk = desk();
    assert!(desk.json(&format!("{SOLVE} -n 2")).get("bound").is_none());
    for (flags, optimum, share) in [
        ("-n 2 --prove", 16.0, 0.01),
        ("-n 1 --prove 0.01% --rate 2 --unit-cost 1", 440.0, 1e-4),
        ("-n 1..3 --prove 0.1", 12.0, 1e-3),
        ("--fixed-cost 5 --prove 0.1", 26.0, 1e-3),
        ("-n 2 --within 0,3,12,4 --prove 0.1", 48.0, 1e-3),
        ("-n 0 --existing s.csv --prove 0.1", 32.0, 1e-3),
    ] {
        let result = desk.json(&format!("{SOLVE} {flags}"));
        assert_bounds(&result, optimum, share);
        assert_eq!(result["proof_stop"], "reached", "{flags}");
    }
    let report = text(&desk, &format!("{SOLVE} -n 2 --prove"));
    assert!(
        report.contains("proven within 0.") && report.contains("% of the best possible"),
        "{report}"
    );
}

#[test]
fn an_evaluation_keeps_its_sites_and_says_what_could_be_saved() {
    let desk = desk();
    let evaluate =
        "evaluate p.csv --crs plane --skip-missing --metric squared --sites s.csv --prove";
    let result = desk.json(evaluate);
    assert_bounds(&result, 16.0, 0.01);
    assert_eq!((number(&result["cost"]), number(&result["found_saving"])), (32.0, 16.0));
    assert_eq!(number(&result["max_saving"]), 32.0 - number(&result["bound"]));
    assert!(text(&desk, evaluate).contains("could save at most 16"));

    assert_bounds(&desk.json(&format!("{evaluate} --within 0,-1,12,0")), 24.0, 0.01);
    let warnings = ["does not hold 2 of the sites", "bound is above this plan's cost"];
    let off_land = desk.warns(&format!("{evaluate} --within 0,5,12,6"), &warnings);
    assert!(number(&off_land["bound"]) > 32.0 && off_land["gap"].is_null());
}

#[test]
fn a_better_plan_from_the_proof_replaces_a_local_minimum() {
    let desk = Desk::with(&[("p.csv", CORNERS), ("s.csv", "x,y\n6,0\n6,2\n")]);
    let result = desk.json(&format!("{SOLVE} --start s.csv --method sla --prove"));
    assert_eq!((number(&result["cost_before_proof"]), number(&result["cost"])), (208.0, 16.0));
    assert_eq!(result["sites"][0]["y"], 1.0);
}

#[test]
fn a_certificate_has_a_multiplier_for_every_row_and_adds_up_to_the_bound() {
    let desk = desk();
    let result = desk.json(&format!("{SOLVE} -n 2 --certificate c.json"));
    let certificate: Value = serde_json::from_str(&desk.read("c.json")).unwrap();
    let [multipliers, weights, x, y] =
        ["multipliers", "weights", "x", "y"].map(|key| numbers(&certificate[key]));
    assert_eq!(weights, [1.0, 1.0, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.0]);
    assert_eq!((multipliers.len(), multipliers[2], x[3], y[3]), (10, 0.0, 0.0, 2.0));
    let charge = number(&certificate["charge"]);
    assert!(
        (multipliers.iter().sum::<f64>() - 2.0 * charge - number(&result["bound"])).abs() < 1e-6
    );

    // In squared distance, the best site for any set of points is its centroid.
    let rows = [0, 1, 3, 4, 5, 6, 7, 8];
    for set in 1..256 {
        let own: Vec<_> = (0..8).filter(|bit| set >> bit & 1 == 1).map(|bit| rows[bit]).collect();
        let [cx, cy] =
            [&x, &y].map(|along| own.iter().map(|&row| along[row]).sum::<f64>() / own.len() as f64);
        let saving =
            |&row: &usize| multipliers[row] - (x[row] - cx).powi(2) - (y[row] - cy).powi(2);
        assert!(own.iter().map(saving).sum::<f64>() <= charge);
    }
}

#[test]
fn with_no_time_the_bound_is_zero() {
    let result = desk().json("solve --example lakeland -n 50 --prove --time-limit 0");
    assert_eq!((number(&result["bound"]), &result["gap"]), (0.0, &Value::Null));
    assert_eq!(result["proof_stop"], "time_limit");
}

#[test]
fn what_cannot_be_proven_is_refused_by_name() {
    let desk = desk();
    let evaluate = "evaluate p.csv --crs plane --skip-missing --sites s.csv";
    desk.refuses("solve --example slope -n 2 --certificate c.json", &["--certificate", "points"]);
    desk.refuses(&format!("{SOLVE} -n 2 --certificate c.csv"), &["c.csv", ".json"]);
    desk.refuses(
        &format!("{SOLVE} -n 2 --certificate c.json --out c.json"),
        &["two different outputs"],
    );
    desk.refuses(&format!("{SOLVE} -n 2 --prove -1"), &["percentage"]);
    desk.refuses("solve -n 2 --prove p.csv", &["goes before --prove"]);
    desk.refuses(
        &format!("{evaluate} --prove --capacity 3 --unmet-cost 9"),
        &["--prove", "--unmet-cost"],
    );
    desk.refuses(&format!("{evaluate} --within 0,0,1,1"), &["--within", "--prove"]);
    desk.refuses(
        "solve p.csv --skip-missing -n 2 --prove --crs EPSG:4326 --metric geodesic",
        &["--prove", "in a plane"],
    );
}
