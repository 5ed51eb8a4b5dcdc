//! Proven bounds, against optima that are known some other way.

mod certificates;
mod densities;
mod enumeration;
mod running;

use catchment_algorithms::{Auto, Problem, Solution, Solver};
use catchment_geometry::{Point, point};
use rand::RngExt;
use rand_pcg::Pcg64Mcg;

/// The number of random cases, unless the variable `CASES` gives another.
fn cases(default: u64) -> u64 {
    std::env::var("CASES").map_or(default, |cases| cases.parse().unwrap())
}

/// A place in the square from 0 to 10, where all the random cases are.
fn anywhere(random: &mut Pcg64Mcg) -> Point {
    point(random.random_range(0.0..10.0), random.random_range(0.0..10.0))
}

/// The solver's plan, or half the time random sites, if those are a plan at all.
fn good_or_bad_plan(problem: &Problem, random: &mut Pcg64Mcg) -> Option<Solution> {
    let allowed = |site| problem.land().map_or(site, |land| land.nearest(site));
    let sites: Vec<_> = (0..problem.n()).map(|_| allowed(anywhere(random))).collect();
    let bad = random.random_bool(0.5).then(|| problem.evaluate(&sites).ok()).flatten();
    bad.or_else(|| Auto::new().solve(problem).ok())
}

/// The value below which this share of the values lie.
fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(share * (values.len() - 1) as f64) as usize]
}
