//! What binds a plan in the plane, for solving and evaluating alike.

use catchment_algorithms::{Districts, Existing, Problem, SolveError};
use serde::{Deserialize, Serialize};

use super::{CostModel, Warnings};
use crate::coordinates::{District, Site};
use crate::demand::Demand;
use crate::error::{ModelError, Result};
use crate::warning::Warning;
use crate::wording::Setting;

/// Demand outside the districts, as a share of all, that is more than the error of the integrals.
const NOTABLE_SHARE: f64 = 1e-7;

/// What binds a plan in the plane. The default binds nothing.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Constraints {
    /// The most demand per facility. One number holds for all that have no limit of their own; a
    /// list is for the new sites in order. In an evaluation, either replaces the new sites' own.
    pub capacity: Vec<f64>,
    /// Whether the sites' own capacities are left out.
    pub ignore_capacities: bool,
    /// Whether every facility gets an equal share of the demand.
    pub balanced: bool,
    /// Facilities that stay put, besides the new ones.
    pub existing: Vec<Site>,
    /// Areas that do not overlap. If there are any, demand is served only from inside its own.
    pub districts: Vec<District>,
    /// The power of a facility's demand in the cost of its capacity. The default is 1.
    pub scale_exponent: Option<f64>,
}

impl Constraints {
    /// The demand of each district, if there are any.
    pub(super) fn divide(
        &self,
        demand: &Demand,
        warnings: &mut Warnings,
    ) -> Result<Option<Districts>> {
        if self.districts.is_empty() {
            return Ok(None);
        }
        let regions = self.districts.iter().map(|district| district.region.clone());
        let districts = Districts::new(demand.field(), regions)
            .map_err(|error| ModelError::from(error).in_setting(Setting::Districts))?;
        let total = demand.field().total();
        let outside = total - districts.demand();
        if outside > NOTABLE_SHARE * total {
            warnings.push(Warning::DemandOutsideDistricts { demand: outside, total });
        }
        Ok(Some(districts))
    }

    /// A site's own capacity, unless those are left out. An infinite one is none.
    pub(super) fn capacity_of(&self, site: &Site) -> Option<f64> {
        site.capacity.filter(|&capacity| !self.ignore_capacities && capacity != f64::INFINITY)
    }

    /// The problem with these costs, existing sites, districts and all the other constraints.
    pub(super) fn bind<'a>(
        &self,
        problem: Problem<'a>,
        cost: &CostModel,
        existing: &[Site],
        districts: Option<&'a Districts>,
        warnings: &mut Warnings,
    ) -> Problem<'a> {
        let existing = existing.iter().map(|site| match self.capacity_of(site) {
            Some(capacity) => Existing::new(site.position).with_capacity(capacity),
            None => Existing::new(site.position),
        });
        let mut problem = problem
            .with_metric(cost.metric)
            .with_costs(cost.costs())
            .with_existing(existing)
            .with_balance(self.balanced);
        if let Some(districts) = districts {
            problem = problem.with_districts(districts);
        }
        if let Some(exponent) = self.scale_exponent {
            if cost.unit_cost == 0.0 {
                warnings.push(Warning::ExponentWithoutUnitCost);
            }
            problem = problem.with_scale_exponent(exponent);
        }
        match self.capacity[..] {
            [] => problem,
            [each] => problem.with_capacity(each),
            _ => problem.with_capacities(self.capacity.iter().copied()),
        }
    }

    /// The error with any district named, and with the source of capacities that nobody asked for.
    pub(super) fn explain(&self, error: SolveError) -> ModelError {
        let name = |district: usize| self.districts[district].name.clone();
        match error {
            SolveError::InDistrict { district, cause } => {
                ModelError::InDistrict { name: name(district), cause: *cause }
            }
            SolveError::UnservedDistricts(ref unserved) => {
                ModelError::UnservedDistricts { first: name(unserved[0]), cause: error }
            }
            SolveError::TooLittleCapacity { .. } | SolveError::ManhattanCapacities
                if self.capacity.is_empty() && !self.balanced =>
            {
                ModelError::OwnCapacities(error)
            }
            other => other.into(),
        }
    }
}
