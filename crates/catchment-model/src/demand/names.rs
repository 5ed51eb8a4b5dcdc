//! The names of places of demand, which say where a site is.

use std::sync::Arc;

use catchment_demand::{Points, Zones};
use catchment_geometry::{Metric, Point, Vector};
use geo::{BoundingRect, Intersects};
use rayon::prelude::*;

use super::Demand;
use crate::box_index::BoxIndex;

impl Demand {
    /// Gives its points or zones the names that people know them by, in the order of
    /// [`with_point_ids`](Self::with_point_ids). An empty one is none. Each site of a plan then says
    /// which named point is nearest, or which zone it is in.
    pub fn with_point_names(self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Demand { point_names: Arc::new(names.into_iter().collect()), ..self }
    }

    /// For each of these positions of the plane, the name of the nearest point that has one, or of
    /// the zone that holds it.
    pub(crate) fn names_near(&self, positions: &[Point]) -> Vec<Option<String>> {
        match (self.field().as_points(), self.field().as_zones()) {
            _ if self.point_names.is_blank() => vec![None; positions.len()],
            (Some(points), _) => {
                positions.par_iter().map(|&p| self.nearest_name(points, p)).collect()
            }
            (_, Some(zones)) => self.names_of_zones(zones, positions),
            _ => vec![None; positions.len()],
        }
    }

    fn name_of(&self, index: usize) -> Option<&str> {
        self.point_names.get(self.point_source(index)).filter(|name| !name.is_empty())
    }

    /// Searches discs of doubling radius, from one that would hold about a point. The points have
    /// an index for that already, and a second would cost more than all the searches.
    fn nearest_name(&self, points: &Points, p: Point) -> Option<String> {
        let bounds = self.field().bounds();
        let size = (bounds.max() - bounds.min()).norm();
        let mut radius = size / (points.count() as f64).sqrt();
        loop {
            let mut nearest: Option<(f64, &str)> = None;
            points.visit_near(p, radius, Metric::Euclidean, |index| {
                let Some(name) = points.source(index).and_then(|own| self.name_of(own)) else {
                    return;
                };
                let found = ((points.at(index).position - p).norm(), name);
                nearest = nearest.filter(|known| *known <= found).or(Some(found));
            });
            if nearest.is_some() || radius >= size + (p - bounds.center()).norm() {
                return nearest.map(|(_, name)| name.to_owned());
            }
            radius *= 2.0;
        }
    }

    fn names_of_zones(&self, zones: &Zones, positions: &[Point]) -> Vec<Option<String>> {
        let mut boxes = Vec::new();
        for (index, zone) in zones.each().into_iter().enumerate() {
            let Some(name) = self.name_of(index) else { continue };
            for polygon in zone.polygons() {
                boxes.extend(polygon.bounding_rect().map(|bounds| (bounds, (polygon, name))));
            }
        }
        let boxes = BoxIndex::new(boxes);
        let name_at = |p: &Point| {
            let holding = boxes.near(*p, 0.0).filter(|(polygon, _)| polygon.intersects(p));
            holding.map(|&(_, name)| name).min().map(str::to_owned)
        };
        positions.par_iter().map(name_at).collect()
    }
}
