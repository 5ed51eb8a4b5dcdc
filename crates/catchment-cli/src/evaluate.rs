//! `catchment evaluate`.

use std::path::PathBuf;

use anyhow::Result;
use catchment::io::PlanReport;
use clap::Args;

use crate::input::DemandFlags;
use crate::model::CostFlags;
use crate::session::{RunFlags, Session};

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
    run: RunFlags,
}

impl Evaluate {
    pub fn run(self) -> Result<()> {
        let session = Session::open(&self.run, &Default::default())?;
        let mut reader = self.demand.reader()?;
        let demand = self.demand.read(&mut reader)?;
        let sites = reader.sites(&self.sites, demand.frame())?;
        session.begin(reader.inputs())?;
        let problem = self.cost.problem(&demand, sites.len());
        let solution =
            problem.evaluate(&sites.iter().map(|site| site.position).collect::<Vec<_>>())?;
        let report = PlanReport::new(&demand, &problem, &solution).with_inputs(reader.inputs());
        session.finish(&report.with_names(sites.into_iter().map(|site| site.name)))
    }
}
