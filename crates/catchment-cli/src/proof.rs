//! The flags that ask for a proof.

use std::path::PathBuf;

use catchment::model::Setting;
use clap::Args;

use crate::choices::{BadValue, amount};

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
fn gap(text: &str) -> Result<f64, BadValue> {
    let could_be_file = text.contains(char::is_alphabetic) && text.contains('.');
    let refusal = BadValue::new(move |wording| {
        let advice = format!("; a file of demand goes before {}", wording.name(Setting::Prove));
        format!("it must be a percentage, such as 0.5{}", if could_be_file { &advice } else { "" })
    });
    Ok(amount(text.trim().trim_end_matches('%')).map_err(|_| refusal)? / 100.0)
}
