//! The asymptotics against closed forms and published figures.

use std::f64::consts::PI;

use approx::assert_relative_eq;
use catchment_demand::{Field, Formula, Grid, Points, Raster, WeightedPoint, Zone, Zones};
use catchment_geometry::{Metric, Rect, Region, point};
use catchment_theory::*;
use rand::{RngExt, SeedableRng};

fn slope() -> Formula {
    Formula::parse("100 + 10*x + 5*y", Region::rectangle(0.0, 0.0, 100.0, 100.0).unwrap()).unwrap()
}

#[test]
fn constants_match_their_closed_forms() {
    let root3 = 3f64.sqrt();
    let plane = [
        (2.0 / (3.0 * root3)).sqrt() * (1.0 / 3.0 + 3f64.ln() / 4.0),
        5.0 / (18.0 * root3),
        2f64.sqrt() / 3.0,
    ];
    for (metric, constant) in Metric::ALL.into_iter().zip(plane) {
        assert_relative_eq!(Scaling::plane(metric).constant(), constant, max_relative = 1e-14);
    }
    assert_relative_eq!(Scaling::new(1, Norm::Euclidean, 3.0, 1.0).unwrap().constant(), 1.0 / 32.0);
    let ball = Scaling::new(3, Norm::Euclidean, 1.0, 1.0).unwrap();
    assert_relative_eq!(ball.constant(), 0.75 * (0.75 / PI).cbrt(), max_relative = 1e-14);
    assert!(ball.is_lower_bound());
    assert!(
        Scaling::new(2, Norm::Euclidean, 1.0, 0.5)
            .unwrap_err()
            .to_string()
            .contains("must exceed 1")
    );
}

#[test]
fn travel_is_homogeneous_in_demand_and_length() {
    let scaling = Scaling::new(2, Norm::Euclidean, 1.5, 0.8).unwrap();
    let travel = |area, demand| scaling.travel(scaling.weight(area, demand), 50.0);
    assert_relative_eq!(
        travel(4.0, 3.0) / travel(1.0, 1.0),
        2f64.powf(1.5) * 3f64.powf(0.8),
        max_relative = 1e-13
    );
}

#[test]
fn the_linear_density_has_its_published_estimates() {
    for (n, travel) in [(15, 80_592_815.0), (100, 31_213_463.0), (1000, 9_870_564.0)] {
        let estimate = Estimate::for_count(&slope(), Metric::Euclidean, n).unwrap();
        assert_relative_eq!(estimate.integral, 881_419.567, epsilon = 1e-3);
        assert_relative_eq!(estimate.travel, travel, epsilon = 0.6);
        assert_eq!(estimate.cautions, []);
        assert!(disc_bound(8.5e6, 1600.0, n).unwrap() < estimate.travel);
    }
    let cheapest =
        Estimate::cheapest(&slope(), Metric::Euclidean, 2.0 * 31_213_463.0 / 200.0, 2.0).unwrap();
    assert_eq!(cheapest.n, 100);
}

#[test]
fn shares_follow_the_two_thirds_power_on_every_kind_of_demand() {
    let halves = [Rect::new((0.0, 0.0), (1.0, 1.0)), Rect::new((1.0, 0.0), (2.0, 1.0))];
    let rng = &mut rand_pcg::Pcg64Mcg::seed_from_u64(1);
    let customer = |i: u32| {
        WeightedPoint::new(
            rng.random::<f64>() + f64::from(!i.is_multiple_of(9)),
            rng.random(),
            1e-4,
        )
    };
    let fields: [(Box<dyn Field>, f64); 3] = [
        (
            Box::new(
                Zones::new(vec![
                    Zone::new(halves[0].to_polygon(), 1.0),
                    Zone::new(halves[1].to_polygon(), 8.0),
                ])
                .unwrap(),
            ),
            1e-12,
        ),
        (
            Box::new(
                Raster::new(
                    Grid::new(Rect::new((0.0, 0.0), (2.0, 1.0)), 2, 1, vec![1.0, 8.0]).unwrap(),
                )
                .unwrap(),
            ),
            1e-12,
        ),
        (Box::new(Points::new((0..90_000).map(customer)).unwrap()), 0.02),
    ];
    for (field, tolerance) in fields {
        let estimate = Estimate::for_count(&*field, Metric::Euclidean, 200).unwrap();
        assert_relative_eq!(estimate.integral, 5.0, max_relative = tolerance);
        assert_relative_eq!(
            estimate.share(&halves[0].to_polygon().into()),
            0.2,
            epsilon = tolerance
        );
        assert_eq!(estimate.cautions, []);
    }
}

#[test]
fn doubtful_estimates_say_so() {
    assert_eq!(
        Estimate::for_count(&slope(), Metric::Euclidean, 3).unwrap().cautions,
        [Caution::FewFacilities]
    );
    let specks = (0..10_000).map(|i| f64::from(i % 7 == 0)).collect();
    let specks = Raster::new(Grid::new(slope().bounds(), 100, 100, specks).unwrap()).unwrap();
    assert!(matches!(
        Estimate::for_count(&specks, Metric::Euclidean, 20).unwrap().cautions[..],
        [Caution::Rough { .. }]
    ));
    let row = Points::new((0..40).map(|i| WeightedPoint::new(i.into(), 0.0, 1.0))).unwrap();
    assert!(
        Estimate::for_count(&row, Metric::Euclidean, 20)
            .unwrap()
            .cautions
            .contains(&Caution::FewPoints(2.0))
    );
}

#[test]
fn the_lattice_approaches_the_estimate() {
    for metric in Metric::ALL {
        let excess = |n| {
            let sites = lattice_sites(&slope(), metric, n).unwrap();
            assert_eq!(sites.len(), n);
            let travel: f64 =
                slope().serve(&sites, metric).unwrap().iter().map(|sum| sum.travel).sum();
            travel / Estimate::for_count(&slope(), metric, n).unwrap().travel - 1.0
        };
        let (few, many) = (excess(100), excess(4000));
        assert!(
            0.0 < many && many < few && many < 0.025 * f64::from(metric.degree()),
            "{metric}: {few} {many}"
        );
    }
}

#[test]
fn mixtures_reduce_to_their_closed_forms() {
    let law = Scaling::plane(Metric::Euclidean);
    let patches = [Patch::new(point(0.0, 0.0), 1.0, 1.0), Patch::new(point(1.0, 0.0), 1.0, 8.0)];
    let first = |mixture: Mixture| mixture.spread(&patches, 90.0).unwrap().facilities[0];
    assert_relative_eq!(
        first(Mixture::new([law, law.with_rate(3.0).unwrap()])),
        18.0,
        max_relative = 1e-6
    );
    assert_relative_eq!(
        first(Mixture::new([law]).with_load_limits(1.0, 1.0)),
        10.0,
        max_relative = 1e-6
    );
    assert_relative_eq!(
        first(Mixture::new([law]).with_load_limits(0.8, 5.0)),
        12.5,
        max_relative = 1e-6
    );
    assert_relative_eq!(
        first(Mixture::new([law]).with_load_limits(0.0, 1.05)),
        90.0 - 80.0 / 1.05,
        max_relative = 1e-6
    );
    let charged = Mixture::new([law])
        .with_setup(|place, _| 1e-4 * (1.0 + place.x))
        .cheapest(&patches)
        .unwrap();
    assert_relative_eq!(
        charged.facilities[1],
        law.cheapest_count(4.0, 2e-4, 1.0).unwrap(),
        max_relative = 1e-6
    );
    let whole = Mixture::new([law]).spread(&Patch::grid(&slope(), 32), 100.0).unwrap();
    assert_relative_eq!(whole.travel, 31_213_463.0, max_relative = 1e-4);
    assert!(Mixture::new([law]).with_load_limits(1.2, 2.0).spread(&patches, 9.0).is_err());
    assert!(Mixture::new([law]).cheapest(&patches).is_err());
}

#[test]
fn unlike_terms_match_a_scan() {
    let laws = [
        Scaling::plane(Metric::Euclidean),
        Scaling::plane(Metric::Squared).with_rate(30.0).unwrap(),
    ];
    let patches = [Patch::new(point(0.0, 0.0), 2.0, 1.0), Patch::new(point(1.0, 0.0), 1.0, 8.0)];
    let setup = |place: catchment_geometry::Point, load: f64| 0.01 * (1.0 + place.x) * load.sqrt();
    let cost = |patch: &Patch, count: f64| {
        let travel = |law: &Scaling| law.travel(law.weight(patch.size, patch.demand), count);
        laws.iter().map(travel).sum::<f64>() + count * setup(patch.position, patch.demand / count)
    };
    let scan = (1..9000)
        .map(|k| f64::from(k) / 100.0)
        .map(|count| cost(&patches[0], count) + cost(&patches[1], 90.0 - count));
    let spread = Mixture::new(laws).with_setup(setup).spread(&patches, 90.0).unwrap();
    assert_relative_eq!(
        spread.travel + spread.setup,
        scan.fold(f64::MAX, f64::min),
        max_relative = 1e-7
    );
}

#[test]
fn the_cantor_curve_has_the_cantor_dimension() {
    let travels = [1, 2, 3, 4].map(|count| cantor_travel(count).unwrap());
    assert_relative_eq!(travels[..], [1.0 / 3.0, 1.0 / 9.0, 2.0 / 27.0, 1.0 / 27.0][..]);
    let fit =
        DimensionFit::new(&[1, 2, 4], &[travels[0], travels[1], travels[3]], Metric::Euclidean)
            .unwrap();
    assert_relative_eq!(fit.dimension, 2f64.ln() / 3f64.ln(), max_relative = 1e-13);
    assert_relative_eq!(fit.travel(64), cantor_travel(64).unwrap(), max_relative = 1e-12);
}

#[test]
fn forks_have_their_published_angles() {
    let degrees = |flows, beta| fork_angles(flows, beta).unwrap().map(f64::to_degrees);
    assert_relative_eq!(degrees([2.0, -1.0, -1.0], 0.0)[..], [120.0; 3][..], max_relative = 1e-13);
    assert_relative_eq!(
        degrees([2.0, 1.0, 1.0], 0.5)[..],
        [90.0, 135.0, 135.0][..],
        max_relative = 1e-13
    );
    assert!(fork_angles([2.0, 1.0, 1.0], 2.0).is_err());
}
