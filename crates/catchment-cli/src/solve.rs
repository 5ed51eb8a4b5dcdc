//! `catchment solve`.

use std::path::PathBuf;

use anyhow::Result;
use catchment::algorithms::Effort;
use catchment::io::Reader;
use catchment::model::{Count, Method, SolveRequest, TravelSolveRequest, parse_objective};
use catchment::report::{CertificateReport, PlanAssignments};
use clap::Args;

use crate::choices::{EFFORTS, count, one_of, share};
use crate::constraints::ConstraintFlags;
use crate::cost::CostFlags;
use crate::input::DemandFlags;
use crate::land::LandFlags;
use crate::proof::ProofFlags;
use crate::session::{Reports, RunFlags, Session, TraceFlags};
use crate::travel::TravelFlags;
use crate::wording::explain;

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
    run: RunFlags,
    #[command(flatten)]
    following: TraceFlags,
}

impl Solve {
    fn request(&self, reader: &mut Reader) -> Result<SolveRequest> {
        let demand = self.demand.read(reader)?;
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

    pub fn run(self) -> Result<()> {
        let table = self.constraints.assignments.as_ref();
        let session = Session::open(&self.run, table, &self.following)?
            .with_certificate(self.proof.certificate.as_ref())?;
        self.cost.prices.refuse_column()?;
        let reader = self.travel.prepare(self.demand.reader()?, self.cost.metric);
        let mut reader = self.constraints.prepare(reader, &self.cost.prices)?;
        let mut request = self.request(&mut reader)?;
        let travel = reader.travel(&self.travel.files(self.cost.metric), request.demand.frame())?;
        request.constraints =
            self.constraints.read(&mut reader, &request.demand, travel.as_ref())?;
        request.radius = self.constraints.radius(&request.demand, travel.as_ref())?;
        request.objective =
            parse_objective(&self.objective, request.radius, false).map_err(explain)?;
        request.share = self.share;
        request.details = session.details();
        let reporting = self.constraints.reporting(
            &self.travel,
            travel.as_ref(),
            &mut reader,
            &request.demand,
            &session,
        )?;
        session.begin(reader.inputs())?;
        if let Some(travel) = travel {
            let mut request = TravelSolveRequest::new(request, travel);
            request.reporting = reporting;
            return session.run_by_travel(&request, reader.inputs());
        }
        session.refuse_rasters()?;
        let mut plan = session.run(&request).map_err(explain)?;
        plan.inputs = reader.inputs().to_vec();
        session.finish(Reports {
            report: &plan,
            table: Some(&PlanAssignments::new(&plan)),
            certificate: Some(&CertificateReport::new(&plan)),
            trace: plan.trace.as_ref(),
            evolution: plan.evolution.as_ref(),
        })
    }
}
