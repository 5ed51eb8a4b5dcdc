//! The three measures of distance.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Point, Vector};

/// How the distance from a site to a point of demand is measured.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, Hash, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Metric {
    /// The straight line.
    #[default]
    #[doc(alias = "L2")]
    Euclidean,
    /// The square of the straight line, which k-means minimises. It breaks the triangle inequality.
    Squared,
    /// The sum of the distances along x and along y.
    #[doc(alias("L1", "rectilinear", "taxicab"))]
    Manhattan,
}

impl Metric {
    /// Every metric.
    pub const ALL: [Metric; 3] = [Metric::Euclidean, Metric::Squared, Metric::Manhattan];

    /// The length of an offset.
    #[inline]
    pub fn length(self, offset: Point) -> f64 {
        match self {
            Metric::Euclidean => offset.norm(),
            Metric::Squared => offset.norm_squared(),
            Metric::Manhattan => offset.x.abs() + offset.y.abs(),
        }
    }

    /// The distance between two points.
    #[inline]
    pub fn distance(self, a: Point, b: Point) -> f64 {
        self.length(a - b)
    }

    /// The power of length in a distance: 2 for squared distance, otherwise 1.
    pub fn degree(self) -> i32 {
        if self == Metric::Squared { 2 } else { 1 }
    }

    /// The metric that a trip's length is given in: squared distance counts as Euclidean.
    pub fn unsquared(self) -> Metric {
        if self == Metric::Squared { Metric::Euclidean } else { self }
    }
}

impl fmt::Display for Metric {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Metric::Euclidean => "euclidean",
            Metric::Squared => "squared",
            Metric::Manhattan => "manhattan",
        })
    }
}
