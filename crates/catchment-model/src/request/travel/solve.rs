//! Placing sites in any passable cell, at any vertex of a road, or anywhere on the globe.

use catchment_algorithms::Stop;
use catchment_discrete::{Allocation, Objective, SelectError, Selection, Selector, Siting};
use catchment_geometry::{Monitor, Point, Region};
use serde::{Deserialize, Serialize};

use super::allocation::SharedPlan;
use super::outcome::Role;
use super::{Job, Question, Reporting, refuse, reported_radius};
use crate::coordinates::Site;
use crate::error::{ModelError, Result};
use crate::outcome::{Optimised, OptimisedPoint, Totals, TravelOutcome};
use crate::request::alternatives::Alternatives;
use crate::request::choosing::{Choosing, Share, check_share};
use crate::request::{Count, CoveringProblem, Method, Recording, Request, SolveRequest, Warnings};
use crate::shortlist::ShortlistWarning;
use crate::terms::{TermsProblem, TermsWarning};
use crate::travel::districts::district_at;
use crate::travel::layout::Purpose;
use crate::travel::{Travel, TravelProblem, TravelWarning};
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
/// request.plan.objective = Objective::Cover(10.0);
/// let outcome = request.run()?;
/// assert_eq!(outcome.distances.within, outcome.optimised.map(|best| best.value));
/// # Ok::<(), catchment_model::ModelError>(())
/// ```
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TravelSolveRequest {
    /// The demand, the number of sites and all else. It may set no metric, no list of capacities, no
    /// economies of scale, no method and no recording. Of a range of numbers the last is reported, or
    /// the cheapest if fixed costs are in the objective. On the globe the objective must be the median.
    /// A share of 1 means all that can be reached.
    pub plan: SolveRequest,
    /// How distance is measured.
    pub travel: Travel,
    /// Isochrones, and areas to report by.
    pub reporting: Reporting,
}

/// A plan for one number of sites.
struct Found {
    /// The existing ones first.
    sites: Vec<Site>,
    open: Vec<usize>,
    point: OptimisedPoint,
    n_bound: Option<usize>,
    is_short_of_memory: bool,
    stop: Stop,
    iterations: usize,
    /// Under side constraints.
    allocation: Option<Allocation>,
}

/// The plans for all the numbers of sites, and the numbers that have none.
struct Solved {
    all: Vec<Found>,
    without_plan: Vec<usize>,
}

impl TravelSolveRequest {
    /// That request, by this measure.
    pub fn new(plan: SolveRequest, travel: Travel) -> Self {
        TravelSolveRequest { plan, travel, reporting: Reporting::default() }
    }

    fn check(&self) -> Result<()> {
        let Recording { trace, evolution } = self.plan.recording;
        refuse(&[
            (Setting::Method, self.plan.method != Method::Auto),
            (Setting::Trace, trace),
            (Setting::Evolution, evolution),
            (Setting::MaxIterations, self.plan.max_iterations.is_some()),
        ])?;
        if self.travel.is_geodesic() && self.plan.objective != Objective::Median {
            return Err(CoveringProblem::Geodesic.into());
        } else if self.plan.constraints.capacity.len() > 1 {
            return Err(TermsProblem::ListOfCapacities.into());
        }
        check_share(self.plan.share, self.plan.n, &self.plan.objective)
    }

    /// The existing `sites`, and all the places where new ones may stand.
    fn candidates<'a>(
        &self,
        job: &'a Job,
        mut sites: Vec<Site>,
        land: Option<&Region>,
        start: &[Site],
        warnings: &mut Warnings,
    ) -> Result<Candidates<'a>> {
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
        let left_out = job.left_out(layout.left_out.iter().copied());
        let candidates = Candidates { job, sites, existing, layout, left_out };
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
        choosing: Choosing,
        finish: impl Fn(Selection) -> Result<Found>,
    ) -> Result<Solved> {
        let n = choosing.n;
        let solve = |n| {
            let mut all = Vec::new();
            let keep = |selection| all.push(finish(selection));
            let without_plan = Choosing { n, ..choosing }.choose(selector, siting, keep)?;
            Ok((all, without_plan))
        };
        let solved = solve(n).or_else(|error| match (n, &error) {
            (
                Count::Range { first, last },
                &(SelectError::TooFewToReach { enough: least, .. }
                | SelectError::BadShare { least, .. }),
            ) if first < least && least <= last => solve(Count::Range { first: least, last }),
            _ => Err(error),
        });
        let (all, without_plan) = solved.map_err(|error| candidates.explained(error))?;
        Ok(Solved { all: all.into_iter().collect::<Result<_>>()?, without_plan })
    }

    /// The plan of a selection, with its cost. On the globe it is polished.
    fn finish(
        &self,
        candidates: &Candidates,
        selector: &Selector,
        selection: Selection,
        land: Option<&Region>,
        monitor: Monitor,
    ) -> Result<Found> {
        let job = candidates.job;
        let reached = selection.sites.iter().map(|site| site.demand).sum::<f64>()
            + selection.allocation.as_ref().map_or(0.0, |allocation| allocation.demand_unmet);
        let mut found = candidates.found(selection)?;
        if self.travel.is_geodesic() {
            globe::polish(candidates, selector, &mut found, land, monitor)?;
        }
        if self.plan.objective == Objective::Median {
            let totals = found.allocation.as_ref().map(Totals::of).unwrap_or_else(|| {
                let totals = job.plain_totals(found.point.n, found.point.value);
                found.point = found.point.costed(self.plan.cost.rate, totals.fixed_cost);
                totals
            });
            found.point.travel = Some(totals.travel);
            found.point.cost = Some(job.cost(totals, reached - totals.demand_unmet));
        }
        Ok(found)
    }

    fn outcome(
        &self,
        candidates: &Candidates,
        found: &Found,
        selector: Selector,
        monitor: Monitor,
        role: Role,
    ) -> Result<TravelOutcome> {
        let (job, left_out) = (candidates.job, &candidates.left_out);
        let shared = found.allocation.as_ref();
        let shared =
            shared.map(|allocation| SharedPlan { allocation, left_out, selector, monitor });
        let outcome = if self.travel.is_geodesic() {
            // The sites have left the candidates, and their warnings have been given.
            let layout =
                job.layout(&found.sites, 0, Purpose::Evaluating, &mut Warnings::new(&mut |_| {}))?;
            job.outcome(&layout, &found.sites, &Vec::from_iter(0..found.sites.len()), shared, role)?
        } else {
            job.outcome(&candidates.layout, &found.sites, &found.open, shared, role)?
        };
        let optimised = Optimised {
            share: self.plan.share,
            n_bound: found.n_bound,
            ..Optimised::of(self.plan.objective.clone(), found.point)
        };
        let Found { stop, iterations, .. } = *found;
        Ok(TravelOutcome { optimised: Some(optimised), stop, iterations, ..outcome })
    }

    /// The last of the plans or, if fixed costs are in the objective, the cheapest.
    fn choose_among(
        &self,
        job: &Job,
        solved: Solved,
        n: Count,
        warnings: &mut Warnings,
    ) -> Result<Found> {
        let Solved { all, without_plan } = solved;
        if all.iter().any(|found| found.is_short_of_memory) {
            warnings.push(Warning::Shortlist(ShortlistWarning::ShortOfMemory));
        }
        let reached = all.last().ok_or(ModelError::NoSiteCount)?.point.n;
        let reached = without_plan.iter().copied().fold(reached, usize::max);
        if !without_plan.is_empty() {
            warnings.push(TermsWarning::CountsWithoutPlan(without_plan));
        }
        let wants_cheapest = job.terms.counts_fixed_costs(&self.plan.objective);
        let better = |best: Found, next: Found| {
            if wants_cheapest && next.point.value > best.point.value { best } else { next }
        };
        let best = all.into_iter().reduce(better).ok_or(ModelError::NoSiteCount)?;
        if let Count::Range { first, last } = n {
            let is_at_end = best.point.n == last || best.point.n == first && first > 1;
            if reached < last {
                warnings
                    .push(Warning::Shortlist(ShortlistWarning::RangeCutShort { reached, last }));
            } else if first < last && is_at_end && wants_cheapest {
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
        self.plan.proving().refuse_by_travel()?;
        let Self { plan, travel, reporting } = self;
        let objective = &plan.objective;
        let monitor = travel.with_reserve(monitor);
        let SolveRequest { ref demand, ref cost, ref constraints, radius, details, .. } = *plan;
        let radius = reported_radius(radius, objective);
        let mut warnings = Warnings::new(on_warning);
        let existing = constraints.existing.iter();
        let existing: Vec<_> =
            existing.map(|site| Site { existing: true, ..site.clone() }).collect();
        let question =
            Question { demand, travel, cost, constraints, objective, radius, details, reporting };
        let mut job = Job::new(question, &existing, &mut warnings)?;
        let land = plan.land(&mut warnings)?;
        let start = plan.starting_sites(&mut warnings);
        let n = plan.count_with(start.as_deref());
        let single_n = if let Count::One(n) = n { Some(n) } else { None };
        job.fit_terms(n != Count::Implied, &mut warnings)?;
        job.check_new_sites(single_n, &mut warnings)?;
        let total = job.points.weights.iter().sum::<f64>() + job.points.off_grid;
        let wanted = self.plan.share.map(|share| Share { share, total });
        let choosing = Choosing { n, wanted, terms: &job.terms, monitor };
        choosing.check(objective)?;
        let candidates = self.candidates(
            &job,
            existing,
            land.as_ref(),
            start.as_deref().unwrap_or_default(),
            &mut warnings,
        )?;
        let start = start.map(|start| candidates.nearest_to(&start)).transpose()?;
        let given = |_| start.clone();
        let selector = Selector::new()
            .with_effort(plan.effort)
            .with_seed(plan.seed)
            .with_monitor(monitor)
            .with_start(&given);

        let mut siting = candidates.siting()?;
        // One cost for all sites cannot change the choice of a given number of them.
        if job.needs_allocation() || n == Count::Implied && job.terms.has_fixed_costs() {
            let existing = &candidates.sites[..candidates.existing];
            let added = single_n.unwrap_or(0).min(candidates.count());
            let terms = job.terms_for(existing, added, &candidates.left_out);
            siting = siting.with_constraints(terms.side_constraints(candidates.count()));
        }
        let alternatives = Alternatives::of_range(n, details);
        let finish = |selection| {
            let found = self.finish(&candidates, &selector, selection, land.as_ref(), monitor)?;
            let make = || self.outcome(&candidates, &found, selector, monitor, Role::Alternative);
            alternatives.offer(found.point.n, make);
            Ok(found)
        };
        let solved = self.solve_each(&candidates, &selector, &siting, choosing, finish)?;
        let cut_short = monitor.cancellation().map(Stop::from);
        let curve = match n {
            Count::Range { .. } => solved.all.iter().map(|found| found.point).collect(),
            _ => Vec::new(),
        };
        let mut best = self.choose_among(&job, solved, n, &mut warnings)?;
        let may_tie = best.allocation.is_some() && best.sites.len() > 1 && !travel.is_geodesic();
        if may_tie && cut_short.is_none() {
            candidates.allocate_again(&mut best, &selector, monitor)?;
        }

        let role = Role::Reported(&mut warnings);
        let mut outcome = self.outcome(&candidates, &best, selector, monitor, role)?;
        outcome.comparisons.alternatives = alternatives.other_than(best.point.n);
        // Finding the parts takes further searches, for which a run that is cut short has no time.
        let is_cover = matches!(self.plan.objective, Objective::Cover(_));
        if is_cover && outcome.demand_unreachable > 0.0 && cut_short.is_none() {
            let parts = candidates.parts_without(&best.open)?;
            if !parts.is_empty() {
                warnings.push(TravelWarning::PartsWithoutSite(parts));
            }
        }
        Ok(TravelOutcome {
            optimised: outcome.optimised.map(|optimised| Optimised { curve, ..optimised }),
            stop: cut_short.unwrap_or(best.stop),
            within: plan.within.clone(),
            forbid: plan.forbid.clone(),
            warnings: warnings.all,
            ..outcome
        })
    }
}
