//! Lists of points, as vectors of twice their length and as keys.

use catchment_geometry::{Point, Vector};

pub(crate) fn dot(a: &[Point], b: &[Point]) -> f64 {
    a.iter().zip(b).map(|(&a, &b)| a.dot(b)).sum()
}

pub(crate) fn difference(a: &[Point], b: &[Point]) -> Vec<Point> {
    a.iter().zip(b).map(|(&a, &b)| a - b).collect()
}

pub(crate) fn norm(a: &[Point]) -> f64 {
    dot(a, a).sqrt()
}

/// A hashable key that equal positions share. Adding zero turns −0 into +0.
pub(crate) fn position_key(p: Point) -> [u64; 2] {
    [p.x, p.y].map(|value| (value + 0.0).to_bits())
}
