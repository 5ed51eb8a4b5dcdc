//! `catchment line`.

use anyhow::{Result, bail};
use catchment::algorithms::line::LineMethod;
use catchment::io::{Format, Reader};
use catchment::model::{Count, Length, LineRequest, LineStart, Setting, Unit};
use clap::Args;

use crate::choices::{count, numbers, one_of};
use crate::cost::CostFlags;
use crate::outcome::Outcome;
use crate::session::{Finished, FrontEnd, RunFlags, Session, TraceFlags};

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
    #[arg(short, value_name = "N", value_parser = count)]
    n: Option<Count>,
    /// Any method but auto makes one local run
    #[arg(long, default_value = "auto", value_parser = one_of(METHODS))]
    method: LineMethod,
    /// Starting inner boundaries as B1,B2,…, or a table of starting sites with a column x
    #[arg(long, allow_hyphen_values = true)]
    start: Option<String>,
    /// Report the demand within this distance of its site
    #[arg(long, value_name = "R", allow_negative_numbers = true)]
    radius: Option<Length>,
    #[command(flatten)]
    cost: CostFlags,
    #[command(flatten)]
    pub run: RunFlags,
    #[command(flatten)]
    following: TraceFlags,
}

impl Line {
    fn request(&self, reader: &mut Reader, session: &Session) -> Result<LineRequest> {
        let Some(&[from, to]) = numbers(&self.span).as_deref() else {
            bail!("{} must be two numbers, as X0,X1", session.name(Setting::Span))
        };
        let mut request = LineRequest::new(&self.density, [from, to], self.n.unwrap_or_default());
        if let Some(start) = &self.start {
            request.start = Some(match numbers(start) {
                Some(boundaries) => LineStart::Boundaries(boundaries),
                None => LineStart::Sites(reader.line_sites(start)?),
            });
        }
        request.cost = self.cost.planar_model(session)?;
        request.method = self.method;
        request.max_iterations = self.following.max_iterations;
        request.radius =
            self.radius.map(|radius| session.plain_radius(radius, Unit::Unknown)).transpose()?;
        request.recording = self.following.recording();
        Ok(request)
    }

    pub fn run(&self, front_end: &FrontEnd) -> Result<Finished> {
        let mut session = Session::open(front_end, &self.run, self.following.paths())?;
        session
            .outputs
            .refuse(&[Format::GeoJson], "a line has no map coordinates; write .json or .csv")?;
        session.refuse_rasters()?;
        let mut reader = session.reader();
        let request = self.request(&mut reader, &session)?;
        session.begin(&mut reader, None, Unit::Unknown)?;
        session.finish(&request, Outcome::Line)
    }
}
