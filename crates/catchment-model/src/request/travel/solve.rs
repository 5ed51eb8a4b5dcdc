//! Placing sites in any passable cell, at any vertex of a road, or anywhere on the globe.

use catchment_algorithms::Stop;
use catchment_discrete::{Objective, Selection, Selector, Siting};
use catchment_geometry::{Metric, Monitor, Point, Region};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Job, Question, Reporting, refuse};
use crate::coordinates::Site;
use crate::error::{ModelError, Result};
use crate::outcome::{Optimised, TravelOutcome, TravelPoint};
use crate::request::choosing::{check_share, choose};
use crate::request::{Count, Method, Recording, Request, SolveRequest, Warnings};
use crate::shortlist::{NearestIndex, ShortlistWarning, with_parts};
use crate::travel::districts::{district_at, districts_at};
use crate::travel::layout::{Layout, Purpose};
use crate::travel::{Travel, TravelProblem, inclusive};
use crate::warning::Warning;
use crate::wording::Setting;

mod globe;

/// Where should facilities go, by travel over friction, along roads or on the globe?
///
/// ```
/// use catchment_discrete::Objective;
/// use catchment_model::travel::{Friction, Neighbours, Travel};
/// use catchment_model::{Example, Request, SolveRequest, TravelSolveRequest};
///
/// let travel = Travel::over(Friction::lakeland(Neighbours::Eight));
/// let plan = SolveRequest::new(Example::Customers.demand(), 3);
/// let mut request = TravelSolveRequest::new(plan, travel);
/// request.objective = Objective::Cover(10.0);
/// let outcome = request.run()?;
/// assert_eq!(outcome.distances.within, outcome.optimised.map(|best| best.value));
/// # Ok::<(), catchment_model::ModelError>(())
/// ```
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TravelSolveRequest {
    /// The demand, the number of sites and all else. It may set no metric, no capacities of any kind,
    /// no method and no recording. Of a range of numbers the last is reported, or with a fixed cost
    /// the cheapest median.
    pub plan: SolveRequest,
    /// How distance is measured.
    pub travel: Travel,
    /// What makes one plan better than another. On the globe it must be the median, which is the default.
    pub objective: Objective,
    /// Under cover with no number of sites, the fewest are found that cover this share of the
    /// demand, or all that can be reached. It is from 0 to 1, and 1 by default.
    pub share: Option<f64>,
    /// Isochrones, and areas to report by.
    pub reporting: Reporting,
}

/// The candidates of a run: the existing sites, any others with a position, and then the nodes.
struct Candidates<'a> {
    job: &'a Job<'a>,
    sites: Vec<Site>,
    existing: usize,
    layout: Layout,
}

/// A plan for one number of sites.
struct Found {
    /// The existing ones first.
    sites: Vec<Site>,
    open: Vec<usize>,
    point: TravelPoint,
    n_bound: Option<usize>,
    stop: Stop,
    iterations: usize,
}

impl Candidates<'_> {
    fn count(&self) -> usize {
        self.sites.len() + self.layout.nodes.len()
    }

    fn position(&self, candidate: usize) -> Result<Point> {
        let Question { travel, demand, .. } = self.job.question;
        match candidate.checked_sub(self.sites.len()) {
            Some(node) => travel.node_position(demand.frame(), self.layout.nodes[node]),
            None => Ok(self.sites[candidate].position),
        }
    }

    fn vacant_positions(&self) -> Result<Vec<Point>> {
        (self.existing..self.count())
            .into_par_iter()
            .map(|candidate| self.position(candidate))
            .collect()
    }

    fn siting(&self, objective: Objective) -> Result<Siting<'_>> {
        let Job { points, point_districts, .. } = self.job;
        let without_demand =
            (0..points.weights.len()).filter(|&point| points.weights[point] == 0.0);
        let siting = Siting::new(self.layout.distances.as_dyn())
            .with_weights(&points.weights[..])
            .with_existing(Vec::from_iter(0..self.existing))
            .with_left_out(Vec::from_iter(
                without_demand.chain(self.layout.left_out.iter().copied()),
            ))
            .with_objective(objective);
        if self.job.districts().is_empty() {
            return Ok(siting);
        }
        let mut of_candidates = self.job.site_districts(&self.sites);
        let nodes = &self.vacant_positions()?[self.sites.len() - self.existing..];
        of_candidates.extend(districts_at(self.job.districts(), nodes));
        Ok(siting.with_districts(&point_districts[..], of_candidates))
    }

    /// The vacant candidate that is nearest to each of these sites.
    fn nearest_to(&self, sites: &[Site]) -> Result<Vec<usize>> {
        let index = NearestIndex::new(self.vacant_positions()?, Metric::Squared);
        Ok(sites
            .iter()
            .filter_map(|site| Some(self.existing + index.nearest(site.position)?.site))
            .collect())
    }

    fn found(&self, selection: &Selection) -> Result<Found> {
        let open: Vec<_> = selection.sites.iter().map(|site| site.candidate).collect();
        let site = |&candidate: &usize| match self.sites.get(candidate) {
            Some(site) => Ok(site.clone()),
            None => self.position(candidate).map(Site::at),
        };
        Ok(Found {
            sites: open.iter().map(site).collect::<Result<_>>()?,
            open,
            point: TravelPoint::of(selection),
            n_bound: selection.count_bound,
            stop: if selection.optimal { Stop::Converged } else { Stop::IterationLimit },
            iterations: 0,
        })
    }
}

impl TravelSolveRequest {
    /// That request, for the least travel by this measure.
    pub fn new(plan: SolveRequest, travel: Travel) -> Self {
        let (objective, reporting) = Default::default();
        TravelSolveRequest { plan, travel, objective, share: None, reporting }
    }

    fn check(&self) -> Result<()> {
        let Recording { trace, evolution } = self.plan.recording;
        refuse(&[
            (Setting::Method, self.plan.method != Method::Auto),
            (Setting::Trace, trace),
            (Setting::Evolution, evolution),
            (Setting::MaxIterations, self.plan.max_iterations.is_some()),
        ])?;
        if self.travel.is_geodesic() && self.objective != Objective::Median {
            return Err(TravelProblem::NeedsCandidates(Setting::Objective).into());
        }
        check_share(self.share, self.plan.n, &self.objective)
    }

    fn candidates<'a>(
        &self,
        job: &'a Job,
        land: Option<&Region>,
        start: &[Site],
        warnings: &mut Warnings,
    ) -> Result<Candidates<'a>> {
        let existing = self.plan.constraints.existing.iter();
        let mut sites: Vec<_> =
            existing.map(|site| Site { existing: true, ..site.clone() }).collect();
        let existing = sites.len();
        let districts = job.districts();
        let is_allowed = |p: Point| {
            land.is_none_or(|land| land.contains(p))
                && (districts.is_empty() || district_at(districts, p) < districts.len())
        };
        if self.travel.is_geodesic() {
            sites.extend(globe::starting_places(job, self.plan.n, land, start)?);
        }
        let is_limited = land.is_some() || !districts.is_empty();
        let purpose = Purpose::Solving { is_allowed: is_limited.then_some(&is_allowed) };
        let layout = job.layout(&sites, existing, purpose, warnings)?;
        let candidates = Candidates { job, sites, existing, layout };
        if candidates.count() == existing {
            return Err(TravelProblem::NoCandidates.into());
        }
        Ok(candidates)
    }
}

impl Request for TravelSolveRequest {
    type Outcome = TravelOutcome;

    fn run_with(
        &self,
        monitor: Monitor,
        on_warning: &mut dyn FnMut(&Warning),
    ) -> Result<TravelOutcome> {
        self.check()?;
        let Self { plan, travel, reporting, .. } = self;
        let monitor = travel.with_reserve(monitor);
        let SolveRequest { ref demand, ref cost, ref constraints, mut radius, details, .. } = *plan;
        let mut objective = self.objective.clone();
        if let Objective::Cover(limit) = &mut objective {
            radius = radius.or(Some(*limit));
            *limit = inclusive(*limit);
        }
        let mut warnings = Warnings::new(on_warning);
        let job = Job::new(
            Question { demand, travel, cost, constraints, radius, details, reporting },
            &mut warnings,
        )?;
        let land = plan.land(&mut warnings)?;
        let start = plan.starting_sites(&mut warnings);
        let candidates = self.candidates(
            &job,
            land.as_ref(),
            start.as_deref().unwrap_or_default(),
            &mut warnings,
        )?;
        let n = match (&start, plan.n, self.share) {
            (Some(start), Count::Implied, None) => Count::One(start.len()),
            _ => plan.n,
        };
        let start = start.map(|start| candidates.nearest_to(&start)).transpose()?;
        let given = |_| start.clone();
        let selector = Selector::new()
            .with_effort(plan.effort)
            .with_seed(plan.seed)
            .with_monitor(monitor)
            .with_start(&given);

        let (mut curve, mut best) = (Vec::new(), None::<Found>);
        let mut failure = Ok(());
        let mut is_short_of_memory = false;
        let mut keep = |selection: Selection| -> Result<()> {
            is_short_of_memory |= selection.short_of_memory && !selection.optimal;
            let mut found = candidates.found(&selection)?;
            if travel.is_geodesic() {
                globe::polish(&job, &mut found, land.as_ref(), monitor)?;
            }
            if self.objective == Objective::Median {
                let served = selection.sites.iter().map(|site| site.demand).sum();
                found.point.cost = Some(cost.total(found.point.n, served, found.point.value));
            }
            curve.push(found.point);
            let is_dearer =
                |best: &Found| cost.fixed_cost.is_some() && found.point.cost > best.point.cost;
            if !best.as_ref().is_some_and(is_dearer) {
                best = Some(found);
            }
            Ok(())
        };
        let total = job.points.weights.iter().sum::<f64>() + job.points.off_grid;
        let wanted = self.share.map(|share| share * total);
        let chosen = choose(&selector, &candidates.siting(objective)?, n, wanted, |selection| {
            failure = failure.clone().and_then(|()| keep(selection));
        });
        chosen.map_err(|error| {
            with_parts(candidates.layout.loose.as_deref(), &error.clone(), error.into())
        })?;
        failure?;
        let best = best.ok_or(ModelError::NoSiteCount)?;
        let cut_short = monitor.cancellation().map(Stop::from);
        if is_short_of_memory {
            warnings.push(Warning::Shortlist(ShortlistWarning::ShortOfMemory));
        }
        match (n, curve.last()) {
            (Count::Range { last, .. }, Some(end)) if end.n < last => {
                warnings.push(Warning::Shortlist(ShortlistWarning::RangeCutShort {
                    reached: end.n,
                    last,
                }));
            }
            (Count::Range { .. }, _) => {}
            _ => curve.clear(),
        }

        let outcome = if travel.is_geodesic() {
            // The sites have left the candidates, and their warnings have been given.
            let layout =
                job.layout(&best.sites, 0, Purpose::Evaluating, &mut Warnings::new(&mut |_| {}))?;
            job.outcome(&layout, &best.sites, &Vec::from_iter(0..best.sites.len()), &mut warnings)?
        } else {
            job.outcome(&candidates.layout, &best.sites, &best.open, &mut warnings)?
        };
        let TravelPoint { value, bound, gap, optimal, .. } = best.point;
        let (objective, share, n_bound) = (self.objective.clone(), self.share, best.n_bound);
        Ok(TravelOutcome {
            optimised: Some(Optimised {
                objective,
                share,
                value,
                bound,
                gap,
                n_bound,
                optimal,
                curve,
            }),
            stop: cut_short.unwrap_or(best.stop),
            iterations: best.iterations,
            within: plan.within.clone(),
            forbid: plan.forbid.clone(),
            warnings: warnings.all,
            ..outcome
        })
    }
}
