//! A network plan's readable report.

use catchment_model::{Frame, NetworkOutcome};
use catchment_network::Method;

use super::{json, site_table};
use crate::error::Result;
use crate::numbers::{counted, length, readable};
use crate::summary::{Summary, unproven};
use crate::table::Table;

pub fn of(plan: &NetworkOutcome) -> Result<String> {
    let graph = plan.problem.network().graph();
    let facilities = counted(plan.sites.len(), "facility", "facilities");
    let links = counted(graph.links().len(), "link", "links");
    let nodes = counted(graph.nodes(), "node", "nodes");

    let mut summary = Summary::default();
    summary.line("Plan", format!("{facilities} on {}, by {}", plan.shape, plan.method));
    summary.line("Demand", format!("{} on {links} and {nodes}", readable(plan.total_demand, 7)));
    summary.line("Travel", format!("{}, {}", readable(plan.travel, 10), claim(plan)));
    summary.line("Distance", format!("mean {}", mean_distance(plan)));
    Ok(summary.finish(&plan.inputs)
        + &site_table(plan)?.text()
        + &Table::of(json::periods(plan))?.text())
}

pub fn mean_distance(plan: &NetworkOutcome) -> String {
    length(plan.travel / plan.total_demand, 1, plan.problem.frame().and_then(Frame::unit))
}

/// How good the last period's plan is known to be.
pub fn claim(plan: &NetworkOutcome) -> String {
    let is_optimal = plan.periods.last().is_some_and(|last| last.optimal);
    if plan.method == Method::Given && plan.sites.iter().any(|site| !site.existing) {
        "the least for the supplies in this order".to_owned()
    } else if plan.method == Method::Given && is_optimal {
        "the best allocation for these sites".to_owned()
    } else if is_optimal && plan.periods.len() > 1 {
        "the best for the last period, given the earlier sites".to_owned()
    } else if is_optimal {
        "proven optimal".to_owned()
    } else {
        unproven(plan.gap, plan.cut_short)
    }
}
