//! Stating a problem in the plane.
//!
//! - [`Problem`] holds the demand, the number of facilities and the metric, and checks the whole.
//! - [`costs`] turns travel into cost.
//! - [`constraints`] adds existing facilities, capacities, land and economies of scale.
//! - [`districts`] divides the demand into parts that are each served on their own.
//! - [`stored`] tells what else is known of sites that are given.

pub(crate) mod constraints;
pub(crate) mod costs;
pub(crate) mod districts;
pub(crate) mod stored;

use std::fmt;
use std::sync::Arc;

use catchment_demand::Field;
use catchment_geometry::{Metric, Region};

use crate::error::SolveError;
use constraints::{Capacity, Existing};
use costs::Costs;
use districts::Districts;
use stored::StoredSite;

/// Where should `n` facilities go, to serve this demand at the least cost?
///
/// This is the continuous location-allocation problem, or multi-source Weber problem (Cooper 1964).
/// Each place goes to its nearest facility, unless capacities, economies of scale or districts say
/// otherwise. The travel is the integral of demand times distance. It is not convex in the sites, so
/// solvers find local minima.
///
/// The `with_*` methods accept any value; the problem is checked when it is solved or evaluated.
#[doc(alias("multi-source Weber problem", "location-allocation", "continuous p-median"))]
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
    pub(crate) single_source: bool,
    pub(crate) scale_exponent: f64,
    pub(crate) stored: Arc<[StoredSite]>,
    /// Whether there must be just n new facilities, even if some do not pay. It travels with the
    /// problem, since [`choose_n`](crate::choose_n) hands each n to a solver that may be the user's.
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
            single_source: false,
            scale_exponent: 1.0,
            stored: Arc::new([]),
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

    pub(crate) fn check_n(n: usize) -> Result<(), SolveError> {
        let limit = Problem::MAX_FACILITIES;
        if (1..=limit).contains(&n) { Ok(()) } else { Err(SolveError::BadCount { n, limit }) }
    }

    /// Checks what solving and evaluating both need.
    pub(crate) fn check_numbers(&self) -> Result<(), SolveError> {
        Problem::check_n(self.n.saturating_add(self.existing.len()))?;
        self.costs.check()?;
        self.check_single_source()?;
        self.check_constraints()
    }

    /// Refuses what the methods that move regions cannot take.
    pub(crate) fn require_density(&self, method: &'static str) -> Result<(), SolveError> {
        let refusals = [
            (self.districts.is_some(), "districts"),
            (self.land.is_some(), "limits on where sites may stand"),
            (!self.existing.is_empty(), "existing facilities"),
            (self.is_priced(), "capacities or economies of scale"),
            (self.keeps_units_whole(), "single sourcing"),
            (self.field.as_points().is_some(), "demand at points"),
        ];
        for (present, what) in refusals {
            if present {
                return Err(SolveError::Unsupported {
                    method,
                    what,
                    instead: "lbfgs, sla or auto",
                });
            }
        }
        Ok(())
    }

    /// Checks that a list has one entry per new facility.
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
