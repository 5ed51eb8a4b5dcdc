//! `catchment estimate`.

use std::path::PathBuf;

use anyhow::Result;
use catchment::io::Reader;
use catchment::model::EstimateRequest;
use clap::Args;

use crate::cost::CostFlags;
use crate::input::DemandFlags;
use crate::session::{Reports, RunFlags, Session, TraceFlags};
use crate::wording::explain;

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
    run: RunFlags,
}

impl EstimateFlags {
    fn request(&self, reader: &mut Reader) -> Result<EstimateRequest> {
        let mut request = EstimateRequest::new(self.demand.read(reader)?, self.n);
        if let Some(path) = &self.districts {
            request.districts = reader.districts(path, request.demand.frame())?;
        }
        request.cost = self.cost.planar_model()?;
        Ok(request)
    }

    pub fn run(self) -> Result<()> {
        let session = Session::open(&self.run, None, &TraceFlags::default())?;
        session.refuse_rasters()?;
        let mut reader = self.demand.reader()?;
        let request = self.request(&mut reader)?;
        session.begin(reader.inputs())?;
        let mut estimate = session.run(&request).map_err(explain)?;
        estimate.inputs = reader.inputs().to_vec();
        session.finish(Reports::new(&estimate, None))
    }
}
