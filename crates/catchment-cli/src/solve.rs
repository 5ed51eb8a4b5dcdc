//! `catchment solve`.

use std::path::PathBuf;

use anyhow::Result;
use catchment::algorithms::{
    Auto, BoundaryDescent, CurvePoint, Effort, Hybrid, Lbfgs, Newton, Problem, Shooting, Sla,
    Solution, SolveError, Solver, VertexCg, VertexDescent, allowed_land, choose_n,
};
use catchment::geometry::Point;
use catchment::io::{Area, Evolution, PlanReport, Site};
use clap::{Args, ValueEnum};

use crate::choices::{Count, EFFORTS, one_of};
use crate::constraints::ConstraintFlags;
use crate::input::{DemandFlags, apply};
use crate::model::{CostFlags, Wanted};
use crate::session::{RunFlags, Session, TraceFlags, warn};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Method {
    Auto,
    Lbfgs,
    Sla,
    VertexDescent,
    VertexCg,
    Hybrid,
    Shooting,
    BoundaryDescent,
    Newton,
}

#[derive(Args)]
pub struct Solve {
    /// Number of new facilities, or a range A..B for the cost curve too
    #[arg(short, value_name = "N")]
    n: Option<Count>,
    /// How hard the default method searches
    #[arg(long, default_value = "normal", value_parser = one_of(EFFORTS))]
    effort: Effort,
    /// Any method but auto makes one local run; the last three are for two facilities
    #[arg(long, default_value = "auto")]
    method: Method,
    /// Starting sites
    #[arg(long, value_name = "FILE")]
    start: Option<PathBuf>,
    /// Polygons, or X0,Y0,X1,Y1, where new sites must stand
    #[arg(long, value_name = "FILE", allow_hyphen_values = true, help_heading = "Constraints")]
    within: Option<Area>,
    /// Polygons, or X0,Y0,X1,Y1, where new sites may not stand
    #[arg(long, value_name = "FILE", allow_hyphen_values = true, help_heading = "Constraints")]
    forbid: Option<Area>,
    #[command(flatten)]
    demand: DemandFlags,
    #[command(flatten)]
    cost: CostFlags,
    #[command(flatten)]
    constraints: ConstraintFlags,
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten)]
    following: TraceFlags,
}

/// All that a method needs, whichever it is.
struct Job<'a> {
    flags: &'a Solve,
    session: &'a Session,
    problem: &'a Problem<'a>,
    wanted: Wanted,
    start: Option<Vec<Point>>,
}

impl Job<'_> {
    fn with<S: Solver + Clone>(self, solver: S) -> Result<(Solution, Vec<CurvePoint>), SolveError> {
        let solver = apply(solver.with_seed(self.flags.run.seed), self.start, S::with_start);
        let solver = apply(solver, self.flags.following.max_iterations, S::with_max_iterations);
        let Wanted::Several(counts) = self.wanted else {
            return Ok((solver.solve_observed(self.problem, &self.session.watch)?, Vec::new()));
        };
        let choice = choose_n(&solver, self.problem, counts, &self.session.watch)?;
        Ok((choice.best, choice.curve))
    }
}

impl Solve {
    pub fn run(self) -> Result<()> {
        let session =
            Session::open(&self.run, self.constraints.assignments.as_ref(), &self.following)?;
        let mut reader = self.demand.reader()?;
        let demand = self.demand.read(&mut reader)?;
        let start =
            self.start.as_ref().map(|path| reader.sites(path, demand.frame())).transpose()?;
        let constraints = self.constraints.read(&mut reader, &demand)?;
        // A stored plan lists the existing sites too, which must not count twice.
        let is_new = |site: &&Site| !site.existing || constraints.existing.is_empty();
        let start: Option<Vec<_>> =
            start.map(|sites| sites.iter().filter(is_new).map(|site| site.position).collect());
        let mut land = |area: &Option<Area>| {
            area.clone().map(|area| reader.area(area, demand.frame())).transpose()
        };
        let (within, forbidden) = (land(&self.within)?, land(&self.forbid)?);
        session.begin(reader.inputs())?;
        let implied = start
            .as_ref()
            .map(Vec::len)
            .or(self.constraints.implied_count().filter(|_| self.cost.fixed_cost.is_none()));
        let wanted = self.cost.wanted(self.n, implied)?;
        let n = if let Wanted::One(n) = wanted { n } else { session.refuse_trace().map(|()| 1)? };
        let land = (within.is_some() || forbidden.is_some())
            .then(|| allowed_land(demand.field(), within.as_ref(), forbidden.as_ref()));
        let problem = apply(
            constraints.bind(self.cost.problem(&demand, n), self.cost.costs().unit),
            land.transpose()?,
            Problem::with_land,
        );
        let job = Job { flags: &self, session: &session, problem: &problem, wanted, start };
        let (solution, curve) = match self.method {
            Method::Auto => job.with(Auto::new().with_effort(self.effort)),
            Method::Lbfgs => job.with(Lbfgs::new()),
            Method::Sla => job.with(Sla::new()),
            Method::VertexDescent => job.with(VertexDescent::new()),
            Method::VertexCg => job.with(VertexCg::new()),
            Method::Hybrid => job.with(Hybrid::new()),
            Method::Shooting => job.with(Shooting::new()),
            Method::BoundaryDescent => job.with(BoundaryDescent::new()),
            Method::Newton => job.with(Newton::new()),
        }
        .map_err(|error| constraints.explain(error))?;
        match solution.sites.iter().filter(|site| site.demand == 0.0 && !site.existing).count() {
            idle if idle > 0 && self.method != Method::Auto => {
                warn(&format!("{idle} of the sites serve no demand; --method auto would move them"))
            }
            _ => {}
        }
        let report = constraints
            .describe(PlanReport::new(&demand, &problem, &solution), &[])
            .with_inputs(reader.inputs());
        let report = report.with_land(within.as_ref(), forbidden.as_ref()).with_curve(&curve);
        session.finish_traced([&report, &report.deliveries()], |trace| {
            Evolution::in_plane(trace, &demand, solution.metric)
        })
    }
}
