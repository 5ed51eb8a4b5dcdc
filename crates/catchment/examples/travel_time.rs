//! Where do clinics put the most of Lakeland's customers within ten minutes, with a lake in the way?

use catchment::discrete::Objective;
use catchment::model::TravelSolveRequest;
use catchment::model::travel::{Friction, Neighbours, Travel};
use catchment::prelude::*;

pub(crate) fn main() -> Result<(), Box<dyn std::error::Error>> {
    let plan = SolveRequest::new(Example::Customers.demand(), 1..=3);
    let travel = Travel::over(Friction::lakeland(Neighbours::Eight));
    let mut request = TravelSolveRequest::new(plan, travel);
    request.plan.objective = Objective::Cover(10.0);
    let outcome = request.run()?;
    for best in outcome.optimised.iter().flat_map(|optimised| &optimised.curve) {
        let share = 100.0 * best.value / outcome.total_demand;
        println!("n = {}: {share:.1}% within 10 minutes, proven: {}", best.n, best.optimal);
    }
    Ok(())
}
