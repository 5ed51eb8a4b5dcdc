//! The spread of distances, as every plan reports it.

use catchment_algorithms::DistanceSummary;
use serde_json::{Value, json};

use crate::draw::numbers::readable;

pub struct Spread {
    pub summary: DistanceSummary,
    pub radius: Option<f64>,
    pub total_demand: f64,
}

impl Spread {
    pub fn fields(&self) -> Value {
        let DistanceSummary { mean, median, p90, max, within, .. } = self.summary;
        let mut fields = json!({ "mean_distance": mean, "median_distance": median, "p90_distance": p90, "max_distance": max });
        if let Some(radius) = self.radius {
            super::merge(&mut fields, json!({ "radius": radius, "demand_within": within }));
        }
        fields
    }

    /// Labelled lines, with each distance written by `length`.
    pub fn lines(&self, length: impl Fn(f64) -> String) -> Vec<(&'static str, String)> {
        let DistanceSummary { mean, median, p90, max, within, .. } = self.summary;
        let [mean, median, p90, max] = [mean, median, p90, max].map(&length);
        let covered = |(radius, within): (f64, f64)| {
            (
                "Within",
                format!(
                    "{} of a site: {}, or {}%",
                    length(radius),
                    readable(within, 6),
                    readable(100.0 * within / self.total_demand, 4)
                ),
            )
        };
        [(
            "Distance",
            format!("mean {mean}, median {median}, 90th percentile {p90}, largest {max}"),
        )]
        .into_iter()
        .chain(self.radius.zip(within).map(covered))
        .collect()
    }
}
