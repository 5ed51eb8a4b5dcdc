//! Capacities and costs for a plan by travel, and the allocation to given sites.

use catchment_discrete::{Distances, Objective, SelectError, Selection, Selector, Siting};

use super::{Job, Question};
use crate::coordinates::Site;
use crate::error::{ModelError, Result, check_length};
use crate::quoting::{excerpt, place};
use crate::request::{PlanWarning, Warnings};
use crate::terms::{AllTerms, Naming, SiteTerms, Terms, TermsProblem, TermsWarning};
use crate::travel::{TravelWarning, inclusive};

impl Question<'_> {
    /// The terms for these sites, of which the existing come first, and for any more that are added.
    pub(super) fn terms(&self, sites: &[Site], warnings: &mut Warnings) -> Result<AllTerms> {
        let Question { demand, cost, constraints, .. } = *self;
        let common = constraints.terms(cost);
        common.check()?;
        let existing = sites.iter().filter(|site| site.existing).count();
        let capacities = self.capacities(sites, existing, warnings)?;
        // A number replaces what a new site has of its own, but not what an existing one has.
        let own = |(site, capacity): (&Site, _)| SiteTerms {
            capacity,
            min_load: site.min_load.filter(|_| site.existing || common.min_load.is_none()),
            fixed_cost: site.fixed_cost.filter(|_| !site.existing && common.fixed_cost.is_none()),
            required: site.existing,
        };
        let mut loads = Vec::new();
        if !demand.point_loads.is_empty() {
            let sources = demand.point_sources();
            let needed = sources.last().map_or(0, |last| last + 1);
            if !(1..=demand.point_loads.len()).contains(&needed) {
                check_length("loads of points", demand.point_loads.len(), needed)?;
            }
            loads.extend(sources.into_iter().map(|source| demand.point_loads[source]));
        }
        let terms = AllTerms {
            common: Terms { max_distance: common.max_distance.map(inclusive), ..common },
            own: sites.iter().zip(capacities).map(own).collect(),
            loads,
        };
        terms.check_fixed_costs(existing..sites.len(), |site| site_id(sites, site))?;
        Ok(terms)
    }

    /// What holds for each site in place of the capacity for all.
    fn capacities(
        &self,
        sites: &[Site],
        existing: usize,
        warnings: &mut Warnings,
    ) -> Result<Vec<Option<f64>>> {
        let constraints = self.constraints;
        let has_any = sites.iter().any(|site| site.capacity.is_some());
        if constraints.ignore_capacities && !has_any {
            warnings.push(PlanWarning::NoCapacitiesToIgnore);
        }
        if has_any && !constraints.ignore_capacities && !self.asks_for_capacities(sites) {
            warnings.push(TravelWarning::CapacitiesNotUsed);
            return Ok(vec![None; sites.len()]);
        }
        constraints.capacities_of(sites, existing, warnings)
    }

    /// Whether anything was said about loads, or the sites are those of a stored plan.
    fn asks_for_capacities(&self, sites: &[Site]) -> bool {
        let constraints = self.constraints;
        constraints.use_own_capacities
            || !constraints.capacity.is_empty()
            || constraints.balanced
            || constraints.single_source
            || constraints.min_load.or(constraints.unmet_cost).is_some()
            || !self.demand.point_loads.is_empty()
            || sites.iter().any(|site| site.load.or(site.min_load).is_some())
    }
}

/// A site's name, or else its number from 1.
pub(super) fn site_id(sites: &[Site], site: usize) -> String {
    sites.get(site).and_then(|site| site.name.clone()).unwrap_or_else(|| (site + 1).to_string())
}

impl Job<'_> {
    /// Checks that the terms go with the objective, and warns of those that change nothing.
    pub(super) fn fit_terms(&mut self, has_count: bool, warnings: &mut Warnings) -> Result<()> {
        let is_balanced = self.question.constraints.balanced;
        let applies = |warning: &TermsWarning| match warning {
            TermsWarning::SingleSourceWithoutLimits | TermsWarning::LoadsWithoutLimits => {
                !is_balanced
            }
            // The rate is in the plan's cost, whatever the objective.
            other => *other != TermsWarning::RateWithoutMedian,
        };
        let found = self.terms.fit_to(self.question.objective, has_count)?;
        warnings.extend(found.into_iter().filter(applies));
        if self.terms.common.single_source && self.question.demand.field().as_zones().is_some() {
            warnings.push(TermsWarning::ZonesInParts);
        }
        Ok(())
    }

    /// Whether it takes more than nearest sites and one cost for all to say how good a plan is.
    pub(super) fn needs_allocation(&self) -> bool {
        let Terms { budget, max_distance, unmet_cost, .. } = self.terms.common;
        self.question.constraints.balanced
            || self.terms.limits_loads()
            || !self.terms.loads.is_empty()
            || self.terms.own.iter().any(|site| site.fixed_cost.is_some())
            || budget.or(max_distance).or(unmet_cost).is_some()
    }

    /// Checks what new sites that may stand anywhere can have.
    pub(super) fn check_new_sites(&self, n: Option<usize>, warnings: &mut Warnings) -> Result<()> {
        let is_balanced = self.question.constraints.balanced;
        if is_balanced && (n.is_none() || !self.districts().is_empty()) {
            return Err(TermsProblem::BalanceWithoutCount.into());
        }
        let is_limited = self.terms.own.iter().any(|site| site.capacity.is_some());
        if is_limited && self.terms.common.capacity.is_none() && !is_balanced && n != Some(0) {
            warnings.push(TermsWarning::NewSitesUnlimited);
        }
        Ok(())
    }

    /// The points without demand, and these others, rising.
    pub(super) fn left_out(&self, others: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let weights = &self.points.weights;
        let mut left_out: Vec<_> =
            (0..weights.len()).filter(|&point| weights[point] == 0.0).chain(others).collect();
        left_out.sort_unstable();
        left_out.dedup();
        left_out
    }

    /// The problem on these distances, of whose candidates the first are `existing`. With districts,
    /// `of_candidates` has each one's.
    pub(super) fn siting<'b>(
        &self,
        distances: &'b dyn Distances,
        existing: usize,
        of_candidates: Vec<usize>,
        left_out: &[usize],
    ) -> Siting<'b> {
        let objective = match self.question.objective {
            Objective::Cover(radius) => Objective::Cover(inclusive(*radius)),
            other => other.clone(),
        };
        let siting = Siting::new(distances)
            .with_weights(&self.points.weights[..])
            .with_existing(Vec::from_iter(0..existing))
            .with_left_out(left_out)
            .with_objective(objective);
        if self.districts().is_empty() {
            return siting;
        }
        siting.with_districts(&self.point_districts[..], of_candidates)
    }

    /// The best allocation to these sites, which are all the candidates of `distances`.
    pub(super) fn allocate_to(
        &self,
        selector: &Selector,
        distances: &dyn Distances,
        sites: &[Site],
        left_out: &[usize],
    ) -> Result<Selection, SelectError> {
        let terms = self.terms_for(sites, 0, left_out);
        self.allocate_under(&terms, selector, distances, sites, left_out)
    }

    /// The same under these terms.
    pub(super) fn allocate_under(
        &self,
        terms: &AllTerms,
        selector: &Selector,
        distances: &dyn Distances,
        sites: &[Site],
        left_out: &[usize],
    ) -> Result<Selection, SelectError> {
        let existing = sites.iter().filter(|site| site.existing).count();
        let siting = self
            .siting(distances, existing, self.site_districts(sites), left_out)
            .with_constraints(terms.side_constraints(sites.len()));
        selector.allocate(&siting, &Vec::from_iter(existing..sites.len()))
    }

    /// The error with its places named, if it is about side constraints.
    pub(super) fn named_infeasibility(
        &self,
        error: &SelectError,
        sites: &[Site],
        has_given_sites: bool,
    ) -> Option<ModelError> {
        let Question { demand, travel, objective, .. } = self.question;
        let sources = demand.point_sources();
        let point = |point: usize| {
            let id = sources.get(point).and_then(|&source| demand.point_id(source));
            let position = self.points.position(point, travel, demand.frame());
            match (id, position.and_then(|position| demand.frame().unproject(position))) {
                (None, Ok(position)) => format!("at {}", place(position)),
                (id, _) => id.map_or_else(|| format!("number {}", point + 1), excerpt),
            }
        };
        let site = |site| excerpt(&site_id(sites, site));
        Naming { point: &point, site: &site, objective, terms: &self.terms, has_given_sites }
            .explained(error)
    }
}
