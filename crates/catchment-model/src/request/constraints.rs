//! What binds a plan, for solving and evaluating alike.

use catchment_algorithms::{Districts, Existing, Problem, SolveError, Stop, StoredSite};
use serde::{Deserialize, Serialize};

use super::{CostModel, PlanWarning, Warnings};
use crate::coordinates::{District, Site};
use crate::demand::Demand;
use crate::error::{ModelError, Result, check_length};
use crate::outcome::PlanOutcome;
use crate::quoting::excerpt;
use crate::terms::{Terms, TermsProblem, TermsWarning};
use crate::wording::Setting;
use catchment_geometry::{Point, Vector};

/// Demand outside the districts, as a share of all, that is more than the error of the integrals.
const NOTABLE_SHARE: f64 = 1e-7;

/// A load may exceed its capacity by this share through that error.
const NOTABLE_OVERLOAD: f64 = 1e-6;
/// A site is another that was written to a file and read back, if they are this close as a share of the
/// demand's size.
pub(super) const SAME_PLACE: f64 = 1e-5;

/// What binds a plan in the plane or by travel. The default binds nothing.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Constraints {
    /// The most demand per facility. One number holds for all that have no limit of their own; a
    /// list is for the new sites in order. In an evaluation, either replaces the new sites' own.
    pub capacity: Vec<f64>,
    /// Whether the sites' own capacities are left out.
    pub ignore_capacities: bool,
    /// By travel, whether they hold even if nothing else here is about loads. They always hold in the
    /// plane, and for the sites of a stored plan.
    pub use_own_capacities: bool,
    /// Whether every facility gets an equal share of the demand.
    pub balanced: bool,
    /// Facilities that stay put, besides the new ones.
    pub existing: Vec<Site>,
    /// Areas that do not overlap. If there are any, demand is served only from inside its own.
    pub districts: Vec<District>,
    /// The power of a facility's demand in the cost of its capacity. The default is 1.
    pub scale_exponent: Option<f64>,
    /// Whether each point, or in the plane each zone, is served whole by one site.
    pub single_source: bool,
    /// By travel, the least load of a facility that has no such limit of its own.
    pub min_load: Option<f64>,
    /// By travel, a limit on the sum of the fixed costs, which then leave the objective.
    pub budget: Option<f64>,
    /// By travel, the distance beyond which nobody is served.
    pub max_distance: Option<f64>,
    /// By travel, or in evaluating points in the plane, demand may go unserved at so much a unit.
    pub unmet_cost: Option<f64>,
}

impl Constraints {
    /// What holds for all sites among candidates. A list of capacities is not in it.
    pub(super) fn terms(&self, cost: &CostModel) -> Terms {
        let Constraints { min_load, budget, single_source, max_distance, unmet_cost, .. } = *self;
        Terms {
            capacity: if let [each] = self.capacity[..] { Some(each) } else { None },
            min_load,
            fixed_cost: cost.fixed_cost,
            rate: cost.rate,
            budget,
            single_source,
            max_distance,
            unmet_cost,
        }
    }

    /// Refuses what only works among candidates. The `given` sites are those to evaluate.
    pub(super) fn check_planar(&self, demand: &Demand, given: &[Site]) -> Result<()> {
        demand.frame().check_planar()?;
        let mut sites = self.existing.iter().chain(given);
        let has_min_loads = sites.clone().any(|site| site.min_load.is_some());
        let settings = [
            (Setting::MinLoad, self.min_load.is_some() || has_min_loads),
            (Setting::Budget, self.budget.is_some()),
            (Setting::MaxDistance, self.max_distance.is_some()),
            (Setting::Load, !demand.point_loads.is_empty()),
        ];
        if let Some((setting, _)) = settings.into_iter().find(|&(_, is_given)| is_given) {
            return Err(TermsProblem::NotInPlane(setting).into());
        } else if sites.any(|site| site.fixed_cost.is_some()) {
            return Err(TermsProblem::OwnCostsInPlane.into());
        }
        Ok(())
    }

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
            warnings.push(PlanWarning::DemandOutsideDistricts { demand: outside, total });
        }
        Ok(Some(districts))
    }

    /// A site's own capacity, unless those are left out. An infinite one is none.
    pub(super) fn capacity_of(&self, site: &Site) -> Option<f64> {
        site.capacity.filter(|&capacity| !self.ignore_capacities && capacity != f64::INFINITY)
    }

    /// The capacities of these new sites, where their own are to hold in place of those here.
    pub(super) fn own_capacities(&self, new: &[Site], warnings: &mut Warnings) -> Option<Vec<f64>> {
        let own: Vec<_> = new.iter().map(|site| self.capacity_of(site)).collect();
        let listed = &self.capacity[..];
        if listed.is_empty() {
            let has_any = own.iter().any(Option::is_some);
            return has_any.then(|| own.iter().map(|own| own.unwrap_or(f64::INFINITY)).collect());
        }
        let mut replaced = 0;
        for (own, &given) in own.iter().zip(listed.iter().cycle()) {
            // A balanced plan stores its equal shares, which are at most the capacities.
            let agrees = |own: f64| own == given || self.balanced && own < given;
            replaced += usize::from(own.is_some_and(|own| !agrees(own)));
        }
        if replaced > 0 {
            warnings.push(PlanWarning::CapacitiesReplaced(replaced));
        }
        // A plan whose number of sites was chosen has used only the first of a list.
        let is_prefix = listed.len() > own.len().max(1) && own.iter().all(Option::is_some);
        (is_prefix && replaced == 0).then(|| listed[..own.len()].to_vec())
    }

    /// What holds for each of these sites in place of the capacity for all. So many of the first are
    /// `existing`.
    pub(super) fn capacities_of(
        &self,
        sites: &[Site],
        existing: usize,
        warnings: &mut Warnings,
    ) -> Result<Vec<Option<f64>>> {
        let (old, new) = sites.split_at(existing);
        let mut capacities: Vec<_> = old.iter().map(|site| self.capacity_of(site)).collect();
        let listed = || Some(self.capacity.clone()).filter(|listed| listed.len() > 1);
        if let Some(listed) = self.own_capacities(new, warnings).or_else(listed) {
            check_length("capacities", listed.len(), new.len())?;
            capacities.extend(listed.into_iter().map(Some));
        }
        capacities.resize(sites.len(), None);
        Ok(capacities)
    }

    /// Of the districts with a site's name for one, the nearest to it.
    pub(super) fn named_district(&self, site: &Site) -> Option<usize> {
        let name = site.district.as_ref()?;
        let gap = |&district: &usize| {
            (self.districts[district].region.nearest(site.position) - site.position).norm()
        };
        let named = (0..self.districts.len()).filter(|&k| self.districts[k].name == *name);
        named.min_by(|a, b| gap(a).total_cmp(&gap(b)))
    }

    fn stored(&self, site: &Site, existing: bool) -> StoredSite {
        let mut stored = StoredSite::new(site.position);
        stored.existing = existing;
        stored.district = self.named_district(site);
        stored.load = site.load;
        stored
    }

    /// The existing sites, given those that a stored plan `marked` as such. They are the same ones, and
    /// must not count twice.
    pub(super) fn existing_with(
        &self,
        marked: Vec<Site>,
        demand: &Demand,
        warnings: &mut Warnings,
    ) -> Vec<Site> {
        if self.existing.is_empty() {
            return marked;
        }
        let bounds = demand.field().bounds();
        let is_same =
            |a: Point, b: Point| (a - b).norm() <= SAME_PLACE * (bounds.width() + bounds.height());
        let mut existing = self.existing.clone();
        let mut left_out = 0;
        for (index, stored) in marked.into_iter().enumerate() {
            let is_this = |site: &Site| is_same(site.position, stored.position);
            // A plan lists them in their own order.
            if let Some(site) = existing.get_mut(index).filter(|site| is_this(site)) {
                site.district = site.district.take().or(stored.district);
                site.load = stored.load;
            } else if !existing.iter().any(is_this) {
                left_out += 1;
            }
        }
        if left_out > 0 {
            warnings.push(PlanWarning::ExistingReplaced(left_out));
        }
        existing
    }

    /// The problem with these costs, existing sites, districts and all the other constraints. The
    /// `given` sites are those to start from or to evaluate.
    pub(super) fn bind<'a>(
        &self,
        problem: Problem<'a>,
        cost: &CostModel,
        existing: &[Site],
        given: &[Site],
        districts: Option<&'a Districts>,
        warnings: &mut Warnings,
    ) -> Problem<'a> {
        let has_capacity = |site: &Site| site.capacity.is_some();
        if self.ignore_capacities && !existing.iter().chain(given).any(has_capacity) {
            warnings.push(PlanWarning::NoCapacitiesToIgnore);
        }
        let stored = existing.iter().map(|site| self.stored(site, true));
        let stored = stored.chain(given.iter().map(|site| self.stored(site, false)));
        let existing = existing.iter().map(|site| match self.capacity_of(site) {
            Some(capacity) => Existing::new(site.position).with_capacity(capacity),
            None => Existing::new(site.position),
        });
        let mut problem = problem
            .with_metric(cost.metric)
            .with_costs(cost.costs())
            .with_existing(existing)
            .with_stored_sites(stored)
            .with_balance(self.balanced)
            .with_single_source(self.single_source);
        if let Some(districts) = districts {
            problem = problem.with_districts(districts);
        }
        if let Some(exponent) = self.scale_exponent {
            if cost.unit_cost == 0.0 {
                warnings.push(PlanWarning::ExponentWithoutUnitCost);
            }
            problem = problem.with_scale_exponent(exponent);
        }
        match self.capacity[..] {
            [] => problem,
            [each] => problem.with_capacity(each),
            _ => problem.with_capacities(self.capacity.iter().copied()),
        }
    }

    /// Names a plan's districts and its first sites, which are the `given` ones, and says where it
    /// departs from what was asked.
    pub(super) fn complete<'a>(
        &self,
        plan: &mut PlanOutcome,
        given: impl Iterator<Item = &'a Site> + Clone,
        warnings: &mut Warnings,
    ) {
        for (site, given) in plan.sites.iter_mut().zip(given.clone()) {
            (site.name, site.label) = (given.name.clone(), given.label.clone());
        }
        plan.named_districts = self.districts.clone();
        let mut misnamed = given.zip(&plan.sites).filter_map(|(given, site)| {
            given.district.as_ref().filter(|&name| {
                site.district.is_some_and(|district| self.districts[district].name != *name)
            })
        });
        if let Some(first) = misnamed.next().cloned() {
            warnings.push(PlanWarning::OutsideNamedDistrict { count: 1 + misnamed.count(), first });
        }
        let is_whole = plan.is_single_source();
        if self.single_source && !is_whole {
            warnings.push(PlanWarning::SingleSourceWithoutCapacities);
        }
        if is_whole && plan.stop == Stop::IterationLimit {
            warnings.push(TermsWarning::WholeSearchUnfinished);
        }
        if !is_whole
            && plan.sites.iter().any(|site| site.capacity.is_some() && site.price.is_none())
        {
            warnings.push(PlanWarning::AllocationCutShort);
        }
        let overloads =
            plan.sites.iter().filter_map(|site| Some(site.demand / site.capacity? - 1.0));
        let overload = overloads.fold(0.0, f64::max);
        if plan.stop.is_early() && overload > NOTABLE_OVERLOAD {
            warnings.push(PlanWarning::Overloaded(overload));
        }
    }

    /// The error with any district named, and with the source of capacities that nobody asked for.
    pub(super) fn explain(&self, error: SolveError, demand: &Demand) -> ModelError {
        let name = |district: usize| self.districts[district].name.clone();
        match error {
            SolveError::InDistrict { district, cause } => {
                ModelError::InDistrict { name: name(district), cause: *cause }
            }
            SolveError::UnservedDistricts(ref unserved) => {
                ModelError::UnservedDistricts { first: name(unserved[0]), cause: error }
            }
            SolveError::UnitsTooLarge { count, largest, demand: load, capacity, .. } => {
                let source = demand.point_source(largest);
                let name = demand
                    .point_id(source)
                    .map_or_else(|| format!("number {}", source + 1), excerpt);
                TermsProblem::UnitsTooLarge { count, name, load, capacity }.into()
            }
            SolveError::TooLittleCapacity { .. }
            | SolveError::ManhattanCapacities
            | SolveError::NoWholeAssignment { .. }
                if self.capacity.is_empty() && !self.balanced =>
            {
                ModelError::OwnCapacities(error)
            }
            SolveError::NoSingleSource { .. } | SolveError::NoWholeAssignment { .. } => {
                ModelError::from(error).in_setting(Setting::SingleSource)
            }
            other => other.into(),
        }
    }
}
