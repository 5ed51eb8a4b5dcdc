//! Runs the suites and redraws the pictures, for `cargo xtask`.

mod figures;

use std::path::{Path, PathBuf};

use anyhow::Result;
use catchment_benches::{
    Scorecard, asymptotics, capacitated, covering, network, proofs, race, real, reproduce, select,
    square, time_limits, travel,
};
use clap::{Parser, ValueEnum};

// As in the binary, so that the suites measure what users get.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Each task fails if it misses a target.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Measure the solvers against published values
    Bench {
        suite: Suite,
        /// Folder of data sets, laid out as in docs/benchmarks.md [default: benches/data]
        #[arg(long, value_name = "DIR")]
        data: Option<PathBuf>,
    },
    /// Race the peers from PyPI; needs Python, 4 GB of memory and about 40 minutes
    Race(race::Race),
    /// Recompute every worked example of the sources, and compare the methods
    Reproduce,
    /// Redraw the pictures in docs/images
    Figures,
    #[command(hide = true)]
    Measure(race::Measure),
}

#[derive(Clone, Copy, ValueEnum)]
enum Suite {
    /// The default solver on Murat's sixty instances
    Square,
    /// Vertex conjugate gradient on the same
    Vertex,
    /// The default solver against Haimovich's estimate
    Asymptotics,
    /// Real rasters, layers and tables; needs --data
    Real,
    /// Proven bounds on Murat's instances
    SquareProofs,
    /// Proven bounds on Belgium and TSPLIB; needs --data
    Proofs,
    /// Cover and center with sites anywhere: the square, TSPLIB and Belgium; needs --data
    Covering,
    /// The OR-Library's medians and centers; needs --data
    Orlib,
    /// Medians of TSPLIB point sets; needs --data
    Tsplib,
    /// San Francisco's stores, and Georgia's counties as districts; needs --data
    Regions,
    /// Fixed costs with and without capacities, from the OR-Library and UflLib; needs --data
    Warehouses,
    /// Capacities with whole customers: Holmberg's, pmedcap and SJC; needs --data
    SingleSource,
    /// Malawi's facilities with their capacities, and ten more; needs --data
    Clinics,
    /// Times over friction and along roads; needs --data
    Travel,
    /// Many supplies on a chain
    Chains,
    /// Two supplies on trees of a million nodes
    Trees,
    /// Two supplies on Soho's streets; needs --data
    Streets,
    /// How soon every command ends after its time limit
    TimeLimits,
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn main() -> Result<()> {
    let mut card = Scorecard::default();
    match Task::parse() {
        Task::Bench { suite, data } => {
            let data = &data.unwrap_or_else(|| root().join("benches/data"));
            match suite {
                Suite::Square => square::default_solver(data, &mut card)?,
                Suite::Vertex => square::vertex_cg(data, &mut card)?,
                Suite::Asymptotics => asymptotics::run(&mut card)?,
                Suite::SquareProofs => proofs::on_square(data, &mut card)?,
                Suite::Proofs => proofs::on_real_demand(data, &mut card)?,
                Suite::Covering => covering::run(data, &mut card)?,
                Suite::Orlib => select::or_library(data, &mut card)?,
                Suite::Tsplib => select::tsplib(data, &mut card)?,
                Suite::Regions => select::regions(data, &mut card)?,
                Suite::Warehouses => capacitated::warehouses(data, &mut card)?,
                Suite::SingleSource => capacitated::single_source(data, &mut card)?,
                Suite::Clinics => capacitated::clinics(data, &mut card)?,
                Suite::Travel => travel::run(data, &mut card)?,
                Suite::Chains => network::chains(&mut card)?,
                Suite::Trees => network::trees(&mut card)?,
                Suite::Streets => network::streets(data, &mut card)?,
                Suite::TimeLimits => time_limits::run(&mut card)?,
                Suite::Real => real::run(data, &mut card)?,
            }
        }
        Task::Race(race) => race.run(&mut card)?,
        Task::Reproduce => reproduce::run(&mut card)?,
        Task::Measure(measure) => return measure.run(),
        Task::Figures => return figures::draw(&root().join("docs/images")),
    }
    card.finish()
}
