//! A file of points joined to a matrix by id.

use crate::common::Desk;

const POINTS: &str = "id,lon,lat,pop\nc,4.2,50,1\na,4,50,10\nb,4.1,50.1,2\n";
const MINUTES: &str = "from,to,time (min)\na,a,0\na,c,9\nb,a,4\nb,c,3\nc,a,8\nc,c,0\n";

#[test]
fn weights_and_positions_follow_the_ids_and_not_the_order() {
    let desk = Desk::with(&[("points.csv", POINTS), ("minutes.csv", MINUTES)]);
    let words = "select points.csv --matrix minutes.csv -n 1 --radius 240s --out map.svg";
    let choice = desk.quiet(words);
    assert_eq!([&choice["objective"], &choice["demand_within"]], [2.0 * 4.0 + 8.0, 12.0]);
    assert_eq!([&choice["sites"][0]["id"], &choice["unit"]], ["a", "min"]);
    assert!((choice["sites"][0]["x"].as_f64().unwrap() - 4.0).abs() < 1e-9);
}

#[test]
fn a_point_that_either_file_lacks_is_never_dropped_in_silence() {
    let desk = Desk::with(&[
        ("points.csv", POINTS),
        ("more.csv", &format!("{POINTS}d,4.3,50,7\n")),
        ("minutes.csv", MINUTES),
        ("longer.csv", &format!("{MINUTES}stranger,a,1\n")),
    ]);
    desk.refuses("select points.csv --matrix longer.csv -n 1", &["stranger"]);
    let words = "select more.csv --matrix minutes.csv -n 1";
    desk.refuses(words, &["--skip-unreachable"]);
    let choice = desk.warns(&format!("{words} --skip-unreachable"), &["unreachable"]);
    assert_eq!([&choice["demand_unreachable"], &choice["total_demand"]], [7.0, 20.0]);
}

#[test]
fn the_candidates_alone_can_put_a_matrix_on_the_map() {
    let desk = Desk::with(&[
        ("minutes.csv", MINUTES),
        ("sites.csv", "id,lon,lat\nc,4.2,50.5\n"),
        ("open.csv", "id,lon,lat\na,-73,41\n"),
        ("blank.csv", "id,lon,lat\nc,,\na,4,50\n"),
    ]);
    let words = "select --matrix minutes.csv -n 1 --candidates";
    desk.quiet(&format!("{words} sites.csv --existing open.csv --out plan.geojson --out plan.svg"));
    let layer: serde_json::Value = serde_json::from_str(&desk.read("plan.geojson")).unwrap();
    let features = layer["features"].as_array().unwrap();
    assert_eq!(features.len(), 2);
    for (feature, place) in features.iter().zip([[-73.0, 41.0], [4.2, 50.5]]) {
        let written = &feature["geometry"]["coordinates"];
        assert!((0..2).all(|axis| (written[axis].as_f64().unwrap() - place[axis]).abs() < 1e-9));
    }
    let choice = desk.warns(&format!("{words} blank.csv"), &["only its ids"]);
    assert_eq!(choice["objective"], 12.0);
}
