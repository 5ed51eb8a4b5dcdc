//! What more facilities are sure to save, given one solution on seven points.

use catchment::theory::{KnownSolution, OrderedMedian};

pub(crate) fn main() -> Result<(), Box<dyn std::error::Error>> {
    // A hub with three arms of two links each, served from the hub.
    let distances = [0.0, 1.0, 1.0, 1.0, 2.0, 2.0, 2.0];
    let median = OrderedMedian::median(distances.len());
    let known = KnownSolution::new(1, median.value(&distances));
    for q in 2..5 {
        let (bound, added) = (median.upper_bound(known, q)?, median.additions(&distances, 1, q)?);
        println!("{q} facilities travel at most {bound:.1}: add them at {added:?}");
    }
    println!("{} points keep the error of aggregation within 3", median.points_needed(known, 3.0)?);
    Ok(())
}
