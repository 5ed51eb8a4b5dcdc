//! `catchment line`.

use anyhow::{Context, Result, bail};
use catchment::algorithms::line::{LineMethod, LineProblem, LineSolver};
use catchment::io::{Evolution, Format, LineReport, Reader};
use clap::Args;

use crate::choices::{Count, amount, numbers, one_of};
use crate::input::apply;
use crate::model::{CostFlags, Wanted};
use crate::session::{RunFlags, Session, TraceFlags};

const METHODS: &[(&str, LineMethod)] = &[
    ("auto", LineMethod::Auto),
    ("shooting", LineMethod::Shooting),
    ("pairwise", LineMethod::Pairwise),
    ("descent", LineMethod::Descent),
    ("location-pairwise", LineMethod::LocationPairwise),
    ("hybrid", LineMethod::Hybrid),
];

#[derive(Args)]
pub struct Line {
    /// A formula in x
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    density: String,
    /// Where the line starts and ends
    #[arg(long, value_name = "X0,X1", allow_hyphen_values = true)]
    span: String,
    /// Number of facilities, or a range A..B for the cost curve too
    #[arg(short, value_name = "N")]
    n: Option<Count>,
    /// Any method but auto makes one local run
    #[arg(long, default_value = "auto", value_parser = one_of(METHODS))]
    method: LineMethod,
    /// Starting inner boundaries as B1,B2,…, or a table of starting sites with a column x
    #[arg(long, allow_hyphen_values = true)]
    start: Option<String>,
    /// Report the demand within this distance of its site
    #[arg(long, value_name = "R", value_parser = amount, allow_negative_numbers = true)]
    radius: Option<f64>,
    #[command(flatten)]
    cost: CostFlags,
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten)]
    following: TraceFlags,
}

impl Line {
    pub fn run(self) -> Result<()> {
        let session = Session::open(&self.run, None, &self.following)?;
        session.refuse(&[Format::GeoJson], "a line has no map coordinates; write .json or .csv")?;
        let Some(&[from, to]) = numbers(&self.span).as_deref() else {
            bail!("--span must be two numbers, as X0,X1")
        };
        let line = catchment::demand::Line::parse(&self.density, from, to)
            .context("--density and --span")?;
        let mut reader = Reader::new();
        let midway =
            |sites: Vec<f64>| sites.windows(2).map(|pair| pair[0].midpoint(pair[1])).collect();
        let start = self
            .start
            .map(|start| numbers(&start).map_or_else(|| reader.line_sites(&start).map(midway), Ok))
            .transpose()?;
        session.begin(reader.inputs())?;
        let wanted =
            self.cost.wanted(self.n, start.as_ref().map(|boundaries| boundaries.len() + 1))?;
        let solver = apply(LineSolver::new(self.method), start, LineSolver::with_start);
        let solver = apply(solver, self.following.max_iterations, LineSolver::with_max_iterations);
        let problem = |n| {
            LineProblem::new(&line, n).with_metric(self.cost.metric).with_costs(self.cost.costs())
        };
        let (solution, curve) = match wanted {
            Wanted::One(n) => (solver.solve_observed(&problem(n), &session.watch)?, Vec::new()),
            Wanted::Several(counts) => {
                session.refuse_trace()?;
                let choice = solver.choose_n(&problem(1), counts, &session.watch)?;
                (choice.best, choice.curve)
            }
        };
        let report = apply(
            LineReport::new(&line, &solution).with_curve(&curve),
            self.radius,
            LineReport::with_radius,
        );
        session.finish_traced([&report; 2], Evolution::on_line)
    }
}
