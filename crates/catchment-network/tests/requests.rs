//! What a request holds: a serialised method, and a monitor.

use std::time::Duration;

use catchment_geometry::{Cancellation, Monitor};
use catchment_network::{Chain, Density, Graph, Link, Method, NetworkError, Planner, Spot};

#[test]
fn a_method_is_written_in_kebab_case_and_read_in_snake_case_too() {
    assert_eq!(serde_json::to_string(&Method::BranchAndBound).unwrap(), r#""branch-and-bound""#);
    let read: [Method; 2] =
        serde_json::from_str(r#"["branch-and-bound", "branch_and_bound"]"#).unwrap();
    assert_eq!(read, [Method::BranchAndBound; 2]);
}

#[test]
fn a_time_limit_outlasts_a_later_interrupt_and_leaves_a_plan() {
    let chain = Chain::new([(0.0, 20.0, Density::parse("2 + sin(x)").unwrap())], []).unwrap();
    let shares: Vec<_> = (1..30).map(f64::from).collect();
    let expired = Monitor::new().with_time_limit(Duration::ZERO);
    let planner = Planner::new().with_shares(true).with_monitor(expired).with_interrupt(&|| false);
    let plan = planner.place_on_chain(&chain, &shares, &[]).unwrap();
    assert!(!plan.optimal && plan.sites.len() == 29 && plan.bound < plan.travel);
}

#[test]
fn a_cancelled_table_of_distances_is_an_error() {
    let graph = Graph::new(2, [Link::new(0, 1, 1.0)]).unwrap();
    let expired = Monitor::new().with_time_limit(Duration::ZERO);
    assert_eq!(
        graph.distances_with_monitor(&[Spot::Node(0)], &[Spot::Node(1)], expired),
        Err(NetworkError::Cancelled(Cancellation::TimeLimit))
    );
}
