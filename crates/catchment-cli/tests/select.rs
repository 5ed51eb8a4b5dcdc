//! `select` on each source of distances. The values are small enough to work out by hand.

mod common;

use common::{Desk, number};
use serde_json::Value;

const VILLAGES: &str = "id,x,y,people,side\n007,1000,500,5,west\n07,1003,500,40,west\n7,1004,500,9,east\n=1+1,1011,500,30,east\n";
const LONG: &str = "from,to,distance,demand\n01,A,1,2\n01,B,5,2\n02,A,4,3\n02,B,1,3\n03,C,2,1\n";
const WIDE: &str = "id,A,B,C,demand\n01,1,5,,2\n02,4,1,,3\n03,,,2,1\n";

fn ids(report: &Value) -> Vec<&str> {
    report["sites"].as_array().unwrap().iter().map(|site| site["id"].as_str().unwrap()).collect()
}

#[test]
fn points_give_a_proof_assignments_and_a_map() {
    let desk = Desk::with(&[("v.csv", VILLAGES)]);
    let report =
        desk.json("select v.csv -n 2 --out s.csv --out s.svg --out s.geojson --assignments a.csv");
    assert_eq!(
        (ids(&report), number(&report["objective"]), number(&report["bound"])),
        (vec!["07", "=1+1"], 24.0, 24.0)
    );
    assert!(report["optimal"] == true && number(&report["max_distance"]) == 3.0);
    assert!(
        desk.read("s.csv").contains("\n'=1+1,")
            && desk.read("a.csv").contains("007,1000.0,500.0,5.0,07,3.0")
    );
    assert_eq!(number(&desk.json("evaluate v.csv --sites s.geojson")["travel"]), 24.0);
}

#[test]
fn center_is_weighted_only_when_asked() {
    let desk = Desk::with(&[("v.csv", VILLAGES)]);
    let values = ["", "--weight people"].map(|flag| {
        number(&desk.json(&format!("select v.csv -n 1 --objective center {flag}"))["objective"])
    });
    assert_eq!(values, [7.0, 210.0]);
}

#[test]
fn long_and_wide_matrices_agree_and_missing_pairs_are_unreachable() {
    let desk = Desk::with(&[("long.csv", LONG), ("wide.csv", WIDE), ("open.csv", "id\nA\n")]);
    for matrix in ["long.csv", "wide.csv"] {
        let report = desk.json(&format!("select --matrix {matrix} -n 2"));
        assert_eq!(
            (ids(&report), number(&report["objective"]), &report["assignments"][0]["id"]),
            (vec!["B", "C"], 15.0, &"01".into())
        );
        assert_eq!(
            number(
                &desk.json(&format!("select --matrix {matrix} -n 1 --existing open.csv"))["objective"]
            ),
            16.0
        );
        desk.refuses(&format!("select --matrix {matrix} -n 1"), &["at least 2"]);
        desk.refuses(
            &format!("select --matrix {matrix} --objective cover --radius 1.5"),
            &["\"03\"", "radius of 2"],
        );
        desk.refuses(&format!("select --matrix {matrix} -n 2 --out map.svg"), &["no coordinates"]);
    }
}

#[test]
fn a_graph_gives_a_curve() {
    let desk =
        Desk::with(&[("tree.csv", "from,to,length\n1,2,1\n1,3,1\n1,4,1\n2,5,1\n3,6,1\n4,7,1\n")]);
    let report = desk.json("select --graph tree.csv -n 1..3 --out curve.svg");
    assert_eq!([0, 1, 2].map(|k| number(&report["curve"][k]["objective"])), [9.0, 7.0, 4.0]);
}

#[test]
fn streets_join_where_one_ends_on_another() {
    let streets = r#"{"type":"MultiLineString","coordinates":[[[1000,500],[1010,500]],[[1004,500],[1004,520]]]}"#;
    let desk =
        Desk::with(&[("streets.geojson", streets), ("p.csv", "x,y,w\n1001,499,9\n1005,510,1\n")]);
    assert_eq!(
        number(&desk.json("select p.csv --network streets.geojson -n 1")["objective"]),
        13.0
    );
}

#[test]
fn districts_serve_only_their_own() {
    let desk = Desk::with(&[("v.csv", VILLAGES)]);
    let report = desk.json("select v.csv -n 2 --district side");
    assert_eq!((number(&report["objective"]), &report["optimal"]), (78.0, &true.into()));
    assert_eq!(
        (&report["districts"][0]["district"], number(&report["districts"][0]["next_worth"])),
        (&"east".into(), 63.0)
    );
    desk.refuses("select v.csv -n 1 --district side", &["at least 2"]);
}

/// A 1e20 may stand for no route, or be meant. Either way the best pair avoids it.
#[test]
fn huge_entries_give_the_answer_that_missing_ones_do() {
    let huge = "id,a,b,c,d,e,f\nu,1e20,13,96,1,51,1e20\nv,96,29,65,64,1e20,7\nw,31,51,1,1,25,52\n\
                x,1e20,1e20,1e20,1e20,1e20,72\ny,43,32,32,62,64,1e20\n";
    let desk = Desk::with(&[("huge.csv", huge), ("gaps.csv", &huge.replace("1e20", ""))]);
    for matrix in ["huge.csv", "gaps.csv"] {
        let report = desk.json(&format!("select --matrix {matrix} -n 2 --effort quick"));
        assert_eq!((ids(&report), number(&report["objective"])), (vec!["d", "f"], 143.0));
        assert!(report["optimal"] == true && number(&report["gap"]) == 0.0);
    }
}

fn text(desk: &Desk, words: &str) -> String {
    String::from_utf8(desk.command(words).output().unwrap().stdout).unwrap()
}

/// Points on a lattice that is turned, so that few distances are equal.
fn scattered(count: usize) -> String {
    let rows = (0..count).map(|k| format!("{},{}\n", 1000 + k * 389 % 1009, 1000 + k * k % 997));
    rows.fold("x,y\n".to_owned(), |text, row| text + &row)
}

#[test]
fn the_gap_is_a_share_of_the_bound_and_there_is_none_without_one() {
    let desk = Desk::with(&[("p.csv", &scattered(120))]);
    let words = "select p.csv -n 12 --objective centrum:20 --effort quick";
    let report = desk.json(words);
    let [objective, bound, gap] = ["objective", "bound", "gap"].map(|key| number(&report[key]));
    assert!(bound < objective && gap == (objective - bound) / bound);
    let claim = text(&desk, words);
    let percent = claim.split("within ").nth(1).unwrap().split('%').next().unwrap();
    assert!((100.0 * gap..110.0 * gap).contains(&percent.parse().unwrap()), "{claim}");

    let words = "select p.csv -n 12 --objective center --time-limit 0";
    let report = desk.json(words);
    assert!(number(&report["bound"]) == 0.0 && report["gap"].is_null());
    assert!(report["stop"] == "time_limit" && !text(&desk, words).contains("of the best"));

    let report = desk.json("select p.csv -n 2 --objective cover --radius 200 --time-limit 0");
    assert_eq!(number(&report["gap"]), (120.0 - number(&report["objective"])) / 120.0);
}

#[test]
fn a_range_that_is_cut_short_says_how_far_it_came() {
    let desk = Desk::with(&[("v.csv", VILLAGES)]);
    let report = desk.warns("select v.csv -n 1..3 --time-limit 0", &["1 new site, and not for 3"]);
    assert_eq!(report["n"], 1);
}

#[test]
fn the_distances_say_whom_they_leave_out() {
    let desk = Desk::with(&[("m.csv", "id,P,Q,demand\na,5,20,1\nb,7,,1\ne,,,3\n")]);
    let words = "select --matrix m.csv -n 1 --objective cover --radius 10";
    let report = desk.json(words);
    let figures = ["objective", "mean_distance", "points_unreached", "demand_unreached"];
    assert_eq!(figures.map(|key| number(&report[key])), [2.0, 6.0, 1.0, 3.0]);
    assert!(text(&desk, words).contains("1 point with a demand of 3, unreachable"));
    desk.refuses("select --matrix m.csv -n 1", &["1 point is out of reach", "It is \"e\""]);
}

#[test]
fn points_without_demand_are_covered_too_with_a_warning_if_that_takes_a_site() {
    let points = |far: u32| format!("x,y,demand\n1000,1000,5\n1100,1000,5\n{far},1000,0\n");
    let desk = Desk::with(&[("far.csv", &points(5000)), ("near.csv", &points(1150))]);
    let words = |file: &str| format!("select {file} --crs plane --objective cover --radius 200");
    assert_eq!(desk.warns(&words("far.csv"), &["1 site would not be needed"])["n"], 2);
    assert_eq!(desk.quiet(&words("near.csv"))["n"], 1);
}

#[test]
fn streets_in_parts_are_named_with_their_gap() {
    let streets = |lines: &str| format!(r#"{{"type":"MultiLineString","coordinates":[{lines}]}}"#);
    let desk = Desk::with(&[
        ("homes.csv", "id,x,y,demand\nh1,1100,505,10\nh2,1500,525,1\nh3,2900,505,10\n"),
        ("sites.csv", "id,x,y\nA,2000,500\nB,1200,500\n"),
        ("loose.geojson", &streets("[[1000,500],[3000,500]],[[1480,530],[1520,535]]")),
        ("gap.geojson", &streets("[[1000,500],[2000,500]],[[2000.3,500],[3000,500]]")),
        ("unused.geojson", &streets("[[1000,500],[3000,500]],[[1480,930],[1520,930]]")),
    ]);
    let words = |streets: &str| {
        format!("select homes.csv --crs plane --candidates sites.csv -n 1 --network {streets}")
    };
    let loose = ["2 parts", "1 point (\"h2\")", "40.31", "30, at (1480, 530)", "--largest-part"];
    desk.refuses(&words("loose.geojson"), &loose);
    desk.warns(&words("loose.geojson --objective cover --radius 1000"), &loose);
    desk.refuses(&words("gap.geojson"), &["\"h3\"", "0.3, at (2000.3, 500)"]);
    assert_eq!(number(&desk.quiet(&words("unused.geojson"))["objective"]), 18_300.0);
}
