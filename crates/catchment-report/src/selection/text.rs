//! A selection's readable report.

use catchment_model::SelectionOutcome;

use super::{json, site_table};
use crate::access::describe_walks;
use crate::distances::Distances;
use crate::error::Result;
use crate::numbers::{counted, length, readable};
use crate::summary::{Summary, fewest, unproven};
use crate::table::Table;
use crate::totals;

pub fn of(choice: &SelectionOutcome) -> Result<String> {
    let sites = counted(choice.new_sites(), "new site", "new sites");
    let candidates = counted(choice.shortlist.candidate_ids().len(), "candidate", "candidates");
    let points = counted(choice.shortlist.point_ids().len(), "point", "points");

    let mut summary = Summary::default();
    summary.line("Choice", format!("{sites} of {candidates}, by {}", choice.objective));
    summary.line("Demand", format!("{} at {points}", readable(choice.total_demand, 7)));
    summary.line("Objective", format!("{}, {}", readable(choice.value, 10), claim(choice)));
    if let Some(totals) = choice.totals {
        summary.line("Travel", readable(totals.travel, 9));
    }
    totals::describe(&mut summary, choice.totals, choice.total_demand);
    let distances = Distances::new(choice.distances, choice.radius);
    distances.describe_spread(&mut summary, |value| with_unit(choice, value));
    distances.describe_within(&mut summary, choice.total_demand, |radius| plain(choice, radius));
    describe_walks(&mut summary, choice.walks.filter(|_| choice.shortlist.unit().is_time()));
    if choice.points_unreached > 0 {
        let points = counted(choice.points_unreached, "point", "points");
        let demand = readable(choice.demand_unreached, 7);
        let left_out = format!("{points} with a demand of {demand}, unreachable from every site");
        summary
            .line("Left out", format!("of the mean, the percentiles and the largest: {left_out}"));
    }

    Ok(summary.finish(&choice.inputs)
        + &site_table(choice)?.text()
        + &Table::of(json::districts(choice))?.text()
        + &Table::of(json::curve(choice))?.text())
}

/// A distance of the shortlist's, with its unit.
pub fn with_unit(choice: &SelectionOutcome, distance: f64) -> String {
    let degree = choice.shortlist.metric().map_or(1, |metric| metric.degree());
    length(distance, degree, choice.shortlist.unit().symbol())
}

/// The same as a plain length, even in the squared metric.
fn plain(choice: &SelectionOutcome, distance: f64) -> String {
    let is_squared = choice.shortlist.metric().is_some_and(|metric| metric.degree() == 2);
    let unit = choice.shortlist.unit().symbol();
    length(if is_squared { distance.sqrt() } else { distance }, 1, unit)
}

/// How good the choice is known to be.
pub fn claim(choice: &SelectionOutcome) -> String {
    match choice.n_bound {
        Some(least) => fewest(
            choice.share,
            choice.demand_unreached > 0.0,
            least,
            choice.optimal,
            choice.cut_short,
        ),
        None if choice.optimal => "proven optimal".to_owned(),
        None => unproven(choice.gap, choice.cut_short),
    }
}
