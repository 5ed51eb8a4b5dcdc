//! A distance as a user writes it.

use std::str::FromStr;

use crate::warning::Warning;

/// Each unit's symbol and its metres. A symbol comes before any other that it ends with.
const UNITS: [(&str, f64); 4] = [("km", 1000.0), ("mi", 1609.344), ("ft", 0.3048), ("m", 1.0)];

/// A distance as a user writes it: `15km`, `10mi`, `500m`, `300ft` or a bare number.
///
/// ```
/// use catchment_model::Length;
///
/// let metres_per_foot = 0.3048;
/// assert_eq!("1mi".parse::<Length>()?.in_units_of(Some(metres_per_foot)).round(), 5280.0);
/// assert_eq!("250".parse::<Length>()?.in_units_of(Some(metres_per_foot)), 250.0);
/// # Ok::<(), catchment_model::BadLength>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Length {
    /// In the unit of the data.
    Bare(f64),
    /// In metres, whatever that unit is.
    Metres(f64),
}

/// A text is no [`Length`].
#[derive(Clone, Copy, Debug, Eq, PartialEq, thiserror::Error)]
#[error(
    "it must be a finite number, and not negative, perhaps with one of the units m, km, mi and ft"
)]
#[non_exhaustive]
pub struct BadLength;

impl Length {
    /// In the data's unit, which is so many `metres`. One that is unknown is taken to be the metre.
    pub fn in_units_of(self, metres: Option<f64>) -> f64 {
        match self {
            Length::Bare(length) => length,
            Length::Metres(length) => length / metres.unwrap_or(1.0),
        }
    }

    /// A warning, if [`in_units_of`](Self::in_units_of) has to guess the unit.
    pub fn warning(self, metres: Option<f64>) -> Option<Warning> {
        match (self, metres) {
            (Length::Metres(_), None) => Some(Warning::UnknownUnitOfRadius),
            _ => None,
        }
    }
}

impl FromStr for Length {
    type Err = BadLength;

    fn from_str(text: &str) -> Result<Self, BadLength> {
        let text = text.trim().to_ascii_lowercase();
        let amount = |number: &str, scale: f64| {
            let amount = scale * number.trim_end().parse::<f64>().map_err(|_| BadLength)?;
            if (0.0..f64::INFINITY).contains(&amount) { Ok(amount) } else { Err(BadLength) }
        };
        for (symbol, metres) in UNITS {
            if let Some(number) = text.strip_suffix(symbol) {
                return amount(number, metres).map(Length::Metres);
            }
        }
        amount(&text, 1.0).map(Length::Bare)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_are_read_and_times_are_not() {
        assert_eq!("1.5 KM".parse(), Ok(Length::Metres(1500.0)));
        assert_eq!("1500m".parse(), Ok(Length::Metres(1500.0)));
        assert_eq!("1e3".parse(), Ok(Length::Bare(1000.0)));
        for text in ["45min", "2h", "-1km", "km", "1e308km", "nan", "5mm", ""] {
            assert_eq!(text.parse::<Length>(), Err(BadLength), "{text}");
        }
    }
}
