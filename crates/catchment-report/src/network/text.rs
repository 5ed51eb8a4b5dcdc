//! A network plan's readable report.

use catchment_model::NetworkOutcome;
use catchment_network::Method;

use crate::numbers::{counted, readable};
use crate::summary::{Summary, unproven};
use crate::units::{Quantity, Ruler};

pub fn summary(plan: &NetworkOutcome, ruler: &Ruler) -> Summary {
    let graph = plan.problem.network().graph();
    let facilities = counted(plan.sites.len(), "facility", "facilities");
    let links = counted(graph.links().len(), "link", "links");
    let nodes = counted(graph.nodes(), "node", "nodes");

    let mut summary = Summary::default();
    summary.line("Plan", format!("{facilities} on {}, by {}", plan.shape, plan.method));
    summary.line("Demand", format!("{} on {links} and {nodes}", readable(plan.total_demand, 7)));
    summary.line("Travel", format!("{}, {}", ruler.travel(plan.travel), claim(plan)));
    if let Some(bound) = plan.bound.filter(|&bound| bound < plan.travel && !plan.optimal) {
        summary.bound(plan.travel, bound, Quantity::Travel, ruler);
    }
    summary.line("Distance", format!("mean {}", ruler.length(plan.travel / plan.total_demand)));
    summary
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
