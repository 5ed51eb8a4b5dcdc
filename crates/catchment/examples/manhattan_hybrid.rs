//! Murat's Example 7.4: the hybrid against plain SLA, in Manhattan distance.

use catchment::algorithms::{Hybrid, Sla};
use catchment::prelude::*;

pub(crate) fn main() -> Result<(), Box<dyn std::error::Error>> {
    let demand = Formula::parse("100 + 10*x + 5*y", Region::rectangle(0.0, 0.0, 100.0, 100.0)?)?;
    let problem = Problem::new(&demand, 3).with_metric(Metric::Manhattan);
    let start = [point(22.116, 49.567), point(63.467, 83.106), point(80.261, 33.687)];
    let plain = Sla::new().with_start(start).solve(&problem)?;
    let hybrid = Hybrid::new().with_start(start).solve(&problem)?;
    println!("SLA reaches {:.5e} and the hybrid {:.5e}", plain.travel, hybrid.travel);
    println!("the hybrid is quicker: {}", hybrid.iterations < plain.iterations);
    Ok(())
}
