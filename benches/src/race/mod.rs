//! The race against the peers: the same input, the same threads, and one evaluator for all sites.
//!
//! Our time is the whole process, and a peer's is its fit alone. Each is the median of a few runs.

mod capacities;
mod highs;
mod inputs;
mod kmeans;
mod proving;
mod published;
mod python;
mod runner;
mod scaling;
mod selecting;
mod travel;
mod usage;

use std::path::{Path, PathBuf};

use anyhow::Result;
use catchment::io::{Demand, Reader};
use clap::ValueEnum;

use crate::Scorecard;
pub(crate) use inputs::customers;
use runner::Runner;
pub use usage::Measure;

/// The side of Belgium's pixels, in metres.
const PIXEL: f64 = 1000.0;
/// Its raster, in the folder of data sets.
const BELGIUM: &str = "belgium/POP.tif";

/// A part of the race.
#[derive(Clone, Copy, Debug, Eq, PartialEq, ValueEnum)]
pub enum Heat {
    /// Ten more sites in Malawi against SciPy's matrix of travel times
    Malawi,
    /// Travel times on 16 million cells against scikit-image
    Surface,
    /// Porto Alegre's driving times against SciPy
    Roads,
    /// A hundred sites in Senegal against greedy choice, and with ten times the cells
    Senegal,
    /// Choosing among 50,000 points, and for a million
    Select,
    /// Proofs for 4.2 million pixels and a million points
    Proving,
    /// Belgium against scikit-learn's KMeans and bkmeans
    Belgium,
    /// Belgium in 4.2 million pixels against KMeans and faiss
    Raster,
    /// Ten times the pixels, points and facilities; and two threads against one
    Scaling,
    /// A million points against KMeans
    Points,
    /// The Python package: a million points against the binary and KMeans, and San Francisco against spopt
    Python,
    /// p654 against its best known values
    Weber,
    /// The OR-Library against spopt and FasterPAM
    Medians,
    /// Capacities against pysdot, HiGHS and our own time without them
    Capacities,
    /// Capacities and fixed costs among candidates against HiGHS
    Highs,
}

/// How to run the race.
#[derive(Debug, clap::Args)]
pub struct Race {
    /// Folder of data sets, laid out as in docs/benchmarks.md
    #[arg(long, value_name = "DIR")]
    data: PathBuf,
    /// Run just these parts
    #[arg(long, value_delimiter = ',')]
    only: Vec<Heat>,
    /// Runs of each side, to take the median of
    #[arg(long, default_value_t = 3)]
    runs: usize,
    /// Threads for every side [default: all cores]
    #[arg(long)]
    threads: Option<usize>,
    /// A Python that has the peers already, in place of a throwaway one
    #[arg(long, value_name = "FILE")]
    python: Option<PathBuf>,
}

/// What all parts of the race share.
struct Comparison<'a> {
    data: &'a Path,
    runner: Runner,
    belgium: Demand,
    card: &'a mut Scorecard,
}

impl Comparison<'_> {
    fn belgium_file(&self) -> PathBuf {
        self.data.join(BELGIUM)
    }

    /// Belgium with each pixel cut into so many by so many.
    fn refined_belgium(&self, cuts: u32) -> Result<PathBuf> {
        let path = self.runner.path(&format!("belgium-{cuts}.tif"));
        if !path.exists() {
            inputs::write_raster(self.belgium.field(), PIXEL / f64::from(cuts), &path)?;
        }
        Ok(path)
    }

    /// A table of so many customers.
    fn customers(&self, count: usize) -> Result<PathBuf> {
        let path = self.runner.path(&format!("customers-{count}.csv"));
        if !path.exists() {
            inputs::write_table(inputs::customers(count), &path)?;
        }
        Ok(path)
    }
}

impl Race {
    /// Runs the chosen parts.
    ///
    /// # Errors
    ///
    /// If a data set is missing, the binary or the peers cannot be set up, or a run fails.
    pub fn run(&self, card: &mut Scorecard) -> Result<()> {
        let belgium = Reader::new().demand(self.data.join(BELGIUM))?;
        let threads = self.threads.unwrap_or(std::thread::available_parallelism()?.get());
        let runner = Runner::new(self.python.as_deref(), threads, self.runs)?;
        let mut comparison = Comparison { data: &self.data, runner, belgium, card };
        for heat in Heat::value_variants() {
            if !self.only.is_empty() && !self.only.contains(heat) {
                continue;
            }
            println!("\n{heat:?}");
            match heat {
                Heat::Malawi => comparison.malawi(),
                Heat::Surface => comparison.surface(),
                Heat::Roads => comparison.roads(),
                Heat::Senegal => comparison.senegal(),
                Heat::Select => comparison.selecting(),
                Heat::Proving => comparison.proving(),
                Heat::Scaling => comparison.scaling(),
                Heat::Belgium => comparison.belgium(),
                Heat::Raster => comparison.raster(),
                Heat::Points => comparison.points(),
                Heat::Python => comparison.python(),
                Heat::Weber => comparison.weber(),
                Heat::Medians => comparison.medians(),
                Heat::Capacities => comparison.capacities(),
                Heat::Highs => comparison.highs(),
            }?;
        }
        Ok(())
    }
}
