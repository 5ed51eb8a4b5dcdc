//! The spread of distances, as every plan reports it.

use catchment_algorithms::DistanceSummary;
use serde::Serialize;

use crate::numbers::readable;
use crate::summary::Summary;

#[derive(Serialize)]
pub struct Distances {
    mean_distance: f64,
    median_distance: f64,
    p90_distance: f64,
    max_distance: f64,
    #[serde(flatten)]
    within: Option<Within>,
}

#[derive(Serialize)]
struct Within {
    radius: f64,
    demand_within: f64,
}

impl Distances {
    pub fn new(summary: DistanceSummary, radius: Option<f64>) -> Self {
        let within = radius.zip(summary.within);
        Distances {
            mean_distance: summary.mean,
            median_distance: summary.median,
            p90_distance: summary.p90,
            max_distance: summary.max,
            within: within.map(|(radius, demand_within)| Within { radius, demand_within }),
        }
    }

    /// Adds its lines to a readable report, with each distance written by `length`.
    pub fn describe(
        &self,
        summary: &mut Summary,
        total_demand: f64,
        length: impl Fn(f64) -> String,
    ) {
        self.describe_spread(summary, &length);
        self.describe_within(summary, total_demand, &length);
    }

    pub fn describe_spread(&self, summary: &mut Summary, length: impl Fn(f64) -> String) {
        let spread = format!(
            "mean {}, median {}, 90th percentile {}, largest {}",
            length(self.mean_distance),
            length(self.median_distance),
            length(self.p90_distance),
            length(self.max_distance)
        );
        summary.line("Distance", spread);
    }

    pub fn describe_within(
        &self,
        summary: &mut Summary,
        total_demand: f64,
        length: impl Fn(f64) -> String,
    ) {
        if let Some(Within { radius, demand_within }) = self.within {
            let demand = readable(demand_within, 6);
            let percent = readable(100.0 * demand_within / total_demand, 4);
            summary
                .line("Within", format!("{} of a site: {demand}, or {percent}%", length(radius)));
        }
    }
}
