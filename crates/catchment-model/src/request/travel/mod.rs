//! Solving and evaluating by travel: what the two have in common.

mod evaluate;
mod solve;

use catchment_algorithms::{DistanceSummary, Stop};
use catchment_discrete::Nearest;
use catchment_geometry::{Metric, Point, Vector};
use serde::{Deserialize, Serialize};

use super::{Constraints, CostModel, Details, PlanWarning, Warnings, check_amount};
use crate::coordinates::{District, Site};
use crate::demand::Demand;
use crate::error::Result;
use crate::outcome::{Baseline, DistrictAccess, PlanSite, TravelOutcome, Trip};
use crate::shortlist::ShortlistWarning;
use crate::travel::districts::{Membership, allocate, district_at, districts_at};
use crate::travel::layout::{DemandPoints, Layout, Purpose, Sites};
use crate::travel::{
    SurfaceSpec, Travel, TravelProblem, TravelWarning, inclusive, isochrone_limits,
};
use crate::warning::Warning;
use crate::wording::Setting;
pub use evaluate::TravelEvaluateRequest;
pub use solve::TravelSolveRequest;

/// What is reported of a plan by travel, besides its [`Details`].
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Reporting {
    /// The limits of the isochrones. Without any, round ones are chosen.
    pub isochrones: Vec<f64>,
    /// Areas to give the figures for. Unlike districts, they bind nobody.
    pub report_by: Vec<District>,
}

/// The parts of a request that solving and evaluating share.
#[derive(Clone, Copy)]
struct Question<'a> {
    demand: &'a Demand,
    travel: &'a Travel,
    cost: &'a CostModel,
    constraints: &'a Constraints,
    radius: Option<f64>,
    details: Details,
    reporting: &'a Reporting,
}

/// The demand at points, less any that is in no district.
struct Job<'a> {
    question: Question<'a>,
    points: DemandPoints,
    /// Empty if there are no districts.
    point_districts: Vec<usize>,
    demand_outside: f64,
}

/// Refuses the first of these settings that was given.
fn refuse(given: &[(Setting, bool)]) -> Result<()> {
    match given.iter().find(|(_, is_given)| *is_given) {
        Some(&(setting, _)) => Err(TravelProblem::OnlyInPlane(setting).into()),
        None => Ok(()),
    }
}

impl<'a> Job<'a> {
    fn new(question: Question<'a>, warnings: &mut Warnings) -> Result<Self> {
        let Question { demand, travel, cost, constraints, .. } = question;
        cost.check()?;
        check_amount(Setting::Radius, question.radius)?;
        for &limit in &question.reporting.isochrones {
            check_amount(Setting::Isochrones, Some(limit))?;
        }
        refuse(&[
            (Setting::Metric, cost.metric != Metric::default()),
            (Setting::Capacity, !constraints.capacity.is_empty()),
            (Setting::Balanced, constraints.balanced),
            (Setting::ScaleExponent, constraints.scale_exponent.is_some()),
        ])?;
        let points = DemandPoints::of(demand, Some(travel))?;
        let mut job = Job { question, points, point_districts: Vec::new(), demand_outside: 0.0 };
        let districts = &constraints.districts;
        if !districts.is_empty() {
            job.point_districts = districts_at(districts, &job.positions()?);
            let labelled = job.points.weights.iter_mut().zip(&job.point_districts);
            let outside = labelled.filter(|&(_, &district)| district == districts.len());
            job.demand_outside = outside.fold(0.0, |sum, (weight, _)| sum + std::mem::take(weight));
            if job.points.weights.iter().all(|&weight| weight == 0.0) {
                let none = crate::ModelError::Demand(catchment_demand::DemandError::NoDemand);
                return Err(none.in_setting(Setting::Districts));
            } else if job.demand_outside > 0.0 {
                let (demand, total) = (job.demand_outside, demand.field().total());
                warnings.push(PlanWarning::DemandOutsideDistricts { demand, total });
            }
        }
        Ok(job)
    }

    fn districts(&self) -> &'a [District] {
        &self.question.constraints.districts
    }

    fn positions(&self) -> Result<Vec<Point>> {
        self.points.positions(Some(self.question.travel), self.question.demand.frame())
    }

    /// Each site's district: one that it names and stands in or on the edge of, or else the nearest.
    fn site_districts(&self, sites: &[Site]) -> Vec<usize> {
        let districts = self.districts();
        let district = |site: &Site| {
            let gap = |district: &usize| {
                (districts[*district].region.nearest(site.position) - site.position).norm()
            };
            let holder = Some(district_at(districts, site.position))
                .filter(|&index| index < districts.len());
            let nearest =
                holder.or_else(|| (0..districts.len()).min_by(|a, b| gap(a).total_cmp(&gap(b))))?;
            let named = self.question.constraints.named_district(site);
            let on_edge =
                super::constraints::SAME_PLACE * districts[nearest].region.bounds().width();
            named.filter(|named| gap(named) <= gap(&nearest) + on_edge).or(Some(nearest))
        };
        sites.iter().filter_map(district).collect()
    }

    fn membership<'b>(&'b self, of_sites: &'b [usize]) -> Option<Membership<'b>> {
        (!self.districts().is_empty())
            .then_some(Membership { of_points: &self.point_districts, of_sites })
    }

    /// With these sites as the first candidates, of which the first `listed` were given by the user.
    fn layout(
        &self,
        sites: &[Site],
        listed: usize,
        purpose: Purpose,
        warnings: &mut Warnings,
    ) -> Result<Layout> {
        let Question { demand, travel, constraints, .. } = self.question;
        if sites.iter().any(|site| constraints.capacity_of(site).is_some()) {
            warnings.push(TravelWarning::CapacitiesNotUsed);
        }
        let sources = demand.point_sources();
        let id = |place: usize| match place.checked_sub(self.points.weights.len()) {
            Some(site) => sites[site].name.clone().unwrap_or_else(|| (site + 1).to_string()),
            None => {
                let point = sources.get(place).copied().unwrap_or(place);
                demand.point_id(point).map_or_else(|| (point + 1).to_string(), str::to_owned)
            }
        };
        let positions: Vec<_> = sites.iter().map(|site| site.position).collect();
        let sites =
            Sites { positions: &positions, is_listed: &|site| site < listed, id: &id, purpose };
        let layout = Layout::new(travel, demand.frame(), &self.points, &sites)?;
        for warning in &layout.warnings {
            warnings.push(warning.clone());
        }
        Ok(layout)
    }

    /// The distance and the demand of each point that a site serves.
    fn trips(&self, nearest: &[Option<Nearest>]) -> Vec<(f64, f64)> {
        let all = nearest.iter().zip(&self.points.weights);
        all.filter_map(|(nearest, &demand)| Some((nearest.as_ref()?.distance, demand))).collect()
    }

    fn summary(&self, trips: Vec<(f64, f64)>) -> DistanceSummary {
        DistanceSummary::of_trips(trips, self.question.radius.map(inclusive))
    }

    /// The outcome with these sites, the existing ones first. They are the candidates that are `open`.
    fn outcome(
        &self,
        layout: &Layout,
        sites: &[Site],
        open: &[usize],
        warnings: &mut Warnings,
    ) -> Result<TravelOutcome> {
        let Question { demand, travel, cost, radius, .. } = self.question;
        let site_districts = self.site_districts(sites);
        let allocate = |open: &[usize]| {
            allocate(layout.distances.as_dyn(), open, self.membership(&site_districts))
        };
        let nearest = allocate(open);
        let site = |(index, site): (usize, &Site)| {
            PlanSite::placed(site, site_districts.get(index).copied(), demand.frame())
        };
        let mut placed: Vec<_> = sites.iter().enumerate().map(site).collect::<Result<_>>()?;
        let mut demand_unreachable = self.points.off_grid;
        for (nearest, &weight) in nearest.iter().zip(&self.points.weights) {
            match nearest {
                Some(nearest) => {
                    placed[nearest.site].demand += weight;
                    placed[nearest.site].travel += weight * nearest.distance;
                }
                None => demand_unreachable += weight,
            }
        }
        let served: f64 = placed.iter().map(|site| site.demand).sum();
        if served == 0.0 {
            return Err(TravelProblem::NothingReachable.into());
        }
        let total_demand = served + demand_unreachable;
        if let Some(parts) = layout.loose.clone() {
            warnings.push(Warning::Shortlist(ShortlistWarning::StreetsInParts(parts)));
        }
        if demand_unreachable > 0.0 {
            warnings.push(TravelWarning::Unreachable {
                demand: demand_unreachable,
                off_grid: layout.off_grid,
                total: total_demand,
            });
        }

        let existing = sites.iter().filter(|site| site.existing).count();
        let baseline = (1..sites.len()).contains(&existing).then(|| {
            let trips = self.trips(&allocate(&open[..existing]));
            let reaches_all = trips.len() == nearest.iter().flatten().count();
            let travel =
                reaches_all.then(|| trips.iter().map(|(distance, demand)| distance * demand).sum());
            Baseline { travel, within: self.summary(trips).within }
        });
        let total_travel: f64 = placed.iter().map(|site| site.travel).sum();
        let mut outcome = TravelOutcome {
            measure: travel.clone(),
            total_demand,
            demand_unreachable,
            demand_outside: (!self.districts().is_empty()).then_some(self.demand_outside),
            travel: total_travel,
            cost: cost.total(sites.len() - existing, served, total_travel),
            stop: Stop::Evaluated,
            iterations: 0,
            distances: self.summary(self.trips(&nearest)),
            radius,
            walks: layout.walks,
            baseline,
            optimised: None,
            districts: self.by_area(
                self.districts(),
                &self.point_districts,
                &site_districts,
                &placed,
                &nearest,
            ),
            areas_reported: self.reported(&placed, &nearest)?,
            assignments: self.assignments(&nearest)?,
            surface: None,
            sites: placed,
            demand: demand.clone(),
            within: None,
            forbid: None,
            warnings: Vec::new(),
            inputs: Vec::new(),
        };
        let is_unserved = |(index, area): &(usize, &DistrictAccess)| {
            area.demand > 0.0 && !site_districts.contains(index)
        };
        let unserved = outcome.districts.iter().enumerate().filter(is_unserved);
        let names: Vec<_> = unserved.map(|(_, area)| area.district.name.clone()).collect();
        if !names.is_empty() {
            warnings.push(TravelWarning::UnservedDistricts(names));
        }
        self.add_surface(&mut outcome, layout, &site_districts, &nearest)?;
        Ok(outcome)
    }

    /// The figures for each of some areas, given those that the points and the sites are in.
    fn by_area(
        &self,
        areas: &[District],
        of_points: &[usize],
        of_sites: &[usize],
        sites: &[PlanSite],
        nearest: &[Option<Nearest>],
    ) -> Vec<DistrictAccess> {
        let mut trips = vec![Vec::new(); areas.len() + 1];
        let mut unreachable = vec![0.0; areas.len() + 1];
        for ((&area, nearest), &demand) in of_points.iter().zip(nearest).zip(&self.points.weights) {
            match nearest {
                Some(nearest) => trips[area].push((nearest.distance, demand)),
                None => unreachable[area] += demand,
            }
        }
        let access =
            |(index, (district, trips)): (usize, (&District, Vec<(f64, f64)>))| DistrictAccess {
                district: district.clone(),
                n: sites
                    .iter()
                    .zip(of_sites)
                    .filter(|&(site, &area)| area == index && !site.existing)
                    .count(),
                demand: trips.iter().fold(unreachable[index], |sum, (_, demand)| sum + demand),
                demand_unreachable: unreachable[index],
                travel: trips.iter().fold(0.0, |sum, (distance, demand)| sum + distance * demand),
                distances: self.summary(trips),
            };
        areas.iter().zip(trips).enumerate().map(access).collect()
    }

    fn reported(
        &self,
        sites: &[PlanSite],
        nearest: &[Option<Nearest>],
    ) -> Result<Vec<DistrictAccess>> {
        let areas = &self.question.reporting.report_by;
        if areas.is_empty() {
            return Ok(Vec::new());
        }
        let of_sites: Vec<_> =
            sites.iter().map(|site| district_at(areas, site.position_in_plane)).collect();
        Ok(self.by_area(areas, &districts_at(areas, &self.positions()?), &of_sites, sites, nearest))
    }

    fn assignments(&self, nearest: &[Option<Nearest>]) -> Result<Option<Vec<Trip>>> {
        let Question { demand, details, .. } = self.question;
        if !details.assignments || demand.field().as_points().is_none() {
            return Ok(None);
        }
        let (positions, sources) = (self.positions()?, demand.point_sources());
        let assignment = |(index, nearest): (usize, &Option<Nearest>)| {
            Ok(Trip {
                point: sources[index],
                position: demand.frame().unproject(positions[index])?,
                site: nearest.map(|nearest| nearest.site),
                demand: self.points.weights[index],
                distance: nearest.map(|nearest| nearest.distance),
            })
        };
        let in_districts =
            nearest.iter().enumerate().filter(|&(index, _)| self.points.weights[index] > 0.0);
        in_districts.map(assignment).collect::<Result<_>>().map(Some)
    }

    fn add_surface(
        &self,
        outcome: &mut TravelOutcome,
        layout: &Layout,
        site_districts: &[usize],
        nearest: &[Option<Nearest>],
    ) -> Result<()> {
        let Question { demand, travel, details, radius, reporting, .. } = self.question;
        if !details.areas && !details.surface {
            return Ok(());
        }
        let field = demand.field();
        let is_in_region =
            field.as_points().is_none() && demand.pixels().is_none() && travel.friction().is_none();
        let spec = SurfaceSpec {
            routing: &layout.routing,
            frame: demand.frame(),
            pixels: demand.pixels(),
            bounds: field.bounds(),
            region: is_in_region.then(|| field.region()),
            sites: &Vec::from_iter(outcome.sites.iter().map(|site| site.position_in_plane)),
            districts: self.districts(),
            site_districts,
        };
        let surface = outcome.surface.insert(spec.surface()?);
        if details.areas {
            let limits =
                isochrone_limits(&reporting.isochrones, radius, &outcome.distances, travel.unit());
            surface.outline(demand.frame(), outcome.sites.len(), &limits, &self.trips(nearest))?;
        }
        Ok(())
    }
}
