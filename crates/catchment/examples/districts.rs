//! Sharing facilities among districts: from cost curves, and on continuous demand.

use catchment::algorithms::Districts;
use catchment::discrete::districts::{Curve, exact, greedy};
use catchment::prelude::*;

pub(crate) fn main() -> Result<(), Box<dyn std::error::Error>> {
    let curves = [Curve::new(1, [15.0, 14.0, 12.0])?, Curve::new(1, [10.0, 8.6, 8.5])?];
    println!("the first curve is not convex at {:?}", curves[0].not_convex_at());
    println!(
        "so greedy ends at {} and the best is {}",
        greedy(&curves, 4)?.cost,
        exact(&curves, 4)?.cost
    );

    let demand = Formula::parse("1", Region::rectangle(0.0, 0.0, 4.0, 1.0)?)?;
    let districts = Districts::new(
        &demand,
        [Region::rectangle(0.0, 0.0, 1.0, 1.0)?, Region::rectangle(1.0, 0.0, 4.0, 1.0)?],
    )?;
    let plan = Auto::new()
        .solve(&Problem::new(&demand, 4).with_metric(Metric::Squared).with_districts(&districts))?;
    for district in &plan.districts {
        println!(
            "a demand of {:.1} gets {}, with travel {:.4}",
            district.demand, district.n, district.travel
        );
    }
    Ok(())
}
