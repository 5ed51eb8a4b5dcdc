pub(crate) mod constraints;
pub(crate) mod districts;

use std::fmt;
use std::sync::Arc;

use catchment_demand::Field;
use catchment_geometry::{Metric, Point, Region};
use serde::{Deserialize, Serialize};

use crate::capacities;
use crate::error::SolveError;
use crate::error::not_negative;
use crate::problem::constraints::Capacity;
use crate::problem::constraints::Existing;
use crate::problem::districts::Districts;
use crate::sites::layout::Layout;
use crate::solution::{Solution, Stop};

/// What a plan costs: `n · fixed + unit · demand + rate · travel`.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Costs {
    /// Per new facility.
    pub fixed: f64,
    /// Per unit of demand.
    pub unit: f64,
    /// Per unit of travel.
    pub rate: f64,
}

impl Default for Costs {
    /// Travel alone.
    fn default() -> Self {
        Costs { fixed: 0.0, unit: 0.0, rate: 1.0 }
    }
}

impl Costs {
    /// Sets the cost of each new facility.
    pub fn with_fixed(self, fixed: f64) -> Self {
        Costs { fixed, ..self }
    }

    /// Sets the cost of each unit of demand.
    pub fn with_unit(self, unit: f64) -> Self {
        Costs { unit, ..self }
    }

    /// Sets the cost of each unit of travel.
    pub fn with_rate(self, rate: f64) -> Self {
        Costs { rate, ..self }
    }

    pub(crate) fn check(&self) -> Result<(), SolveError> {
        not_negative("the fixed cost", self.fixed)?;
        not_negative("the unit cost", self.unit)?;
        not_negative("the rate", self.rate)
    }

    /// The cost of `n` new facilities that serve this demand with this travel.
    pub fn total(&self, n: usize, demand: f64, travel: f64) -> f64 {
        n as f64 * self.fixed + self.unit * demand + self.rate * travel
    }
}

/// Where should `n` facilities go, to serve this demand at the least cost?
///
/// It is checked when it is solved or evaluated.
#[derive(Clone)]
pub struct Problem<'a> {
    pub(crate) field: &'a dyn Field,
    pub(crate) n: usize,
    pub(crate) metric: Metric,
    pub(crate) costs: Costs,
    /// Where sites may stand, if not anywhere.
    pub(crate) land: Option<Arc<Region>>,
    pub(crate) districts: Option<&'a Districts>,
    pub(crate) existing: Arc<[Existing]>,
    pub(crate) capacity: Capacity,
    pub(crate) balanced: bool,
    pub(crate) scale_exponent: f64,
    /// Whether there must be just n new facilities, even if some do not pay.
    pub(crate) n_is_exact: bool,
}

impl<'a> Problem<'a> {
    /// The most facilities that a problem may have.
    pub const MAX_FACILITIES: usize = 1_000_000;

    /// `n` facilities, Euclidean distance, and no cost but travel.
    pub fn new(field: &'a dyn Field, n: usize) -> Self {
        Problem {
            field,
            n,
            metric: Metric::Euclidean,
            costs: Costs::default(),
            land: None,
            districts: None,
            existing: Arc::new([]),
            capacity: Capacity::Unlimited,
            balanced: false,
            scale_exponent: 1.0,
            n_is_exact: false,
        }
    }

    /// Sets how distance is measured.
    pub fn with_metric(self, metric: Metric) -> Self {
        Problem { metric, ..self }
    }

    /// Sets the costs.
    pub fn with_costs(self, costs: Costs) -> Self {
        Problem { costs, ..self }
    }

    /// Has each district serve only its own demand, from sites inside it. Each with demand gets at
    /// least one facility. The districts must have been made from this problem's field.
    pub fn with_districts(self, districts: &'a Districts) -> Self {
        Problem { districts: Some(districts), ..self }
    }

    /// The demand.
    pub fn field(&self) -> &'a dyn Field {
        self.field
    }

    /// The number of new facilities.
    pub fn n(&self) -> usize {
        self.n
    }

    /// How distance is measured.
    pub fn metric(&self) -> Metric {
        self.metric
    }

    /// What the plan costs with its `n` new facilities at `sites`, and demand allocated at its best.
    pub fn evaluate(&self, sites: &[Point]) -> Result<Solution, SolveError> {
        self.check_count("sites", sites.len())?;
        self.check_numbers()?;
        catchment_geometry::check_points(sites.iter().copied())?;
        if let Some(districts) = self.districts {
            return districts.evaluate(self, sites);
        }
        Layout::near(self, self.after_existing(sites), None, capacities::EXACT)?.into_solution(
            self,
            Stop::Evaluated,
            0,
            1,
        )
    }

    pub(crate) fn check_n(n: usize) -> Result<(), SolveError> {
        let limit = Problem::MAX_FACILITIES;
        if (1..=limit).contains(&n) { Ok(()) } else { Err(SolveError::BadCount { n, limit }) }
    }

    fn check_numbers(&self) -> Result<(), SolveError> {
        Problem::check_n(self.n.saturating_add(self.existing.len()))?;
        self.costs.check()?;
        self.check_constraints()
    }

    /// Refuses what the methods that move regions cannot take.
    pub(crate) fn require_density(&self, method: &'static str) -> Result<(), SolveError> {
        let refusals = [
            (self.districts.is_some(), "districts"),
            (self.land.is_some(), "limits on where sites may stand"),
            (!self.existing.is_empty(), "existing facilities"),
            (self.is_priced(), "capacities or economies of scale"),
            (self.field.as_points().is_some(), "demand at points"),
        ];
        refusals.into_iter().try_for_each(|(present, what)| {
            SolveError::unless(!present, method, what, "lbfgs, sla or auto")
        })
    }

    pub(crate) fn check_count(&self, what: &'static str, given: usize) -> Result<(), SolveError> {
        if given == self.n {
            Ok(())
        } else {
            Err(SolveError::CountMismatch { what, given, n: self.n })
        }
    }

    /// Checks all that can be checked before solving.
    pub(crate) fn check(&self) -> Result<(), SolveError> {
        self.check_numbers()?;
        match self.field.as_points().map(|points| points.distinct(self.n)) {
            // Several facilities may be needed for one heavy point.
            Some(distinct) if distinct < self.n && !self.is_capacitated() => {
                Err(SolveError::TooFewPoints { n: self.n, distinct })
            }
            _ => Ok(()),
        }
    }
}

impl fmt::Debug for Problem<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Problem")
            .field("n", &self.n)
            .field("metric", &self.metric)
            .finish_non_exhaustive()
    }
}
