//! The six commands.

use anyhow::Result;
use clap::Parser;

use crate::session::{Finished, FrontEnd, RunFlags};
use crate::{estimate, evaluate, line, network, select, solve};

/// Where should n facilities go, and which area should each serve?
#[derive(Parser)]
#[command(name = "catchment", version, max_term_width = 100)]
pub struct Command {
    #[command(subcommand)]
    flags: Flags,
}

#[derive(clap::Subcommand)]
enum Flags {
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

impl Command {
    pub(crate) fn run_flags(&self) -> &RunFlags {
        match &self.flags {
            Flags::Solve(flags) => &flags.run,
            Flags::Evaluate(flags) => &flags.run,
            Flags::Estimate(flags) => &flags.run,
            Flags::Line(flags) => &flags.run,
            Flags::Select(flags) => &flags.run,
            Flags::Network(flags) => &flags.run,
        }
    }

    /// The number of threads that was asked for. It is for the caller to run it on that many.
    pub fn threads(&self) -> Option<usize> {
        self.run_flags().threads.map(usize::from)
    }

    /// Reads the inputs and runs the request. It writes nothing.
    ///
    /// # Errors
    ///
    /// If the input is bad, or an output could not be written. The text is in the front end's terms.
    pub fn run(&self, front_end: &FrontEnd) -> Result<Finished> {
        match &self.flags {
            Flags::Solve(flags) => flags.run(front_end),
            Flags::Evaluate(flags) => flags.run(front_end),
            Flags::Estimate(flags) => flags.run(front_end),
            Flags::Line(flags) => flags.run(front_end),
            Flags::Select(flags) => flags.run(front_end),
            Flags::Network(flags) => flags.run(front_end),
        }
    }
}
