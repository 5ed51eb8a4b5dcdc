//! `catchment network`.

mod common;

use common::{Desk, number};
use serde_json::{Value, json};

fn road() -> Value {
    json!({ "nodes": [{"id": "a", "demand": 1}, {"id": "b"}],
            "links": [{"from": "a", "to": "b", "length": 4, "density": [1, 3]}],
            "supplies": [2, 3],
            "existing": [{"from": "a", "to": "b", "offset": 0.5, "supply": 4}] })
}

fn desk(problem: &Value) -> Desk {
    Desk::with(&[("p.json", &problem.to_string())])
}

#[test]
fn a_result_reads_back_as_existing_sites_in_either_direction() {
    let mut problem = road();
    let first = desk(&problem).json("network p.json --out p.svg --out p.csv --stretches s.csv");
    assert!(
        first["optimal"] == true
            && first["shape"] == "chain"
            && first["sites"][0]["existing"] == true
    );
    (problem["existing"], problem["supplies"]) = (first["sites"].clone(), json!([]));
    problem["links"] = json!([{"from": "b", "to": "a", "length": 4, "density": "3 - x/2"}]);
    let again = desk(&problem).json("network p.json");
    assert!(
        again["stop"] == "evaluated"
            && (number(&again["travel"]) - number(&first["travel"])).abs() < 1e-9
    );
}

#[test]
fn periods_add_a_facility_each() {
    let links = json!([{"from": 1, "to": 2, "length": 8, "density": 1}]);
    let periods = json!([{"growth": 2}, {"links": [{"from": 2, "to": 1, "density": 4}]}]);
    let plan = desk(&json!({ "links": links, "supplies": [8], "periods": periods }))
        .json("network p.json");
    assert_eq!(
        [0, 1, 2].map(|period| number(&plan["periods"][period]["travel"]).round()),
        [16.0, 24.0, 32.0]
    );
}

#[test]
fn a_line_layer_is_solved_and_drawn() {
    let street = |people: f64, line: Value| json!({ "type": "Feature", "properties": { "people": people }, "geometry": { "type": "LineString", "coordinates": line } });
    let mut features = vec![
        street(2.0, json!([[1000, 0], [1200, 0]])),
        street(1.0, json!([[1100, 0], [1100, 100]])),
    ];
    let layer =
        |features: &[Value]| desk(&json!({ "type": "FeatureCollection", "features": features }));
    let tee = layer(&features);
    let plan = tee.json("network p.json --supplies 1,2 --out o.geojson --out o.png");
    // One arm from its middle, and two from the junction.
    assert!(plan["shape"] == "tree" && (number(&plan["travel"]) - 125.0).abs() < 1e-9);
    assert_eq!(tee.read("o.geojson").matches("LineString").count(), 3);
    tee.refuses("network p.json", &["--supplies"]);
    // Each arm from its middle.
    let three = tee.json("network p.json --supplies 1,1,1");
    assert!(three["method"] == "search" && (number(&three["travel"]) - 75.0).abs() < 1e-6);
    assert!((74.5..=75.0).contains(&number(&three["bound"])) && three["stop"] == "converged");
    features.push(street(5.0, json!([[1000, 50], [1010, 50]])));
    layer(&features)
        .refuses("network p.json --supplies 1,2", &["disconnected", "feature 3", "--largest-part"]);
    assert_eq!(
        layer(&features).json("network p.json --supplies 1,2 --largest-part")["travel"],
        plan["travel"]
    );
}

#[test]
fn bad_problems_are_named() {
    let cases: [(&str, Value, &[&str]); 9] = [
        ("/supplies", json!([2, 4]), &["10", "9", "--shares"]),
        ("/supplies", json!([6, -1]), &["-1", "positive"]),
        ("/links/0/to", json!("c"), &["link 1", "\"c\"", "unknown"]),
        ("/links/0/length", json!(0), &["link 1", "\"a\"", "positive"]),
        ("/links/0/density", json!("1 - x"), &["link 1", "negative"]),
        ("/links/0/density", json!([1, 2, 3]), &["link 1", "pair"]),
        ("/nodes", json!([{"id": "a"}, {"id": "b"}, {"id": "far"}]), &["disconnected", "\"far\""]),
        ("/nodes/1/id", json!("a"), &["twice"]),
        ("/existing/0/offset", json!(5), &["existing facility 1", "off the link"]),
    ];
    for (field, value, expected) in cases {
        let mut problem = road();
        *problem.pointer_mut(field).unwrap() = value;
        desk(&problem).refuses("network p.json --out o.json", expected);
    }
    desk(&road()).refuses("network p.json --out o.geojson", &["coordinates"]);
    assert_eq!(
        desk(&road()).json("network p.json --supplies 20,30 --shares")["sites"],
        desk(&road()).json("network p.json")["sites"]
    );
}

#[test]
fn a_given_order_is_no_bound_on_the_others() {
    let links = json!([{"from": "a", "to": "b", "length": 10, "density": [0, 10]}]);
    let desk = desk(&json!({ "links": links, "supplies": [40, 10] }));
    let best = desk.json("network p.json");
    assert!((number(&best["travel"]) - 62.04129).abs() < 1e-5);
    assert!(best["optimal"] == true && number(&best["gap"]) == 0.0);
    let given = desk.json("network p.json --method given");
    assert!((number(&given["travel"]) - 72.496).abs() < 1e-3);
    assert!(given["optimal"] == false && given["bound"].is_null() && given["gap"].is_null());
    // Equal supplies have only one order.
    assert_eq!(desk.json("network p.json --method given --supplies 25,25")["optimal"], true);
}

#[test]
fn the_search_can_be_asked_for_on_a_chain() {
    let desk = desk(&road());
    let [exact, found] =
        ["auto", "search"].map(|word| desk.json(&format!("network p.json --method {word}")));
    assert!(exact["method"] == "dynamic" && found["method"] == "search");
    let best = number(&exact["travel"]);
    assert!(
        (number(&found["travel"]) - best).abs() < 1e-6 && number(&found["bound"]) <= best + 1e-8
    );
}

#[test]
fn a_search_that_is_cut_short_has_a_true_bound_and_its_gap() {
    let link =
        |from: u32| json!({"from": from, "to": from + 1, "length": 5, "density": [1, 3 + from]});
    let desk = desk(&json!({ "links": ([0, 1, 2].map(link)) }));
    let words = "network p.json --shares --supplies 1,2,3,4,5,6,7,8,9,10,11,12";
    let best = number(&desk.json(words)["travel"]);
    let hasty = desk.json(&format!("{words} --method branch-and-bound --time-limit 0"));
    let [travel, bound, gap] = ["travel", "bound", "gap"].map(|key| number(&hasty[key]));
    assert!(bound < best && best <= travel * (1.0 + 1e-12) && gap == (travel - bound) / bound);
}
