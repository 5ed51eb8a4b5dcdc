//! Facilities on a line: each method for three, then the cheapest number.

use catchment::algorithms::line::{LineMethod, LineProblem, LineSolver};
use catchment::algorithms::{Costs, Counts, Silent};
use catchment::demand::Line;

pub(crate) fn main() -> Result<(), Box<dyn std::error::Error>> {
    let demand = Line::parse("10 + 5*x", 0.0, 100.0)?;
    let problem = LineProblem::new(&demand, 3);
    for method in
        [LineMethod::Auto, LineMethod::Shooting, LineMethod::Pairwise, LineMethod::Descent]
    {
        let plan = LineSolver::new(method).solve(&problem)?;
        println!("{method:?}: travel {:.2}, boundaries {:.3?}", plan.travel, plan.boundaries);
    }
    let charged = problem.with_costs(Costs::default().with_fixed(12_000.0));
    let best = LineSolver::default().choose_n(&charged, Counts::Cheapest, &Silent)?.best;
    println!("at 12000 each, {} facilities cost {:.2}", best.sites.len(), best.cost);
    Ok(())
}
