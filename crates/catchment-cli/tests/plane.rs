//! `solve`, `evaluate`, `estimate` and `line`, as a script would use them.

mod common;

use approx::assert_relative_eq;
use common::{Desk, number};
use geo::{Distance, Geodesic, Point};
use serde_json::Value;

const SLOPE: &str = "--density 100+10*x+5*y --region 0,0,100,100";
const TOWNS: &str =
    "name,lat,lon,population\nA,50.85,4.35,12\nB,51.22,4.40,5\nC,50.63,5.57,2\nD,51.05,3.72,3\n";

#[test]
fn evaluate_gives_the_closed_form() {
    let desk = Desk::with(&[("site.csv", "x,y\n0.5,0.5\n")]);
    let report = desk.json("evaluate --density 1 --region 0,0,1,1 --sites site.csv --fixed-cost 2 --unit-cost 3 --rate 10");
    assert_eq!(
        (&report["format"], &report["unit"], &report["metric"]),
        (&1.into(), &Value::Null, &"euclidean".into())
    );
    assert_relative_eq!(
        number(&report["cost"]),
        5.0 + 10.0 * (2f64.sqrt() + 1f64.asinh()) / 6.0,
        max_relative = 1e-13
    );
}

#[test]
fn every_output_reads_back_as_the_same_sites() {
    let desk = Desk::with(&[("towns.csv", TOWNS)]);
    for demand in ["towns.csv", "--example tracts"] {
        let plan = desk.json(&format!("solve {demand} -n 2 --metric squared --out p.csv --out p.geojson --out p.json --out p.svg --out p.png"));
        for sites in ["p.csv", "p.geojson", "p.json"] {
            let again = desk.json(&format!("evaluate {demand} --metric squared --sites {sites}"));
            assert_relative_eq!(
                number(&again["travel"]),
                number(&plan["travel"]),
                max_relative = 1e-10
            );
        }
        assert!(
            desk.read("p.svg").contains("Service area")
                && std::fs::read(desk.path("p.png")).unwrap().starts_with(b"\x89PNG")
        );
    }
}

#[test]
fn longitude_and_latitude_give_geodesic_metres() {
    let report = Desk::with(&[("towns.csv", TOWNS)]).json("solve towns.csv -n 1");
    assert_eq!([number(&report["sites"][0]["x"]), number(&report["sites"][0]["y"])], [4.35, 50.85]);
    let others = [(4.40, 51.22, 5.0), (5.57, 50.63, 2.0), (3.72, 51.05, 3.0)];
    let geodesic: f64 = others
        .iter()
        .map(|&(x, y, people)| {
            people * Geodesic.distance(Point::new(4.35, 50.85), Point::new(x, y))
        })
        .sum();
    assert_relative_eq!(number(&report["travel"]), geodesic, max_relative = 1e-4);
    assert_eq!(report["unit"], "m");
}

#[test]
fn bad_input_exits_with_2_and_writes_nothing() {
    let desk = Desk::with(&[
        ("towns.csv", TOWNS),
        ("minus.csv", &TOWNS.replace(",5\n", ",-5\n")),
        ("zero.csv", "x,y,w\n500,500,0\n"),
    ]);
    let cases: [(&str, &[&str]); 10] = [
        ("minus.csv -n 1", &["minus.csv", "row 3", "population", "negative"]),
        ("zero.csv -n 1", &["zero.csv", "no demand"]),
        ("towns.csv -n 0", &["from 1"]),
        ("towns.csv -n 5", &["only 4 distinct points"]),
        ("towns.csv -n 1 --out towns.csv", &["is an input"]),
        ("towns.csv -n 1 --out nowhere/p.csv", &["folder does not exist"]),
        ("towns.csv -n 2 --method vertex-cg", &["demand at points", "auto"]),
        ("--density 2x --region 0,0,1,1 -n 1", &["character 2"]),
        ("--density x-0.5 --region 0,0,1,1 -n 1", &["not negative"]),
        ("--density 1 --region 0,0,0,1 -n 1", &["empty"]),
    ];
    cases.iter().for_each(|(words, expected)| {
        desk.refuses(&format!("solve {words} --out plan.geojson"), expected)
    });
    assert_eq!(desk.read("towns.csv"), TOWNS);
}

#[test]
fn a_time_limit_gives_the_best_so_far() {
    let report =
        Desk::with(&[]).json(&format!("solve {SLOPE} -n 300 --effort thorough --time-limit 0"));
    assert_eq!(
        (&report["stop"], report["sites"].as_array().unwrap().len()),
        (&"time_limit".into(), 300)
    );
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_gives_the_best_so_far() {
    let desk = Desk::with(&[]);
    let child = desk
        .command(&format!("solve {SLOPE} -n 2000 --effort thorough --json"))
        .stdout(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    // The handler is in place once its thread and the solver's have started.
    while std::fs::read_dir(format!("/proc/{}/task", child.id())).unwrap().count() < 3 {
        std::thread::yield_now();
    }
    assert!(
        std::process::Command::new("sh")
            .args(["-c", &format!("kill -INT {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    let report: Value = serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(report["stop"], "interrupted");
}

#[test]
fn a_named_method_leaves_a_trace_and_pictures() {
    let desk = Desk::with(&[("start.csv", "x,y\n40,70\n76,42\n")]);
    let files = "--trace t.csv --trace t.svg --evolution e.svg";
    let report = desk.json(&format!(
        "solve {SLOPE} --metric squared --method shooting --start start.csv {files}"
    ));
    assert_eq!(report["stop"], "saddle");
    assert!(desk.read("t.csv").starts_with("iteration,travel,cost,step,gradient_norm,events\n0,"));
    assert_eq!(desk.read("t.csv").lines().count() as f64, number(&report["iterations"]) + 2.0);
    assert!(
        desk.read("t.svg").contains("Gradient norm") && desk.read("e.svg").contains("Iteration 1:")
    );
}

#[test]
fn a_range_reports_and_plots_its_curve() {
    let desk = Desk::with(&[("towns.csv", TOWNS)]);
    let report = desk.json("solve towns.csv -n 1..4 --out p.svg");
    assert_eq!((&report["curve"][3]["n"], number(&report["curve"][3]["travel"])), (&4.into(), 0.0));
    assert!(desk.read("p.svg").contains("Francis bound"));
}

#[test]
fn line_finds_the_cheapest_n() {
    let desk = Desk::with(&[]);
    let report = desk.json("line --density 10+5*x --span 0,100 --fixed-cost 12000 --out l.svg");
    assert_relative_eq!(number(&report["cost"]), 166_242.94, epsilon = 0.01);
    assert!(
        report["boundaries"].as_array().unwrap().len() == 6
            && report["sites"][0].get("y").is_none()
    );
    desk.refuses("line --density 1 --span 5,5 -n 1", &["span is empty"]);
}

#[test]
fn estimate_shares_facilities_among_districts() {
    let west = r#"{"type":"Feature","properties":{"name":"West"},"geometry":{"type":"Polygon","coordinates":[[[0,0],[0.5,0],[0.5,1],[0,1],[0,0]]]}}"#;
    let report = Desk::with(&[("west.geojson", west)])
        .json("estimate --density x^3 --region 0,0,1,1 -n 80 --districts west.geojson --out e.svg");
    assert_eq!(report["districts"][0]["district"], "West");
    assert_relative_eq!(number(&report["districts"][0]["n"]), 10.0, max_relative = 1e-8);
    assert_relative_eq!(
        number(&report["travel"]),
        0.377_196_735_5 / (27.0 * 80.0_f64).sqrt(),
        max_relative = 1e-8
    );
}

#[test]
fn a_closed_pipe_is_no_error_and_a_bad_path_is_found_before_solving() {
    let (desk, (reader, writer)) = (Desk::with(&[]), std::io::pipe().unwrap());
    drop(reader);
    assert!(desk.command("solve --example slope -n 3").stdout(writer).status().unwrap().success());
    // The count would be refused too, but only once solving starts.
    desk.refuses(
        "solve --example slope -n 2000000 --out missing/plan.json",
        &["cannot write", "missing"],
    );
    desk.refuses("solve --example slope -n 2000000", &["1000000"]);
}
