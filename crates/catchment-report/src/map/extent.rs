//! Which part of the plane a map shows.

use catchment_demand::WeightedPoint;
use catchment_geometry::{Point, Rect, Vector, point, ring};

use super::view::longer_side;

// Shares of the longer side of what is shown: the least for each side, and the room around it.
const MIN_WIDTH_SHARE: f64 = 0.45;
const MIN_HEIGHT_SHARE: f64 = 0.35;
const PADDING: f64 = 0.04;

// Outliers are at most one place in so many, or two of a dozen, and have at most this share of the demand.
const PLACES_PER_OUTLIER: usize = 10;
const MAX_OUTLYING_DEMAND: f64 = 0.25;
/// They are at least this many times as far from the middle as any other place.
const GAP_RATIO: f64 = 2.0;
/// They get an inset only if the rest is then this many times as large.
const MIN_ENLARGEMENT: f64 = 1.7;

/// Bounds with room around them, and not too narrow for the labels of a map.
pub fn padded(tight: Rect) -> Rect {
    let longer = Some(longer_side(tight)).filter(|&side| side > 0.0).unwrap_or(1.0);
    let width = tight.width().max(MIN_WIDTH_SHARE * longer);
    let height = tight.height().max(MIN_HEIGHT_SHARE * longer);
    let half = point(width, height) * 0.5 + point(PADDING, PADDING) * longer;
    Rect::new(tight.center() - half, tight.center() + half)
}

/// Which of the places are not outliers, if there are a few that would shrink the rest to a corner.
pub fn without_outliers(places: &[WeightedPoint]) -> Option<Vec<bool>> {
    if places.len() < PLACES_PER_OUTLIER {
        return None;
    }
    let median = |coordinate: fn(Point) -> f64| {
        let mut values: Vec<_> = places.iter().map(|place| coordinate(place.position)).collect();
        *values.select_nth_unstable_by(places.len() / 2, f64::total_cmp).1
    };
    let middle = point(median(|p| p.x), median(|p| p.y));
    let distance = |place: &WeightedPoint| (place.position - middle).norm();
    let farthest_first = |a: &WeightedPoint, b: &WeightedPoint| distance(b).total_cmp(&distance(a));
    let most = (places.len() / PLACES_PER_OUTLIER).max(2);
    let mut farthest = places.to_vec();
    farthest.select_nth_unstable_by(most, farthest_first);
    farthest.truncate(most + 1);
    farthest.sort_by(farthest_first);

    let mut spare = MAX_OUTLYING_DEMAND * places.iter().map(|place| place.demand).sum::<f64>();
    let mut reach = None;
    for pair in farthest.windows(2) {
        spare -= pair[0].demand;
        let [outer, inner] = [distance(&pair[0]), distance(&pair[1])];
        if spare >= 0.0 && inner > 0.0 && outer >= GAP_RATIO * inner {
            reach = Some(inner);
        }
    }
    let reach = reach?;
    let is_kept: Vec<_> = places.iter().map(|place| distance(place) <= reach).collect();
    let positions = || places.iter().map(|place| place.position);
    let kept = ring::bounds(positions().zip(&is_kept).filter_map(|(p, &is)| is.then_some(p)))?;
    let enlargement = longer_side(ring::bounds(positions())?) / longer_side(kept);
    (enlargement >= MIN_ENLARGEMENT).then_some(is_kept)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grid_and(far: &[WeightedPoint]) -> Vec<WeightedPoint> {
        let grid = (0..25).map(|k| WeightedPoint::new(f64::from(k % 5), f64::from(k / 5), 1.0));
        grid.chain(far.iter().copied()).collect()
    }

    #[test]
    fn light_far_points_are_outliers_but_a_heavy_or_a_near_one_is_not() {
        let far = [WeightedPoint::new(40.0, 2.0, 1.0), WeightedPoint::new(2.0, -900.0, 2.0)];
        let is_kept = without_outliers(&grid_and(&far)).unwrap();
        assert_eq!(is_kept, [&[true; 25][..], &[false; 2]].concat());
        assert_eq!(without_outliers(&grid_and(&[WeightedPoint::new(40.0, 2.0, 20.0)])), None);
        assert_eq!(without_outliers(&grid_and(&[WeightedPoint::new(6.0, 2.0, 1.0)])), None);
    }
}
