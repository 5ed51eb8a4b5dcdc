//! `solve --objective cover` and `center` in the plane.

mod common;

use common::{Desk, number};

const TOWNS: &str = "id,x,y,weight\na,0,0,5\nb,6,8,1\nc,30,0,3\nd,60,0,2\n";
const HALVES: &str = r#"{"type": "FeatureCollection", "features": [
  {"type": "Feature", "properties": {"name": "West"}, "geometry": {"type": "Polygon", "coordinates": [[[-9,-9],[40,-9],[40,20],[-9,20],[-9,-9]]]}},
  {"type": "Feature", "properties": {"name": "East"}, "geometry": {"type": "Polygon", "coordinates": [[[40,-9],[70,-9],[70,20],[40,20],[40,-9]]]}}]}"#;
const COVER: &str = "solve towns.csv --crs plane --objective cover --radius 5";
const CENTER: &str = "solve towns.csv --crs plane --objective center";

fn desk() -> Desk {
    let depots = [("depot.csv", "x,y\n60,3\n"), ("limited.csv", "x,y,capacity\n60,3,4\n")];
    Desk::with(&[("towns.csv", TOWNS), ("halves.geojson", HALVES), depots[0], depots[1]])
}

/// The first two towns are just two radii apart.
#[test]
fn cover_gives_its_objective_its_proof_and_who_is_covered() {
    let desk = desk();
    let plan =
        desk.json(&format!("{COVER} -n 2 --assignments who.csv --out plan.csv --out plan.svg"));
    for field in ["objective", "bound", "demand_within"] {
        assert_eq!(number(&plan[field]), 9.0, "{field}");
    }
    assert_eq!(
        (&plan["model"], &plan["optimal"], number(&plan["gap"])),
        (&"cover".into(), &true.into(), 0.0)
    );
    assert_eq!(
        ["x", "y", "demand_within"].map(|field| number(&plan["sites"][0][field])),
        [3.0, 4.0, 6.0]
    );
    let who = desk.read("who.csv");
    assert!(
        who.lines().skip(1).map(|row| row.contains(",true,")).eq([true, true, true, false]),
        "{who}"
    );
    let map = desk.read("plan.svg");
    assert!(
        ["81.82% within 5", "Within 5", "Demand not covered"].iter().all(|text| map.contains(text))
    );
    let again = desk.quiet("evaluate towns.csv --crs plane --sites plan.csv --radius 5");
    assert_eq!(again["demand_within"], plan["objective"]);
}

#[test]
fn a_share_sets_the_number_and_a_range_gives_a_curve() {
    let desk = desk();
    for (flags, n) in [("", 3), ("--share 80", 2), ("--share 50", 1), ("--existing depot.csv", 2)] {
        let plan = desk.json(&format!("{COVER} {flags}"));
        assert_eq!([&plan["n"], &plan["n_bound"]], [n, n], "{flags}");
        assert_eq!(plan["optimal"], true);
    }
    let plan = desk.json(&format!("{COVER} -n 0..2 --existing depot.csv"));
    let curve = plan["curve"].as_array().unwrap();
    assert!(curve.iter().map(|point| number(&point["objective"])).eq([2.0, 8.0, 11.0]));
    assert_eq!(number(&plan["existing_within"]), 2.0);
}

#[test]
fn the_center_keeps_to_districts_and_land() {
    let desk = desk();
    let plan = desk.json(&format!("{CENTER} -n 3 --districts halves.geojson"));
    assert!(
        (number(&plan["objective"]) - 5.0).abs() < 1e-9
            && plan["max_distance"] == plan["objective"]
    );
    let districts = plan["districts"].as_array().unwrap();
    assert_eq!([&districts[0]["n"], &districts[1]["n"]], [2, 1]);
    assert_eq!(number(&districts[1]["max_distance"]), 0.0);
    let plan = desk.json(&format!("{CENTER} -n 2 --within 0,0,40,10 --metric manhattan"));
    assert!((number(&plan["objective"]) - 20.0).abs() < 1e-9 && plan["optimal"] == true);
}

#[test]
fn a_density_has_a_bound_only_under_prove() {
    let (desk, solve) =
        (desk(), "solve --example lakeland --objective cover --radius 4km -n 3 --effort quick");
    let plan = desk.json(&format!("{solve} --out plan.svg"));
    assert!(plan["bound"].is_null() && plan["optimal"] == false);
    assert!(desk.read("plan.svg").contains("Blue where it is covered"));
    let proven = desk.json(&format!("{solve} --prove 2"));
    let (covered, bound) = (number(&proven["objective"]), number(&proven["bound"]));
    assert!(proven["proof_stop"] == "reached" && proven["optimal"] == false);
    assert!((number(&proven["gap"]) - (bound - covered) / bound).abs() < 1e-12);
    assert!(covered < bound && covered >= 0.98 * bound);
}

#[test]
fn a_run_that_is_cut_short_does_not_claim_its_share() {
    let solve = "solve --example tracts --objective cover --radius 3km --time-limit 0";
    let output = desk().command(solve).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("short of the 100%"));
    assert!(String::from_utf8_lossy(&output.stderr).contains("raise --time-limit"));
}

#[test]
fn bad_numbers_and_what_only_the_median_takes_are_refused_by_name() {
    let desk = desk();
    desk.refuses("solve towns.csv --crs plane --objective cover -n 2", &["--radius"]);
    desk.refuses("solve towns.csv --crs plane --objective cover -n 2 --radius -1", &["--radius"]);
    desk.refuses("solve towns.csv --crs plane --share 50", &["--share", "--objective cover"]);
    desk.refuses(&format!("{COVER} --share 101"), &["--share"]);
    desk.refuses(&format!("{COVER} --share 50 -n 2"), &["--share", "-n"]);
    desk.refuses(
        &format!("{COVER} --share 90 --within 0,0,40,10"),
        &["at most 81.8181%", "9 of 11"],
    );
    desk.refuses(
        "solve towns.csv --crs EPSG:4326 --objective center -n 2 --metric geodesic",
        &["--metric geodesic"],
    );
    desk.refuses(CENTER, &["-n"]);
    desk.refuses(&format!("{CENTER} -n 2 --existing limited.csv"), &["--ignore-capacities"]);
    let flags = [
        "--capacity 9",
        "--balanced",
        "--single-source",
        "--scale-exponent 0.5",
        "--min-load 1",
        "--budget 9",
        "--max-distance 9",
        "--unmet-cost 1",
        "--fixed-cost 1",
        "--method sla",
        "--max-iterations 3",
        "--trace t.csv",
        "--evolution e.svg",
        "--certificate c.json",
        "--metric squared",
    ];
    for flag in flags {
        let name = flag.split(' ').next().unwrap();
        desk.refuses(&format!("{COVER} -n 2 {flag} --out plan.svg"), &[name, "cannot take"]);
    }
}
