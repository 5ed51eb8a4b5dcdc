//! The flags that say what a plan costs.

use catchment::geometry::Metric;
use catchment::model::CostModel;
use clap::Args;

use crate::choices::{METRICS, amount, one_of};

#[derive(Args)]
#[command(next_help_heading = "Cost")]
pub struct CostFlags {
    /// How distance is measured
    #[arg(long, default_value = "euclidean", value_parser = one_of(METRICS))]
    metric: Metric,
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
    pub fn model(&self) -> CostModel {
        let mut cost = CostModel::default();
        cost.metric = self.metric;
        cost.fixed_cost = self.fixed_cost;
        cost.unit_cost = self.unit_cost;
        cost.rate = self.rate;
        cost
    }
}
