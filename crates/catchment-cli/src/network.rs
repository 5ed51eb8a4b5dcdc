//! `catchment network`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use catchment::io::{Format, Reader};
use catchment::model::{Frame, NetworkRequest, Unit, Values};
use catchment::network::Method;
use clap::Args;

use crate::choices::{VALUES, amount, one_of};
use crate::input::FileFlags;
use crate::outcome::Outcome;
use crate::outputs::Paths;
use crate::session::{Finished, FrontEnd, RunFlags, Session};

const METHODS: &[(&str, Option<Method>)] = &[
    ("auto", None),
    ("given", Some(Method::Given)),
    ("sorted", Some(Method::Sorted)),
    ("unimodal", Some(Method::Unimodal)),
    ("dynamic", Some(Method::Dynamic)),
    ("branch-and-bound", Some(Method::BranchAndBound)),
    ("heuristic", Some(Method::Heuristic)),
    ("search", Some(Method::Search)),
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
    /// How sites are found; search suits any network, and given keeps the supplies in order on a chain
    #[arg(long, default_value = "auto", value_parser = one_of(METHODS))]
    // Spelt out so that clap takes it for the parser's value, not for an optional flag.
    method: std::option::Option<Method>,
    /// Megabytes that a chain's states may take before branch and bound takes over
    #[arg(long, value_name = "MB", default_value_t = NetworkRequest::DEFAULT_MEMORY)]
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
    pub run: RunFlags,
}

impl NetworkFlags {
    fn request(&self, reader: &mut Reader) -> Result<NetworkRequest> {
        let mut request = NetworkRequest::new(reader.network(&self.file)?);
        request.supplies = self.supplies.clone();
        request.shares = self.shares;
        request.method = self.method;
        request.memory = self.memory;
        request.seed = self.run.seed;
        Ok(request)
    }

    pub fn run(&self, front_end: &FrontEnd) -> Result<Finished> {
        let paths = Paths { table: self.stretches.as_slice(), ..Paths::default() };
        let mut session = Session::open(front_end, &self.run, paths)?;
        session.refuse_rasters()?;
        let mut reader = self
            .files
            .reader(&session)?
            .with_values(self.values)
            .with_joined_crossings(self.join_crossings)
            .with_largest_part(self.largest_part);
        let request = self.request(&mut reader)?;
        let frame = request.problem.frame();
        session.begin(&mut reader, frame, frame.map_or(Unit::Unknown, Frame::length_unit))?;
        if !request.problem.has_coordinates() {
            let reason = "the nodes have no coordinates; give each an x and a y, or write .json";
            session.outputs.refuse(&[Format::GeoJson], reason)?;
        }
        session.finish(&request, Outcome::Network).with_context(|| self.file.display().to_string())
    }
}
