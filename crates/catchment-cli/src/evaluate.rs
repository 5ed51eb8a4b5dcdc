//! `catchment evaluate`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use catchment::algorithms::Effort;
use catchment::io::Reader;
use catchment::model::{EvaluateRequest, TravelEvaluateRequest, parse_objective};
use catchment::report::PlanAssignments;
use clap::Args;

use crate::choices::{EFFORTS, one_of};
use crate::constraints::ConstraintFlags;
use crate::cost::CostFlags;
use crate::input::DemandFlags;
use crate::session::{Reports, RunFlags, Session, TraceFlags};
use crate::travel::TravelFlags;
use crate::wording::explain;

#[derive(Args)]
pub struct Evaluate {
    /// The sites: a table with x,y or lon,lat columns, a point layer, or a stored result
    #[arg(long, value_name = "FILE")]
    sites: PathBuf,
    /// By travel with capacities, what the demand is allocated for; cover needs --radius
    #[arg(long, default_value = "median", value_parser = ["median", "cover", "center"])]
    objective: String,
    /// By travel with --single-source, how hard to search for the best allocation
    #[arg(long, default_value = "normal", value_parser = one_of(EFFORTS))]
    effort: Effort,
    #[command(flatten)]
    demand: DemandFlags,
    #[command(flatten)]
    cost: CostFlags,
    #[command(flatten)]
    travel: TravelFlags,
    #[command(flatten)]
    constraints: ConstraintFlags,
    #[command(flatten)]
    run: RunFlags,
}

impl Evaluate {
    fn request(&self, reader: &mut Reader) -> Result<EvaluateRequest> {
        let demand = self.demand.read(reader)?;
        let sites = reader.sites(&self.sites, demand.frame())?;
        let mut request = EvaluateRequest::new(demand, sites);
        request.effort = self.effort;
        request.seed = self.run.seed;
        request.cost = self.cost.model();
        Ok(request)
    }

    pub fn run(self) -> Result<()> {
        let table = self.constraints.assignments.as_ref();
        let session = Session::open(&self.run, table, &TraceFlags::default())?;
        let reader = self.travel.prepare(self.demand.reader()?, self.cost.metric);
        let mut reader = self.constraints.prepare(reader, &self.cost.prices)?;
        let mut request = self.request(&mut reader)?;
        let travel = reader.travel(&self.travel.files(self.cost.metric), request.demand.frame())?;
        request.constraints =
            self.constraints.read(&mut reader, &request.demand, travel.as_ref())?;
        request.radius = self.constraints.radius(&request.demand, travel.as_ref())?;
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
            let mut request = TravelEvaluateRequest::new(request, travel);
            request.objective =
                parse_objective(&self.objective, request.plan.radius, false).map_err(explain)?;
            request.reporting = reporting;
            return session.run_by_travel(&request, reader.inputs());
        }
        ensure!(
            self.objective == "median",
            "in evaluate, --objective needs --friction, --network or --metric geodesic"
        );
        session.refuse_rasters()?;
        let mut plan = session.run(&request).map_err(explain)?;
        plan.inputs = reader.inputs().to_vec();
        session.finish(Reports::new(&plan, Some(&PlanAssignments::new(&plan))))
    }
}
