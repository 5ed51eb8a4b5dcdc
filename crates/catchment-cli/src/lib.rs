//! The `catchment` command: it fills a request from flags and files, runs it, and writes the report.

mod choices;
mod constraints;
mod cost;
mod estimate;
mod evaluate;
mod input;
mod land;
mod line;
mod network;
mod proof;
mod select;
mod session;
mod solve;
mod terms;
mod travel;
mod watch;
mod wording;

use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

// Cells and rings are many small allocations, and the system's allocator shows in profiles.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Where should n facilities go, and which area should each serve?
#[derive(Parser)]
#[command(name = "catchment", version, max_term_width = 100)]
#[command(after_help = "Try: catchment solve --example lakeland -n 12 --out plan.png")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Place facilities anywhere: in the plane, by travel time or on the globe
    Solve(solve::Solve),
    /// Report on sites that you chose
    Evaluate(evaluate::Evaluate),
    /// Say from theory how many facilities are needed, and roughly where
    Estimate(estimate::EstimateFlags),
    /// Place facilities along a line
    Line(line::Line),
    /// Choose among candidate sites, with proof
    Select(select::Select),
    /// Place facilities with fixed supplies on a network with demand along its links
    Network(network::NetworkFlags),
}

fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Solve(command) => command.run(),
        Command::Evaluate(command) => command.run(),
        Command::Estimate(command) => command.run(),
        Command::Select(command) => command.run(),
        Command::Line(command) => command.run(),
        Command::Network(command) => command.run(),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    _ = writeln!(std::io::stderr(), "error: {error:#}");
    ExitCode::from(2)
}
