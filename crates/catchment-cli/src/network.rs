//! `catchment network`.

use std::path::PathBuf;

use anyhow::{Result, anyhow};
use catchment::algorithms::Observer;
use catchment::io::{Format, NetworkReport, Values};
use catchment::network::{Method, Planner};
use clap::Args;

use crate::choices::{VALUES, amount, one_of};
use crate::input::{FileFlags, apply};
use crate::session::{RunFlags, Session};

const METHODS: &[(&str, Option<Method>)] = &[
    ("auto", None),
    ("given", Some(Method::Given)),
    ("sorted", Some(Method::Sorted)),
    ("unimodal", Some(Method::Unimodal)),
    ("dynamic", Some(Method::Dynamic)),
    ("branch-and-bound", Some(Method::BranchAndBound)),
];

#[derive(Args)]
pub struct NetworkFlags {
    /// JSON with nodes, links and supplies; or a layer of lines
    file: PathBuf,
    /// Each new facility's supply, in place of any in the file
    #[arg(long, value_name = "S[,S…]", value_delimiter = ',', value_parser = amount, allow_hyphen_values = true)]
    supplies: Option<Vec<f64>>,
    /// Read the new supplies as shares of the demand that existing facilities leave
    #[arg(long)]
    shares: bool,
    /// How a chain's order is found; given keeps the supplies in theirs
    #[arg(long, default_value = "auto", value_parser = one_of(METHODS))]
    method: std::option::Option<Method>,
    /// Megabytes that a chain's states may take before branch and bound takes over
    #[arg(long, value_name = "MB", default_value_t = 1024)]
    memory: usize,
    /// Write each stretch with the site that serves it, as .csv or .json
    #[arg(long, value_name = "FILE")]
    stretches: Option<PathBuf>,
    /// Whether a line's demand is a count, or a density per km
    #[arg(long, value_name = "KIND", default_value = "counts", value_parser = one_of(VALUES))]
    values: Values,
    /// Join lines wherever they cross, even without a vertex there
    #[arg(long)]
    join_crossings: bool,
    /// If the lines are not all connected, keep only the longest part
    #[arg(long)]
    largest_part: bool,
    #[command(flatten)]
    files: FileFlags,
    #[command(flatten)]
    run: RunFlags,
}

impl NetworkFlags {
    pub fn run(self) -> Result<()> {
        let session = Session::open(&self.run, self.stretches.as_ref(), &Default::default())?;
        let mut reader = self
            .files
            .reader()?
            .with_values(self.values)
            .with_joined_crossings(self.join_crossings)
            .with_largest_part(self.largest_part);
        let problem = reader.network(&self.file)?;
        session.begin(reader.inputs())?;
        if !problem.has_coordinates() {
            session.refuse(
                &[Format::GeoJson],
                "the nodes have no coordinates; give each an x and a y, or write .json",
            )?;
        }
        let interrupted = || session.watch.stop().is_some();
        let planner = Planner::new()
            .with_shares(self.shares)
            .with_memory(self.memory.saturating_mul(1 << 20))
            .with_seed(self.run.seed)
            .with_interrupt(&interrupted);
        // Given a time limit, branch and bound may use all of it.
        let planner = apply(
            apply(planner, self.method, Planner::with_method),
            self.run.time_limit.and(Some(f64::INFINITY)),
            Planner::with_work,
        );
        let plans = planner
            .place_by_period(
                problem.periods(),
                self.supplies.as_deref().unwrap_or(problem.supplies()),
                problem.existing(),
            )
            .map_err(|error| anyhow!("{}: {}", self.file.display(), problem.explain(&error)))?;
        let report = NetworkReport::new(&problem, &plans)?
            .with_inputs(reader.inputs())
            .with_stop(session.watch.stop());
        session.finish_with(&[&report, &report.stretches()])
    }
}
