//! Placing sites in any passable cell, at any vertex of a road, or anywhere on the globe.

use catchment_algorithms::Stop;
use catchment_discrete::{Objective, SelectError, Selection, Selector, Siting};
use catchment_geometry::{Monitor, Point, Region};
use serde::{Deserialize, Serialize};

use super::{Job, Question, Reporting, refuse};
use crate::coordinates::Site;
use crate::error::{ModelError, Result};
use crate::outcome::{Optimised, TravelOutcome, TravelPoint};
use crate::request::choosing::{Share, check_share, choose};
use crate::request::{Count, Method, Recording, Request, SolveRequest, Warnings};
use crate::shortlist::ShortlistWarning;
use crate::travel::districts::district_at;
use crate::travel::layout::Purpose;
use crate::travel::{Travel, TravelProblem, TravelWarning, inclusive};
use crate::warning::Warning;
use crate::wording::Setting;
use candidates::Candidates;

mod candidates;
mod globe;
mod reach;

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
    /// demand. It is from 0 to 1. The default of 1 means all that can be reached.
    pub share: Option<f64>,
    /// Isochrones, and areas to report by.
    pub reporting: Reporting,
}

/// A plan for one number of sites.
struct Found {
    /// The existing ones first.
    sites: Vec<Site>,
    open: Vec<usize>,
    point: TravelPoint,
    n_bound: Option<usize>,
    is_short_of_memory: bool,
    stop: Stop,
    iterations: usize,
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

    /// The plan for each number of sites. A range starts at the first that can reach all the demand.
    fn solve_each(
        &self,
        candidates: &Candidates,
        selector: &Selector,
        siting: &Siting,
        n: Count,
        finish: impl Fn(Selection) -> Result<Found>,
    ) -> Result<Vec<Found>> {
        let points = &candidates.job.points;
        let total = points.weights.iter().sum::<f64>() + points.off_grid;
        let wanted = self.share.map(|share| Share { share, total });
        let solve = |n| {
            let mut all = Vec::new();
            choose(selector, siting, n, wanted, |selection| all.push(finish(selection)))?;
            Ok(all)
        };
        let solved = solve(n).or_else(|error| match (n, &error) {
            (
                Count::Range { first, last },
                &(SelectError::TooFewToReach { enough: least, .. }
                | SelectError::BadShare { least, .. }),
            ) if first < least && least <= last => solve(Count::Range { first: least, last }),
            _ => Err(error),
        });
        solved.map_err(|error| candidates.explained(error))?.into_iter().collect()
    }

    /// The plan of a selection, with its cost. On the globe it is polished.
    fn finish(
        &self,
        candidates: &Candidates,
        selection: &Selection,
        land: Option<&Region>,
        monitor: Monitor,
    ) -> Result<Found> {
        let mut found = candidates.found(selection)?;
        if self.travel.is_geodesic() {
            globe::polish(candidates.job, &mut found, land, monitor)?;
        }
        if self.objective == Objective::Median {
            let served = selection.sites.iter().map(|site| site.demand).sum();
            found.point.cost = Some(self.plan.cost.total(found.point.n, served, found.point.value));
        }
        Ok(found)
    }

    /// The last of the plans or, with a fixed cost, the cheapest median.
    fn choose_among(&self, all: Vec<Found>, n: Count, warnings: &mut Warnings) -> Result<Found> {
        if all.iter().any(|found| found.is_short_of_memory) {
            warnings.push(Warning::Shortlist(ShortlistWarning::ShortOfMemory));
        }
        let reached = all.last().ok_or(ModelError::NoSiteCount)?.point.n;
        let fixed_cost = self.plan.cost.fixed_cost.filter(|_| self.objective == Objective::Median);
        let better = |best: Found, next: Found| {
            if fixed_cost.is_some() && next.point.cost > best.point.cost { best } else { next }
        };
        let best = all.into_iter().reduce(better).ok_or(ModelError::NoSiteCount)?;
        if let Count::Range { first, last } = n {
            let is_at_end = best.point.n == last || best.point.n == first && first > 1;
            if reached < last {
                warnings
                    .push(Warning::Shortlist(ShortlistWarning::RangeCutShort { reached, last }));
            } else if first < last && is_at_end && self.objective == Objective::Median {
                warnings.note_end_of_range(best.point.n, &self.plan.cost);
            }
        }
        Ok(best)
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

        let siting = candidates.siting(objective)?;
        let finish = |selection| self.finish(&candidates, &selection, land.as_ref(), monitor);
        let all = self.solve_each(&candidates, &selector, &siting, n, finish)?;
        let cut_short = monitor.cancellation().map(Stop::from);
        let curve = match n {
            Count::Range { .. } => all.iter().map(|found| found.point).collect(),
            _ => Vec::new(),
        };
        let best = self.choose_among(all, n, &mut warnings)?;

        let outcome = if travel.is_geodesic() {
            // The sites have left the candidates, and their warnings have been given.
            let layout =
                job.layout(&best.sites, 0, Purpose::Evaluating, &mut Warnings::new(&mut |_| {}))?;
            job.outcome(&layout, &best.sites, &Vec::from_iter(0..best.sites.len()), &mut warnings)?
        } else {
            job.outcome(&candidates.layout, &best.sites, &best.open, &mut warnings)?
        };
        // Finding the parts takes further searches, for which a run that is cut short has no time.
        let is_cover = matches!(self.objective, Objective::Cover(_));
        if is_cover && outcome.demand_unreachable > 0.0 && cut_short.is_none() {
            let parts = candidates.parts_without(&best.open)?;
            if !parts.is_empty() {
                warnings.push(TravelWarning::PartsWithoutSite(parts));
            }
        }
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
