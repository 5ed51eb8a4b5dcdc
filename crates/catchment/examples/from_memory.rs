//! Three depots of limited size for towns in longitude and latitude, with no file.

use catchment::prelude::*;

pub(crate) fn main() -> Result<(), Box<dyn std::error::Error>> {
    let towns = [
        WeightedPoint::new(4.35, 50.85, 120.0),
        WeightedPoint::new(4.40, 51.22, 53.0),
        WeightedPoint::new(3.72, 51.05, 26.0),
        WeightedPoint::new(4.44, 50.41, 21.0),
        WeightedPoint::new(5.57, 50.63, 20.0),
    ];
    let demand = DemandBuilder::new(Crs::wgs84()).points(towns)?;
    let mut request = SolveRequest::new(demand, 3);
    request.constraints.capacity = vec![90.0];
    let plan = request.run()?;
    for site in &plan.sites {
        println!("{:.2}° E, {:.2}° N serves {:.0}", site.position.x, site.position.y, site.demand);
    }
    println!("mean distance {:.1} km", plan.distances.mean / 1000.0);
    Ok(())
}
