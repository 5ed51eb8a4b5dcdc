//! `catchment solve`.

use std::path::PathBuf;

use anyhow::Result;
use catchment::algorithms::Effort;
use catchment::io::Reader;
use catchment::model::travel::Travel;
use catchment::model::{Count, Method, SolveRequest, TravelSolveRequest, parse_objective};
use clap::Args;

use crate::choices::{EFFORTS, count, one_of, share};
use crate::constraints::ConstraintFlags;
use crate::cost::CostFlags;
use crate::input::DemandFlags;
use crate::land::LandFlags;
use crate::outcome::Outcome;
use crate::outputs::Paths;
use crate::proof::ProofFlags;
use crate::session::{Finished, FrontEnd, RunFlags, Session, TraceFlags};
use crate::travel::TravelFlags;

const METHODS: &[(&str, Method)] = &[
    ("auto", Method::Auto),
    ("lbfgs", Method::Lbfgs),
    ("sla", Method::Sla),
    ("vertex-descent", Method::VertexDescent),
    ("vertex-cg", Method::VertexCg),
    ("hybrid", Method::Hybrid),
    ("shooting", Method::Shooting),
    ("boundary-descent", Method::BoundaryDescent),
    ("newton", Method::Newton),
];

#[derive(Args)]
pub struct Solve {
    /// Number of new facilities, or a range A..B for the curve too
    #[arg(short, value_name = "N", value_parser = count)]
    n: Option<Count>,
    /// The least travel, the most demand within --radius, or the least largest distance
    #[arg(long, default_value = "median", value_parser = ["median", "cover", "center"])]
    objective: String,
    /// With cover and no -n, find the fewest sites that cover this much of the demand [default: 100]
    #[arg(long, value_name = "PERCENT", value_parser = share, allow_negative_numbers = true)]
    share: Option<f64>,
    /// How hard the default method searches
    #[arg(long, default_value = "normal", value_parser = one_of(EFFORTS))]
    effort: Effort,
    /// Any method but auto makes one local run; the last three are for two facilities
    #[arg(long, default_value = "auto", value_parser = one_of(METHODS))]
    method: Method,
    /// Starting sites
    #[arg(long, value_name = "FILE")]
    start: Option<PathBuf>,
    #[command(flatten)]
    demand: DemandFlags,
    #[command(flatten)]
    cost: CostFlags,
    #[command(flatten)]
    travel: TravelFlags,
    #[command(flatten)]
    land: LandFlags,
    #[command(flatten)]
    constraints: ConstraintFlags,
    #[command(flatten)]
    proof: ProofFlags,
    #[command(flatten)]
    pub run: RunFlags,
    #[command(flatten)]
    following: TraceFlags,
}

impl Solve {
    fn request(&self, reader: &mut Reader, session: &Session) -> Result<SolveRequest> {
        let demand = self.demand.read(reader, session)?;
        let mut request = SolveRequest::new(demand.clone(), self.n.unwrap_or_default());
        if let Some(path) = &self.start {
            request.start = Some(reader.sites(path, demand.frame())?);
        }
        request.within = self.land.within(reader, demand.frame())?;
        request.forbid = self.land.forbid(reader, demand.frame())?;
        request.on_land = self.land.on_land;
        request.prove = self.proof.prove;
        request.certificate = self.proof.certificate.is_some();
        request.cost = self.cost.model();
        request.method = self.method;
        request.effort = self.effort;
        request.seed = self.run.seed;
        request.max_iterations = self.following.max_iterations;
        request.recording = self.following.recording();
        Ok(request)
    }

    pub fn run(&self, front_end: &FrontEnd) -> Result<Finished> {
        let paths = Paths {
            table: self.constraints.assignments.as_slice(),
            certificate: self.proof.certificate.as_slice(),
            ..self.following.paths()
        };
        let mut session = Session::open(front_end, &self.run, paths)?;
        self.cost.prices.refuse_column(&session)?;
        let reader = self.travel.prepare(self.demand.reader(&session)?, self.cost.metric);
        let mut reader = self.constraints.prepare(reader, &self.cost.prices, &session)?;
        let mut request = self.request(&mut reader, &session)?;
        let travel = reader.travel(&self.travel.files(self.cost.metric), request.demand.frame())?;
        request.constraints =
            self.constraints.read(&mut reader, &request.demand, travel.as_ref(), &session)?;
        request.radius = self.constraints.radius(&request.demand, travel.as_ref(), &session)?;
        request.objective = parse_objective(&self.objective, request.radius, false)
            .map_err(|error| session.explain(error))?;
        request.share = self.share;
        request.details = session.details();
        let reporting = self.constraints.reporting(
            &self.travel,
            travel.as_ref(),
            &mut reader,
            &request.demand,
            &session,
        )?;
        let frame = request.demand.frame();
        let unit = travel.as_ref().map_or(frame.length_unit(), Travel::unit);
        session.begin(&mut reader, Some(frame), unit)?;
        if let Some(travel) = travel {
            let mut request = TravelSolveRequest::new(request, travel);
            request.reporting = reporting;
            return session.finish(&request, Outcome::Travel);
        }
        request.details = session.details_in_plane();
        session.finish(&request, Outcome::Plan)
    }
}
