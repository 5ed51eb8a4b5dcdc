//! The words that flags accept for the library's options.

use catchment::algorithms::Effort;
use catchment::geometry::Metric;
use catchment::io::{Decimal, Example, Values};
use clap::builder::{PossibleValuesParser, TypedValueParser};

/// A parser that accepts these words.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    words: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    let meaning = move |given: String| {
        words.iter().find(|word| word.0 == given).map(|word| word.1).ok_or("unknown word")
    };
    PossibleValuesParser::new(words.iter().map(|word| word.0)).try_map(meaning)
}

pub const METRICS: &[(&str, Metric)] = &[
    ("euclidean", Metric::Euclidean),
    ("squared", Metric::Squared),
    ("manhattan", Metric::Manhattan),
];
pub const EFFORTS: &[(&str, Effort)] =
    &[("quick", Effort::Quick), ("normal", Effort::Normal), ("thorough", Effort::Thorough)];
pub const VALUES: &[(&str, Values)] = &[("counts", Values::Counts), ("density", Values::Density)];
pub const DECIMALS: &[(&str, Decimal)] = &[("point", Decimal::Point), ("comma", Decimal::Comma)];
pub const EXAMPLES: &[(&str, Example)] = &[
    ("lakeland", Example::Lakeland),
    ("tracts", Example::Tracts),
    ("customers", Example::Customers),
    ("slope", Example::Slope),
];

/// A finite number that is not negative.
pub fn amount(text: &str) -> Result<f64, &'static str> {
    text.trim()
        .parse()
        .ok()
        .filter(|value| (0.0..f64::INFINITY).contains(value))
        .ok_or("it must be a finite number, and not negative")
}

/// The value of `-n`.
#[derive(Clone, Copy)]
pub enum Count {
    One(usize),
    /// With both ends.
    Range(usize, usize),
}

impl std::str::FromStr for Count {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let whole = |text: &str| {
            text.trim()
                .parse()
                .map_err(|_| "write a whole number, such as 5, or a range, such as 2..10")
        };
        let Some((first, last)) = text.split_once("..") else { return whole(text).map(Count::One) };
        let (first, last) = (whole(first)?, whole(last.trim_start_matches('='))?);
        if first <= last {
            Ok(Count::Range(first, last))
        } else {
            Err("a range must run upwards, as 2..10 does")
        }
    }
}

/// Numbers with commas between, if that is what the text is.
pub fn numbers(text: &str) -> Option<Vec<f64>> {
    text.split(',').map(|word| word.trim().parse().ok()).collect()
}
