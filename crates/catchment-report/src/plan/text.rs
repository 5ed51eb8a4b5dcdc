//! The labelled lines of a plan in the plane.

use catchment_model::{Demand, PlanOutcome};

use super::{coverage, proof};
use crate::aim::SiteCounts;
use crate::distances::Distances;
use crate::numbers::{counted, readable};
use crate::summary::Summary;
use crate::totals::describe_unmet;
use crate::units::Ruler;

/// The split points that are named.
const MAX_SPLITS_NAMED: usize = 12;

pub fn summary(plan: &PlanOutcome, ruler: &Ruler) -> Summary {
    let facilities = SiteCounts::of(plan.new_sites(), plan.sites.len()).facilities();
    let unmet = plan.demand_unmet.unwrap_or(0.0);
    let mut summary = Summary::default();
    summary.line("Plan", format!("{facilities}, {} distance, {}", plan.metric, plan.stop));
    summary
        .line("Demand", format!("{} in {}", readable(plan.total_demand, 7), source(&plan.demand)));
    if let Some(coverage) = &plan.coverage {
        coverage::describe(plan, coverage, &mut summary, ruler);
    }
    summary.line("Travel", ruler.travel_and_mean(plan.travel, plan.total_demand - unmet));
    describe_unmet(&mut summary, unmet, plan.total_demand);
    if plan.cost != plan.travel {
        summary.line("Cost", ruler.cost(plan.cost));
    }
    if let Some(proof) = &plan.proof {
        proof::describe(plan, proof, &mut summary, ruler);
    }
    Distances::new(plan.distances, plan.radius).describe(&mut summary, plan.total_demand, ruler);
    add_remarks(plan, &mut summary, ruler);
    summary
}

/// The demand's name, with what it consists of.
pub fn source(demand: &Demand) -> String {
    let (title, contents) = (demand.title(), demand.summary());
    if contents.is_empty() { title.into() } else { format!("{title} ({contents})") }
}

/// The lines that only some plans have.
fn add_remarks(plan: &PlanOutcome, summary: &mut Summary, ruler: &Ruler) {
    if let Some(saving) = plan.saving {
        let travel = ruler.travel(saving.travel);
        let share =
            readable(100.0 * saving.travel / saving.travel_before.max(f64::MIN_POSITIVE), 3);
        let caveat = if saving.overloaded { ", if they had no limits" } else { "" };
        let text =
            format!("{travel}, or {share}% of the travel, over the existing sites alone{caveat}");
        summary.line("Saving", text);
    }
    if plan.closed > 0 {
        let closed = counted(plan.closed, "facility", "facilities");
        summary.line("Closed", format!("{closed} that did not pay"));
    }
    if let Some(spread) = plan.load_spread {
        let units = if plan.demand.field().as_points().is_some() { "points" } else { "zones" };
        let spread = readable(100.0 * spread, 3);
        summary.line(
            "Loads",
            format!("of whole {units}, which differ by up to {spread}% of the mean"),
        );
    }
    let splits = plan.splits.as_deref().unwrap_or_default();
    if !splits.is_empty() {
        let named = splits.iter().take(MAX_SPLITS_NAMED).filter_map(|parts| parts.first());
        let mut numbers: Vec<_> = named.map(|part| (part.point + 1).to_string()).collect();
        if splits.len() > MAX_SPLITS_NAMED {
            numbers.push("…".to_owned());
        }
        let points = counted(splits.len(), "point", "points");
        summary.line("Split", format!("{points} between sites: number {}", numbers.join(", ")));
    }
}
