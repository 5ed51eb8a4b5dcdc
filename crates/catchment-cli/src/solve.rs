//! `catchment solve`.

use std::path::PathBuf;

use anyhow::Result;
use catchment::algorithms::{
    Auto, BoundaryDescent, CurvePoint, Effort, Hybrid, Lbfgs, Newton, Problem, Shooting, Sla,
    Solution, Solver, VertexCg, VertexDescent, choose_n,
};
use catchment::geometry::Point;
use catchment::io::{Evolution, PlanReport};
use clap::{Args, ValueEnum};

use crate::choices::{Count, EFFORTS, one_of};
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
    /// Polygons; demand is served only from inside its own
    #[arg(long, value_name = "FILE")]
    districts: Option<PathBuf>,
    #[command(flatten)]
    demand: DemandFlags,
    #[command(flatten)]
    cost: CostFlags,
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
    fn with<S: Solver + Clone>(self, solver: S) -> Result<(Solution, Vec<CurvePoint>)> {
        let solver = apply(solver.with_seed(self.flags.run.seed), self.start, S::with_start);
        let solver = apply(solver, self.flags.following.max_iterations, S::with_max_iterations);
        let Wanted::Several(counts) = self.wanted else {
            return Ok((solver.solve_observed(self.problem, &self.session.watch)?, Vec::new()));
        };
        self.session.refuse_trace()?;
        let choice = choose_n(&solver, self.problem, counts, &self.session.watch)?;
        Ok((choice.best, choice.curve))
    }
}

impl Solve {
    pub fn run(self) -> Result<()> {
        let session = Session::open(&self.run, &self.following)?;
        let mut reader = self.demand.reader()?;
        let demand = self.demand.read(&mut reader)?;
        let start =
            self.start.as_ref().map(|path| reader.sites(path, demand.frame())).transpose()?;
        let start: Option<Vec<_>> =
            start.map(|sites| sites.iter().map(|site| site.position).collect());
        let districts = self
            .districts
            .as_ref()
            .map(|path| reader.districts(path, demand.frame()))
            .transpose()?
            .unwrap_or_default();
        session.begin(reader.inputs())?;
        let divided = crate::model::divided(&demand, &districts)?;
        let wanted = self.cost.wanted(self.n, start.as_ref().map(Vec::len))?;
        let problem = self.cost.problem(&demand, if let Wanted::One(n) = wanted { n } else { 1 });
        let problem = apply(problem, divided.as_ref(), Problem::with_districts);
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
        }?;
        match solution.sites.iter().filter(|site| site.demand == 0.0).count() {
            idle if idle > 0 && self.method != Method::Auto => {
                warn(&format!("{idle} of the sites serve no demand; --method auto would move them"))
            }
            _ => {}
        }
        let report = PlanReport::new(&demand, &problem, &solution)
            .with_inputs(reader.inputs())
            .with_districts(&districts)
            .with_curve(&curve);
        session.finish_traced(&report, |trace| Evolution::in_plane(trace, &demand, solution.metric))
    }
}
