//! The flags that say what a plan costs.

use anyhow::{Result, ensure};
use catchment::model::CostModel;
use clap::Args;

use crate::choices::{AnyMetric, METRICS, amount, one_of};

#[derive(Args)]
#[command(next_help_heading = "Cost")]
pub struct CostFlags {
    /// How distance is measured [default: euclidean, or geodesic where no plane holds the demand]
    #[arg(long, value_parser = one_of(METRICS))]
    pub metric: Option<AnyMetric>,
    /// Cost of each new facility; without a single -n, the cheapest number is chosen
    #[arg(long, value_name = "F", value_parser = amount, allow_negative_numbers = true)]
    fixed_cost: Option<f64>,
    /// Cost of each unit of demand
    #[arg(long, value_name = "A", default_value_t = 0.0, value_parser = amount, allow_negative_numbers = true)]
    unit_cost: f64,
    /// Cost of each unit of travel
    #[arg(long, value_name = "C", default_value_t = 1.0, value_parser = amount, allow_negative_numbers = true)]
    rate: f64,
}

impl CostFlags {
    /// For a command that works only in the plane.
    pub fn planar_model(&self) -> Result<CostModel> {
        ensure!(
            self.metric != Some(AnyMetric::Geodesic),
            "--metric geodesic is for solve, evaluate and select"
        );
        Ok(self.model())
    }

    pub fn model(&self) -> CostModel {
        let mut cost = CostModel::default();
        cost.metric = AnyMetric::in_plane(self.metric);
        cost.fixed_cost = self.fixed_cost;
        cost.unit_cost = self.unit_cost;
        cost.rate = self.rate;
        cost
    }
}
