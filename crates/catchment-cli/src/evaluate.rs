//! `catchment evaluate`.

use std::path::PathBuf;

use anyhow::Result;
use catchment::algorithms::Problem;
use catchment::io::PlanReport;
use clap::Args;

use crate::input::{DemandFlags, apply};
use crate::model::CostFlags;
use crate::session::{RunFlags, Session};

#[derive(Args)]
pub struct Evaluate {
    /// The sites: a table with x,y or lon,lat columns, a point layer, or a stored result
    #[arg(long, value_name = "FILE")]
    sites: PathBuf,
    /// Polygons; demand is served only from inside its own
    #[arg(long, value_name = "FILE")]
    districts: Option<PathBuf>,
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
        let districts = self
            .districts
            .as_ref()
            .map(|path| reader.districts(path, demand.frame()))
            .transpose()?
            .unwrap_or_default();
        session.begin(reader.inputs())?;
        let divided = crate::model::divided(&demand, &districts)?;
        let problem = apply(
            self.cost.problem(&demand, sites.len()),
            divided.as_ref(),
            Problem::with_districts,
        );
        let solution =
            problem.evaluate(&sites.iter().map(|site| site.position).collect::<Vec<_>>())?;
        let report = PlanReport::new(&demand, &problem, &solution)
            .with_inputs(reader.inputs())
            .with_districts(&districts);
        session.finish(&report.with_names(sites.into_iter().map(|site| site.name)))
    }
}
