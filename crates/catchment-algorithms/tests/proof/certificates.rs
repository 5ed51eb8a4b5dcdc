//! A certificate stands up to a plain search, and the checker refuses one that was changed.

use catchment_algorithms::{Auto, Certificate, CertificateError, Existing, Problem, Prover};
use catchment_algorithms::{Silent, SolveError, Solver};
use catchment_demand::{Formula, Points, WeightedPoint};
use catchment_geometry::{Metric, Point, Region, point};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::anywhere;

/// Enough to share parcels. Every tenth has no demand.
fn customers() -> Vec<WeightedPoint> {
    let random = &mut Pcg64Mcg::seed_from_u64(5);
    let customer = |k| {
        let demand = if k % 10 == 3 { 0.0 } else { random.random_range(0.5..2.0) };
        WeightedPoint { position: anywhere(random), demand }
    };
    (0..1500).map(customer).collect()
}

fn saving(points: &[WeightedPoint], certificate: &Certificate, site: Point, metric: Metric) -> f64 {
    let of = |(p, multiplier): (&WeightedPoint, &f64)| {
        p.demand * (multiplier - metric.distance(p.position, site)).max(0.0)
    };
    points.iter().zip(&certificate.multipliers).map(of).sum()
}

#[test]
fn a_certificate_gives_its_bound_and_no_site_of_a_grid_saves_more_than_its_charge() {
    let points = customers();
    let field = Points::new(points.clone()).unwrap();
    let old = point(2.0, 2.0);
    for metric in Metric::ALL {
        let problem =
            Problem::new(&field, 3).with_metric(metric).with_existing([Existing::new(old)]);
        let plan = Auto::new().solve(&problem).unwrap();
        let proof = Prover::new().with_certificate(true).prove(&problem, &plan).unwrap();
        let certificate = proof.certificate.as_ref().unwrap();
        let revenue: f64 =
            points.iter().zip(&certificate.multipliers).map(|(p, value)| p.demand * value).sum();
        assert!(((revenue - 3.0 * certificate.charge) / proof.bound - 1.0).abs() < 1e-8);
        assert_eq!(saving(&points, certificate, old, metric), 0.0);
        let grid = (0..120 * 120)
            .map(|k| point(f64::from(k % 120), f64::from(k / 120)) / 10.0 - point(1.0, 1.0));
        let most = grid.map(|site| saving(&points, certificate, site, metric)).fold(0.0, f64::max);
        assert!(most <= certificate.charge && most > 0.95 * certificate.charge, "{metric}");
    }
}

#[test]
fn the_checker_rejects_a_tampered_certificate() {
    let points = customers();
    let field = Points::new(points.clone()).unwrap();
    for metric in Metric::ALL {
        let problem = Problem::new(&field, 4).with_metric(metric);
        let plan = Auto::new().solve(&problem).unwrap();
        let proof =
            Prover::new().with_gap(0.002).with_certificate(true).prove(&problem, &plan).unwrap();
        let honest = proof.certificate.unwrap();
        assert!((honest.check(&problem, &Silent).unwrap() / proof.bound - 1.0).abs() < 1e-8);

        let tampered = |change: &dyn Fn(&mut Certificate)| {
            let mut certificate = honest.clone();
            change(&mut certificate);
            (certificate.check(&problem, &Silent), certificate)
        };
        // Each of these would claim more than the plan costs.
        let excess = 1.01 * (plan.cost - proof.bound);
        let total: f64 = points.iter().map(|p| p.demand).sum();
        let changes: [&dyn Fn(&mut Certificate); 3] = [
            &|c| c.charge -= excess / 4.0,
            &|c| c.multipliers[700] += excess / points[700].demand,
            &|c| c.multipliers.iter_mut().for_each(|value| *value += excess / total),
        ];
        for change in changes {
            let (Err(CertificateError::Violated { site, .. }), changed) = tampered(change) else {
                panic!("{metric}: a false certificate passed");
            };
            assert!(saving(&points, &changed, site, metric) > changed.charge * (1.0 - 1e-8));
        }
        let spoiled: [&dyn Fn(&mut Certificate); 3] =
            [&|c| c.multipliers.truncate(1000), &|c| c.multipliers[0] = f64::NAN, &|c| {
                c.charge = -1.0
            }];
        for change in spoiled {
            assert_eq!(tampered(change).0, Err(CertificateError::BadNumbers));
        }
    }
}

#[test]
fn a_certificate_for_limited_land_does_not_pass_without_the_limit() {
    let field = Points::new(customers()).unwrap();
    let anywhere = Problem::new(&field, 2);
    let limited = anywhere.clone().with_land(Region::rectangle(0.0, 0.0, 2.0, 10.0).unwrap());
    let plan = Auto::new().solve(&limited).unwrap();
    let certificate =
        Prover::new().with_certificate(true).prove(&limited, &plan).unwrap().certificate.unwrap();
    assert!(certificate.check(&limited, &Silent).is_ok());
    assert!(matches!(
        certificate.check(&anywhere, &Silent),
        Err(CertificateError::Violated { .. })
    ));
}

#[test]
fn a_density_has_no_certificate() {
    let field = Formula::parse("1", Region::rectangle(0.0, 0.0, 1.0, 1.0).unwrap()).unwrap();
    let problem = Problem::new(&field, 1);
    let plan = Auto::new().solve(&problem).unwrap();
    assert_eq!(
        Prover::new().with_certificate(true).prove(&problem, &plan),
        Err(SolveError::NoCertificate)
    );
}
