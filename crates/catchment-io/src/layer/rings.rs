//! Assembling loose rings into polygons with holes.

use std::cmp::Reverse;

use catchment_geometry::{Point, ring};
use geo::{Contains, LineString, MultiPolygon, Polygon};

/// About how many of a ring's vertices are tested for being in another. A hole may touch its
/// exterior, so one is not enough, and each costs a pass over the other ring.
const TESTED_VERTICES: usize = 7;

/// Tells holes from exteriors by what contains what, since many writers ignore the winding rule.
pub fn nest(mut rings: Vec<Vec<Point>>) -> MultiPolygon {
    // Largest first. The bits of positive floats are in the order of their values.
    rings.sort_by_cached_key(|vertices| Reverse(ring::area(vertices).abs().to_bits()));
    let bounds: Vec<_> = rings.iter().map(|ring| ring::bounds(ring.iter().copied())).collect();
    let contains = |outer: usize, inner: usize| {
        let may_contain = bounds[outer].zip(bounds[inner]).is_some_and(|(a, b)| a.contains(&b));
        may_contain && is_mostly_inside(&rings[inner], &rings[outer])
    };
    let mut polygons: Vec<Polygon> = Vec::new();
    // For each ring, the polygon whose exterior it is.
    let mut exterior_of: Vec<Option<usize>> = Vec::new();
    for (index, vertices) in rings.iter().enumerate() {
        let line = LineString(vertices.clone());
        let smallest_around = (0..index).rev().find(|&outer| contains(outer, index));
        if let Some(polygon) = smallest_around.and_then(|outer| exterior_of[outer]) {
            polygons[polygon].interiors_push(line);
            exterior_of.push(None);
        } else {
            exterior_of.push(Some(polygons.len()));
            polygons.push(Polygon::new(line, Vec::new()));
        }
    }
    MultiPolygon(polygons)
}

fn is_mostly_inside(inner: &[Point], outer: &[Point]) -> bool {
    let tested = inner.iter().step_by(inner.len() / TESTED_VERTICES + 1).skip(1);
    let inside = tested.clone().filter(|&&p| ring::winding(outer, p) != 0).count();
    2 * inside > tested.count()
}

#[cfg(test)]
mod tests {
    use geo::{Area, Rect};

    use super::*;

    #[test]
    fn an_island_in_a_lake_is_land_whatever_the_order_and_winding() {
        let square = |low, high| ring::corners(Rect::new((low, low), (high, high))).to_vec();
        let [island, land, lake] = [square(4.0, 6.0), square(0.0, 10.0), square(2.0, 8.0)];
        let nested = nest(vec![island, land, square(20.0, 21.0), lake]);
        let areas: Vec<_> = nested.iter().map(Area::unsigned_area).collect();
        assert_eq!(areas, [100.0 - 36.0, 4.0, 1.0]);
    }
}
