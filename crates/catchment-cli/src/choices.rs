//! The words that flags accept for the library's options.

use std::fmt;

use catchment::algorithms::Effort;
use catchment::geometry::Metric;
use catchment::io::Decimal;
use catchment::model::internal::FLAGS;
use catchment::model::{Count, Crs, Example, Projection, Values, Wording};
use clap::builder::{PossibleValuesParser, TypedValueParser};

/// Why a value is refused, where that names settings. It displays them as flags.
pub struct BadValue(Box<dyn Fn(Wording) -> String + Send + Sync>);

impl BadValue {
    pub(crate) fn new(write: impl Fn(Wording) -> String + Send + Sync + 'static) -> Self {
        BadValue(Box::new(write))
    }

    /// In a front end's own terms.
    pub fn worded(&self, wording: Wording) -> String {
        self.0(wording)
    }
}

impl fmt::Display for BadValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.worded(FLAGS))
    }
}

impl fmt::Debug for BadValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for BadValue {}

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

/// The value of `--metric`.
#[derive(Clone, Copy, PartialEq)]
pub enum AnyMetric {
    Plane(Metric),
    Geodesic,
}

impl AnyMetric {
    /// The one for the plane, which is the default if it is not used.
    pub fn in_plane(metric: Option<Self>) -> Metric {
        if let Some(AnyMetric::Plane(metric)) = metric { metric } else { Metric::default() }
    }
}

pub const METRICS: &[(&str, AnyMetric)] = &[
    ("euclidean", AnyMetric::Plane(Metric::Euclidean)),
    ("squared", AnyMetric::Plane(Metric::Squared)),
    ("manhattan", AnyMetric::Plane(Metric::Manhattan)),
    ("geodesic", AnyMetric::Geodesic),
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

/// One number for all sites, or the column that has each one's.
#[derive(Clone)]
pub enum PerSite {
    Number(f64),
    Column(String),
}

impl PerSite {
    pub fn number(&self) -> Option<f64> {
        if let PerSite::Number(number) = *self { Some(number) } else { None }
    }

    pub fn column(&self) -> Option<String> {
        if let PerSite::Column(name) = self { Some(name.clone()) } else { None }
    }
}

/// An amount, or else the name of a column.
pub fn per_site(text: &str) -> Result<PerSite, &'static str> {
    if text.trim().is_empty() || text.starts_with('-') || text.trim().parse::<f64>().is_ok() {
        return amount(text).map(PerSite::Number);
    }
    Ok(PerSite::Column(text.to_owned()))
}

/// The value of `--share`, from 0 to 1.
pub fn share(text: &str) -> Result<f64, &'static str> {
    let percent = amount(text.trim().trim_end_matches('%'))
        .ok()
        .filter(|&percent| percent > 0.0 && percent <= 100.0);
    percent.map(|percent| percent / 100.0).ok_or("it must be a percentage above 0 and at most 100")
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
pub fn crs(text: &str) -> Result<Crs, BadValue> {
    Crs::parse(text).map_err(|error| BadValue::new(move |wording| error.worded(wording)))
}

/// Numbers with commas between, if that is what the text is.
pub fn numbers(text: &str) -> Option<Vec<f64>> {
    text.split(',').map(|word| word.trim().parse().ok()).collect()
}
