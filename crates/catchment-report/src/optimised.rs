//! An objective's value and its bound, for plans by travel and for cover and center in the plane.

use catchment_algorithms::{ProofStop, Stop};
use catchment_model::outcome::{Optimised, OptimisedPoint};
use serde::Serialize;

use crate::curve::{Curve, Entry};
use crate::error::Result;
use crate::summary::{fewest, unproven};
use crate::table::Table;
use crate::units::{Quantity, Ruler};

#[derive(Serialize)]
pub struct ObjectiveFields {
    model: String,
    n: usize,
    objective: f64,
    bound: Option<f64>,
    gap: Option<f64>,
    optimal: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    n_bound: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    proof_stop: Option<ProofStop>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    rests_on_quadrature: bool,
}

#[derive(Serialize)]
pub struct CurveRow {
    n: usize,
    objective: f64,
    bound: Option<f64>,
    gap: Option<f64>,
    optimal: bool,
    /// As a curve in the plane has them, for the median.
    #[serde(skip_serializing_if = "Option::is_none")]
    travel: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cost: Option<f64>,
}

/// For people, with the share of the demand that is covered.
#[derive(Serialize)]
struct ShareRow {
    #[serde(flatten)]
    row: CurveRow,
    percent: Option<f64>,
}

impl ObjectiveFields {
    /// For a plan with `n` new sites.
    pub fn of(best: &Optimised, n: usize) -> Self {
        ObjectiveFields {
            model: best.objective.to_string(),
            n,
            objective: best.value,
            bound: best.bound,
            gap: best.gap,
            optimal: best.optimal,
            n_bound: best.n_bound,
            proof_stop: best.proof_stop,
            rests_on_quadrature: best.rests_on_quadrature,
        }
    }
}

pub fn curve(best: Option<&Optimised>) -> Vec<CurveRow> {
    let row =
        |&OptimisedPoint { n, value, bound, gap, optimal, travel, cost, .. }: &OptimisedPoint| {
            CurveRow { n, objective: value, bound, gap, optimal, travel, cost }
        };
    best.iter().flat_map(|best| &best.curve).map(row).collect()
}

/// The curve of an objective that is this quantity, where all the demand is `total`.
pub fn readable_curve(
    best: &Optimised,
    quantity: Quantity,
    total: f64,
    ruler: &Ruler,
) -> Result<Option<Curve>> {
    let entries =
        best.curve.iter().map(|own| Entry { n: own.n, value: own.value, bound: own.bound });
    let row = |row: CurveRow| ShareRow {
        percent: (quantity == Quantity::Demand).then(|| 100.0 * row.objective / total),
        row,
    };
    let table = Table::of(curve(Some(best)).into_iter().map(row))?;
    Ok(Curve::of_objective(&table, entries.collect(), quantity, total, ruler))
}

/// How good a plan is known to be.
pub fn claim(best: &Optimised, stop: Stop, has_unreachable: bool) -> String {
    let cut_short = Some(stop).filter(|stop| stop.is_early());
    match best.n_bound {
        Some(least) => fewest(best.share, has_unreachable, least, best.optimal, cut_short),
        None if best.optimal && stop == Stop::Evaluated => {
            "the best allocation to these sites".to_owned()
        }
        None if best.optimal => "proven optimal".to_owned(),
        None => unproven(best.gap, cut_short),
    }
}
