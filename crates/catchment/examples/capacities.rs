//! Three new clinics beside a small old one, with limits, kept out of a park.

use catchment::algorithms::{Existing, allowed_land};
use catchment::prelude::*;

pub(crate) fn main() -> Result<(), Box<dyn std::error::Error>> {
    let town = Formula::parse("10 + 8*x + y", Region::rectangle(0.0, 0.0, 10.0, 6.0)?)?;
    let park = Region::rectangle(7.0, 3.0, 10.0, 6.0)?;
    let problem = Problem::new(&town, 3)
        .with_existing([Existing::new(point(2.0, 3.0)).with_capacity(400.0)])
        .with_capacity(1000.0)
        .with_land(allowed_land(&town, None, Some(&park))?);
    let plan = Auto::new().solve(&problem)?;
    for site in &plan.sites {
        let (Point { x, y }, price) = (site.position, site.price.unwrap_or(0.0));
        println!("({x:.1}, {y:.1}) serves {:.0} at a price of {price:.1}", site.demand);
    }
    let distances = problem.distances(&plan, None)?;
    println!("mean distance {:.3}, and nine in ten within {:.1}", distances.mean, distances.p90);
    Ok(())
}
