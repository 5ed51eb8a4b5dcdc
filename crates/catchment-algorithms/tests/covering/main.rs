//! Cover and center with sites anywhere, against enumeration, closed forms and plain integrals.

mod densities;
mod points;
mod running;

use catchment_algorithms::{CoverGoal, CoverSolver, Covering, Effort, Problem};
use catchment_geometry::{Metric, Point};

const METRICS: [Metric; 2] = [Metric::Euclidean, Metric::Manhattan];

/// The number of random cases, unless `CASES` sets another.
fn cases(usual: u64) -> u64 {
    std::env::var("CASES").map_or(usual, |count| count.parse().unwrap())
}

fn quick() -> CoverSolver {
    CoverSolver::new().with_effort(Effort::Quick)
}

fn cover(problem: &Problem, radius: f64) -> Covering {
    quick().solve(problem, CoverGoal::Cover { radius }).unwrap()
}

fn center(problem: &Problem) -> Covering {
    quick().solve(problem, CoverGoal::Center).unwrap()
}

fn to_nearest(p: Point, sites: &[Point], metric: Metric) -> f64 {
    sites.iter().map(|&site| metric.distance(p, site)).fold(f64::INFINITY, f64::min)
}
