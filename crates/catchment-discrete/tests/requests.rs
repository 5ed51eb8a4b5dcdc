//! What a request holds: serialised choices, and a monitor.

use std::time::Duration;

use catchment_discrete::{Effort, FromFn, Objective, Selector, Siting};
use catchment_geometry::Monitor;

#[test]
fn choices_are_serialised_in_snake_case() {
    let choices = (Effort::Thorough, [Objective::WeightedCenter, Objective::Cover(5.0)]);
    let text = serde_json::to_string(&choices).unwrap();
    assert_eq!(text, r#"["thorough",["weighted_center",{"cover":5.0}]]"#);
    assert_eq!(choices, serde_json::from_str(&text).unwrap());
}

#[test]
fn a_time_limit_outlasts_a_later_interrupt_and_leaves_the_first_count() {
    let distances = FromFn::new(50, 50, |point, site| point.abs_diff(site) as f64);
    let expired = Monitor::new().with_time_limit(Duration::ZERO);
    let selector = Selector::new().with_monitor(expired).with_interrupt(&|| false);
    let selections = selector.select_each(&Siting::new(&distances), 3..=9).unwrap();
    assert_eq!(selections.len(), 1);
    assert!(selections[0].new_sites() == 3 && selections[0].bound <= selections[0].objective);
}
