//! How many facilities, and roughly where, from Haimovich's asymptotics alone.

use catchment::prelude::*;
use catchment::theory::Estimate;

pub(crate) fn main() -> Result<(), Box<dyn std::error::Error>> {
    let demand = Formula::parse("100 + 10*x + 5*y", Region::rectangle(0.0, 0.0, 100.0, 100.0)?)?;
    let estimate = Estimate::cheapest(&demand, Metric::Euclidean, 156_000.0, 1.0)?;
    println!("{} facilities, with a travel of {:.6e}", estimate.n, estimate.travel);
    println!("one more would save {:.3e}", estimate.next_saving);
    let east = Region::rectangle(50.0, 0.0, 100.0, 100.0)?;
    println!("the east gets {:.1}% of them", 100.0 * estimate.share(east.shape()));
    Ok(())
}
