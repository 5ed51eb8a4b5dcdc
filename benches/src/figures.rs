//! The pictures in the docs.

use std::path::Path;

use anyhow::Result;
use catchment::io::Plot;
use catchment::prelude::*;
use catchment_benches::asymptotics::solved_and_estimated;

/// The numbers of facilities in the plot, about evenly spaced on its logarithmic axis.
const COUNTS: [usize; 11] = [3, 5, 8, 15, 30, 60, 100, 200, 500, 1000, 2000];

pub fn draw(folder: &Path) -> Result<()> {
    lakeland(&folder.join("lakeland.svg"))?;
    asymptotics(&folder.join("asymptotics.svg"))
}

fn lakeland(path: &Path) -> Result<()> {
    let demand = Example::Lakeland.demand();
    let problem = Problem::new(demand.field(), 12);
    let solution = Auto::new().solve(&problem)?;
    Ok(Output::new(path)?.write(&PlanReport::new(&demand, &problem, &solution))?)
}

fn asymptotics(path: &Path) -> Result<()> {
    let title = "Solved travel over estimated travel";
    let mut plot =
        Plot::new(title, "Facilities", "Ratio, for 100 + 10x + 5y on a square").with_log_x();
    for metric in Metric::ALL {
        let mut ratios = Vec::new();
        for n in COUNTS {
            let (solution, estimate) = solved_and_estimated(n, metric)?;
            ratios.push(point(n as f64, solution.travel / estimate.travel));
        }
        plot = plot.with_curve(&metric.to_string(), ratios);
    }
    Ok(Output::new(path)?.write(&plot)?)
}
