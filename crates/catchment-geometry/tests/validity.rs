//! Regions repair the polygons that would integrate wrongly, and leave all others exactly as they
//! are.

use catchment_geometry::{
    GeometryError, MultiPolygon, Point, Polygon, Region, Subdivision, point, ring, validity,
};
use geo::{Area, LineString, MapCoords, Validation};

fn polygon(rings: &[&[(f64, f64)]]) -> Polygon {
    let line = |ring: &&[(f64, f64)]| LineString::from(ring.to_vec());
    Polygon::new(line(&rings[0]), rings[1..].iter().map(line).collect())
}

fn square(x: f64, y: f64, side: f64) -> [(f64, f64); 4] {
    [(x, y), (x + side, y), (x + side, y + side), (x, y + side)]
}

const BOW_TIE: [(f64, f64); 4] = [(0.0, 0.0), (4.0, 1.0), (4.0, 0.0), (0.0, 3.0)];

/// Invalid shapes, with their true areas.
fn broken() -> Vec<(MultiPolygon, f64)> {
    let shell = square(0.0, 0.0, 4.0);
    let one = |rings: &[&[(f64, f64)]]| MultiPolygon::from(polygon(rings));
    let two = |other: &[(f64, f64)]| MultiPolygon(vec![polygon(&[&shell]), polygon(&[other])]);
    vec![
        (one(&[&BOW_TIE]), 5.0),
        // Bow-ties whose signed area is 0; the second crosses at a vertex.
        (one(&[&[(0.0, 0.0), (2.0, 2.0), (2.0, 0.0), (0.0, 2.0)]]), 2.0),
        (one(&[&[(0.0, 0.0), (1.0, 1.0), (2.0, 2.0), (2.0, 0.0), (1.0, 1.0), (0.0, 2.0)]]), 2.0),
        // Holes outside the shell, across it, across each other and inside each other.
        (one(&[&shell, &square(5.0, 0.0, 1.0)]), 17.0),
        (one(&[&shell, &square(3.0, 1.0, 2.0)]), 16.0),
        (one(&[&shell, &square(0.5, 0.5, 2.0), &square(1.5, 1.5, 2.0)]), 10.0),
        (one(&[&shell, &square(0.5, 0.5, 3.0), &square(1.0, 1.0, 1.0)]), 8.0),
        // Parts that overlap, nest and coincide.
        (two(&square(2.0, 2.0, 4.0)), 28.0),
        (two(&square(1.0, 1.0, 1.0)), 16.0),
        (two(&shell), 16.0),
    ]
}

#[test]
fn broken_shapes_are_repaired_at_any_scale_and_place() {
    for (shape, area) in broken() {
        assert!(validity::is_broken(&shape));
        assert!((validity::repaired(&shape).unwrap().unsigned_area() - area).abs() < 1e-6);
        for (scale, origin) in [(1.0, 0.0), (1e-9, 0.0), (1e20, 0.0), (1.0, 5e6)] {
            let moved = shape.map_coords(|p| p * scale + point(origin, origin));
            let region = Region::new(moved.clone()).unwrap();
            let tiled: f64 = region.triangles().iter().map(|triangle| ring::area(triangle)).sum();
            assert!(region.shape().is_valid());
            for found in [region.area(), tiled, Region::union(moved).unwrap().area()] {
                assert!((found / (scale * scale) - area).abs() < 1e-6, "{shape:?}: {found}");
            }
        }
    }
}

#[test]
fn negative_zeros_do_not_upset_a_repair() {
    let shape = polygon(&[&[(0.0, 4.0), (1.0, 0.0), (-0.0, 3.0), (-1.0, 0.0), (0.0, 0.0)]]);
    assert!(Region::new(shape).unwrap().shape().is_valid());
}

#[test]
fn a_union_repairs_each_polygon_first() {
    let region = Region::union([polygon(&[&BOW_TIE]), polygon(&[&square(4.0, 0.0, 1.0)])]).unwrap();
    assert!((region.area() - 6.0).abs() < 1e-6);
}

#[test]
fn shapes_that_integrate_correctly_are_left_alone() {
    let shell = square(0.0, 0.0, 4.0);
    let spike = [(0.0, 0.0), (4.0, 0.0), (4.0, 4.0), (9.0, 9.0), (4.0, 4.0), (0.0, 4.0)];
    let touching_itself =
        [(0.0, 0.0), (2.0, 0.0), (1.0, 1.0), (3.0, 1.0), (2.0, 0.0), (4.0, 0.0), (2.0, 4.0)];
    let with_a_twisted_sliver =
        [(0.0, 0.0), (4.0, 0.0), (9.0, 1e-12), (9.0, 0.0), (4.0, 1e-12), (0.0, 4.0)];
    let shapes = [
        vec![polygon(&[&spike])],
        vec![polygon(&[&touching_itself])],
        vec![polygon(&[&with_a_twisted_sliver])],
        // A hole on the shell's edge, parts that share an edge, and an island in a hole.
        vec![polygon(&[&shell, &square(0.0, 1.0, 1.0)])],
        vec![polygon(&[&shell]), polygon(&[&square(4.0, 1.0, 1.0)])],
        vec![polygon(&[&shell, &square(0.5, 0.5, 3.0)]), polygon(&[&square(1.0, 1.0, 1.0)])],
    ];
    for shape in shapes.map(MultiPolygon) {
        assert_eq!(*Region::new(shape.clone()).unwrap().shape(), shape);
    }
}

/// Every tooth spans the whole width, which makes a search of all pairs that overlap in x
/// quadratic.
#[test]
fn a_comb_of_100_000_vertices_is_left_alone() {
    let teeth = (0..100_000).map(|k| point(if k % 2 == 0 { 1.0 } else { 1e4 }, f64::from(k)));
    let comb: Vec<Point> = teeth.chain([point(0.0, 1e5), point(0.0, 0.0)]).collect();
    let shape = MultiPolygon::from(ring::to_polygon(&comb));
    assert!(*Region::new(shape.clone()).unwrap().shape() == shape);
}

#[test]
fn a_flat_polygon_is_empty_and_a_crossed_outline_is_not_convex() {
    let flat = polygon(&[&[(0.0, 0.0), (2.0, 2.0), (1.0, 1.0)]]);
    assert_eq!(Region::new(flat).unwrap_err(), GeometryError::EmptyRegion);
    let pentagram = [(0.0, 0.0), (5.0, 3.0), (-1.0, 3.0), (4.0, 0.0), (2.0, 5.0)];
    for outline in [&BOW_TIE[..], &pentagram] {
        let outline: Vec<Point> = outline.iter().map(|&p| p.into()).collect();
        let refusal = Subdivision::voronoi(&outline, &[point(2.0, 2.0)]).unwrap_err();
        assert_eq!(refusal, GeometryError::NotConvex);
    }
}
