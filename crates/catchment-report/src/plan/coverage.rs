//! What a plan for cover or center adds to the labelled lines.

use catchment_algorithms::ProofStop;
use catchment_model::PlanOutcome;
use catchment_model::outcome::Coverage;

use super::quantity;
use crate::numbers::{readable, with_share};
use crate::optimised;
use crate::summary::{Summary, cut_short};
use crate::units::{Quantity, Ruler};

/// How good the plan is known to be.
pub(super) fn claim(plan: &PlanOutcome, coverage: &Coverage) -> String {
    let (best, stop) =
        (&coverage.optimised, cut_short(Some(plan.stop).filter(|stop| stop.is_early())));
    let share = readable(100.0 * best.share.unwrap_or(1.0), 6);
    match best.n_bound {
        _ if coverage.is_short => format!("short of the {share}% that was asked for{stop}"),
        Some(..=1) if !best.optimal => {
            format!("covering {share}%, not proven to be with the fewest sites{stop}")
        }
        _ => optimised::claim(best, plan.stop, false),
    }
}

/// The lines of a readable report.
pub(super) fn describe(
    plan: &PlanOutcome,
    coverage: &Coverage,
    summary: &mut Summary,
    ruler: &Ruler,
) {
    let best = &coverage.optimised;
    let claim = claim(plan, coverage);
    summary.line(
        "Objective",
        format!("{} {}, {claim}", best.objective, ruler.amount(quantity(plan), best.value)),
    );
    if let Some(bound) = best.bound.filter(|&bound| bound != best.value) {
        let limit = match coverage.is_cover() {
            true => format!("covers more than {}", ruler.at_most(Quantity::Demand, bound)),
            false => format!(
                "has a largest distance below {}",
                ruler.at_least(Quantity::Distance, bound)
            ),
        };
        let caveat =
            if best.rests_on_quadrature { ", if the density's quadrature is right" } else { "" };
        let stop = best.proof_stop.filter(|&stop| stop != ProofStop::Reached);
        let reason = stop.map(|stop| format!(" ({stop})")).unwrap_or_default();
        summary.line("Bound", format!("no plan with as many sites {limit}{caveat}{reason}"));
    }
    if let Some(before) = coverage.before {
        let figure = match coverage.is_cover() {
            true => format!("within the radius {}", with_share(before, plan.total_demand)),
            false => format!("largest distance {}", ruler.length(before)),
        };
        summary.line("Before", format!("with the existing sites alone: {figure}"));
    }
}
