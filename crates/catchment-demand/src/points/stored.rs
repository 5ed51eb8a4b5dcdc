//! Points are serialised in the order in which they were given, so the same tree is built again.

use catchment_geometry::{Point, Region};
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Points, WeightedPoint};

#[derive(Deserialize, Serialize)]
struct Stored {
    points: Vec<StoredPoint>,
    region: Region,
}

#[derive(Deserialize, Serialize)]
struct StoredPoint {
    position: Point,
    demand: f64,
    source: usize,
}

impl Serialize for Points {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let numbered = self.iter().zip(&self.tree.source);
        let mut points: Vec<_> = numbered
            .map(|(p, &source)| StoredPoint { position: p.position, demand: p.demand, source })
            .collect();
        points.sort_unstable_by_key(|point| point.source);
        Stored { points, region: self.region.clone() }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Points {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Stored { points, region } = Stored::deserialize(deserializer)?;
        let weighted =
            points.iter().map(|p| WeightedPoint { position: p.position, demand: p.demand });
        let mut tree = Points::index(weighted, |_| true).map_err(D::Error::custom)?;
        for source in &mut tree.source {
            *source = points[*source].source;
        }
        Ok(Points { tree, region })
    }
}
