//! Among plans that meet an objective equally well, one with little travel.
//!
//! Sites that the objective can do without are placed anew, as the median would place them. A
//! [`descent`] then moves them all, and on points [`regrouping`] leaves its local minima.

mod descent;
mod regrouping;

use catchment_discrete::Effort;
use catchment_geometry::Point;
use rayon::prelude::*;

use super::ball::Ball;
use super::cover::ascent::Accuracy;
use super::instance::{Instance, Part, Plan, Site};
use super::places::indexed;
use super::{center, cover};
use crate::error::SolveError;
use crate::problem::constraints::Existing;
use crate::problem::stored::StoredSite;
use crate::sites::auto::Auto;
use crate::solver::Solver;
use crate::solver::observer::StopOnly;
use descent::descend;

/// Integrals that differ by this share are the same but for rounding.
const ROUNDING: f64 = 1e-11;
/// The places that show which sites may be spare, for each site.
const PLACES_PER_SITE: usize = 60;

/// What a plan must keep.
#[derive(Clone, Copy)]
pub(super) struct Standard {
    pub ball: Ball,
    /// The demand to keep within the ball, unless that is every place.
    pub covered: Option<f64>,
}

impl Standard {
    fn is_met(self, instance: &Instance, plan: &Plan) -> Result<bool, SolveError> {
        Ok(match self.covered {
            Some(wanted) => {
                cover::covered(instance, plan, self.ball, Accuracy::Exact)?
                    >= wanted * (1.0 - ROUNDING)
            }
            None => center::radius(instance, plan)? <= self.ball.radius,
        })
    }
}

/// A plan that is as good by the standard, and travels no more. `median` is the plan for travel alone.
pub(super) fn improve(
    instance: &Instance,
    plan: Plan,
    standard: Standard,
    median: Option<&Plan>,
    effort: Effort,
) -> Result<Plan, SolveError> {
    let mut rivals = Vec::new();
    if let Some(median) =
        median.filter(|median| median.len() == plan.len() && !instance.is_stopped())
        && standard.is_met(instance, median)?
    {
        rivals.push(median.clone());
    }
    let mut plan = plan;
    // Sites that were placed for travel can make others spare.
    for _ in 0..2 {
        match with_spare_sites_placed(instance, &plan, standard, effort)? {
            Some(placed) => rivals.push(std::mem::replace(&mut plan, placed)),
            None => break,
        }
    }
    let descend = |(part, own): (&Part, Vec<Point>)| {
        let own = descend(instance, part, own, standard, usize::MAX)?;
        match regrouping::improve(instance, part, &own, standard)? {
            Some(better) => descend(instance, part, better, standard, usize::MAX),
            None => Ok(own),
        }
    };
    rivals.push(Plan(
        (&instance.parts, plan.0).into_par_iter().map(descend).collect::<Result<_, _>>()?,
    ));
    if rivals.len() > 1 {
        let travels = rivals.iter().map(|plan| Ok(instance.evaluate(plan)?.travel));
        let travels: Vec<f64> = travels.collect::<Result<_, SolveError>>()?;
        rivals.swap(
            (0..travels.len()).min_by(|&a, &b| travels[a].total_cmp(&travels[b])).unwrap_or(0),
            0,
        );
    }
    Ok(rivals.swap_remove(0))
}

/// The plan without the sites that the standard can spare, found one after another.
fn needed_sites(instance: &Instance, plan: &Plan, standard: Standard) -> Result<Plan, SolveError> {
    let (ball, mut needed) = (standard.ball, plan.clone());
    for (index, part) in instance.parts.iter().enumerate() {
        let sample;
        let places = match part.points() {
            Some(points) => points,
            None => {
                let parcels = part.field().sample(
                    PLACES_PER_SITE * (plan.0[index].len() + part.existing.len()),
                    ball.metric,
                );
                sample =
                    indexed(parcels.parcels.iter().map(|parcel| parcels.origin + parcel.offset));
                let Some(sample) = &sample else { continue };
                sample
            }
        };
        let mut counts = vec![0_u32; places.count()];
        for &site in
            part.existing.iter().chain(&plan.0[index]).take_while(|_| !instance.is_stopped())
        {
            places.visit_near(site, ball.radius, ball.metric, |place| counts[place] += 1);
        }
        for (number, &site) in
            plan.0[index].iter().enumerate().rev().take_while(|_| !instance.is_stopped())
        {
            let mut own = Vec::new();
            places.visit_near(site, ball.radius, ball.metric, |place| own.push(place));
            if own.iter().any(|&place| counts[place] == 1) {
                continue;
            }
            needed.0[index].remove(number);
            if part.points().is_some() || standard.is_met(instance, &needed)? {
                own.into_iter().for_each(|place| counts[place] -= 1);
            } else {
                needed.0[index].insert(number, site);
            }
        }
    }
    Ok(needed)
}

/// The plan with its spare sites where they save most travel, if it has any.
fn with_spare_sites_placed(
    instance: &Instance,
    plan: &Plan,
    standard: Standard,
    effort: Effort,
) -> Result<Option<Plan>, SolveError> {
    if instance.is_stopped() {
        return Ok(None);
    }
    let needed = needed_sites(instance, plan, standard)?;
    let placed = median(instance, &needed, plan.len() - needed.len(), effort);
    Ok(placed
        .map(|placed| instance.plan_of(needed.sites().chain(placed.sites())))
        .filter(|all| all.len() == plan.len()))
}

/// So many sites for the least travel, beside those of a plan. There are none if the solver refuses, as
/// for more sites than points; cover and center then do without them.
pub(super) fn median(instance: &Instance, beside: &Plan, n: usize, effort: Effort) -> Option<Plan> {
    if n == 0 {
        return None;
    }
    let whole = instance.whole;
    let stored = |Site { part, position }| StoredSite {
        existing: true,
        district: Some(instance.parts[part].district),
        ..StoredSite::new(position)
    };
    let problem = whole
        .for_count(n)
        .with_existing(
            whole
                .existing
                .iter()
                .copied()
                .chain(beside.sites().map(|site| Existing::new(site.position))),
        )
        .with_stored_sites(whole.stored.iter().copied().chain(beside.sites().map(stored)));
    let solver = Auto::new().with_effort(effort.min(Effort::Normal)).with_seed(instance.seed);
    let mut sites = solver.solve_observed(&problem, &StopOnly(&instance.monitor)).ok()?.sites;
    sites.retain(|site| !site.existing);
    let (positions, districts): (Vec<_>, Vec<_>) =
        sites.iter().map(|site| (site.position, site.district)).unzip();
    Some(instance.plan_near(&positions, &districts))
}
