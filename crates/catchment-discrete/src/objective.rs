//! The objectives by name. Their solvers are in `objectives`.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::SelectError;

/// What makes one choice of sites better than another.
///
/// Each point is served from its nearest open site, and its weighted distance is its demand times
/// the distance to there. It is serialised by its name in snake case, as `"weighted_center"` or
/// `{"cover": 5.0}`.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Objective {
    /// The least sum of weighted distances: the p-median (Hakimi 1964).
    #[default]
    #[doc(alias = "p-median", alias = "minisum")]
    Median,
    /// The least largest distance, whatever the weights: the vertex p-center.
    #[doc(alias = "p-center", alias = "minimax")]
    Center,
    /// The least largest weighted distance.
    WeightedCenter,
    /// The most demand within this radius, or at it: maximal cover (Church and ReVelle 1974).
    #[doc(alias = "MCLP", alias = "maximal covering")]
    Cover(f64),
    /// The least sum of so many largest weighted distances.
    #[doc(alias = "k-centrum")]
    Centrum(usize),
    /// The least largest weighted distance, plus this share of each of the others.
    Centdian(f64),
    /// The least sum of the weighted distances, sorted from the largest, times these coefficients.
    /// They must not increase; any that are left out are zero.
    #[doc(alias = "ordered median")]
    Ordered(Vec<f64>),
}

impl Objective {
    /// Whether it is an ordered median that has no search of its own.
    pub(crate) fn is_ordered(&self) -> bool {
        matches!(self, Objective::Centrum(_) | Objective::Centdian(_) | Objective::Ordered(_))
    }
}

impl FromStr for Objective {
    type Err = SelectError;

    /// Parses `median`, `center`, `cover:R`, `centrum:K`, `centdian:ALPHA` or `ordered:B1,B2,…`.
    fn from_str(text: &str) -> Result<Self, SelectError> {
        let (name, argument) = text.split_once(':').unwrap_or((text, ""));
        let numbers: Option<Vec<f64>> =
            argument.split(',').map(|word| word.trim().parse().ok()).collect();
        Ok(match (name, numbers.as_deref()) {
            ("median", _) if argument.is_empty() => Objective::Median,
            ("center", _) if argument.is_empty() => Objective::Center,
            ("cover", Some(&[radius])) => Objective::Cover(radius),
            ("centrum", Some(&[k])) if k.fract() == 0.0 => Objective::Centrum(k as usize),
            ("centdian", Some(&[alpha])) => Objective::Centdian(alpha),
            ("ordered", Some(coefficients)) => Objective::Ordered(coefficients.to_vec()),
            _ => {
                let known = "median, center, cover, centrum:K, centdian:ALPHA or ordered:B1,B2,…";
                return Err(SelectError::Invalid(format!(
                    "{text:?} is no objective; write {known}"
                )));
            }
        })
    }
}

impl fmt::Display for Objective {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Objective::Median => "median",
            Objective::Center | Objective::WeightedCenter => "center",
            Objective::Cover(_) => "cover",
            Objective::Centrum(_) => "centrum",
            Objective::Centdian(_) => "centdian",
            Objective::Ordered(_) => "ordered",
        })
    }
}
