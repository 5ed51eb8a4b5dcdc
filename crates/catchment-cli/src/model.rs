//! The flags that say what a plan costs.

use anyhow::{Result, bail};
use catchment::algorithms::{Costs, Counts, Problem};
use catchment::geometry::Metric;
use catchment::io::Demand;
use clap::Args;

use crate::choices::{Count, METRICS, amount, one_of};

#[derive(Args)]
#[command(next_help_heading = "Cost")]
pub struct CostFlags {
    /// How distance is measured
    #[arg(long, default_value = "euclidean", value_parser = one_of(METRICS))]
    pub metric: Metric,
    /// Cost of each new facility; without a single -n, the cheapest number is chosen
    #[arg(long, value_name = "F", value_parser = amount, allow_negative_numbers = true)]
    pub fixed_cost: Option<f64>,
    /// Cost of each unit of demand
    #[arg(long, value_name = "A", default_value_t = 0.0, value_parser = amount, allow_negative_numbers = true)]
    unit_cost: f64,
    /// Cost of each unit of travel
    #[arg(long, value_name = "C", default_value_t = 1.0, value_parser = amount, allow_negative_numbers = true)]
    rate: f64,
}

/// How many facilities to solve for.
pub enum Wanted {
    One(usize),
    Several(Counts),
}

impl CostFlags {
    /// From `-n`, or else the number that a start implies, or else the fixed cost.
    pub fn wanted(&self, n: Option<Count>, implied: Option<usize>) -> Result<Wanted> {
        Ok(match (n, implied) {
            (Some(Count::Range(first, last)), _) => Wanted::Several(Counts::Range(first..=last)),
            (Some(Count::One(n)), _) | (None, Some(n)) => Wanted::One(n),
            _ if self.fixed_cost.is_some() => Wanted::Several(Counts::Cheapest),
            _ => bail!(
                "say how many facilities with -n, or give --fixed-cost to find the cheapest number"
            ),
        })
    }

    pub fn costs(&self) -> Costs {
        Costs::default()
            .with_fixed(self.fixed_cost.unwrap_or(0.0))
            .with_unit(self.unit_cost)
            .with_rate(self.rate)
    }

    pub fn problem<'a>(&self, demand: &'a Demand, n: usize) -> Problem<'a> {
        Problem::new(demand.field(), n).with_metric(self.metric).with_costs(self.costs())
    }
}
