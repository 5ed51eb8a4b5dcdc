//! `catchment estimate`.

use std::path::PathBuf;

use anyhow::Result;
use catchment::io::Reader;
use catchment::model::EstimateRequest;
use clap::Args;

use crate::cost::CostFlags;
use crate::input::DemandFlags;
use crate::outcome::Outcome;
use crate::outputs::Paths;
use crate::session::{Finished, FrontEnd, RunFlags, Session};

#[derive(Args)]
pub struct EstimateFlags {
    /// Number of facilities
    #[arg(short, value_name = "N")]
    n: Option<usize>,
    /// Polygons to give the share of
    #[arg(long, value_name = "FILE")]
    districts: Option<PathBuf>,
    #[command(flatten)]
    demand: DemandFlags,
    #[command(flatten)]
    cost: CostFlags,
    #[command(flatten)]
    pub run: RunFlags,
}

impl EstimateFlags {
    fn request(&self, reader: &mut Reader, session: &Session) -> Result<EstimateRequest> {
        let mut request = EstimateRequest::new(self.demand.read(reader, session)?, self.n);
        if let Some(path) = &self.districts {
            request.districts = reader.districts(path, request.demand.frame())?;
        }
        request.cost = self.cost.planar_model(session)?;
        Ok(request)
    }

    pub fn run(&self, front_end: &FrontEnd) -> Result<Finished> {
        let mut session = Session::open(front_end, &self.run, Paths::default())?;
        session.refuse_rasters()?;
        let mut reader = self.demand.reader(&session)?;
        let request = self.request(&mut reader, &session)?;
        let frame = request.demand.frame();
        session.begin(&mut reader, Some(frame), frame.length_unit())?;
        session.finish(&request, Outcome::Estimate)
    }
}
