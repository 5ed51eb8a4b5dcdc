//! `catchment estimate`.

use std::path::PathBuf;

use anyhow::{Result, bail};
use catchment::io::EstimateReport;
use catchment::theory::Estimate;
use clap::Args;

use crate::input::DemandFlags;
use crate::model::CostFlags;
use crate::session::{RunFlags, Session, warn};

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
    pub fn run(self) -> Result<()> {
        let session = Session::open(&self.run, None, &Default::default())?;
        let mut reader = self.demand.reader()?;
        let demand = self.demand.read(&mut reader)?;
        let districts = self
            .districts
            .map(|path| reader.districts(path, demand.frame()))
            .transpose()?
            .unwrap_or_default();
        session.begin(reader.inputs())?;
        let (metric, costs) = (self.cost.metric, self.cost.costs());
        let estimate = match (self.n, self.cost.fixed_cost) {
            (Some(n), _) => Estimate::for_count(demand.field(), metric, n)?,
            (None, Some(fixed)) => Estimate::cheapest(demand.field(), metric, fixed, costs.rate)?,
            (None, None) => bail!(
                "say how many facilities with -n, or give --fixed-cost to find the cheapest number"
            ),
        };
        estimate.cautions.iter().for_each(|caution| warn(&caution.to_string()));
        session.finish(
            &EstimateReport::new(&demand, &estimate, metric, costs)
                .with_districts(&districts)
                .with_inputs(reader.inputs()),
        )
    }
}
