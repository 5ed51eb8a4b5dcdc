//! Workbooks, GeoPackages and accents, written and read back.

mod common;

use approx::assert_relative_eq;
use common::{Desk, number};

const TOWNS: &str = "id,x,y,demand\nLiège,150000,170000,9\n007,153000,171000,4\n\
                     =Gent,158000,176000,6\nMons,151000,179000,5\nHuy,159000,170500,2\n";
const DEGREES: &str = "id,lon,lat,demand\na,4.3,50.8,9\nb,4.4,51.2,4\nc,5.5,50.6,6\nd,3.7,51,5\n";
const DEPOT: &str = "name,x,y,capacity\nÉvère,152000,172000,7\n";
const MATRIX: &str = "id,A,B\n1,2,5\n2,4,1\n";
const ROAD: &str = r#"{"nodes":[{"id":"a","demand":1},{"id":2}],
    "links":[{"from":"a","to":2,"length":4,"density":1}],"supplies":[2,3]}"#;

fn desk() -> Desk {
    let placed = ROAD.replace(r#""demand":1"#, r#""demand":1,"x":0,"y":0"#);
    Desk::with(&[
        ("towns.csv", TOWNS),
        ("degrees.csv", DEGREES),
        ("depot.csv", DEPOT),
        ("matrix.csv", MATRIX),
        ("road.json", ROAD),
        ("placed.json", &placed.replace(r#"{"id":2}"#, r#"{"id":2,"x":4,"y":0}"#)),
    ])
}

const READ_BACK: [&str; 3] = ["plan.csv", "plan.xlsx", "plan.gpkg --layer sites"];
const WRITE_ALL: &str = "--out plan.csv --out plan.xlsx --out plan.gpkg";

#[test]
fn a_plan_reads_back_with_its_cost_names_and_limits() {
    let desk = desk();
    let plan = desk.json(&format!("solve towns.csv -n 2 --existing depot.csv {WRITE_ALL}"));
    for sites in READ_BACK {
        let again = desk.quiet(&format!("evaluate towns.csv --sites {sites}"));
        assert_relative_eq!(number(&again["cost"]), number(&plan["cost"]), max_relative = 1e-9);
        let depot = &again["sites"][0];
        assert!(depot["name"] == "Évère" && depot["existing"] == true, "{sites}: {depot}");
        assert_eq!(number(&depot["capacity"]), 7.0);
    }
}

#[test]
fn a_geopackage_keeps_any_system() {
    let desk = desk();
    let own_text = r#"PROJCS["Own",GEOGCS["WGS_84",DATUM["WGS_1984",SPHEROID["WGS_84",6378137,298.257223563]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["central_meridian",4.5],PARAMETER["scale_factor",1],UNIT["metre",1]]"#;
    for (file, crs) in [
        ("degrees.csv", "EPSG:4326"),
        ("towns.csv", "EPSG:31370"),
        ("towns.csv", "EPSG:3857"),
        ("towns.csv", "ESRI:54009"),
        ("towns.csv", "plane"),
        ("towns.csv", own_text),
        ("towns.csv", "+proj=laea +lat_0=50 +lon_0=4 +ellps=intl +towgs84=-87,-98,-121"),
        ("degrees.csv", "+proj=longlat +ellps=intl +towgs84=-87,-98,-121"),
    ] {
        let cost = |words: String| {
            let output = desk.command(&words).args(["--json", "--crs", crs]).output().unwrap();
            assert!(output.status.success(), "{crs}: {}", String::from_utf8_lossy(&output.stderr));
            number(&serde_json::from_slice::<serde_json::Value>(&output.stdout).unwrap()["cost"])
        };
        let solved = cost(format!("solve {file} -n 2 --out plan.gpkg"));
        let again = cost(format!("evaluate {file} --sites plan.gpkg --layer sites"));
        assert_relative_eq!(again, solved, max_relative = 1e-6);
    }
}

#[test]
fn a_choice_reads_back_with_its_ids() {
    let desk = desk();
    desk.json(&format!("select towns.csv -n 5 {WRITE_ALL}"));
    for sites in READ_BACK {
        let again = desk.quiet(&format!("evaluate towns.csv --sites {sites}"));
        let names: Vec<_> = (0..5).map(|site| again["sites"][site]["name"].clone()).collect();
        assert_eq!(names, ["Liège", "007", "=Gent", "Mons", "Huy"], "{sites}");
    }
}

#[test]
fn every_table_and_layer_is_written_the_same_each_time() {
    let desk = desk();
    for words in [
        "solve towns.csv -n 2 --out a.gpkg --assignments a.xlsx",
        "solve towns.csv -n 2 --out a.gpkg --trace a.xlsx",
        "select towns.csv -n 2 --out a.gpkg --assignments a.xlsx",
        "network placed.json --out a.gpkg --stretches a.xlsx",
        "estimate --example slope -n 30 --out a.gpkg --out a.xlsx",
    ] {
        let bytes = || {
            desk.json(words);
            ["a.gpkg", "a.xlsx"].map(|name| std::fs::read(desk.path(name)).unwrap())
        };
        let first = bytes();
        assert!(first[0].starts_with(b"SQLite format 3") && first[1].starts_with(b"PK"));
        assert!(first == bytes(), "{words}");
    }
}

#[test]
fn a_format_that_does_not_suit_is_refused_before_the_run() {
    let desk = desk();
    desk.refuses("select --matrix matrix.csv -n 1 --out a.gpkg", &["no coordinates"]);
    desk.refuses("select --matrix matrix.csv -n 1..2 --out a.gpkg", &["no coordinates"]);
    desk.refuses("network road.json --out a.gpkg", &["no coordinates"]);
    desk.refuses("line --density 1 --span 0,1 -n 2 --out a.gpkg", &["no map coordinates"]);
    desk.refuses("solve towns.csv -n 1 --assignments a.gpkg", &["a table is"]);
    desk.refuses("solve towns.csv -n 1 --trace a.gpkg", &["a trace is"]);
    desk.refuses("solve towns.csv -n 1 --evolution a.xlsx", &["the evolution is"]);
    desk.refuses("solve towns.csv -n 1 --out a.xls", &[".gpkg", ".xlsx"]);
}
