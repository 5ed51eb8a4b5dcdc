//! Placing facilities anywhere in the plane.

use catchment_algorithms::{
    Auto, BoundaryDescent, CurvePoint, Effort, Hybrid, Lbfgs, Newton, Observer, Problem, Shooting,
    Sla, Solution, SolveError, Solver, VertexCg, VertexDescent, allowed_land, choose_n,
};
use catchment_geometry::{Monitor, Point};
use serde::{Deserialize, Serialize};

use super::{Constraints, CostModel, Count, Counting, Details, Recording, Request, Warnings};
use crate::coordinates::{Land, Site};
use crate::demand::Demand;
use crate::error::Result;
use crate::outcome::{PlanOutcome, RegionHistory};
use crate::warning::Warning;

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
    /// The metric and the costs.
    pub cost: CostModel,
    /// Capacities, existing sites and districts.
    pub constraints: Constraints,
    /// Land where new sites must stand, from [`Frame::land`](crate::Frame::land).
    pub within: Option<Land>,
    /// Land where they may not.
    pub forbid: Option<Land>,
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
}

/// A solver's answer, for one number of facilities or for several.
struct Solved {
    solution: Solution,
    curve: Vec<CurvePoint>,
}

/// All that a method needs, whichever it is.
struct Run<'a> {
    request: &'a SolveRequest,
    problem: &'a Problem<'a>,
    counting: Counting,
    start: Option<Vec<Point>>,
    observer: &'a dyn Observer,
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
            Counting::One(_) => {
                let solution = solver.solve_observed(self.problem, self.observer)?;
                Ok(Solved { solution, curve: Vec::new() })
            }
            Counting::Several(counts) => {
                let choice = choose_n(&solver, self.problem, counts, self.observer)?;
                Ok(Solved { solution: choice.best, curve: choice.curve })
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
            cost: CostModel::default(),
            constraints: Constraints::default(),
            within: None,
            forbid: None,
            method: Method::default(),
            effort: Effort::default(),
            start: None,
            seed: 0,
            max_iterations: None,
            radius: None,
            details: Details::default(),
            recording: Recording::default(),
        }
    }

    fn starting_positions(&self) -> Option<Vec<Point>> {
        // A stored plan lists the existing sites too, which must not count twice.
        let is_new = |site: &&Site| !site.existing || self.constraints.existing.is_empty();
        Some(self.start.as_ref()?.iter().filter(is_new).map(|site| site.position).collect())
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

impl Request for SolveRequest {
    type Outcome = PlanOutcome;

    fn run_with(
        &self,
        monitor: Monitor,
        on_warning: &mut dyn FnMut(&Warning),
    ) -> Result<PlanOutcome> {
        let Self { demand, constraints, .. } = self;
        let mut warnings = Warnings::new(on_warning);
        let districts = constraints.divide(demand, &mut warnings)?;
        let start = self.starting_positions();
        let counting =
            self.n.resolve(self.implied_count(start.as_deref()), self.cost.fixed_cost)?;
        let trace = self.recording.start(&counting)?;

        let mut problem = constraints.bind(
            Problem::new(demand.field(), counting.nominal()),
            &self.cost,
            &constraints.existing,
            districts.as_ref(),
            &mut warnings,
        );
        let within = self.within.as_ref().map(Land::region);
        let forbid = self.forbid.as_ref().map(Land::region);
        if within.is_some() || forbid.is_some() {
            let land = allowed_land(demand.field(), within, forbid)?;
            problem = problem.with_land(land);
        }
        let Solved { solution, curve } = {
            let observer = &*super::observer(monitor, trace.as_ref());
            let run = Run { request: self, problem: &problem, counting, start, observer };
            run.solve().map_err(|error| constraints.explain(error))?
        };
        let idle =
            solution.sites.iter().filter(|site| site.demand == 0.0 && !site.existing).count();
        if idle > 0 && self.method != Method::Auto {
            warnings.push(Warning::IdleSites(idle));
        }

        let mut outcome = PlanOutcome::of(demand, &problem, &solution, self.radius, self.details)?;
        outcome.name_sites(constraints.existing.iter().map(|site| site.name.clone()));
        outcome.named_districts = constraints.districts.clone();
        outcome.within = self.within.clone();
        outcome.forbid = self.forbid.clone();
        outcome.curve = curve;
        if let Some(trace) = trace.as_ref().filter(|_| self.recording.evolution) {
            outcome.evolution = Some(RegionHistory::in_plane(trace, demand, solution.metric)?);
        }
        outcome.trace = trace.filter(|_| self.recording.trace);
        outcome.warnings = warnings.all;
        Ok(outcome)
    }
}
