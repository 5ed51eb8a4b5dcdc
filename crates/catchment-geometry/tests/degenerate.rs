//! No public function panics or hangs on degenerate input. Set `PROPTEST_CASES` to search further.

use catchment_geometry::ring::Clipper;
use catchment_geometry::*;
use geo::LineString;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

fn config() -> ProptestConfig {
    ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

const EXTREMES: [f64; 14] = [
    f64::NAN,
    f64::INFINITY,
    f64::NEG_INFINITY,
    1e308,
    -1e308,
    1e59,
    1e30,
    -1e30,
    1e17,
    1e-17,
    1e-160,
    5e-324,
    -0.0,
    0.0,
];

/// Small whole numbers, which give duplicate and collinear points, with some extremes.
fn number() -> impl Strategy<Value = f64> + Clone {
    prop_oneof![3 => (-1..5).prop_map(f64::from), 1 => select(&EXTREMES[..])]
}

fn position() -> impl Strategy<Value = Point> + Clone {
    (number(), number()).prop_map(|(x, y)| point(x, y))
}

/// Points with extremes among them, or a lattice that is shrunk, stretched or moved far away.
fn positions() -> impl Strategy<Value = Vec<Point>> + Clone {
    let scales = select(&[1.0, 1.0, 1.0, 0.1, 5e-324, 1e-160, 1e-60, 1e-40, 2e29][..]);
    let lattice = (vec((0..4, 0..4), 0..9), scales, select(&[0.0, 0.0, 0.0, 1e15, 1e17][..]));
    let placed = lattice.prop_map(|(nodes, scale, shift)| {
        let place = |(x, y): (i32, i32)| point(f64::from(x) * scale + shift, f64::from(y) * scale);
        nodes.into_iter().map(place).collect()
    });
    prop_oneof![vec(position(), 0..6), placed]
}

fn count() -> impl Strategy<Value = usize> + Clone {
    prop_oneof![4 => 0..6_usize, 1 => select(&[usize::MAX, usize::MAX / 2, 1 << 40][..])]
}

fn metric() -> impl Strategy<Value = Metric> {
    select(&Metric::ALL[..])
}

fn shape() -> impl Strategy<Value = MultiPolygon> {
    let polygon = (positions(), vec(positions(), 0..2)).prop_map(|(shell, holes)| {
        Polygon::new(LineString(shell), holes.into_iter().map(LineString).collect())
    });
    vec(polygon, 0..3).prop_map(MultiPolygon)
}

/// A convex region and a concave one.
fn regions() -> [Region; 2] {
    let dart = [point(0.0, 0.0), point(3.0, 0.0), point(1.0, 1.0), point(0.0, 3.0)];
    [Region::rectangle(0.0, 0.0, 3.0, 3.0), Region::new(ring::to_polygon(&dart))]
        .map(Result::unwrap)
}

fn query(region: &Region, p: Point, outline: &[Point]) {
    region.contains(p);
    region.nearest(p);
    region.edges_near(Rect::new(p, point(1.0, 1.0))).count();
    region.intersect(outline);
    region.convex_pieces();
    let _ = region.translated(p);
    for other in regions() {
        region.intersection(&other);
        region.difference(&other);
        other.difference(region);
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn rings(points in positions(), window in positions(), a in position(), b in position()) {
        ring::area(&points);
        ring::centroid(&points);
        ring::bounds_with(Rect::new(a, b), &points);
        ring::of_polygon(&ring::to_polygon(&points));
        ring::winding(&points, a);
        ring::nearest_on_segment(a, b, a.right());
        ring::convex_parts(&points, |_, _| {});
        let mut clipper = Clipper::default();
        clipper.half_plane(&mut points.clone(), |p| p.dot(a));
        clipper.rectangle(&mut points.clone(), Rect::new(a, b));
        clipper.convex(&mut points.clone(), &window);
        clipper.disc(&mut points.clone(), a.x, a.y);
    }

    #[test]
    fn making_regions(shape in shape(), a in position(), b in position(), outline in positions()) {
        validity::is_broken(&shape);
        let _ = validity::repaired(&shape);
        let rectangle = Region::rectangle(a.x, a.y, b.x, b.y);
        for region in [Region::new(shape.clone()), Region::union(shape), rectangle].iter().flatten() {
            prop_assert!(region.area() > 0.0 && region.area().is_finite());
            query(region, a, &outline);
        }
    }

    #[test]
    fn querying_regions(p in position(), outline in positions()) {
        for region in regions() {
            query(&region, p, &outline);
            if check_points(outline.iter().map(|&p| p * 1e-30)).is_err() {
                prop_assert!(region.intersect(&outline).0.is_empty());
            }
        }
    }

    #[test]
    fn diagrams(
        sites in positions(),
        prices in vec(number(), 9),
        corners in positions(),
        metric in metric(),
        tolerance in number(),
    ) {
        let bounds = ring::bounds(corners).unwrap_or(Rect::new((0.0, 0.0), (3.0, 3.0)));
        prop_assert!(priced_cells(&sites, &prices, metric, bounds, tolerance).is_err());
        let priced = priced_cells(&sites, &prices[..sites.len()], metric, bounds, tolerance);
        for cells in [cells(&sites, metric, bounds), priced].iter().flatten() {
            prop_assert_eq!(cells.len(), sites.len());
            prop_assert!(cells.iter().flat_map(Cell::borders).all(|b| b.neighbour < sites.len()));
        }
    }

    #[test]
    fn subdivisions(outline in positions(), sites in positions(), steps in positions(), index in count()) {
        let square = ring::corners(Rect::new((-1.0, -1.0), (4.0, 4.0)));
        let round_sites = ring::bounds(sites.iter().copied()).map_or(square, ring::corners);
        for outline in [&outline[..], &square, &round_sites] {
            let Ok(mut subdivision) = Subdivision::voronoi(outline, &sites) else { continue };
            subdivision.step(&steps);
            subdivision.region(index);
            prop_assert!(subdivision.is_valid());
        }
    }

    #[test]
    fn rounding(value in number(), digits in count()) {
        prop_assert_eq!(significant(value, digits).is_nan(), value.is_nan());
    }
}
