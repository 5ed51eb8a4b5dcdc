//! Each district's own problem, and how many of the facilities it needs.

use std::ops::RangeInclusive;
use std::sync::Arc;

use catchment_theory::Scaling;
use rayon::prelude::*;

use super::{Districts, Part, covering, members};
use crate::error::SolveError;
use crate::problem::Problem;
use crate::problem::constraints::Capacity;
use crate::problem::stored::StoredSite;
use crate::sites::seeding::parcel_area;

/// Parcels that a district's weight is estimated from. The weight only guides the first share that is
/// tried, so a rough one will do.
const WEIGHT_PARCELS: usize = 16;

/// One district's own problem, for any number of new facilities.
pub(crate) struct Subproblem<'a> {
    pub problem: Problem<'a>,
    /// Whether a new site may stand anywhere in it.
    pub has_land: bool,
}

/// A problem, divided among its districts.
pub(crate) struct Subproblems<'a> {
    /// One per district, or `None` where it has no demand.
    pub each: Vec<Option<Subproblem<'a>>>,
    /// The district of each existing facility.
    pub existing_homes: Vec<usize>,
}

impl Subproblem<'_> {
    /// As facilities become many, each district's optimal number is in proportion to this.
    pub fn asymptotic_weight(&self) -> f64 {
        let Problem { field, metric, .. } = self.problem;
        let scaling = Scaling::plane(metric);
        let parcels = field.sample(WEIGHT_PARCELS, metric).parcels;
        let weight: f64 =
            parcels.iter().map(|parcel| scaling.weight(parcel_area(parcel), parcel.demand)).sum();
        if weight > 0.0 { weight } else { scaling.weight(field.region().area(), field.total()) }
    }

    /// The numbers of new facilities that it can take, when all districts share `total`. They reach
    /// one past that, so that the worth of one more can be found.
    pub fn allowed_counts(&self, total: usize) -> RangeInclusive<usize> {
        let problem = &self.problem;
        if let Capacity::Listed(own) = &problem.capacity {
            return own.len()..=own.len();
        }
        if !self.has_land {
            return 0..=0;
        }
        let least = problem.fewest().unwrap_or(total + 1);
        let most = match problem.field.as_points() {
            // Several facilities may be needed for one heavy point.
            Some(points) if problem.is_capacitated() => {
                points.distinct(total + 1).max(least + total)
            }
            Some(points) => points.distinct(total + 1),
            None => total + 1,
        };
        least..=most.max(least)
    }
}

impl<'a> Subproblems<'a> {
    pub fn new(districts: &'a Districts, whole: &Problem<'a>) -> Self {
        let existing = whole.after_existing(&[]);
        let existing_homes = districts.homes(&existing, &whole.stated_districts(&existing, true));
        let subproblem = |(district, part): (usize, &'a Part)| {
            let field = part.field.as_deref()?;
            let land = match &whole.land {
                Some(allowed) => part.land.intersection(allowed).map(Arc::new),
                None => Some(Arc::clone(&part.land)),
            };
            let existing =
                members(&existing_homes, district).map(|site| whole.existing[site]).collect();
            let may_be_own = |site: &&StoredSite| site.district.is_none_or(|own| own == district);
            let stored = whole.stored.iter().filter(may_be_own).copied().collect();
            Some(Subproblem {
                has_land: land.is_some(),
                problem: Problem {
                    field,
                    land,
                    existing,
                    stored,
                    districts: None,
                    ..whole.clone()
                },
            })
        };
        let each = districts.parts().par_iter().enumerate().map(subproblem).collect();
        Subproblems { each, existing_homes }
    }

    /// The districts that have demand, with their indices.
    pub fn with_demand(&self) -> impl Iterator<Item = (usize, &Subproblem<'a>)> {
        self.each.iter().enumerate().filter_map(|(district, own)| Some((district, own.as_ref()?)))
    }

    /// The fewest new facilities that the districts need together, if any number will do.
    pub fn fewest(&self, capacity: &Capacity) -> Option<usize> {
        match capacity {
            Capacity::Listed(list) => {
                (0..=list.len()).find(|&n| self.homes_for_capacities(&list[..n]).is_some())
            }
            _ => self.with_demand().map(|(_, own)| own.problem.fewest()).sum(),
        }
    }

    /// Gives each district its part of a list of capacities, and returns the district of each.
    pub fn distribute_capacities(&mut self, list: &[f64]) -> Result<Vec<usize>, SolveError> {
        let homes = self.homes_for_capacities(list).ok_or(SolveError::NoShareOfCapacities)?;
        for (district, subproblem) in self.each.iter_mut().enumerate() {
            if let Some(Subproblem { problem, .. }) = subproblem {
                let own = members(&homes, district).map(|site| list[site]);
                problem.capacity = Capacity::Listed(own.collect());
            }
        }
        Ok(homes)
    }

    /// A district for each capacity. The largest go to meet all demand, and the rest are apportioned.
    fn homes_for_capacities(&self, capacities: &[f64]) -> Option<Vec<usize>> {
        let mut order: Vec<_> = (0..capacities.len()).collect();
        order.sort_by(|&a, &b| capacities[b].total_cmp(&capacities[a]));
        let descending: Vec<_> = order.iter().map(|&site| capacities[site]).collect();
        let unmet = |own: &Option<Subproblem>| own.as_ref().map_or(0.0, |own| own.problem.unmet());
        let mut assigned = covering::cover(&descending, self.each.iter().map(unmet).collect())?;
        self.apportion(&mut assigned, capacities.len())?;
        let mut homes = vec![0; capacities.len()];
        for (site, district) in order.into_iter().zip(assigned) {
            homes[site] = district;
        }
        Some(homes)
    }

    /// Extends `homes` to `total` facilities by Webster's highest averages, if any district has land.
    fn apportion(&self, homes: &mut Vec<usize>, total: usize) -> Option<()> {
        struct Claimant {
            district: usize,
            weight: f64,
            facilities: usize,
        }
        let mut claimants: Vec<_> = self
            .with_demand()
            .filter(|(_, own)| own.has_land)
            .map(|(district, own)| Claimant {
                district,
                weight: own.asymptotic_weight(),
                facilities: own.problem.existing.len() + members(homes, district).count(),
            })
            .collect();
        let average = |claimant: &Claimant| claimant.weight / (claimant.facilities as f64 + 0.5);
        while homes.len() < total {
            let highest = claimants.iter_mut().max_by(|a, b| average(a).total_cmp(&average(b)))?;
            highest.facilities += 1;
            homes.push(highest.district);
        }
        Some(())
    }
}
