//! The planar methods that move regions, against Murat's examples (recomputed) and against L-BFGS.

use approx::assert_relative_eq;
use catchment_algorithms::*;
use catchment_demand::{Field, Formula, Grid, Points, Raster, WeightedPoint, Zone, Zones};
use catchment_geometry::{Metric, Point, Region, point};
use geo::polygon;

fn square(density: &str) -> Formula {
    Formula::parse(density, Region::rectangle(0.0, 0.0, 100.0, 100.0).unwrap()).unwrap()
}

const SLOPE: &str = "100 + 10*x + 5*y";

#[track_caller]
fn assert_reaches(solver: impl Solver, problem: &Problem, travel: f64, tolerance: f64) -> Solution {
    let solution = solver.solve(problem).unwrap();
    assert_eq!(solution.stop, Stop::Converged);
    assert_relative_eq!(solution.travel, travel, max_relative = tolerance);
    solution
}

#[test]
fn two_facilities_reach_the_true_minima() {
    let (field, start) = (square(SLOPE), [point(30.0, 55.0), point(50.0, 45.0)]);
    for (metric, travel) in
        [(Metric::Squared, 8_459_944_233.35), (Metric::Euclidean, 236_344_775.51)]
    {
        let problem = Problem::new(&field, 2).with_metric(metric);
        assert_reaches(Shooting::new().with_start(start), &problem, travel, 1e-10);
        let slow =
            assert_reaches(BoundaryDescent::new().with_start(start), &problem, travel, 1e-10);
        assert!(
            assert_reaches(Newton::new().with_start(start), &problem, travel, 1e-10).iterations
                < slow.iterations
        );
    }
}

#[test]
fn shooting_reports_a_saddle_which_newton_leaves() {
    let (field, start) = (square(SLOPE), [point(40.0, 70.0), point(76.0, 42.0)]);
    let problem = Problem::new(&field, 2).with_metric(Metric::Squared);
    let saddle = Shooting::new().with_start(start).solve(&problem).unwrap();
    assert_eq!(saddle.stop, Stop::Saddle);
    assert_relative_eq!(saddle.travel, 8_534_652_785.18, max_relative = 1e-11);
    assert!(Newton::new().with_start(start).solve(&problem).unwrap().travel < 8.46e9);
}

#[test]
fn manhattan_borders_work_in_every_orientation() {
    // The same problem under each symmetry of the square.
    for symmetry in 0..8 {
        let flip =
            |value: f64, bit: u32| if symmetry >> bit & 1 == 1 { 100.0 - value } else { value };
        let moved = |p: Point| {
            if symmetry < 4 {
                point(flip(p.x, 0), flip(p.y, 1))
            } else {
                point(flip(p.y, 1), flip(p.x, 0))
            }
        };
        let names = if symmetry < 4 { ["x", "y"] } else { ["y", "x"] };
        let [u, v] = [0, 1].map(|bit| {
            if symmetry >> bit & 1 == 1 {
                format!("(100-{})", names[bit])
            } else {
                names[bit].to_owned()
            }
        });
        let (field, start) = (
            square(&format!("100 + 10*{u} + 5*{v}")),
            [point(20.0, 60.0), point(60.0, 40.0)].map(moved),
        );
        let problem = Problem::new(&field, 2).with_metric(Metric::Manhattan);
        assert_reaches(Shooting::new().with_start(start), &problem, 306_306_942.0, 1e-6);
        assert_reaches(BoundaryDescent::new().with_start(start), &problem, 306_306_942.0, 1e-6);
    }
}

#[test]
fn both_vertex_methods_solve_example_5_1() {
    let field = square("2000*exp(0.05*sqrt((x-50)^2+(y-50)^2)-2579/1188439*((x-50)^2+(y-50)^2))");
    let start =
        [(30.0, 46.0), (80.0, 60.0), (43.0, 61.0), (22.0, 78.0), (31.0, 32.0), (51.0, 27.0)]
            .map(Point::from);
    let slow = assert_reaches(
        VertexDescent::new().with_start(start),
        &Problem::new(&field, 6),
        99_121_474.0,
        1e-5,
    );
    assert!(
        assert_reaches(
            VertexCg::new().with_start(start),
            &Problem::new(&field, 6),
            99_121_474.0,
            1e-5
        )
        .iterations
            < slow.iterations
    );
}

/// Checks that the regions tile the square at every iteration, and that the travel never rises.
struct Referee(Trace);

impl Observer for Referee {
    fn step(&self, step: &Step) {
        let areas =
            step.regions.unwrap().iter().map(|region| catchment_geometry::ring::area(region));
        assert!(areas.clone().all(|area| area > 0.0) && (areas.sum::<f64>() - 1e4).abs() < 1e-8);
        assert!(self.0.rows().last().is_none_or(|before| step.travel < before.travel));
        self.0.step(step);
    }
}

#[test]
fn conjugate_gradient_repairs_its_way_to_a_voronoi_diagram() {
    let (field, referee) = (square(SLOPE), Referee(Trace::new()));
    let solution = VertexCg::new().solve_observed(&Problem::new(&field, 200), &referee).unwrap();
    let rows = referee.0.rows();
    assert!(
        solution.stop == Stop::Converged && rows.iter().map(|row| row.events).sum::<usize>() > 20
    );
    assert_relative_eq!(rows[rows.len() - 1].travel, solution.travel, max_relative = 1e-7);
}

#[test]
fn every_method_ends_stationary_on_every_field_of_an_l_shape() {
    let shape = polygon![(x: 0., y: 0.), (x: 10., y: 0.), (x: 10., y: 3.), (x: 3., y: 4.), (x: 4., y: 9.), (x: 0., y: 9.)];
    let region = Region::new(shape.clone()).unwrap();
    let grid = Grid::new(region.bounds(), 9, 7, (0..63).map(|i| f64::from(i * 37 % 11)).collect())
        .unwrap();
    let fields: [Box<dyn Field>; 3] = [
        Box::new(Formula::parse("exp(x/5)", region.clone()).unwrap()),
        Box::new(Raster::within(grid, region).unwrap()),
        Box::new(Zones::new(vec![Zone::new(shape, 1.0)]).unwrap()),
    ];
    let methods: [(&dyn Solver, Metric, usize); 8] = [
        (&VertexCg::new(), Metric::Euclidean, 7),
        (&VertexCg::new(), Metric::Squared, 1),
        (&VertexDescent::new(), Metric::Squared, 4),
        (&Hybrid::new(), Metric::Manhattan, 5),
        (&Shooting::new(), Metric::Euclidean, 2),
        (&Shooting::new(), Metric::Manhattan, 2),
        (&Newton::new(), Metric::Squared, 2),
        (&BoundaryDescent::new(), Metric::Manhattan, 2),
    ];
    for (field, (solver, metric, n)) in
        fields.iter().flat_map(|field| methods.map(|method| (field, method)))
    {
        let problem = Problem::new(&**field, n).with_metric(metric);
        let solution = solver.solve(&problem).unwrap();
        assert!(
            matches!(solution.stop, Stop::Converged | Stop::Saddle),
            "{problem:?}: {}",
            solution.stop
        );
        let onward = Sla::new()
            .with_start(solution.positions())
            .with_max_iterations(1)
            .solve(&problem)
            .unwrap();
        assert_relative_eq!(onward.travel, solution.travel, max_relative = 1e-7);
    }
}

#[test]
fn the_hybrid_beats_sla_at_every_step() {
    let (field, start) =
        (square(SLOPE), [point(22.116, 49.567), point(63.467, 83.106), point(80.261, 33.687)]);
    let (problem, trace) = (Problem::new(&field, 3).with_metric(Metric::Manhattan), Trace::new());
    let hybrid = Hybrid::new().with_start(start).solve_observed(&problem, &trace).unwrap();
    assert!(
        hybrid.iterations
            < assert_reaches(Sla::new().with_start(start), &problem, hybrid.travel, 1e-8)
                .iterations
    );
    assert_relative_eq!(hybrid.travel, 237_020_920.0, max_relative = 1e-6);
    for pair in trace.snapshots().windows(2).take(16) {
        let plain = Trace::new();
        Sla::new()
            .with_start(&pair[0].sites[..])
            .with_max_iterations(1)
            .solve_observed(&problem, &plain)
            .unwrap();
        assert!(pair[1].row.travel <= plain.rows()[1].travel * (1.0 + 1e-13));
    }
}

#[test]
fn a_refusal_names_a_method_that_can() {
    let (field, points) =
        (square("1"), Points::new([0.0, 1.0].map(|x| WeightedPoint::new(x, 0.0, 1.0))).unwrap());
    let manhattan = Problem::new(&field, 2).with_metric(Metric::Manhattan);
    let refusals = [
        VertexCg::new().solve(&manhattan),
        Newton::new().solve(&manhattan),
        VertexDescent::new().solve(&Problem::new(&points, 2)),
        Shooting::new().solve(&Problem::new(&field, 3)),
        Hybrid::new().solve(&Problem::new(&field, 3)),
    ];
    assert!(
        refusals.into_iter().all(|refusal| refusal.unwrap_err().to_string().contains("or auto"))
    );
}
