//! The line against Murat's table (recomputed), dynamic programming and the Cantor formula.

use approx::assert_relative_eq;
use catchment_algorithms::line::{LineMethod, LineProblem, LineSolver};
use catchment_algorithms::{Costs, Counts, Silent, Stop, Trace};
use catchment_demand::Line;
use catchment_geometry::Metric;
use rand::{RngExt, SeedableRng};

fn ramp() -> Line {
    Line::parse("10 + 5*x", 0.0, 100.0).unwrap()
}

#[test]
fn every_method_meets_the_table() {
    let (ramp, flat) = (ramp(), Line::parse("3", -2.0, 2.0).unwrap());
    for (method, (n, travel)) in LineMethod::ALL.iter().copied().flat_map(|method| {
        [(1, 517_326.393_35), (3, 186_928.049_53), (8, 72_143.833_59)].map(|row| (method, row))
    }) {
        let solution = LineSolver::new(method).solve(&LineProblem::new(&ramp, n)).unwrap();
        assert_eq!(solution.stop, Stop::Converged, "{method:?}");
        assert_relative_eq!(solution.travel, travel, max_relative = 1e-10);
        let start: Vec<_> = (1..n).map(|k| 4.0 * (k as f64 / n as f64).powi(2) - 2.0).collect();
        let even = LineSolver::new(method)
            .with_start(start)
            .solve(&LineProblem::new(&flat, n).with_metric(Metric::Squared))
            .unwrap();
        assert_relative_eq!(even.travel, 16.0 / (n * n) as f64, max_relative = 1e-10);
    }
}

#[test]
fn both_pairwise_methods_take_the_printed_sweeps() {
    for method in [LineMethod::Pairwise, LineMethod::LocationPairwise] {
        let trace = Trace::new();
        LineSolver::new(method)
            .with_start([30.0, 60.0])
            .solve_observed(&LineProblem::new(&ramp(), 3), &trace)
            .unwrap();
        for (row, travel) in
            trace.rows().iter().zip([228_917.963, 196_291.1, 187_546.2, 186_969.4, 186_930.8])
        {
            assert_relative_eq!(row.travel, travel, epsilon = 0.06);
        }
    }
}

#[test]
fn auto_is_no_worse_than_plain_dynamic_programming_on_peaks_and_gaps() {
    let rng = &mut rand_pcg::Pcg64Mcg::seed_from_u64(1);
    for (round, metric) in
        [Metric::Euclidean, Metric::Squared].into_iter().cycle().take(8).enumerate()
    {
        let amounts: Vec<f64> =
            (0..120).map(|_| (rng.random::<f64>() - 0.5).max(0.0).powi(6)).collect();
        let line =
            Line::histogram(&(0..=120).map(f64::from).collect::<Vec<_>>(), &amounts).unwrap();
        let alone = |from: usize, to: usize| {
            let part = Line::histogram(
                &(from..=to).map(|edge| edge as f64).collect::<Vec<_>>(),
                &amounts[from..to],
            );
            part.map_or(0.0, |part| {
                LineProblem::new(&part, 1).with_metric(metric).evaluate(&[]).unwrap().travel
            })
        };
        let costs: Vec<Vec<_>> =
            (0..=120).map(|to| (0..to).map(|from| alone(from, to)).collect()).collect();
        let mut best: Vec<_> = costs.iter().map(|to| to.first().copied().unwrap_or(0.0)).collect();
        let n = 2 + round;
        for _ in 1..n {
            best = costs
                .iter()
                .map(|to| {
                    to.iter().zip(&best).map(|(last, rest)| last + rest).fold(f64::MAX, f64::min)
                })
                .collect();
        }
        let problem = LineProblem::new(&line, n).with_metric(metric);
        for &method in LineMethod::ALL {
            let solution = LineSolver::new(method).solve(&problem).unwrap();
            assert!(
                matches!(solution.stop, Stop::Converged | Stop::Saddle),
                "{method:?} in round {round}: {}",
                solution.stop
            );
            assert!(
                solution.travel > 0.98 * best[120]
                    && (method != LineMethod::Auto || solution.travel <= best[120] * (1.0 + 1e-9))
            );
        }
    }
}

#[test]
fn the_cantor_formula_agrees_with_the_solver() {
    let starts = (0..1024_u32).map(|index| {
        (0..10).map(|bit| f64::from(index >> bit & 1) * 2.0 * 3f64.powi(bit)).sum::<f64>()
    });
    let edges: Vec<_> =
        starts.flat_map(|start| [start, start + 1.0]).map(|edge| edge / 3f64.powi(10)).collect();
    let amounts: Vec<_> = (0..2047).map(|piece| f64::from(piece % 2 == 0) / 1024.0).collect();
    let cantor = Line::histogram(&edges, &amounts).unwrap();
    for n in [1, 2, 3, 4, 5, 7, 11, 16] {
        let solution = LineSolver::default().solve(&LineProblem::new(&cantor, n)).unwrap();
        assert_relative_eq!(
            solution.travel,
            catchment_theory::cantor_travel(n).unwrap(),
            max_relative = 1e-7
        );
    }
}

#[test]
fn the_cheapest_n_is_seven() {
    let ramp = ramp();
    for (fixed, cost) in [(12_000.0, 166_242.94), (13_000.0, 173_242.94)] {
        let problem = LineProblem::new(&ramp, 1).with_costs(Costs::default().with_fixed(fixed));
        let best = LineSolver::new(LineMethod::Shooting)
            .choose_n(&problem, Counts::Cheapest, &Silent)
            .unwrap()
            .best;
        assert_eq!(best.sites.len(), 7);
        assert_relative_eq!(best.cost, cost, epsilon = 0.01);
    }
}

#[test]
fn bad_lines_are_errors() {
    assert!(
        ["x - 1", "1/x", "y", "0", "ln(x - 5)"]
            .iter()
            .all(|density| Line::parse(density, 0.0, 2.0).is_err())
    );
    assert!(Line::parse("1", 2.0, 2.0).is_err());
    assert!(
        LineSolver::default()
            .with_start([60.0, 30.0])
            .solve(&LineProblem::new(&ramp(), 3))
            .is_err()
    );
}
