//! The spread of distances, as every plan reports it.

use catchment_algorithms::DistanceSummary;
use serde::Serialize;

use crate::numbers::{in_words, percent_of, with_share};
use crate::summary::Summary;
use crate::units::Ruler;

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

    /// Adds its lines to a readable report.
    pub fn describe(&self, summary: &mut Summary, total_demand: f64, ruler: &Ruler) {
        let spread = format!(
            "mean {}, median {}, 90th percentile {}, largest {}",
            ruler.length(self.mean_distance),
            ruler.length(self.median_distance),
            ruler.length(self.p90_distance),
            ruler.length(self.max_distance)
        );
        summary.line("Distance", spread);
        if let Some(Within { radius, demand_within }) = self.within {
            let share = with_share(demand_within, total_demand);
            summary.line("Within", format!("{} of a site: {share}", ruler.length(radius)));
        }
    }

    /// The figures that head a map.
    pub fn facts(&self, total_demand: f64, ruler: &Ruler) -> Vec<String> {
        let mut facts = vec![
            format!("Demand {}", in_words(total_demand, 4)),
            format!("mean {} {}", ruler.subject().to_lowercase(), ruler.length(self.mean_distance)),
            format!("longest {}", ruler.length(self.max_distance)),
        ];
        if let Some(Within { radius, demand_within }) = self.within {
            let percent = percent_of(demand_within, total_demand);
            facts.push(format!("{percent}% within {}", ruler.length(radius)));
        }
        facts
    }
}
