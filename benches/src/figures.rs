//! The pictures in the docs.

use std::path::Path;

use anyhow::Result;
use catchment::io::Plot;
use catchment::prelude::*;
use catchment_benches::asymptotics::solved_and_estimated;

pub fn draw(folder: &Path) -> Result<()> {
    let lakeland = Example::Lakeland.demand();
    let problem = Problem::new(lakeland.field(), 12);
    let solution = Auto::new().solve(&problem)?;
    Output::new(folder.join("lakeland.svg"))?
        .write(&PlanReport::new(&lakeland, &problem, &solution))?;

    let mut plot = Plot::new(
        "Solved travel over estimated travel",
        "Facilities",
        "Ratio, for 100 + 10x + 5y on a square",
    )
    .with_log_x();
    for metric in Metric::ALL {
        let ratio = |n: usize| {
            solved_and_estimated(n, metric)
                .map(|(solution, estimate)| point(n as f64, solution.travel / estimate.travel))
        };
        let ratios = [3, 5, 8, 15, 30, 60, 100, 200, 500, 1000, 2000]
            .into_iter()
            .map(ratio)
            .collect::<Result<Vec<_>>>()?;
        plot = plot.with_curve(&metric.to_string(), ratios);
    }
    Ok(Output::new(folder.join("asymptotics.svg"))?.write(&plot)?)
}
