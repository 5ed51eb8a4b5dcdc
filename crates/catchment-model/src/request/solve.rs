//! Placing facilities anywhere in the plane.

use catchment_algorithms::{
    Auto, BoundaryDescent, Choice, CurvePoint, Effort, Hybrid, Lbfgs, Newton, Observer, Problem,
    Shooting, Sla, Solution, SolveError, Solver, VertexCg, VertexDescent, choose_n_visiting,
};
use catchment_discrete::Objective;
use catchment_geometry::{Monitor, Point, Region};
use serde::{Deserialize, Serialize};

use super::alternatives::Alternatives;
use super::choosing::check_share;
use super::land::LandLimits;
use super::proof::{self, Proving};
use super::{
    Constraints, CostModel, Count, Counting, Details, PlanWarning, Recording, Request, Warnings,
};
use crate::coordinates::{Land, Site};
use crate::demand::Demand;
use crate::error::Result;
use crate::outcome::{PlanOutcome, PlanProof, RegionHistory};
use crate::terms::TermsProblem;
use crate::warning::Warning;
use crate::wording::Setting;

/// How sites in the plane are found. Any method but `Auto` makes one local run.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// A wide search, and then descent: [`Auto`].
    #[default]
    Auto,
    /// [`Lbfgs`].
    Lbfgs,
    /// [`Sla`].
    Sla,
    /// [`VertexDescent`].
    VertexDescent,
    /// [`VertexCg`].
    VertexCg,
    /// [`Hybrid`].
    Hybrid,
    /// [`Shooting`], for two facilities.
    Shooting,
    /// [`BoundaryDescent`], for two facilities.
    BoundaryDescent,
    /// [`Newton`], for two facilities.
    Newton,
}

/// Where should facilities go in the plane, and which area should each serve?
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SolveRequest {
    /// The demand.
    pub demand: Demand,
    /// The number of new facilities. Of a range, the cheapest is reported.
    pub n: Count,
    /// What makes one plan better than another. In the plane it is the median, which is the default,
    /// cover or the center. For those two, the last of a range of numbers is reported.
    pub objective: Objective,
    /// Under cover with no number of sites, the fewest are found that cover this share of the demand. It
    /// is above 0 and at most 1, which is the default.
    pub share: Option<f64>,
    /// The metric and the costs.
    pub cost: CostModel,
    /// Capacities, existing sites and districts.
    pub constraints: Constraints,
    /// Land where new sites must stand, from [`Frame::land`](crate::Frame::land).
    pub within: Option<Land>,
    /// Land where they may not.
    pub forbid: Option<Land>,
    /// Whether new sites must also stand where the demand has data: on a pixel that has a value, in a
    /// zone, and in the region.
    pub on_land: bool,
    /// The method.
    pub method: Method,
    /// How hard the default method searches.
    pub effort: Effort,
    /// Starting sites, for the first n. If there are existing sites, any marked so are skipped.
    pub start: Option<Vec<Site>>,
    /// The seed of all random choices.
    pub seed: u64,
    /// A limit on the iterations on the true demand.
    pub max_iterations: Option<usize>,
    /// The outcome says how much demand is within this distance of the site that serves it.
    pub radius: Option<f64>,
    /// The costly parts of the outcome that are wanted.
    pub details: Details,
    /// What is recorded of the iterations. That needs a single n.
    pub recording: Recording,
    /// Asks for a bound on the cost or other objective, until the plan is within this share of it, such as 0.01.
    /// If the proof leads to a cheaper plan, the outcome is of that.
    pub prove: Option<f64>,
    /// For demand at points, asks for the numbers that prove that bound too.
    pub certificate: bool,
}

/// A solver's answer, for one number of facilities or for several.
enum Solved {
    One(Solution),
    Several(Choice<Solution>),
}

/// All that a method needs, whichever it is.
struct Run<'a> {
    request: &'a SolveRequest,
    problem: &'a Problem<'a>,
    counting: Counting,
    start: Option<Vec<Point>>,
    observer: &'a dyn Observer,
    alternatives: &'a Alternatives<PlanOutcome>,
}

impl Run<'_> {
    fn solve(self) -> Result<Solved, SolveError> {
        let effort = self.request.effort;
        match self.request.method {
            Method::Auto => self.by(Auto::new().with_effort(effort)),
            Method::Lbfgs => self.by(Lbfgs::new()),
            Method::Sla => self.by(Sla::new()),
            Method::VertexDescent => self.by(VertexDescent::new()),
            Method::VertexCg => self.by(VertexCg::new()),
            Method::Hybrid => self.by(Hybrid::new()),
            Method::Shooting => self.by(Shooting::new()),
            Method::BoundaryDescent => self.by(BoundaryDescent::new()),
            Method::Newton => self.by(Newton::new()),
        }
    }

    fn by<S: Solver + Clone>(self, solver: S) -> Result<Solved, SolveError> {
        let mut solver = solver.with_seed(self.request.seed);
        if let Some(start) = self.start {
            solver = solver.with_start(start);
        }
        if let Some(limit) = self.request.max_iterations {
            solver = solver.with_max_iterations(limit);
        }
        match self.counting {
            Counting::One(_) => solver.solve_observed(self.problem, self.observer).map(Solved::One),
            Counting::Several(counts) => {
                let visit = |problem: &Problem, solution: &Solution| {
                    let make = || self.request.alternative(problem, solution, self.request.radius);
                    self.alternatives.offer(solution.new_sites(), make);
                };
                choose_n_visiting(&solver, self.problem, counts, self.observer, &visit)
                    .map(Solved::Several)
            }
        }
    }
}

impl SolveRequest {
    /// `n` facilities with the least Euclidean travel, by the default method.
    pub fn new(demand: Demand, n: impl Into<Count>) -> Self {
        SolveRequest {
            demand,
            n: n.into(),
            objective: Objective::Median,
            share: None,
            cost: CostModel::default(),
            constraints: Constraints::default(),
            within: None,
            forbid: None,
            on_land: false,
            method: Method::default(),
            effort: Effort::default(),
            start: None,
            seed: 0,
            max_iterations: None,
            radius: None,
            details: Details::default(),
            recording: Recording::default(),
            prove: None,
            certificate: false,
        }
    }

    /// The new sites to start from, if there is a start.
    pub(super) fn starting_sites(&self, warnings: &mut Warnings) -> Option<Vec<Site>> {
        let constraints = &self.constraints;
        let is_marked = |site: &Site| site.existing && !constraints.existing.is_empty();
        let (marked, new): (Vec<_>, Vec<_>) = self.start.clone()?.into_iter().partition(is_marked);
        constraints.existing_with(marked, &self.demand, warnings);
        let is_unlimited = constraints.capacity.is_empty() && !constraints.balanced;
        if is_unlimited && new.iter().any(|site| constraints.capacity_of(site).is_some()) {
            warnings.push(PlanWarning::CapacitiesOfStart);
        }
        Some(new)
    }

    /// The number of sites that was asked for or, failing that and a share, the number in a start.
    pub(super) fn count_with(&self, start: Option<&[Site]>) -> Count {
        match (start, self.n, self.share) {
            (Some(start), Count::Implied, None) => Count::One(start.len()),
            _ => self.n,
        }
    }

    /// Where new sites may stand, if not anywhere.
    pub(super) fn land(&self, warnings: &mut Warnings) -> Result<Option<Region>> {
        let Self { within, forbid, on_land, .. } = self;
        let limits =
            LandLimits { within: within.as_ref(), forbid: forbid.as_ref(), on_land: *on_land };
        limits.allowed(&self.demand, warnings)
    }

    pub(super) fn proving(&self) -> Proving {
        Proving { prove: self.prove, certificate: self.certificate, seed: self.seed }
    }

    /// Says which of a solution's new sites are idle, or where nobody could build.
    pub(super) fn check_sites(&self, solution: &Solution, warnings: &mut Warnings) {
        let idle =
            solution.sites.iter().filter(|site| site.demand == 0.0 && !site.existing).count();
        if idle > 0 && self.method != Method::Auto {
            warnings.push(PlanWarning::IdleSites(idle));
        }
        if self.within.is_none() && !self.on_land {
            let existing = self.constraints.existing.len();
            let off_land = self.demand.off_land(&solution.positions()[existing..]);
            if let Some(first) = off_land.first() {
                warnings
                    .push(PlanWarning::OffLand { count: off_land.len(), first: existing + first });
            }
        }
    }

    /// The outcome for a number of sites that may not be the one reported.
    pub(super) fn alternative(
        &self,
        problem: &Problem,
        solution: &Solution,
        radius: Option<f64>,
    ) -> Result<PlanOutcome> {
        let Self { demand, constraints, .. } = self;
        let details = self.details.with_assignments(false);
        let mut outcome = PlanOutcome::without_saving(demand, problem, solution, radius, details)?;
        let existing = constraints.existing.iter();
        constraints.complete(&mut outcome, existing, &mut Warnings::new(&mut |_| {}));
        Ok(outcome)
    }

    /// The number of sites that a start implies, or else a list of capacities. Under a fixed cost
    /// that list is only what is on offer.
    fn implied_count(&self, start: Option<&[Point]>) -> Option<usize> {
        let listed = self.constraints.capacity.len();
        match start {
            Some(start) => Some(start.len()),
            None if listed > 1 && self.cost.fixed_cost.is_none() => Some(listed),
            None => None,
        }
    }
}

/// Puts a better solution in the place of another, on the curve too, and gives the cost before.
fn replace(solution: &mut Solution, better: Solution, curve: &mut Vec<CurvePoint>) -> f64 {
    if let Some(&(mut point)) = curve.first() {
        (point.n, point.travel, point.cost) = (better.new_sites(), better.travel, better.cost);
        let old = curve.iter().position(|old| old.n == point.n).map(|index| curve.remove(index));
        point.francis_bound = old.and_then(|old| old.francis_bound);
        curve.insert(curve.partition_point(|other| other.n < point.n), point);
    }
    std::mem::replace(solution, better).cost
}

impl Request for SolveRequest {
    type Outcome = PlanOutcome;

    fn run_with(
        &self,
        monitor: Monitor,
        on_warning: &mut dyn FnMut(&Warning),
    ) -> Result<PlanOutcome> {
        let Self { demand, constraints, .. } = self;
        check_share(self.share, self.n, &self.objective)?;
        if self.objective != Objective::Median {
            return self.run_covering(monitor, &mut Warnings::new(on_warning));
        }
        constraints.check_planar(demand, &[])?;
        if constraints.unmet_cost.is_some() {
            return Err(TermsProblem::UnmetCostInPlane.into());
        }
        let Recording { trace, evolution } = self.recording;
        if constraints.single_source && (trace || evolution) {
            let setting = if trace { Setting::Trace } else { Setting::Evolution };
            return Err(TermsProblem::NotWithSingleSource(setting).into());
        }
        let mut warnings = Warnings::new(on_warning);
        let districts = constraints.divide(demand, &mut warnings)?;
        if self.effort != Effort::default() && self.method != Method::Auto {
            warnings.push(PlanWarning::EffortOfLocalMethod);
        }
        let given = self.starting_sites(&mut warnings);
        let start =
            given.as_ref().map(|sites| sites.iter().map(|site| site.position).collect::<Vec<_>>());
        let counting =
            self.n.resolve(self.implied_count(start.as_deref()), self.cost.fixed_cost)?;
        let trace = self.recording.start(&counting)?;
        let prover = self.proving().prover(demand)?.map(|own| proof::for_counts(own, &counting));

        let mut problem = constraints.bind(
            Problem::new(demand.field(), counting.nominal()),
            &self.cost,
            &constraints.existing,
            given.as_deref().unwrap_or_default(),
            districts.as_ref(),
            &mut warnings,
        );
        if let Some(land) = self.land(&mut warnings)? {
            problem = problem.with_land(land);
        }
        let alternatives = Alternatives::new(self.n, self.details);
        let solved = {
            let observer = &*super::observer(self.proving().leave_time(monitor), trace.as_ref());
            let (problem, alternatives) = (&problem, &alternatives);
            let run = Run { request: self, problem, counting, start, observer, alternatives };
            run.solve().map_err(|error| constraints.explain(error, demand))?
        };
        let (mut solution, mut curve) = match solved {
            Solved::One(solution) => (solution, Vec::new()),
            Solved::Several(choice) => {
                warnings.check_choice(&choice, choice.best.new_sites(), &self.cost);
                (choice.best, choice.curve)
            }
        };
        let proven = match prover {
            Some(prover) => {
                let mut proof = prover.prove_observed(&problem, &solution, &monitor)?;
                let cost_before =
                    proof.better.take().map(|better| replace(&mut solution, better, &mut curve));
                Some(PlanProof {
                    cost_before,
                    ..PlanProof::of(&proof, &problem, solution.cost, demand)
                })
            }
            None => None,
        };
        self.check_sites(&solution, &mut warnings);

        let mut outcome = PlanOutcome::monitored(
            demand,
            &problem,
            &solution,
            self.radius,
            self.details,
            monitor,
        )?;
        constraints.complete(&mut outcome, constraints.existing.iter(), &mut warnings);
        outcome.within = self.within.clone();
        outcome.forbid = self.forbid.clone();
        outcome.curve = curve;
        outcome.comparisons.alternatives = alternatives.other_than(solution.new_sites());
        if let Some(proven) = proven {
            proof::attach(proven, &mut outcome, &mut warnings);
        }
        if let Some(trace) = trace.as_ref().filter(|_| self.recording.evolution) {
            outcome.evolution = Some(RegionHistory::in_plane(trace, demand, solution.metric)?);
        }
        outcome.trace = trace.filter(|_| self.recording.trace);
        outcome.warnings = warnings.all;
        Ok(outcome)
    }
}
