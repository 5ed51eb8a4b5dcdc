//! Capacities, costs and other limits among candidates, for `select` and for plans by travel.
//!
//! [`Terms`] hold for all sites, and [`SiteTerms`] are one site's own. Together they become the
//! selector's [`SideConstraints`], and `shares` reads the allocation that comes back.

mod error;
pub(crate) mod shares;
mod warning;

use catchment_discrete::{Objective, SideConstraints};
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::request::check_amount;
use crate::wording::Setting;
pub(crate) use error::Naming;
pub use error::{NamedInfeasibility, TermsProblem};
pub use warning::TermsWarning;

/// Capacities, costs and other limits that hold for all sites. The default has none.
///
/// [`SideConstraints`] says what they mean under each objective.
///
/// ```
/// use catchment_discrete::Matrix;
/// use catchment_model::{Count, Request, SelectRequest, Shortlist};
///
/// let distances = Matrix::new(2, vec![1.0, 4.0, 2.0, 3.0])?;
/// let list = Shortlist::of_matrix(["a", "b"], ["P", "Q"], distances)?.with_weights([8.0, 8.0])?;
/// let mut request = SelectRequest::new(list, Count::Implied);
/// request.terms.capacity = Some(10.0);
/// request.terms.fixed_cost = Some(5.0);
/// // P serves a and two units of b, and Q the other six.
/// assert_eq!(request.run()?.value, 2.0 * 5.0 + 8.0 + 2.0 * 2.0 + 6.0 * 3.0);
/// # Ok::<(), catchment_model::ModelError>(())
/// ```
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Terms {
    /// The most load of a site that has no capacity of its own.
    pub capacity: Option<f64>,
    /// The least load of an open site that has no such limit of its own.
    pub min_load: Option<f64>,
    /// What it costs to open a site that has no cost of its own.
    pub fixed_cost: Option<f64>,
    /// The cost of each unit of travel in the median. The default is 1.
    pub rate: f64,
    /// A limit on the sum of the fixed costs, which then leave the objective.
    pub budget: Option<f64>,
    /// Whether each point is served whole by one site, or not at all.
    pub single_source: bool,
    /// Nobody is served from farther than this.
    pub max_distance: Option<f64>,
    /// With this, demand may go unserved at so much a unit.
    pub unmet_cost: Option<f64>,
}

impl Default for Terms {
    fn default() -> Self {
        Terms {
            capacity: None,
            min_load: None,
            fixed_cost: None,
            rate: 1.0,
            budget: None,
            single_source: false,
            max_distance: None,
            unmet_cost: None,
        }
    }
}

/// What one site has of its own, in place of the [`Terms`] for all.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SiteTerms {
    /// The most load that it serves. An infinite one is no limit.
    pub capacity: Option<f64>,
    /// The least, if it is open.
    pub min_load: Option<f64>,
    /// What it costs to open.
    pub fixed_cost: Option<f64>,
    /// Whether it is open already.
    pub required: bool,
}

impl SiteTerms {
    /// These, with the others' where these have none.
    pub fn or(self, others: SiteTerms) -> Self {
        SiteTerms {
            capacity: self.capacity.or(others.capacity),
            min_load: self.min_load.or(others.min_load),
            fixed_cost: self.fixed_cost.or(others.fixed_cost),
            required: self.required || others.required,
        }
    }
}

/// All the terms of one problem.
#[derive(Clone, Debug)]
pub(crate) struct AllTerms {
    pub common: Terms,
    /// For the first candidates. The rest have none of their own.
    pub own: Vec<SiteTerms>,
    /// For each point. Empty if they are the weights.
    pub loads: Vec<f64>,
}

impl Terms {
    fn of_each_site(&self) -> SiteTerms {
        let Terms { capacity, min_load, fixed_cost, .. } = *self;
        SiteTerms { capacity, min_load, fixed_cost, required: false }
    }

    pub(crate) fn check(&self) -> Result<()> {
        let amounts = [
            (Setting::Capacity, self.capacity.filter(|&capacity| capacity != f64::INFINITY)),
            (Setting::MinLoad, self.min_load),
            (Setting::FixedCost, self.fixed_cost),
            (Setting::Rate, Some(self.rate)),
            (Setting::Budget, self.budget),
            (Setting::MaxDistance, self.max_distance),
            (Setting::UnmetCost, self.unmet_cost),
        ];
        amounts.into_iter().try_for_each(|(setting, value)| check_amount(setting, value))
    }
}

impl AllTerms {
    pub fn of_site(&self, candidate: usize) -> SiteTerms {
        self.own.get(candidate).copied().unwrap_or_default().or(self.common.of_each_site())
    }

    fn any_has(&self, term: impl Fn(&SiteTerms) -> Option<f64>) -> bool {
        self.own.iter().chain([&self.common.of_each_site()]).any(|site| term(site).is_some())
    }

    pub fn has_fixed_costs(&self) -> bool {
        self.any_has(|site| site.fixed_cost)
    }

    pub fn limits_loads(&self) -> bool {
        self.any_has(|site| site.capacity.or(site.min_load))
    }

    /// Whether the fixed costs are a part of this objective, for a given number of sites.
    pub fn counts_fixed_costs(&self, objective: &Objective) -> bool {
        let is_cost = match objective {
            Objective::Cover(_) => self.common.unmet_cost.is_some(),
            other => *other == Objective::Median,
        };
        is_cost && self.has_fixed_costs() && self.common.budget.is_none()
    }

    /// Whether costs or a budget settle the number of sites.
    pub fn frees_the_number(&self, objective: &Objective) -> bool {
        self.common.budget.is_some() || self.counts_fixed_costs(objective)
    }

    /// Checks that they go with the objective, and drops any that would only change how its value is
    /// written. Gives a warning for each that changes nothing.
    pub fn fit_to(&mut self, objective: &Objective, has_count: bool) -> Result<Vec<TermsWarning>> {
        self.common.check()?;
        let (has_fixed_costs, has_budget) = (self.has_fixed_costs(), self.common.budget.is_some());
        let is_cover = matches!(objective, Objective::Cover(_));
        let is_center = matches!(objective, Objective::Center | Objective::WeightedCenter);
        if has_budget && !has_fixed_costs {
            return Err(TermsProblem::BudgetWithoutFixedCosts.into());
        } else if is_center && self.common.unmet_cost.is_some() {
            return Err(TermsProblem::UnmetCostOfCenter.into());
        }
        let mut warnings = Vec::new();
        if is_cover && (has_budget || !has_fixed_costs) && self.common.unmet_cost.take().is_some() {
            warnings.push(TermsWarning::UnmetCostOfCover);
        }
        if (is_cover || is_center) && std::mem::replace(&mut self.common.rate, 1.0) != 1.0 {
            warnings.push(TermsWarning::RateWithoutMedian);
        }
        if (is_cover || is_center)
            && has_count
            && has_fixed_costs
            && !self.frees_the_number(objective)
        {
            warnings.push(TermsWarning::FixedCostsOfGivenCount);
        }
        if self.common.single_source && !self.limits_loads() {
            warnings.push(TermsWarning::SingleSourceWithoutLimits);
        }
        if !self.loads.is_empty() && !self.limits_loads() {
            warnings.push(TermsWarning::LoadsWithoutLimits);
        }
        Ok(warnings)
    }

    /// For so many candidates.
    pub fn side_constraints(&self, candidates: usize) -> SideConstraints {
        let list = |term: fn(&SiteTerms) -> Option<f64>, otherwise: f64| {
            let count = if self.any_has(term) { candidates } else { 0 };
            Vec::from_iter((0..count).map(|site| term(&self.of_site(site)).unwrap_or(otherwise)))
        };
        let Terms { rate, budget, single_source, max_distance, unmet_cost, .. } = self.common;
        let mut constraints = SideConstraints::new()
            .with_capacities(list(|site| site.capacity, f64::INFINITY))
            .with_min_loads(list(|site| site.min_load, 0.0))
            .with_fixed_costs(list(|site| site.fixed_cost, 0.0))
            .with_loads(&self.loads[..])
            .with_rate(rate)
            .with_single_source(single_source);
        if let Some(budget) = budget {
            constraints = constraints.with_budget(budget);
        }
        if let Some(max_distance) = max_distance {
            constraints = constraints.with_max_distance(max_distance);
        }
        if let Some(unmet_cost) = unmet_cost {
            constraints = constraints.with_unmet_cost(unmet_cost);
        }
        constraints
    }

    /// Checks that each `vacant` candidate has a fixed cost, if any has.
    pub fn check_fixed_costs(
        &self,
        vacant: impl Iterator<Item = usize>,
        id: impl Fn(usize) -> String,
    ) -> Result<()> {
        if !self.has_fixed_costs() || self.common.fixed_cost.is_some() {
            return Ok(());
        }
        let lacking = vacant.filter(|&site| self.of_site(site).fixed_cost.is_none());
        let ids: Vec<_> = lacking.map(id).collect();
        if ids.is_empty() { Ok(()) } else { Err(TermsProblem::MissingFixedCosts(ids).into()) }
    }
}
