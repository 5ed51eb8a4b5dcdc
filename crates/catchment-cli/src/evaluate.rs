//! `catchment evaluate`.

use std::path::PathBuf;

use anyhow::Result;
use catchment::io::PlanReport;
use clap::Args;

use crate::constraints::ConstraintFlags;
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
    constraints: ConstraintFlags,
    #[command(flatten)]
    run: RunFlags,
}

impl Evaluate {
    pub fn run(self) -> Result<()> {
        let session =
            Session::open(&self.run, self.constraints.assignments.as_ref(), &Default::default())?;
        let mut reader = self.demand.reader()?;
        let demand = self.demand.read(&mut reader)?;
        let (old, sites): (Vec<_>, Vec<_>) = self
            .constraints
            .sites(&mut reader, &self.sites, &demand)?
            .into_iter()
            .partition(|site| site.existing);
        let mut constraints = self.constraints.read(&mut reader, &demand)?;
        session.begin(reader.inputs())?;
        // A stored plan lists the existing sites too, which must not count twice.
        if constraints.existing.is_empty() {
            constraints.existing = old;
        }
        let mut problem =
            constraints.bind(self.cost.problem(&demand, sites.len()), self.cost.costs().unit);
        if !self.constraints.has_capacity() && sites.iter().any(|site| site.capacity.is_some()) {
            problem = problem
                .with_capacities(sites.iter().map(|site| site.capacity.unwrap_or(f64::INFINITY)));
        }
        let solution = problem
            .evaluate(&sites.iter().map(|site| site.position).collect::<Vec<_>>())
            .map_err(|error| constraints.explain(error))?;
        let report = constraints
            .describe(PlanReport::new(&demand, &problem, &solution), &sites)
            .with_inputs(reader.inputs());
        session.finish_with(&[&report, &report.deliveries()])
    }
}
