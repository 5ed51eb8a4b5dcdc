//! Archives and layers, as they are named on the command line.

mod common;

use std::io::Write;
use std::path::Path;
use std::process::Stdio;

use approx::assert_relative_eq;
use common::{Desk, number};

/// A folder with the readers' samples. Their towns are 10 at (0, 0), 20 at (400, 0) and 10 at
/// (400, 800); in `result.gpkg`, the second is the site.
fn desk() -> Desk {
    let desk = Desk::with(&[("homes.csv", "x,y\n500400,5600300\n")]);
    let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("../catchment-io/tests/data/formats");
    for name in ["project.gpkg", "result.gpkg", "towns.fgb", "zones.parquet", "zones.tar.gz"] {
        std::fs::copy(samples.join(name), desk.path(name)).unwrap();
    }
    desk
}

#[test]
fn each_use_of_a_file_names_its_own_layer() {
    let desk = desk();
    for words in [
        "evaluate result.gpkg#demand --sites result.gpkg#sites",
        "evaluate result.gpkg --layer demand --sites result.gpkg#sites",
        "evaluate result.gpkg#demand --sites result.gpkg --layer sites",
        "evaluate result.gpkg --layer demand --sites result.gpkg",
        "evaluate towns.fgb --sites result.gpkg --layer sites",
        "evaluate towns.fgb --sites result.gpkg",
    ] {
        let plan = desk.quiet(words);
        assert_relative_eq!(number(&plan["mean_distance"]), 300.0, max_relative = 1e-9);
    }
}

#[test]
fn one_layer_does_not_serve_twice_in_silence() {
    let words = "evaluate project.gpkg --layer towns --sites ./project.gpkg";
    desk().warns(words, &["\"towns\" each time", "project.gpkg#LAYER"]);
}

#[test]
fn a_layer_that_was_meant_for_another_file_leaves_the_choice_open() {
    let words = "evaluate result.gpkg --layer demand --sites project.gpkg";
    desk().refuses(words, &["it has the layers \"zones\", \"towns\""]);
}

#[test]
fn a_stored_result_lists_its_sites_without_a_layer_being_named() {
    let desk = desk();
    std::fs::write(desk.path("m.csv"), "id,Liège,Łódź,Gent\np,1,9,2\nq,9,1,2\n").unwrap();
    let choice = desk.json("select --matrix m.csv --existing result.gpkg -n 1");
    assert_eq!(number(&choice["objective"]), 2.0);
    desk.refuses("select result.gpkg -n 1", &["\"demand\", \"sites\""]);
}

#[test]
fn the_binary_reads_every_format_and_from_a_pipe() {
    let desk = desk();
    let total = |plan: &serde_json::Value| number(&plan["total_demand"]);
    let plan = desk.json("evaluate zones.parquet --sites homes.csv");
    assert_relative_eq!(total(&plan), 1000.0, max_relative = 1e-9);
    if cfg!(unix) {
        let mut command = desk.command("evaluate /dev/stdin --sites homes.csv --json");
        let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut child = piped.spawn().unwrap();
        let archive = std::fs::read(desk.path("zones.tar.gz")).unwrap();
        child.stdin.take().unwrap().write_all(&archive).unwrap();
        let plan = serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();
        assert_relative_eq!(total(&plan), 1000.0, max_relative = 1e-9);
    }
}
