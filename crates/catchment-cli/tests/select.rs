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
