//! An objective's value and its bound, for plans by travel and for cover and center in the plane.

use catchment_algorithms::ProofStop;
use catchment_discrete::{Objective, Selection};

use super::gap;

/// What sites were chosen by, and how good they are known to be.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Optimised {
    /// The objective.
    pub objective: Objective,
    /// The share of the demand that was to be covered, if one was given.
    pub share: Option<f64>,
    /// The travel, the demand covered, or the largest distance; or the cost, where costs are weighed.
    pub value: f64,
    /// A proven limit that no plan of as many sites can beat, if one could be afforded.
    pub bound: Option<f64>,
    /// How far the value is from that, as a share of it.
    pub gap: Option<f64>,
    /// When the fewest sites were asked for, a proven lower bound on their number.
    pub n_bound: Option<usize>,
    /// Whether it is proven that no plan is better, to a relative 1e-9.
    pub optimal: bool,
    /// If a proof was asked for in the plane, why the work on it ended.
    pub proof_stop: Option<ProofStop>,
    /// Whether the bound takes integrals of the density on trust, as it must for a closure.
    pub rests_on_quadrature: bool,
    /// The result for each number of sites, if a range was asked for.
    pub curve: Vec<OptimisedPoint>,
}

impl Optimised {
    /// For one result, with no curve.
    pub(crate) fn of(objective: Objective, point: OptimisedPoint) -> Self {
        let OptimisedPoint { value, bound, gap, optimal, .. } = point;
        let (share, n_bound, curve) = (None, None, Vec::new());
        Optimised {
            objective,
            share,
            value,
            bound,
            gap,
            n_bound,
            optimal,
            proof_stop: None,
            rests_on_quadrature: false,
            curve,
        }
    }
}

/// The result for one number of sites.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct OptimisedPoint {
    /// The number of new sites.
    pub n: usize,
    /// The objective's value.
    pub value: f64,
    /// A proven limit on it, if one could be afforded.
    pub bound: Option<f64>,
    /// How far the value is from that, as a share of it.
    pub gap: Option<f64>,
    /// Whether the two meet.
    pub optimal: bool,
    /// For the median, the travel.
    pub travel: Option<f64>,
    /// For the median, the fixed, unit and travel costs together, with that of any unmet demand.
    pub cost: Option<f64>,
}

impl OptimisedPoint {
    pub(crate) fn of(selection: &Selection) -> Self {
        let Selection { objective: value, bound, optimal, .. } = *selection;
        // A bound of 0 is none.
        let bound = Some(bound).filter(|&bound| bound > 0.0 || optimal);
        OptimisedPoint {
            n: selection.new_sites(),
            value,
            bound,
            gap: bound.and_then(|bound| gap(value, bound)),
            optimal,
            travel: None,
            cost: None,
        }
    }

    /// For cover or center in the plane.
    pub(crate) fn in_plane(n: usize, value: f64, bound: Option<f64>, optimal: bool) -> Self {
        let gap = bound.and_then(|bound| gap(value, bound));
        OptimisedPoint { n, value, bound, gap, optimal, travel: None, cost: None }
    }

    /// For as many sites with this value, of which nothing is proven.
    pub(crate) fn unproven(self, value: f64) -> Self {
        OptimisedPoint { value, bound: None, gap: None, optimal: false, ..self }
    }

    /// For a value that is the travel, that at this rate with this fixed cost.
    pub(crate) fn costed(self, rate: f64, fixed_cost: f64) -> Self {
        let cost = |travel: f64| fixed_cost + rate * travel;
        let (value, bound) = (cost(self.value), self.bound.map(cost));
        OptimisedPoint { value, bound, gap: bound.and_then(|bound| gap(value, bound)), ..self }
    }
}
