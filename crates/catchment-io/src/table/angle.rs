//! Longitudes and latitudes in degrees, minutes and seconds, or with a hemisphere.

use super::axis::Axis;
use super::decimal::MINUS_SIGNS;

/// What may follow the degrees, the minutes and the seconds. Longer marks come before their starts.
const UNIT_MARKS: [&[&str]; 3] = [
    &["°", "º", "˚", "deg", "d", ":", "-"],
    &["′", "'", "’", "‘", "´", "`", "min", "m", ":", "-"],
    &["″", "\"", "”", "“", "′′", "''", "’’", "´´", "sec", "s"],
];
/// The most digits before the decimals of each. More would be DDMMSS, or metres.
const MAX_DIGITS: [usize; 3] = [3, 2, 2];
/// Minutes in a degree, and seconds in a minute. Rounding can leave a whole 60 of them.
const SUBDIVISIONS: f64 = 60.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Angle {
    /// Negative to the west and to the south.
    pub degrees: f64,
    /// What its hemisphere shows it to be, if it has one.
    pub axis: Option<Axis>,
}

struct Hemisphere {
    axis: Axis,
    sign: f64,
}

impl Hemisphere {
    /// O is left out, since it is east in German and west in French and Spanish.
    fn of(letter: char) -> Option<Self> {
        let (axis, sign) = match letter.to_ascii_uppercase() {
            'N' => (Axis::Latitude, 1.0),
            'S' => (Axis::Latitude, -1.0),
            'E' => (Axis::Longitude, 1.0),
            'W' => (Axis::Longitude, -1.0),
            _ => return None,
        };
        Some(Hemisphere { axis, sign })
    }

    /// The hemisphere at either end of the text, and the rest.
    fn split_off(text: &str) -> Option<(Self, &str)> {
        if let Some(hemisphere) = Hemisphere::of(text.chars().next()?) {
            return Some((hemisphere, &text[1..]));
        }
        let hemisphere = Hemisphere::of(text.chars().next_back()?)?;
        let rest = &text[..text.len() - 1];
        // The last letter of 50d50m24s is for seconds.
        let is_seconds = text.ends_with('s')
            && rest.contains('m')
            && rest.ends_with(|c: char| c.is_ascii_digit());
        if is_seconds { None } else { Some((hemisphere, rest)) }
    }
}

impl Angle {
    /// Reads such forms as 50°50′24″N, S 33 52.1, -4:21:00 and 4.35 W. A bare number is none.
    pub fn parse(text: &str) -> Option<Self> {
        let (sign, axis, unsigned) = match Hemisphere::split_off(text) {
            Some((Hemisphere { axis, sign }, rest)) => (sign, Some(axis), rest),
            None => match text.strip_prefix(MINUS_SIGNS) {
                Some(rest) => (-1.0, None, rest),
                None => (1.0, None, text.strip_prefix('+').unwrap_or(text)),
            },
        };
        // Without a hemisphere, 12-05-20 is likelier a date.
        if axis.is_none() && unsigned.contains('-') {
            return None;
        }
        let parts = parts(unsigned.trim())?;
        let (degrees, finer) = parts.split_first()?;
        if finer.iter().any(|&part| part > SUBDIVISIONS) || (finer.is_empty() && axis.is_none()) {
            return None;
        }
        let fraction = finer.iter().rev().fold(0.0, |sum, part| (sum + part) / SUBDIVISIONS);
        Some(Angle { degrees: sign * (degrees + fraction), axis })
    }
}

/// The degrees, and any minutes and seconds. Only the last may have decimals.
fn parts(mut rest: &str) -> Option<Vec<f64>> {
    let mut parts = Vec::new();
    for (marks, max_digits) in UNIT_MARKS.into_iter().zip(MAX_DIGITS) {
        let is_of_number = |c: char| c.is_ascii_digit() || c == '.' || c == ',';
        let (number, after) = rest.split_at(rest.find(|c| !is_of_number(c)).unwrap_or(rest.len()));
        let digits = number.find(['.', ',']).unwrap_or(number.len());
        if digits > max_digits {
            return None;
        }
        parts.push(number.replace(',', ".").parse().ok()?);
        let after = after.trim_start();
        rest = marks.iter().find_map(|mark| after.strip_prefix(mark)).unwrap_or(after).trim_start();
        if rest.is_empty() {
            return Some(parts);
        }
        if digits < number.len() {
            return None;
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_same_angle() {
        for text in [
            "33°52′30″S",
            "33° 52' 30\" S",
            "33º52’30,0”s",
            "33°52'30''S",
            "S33°52.5'",
            "s 033 52 30",
            "33:52:30S",
            "33-52-30.000S",
            "33d52m30sS",
            "-33d52m30s",
            "33 deg 52' 30.00\" S",
            "−33°52′30″",
            "-33 52 30",
            "33.875S",
            "33,875° S",
        ] {
            assert_eq!(Angle::parse(text).map(|angle| angle.degrees), Some(-33.875), "{text}");
        }
        assert_eq!(Angle::parse("-0°30′"), Some(Angle { degrees: -0.5, axis: None }));
    }

    #[test]
    fn what_could_be_misread_is_no_angle() {
        for text in [
            "",
            "N",
            "4.5",
            "-4°21′W",
            "N4°21′E",
            "4°61′N",
            "4.5°30′N",
            "4°21′O",
            "500000E",
            "0030N",
            "1 034,5",
            "12-05-20",
            "4°30″N",
            "1 2 3 4",
        ] {
            assert_eq!(Angle::parse(text), None, "{text}");
        }
    }
}
