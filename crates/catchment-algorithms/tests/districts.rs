//! Districts on continuous demand, against brute force over the shares and over the outline.

use approx::assert_relative_eq;
use catchment_algorithms::*;
use catchment_demand::{Field, Formula, Grid, Points, Raster, WeightedPoint, Zone, Zones};
use catchment_geometry::{Metric, Region, Vector, point, ring};
use geo::polygon;

fn fields() -> [Box<dyn Field>; 4] {
    let square = Region::rectangle(0.0, 0.0, 9.0, 9.0).unwrap();
    let grid =
        Grid::new(square.bounds(), 7, 7, (0..49).map(|i| f64::from(1 + i * 37 % 11)).collect())
            .unwrap();
    let lattice = (0..100).map(|i| {
        WeightedPoint::new(f64::from(i % 10), f64::from(i / 10), f64::from(1 + i * 37 % 11))
    });
    [
        Box::new(Formula::parse("1 + x", square.clone()).unwrap()),
        Box::new(Raster::new(grid).unwrap()),
        Box::new(Zones::new(vec![Zone::new(square.shape().clone(), 5.0)]).unwrap()),
        Box::new(Points::new(lattice).unwrap()),
    ]
}

/// A horseshoe, whose own centre is outside it, and the bay that it holds.
fn regions() -> [Region; 2] {
    let horseshoe = polygon![(x: 0., y: 0.), (x: 9., y: 0.), (x: 9., y: 9.), (x: 7., y: 9.), (x: 7., y: 2.), (x: 2., y: 2.), (x: 2., y: 9.), (x: 0., y: 9.)];
    [Region::new(horseshoe).unwrap(), Region::rectangle(2.0, 2.0, 7.0, 9.0).unwrap()]
}

#[test]
fn a_site_stands_at_the_best_place_on_its_districts_outline() {
    for (field, metric) in
        fields().iter().flat_map(|field| Metric::ALL.map(|metric| (field, metric)))
    {
        let [horseshoe, _] = regions();
        let (own, districts) = (
            field.within(&horseshoe).unwrap(),
            Districts::new(&**field, [horseshoe.clone()]).unwrap(),
        );
        let solution = Auto::new()
            .solve(&Problem::new(&**field, 1).with_metric(metric).with_districts(&districts))
            .unwrap();
        let places = ring::edges(&horseshoe.rings()[0])
            .flat_map(|[a, b]| (0..70).map(move |k| a.lerp(b, f64::from(k) / 70.0)));
        let scanned = places
            .map(|site| own.serve(&[site], metric).unwrap()[0].travel)
            .fold(f64::MAX, f64::min);
        let site = solution.sites[0].position;
        assert!(
            solution.stop == Stop::Converged && (horseshoe.nearest(site) - site).norm() < 1e-12,
            "{solution:?}"
        );
        assert!(
            solution.travel <= scanned * (1.0 + 1e-9),
            "{metric}: {solution:?} against {scanned}"
        );
    }
}

#[test]
fn the_share_is_the_best_of_all() {
    for field in fields() {
        let (solver, districts) =
            (Auto::new().with_effort(Effort::Quick), Districts::new(&*field, regions()).unwrap());
        let problem = Problem::new(&*field, 6).with_districts(&districts);
        let solution = solver.solve(&problem).unwrap();
        assert_relative_eq!(solution.total_demand, field.total(), max_relative = 1e-10);
        assert_relative_eq!(
            solution.sites.iter().map(|site| site.demand).sum::<f64>(),
            field.total(),
            max_relative = 1e-9
        );
        if field.as_points().is_none() {
            let alone =
                |k: usize, n| {
                    solver
                        .solve(&Problem::new(&*field, n).with_districts(
                            &Districts::new(&*field, [regions()[k].clone()]).unwrap(),
                        ))
                        .unwrap()
                        .travel
                };
            assert_relative_eq!(
                solution.travel,
                (1..6).map(|n| alone(0, n) + alone(1, 6 - n)).fold(f64::MAX, f64::min),
                max_relative = 1e-9
            );
            assert_relative_eq!(
                problem.evaluate(&solution.positions()).unwrap().travel,
                solution.travel,
                max_relative = 1e-12
            );
        }
        assert!(solution.districts.iter().all(|district| district.next_worth.unwrap() > 0.0));
        assert!(
            solver
                .solve(&Problem::new(&*field, 1).with_districts(&districts))
                .unwrap_err()
                .to_string()
                .contains("at least 2")
        );
        assert!(
            Problem::new(&*field, 1)
                .with_districts(&districts)
                .evaluate(&[point(1.0, 1.0)])
                .is_err()
        );
    }
}
