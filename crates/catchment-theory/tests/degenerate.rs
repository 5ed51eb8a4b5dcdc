//! No public function panics or hangs on degenerate input. Set `PROPTEST_CASES` to search further.

use catchment_demand::{Field, Points, WeightedPoint, Zone, Zones};
use catchment_geometry::{Metric, Point, point, ring};
use catchment_theory::*;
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

/// Demand at these places and on the polygon through them, where that can be made.
fn fields(places: &[Point], demand: f64) -> Vec<Box<dyn Field>> {
    let mut fields: Vec<Box<dyn Field>> = Vec::new();
    let repeated = places.iter().cycle().take(30);
    if let Ok(points) = Points::new(repeated.map(|p| WeightedPoint::new(p.x, p.y, demand))) {
        fields.push(Box::new(points));
    }
    if let Ok(zones) = Zones::new(vec![Zone::new(ring::to_polygon(places), demand)]) {
        fields.push(Box::new(zones));
    }
    fields
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn scaling_laws(x in vec(number(), 5), n in count(), metric in metric()) {
        let _ = fork_angles([x[0], x[1], x[2]], x[3]);
        let _ = cantor_travel(n);
        let _ = disc_bound(x[0], x[1], n);
        let given = [Norm::Euclidean, Norm::Manhattan].map(|norm| Scaling::new(n as u32, norm, x[0], x[1]));
        for scaling in given.into_iter().flatten().chain([Scaling::line(metric)]) {
            let _ = scaling.with_rate(x[2]);
            let _ = scaling.cheapest_count(x[2], x[3], x[4]);
            scaling.integral_for(scaling.travel(scaling.weight(x[2], x[3]), x[4]), x[4]);
        }
    }

    #[test]
    fn fits(counts in vec(count(), 0..4), travels in vec(number(), 0..4), n in count()) {
        if let Ok(fit) = DimensionFit::new(&counts, &travels, Metric::Euclidean) {
            fit.travel(n);
        }
    }

    #[test]
    fn ordered_medians(values in vec(number(), 0..5), x in position(), k in vec(count(), 5)) {
        let [n, p, q, t, j] = k[..] else { unreachable!() };
        let hub = Hub::find(&values, |_, _| x.x);
        let known = KnownSolution::new(p, x.x).with_off_points(t);
        let checked =
            [OrderedMedian::new(&values, n), OrderedMedian::centrum(j, n), OrderedMedian::centdian(x.y, n)];
        let plain = [OrderedMedian::median(n), OrderedMedian::center(n)];
        for objective in checked.into_iter().flatten().chain(plain) {
            objective.partial_sum(j);
            objective.value(&values);
            let _ = objective.upper_bound(known, q);
            let _ = objective.lower_bound(p, t, q, x.y);
            let _ = objective.additions(&values, p, q);
            let _ = objective.points_needed(known, x.y);
            if let Ok(Some(hub)) = hub {
                hub.optimum(&objective, p);
            }
        }
    }

    #[test]
    fn mixtures(given in vec((number(), number()), 0..3), x in vec(number(), 4), terms in 0..3_usize) {
        let patch = |&(size, demand): &(f64, f64)| Patch::new(Point::zero(), size, demand);
        let patches: Vec<_> = given.iter().map(patch).collect();
        let plain = || Mixture::new(vec![Scaling::plane(Metric::Euclidean); terms]);
        for mixture in [plain(), plain().with_setup(|_, _| x[0]), plain().with_load_limits(x[1], x[2])] {
            let _ = mixture.spread(&patches, x[3]);
            let _ = mixture.cheapest(&patches);
        }
    }

    #[test]
    fn estimates(places in positions(), demand in number(), x in position(), n in 0..6_usize, metric in metric()) {
        for field in fields(&places, demand) {
            let field = &*field;
            let _ = smoothed(field, n, metric);
            let _ = lattice_sites(field, metric, n);
            Patch::grid(field, n as u16);
            // In proportion to the travel, since a tiny fixed cost asks for thousands of zones.
            let fixed = x.x * field.total() * field.bounds().width().powi(metric.degree());
            let cheapest = Estimate::cheapest(field, metric, fixed, x.x.abs());
            for estimate in [Estimate::for_count(field, metric, n), cheapest].iter().flatten() {
                estimate.share(&ring::to_polygon(&[x, point(0.0, 0.0), point(1.0, 2.0)]).into());
                estimate.facility_density(x);
            }
        }
    }
}

#[test]
fn counts_beyond_memory_are_not_attempted() {
    for field in fields(&[point(0.0, 0.0), point(1.0, 0.0), point(0.0, 1.0)], 1.0) {
        let field = &*field;
        assert!(smoothed(field, usize::MAX, Metric::Squared).is_ok());
        assert!(lattice_sites(field, Metric::Squared, usize::MAX).is_err());
        assert!(Patch::grid(field, u16::MAX).is_empty());
        assert!(Estimate::cheapest(field, Metric::Squared, 5e-324, 1e308).is_err());
        let _ = Estimate::for_count(field, Metric::Squared, usize::MAX);
    }
    let all = OrderedMedian::centrum(usize::MAX, usize::MAX).unwrap();
    assert_eq!(all.points_needed(KnownSolution::new(usize::MAX, 1.0), 0.0), Ok(usize::MAX));
}
