//! Every field is checked against closed forms, brute force, or another field holding the same demand.

use approx::assert_relative_eq;
use catchment_demand::*;
use catchment_geometry::{Metric, MultiPolygon, Point, Rect, Region, Vector, point, ring};
use geo::{Translate, polygon};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

fn anywhere(rng: &mut Pcg64Mcg) -> Point {
    point(rng.random_range(0.0..10.0), rng.random_range(0.0..10.0))
}

fn sites(rng: &mut Pcg64Mcg, count: usize) -> Vec<Point> {
    (0..count).map(|_| anywhere(rng)).collect()
}

fn square() -> Region {
    Region::rectangle(0.0, 0.0, 10.0, 10.0).unwrap()
}

fn archipelago() -> Region {
    let mainland = polygon!(
        exterior: [(x: 0.25, y: 0.), (x: 10., y: 0.5), (x: 9.5, y: 4.), (x: 4., y: 4.25), (x: 4.5, y: 10.), (x: 0., y: 9.75)],
        interiors: [[(x: 1., y: 1.), (x: 3., y: 1.25), (x: 2., y: 3.)]],
    );
    let island = polygon![(x: 6., y: 6.), (x: 6.25, y: 9.), (x: 9., y: 7.)];
    Region::new(MultiPolygon(vec![mainland, island])).unwrap()
}

/// A patchy grid of oblong pixels, and the same demand as zones.
fn pixels(origin: Point) -> (Grid, Vec<Zone>) {
    let rng = &mut Pcg64Mcg::seed_from_u64(5);
    let (columns, rows) = (64, 40);
    let counts: Vec<f64> =
        (0..columns * rows).map(|_| (rng.random::<f64>() - 0.3).max(0.0).powi(4)).collect();
    let zone = |i: usize| {
        let low =
            origin + point((i % columns) as f64 * 0.15625, 9.75 - (i / columns) as f64 * 0.25);
        Zone::new(Rect::new(low, low + point(0.15625, 0.25)).to_polygon(), counts[i])
    };
    let zones = (0..counts.len()).map(zone).collect();
    (
        Grid::new(Rect::new(origin, origin + point(10.0, 10.0)), columns, rows, counts).unwrap(),
        zones,
    )
}

fn customers(origin: Point) -> Vec<WeightedPoint> {
    let rng = &mut Pcg64Mcg::seed_from_u64(6);
    // On a lattice of 1/32, so that there are duplicates and ties.
    let snap = |value: f64| (value * 32.0).round() / 32.0;
    let customer =
        |p: Point| WeightedPoint::new(origin.x + snap(p.x), origin.y + snap(p.y * p.y / 10.0), p.x);
    sites(rng, 20_000).into_iter().map(customer).collect()
}

/// One field of each kind, moved by `origin`, with its stated accuracy.
fn fields(origin: Point) -> Vec<(Box<dyn Field>, f64)> {
    let region = || archipelago().translated(origin).unwrap();
    let formula = |text: &str| {
        let text = text
            .replace('X', &format!("(x-{})", origin.x))
            .replace('Y', &format!("(y-{})", origin.y));
        Box::new(Formula::parse(&text, region()).unwrap())
    };
    let (grid, zones) = pixels(origin);
    let lake = archipelago().shape().translate(origin.x, origin.y);
    vec![
        (formula("3 + X*Y + (X-4)^4*Y/50"), 1e-9),
        (formula("1 + exp(-(X-3)^2 - (Y-6)^2) * 40 + abs(X-Y)"), 1e-6),
        (Box::new(Raster::new(grid.clone()).unwrap()), 1e-6),
        (Box::new(Raster::within(grid, region()).unwrap()), 1e-6),
        (Box::new(Zones::new(vec![Zone::new(lake, 50.0), zones[70].clone()]).unwrap()), 1e-9),
        (Box::new(Points::new(customers(origin)).unwrap()), 1e-9),
    ]
}

fn total(field: &dyn Field, sites: &[Point], metric: Metric) -> Integral {
    field.serve(sites, metric).unwrap().into_iter().sum()
}

#[track_caller]
fn assert_same(a: &dyn Field, b: &dyn Field, tolerance: f64) {
    let rng = &mut Pcg64Mcg::seed_from_u64(7);
    assert_relative_eq!(a.total(), b.total(), max_relative = tolerance);
    for (count, metric) in [1, 2, 5, 40, 300].into_iter().flat_map(|n| Metric::ALL.map(|m| (n, m)))
    {
        let mut sites = sites(rng, count);
        sites[0] = [point(5.0, 5.0), point(-30.0, 2.0), point(0.0, 0.0)][count % 3];
        let whole = total(b, &sites, metric);
        assert_relative_eq!(
            total(a, &sites, metric).travel,
            whole.travel,
            max_relative = tolerance
        );
        for (a, b) in a.serve(&sites, metric).unwrap().iter().zip(b.serve(&sites, metric).unwrap())
        {
            assert_relative_eq!(a.demand, b.demand, epsilon = tolerance * whole.demand);
            assert_relative_eq!(a.travel, b.travel, epsilon = tolerance * whole.travel);
            assert!(
                (a.gradient - b.gradient).norm() <= 30.0 * tolerance * whole.demand,
                "{metric} {a:?} {b:?}"
            );
            let slack = 0.02 * b.curvature.trace().abs() + 1e-6 * whole.demand;
            // A site on a pixel's side has two Manhattan curvatures.
            if count % 3 == 1 {
                assert_relative_eq!(a.curvature.xx, b.curvature.xx, epsilon = slack);
                assert_relative_eq!(a.curvature.xy, b.curvature.xy, epsilon = slack);
                assert_relative_eq!(a.curvature.yy, b.curvature.yy, epsilon = slack);
            }
        }
    }
    for _ in 0..20 {
        let (from, to) = (anywhere(rng) * 1.2, anywhere(rng) - point(1.0, 1.0));
        let [mut first, mut second] = [0.0; 2];
        a.along(from, to, &mut |t, w| first += w * (1.0 + t * t));
        b.along(from, to, &mut |t, w| second += w * (1.0 + t * t));
        assert_relative_eq!(first, second, epsilon = 1e-12, max_relative = 100.0 * tolerance);
        assert_relative_eq!(a.density(from), b.density(from), epsilon = 1e-12, max_relative = 1e-9);
    }
}

#[test]
fn a_uniform_square_has_its_closed_forms() {
    let fields: [Box<dyn Field>; 4] = [
        Box::new(Formula::parse("1", square()).unwrap()),
        Box::new(Formula::from_fn(|_, _| 1.0, square()).unwrap()),
        Box::new(Zones::new(vec![Zone::new(square().shape().clone(), 100.0)]).unwrap()),
        Box::new(Raster::new(Grid::new(square().bounds(), 5, 2, vec![10.0; 10]).unwrap()).unwrap()),
    ];
    let euclidean = (2f64.sqrt() + 1f64.asinh()) / 6.0 * 1e3;
    for field in &fields {
        for (metric, travel) in Metric::ALL.into_iter().zip([euclidean, 1e4 / 6.0, 500.0]) {
            assert_relative_eq!(
                total(&**field, &[point(5.0, 5.0)], metric).travel,
                travel,
                max_relative = 1e-7
            );
        }
        let mut moment = 0.0;
        field.along(point(-10.0, 3.0), point(10.0, 3.0), &mut |t, w| moment += w * t);
        assert_relative_eq!(moment, 7.5, max_relative = 1e-12);
    }
}

#[test]
fn polynomials_match_quadrature_and_zones() {
    let exact = Formula::parse("3 + x*y + (x-4)^4*y^3/500", archipelago()).unwrap();
    let closure = |x: f64, y: f64| 3.0 + x * y + (x - 4.0).powi(4) * y.powi(3) / 500.0;
    assert_same(&exact, &Formula::from_fn(closure, archipelago()).unwrap(), 1e-7);
    let zones =
        Zones::new(vec![Zone::new(archipelago().shape().clone(), 2.0 * archipelago().area())])
            .unwrap();
    assert_same(&Formula::parse("2", archipelago()).unwrap(), &zones, 1e-12);
}

#[test]
fn rasters_match_their_pixels_as_zones() {
    let (grid, zones) = pixels(Point::zero());
    assert_same(&Raster::new(grid.clone()).unwrap(), &Zones::new(zones.clone()).unwrap(), 1e-7);
    let clipped = Raster::within(grid, archipelago()).unwrap();
    assert_same(&clipped, &Zones::within(zones, archipelago()).unwrap(), 1e-7);
}

#[test]
fn a_zone_with_a_long_outline_matches_a_disc() {
    let turn = std::f64::consts::TAU / 20_000.0;
    let outline: Vec<_> =
        (0..20_000).map(|i| f64::from(i) * turn).map(|a| point(a.cos(), a.sin())).collect();
    let disc = Zones::new(vec![Zone::new(ring::to_polygon(&outline), 3.0)]).unwrap();
    assert_relative_eq!(
        total(&disc, &[Point::zero()], Metric::Euclidean).travel,
        2.0,
        max_relative = 2e-8
    );
}

#[test]
fn rough_formulas_match_closed_forms() {
    use std::f64::consts::PI;
    let centre = [point(3.0, 6.0)];
    let peak = Formula::parse("exp(-((x-3)^2 + (y-6)^2) / 0.0004)", square()).unwrap();
    assert_relative_eq!(
        total(&peak, &centre, Metric::Euclidean).travel,
        PI.powf(1.5) * 4e-6,
        max_relative = 1e-6
    );
    let cone = Formula::parse("max(0, 2 - sqrt((x-3)^2 + (y-6)^2))", square()).unwrap();
    assert_relative_eq!(
        total(&cone, &centre, Metric::Euclidean).travel,
        8.0 * PI / 3.0,
        max_relative = 1e-6
    );
    let root = Formula::parse("sqrt(x)", square()).unwrap();
    assert_relative_eq!(root.total(), 10f64.powf(2.5) * 2.0 / 3.0, max_relative = 1e-6);
    let step = Formula::from_fn(|x, y| f64::from(x + 0.3 * y < 4.0), square()).unwrap();
    assert_relative_eq!(step.total(), 25.0, max_relative = 1e-6);
}

#[test]
fn points_match_brute_force() {
    let (rng, customers) = (&mut Pcg64Mcg::seed_from_u64(8), customers(Point::zero()));
    let field = Points::new(customers.clone()).unwrap();
    for (count, metric) in [1, 2, 7, 150].into_iter().flat_map(|n| Metric::ALL.map(|m| (n, m))) {
        let mut sites = sites(rng, count);
        sites.iter_mut().zip(&customers).step_by(2).for_each(|(site, c)| *site = c.position);
        let mut plain = vec![Integral::default(); count];
        for (i, owner) in field.assign(&sites, metric).unwrap().into_iter().enumerate() {
            let WeightedPoint { position, demand } = customers[field.source(i).unwrap()];
            assert!(
                sites
                    .iter()
                    .all(|&s| metric.distance(s, position)
                        >= metric.distance(sites[owner], position))
            );
            plain[owner] += Integral::at_point(position - sites[owner], demand, metric);
        }
        for (fast, plain) in field.serve(&sites, metric).unwrap().iter().zip(plain) {
            assert_relative_eq!(fast.travel, plain.travel, max_relative = 1e-12);
            assert!((fast.slope(metric) - plain.slope(metric)).norm() <= 1e-11 * plain.demand);
        }
    }
}

#[test]
fn cells_and_samples_conserve_demand() {
    let rng = &mut Pcg64Mcg::seed_from_u64(9);
    for ((field, tolerance), metric) in
        fields(Point::zero()).iter().flat_map(|f| Metric::ALL.map(|m| (f, m)))
    {
        let lattice = (0..25).map(|i| point(f64::from(i % 5), f64::from(i / 5)) * 2.5).collect();
        for sites in [sites(rng, 1), sites(rng, 60), lattice, vec![point(2.0, 7.0); 3]] {
            assert_relative_eq!(
                total(&**field, &sites, metric).demand,
                field.total(),
                max_relative = *tolerance
            );
        }
        let sample = field.sample(2000, metric);
        assert!((1900..2200).contains(&sample.parcels.len()), "{}", sample.parcels.len());
        let scatter: f64 =
            sample.parcels.iter().map(|p| p.demand * (p.offset.norm_squared() + p.variance)).sum();
        assert_relative_eq!(
            scatter,
            total(&**field, &[sample.origin], Metric::Squared).travel,
            max_relative = 1e-5
        );
    }
}

#[test]
fn a_sample_that_ends_early_still_holds_all_the_demand() {
    for (field, _) in fields(Point::zero()).iter().filter(|(field, _)| field.as_points().is_none())
    {
        let sample = field.sample_until(1_000_000, Metric::Squared, &|parcels| parcels >= 100);
        assert!((100..200).contains(&sample.parcels.len()), "{}", sample.parcels.len());
        let demand: f64 = sample.parcels.iter().map(|parcel| parcel.demand).sum();
        assert_relative_eq!(demand, field.total(), max_relative = 1e-5);
    }
}

#[test]
fn derivatives_match_differences() {
    let rng = &mut Pcg64Mcg::seed_from_u64(10);
    for ((field, _), metric) in
        fields(Point::zero()).iter().flat_map(|f| Metric::ALL.map(|m| (f, m)))
    {
        let mut sites = sites(rng, 6);
        sites[0] = point(2.09, 5.07);
        let gradient = field.serve(&sites, metric).unwrap()[0].gradient;
        let area = polygon![(x: 0.5013, y: 2.), (x: 7., y: 3.0071), (x: 3.0037, y: 5.), (x: 3.5, y: 9.0019), (x: 1.0057, y: 8.)];
        let curvature = field.integrate(&area, sites[0], metric).curvature;
        for (axis, column) in [
            (point(1.0, 0.0), point(curvature.xx, curvature.xy)),
            (point(0.0, 1.0), point(curvature.xy, curvature.yy)),
        ] {
            let step = if field.as_points().is_some() { 1e-7 } else { 2e-3 };
            let moved = |sign: f64| [&[sites[0] + axis * (sign * step)], &sites[1..]].concat();
            let slope = (total(&**field, &moved(1.0), metric).travel
                - total(&**field, &moved(-1.0), metric).travel)
                / (2.0 * step);
            assert_relative_eq!(gradient.dot(axis), slope, epsilon = 2e-5 * field.total());
            let pull = |sign: f64| field.integrate(&area, moved(sign)[0], metric).gradient;
            let bend = (pull(1.0) - pull(-1.0)) / (2.0 * step);
            assert!(
                (bend - column).norm() <= 0.01 * curvature.trace(),
                "{metric}: {bend:?} {column:?}"
            );
        }
    }
}

#[test]
fn neither_threads_nor_a_distant_origin_change_results() {
    let far = point(1e7, 1e7);
    let near_sites: Vec<_> =
        sites(&mut Pcg64Mcg::seed_from_u64(11), 200).iter().map(|&p| p + far - far).collect();
    let far_sites: Vec<_> = near_sites.iter().map(|&p| p + far).collect();
    let on = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    for ((near, tolerance), (moved, _)) in fields(Point::zero()).iter().zip(fields(far)) {
        for metric in Metric::ALL {
            let [one, five] = [1, 5]
                .map(|threads| on(threads).install(|| near.serve(&near_sites, metric).unwrap()));
            assert_eq!(one, five);
            let travel = total(&**near, &near_sites, metric).travel;
            assert_relative_eq!(
                total(&*moved, &far_sites, metric).travel,
                travel,
                max_relative = *tolerance
            );
        }
    }
}

#[test]
fn bad_demand_is_an_error_that_says_where() {
    let formula = |text| Formula::parse(text, square()).unwrap_err();
    assert!(matches!(formula("x - 0.01"), DemandError::BadDensity { x, .. } if x < 0.01));
    assert!(
        matches!(formula("sqrt(y - 5)"), DemandError::BadDensity { value, .. } if value.is_nan())
    );
    assert!(matches!(formula("1/x"), DemandError::NotIntegrable { .. }));
    assert!(matches!(formula("exp(100*x)"), DemandError::BadDensity { .. }));
    assert_eq!(formula("0*x"), DemandError::NoDemand);
    assert!(matches!(formula("2*x + * y"), DemandError::Syntax { position: 7, .. }));
    let points = [WeightedPoint::new(0.0, 0.0, 1.0), WeightedPoint::new(1.0, 0.0, -2.0)];
    assert_eq!(Points::new(points).unwrap_err(), DemandError::BadAmount { index: 1, value: -2.0 });
    assert_eq!(Points::new([]).unwrap_err(), DemandError::NoDemand);
    let grid = Grid::new(square().bounds(), 2, 2, vec![0.0, 1.0, -9999.0, 1.0]);
    assert_eq!(grid.unwrap_err(), DemandError::BadPixel { row: 1, column: 0, value: -9999.0 });
    let flat = Zone::new(polygon![(x: 0., y: 0.), (x: 1., y: 1.), (x: 2., y: 2.)], 1.0);
    assert_eq!(Zones::new(vec![flat]).unwrap_err(), DemandError::FlatZone { index: 0 });
}
