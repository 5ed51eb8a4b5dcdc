//! How good is the solver's plan, and how much could be saved on a row of five depots?

use catchment::algorithms::Prover;
use catchment::prelude::*;

pub(crate) fn main() -> Result<(), Box<dyn std::error::Error>> {
    let demand = Formula::parse("100 + 10*x + 5*y", Region::rectangle(0.0, 0.0, 100.0, 100.0)?)?;
    let problem = Problem::new(&demand, 5);
    let plan = Auto::new().solve(&problem)?;
    let proof = Prover::new().with_gap(0.005).prove(&problem, &plan)?;
    println!("the plan travels {:.1} million", plan.travel / 1e6);
    println!("it is within 0.5% of the best possible: {}", proof.gap(plan.cost) <= 0.005);

    // The bound holds for any five sites.
    let row = problem.evaluate(&[10.0, 30.0, 50.0, 70.0, 90.0].map(|x| point(x, 50.0)))?;
    let most = 100.0 * (1.0 - proof.bound / row.cost);
    println!("moving a row of depots could save at most {:.0}%", most.ceil());
    Ok(())
}
