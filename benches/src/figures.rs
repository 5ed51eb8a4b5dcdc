//! The pictures in the docs.

use std::path::Path;
use std::time::Duration;

use anyhow::Result;
use catchment::discrete::Objective;
use catchment::io::Plot;
use catchment::model::TravelSolveRequest;
use catchment::model::travel::{Friction, Neighbours, Travel};
use catchment::prelude::*;
use catchment_benches::asymptotics::solved_and_estimated;
use catchment_benches::proofs::gap_against_time;
use catchment_benches::square;

/// The numbers of facilities in the plot, about evenly spaced on its logarithmic axis.
const COUNTS: [usize; 11] = [3, 5, 8, 15, 30, 60, 100, 200, 500, 1000, 2000];

pub fn draw(folder: &Path) -> Result<()> {
    lakeland(&folder.join("lakeland.svg"))?;
    cover(&folder.join("cover.svg"))?;
    proof(&folder.join("proof.svg"))?;
    asymptotics(&folder.join("asymptotics.svg"))
}

fn lakeland(path: &Path) -> Result<()> {
    let mut plan = SolveRequest::new(Example::Lakeland.demand(), 6);
    plan.radius = Some(15.0);
    let travel = Travel::over(Friction::lakeland(Neighbours::Eight));
    Ok(Output::new(path)?.write(&TravelSolveRequest::new(plan, travel).run()?)?)
}

fn cover(path: &Path) -> Result<()> {
    let mut request = SolveRequest::new(Example::Lakeland.demand(), 6);
    request.objective = Objective::Cover(5000.0);
    Ok(Output::new(path)?.write(&request.run()?)?)
}

fn proof(path: &Path) -> Result<()> {
    let title = "The proven gap on Lakeland, and on even demand";
    let mut plot =
        Plot::new(title, "Seconds, with the solve", "Gap in per cent").with_log_x().with_log_y();
    let curve = |problem: Problem| gap_against_time(&problem, 0.1, Duration::from_secs(60));
    let lakeland = Example::Lakeland.demand();
    for n in [12, 100, 1000] {
        plot = plot.with_curve(&format!("n = {n}"), curve(Problem::new(lakeland.field(), n))?);
    }
    let even = square::demand("1")?;
    plot = plot.with_curve("Even, n = 100", curve(Problem::new(&even, 100))?);
    Ok(Output::new(path)?.write(&plot)?)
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
