//! `catchment evaluate`.

use std::path::PathBuf;

use anyhow::Result;
use catchment::io::Reader;
use catchment::model::{EvaluateRequest, TravelEvaluateRequest};
use catchment::report::PlanAssignments;
use clap::Args;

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
        request.constraints = self.constraints.read(reader, &request.demand)?;
        request.cost = self.cost.model();
        Ok(request)
    }

    pub fn run(self) -> Result<()> {
        let table = self.constraints.assignments.as_ref();
        let session = Session::open(&self.run, table, &TraceFlags::default())?;
        let mut reader = self.travel.prepare(self.demand.reader()?, self.cost.metric);
        let mut request = self.request(&mut reader)?;
        let travel = reader.travel(&self.travel.files(self.cost.metric), request.demand.frame())?;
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
            request.reporting = reporting;
            return session.run_by_travel(&request, reader.inputs());
        }
        session.refuse_rasters()?;
        let mut plan = session.run(&request).map_err(explain)?;
        plan.inputs = reader.inputs().to_vec();
        session.finish(Reports::new(&plan, Some(&PlanAssignments::new(&plan))))
    }
}
