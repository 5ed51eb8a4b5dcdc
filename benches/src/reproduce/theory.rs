//! Haimovich (1985).

use anyhow::Result;
use catchment::prelude::*;
use catchment::theory::{Estimate, Scaling, cantor_travel, fork_angles};

use super::Table;
use crate::square::{SLOPE, demand};

pub fn examples(table: &mut Table) -> Result<()> {
    table.heading("Asymptotics");
    let mut row = |label: &str, truth, ours| table.row(label, "", truth, ours, 0.0);
    for (metric, truth) in [
        (Metric::Euclidean, "0.3771967355"),
        (Metric::Squared, "0.1603750748"),
        (Metric::Manhattan, "0.4714045208"),
    ] {
        row(&format!("γ, {metric}"), truth, Scaling::plane(metric).constant());
    }
    let field = demand(SLOPE)?;
    let estimate = |n| Estimate::for_count(&field, Metric::Euclidean, n);
    row("I for 100 + 10x + 5y", "881419.567", estimate(1)?.integral);
    for (n, truth) in [(15, "80592815"), (100, "31213463"), (1000, "9870564")] {
        row(&format!("       the estimate for {n}"), truth, estimate(n)?.travel);
    }
    for (n, truth) in (1..).zip(["0.333333333", "0.111111111", "0.074074074", "0.037037037"]) {
        row(&format!("Cantor distribution, K = {n}"), truth, cantor_travel(n)?);
    }
    let angles = fork_angles([2.0, 1.0, 1.0], 0.5)?;
    for (angle, truth) in angles.into_iter().zip(["90.000", "135.000", "135.000"]) {
        row("fork of flows 2, 1, 1 at β = 1/2, degrees", truth, angle.to_degrees());
    }
    Ok(())
}
