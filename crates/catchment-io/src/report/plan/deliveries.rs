//! Who goes where, for demand at points.

use catchment_algorithms::Delivery;
use catchment_geometry::Metric;
use serde_json::{Value, json};

use super::{PlanReport, invalid};
use crate::IoError;
use crate::report::{Report, document, merge, rows};

/// Each point of demand with its site and its distance, as a table. A split point has several rows.
#[derive(Clone, Debug)]
pub struct DeliveryReport<'a>(pub(super) &'a PlanReport<'a>);

impl PlanReport<'_> {
    /// A point by its row of data, from 1, and its place.
    fn point(&self, delivery: &Delivery) -> Result<Value, IoError> {
        let (row, place) = (
            self.demand.rows.get(delivery.point).unwrap_or(&delivery.point),
            self.demand.frame().from_plane(delivery.position)?,
        );
        Ok(json!({ "point": row + 1, "x": place.x, "y": place.y }))
    }

    pub(super) fn splits(&self) -> Result<Vec<Value>, IoError> {
        let split = |parts: &[Delivery]| {
            let (mut row, sites): (_, Vec<_>) = (
                self.point(&parts[0])?,
                parts
                    .iter()
                    .map(|part| json!({ "site": part.site + 1, "demand": part.demand }))
                    .collect(),
            );
            merge(
                &mut row,
                json!({ "demand": parts.iter().map(|part| part.demand).sum::<f64>(), "sites": sites }),
            );
            Ok(row)
        };
        self.solution.splits().map(split).collect()
    }
}

impl DeliveryReport<'_> {
    fn rows(&self) -> Result<Vec<Value>, IoError> {
        let PlanReport { problem, solution, .. } = self.0;
        let metric =
            if solution.metric == Metric::Squared { Metric::Euclidean } else { solution.metric };
        let row = |part: &Delivery| {
            let (mut row, distance) = (
                self.0.point(part)?,
                metric.distance(part.position, solution.sites[part.site].position),
            );
            merge(
                &mut row,
                json!({ "demand": part.demand, "site": part.site + 1, "distance": distance }),
            );
            Ok(row)
        };
        problem.deliveries(solution).map_err(invalid)?.iter().map(row).collect()
    }
}

impl Report for DeliveryReport<'_> {
    fn json(&self) -> Result<Value, IoError> {
        Ok(document(json!({ "assignments": self.rows()? }), Some(self.0.demand.frame()), &[]))
    }

    fn csv(&self) -> Result<String, IoError> {
        rows::csv(&self.rows()?, Some(self.0.demand.frame()))
    }
}
