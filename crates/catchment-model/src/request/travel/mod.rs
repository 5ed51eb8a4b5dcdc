//! Solving and evaluating by travel: what the two have in common.

mod allocation;
mod areas;
mod balance;
mod baseline;
mod evaluate;
mod outcome;
mod solve;
mod terms;
mod ties;

use catchment_discrete::Objective;
use catchment_geometry::{Metric, Point, Vector};
use serde::{Deserialize, Serialize};

use super::{Constraints, CostModel, Details, PlanWarning, Warnings, check_amount};
use crate::coordinates::{District, Site};
use crate::demand::Demand;
use crate::error::Result;
use crate::terms::AllTerms;
use crate::travel::districts::{district_at, districts_at};
use crate::travel::layout::{DemandPoints, Layout, Purpose, Sites};
use crate::travel::pieces::Piece;
use crate::travel::{Travel, TravelProblem};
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
    objective: &'a Objective,
    radius: Option<f64>,
    details: Details,
    reporting: &'a Reporting,
}

/// The demand at points, less any that is in no district.
struct Job<'a> {
    question: Question<'a>,
    points: DemandPoints,
    /// With the own terms of the existing sites, and of any that are evaluated.
    terms: AllTerms,
    /// Empty if there are no districts.
    point_districts: Vec<usize>,
    /// Likewise. The demand at no point, since it is outside the friction's grid.
    off_grid_by_district: Vec<f64>,
    demand_outside: f64,
}

/// The radius that is reported on: the one asked for, or else that of cover.
pub(super) fn reported_radius(asked: Option<f64>, objective: &Objective) -> Option<f64> {
    if let Objective::Cover(radius) = *objective { asked.or(Some(radius)) } else { asked }
}

/// Refuses the first of these settings that was given.
fn refuse(given: &[(Setting, bool)]) -> Result<()> {
    match given.iter().find(|(_, is_given)| *is_given) {
        Some(&(setting, _)) => Err(TravelProblem::OnlyInPlane(setting).into()),
        None => Ok(()),
    }
}

impl<'a> Job<'a> {
    /// The `sites` are those that were given, the existing ones first.
    fn new(question: Question<'a>, sites: &[Site], warnings: &mut Warnings) -> Result<Self> {
        let Question { demand, travel, cost, constraints, .. } = question;
        cost.check()?;
        check_amount(Setting::Radius, question.radius)?;
        for &limit in &question.reporting.isochrones {
            check_amount(Setting::Isochrones, Some(limit))?;
        }
        refuse(&[
            (Setting::Metric, cost.metric != Metric::default()),
            (Setting::ScaleExponent, constraints.scale_exponent.is_some()),
        ])?;
        let terms = question.terms(sites, warnings)?;
        let points = DemandPoints::of(demand, Some(travel))?;
        let (point_districts, off_grid_by_district) = (Vec::new(), Vec::new());
        let mut job = Job {
            question,
            points,
            terms,
            point_districts,
            off_grid_by_district,
            demand_outside: 0.0,
        };
        if !constraints.districts.is_empty() {
            job.divide_among_districts()?;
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

    /// Gives each point its district, and takes away the demand that is in none. A cell that a
    /// border crosses becomes a point on each side.
    fn divide_among_districts(&mut self) -> Result<()> {
        let districts = self.districts();
        if let Some(pieces) = self.pieces() {
            let positions: Vec<_> = pieces.iter().map(|piece| piece.position).collect();
            let labels = districts_at(districts, &positions);
            self.off_grid_by_district = vec![0.0; districts.len() + 1];
            for (piece, &district) in pieces.iter().zip(&labels) {
                if piece.node.is_none() {
                    self.off_grid_by_district[district] += piece.demand;
                }
            }
            self.demand_outside = self.off_grid_by_district.pop().unwrap_or_default();
            self.point_districts = self.points.regroup(&pieces, &labels);
            self.points.off_grid =
                self.off_grid_by_district.iter().fold(0.0, |sum, part| sum + part);
        } else {
            self.point_districts = districts_at(districts, &self.positions()?);
        }
        for (weight, &district) in self.points.weights.iter_mut().zip(&self.point_districts) {
            if district == districts.len() {
                self.demand_outside += std::mem::take(weight);
            }
        }
        Ok(())
    }

    /// If the points are cells of friction, the demand that was shared among them.
    fn pieces(&self) -> Option<Vec<Piece>> {
        let friction = self.question.travel.friction().filter(|_| self.points.are_cells())?;
        Some(friction.pieces(self.question.demand))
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

    /// With these sites as the first candidates, of which the first `listed` were given by the user.
    fn layout(
        &self,
        sites: &[Site],
        listed: usize,
        purpose: Purpose,
        warnings: &mut Warnings,
    ) -> Result<Layout> {
        let Question { demand, travel, .. } = self.question;
        let sources = demand.point_sources();
        let id = |place: usize| match place.checked_sub(self.points.weights.len()) {
            Some(site) => terms::site_id(sites, site),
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
}
