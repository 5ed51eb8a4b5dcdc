//! What users stored with a release still opens whole. `stored/format-1/commands.txt` says how each
//! result was written.

mod common;

use std::path::Path;

use approx::assert_relative_eq;
use common::{Desk, number};
use serde_json::{Value, json};

/// A copy of the stored files.
fn stored() -> Desk {
    let desk = Desk::with(&[]);
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored/format-1");
    for entry in folder.read_dir().unwrap().map(Result::unwrap) {
        std::fs::copy(entry.path(), desk.path(entry.file_name().to_str().unwrap())).unwrap();
    }
    desk
}

fn parsed(desk: &Desk, name: &str) -> Value {
    serde_json::from_str(&desk.read(name)).unwrap()
}

/// Checks that today's result has every field of the stored one, with the same value.
#[track_caller]
fn assert_holds(today: &Value, stored: &Value, place: &str) {
    match stored {
        Value::Object(fields) => {
            for (key, value) in fields {
                let found = today.get(key).unwrap_or_else(|| panic!("{place}.{key} is gone"));
                assert_holds(found, value, &format!("{place}.{key}"));
            }
        }
        Value::Array(items) => {
            assert_eq!(today.as_array().map(Vec::len), Some(items.len()), "{place}");
            for (index, item) in items.iter().enumerate() {
                assert_holds(&today[index], item, &format!("{place}[{index}]"));
            }
        }
        Value::Number(_) => {
            let (today, stored) = (number(today), number(stored));
            // Stored degrees are rounded to a micrometre, which shows in a travel near zero.
            let allowed = 1e-7 * stored.abs() + 1e-3;
            assert!((today - stored).abs() <= allowed, "{place}: {today}, not {stored}");
        }
        _ => assert_eq!(today, stored, "{place}"),
    }
}

#[test]
fn plans_evaluate_as_they_were_solved_from_every_format() {
    let desk = stored();
    for (name, problem) in [
        ("towns-plan", "towns.csv --metric squared"),
        ("zones-plan", "zones.geojson --metric squared --districts zones.geojson"),
        ("slope-plan", "--example slope --metric manhattan"),
    ] {
        let mut plan = parsed(&desk, &format!("{name}.json"));
        // These tell how the plan was found, not what it is.
        for key in ["stop", "iterations", "evaluations", "inputs", "districts"] {
            plan.as_object_mut().unwrap().remove(key);
        }
        for format in ["json", "csv", "geojson"] {
            let today = desk.json(&format!("evaluate {problem} --sites {name}.{format}"));
            assert_holds(&today, &plan, &format!("{name}.{format}"));
        }
    }
}

#[test]
fn a_plan_starts_a_solve_that_ends_no_worse() {
    let desk = stored();
    let travel = number(&parsed(&desk, "towns-plan.json")["travel"]);
    for format in ["json", "csv", "geojson"] {
        let today = desk.json(&format!(
            "solve towns.csv --metric squared --existing depots.csv --capacity 90 --start towns-plan.{format}"
        ));
        assert_eq!(today["sites"].as_array().unwrap().len(), 4);
        assert!(number(&today["travel"]) <= travel * (1.0 + 1e-7), "{format}");
    }
}

#[test]
fn a_selection_reads_back_as_existing_sites() {
    let desk = stored();
    let choice = parsed(&desk, "choice.json");
    for format in ["json", "csv", "geojson"] {
        let today = desk.json(&format!("select towns.csv -n 0 --existing choice.{format}"));
        for key in ["objective", "sites", "assignments"] {
            assert_holds(&today[key], &choice[key], &format!("choice.{format}: {key}"));
        }
    }
}

#[test]
fn a_plan_on_a_line_is_a_start_that_needs_no_step() {
    let desk = stored();
    let plan = parsed(&desk, "line-plan.json");
    let today = desk.json(
        "line --density 10+5*x --span 0,100 --start line-plan.csv --method descent --max-iterations 0",
    );
    assert_holds(&today["sites"], &plan["sites"], "line-plan.csv");
}

#[test]
fn network_problems_give_their_stored_results() {
    let desk = stored();
    for name in ["road", "growth", "ring"] {
        let today = desk.json(&format!("network {name}.json"));
        let mut plan = parsed(&desk, &format!("{name}-plan.json"));
        // The release had no bound on a network with cycles, and so no proof.
        if plan["bound"].is_null() {
            assert!(number(&today["bound"]) <= number(&plan["travel"]) * (1.0 + 1e-9), "{name}");
            plan.as_object_mut().unwrap().retain(|key, _| key != "bound" && key != "optimal");
        }
        assert_holds(&today, &plan, name);
    }
}

#[test]
fn a_network_result_reads_back_as_existing_sites() {
    let desk = stored();
    for name in ["road", "ring"] {
        let plan = parsed(&desk, &format!("{name}-plan.json"));
        let mut problem = parsed(&desk, &format!("{name}.json"));
        problem["existing"] = plan["sites"].clone();
        problem["supplies"] = json!([]);
        std::fs::write(desk.path("again.json"), problem.to_string()).unwrap();
        let today = desk.json("network again.json");
        assert_relative_eq!(number(&today["travel"]), number(&plan["travel"]), max_relative = 1e-9);
    }
}

#[test]
fn a_later_format_is_refused_by_name() {
    let desk = stored();
    for name in ["towns-plan.json", "road.json"] {
        let mut later = parsed(&desk, name);
        later["format"] = json!(2);
        std::fs::write(desk.path(name), later.to_string()).unwrap();
    }
    desk.refuses("evaluate towns.csv --sites towns-plan.json", &["format 2", "later release"]);
    desk.refuses("network road.json", &["format 2", "later release"]);
}
