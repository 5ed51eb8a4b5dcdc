//! Moving the border between two facilities. Shooting can end on a saddle; Newton cannot climb.

use catchment::algorithms::{Newton, Shooting};
use catchment::prelude::*;

pub(crate) fn main() -> Result<(), Box<dyn std::error::Error>> {
    let demand = Formula::parse("100 + 10*x + 5*y", Region::rectangle(0.0, 0.0, 100.0, 100.0)?)?;
    let problem = Problem::new(&demand, 2).with_metric(Metric::Squared);
    let shot =
        Shooting::new().with_start([point(40.0, 70.0), point(76.0, 42.0)]).solve(&problem)?;
    println!("shooting: {:.7e}, {}", shot.travel, shot.stop);
    let newton =
        Newton::new().with_start([point(45.0, 72.0), point(73.0, 36.0)]).solve(&problem)?;
    println!("newton: {:.7e}, {}", newton.travel, newton.stop);
    Ok(())
}
