//! Cover and center with sites anywhere in the plane.

use catchment_algorithms::{CoverGoal, CoverPoint, CoverSolver, Covering, Problem, RangeVisitor};
use catchment_discrete::Objective;
use catchment_geometry::{Metric, Monitor};

use super::Details;
use super::alternatives::Alternatives;
use super::travel::reported_radius;
use super::{Count, Method, PlanWarning, SolveRequest, Warnings, check_amount};
use crate::error::{ModelError, Result};
use crate::outcome::{Coverage, Optimised, OptimisedPoint, PlanOutcome};
use crate::shortlist::ShortlistWarning;
use crate::warning::Warning;
use crate::wording::{Setting, Wording};

/// Why cover or center in the plane cannot be solved as it was asked for.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum CoveringProblem {
    /// The objective is one that needs candidates.
    OtherObjective,
    /// Distance is squared.
    Squared,
    /// This setting is only for the median.
    OnlyMedian(Setting),
    /// Existing sites have capacities of their own.
    OwnCapacities,
    /// Distances are on the globe.
    Geodesic,
    /// The center was asked for with no number of sites.
    CenterWithoutCount,
}

impl CoveringProblem {
    /// The message, with its remedy in a front end's own terms.
    pub fn worded(self, wording: Wording) -> String {
        let name = |setting| wording.name(setting);
        let (cover, center) =
            (wording.set(Setting::Objective, "cover"), wording.set(Setting::Objective, "center"));
        match self {
            Self::OtherObjective => format!(
                "with sites anywhere, {} is median, cover or center; select takes the others",
                name(Setting::Objective)
            ),
            Self::Squared => format!(
                "{cover} and center cannot take {}; euclidean gives the same discs",
                wording.set(Setting::Metric, "squared")
            ),
            Self::OnlyMedian(setting) => {
                use Setting::{
                    Budget, Capacity, FixedCost, Load, MaxDistance, MinLoad, SingleSource,
                    UnmetCost,
                };
                let is_of_select = matches!(
                    setting,
                    Budget
                        | Capacity
                        | FixedCost
                        | Load
                        | MaxDistance
                        | MinLoad
                        | SingleSource
                        | UnmetCost
                );
                let instead = if is_of_select { "; select can, among candidates" } else { "" };
                format!("in the plane, {cover} and center cannot take {}{instead}", name(setting))
            }
            Self::OwnCapacities => format!(
                "in the plane, {cover} and center cannot take the capacities of the sites in {}; {} leaves \
                 them out",
                name(Setting::Existing),
                name(Setting::IgnoreCapacities)
            ),
            Self::Geodesic => format!(
                "{cover} and center cannot take {}, which is also the default where no plane holds the \
                 demand; give a smaller {}, or use select",
                wording.set(Setting::Metric, "geodesic"),
                name(Setting::Region)
            ),
            Self::CenterWithoutCount => format!(
                "{center} needs {}; for the fewest sites within a distance, give {cover} and {}",
                name(Setting::N),
                name(Setting::Radius)
            ),
        }
    }
}

impl From<CoveringProblem> for ModelError {
    fn from(problem: CoveringProblem) -> Self {
        ModelError::Covering(problem)
    }
}

/// Makes alternatives of the plans of a range.
struct Range<'a> {
    alternatives: Alternatives<PlanOutcome>,
    make: &'a dyn Fn(&Covering) -> Result<PlanOutcome>,
}

impl RangeVisitor for Range<'_> {
    fn wants(&self, n: usize) -> bool {
        self.alternatives.wants(n)
    }

    fn visit(&self, plan: &Covering) {
        self.alternatives.offer(plan.solution.new_sites(), || (self.make)(plan));
    }
}

impl Range<'_> {
    /// The alternatives to the last plan, whose proof has bounded them too.
    fn with_bounds_of(self, last: &Covering) -> Vec<PlanOutcome> {
        let mut plans = self.alternatives.other_than(last.solution.new_sites());
        for plan in &mut plans {
            let own = last.curve.iter().find(|point| point.n == plan.new_sites());
            if let (Some(own), Some(Coverage { optimised, .. })) = (own, &mut plan.coverage) {
                let point = OptimisedPoint::in_plane(own.n, own.objective, own.bound, own.optimal);
                *optimised = Optimised {
                    rests_on_quadrature: last.rests_on_quadrature,
                    ..Optimised::of(optimised.objective.clone(), point)
                };
            }
        }
        plans
    }
}

impl SolveRequest {
    /// Refuses all that only the median takes.
    fn check_covering(&self) -> Result<()> {
        let Self { demand, cost, constraints, .. } = self;
        let settings = [
            (Setting::Capacity, !constraints.capacity.is_empty() || constraints.use_own_capacities),
            (Setting::Balanced, constraints.balanced),
            (Setting::SingleSource, constraints.single_source),
            (Setting::ScaleExponent, constraints.scale_exponent.is_some()),
            (Setting::MinLoad, constraints.min_load.is_some()),
            (Setting::Budget, constraints.budget.is_some()),
            (Setting::MaxDistance, constraints.max_distance.is_some()),
            (Setting::UnmetCost, constraints.unmet_cost.is_some()),
            (Setting::Load, !demand.point_loads.is_empty()),
            (Setting::FixedCost, cost.fixed_cost.is_some()),
            (Setting::Method, self.method != Method::Auto),
            (Setting::MaxIterations, self.max_iterations.is_some()),
            (Setting::Trace, self.recording.trace),
            (Setting::Evolution, self.recording.evolution),
            (Setting::Certificate, self.certificate),
        ];
        if let Some((setting, _)) = settings.into_iter().find(|&(_, is_given)| is_given) {
            return Err(CoveringProblem::OnlyMedian(setting).into());
        } else if cost.metric == Metric::Squared {
            return Err(CoveringProblem::Squared.into());
        } else if constraints.existing.iter().any(|site| constraints.capacity_of(site).is_some()) {
            return Err(CoveringProblem::OwnCapacities.into());
        }
        check_amount(Setting::Prove, self.prove)?;
        check_amount(Setting::Radius, self.radius)?;
        constraints.check_planar(demand, &[])
    }

    /// The goal, for this number of sites.
    fn goal(&self, n: Count) -> Result<CoverGoal> {
        match (&self.objective, n) {
            (&Objective::Cover(radius), Count::Implied) => {
                Ok(CoverGoal::Share { radius, share: self.share.unwrap_or(1.0) })
            }
            (&Objective::Cover(radius), _) => Ok(CoverGoal::Cover { radius }),
            (Objective::Center, Count::Implied) => Err(CoveringProblem::CenterWithoutCount.into()),
            (Objective::Center, _) => Ok(CoverGoal::Center),
            _ => Err(CoveringProblem::OtherObjective.into()),
        }
    }

    pub(super) fn run_covering(
        &self,
        monitor: Monitor,
        warnings: &mut Warnings,
    ) -> Result<PlanOutcome> {
        self.check_covering()?;
        let Self { demand, constraints, .. } = self;
        let given = self.starting_sites(warnings);
        let n = self.count_with(given.as_deref());
        let goal = self.goal(n)?;
        let mut solver = CoverSolver::new().with_effort(self.effort).with_seed(self.seed);
        if let Some(start) = &given {
            solver = solver.with_start(Vec::from_iter(start.iter().map(|site| site.position)));
        }
        if let Count::Range { first, last } = n {
            solver = solver.with_counts(first..=last);
        }
        if let Some(gap) = self.prove {
            solver = solver.with_gap(gap);
        }

        let districts = constraints.divide(demand, warnings)?;
        let mut problem = constraints.bind(
            Problem::new(demand.field(), if let Count::One(n) = n { n } else { 1 }),
            &self.cost,
            &constraints.existing,
            given.as_deref().unwrap_or_default(),
            districts.as_ref(),
            warnings,
        );
        if let Some(land) = self.land(warnings)? {
            problem = problem.with_land(land);
        }
        let cover_radius =
            if let Objective::Cover(radius) = self.objective { Some(radius) } else { None };
        let radius = reported_radius(self.radius, &self.objective);
        let make = |found: &Covering| {
            let mut outcome = self.alternative(&problem, &found.solution, radius)?;
            self.add_coverage(&mut outcome, found, cover_radius);
            Ok(outcome)
        };
        let range = Range { alternatives: Alternatives::new(n, self.details), make: &make };
        let found = solver
            .solve_visiting(&problem, goal, monitor, &range)
            .map_err(|error| constraints.explain(error, demand))?;
        let (solution, reached) = (&found.solution, found.solution.new_sites());
        self.check_sites(solution, warnings);
        if let Count::Range { last, .. } = n
            && reached < last
        {
            warnings.push(Warning::Shortlist(ShortlistWarning::RangeCutShort { reached, last }));
        } else if found.is_short {
            warnings.push(PlanWarning::ShareCutShort);
        }

        // Each point is yet to be marked as covered or not.
        let details = Details { defers_assignments: false, ..self.details };
        let mut outcome =
            PlanOutcome::monitored(demand, &problem, solution, radius, details, monitor)?;
        constraints.complete(&mut outcome, constraints.existing.iter(), warnings);
        self.add_coverage(&mut outcome, &found, cover_radius);
        if let (Some(radius), Some(assignments)) = (cover_radius, &mut outcome.assignments) {
            let reach = problem.covering_distance(radius);
            assignments.iter_mut().for_each(|point| point.covered = Some(point.distance <= reach));
        }
        outcome.comparisons.alternatives = range.with_bounds_of(&found);
        outcome.within = self.within.clone();
        outcome.forbid = self.forbid.clone();
        outcome.warnings = std::mem::take(&mut warnings.all);
        Ok(outcome)
    }

    /// Puts the objective into an outcome, also where the summary of distances has a rougher figure for it.
    fn add_coverage(&self, outcome: &mut PlanOutcome, found: &Covering, cover_radius: Option<f64>) {
        let mut by_district = vec![0.0_f64; outcome.districts.len()];
        for (site, &own) in outcome.sites.iter_mut().zip(&found.by_site) {
            if cover_radius.is_some() {
                site.demand_within = Some(own);
            } else {
                site.max_distance = Some(own);
            }
            if let Some(all) = site.district.map(|district| &mut by_district[district]) {
                *all = if cover_radius.is_some() { *all + own } else { all.max(own) };
            }
        }
        if cover_radius.is_none() {
            outcome.distances.max = found.objective;
        } else if cover_radius == outcome.radius {
            outcome.distances.within = Some(found.objective);
        }
        let point = |own: &CoverPoint| {
            OptimisedPoint::in_plane(own.n, own.objective, own.bound, own.optimal)
        };
        let best = OptimisedPoint::in_plane(
            outcome.new_sites(),
            found.objective,
            found.bound,
            found.optimal,
        );
        let optimised = Optimised {
            share: self.share,
            n_bound: found.count_bound,
            proof_stop: found.proof_stop,
            rests_on_quadrature: found.rests_on_quadrature,
            curve: found.curve.iter().map(point).collect(),
            ..Optimised::of(self.objective.clone(), best)
        };
        let radius = cover_radius.unwrap_or(found.objective);
        outcome.coverage = Some(Coverage {
            optimised,
            radius,
            is_short: found.is_short,
            before: found.objective_before,
            by_district,
        });
    }
}
