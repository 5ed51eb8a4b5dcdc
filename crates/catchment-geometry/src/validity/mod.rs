//! Finding and repairing invalid polygons.
//!
//! There are two tests. [`is_broken`] is the strict one of the OGC Simple Features standard, for
//! readers that warn of a faulty file. [`repaired_rings`] guards the constructors, and asks only
//! what integrals need: that the rings wind once round the inside and not at all round the outside.
//! It lets pass rings that touch, parts that share an edge, and slivers that rounding has left.

mod sweep;

use geo::algorithm::bool_ops::{FillRule, OpType};
use geo::coordinate_position::CoordPos;
use geo::dimensions::Dimensions;
use geo::orient::{Direction, Orient};
use geo::{
    Area, BooleanOps, BoundingRect, CoordsIter, Intersects, MakeValid, MapCoords, MultiPolygon,
    Polygon, Rect, Relate, Validation,
};

use crate::{GeometryError, Point, Vector, check_points, is_computable, point, ring};

/// A fault narrower than this share of a shape's size is not told from rounding. A polygon overlay
/// snaps its output to a grid of about a tenth of that.
pub(crate) const SLIVER_WIDTH: f64 = 1e-8;

/// Whether any ring crosses or touches itself or crosses another, or any parts overlap.
///
/// A shape with a coordinate that is not finite is broken. One that reaches beyond ±1e60 cannot be
/// judged, and is left for the constructors to refuse. The time is quadratic in the number of holes
/// and of parts.
pub fn is_broken(shape: &MultiPolygon) -> bool {
    if shape.coords_iter().any(|p| !(p.x.is_finite() && p.y.is_finite())) {
        return true;
    }
    if !shape.coords_iter().all(is_computable) {
        return false;
    }
    if let [polygon] = &shape.0[..]
        && let [outline] = &ring::of_polygon(polygon)[..]
        && ring::is_convex(outline)
    {
        return false;
    }
    !is_valid(&without_negative_zeros(shape))
}

/// In a debug build, `geo`'s search for crossings panics on a mixture of -0.0 and 0.0.
fn without_negative_zeros(shape: &MultiPolygon) -> MultiPolygon {
    shape.map_coords(|p| p + Point::zero())
}

/// As `geo`'s own test, which can panic because it relates parts that it has not yet checked.
fn is_valid(shape: &MultiPolygon) -> bool {
    if !shape.iter().all(Polygon::is_valid) {
        return false;
    }
    let boxed: Vec<_> =
        shape.iter().filter_map(|part| Some((part, part.bounding_rect()?))).collect();
    for (i, (part, bounds)) in boxed.iter().enumerate() {
        for (other, other_bounds) in &boxed[..i] {
            if bounds.intersects(other_bounds) && overlap_or_share_an_edge(other, part) {
                return false;
            }
        }
    }
    true
}

fn overlap_or_share_an_edge(a: &Polygon, b: &Polygon) -> bool {
    let matrix = a.relate(b);
    matrix.get(CoordPos::Inside, CoordPos::Inside) == Dimensions::TwoDimensional
        || matrix.get(CoordPos::OnBoundary, CoordPos::OnBoundary) == Dimensions::OneDimensional
}

/// Valid polygons that cover what any part of `shape` encloses by the even-odd rule.
///
/// Vertices closer than about 1e-9 of a part's size are merged.
///
/// # Errors
///
/// [`GeometryError::Unrepairable`] if a part cannot be triangulated.
pub fn repaired(shape: &MultiPolygon) -> Result<MultiPolygon, GeometryError> {
    // Each part is repaired alone, so that where parts overlap the area stays covered.
    let mut parts = Vec::new();
    for polygon in without_negative_zeros(shape) {
        let valid = polygon.make_valid().map_err(GeometryError::Unrepairable)?;
        parts.extend(valid.orient(Direction::Default));
    }
    parts.retain(|part| part.unsigned_area() > 0.0);
    let whole = MultiPolygon(parts);
    Ok(if is_valid(&whole) { whole } else { geo::unary_union(&whole) })
}

/// The rings of `shape`, which is first [`repaired`] in place if integrals over them would be
/// wrong.
///
/// # Errors
///
/// - [`GeometryError::BadCoordinate`] if a vertex is out of range.
/// - [`GeometryError::Unrepairable`] if the repair fails.
pub fn repaired_rings(shape: &mut MultiPolygon) -> Result<Vec<Vec<Point>>, GeometryError> {
    let rings = ring::of_polygons(shape);
    check_points(rings.iter().flatten().copied())?;
    if winds_at_most_once(&rings) {
        return Ok(rings);
    }
    // Rings too short to enclose anything were left out above.
    check_points(shape.coords_iter())?;
    *shape = repaired(shape)?;
    Ok(ring::of_polygons(shape))
}

/// Whether the winding number is 0 or 1 everywhere but in slivers. The cheaper tests come first.
fn winds_at_most_once(rings: &[Vec<Point>]) -> bool {
    matches!(rings, [only] if is_star_shaped(only))
        || sweep::proves_winding_zero_or_one(rings)
        || has_only_slivers_amiss(rings)
}

/// Whether the ring goes once round the mean of its vertices, never turning back. It takes linear
/// time, and settles every convex ring and many others.
fn is_star_shaped(ring: &[Point]) -> bool {
    let centre = ring.iter().fold(Point::zero(), |sum, &p| sum + p) / ring.len() as f64;
    let mut laps = 0;
    for [a, b] in ring::edges(ring) {
        if (a - centre).cross(b - centre) <= 0.0 {
            return false;
        }
        laps += usize::from(a.y <= centre.y && centre.y < b.y);
    }
    laps == 1
}

/// Finds by polygon overlay where the winding number is below 0 or above 1, and measures its width.
fn has_only_slivers_amiss(rings: &[Vec<Point>]) -> bool {
    let Some(bounds) = ring::bounds(rings.iter().flatten().copied()) else { return true };
    let size = bounds.width().max(bounds.height());
    // In the unit square, the overlay behaves alike at every scale.
    let scaled = |ring: &Vec<Point>| {
        ring::to_polygon(&ring.iter().map(|&p| (p - bounds.min()) / size).collect::<Vec<_>>())
    };
    let mut polygons: MultiPolygon = rings.iter().map(scaled).collect();
    let nothing = MultiPolygon::empty();
    let below_zero =
        polygons.boolean_op_with_fill_rule(&nothing, OpType::Union, FillRule::Negative);
    // A clockwise frame lowers every winding number by one.
    let mut frame = ring::corners(Rect::new(point(-0.25, -0.25), point(1.25, 1.25)));
    frame.reverse();
    polygons.0.push(ring::to_polygon(&frame));
    let above_one = polygons.boolean_op_with_fill_rule(&nothing, OpType::Union, FillRule::Positive);

    // Far from the origin, the coordinates' own rounding is the coarser.
    let magnitude = bounds.min().norm().max(bounds.max().norm());
    let width = SLIVER_WIDTH.max(f64::EPSILON * magnitude / size);
    below_zero.iter().chain(&above_one).all(|fault| !is_wider_than(fault, width))
}

/// Whether a polygon's area over its perimeter, which is half a sliver's width, exceeds `width`.
fn is_wider_than(polygon: &Polygon, width: f64) -> bool {
    let outlines = std::iter::once(polygon.exterior()).chain(polygon.interiors());
    let perimeter: f64 = outlines.flat_map(|line| line.lines()).map(|e| e.delta().norm()).sum();
    polygon.unsigned_area() > width * perimeter
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// Whether the winding number is 0 or 1 at every point of a fine, irregular grid over [0, 3]².
    fn by_sampling(rings: &[Vec<Point>]) -> bool {
        let steps = || (0..150).map(|k| 0.02 * f64::from(k));
        let winding = |p| rings.iter().map(|ring| ring::winding(ring, p)).sum::<i32>();
        let mut grid = steps().flat_map(|x| steps().map(move |y| point(x + 0.00713, y + 0.01137)));
        grid.all(|p| (0..=1).contains(&winding(p)))
    }

    /// On so small a lattice, rings touch, overlap and double back in every way.
    #[test]
    fn each_test_agrees_with_sampling_on_lattice_rings() {
        let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        let mut proved = 0;
        for round in 0..4000 {
            let mut coordinate = || f64::from(rng.random_range(0..4));
            let mut ring =
                || (0..3 + round % 5).map(|_| point(coordinate(), coordinate())).collect();
            let rings: Vec<Vec<Point>> = (0..1 + round % 2).map(|_| ring()).collect();
            let expected = by_sampling(&rings);
            assert_eq!(winds_at_most_once(&rings), expected, "{rings:?}");
            if sweep::proves_winding_zero_or_one(&rings) {
                proved += 1;
            } else {
                assert_eq!(has_only_slivers_amiss(&rings), expected, "{rings:?}");
            }
        }
        assert!(proved > 300, "{proved}");
    }

    #[test]
    fn parts_are_judged_as_geo_judges_them() {
        let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(2);
        let mut coordinate = || f64::from(rng.random_range(0..5));
        let mut triangle =
            || ring::to_polygon(&[(); 3].map(|()| point(coordinate(), coordinate())));
        for round in 0..1000 {
            let parts = (0..2 + round % 2).map(|_| triangle());
            let shape: MultiPolygon = parts.filter(|part| part.unsigned_area() > 0.0).collect();
            assert_eq!(is_broken(&shape), !shape.is_valid(), "{shape:?}");
        }
    }

    #[test]
    fn a_pentagram_is_not_star_shaped() {
        let corner = |k: u32| {
            let (sin, cos) = (f64::from(k) * std::f64::consts::TAU / 5.0).sin_cos();
            point(cos, sin)
        };
        assert!(is_star_shaped(&[0, 1, 2, 3, 4].map(corner)));
        assert!(!is_star_shaped(&[0, 2, 4, 1, 3].map(corner)));
    }
}
