//! A selection's readable report.

use catchment_discrete::Objective;
use catchment_model::SelectionOutcome;

use crate::access::describe_walks;
use crate::distances::Distances;
use crate::numbers::{counted, readable};
use crate::summary::{Summary, fewest, unproven};
use crate::units::{Quantity, Ruler};
use crate::{aim, totals};

pub fn summary(choice: &SelectionOutcome, ruler: &Ruler) -> Summary {
    let sites = counted(choice.new_sites(), "new site", "new sites");
    let candidates = counted(choice.shortlist.candidate_ids().len(), "candidate", "candidates");
    let points = counted(choice.shortlist.point_ids().len(), "point", "points");

    let mut summary = Summary::default();
    summary.line("Choice", format!("{sites} of {candidates}, by {}", choice.objective));
    summary.line("Demand", format!("{} at {points}", readable(choice.total_demand, 7)));
    let value = match (quantity(choice), &choice.objective) {
        (Quantity::Other, Objective::Median) => ruler.cost(choice.value),
        (Quantity::Demand, _) => ruler.amount(Quantity::Demand, choice.value) + " covered",
        (quantity, _) => ruler.amount(quantity, choice.value),
    };
    summary.line("Objective", format!("{value}, {}", claim(choice)));
    if !choice.optimal && choice.n_bound.is_none() {
        summary.bound(choice.value, choice.bound, quantity(choice), ruler);
    }
    if let Some(totals) = choice.totals {
        summary.line("Travel", ruler.travel(totals.travel));
    }
    totals::describe(&mut summary, choice.totals, choice.total_demand);
    distances(choice).describe(&mut summary, choice.total_demand, ruler);
    describe_walks(&mut summary, choice.walks.filter(|_| choice.shortlist.unit().is_time()), ruler);
    if choice.points_unreached > 0 {
        let points = counted(choice.points_unreached, "point", "points");
        let demand = readable(choice.demand_unreached, 7);
        let left_out = format!("{points} with a demand of {demand}, unreachable from every site");
        summary
            .line("Left out", format!("of the mean, the percentiles and the largest: {left_out}"));
    }
    summary
}

/// As plain lengths, even in the squared metric.
pub fn distances(choice: &SelectionOutcome) -> Distances {
    Distances::new(
        choice.plain_distances,
        choice.radius.map(|radius| choice.shortlist.plain(radius)),
    )
}

/// What its objective is.
pub fn quantity(choice: &SelectionOutcome) -> Quantity {
    let travel = choice.totals.map_or(choice.value, |totals| totals.travel);
    let covered = choice.sites.iter().map(|site| site.demand).sum();
    aim::quantity(&choice.objective, choice.value, travel, covered)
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
