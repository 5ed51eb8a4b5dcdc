//! What a plan costs.

use serde::{Deserialize, Serialize};

use crate::error::{SolveError, not_negative};

/// What a plan costs: `n · fixed + unit · demand + rate · travel`.
///
/// Each must be from 0 to 1e100. By default the rate is 1 and the others are 0.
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
