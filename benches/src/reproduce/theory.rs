//! Haimovich (1985).

use anyhow::Result;
use catchment::prelude::*;
use catchment::theory::{Estimate, Scaling, cantor_travel, fork_angles};

use super::Ledger;
use crate::square::{SLOPE, demand};

pub fn examples(ledger: &mut Ledger) -> Result<()> {
    ledger.heading("Asymptotics");
    for (metric, truth) in
        Metric::ALL.into_iter().zip(["0.3771967355", "0.1603750748", "0.4714045208"])
    {
        ledger.row(&format!("γ, {metric}"), "", truth, Scaling::plane(metric).constant(), 0.0);
    }
    let field = demand(SLOPE)?;
    ledger.row(
        "I for 100 + 10x + 5y",
        "",
        "881419.567",
        Estimate::for_count(&field, Metric::Euclidean, 1)?.integral,
        0.0,
    );
    for (n, truth) in [(15, "80592815"), (100, "31213463"), (1000, "9870564")] {
        ledger.row(
            &format!("       the estimate for {n}"),
            "",
            truth,
            Estimate::for_count(&field, Metric::Euclidean, n)?.travel,
            0.0,
        );
    }
    for (n, truth) in (1..).zip(["0.333333333", "0.111111111", "0.074074074", "0.037037037"]) {
        ledger.row(&format!("Cantor distribution, K = {n}"), "", truth, cantor_travel(n)?, 0.0);
    }
    for (angle, truth) in
        fork_angles([2.0, 1.0, 1.0], 0.5)?.into_iter().zip(["90.000", "135.000", "135.000"])
    {
        ledger.row("fork of flows 2, 1, 1 at β = 1/2, degrees", "", truth, angle.to_degrees(), 0.0);
    }
    Ok(())
}
