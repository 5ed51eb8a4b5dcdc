//! Priced cells and discs, against the definition and closed forms.

use catchment_geometry::ring::{self, Clipper};
use catchment_geometry::{Metric, Rect, point, priced_cells};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

#[test]
fn each_place_is_in_the_cell_of_its_cheapest_site() {
    let (random, bounds) = (&mut Pcg64Mcg::seed_from_u64(1), Rect::new((0.0, 0.0), (1.0, 1.0)));
    for (case, metric) in (0..300).zip(Metric::ALL.into_iter().cycle()) {
        // Half the cases are on a lattice, with ties and sites in one place.
        let mut value = |most: f64| {
            most * if case % 2 == 0 {
                random.random()
            } else {
                f64::from(random.random_range(0..5)) / 4.0
            }
        };
        let (sites, prices): (Vec<_>, Vec<_>) =
            (0..2 + case / 8).map(|_| (point(value(1.5), value(1.0)), value(0.25))).unzip();
        let cells = priced_cells(&sites, &prices, metric, bounds, 1e-6).unwrap();
        let mut rings: Vec<_> = cells.iter().map(|cell| cell.ring()).collect();
        rings.iter_mut().for_each(|ring| Clipper::default().rectangle(ring, bounds));
        assert!(
            (rings.iter().map(|ring| ring::area(ring)).sum::<f64>() - 1.0).abs() < 1e-8,
            "{case}"
        );
        for p in (0..100).map(|_| point(random.random(), random.random())) {
            let cost = |site: usize| metric.distance(p, sites[site]) + prices[site];
            let owner = rings.iter().position(|ring| ring::winding(ring, p) == 1).unwrap();
            assert!((0..sites.len()).all(|site| cost(owner) <= cost(site) + 1e-5), "{case}");
        }
    }
}

#[test]
fn a_rough_hyperbola_still_encloses_its_area() {
    // x²/9 − y²/16 = 1, cut off at x = 6.
    let (sites, bounds) =
        ([point(-5.0, 0.0), point(5.0, 0.0)], Rect::new((-9.0, -20.0), (6.0, 20.0)));
    for tolerance in [1e-1, 1e-5] {
        let ring = priced_cells(&sites, &[0.0, 6.0], Metric::Euclidean, bounds, tolerance).unwrap()
            [1]
        .ring();
        let u = ring::bounds(ring.iter().copied()).unwrap().max().x / 3.0;
        assert!((ring::area(&ring) - 12.0 * (u * (u * u - 1.0).sqrt() - u.acosh())).abs() < 1e-10);
    }
}

#[test]
fn a_disc_cuts_the_true_area_from_any_ring() {
    let area = |low: (f64, f64), high: (f64, f64)| {
        let mut ring = ring::corners(Rect::new(low, high)).to_vec();
        Clipper::default().disc(&mut ring, 2.0, 0.5);
        ring::area(&ring)
    };
    let (whole, cap) =
        (4.0 * std::f64::consts::PI, 4.0 * std::f64::consts::FRAC_PI_3 - 3f64.sqrt());
    let cases = [
        ((-3.0, -3.0), whole),
        ((1.0, -3.0), cap),
        ((-1.0, -3.0), whole - cap),
        ((0.0, 0.0), whole / 4.0),
        ((2.0, 1.0), 0.0),
    ];
    assert!(cases.iter().all(|&(low, truth)| (area(low, (3.0, 3.0)) - truth).abs() < 1e-12));
}
