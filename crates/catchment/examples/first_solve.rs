//! Five facilities on a formula, with the default solver.

use catchment::prelude::*;

pub(crate) fn main() -> Result<(), Box<dyn std::error::Error>> {
    let demand = Formula::parse("100 + 10*x + 5*y", Region::rectangle(0.0, 0.0, 100.0, 100.0)?)?;
    let plan = Auto::new().solve(&Problem::new(&demand, 5))?;
    println!("travel {:.5e}, {}", plan.travel, plan.stop);
    for site in &plan.sites {
        println!("({:.1}, {:.1}) serves {:.2e}", site.position.x, site.position.y, site.demand);
    }
    Ok(())
}
