//! How much of Lakeland do ambulance posts put within 5 km, and how near can six come to everyone?

use catchment::discrete::Objective;
use catchment::model::Count;
use catchment::prelude::*;

pub(crate) fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut request = SolveRequest::new(Example::Lakeland.demand(), 1..=3);
    request.objective = Objective::Cover(5000.0);
    let plan = request.run()?;
    for best in plan.coverage.iter().flat_map(|coverage| &coverage.optimised.curve) {
        println!("n = {}: {:.0}% within 5 km", best.n, 100.0 * best.value / plan.total_demand);
    }

    (request.n, request.share) = (Count::Implied, Some(0.8));
    println!("80% takes {} posts", request.run()?.new_sites());

    (request.n, request.share) = (Count::One(6), None);
    request.objective = Objective::Center;
    println!("six have everyone within {:.1} km", request.run()?.distances.max / 1000.0);
    Ok(())
}
