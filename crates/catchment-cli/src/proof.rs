//! The flags that ask for a proof.

use std::path::PathBuf;

use clap::Args;

use crate::choices::amount;

#[derive(Args)]
#[command(next_help_heading = "Proof")]
pub struct ProofFlags {
    /// In the plane, prove a bound on the cost or other objective, until the plan is within this much of it [default: 1]
    #[arg(long, value_name = "PERCENT", num_args = 0..=1, default_missing_value = "1", value_parser = gap, allow_negative_numbers = true)]
    pub prove: Option<f64>,
    /// For points, write the multipliers that prove the bound, as .json; implies --prove
    #[arg(long, value_name = "FILE")]
    pub certificate: Option<PathBuf>,
}

/// The value of `--prove`, as a share.
fn gap(text: &str) -> Result<f64, &'static str> {
    let percent = amount(text.trim().trim_end_matches('%')).map_err(
        |_| "it must be a percentage, such as 0.5; a file of demand goes before --prove",
    )?;
    Ok(percent / 100.0)
}
