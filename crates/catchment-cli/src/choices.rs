//! The words that flags accept for the library's options.

use catchment::algorithms::Effort;
use catchment::geometry::Metric;
use catchment::io::Decimal;
use catchment::model::{Count, Crs, Example, Length, Projection, Values};
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::wording::{FLAGS, relay};

/// A parser that accepts these words.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    words: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    let meaning = move |given: String| {
        let found = words.iter().find(|&&(word, _)| word == given);
        found.map(|&(_, meaning)| meaning).ok_or("unknown word")
    };
    PossibleValuesParser::new(words.iter().map(|&(word, _)| word)).try_map(meaning)
}

pub const METRICS: &[(&str, Metric)] = &[
    ("euclidean", Metric::Euclidean),
    ("squared", Metric::Squared),
    ("manhattan", Metric::Manhattan),
];
pub const EFFORTS: &[(&str, Effort)] =
    &[("quick", Effort::Quick), ("normal", Effort::Normal), ("thorough", Effort::Thorough)];
pub const VALUES: &[(&str, Values)] = &[("counts", Values::Counts), ("density", Values::Density)];
pub const PROJECTIONS: &[(&str, Projection)] =
    &[("auto", Projection::Auto), ("local", Projection::Local), ("own", Projection::Own)];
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

/// A length in the data's unit, which is so many `metres` if that is known.
pub fn distance(length: Length, metres: Option<f64>) -> f64 {
    if let Some(warning) = length.warning(metres) {
        relay(&warning);
    }
    length.in_units_of(metres)
}

/// The value of `-n`: a number, or a range with both its ends.
pub fn count(text: &str) -> Result<Count, &'static str> {
    let whole = |text: &str| {
        let advice = "write a whole number, such as 5, or a range, such as 2..10";
        text.trim().parse().map_err(|_| advice)
    };
    let Some((first, last)) = text.split_once("..") else { return whole(text).map(Count::One) };
    let (first, last) = (whole(first)?, whole(last.trim_start_matches('='))?);
    if first > last {
        return Err("a range must run upwards, as 2..10 does");
    }
    Ok(Count::Range { first, last })
}

/// The value of `--crs`.
pub fn crs(text: &str) -> Result<Crs, String> {
    Crs::parse(text).map_err(|error| error.worded(FLAGS))
}

/// Numbers with commas between, if that is what the text is.
pub fn numbers(text: &str) -> Option<Vec<f64>> {
    text.split(',').map(|word| word.trim().parse().ok()).collect()
}
