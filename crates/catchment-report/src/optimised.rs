//! An objective's value and its bound, for plans by travel and for cover and center in the plane.

use catchment_algorithms::{ProofStop, Stop};
use catchment_geometry::point;
use catchment_model::outcome::{Optimised, OptimisedPoint};
use serde::Serialize;

use crate::curve;
use crate::draw::plot::{Panel, Series};
use crate::summary::{fewest, unproven};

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

/// The curve and its bound, times a `scale`, with the `reported` number of sites marked.
pub fn panel(best: &Optimised, label: &'static str, scale: f64, reported: usize) -> Option<Panel> {
    let at = |entry: &OptimisedPoint, value: f64| point(entry.n as f64, scale * value);
    let values = best.curve.iter().map(|entry| at(entry, entry.value)).collect();
    let bounds = best.curve.iter().filter_map(|entry| Some(at(entry, entry.bound?)));
    let bounds =
        Some(Series::new("Proven bound", bounds)).filter(|series| !series.points.is_empty());
    curve::panel(label, values, bounds, reported)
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
