//! A distance or a time as a user writes it, and the unit that results are in.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::{ModelError, Result};
use crate::warning::Warning;

/// Each symbol with its unit. A symbol comes before any other that it ends with.
const SYMBOLS: [(&str, Unit); 8] = [
    ("km", Unit::Metres(1000.0)),
    ("mi", Unit::Metres(1609.344)),
    ("us-ft", Unit::Metres(1200.0 / 3937.0)),
    ("ft", Unit::Metres(0.3048)),
    ("m", Unit::Metres(1.0)),
    ("min", Unit::MINUTE),
    ("h", Unit::Seconds(3600.0)),
    ("s", Unit::Seconds(1.0)),
];
/// Other words for those in the heading of a column.
const WORDS: [(&str, &[&str]); 7] = [
    ("km", &["kilometres", "kilometers", "kms"]),
    ("mi", &["miles"]),
    ("ft", &["feet"]),
    ("m", &["metres", "meters"]),
    ("min", &["minutes", "mins"]),
    ("h", &["hours", "hrs", "hr"]),
    ("s", &["seconds", "secs", "sec"]),
];
/// Units that differ by less than this share have the same symbol.
const SAME_UNIT: f64 = 1e-7;

/// What distances are measured in.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Unit {
    /// Nothing says.
    #[default]
    Unknown,
    /// A length of so many metres.
    Metres(f64),
    /// A time of so many seconds.
    Seconds(f64),
}

impl Unit {
    /// That of travel times.
    pub const MINUTE: Unit = Unit::Seconds(60.0);

    /// The unit that a column's heading names, as `distance (km)`, `travel_minutes` and `seconds` do.
    pub fn of_heading(heading: &str) -> Self {
        let heading = heading.to_lowercase();
        let words = heading.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
        let words: Vec<_> = words.collect();
        let of_symbol = |word: &str| SYMBOLS.iter().find(|(symbol, _)| *symbol == word);
        let spelt_out = WORDS.iter().find(|(_, all)| words.iter().any(|word| all.contains(word)));
        // A symbol counts only at the end, since `min_cost` is no time. And `time_m` is no length.
        let is_time = words.iter().any(|word| word.contains("time") || *word == "duration");
        let last = words.last().copied().filter(|&word| !(is_time && word == "m"));
        let symbol = spelt_out.map(|(symbol, _)| *symbol).or(last);
        symbol.and_then(of_symbol).map_or(Unit::Unknown, |&(_, unit)| unit)
    }

    /// Such as `m` or `min`, if it has one.
    pub fn symbol(self) -> Option<&'static str> {
        let is_same = |other: Unit| match (self, other) {
            (Unit::Metres(a), Unit::Metres(b)) | (Unit::Seconds(a), Unit::Seconds(b)) => {
                (a / b - 1.0).abs() < SAME_UNIT
            }
            _ => false,
        };
        SYMBOLS.iter().find(|&&(_, unit)| is_same(unit)).map(|&(symbol, _)| symbol)
    }

    /// Whether it is a time.
    pub fn is_time(self) -> bool {
        matches!(self, Unit::Seconds(_))
    }
}

/// A distance or a time as a user writes it: `15km`, `10mi`, `500m`, `300ft`, `45min`, `2h`, `90s`
/// or a bare number.
///
/// ```
/// use catchment_model::{Length, Unit};
///
/// let in_unit = |text: &str, unit| text.parse::<Length>().unwrap().in_unit(unit, &mut |_| {});
/// assert_eq!(in_unit("1mi", Unit::Metres(0.3048))?.round(), 5280.0);
/// assert_eq!(in_unit("250", Unit::Metres(0.3048))?, 250.0);
/// assert_eq!(in_unit("1.5h", Unit::MINUTE)?, 90.0);
/// assert!(in_unit("5km", Unit::MINUTE).is_err());
/// # Ok::<(), catchment_model::ModelError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Length {
    /// In the unit of the data.
    Bare(f64),
    /// In metres, whatever that unit is.
    Metres(f64),
    /// A time.
    Seconds(f64),
}

/// A text is no [`Length`].
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
#[error(
    "it must be a finite number, and not negative, perhaps with one of the units m, km, mi, ft, s, min and h"
)]
#[non_exhaustive]
pub struct BadLength;

impl Length {
    /// As [`in_unit`](Self::in_unit), where distances are known to be lengths.
    ///
    /// # Errors
    ///
    /// If it is a time.
    pub fn as_length_in(self, unit: Unit, on_warning: &mut dyn FnMut(&Warning)) -> Result<f64> {
        match self {
            Length::Seconds(_) => Err(ModelError::TimeForLength),
            _ => self.in_unit(unit, on_warning),
        }
    }

    /// In this unit. One that is unknown is taken to be the metre or the minute, with a warning.
    ///
    /// # Errors
    ///
    /// If one is a length and the other a time.
    pub fn in_unit(self, unit: Unit, on_warning: &mut dyn FnMut(&Warning)) -> Result<f64> {
        match (self, unit) {
            (Length::Bare(amount), _) => Ok(amount),
            (Length::Metres(amount), Unit::Metres(each))
            | (Length::Seconds(amount), Unit::Seconds(each)) => Ok(amount / each),
            (Length::Metres(metres), Unit::Unknown) => {
                on_warning(&Warning::UnknownUnitOfRadius);
                Ok(metres)
            }
            (Length::Seconds(_), Unit::Unknown) => {
                on_warning(&Warning::UnknownUnitOfTime);
                self.in_unit(Unit::MINUTE, on_warning)
            }
            (Length::Seconds(_), _) => Err(ModelError::TimeForLength),
            (Length::Metres(_), _) => Err(ModelError::LengthForTime),
        }
    }
}

impl FromStr for Length {
    type Err = BadLength;

    fn from_str(text: &str) -> Result<Self, BadLength> {
        let text = text.trim().to_ascii_lowercase();
        let with_unit = |&(symbol, unit)| Some((text.strip_suffix(symbol)?, unit));
        let (number, unit) = SYMBOLS.iter().find_map(with_unit).unwrap_or((&text, Unit::Unknown));
        let number: f64 = number.trim_end().parse().map_err(|_| BadLength)?;
        let (length, amount): (fn(f64) -> Length, _) = match unit {
            Unit::Unknown => (Length::Bare, number),
            Unit::Metres(each) => (Length::Metres, number * each),
            Unit::Seconds(each) => (Length::Seconds, number * each),
        };
        if (0.0..f64::INFINITY).contains(&amount) { Ok(length(amount)) } else { Err(BadLength) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_are_read() {
        assert_eq!("1.5 KM".parse(), Ok(Length::Metres(1500.0)));
        assert_eq!("1500m".parse(), Ok(Length::Metres(1500.0)));
        assert_eq!("1e3".parse(), Ok(Length::Bare(1000.0)));
        assert_eq!("45min".parse(), Ok(Length::Seconds(2700.0)));
        assert_eq!("2h".parse(), Ok(Length::Seconds(7200.0)));
        for text in ["-1km", "km", "1e308km", "nan", "5mm", "5ms", ""] {
            assert_eq!(text.parse::<Length>(), Err(BadLength), "{text}");
        }
    }

    #[test]
    fn a_heading_names_its_unit_or_none() {
        let symbol = |heading| Unit::of_heading(heading).symbol();
        assert_eq!(
            ["Distance (km)", "len_m", "Total_Minutes"].map(symbol),
            ["km", "m", "min"].map(Some)
        );
        assert_eq!(["seconds_by_car", "time [h]"].map(symbol), ["s", "h"].map(Some));
        assert_eq!(["min_cost", "time_m", "time", "distance", ""].map(symbol), [None; 5]);
    }
}
