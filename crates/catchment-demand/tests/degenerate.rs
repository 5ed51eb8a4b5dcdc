//! No public function panics or hangs on degenerate input. Set `PROPTEST_CASES` to search further.

use std::sync::LazyLock;

use catchment_demand::*;
use catchment_geometry::{Metric, MultiPolygon, Point, Rect, Region, point, ring};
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

const FORMULAS: [&str; 8] = ["1", "x^2 + y^2", "exp(-x)", "1/x", "1e99", "1e-320", "0", "x^64"];

fn dart() -> Region {
    let corners = [point(0.0, 0.0), point(3.0, 0.0), point(1.0, 1.0), point(0.0, 3.0)];
    Region::new(ring::to_polygon(&corners)).unwrap()
}

/// A well-formed field of each kind.
static FIELDS: LazyLock<Vec<Box<dyn Field>>> = LazyLock::new(|| {
    let bounds = Rect::new((0.0, 0.0), (3.0, 3.0));
    let square = Region::new(bounds.to_polygon()).unwrap();
    let grid = Grid::new(bounds, 10, 3, (0..30).map(f64::from).collect()).unwrap();
    let lattice = (0..100).map(|i| WeightedPoint::new(f64::from(i % 4), f64::from(i % 3), 1.0));
    vec![
        Box::new(Formula::parse("1 + x*y", square).unwrap()),
        Box::new(Formula::parse("1 + x*y", dart()).unwrap()),
        Box::new(Formula::parse("exp(-x)", dart()).unwrap()),
        Box::new(Raster::new(grid.clone()).unwrap()),
        Box::new(Raster::within(grid, dart()).unwrap()),
        Box::new(Zones::new(vec![Zone::new(dart().shape().clone(), 1.0)]).unwrap()),
        Box::new(Points::new(lattice).unwrap()),
    ]
});

/// Arguments for every method of a field.
#[derive(Clone, Debug)]
struct Query {
    a: Point,
    b: Point,
    points: Vec<Point>,
    metric: Metric,
}

fn query() -> impl Strategy<Value = Query> {
    (position(), position(), positions(), metric()).prop_map(|(a, b, points, metric)| Query {
        a,
        b,
        points,
        metric,
    })
}

impl Query {
    fn ask(&self, field: &dyn Field) {
        let Query { a, b, ref points, metric } = *self;
        assert!(field.total() > 0.0 && field.total().is_finite(), "{}", field.total());
        field.region();
        let integral = field.integrate_around(a, points, metric);
        integral.slope(metric);
        integral.curvature.solve(b);
        field.integrate(&ring::to_polygon(points), a, metric);
        field.demand_in(&ring::to_polygon(points).into());
        field.along(a, b, &mut |_, _| {});
        field.gathered_along(a, b);
        field.density(a);
        let _ = field.serve(points, metric);
        field.sample(points.len(), metric);
    }

    /// Also asks the fields that are made from this one.
    fn ask_derived(&self, field: &dyn Field) {
        self.ask(field);
        let region = Region::new(ring::to_polygon(&self.points)).unwrap_or_else(|_| dart());
        for derived in [field.powered(self.b.x), field.within(&region)].iter().flatten() {
            self.ask(&**derived);
        }
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn querying_fields(query in query()) {
        for field in FIELDS.iter() {
            query.ask(&**field);
        }
        Integral::at_point(query.a, query.b.x, query.metric).slope(query.metric);
    }

    #[test]
    fn points(places in positions(), amounts in vec(number(), 9), query in query(), n in count()) {
        let weighted = |(p, &demand): (&Point, &f64)| WeightedPoint::new(p.x, p.y, demand.abs());
        // Repeats fill more than a leaf.
        let given: Vec<_> = places.iter().zip(&amounts).map(weighted).cycle().take(60).collect();
        for points in [Points::new(given.clone()), Points::within(given, dart())].iter().flatten() {
            query.ask_derived(points);
            points.source(n);
            points.distinct(n);
            points.sample(n, query.metric);
            let sites = &query.points;
            let _ = points.assign(sites, query.metric);
            let _ = points.assign_priced(sites, &amounts[..sites.len()], query.metric);
            prop_assert!(points.assign_priced(sites, &amounts, query.metric).is_err());
        }
    }

    #[test]
    fn zones(given in vec((vec(positions(), 0..3), number()), 0..3), query in query()) {
        let zone = |(rings, demand): &(Vec<Vec<Point>>, f64)| {
            Zone::new(rings.iter().map(|r| ring::to_polygon(r)).collect::<MultiPolygon>(), *demand)
        };
        let given: Vec<_> = given.iter().map(zone).collect();
        for zones in [Zones::new(given.clone()), Zones::within(given, dart())].iter().flatten() {
            query.ask_derived(zones);
        }
    }

    #[test]
    fn rasters(corners in positions(), shape in (count(), count()), last in number(), query in query()) {
        let bounds = ring::bounds(corners).unwrap_or(Rect::new(query.a, query.b));
        let (columns, rows) = shape;
        let mut counts = vec![1.0; columns.saturating_mul(rows).clamp(1, 25) - 1];
        counts.push(last);
        let Ok(grid) = Grid::new(bounds, columns, rows, counts) else { return Ok(()) };
        for raster in [Raster::new(grid.clone()), Raster::within(grid, dart())].iter().flatten() {
            query.ask_derived(raster);
        }
    }

    #[test]
    fn lines(
        text in select(&FORMULAS[..]),
        mut edges in vec(number(), 0..4),
        amounts in vec(number(), 0..3),
        a in position(),
        b in position(),
    ) {
        edges.sort_by(f64::total_cmp);
        for line in [Line::parse(text, a.x, a.y), Line::histogram(&edges, &amounts)].iter().flatten() {
            prop_assert!(line.total() > 0.0 && line.total().is_finite());
            line.density(b.x);
            line.cumulative(b.x);
            line.quantile(b.x);
            line.moments(b.x, b.y, a.x);
        }
    }

    #[test]
    fn expressions(
        words in vec(select(&["x", "y", "2", ".", "e", "1e999", "-", "^", "*", "(", ")", ",", "min", "ln", "é", " "][..]), 0..9),
        p in position(),
    ) {
        for formula in [words.concat().parse(), Expression::in_x(&words.concat())].iter().flatten() {
            formula.at(p);
        }
    }
}

proptest! {
    // Each formula is sampled some 150,000 times.
    #![proptest_config(ProptestConfig { cases: config().cases / 4, ..config() })]

    #[test]
    fn formulas(text in select(&FORMULAS[..]), corners in positions(), query in query()) {
        let region = Region::new(ring::to_polygon(&corners)).unwrap_or_else(|_| dart());
        let constant = query.a.x;
        let made = [Formula::parse(text, region.clone()), Formula::from_fn(move |_, _| constant, region)];
        for formula in made.iter().flatten() {
            query.ask_derived(formula);
        }
    }
}

#[test]
fn counts_beyond_memory_are_not_attempted() {
    assert_eq!(FIELDS[0].sample(usize::MAX, Metric::Squared).parcels.len(), 1 << 14);
    assert!(Points::new(std::iter::repeat(WeightedPoint::new(f64::NAN, 0.0, 1.0))).is_err());
}
