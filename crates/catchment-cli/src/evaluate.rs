//! `catchment evaluate`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use catchment::algorithms::Effort;
use catchment::io::Reader;
use catchment::model::travel::Travel;
use catchment::model::{EvaluateRequest, Setting, TravelEvaluateRequest, parse_objective};
use clap::Args;

use crate::choices::{EFFORTS, one_of};
use crate::constraints::ConstraintFlags;
use crate::cost::CostFlags;
use crate::input::DemandFlags;
use crate::land::LandFlags;
use crate::outcome::Outcome;
use crate::outputs::Paths;
use crate::proof::ProofFlags;
use crate::session::{Finished, FrontEnd, RunFlags, Session};
use crate::travel::TravelFlags;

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
    land: LandFlags,
    #[command(flatten)]
    constraints: ConstraintFlags,
    #[command(flatten)]
    proof: ProofFlags,
    #[command(flatten)]
    pub run: RunFlags,
}

impl Evaluate {
    fn request(&self, reader: &mut Reader, session: &Session) -> Result<EvaluateRequest> {
        let demand = self.demand.read(reader, session)?;
        let sites = reader.sites(&self.sites, demand.frame())?;
        let mut request = EvaluateRequest::new(demand.clone(), sites);
        request.within = self.land.within(reader, demand.frame())?;
        request.forbid = self.land.forbid(reader, demand.frame())?;
        request.on_land = self.land.on_land;
        request.prove = self.proof.prove;
        request.certificate = self.proof.certificate.is_some();
        request.effort = self.effort;
        request.seed = self.run.seed;
        request.cost = self.cost.model();
        Ok(request)
    }

    pub fn run(&self, front_end: &FrontEnd) -> Result<Finished> {
        let paths = Paths {
            table: self.constraints.assignments.as_slice(),
            certificate: self.proof.certificate.as_slice(),
            ..Paths::default()
        };
        let mut session = Session::open(front_end, &self.run, paths)?;
        let reader = self.travel.prepare(self.demand.reader(&session)?, self.cost.metric);
        let mut reader = self.constraints.prepare(reader, &self.cost.prices, &session)?;
        let mut request = self.request(&mut reader, &session)?;
        let travel = reader.travel(&self.travel.files(self.cost.metric), request.demand.frame())?;
        request.constraints =
            self.constraints.read(&mut reader, &request.demand, travel.as_ref(), &session)?;
        request.radius = self.constraints.radius(&request.demand, travel.as_ref(), &session)?;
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
            let mut request = TravelEvaluateRequest::new(request, travel);
            request.objective = parse_objective(&self.objective, request.plan.radius, false)
                .map_err(|error| session.explain(error))?;
            request.reporting = reporting;
            return session.finish(&request, Outcome::Travel);
        }
        ensure!(
            self.objective == "median",
            "in evaluate, {} needs {}",
            session.name(Setting::Objective),
            session.ways_of_travel()
        );
        request.details = session.details_in_plane();
        session.finish(&request, Outcome::Plan)
    }
}
