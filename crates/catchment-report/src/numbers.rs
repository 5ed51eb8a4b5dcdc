//! Numbers as people read them.

use std::ops::Range;

/// The powers of ten that are written out. Smaller numbers would be mostly zeros, and larger ones
/// would show more digits than a double holds.
const PLAIN_ORDERS: Range<i32> = -5..15;
const NAMED_POWERS: [(f64, &str); 3] = [(1e6, "million"), (1e9, "billion"), (1e12, "trillion")];
/// The significant digits of a gap.
const PERCENT_DIGITS: usize = 2;
/// A figure that passes a round one by no more than this share is not raised to the next.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// Sums of the same demand in another order differ by less than this share.
const ALL_BUT_ROUNDING: f64 = 1e-10;

/// A number to so many significant digits, with thousands grouped and no trailing zeros. Digits
/// before the point are all kept, unless the number is so large that it takes an exponent.
pub fn readable(value: f64, digits: usize) -> String {
    // Negative zero too.
    if value == 0.0 {
        return "0".to_owned();
    }
    if !value.is_finite() {
        return value.to_string();
    }
    let order = value.abs().log10().floor() as i32;
    if !PLAIN_ORDERS.contains(&order) {
        let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
        return format!("{rounded:e}");
    }
    let places = (digits as i32 - 1 - order).max(0) as usize;
    let text = format!("{:.places$}", value.abs());
    let (whole, decimals) = text.split_once('.').unwrap_or((&text, ""));
    let decimals = decimals.trim_end_matches('0');
    let sign = if value < 0.0 { "-" } else { "" };
    let point = if decimals.is_empty() { "" } else { "." };
    format!("{sign}{}{point}{decimals}", group_thousands(whole))
}

/// A share as a percentage, rounded up so that "within" it stays true.
pub fn percent_up(share: f64) -> String {
    let percent = 100.0 * share;
    let step = 10f64.powf((percent.log10().floor() + 1.0 - PERCENT_DIGITS as f64).min(0.0));
    let raised = (percent / step * (1.0 - ROUNDING)).ceil() * step;
    readable(if raised.is_finite() { raised } else { percent }, PERCENT_DIGITS)
}

/// A part of some demand in per cent, which is 100 only if it is all but for rounding.
pub fn percent_of(demand: f64, total: f64) -> String {
    let is_all = demand >= total * (1.0 - ALL_BUT_ROUNDING);
    if is_all { "100".to_owned() } else { readable((100.0 * demand / total).min(99.99), 4) }
}

/// Such as "1,234, or 5.6%".
pub fn with_share(demand: f64, total: f64) -> String {
    format!("{}, or {}%", readable(demand, 6), percent_of(demand, total))
}

/// With thousands grouped, and with its trailing zeros, so that a column of them aligns.
pub fn with_decimals(value: f64, decimals: usize) -> String {
    let text = format!("{:.decimals$}", value.abs());
    let (whole, rest) = text.split_at(text.find('.').unwrap_or(text.len()));
    format!("{}{}{rest}", if value < 0.0 { "-" } else { "" }, group_thousands(whole))
}

fn group_thousands(digits: &str) -> String {
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// The largest of 1, 2 or 5 times a power of ten that is at most `value`.
pub fn round_down(value: f64) -> f64 {
    let power = 10f64.powf(value.log10().floor());
    power * [5.0, 2.0].into_iter().find(|&step| step * power <= value).unwrap_or(1.0)
}

/// The largest power of a thousand with a name that a number reaches, from a million on.
pub fn named_power(value: f64) -> Option<(f64, &'static str)> {
    NAMED_POWERS.into_iter().find(|&(power, _)| (power..1000.0 * power).contains(&value.abs()))
}

/// As [`readable`], but a large number is such as "67.22 billion" unless its digits are all shown.
pub fn in_words(value: f64, digits: usize) -> String {
    match named_power(value).filter(|_| value.abs() >= 10f64.powi(digits as i32)) {
        Some((power, name)) => format!("{} {name}", readable(value / power, digits)),
        None => readable(value, digits),
    }
}

/// Rounded down, to so many significant digits.
pub fn floored(value: f64, digits: usize) -> f64 {
    let step = 10f64.powf(value.abs().log10().floor() + 1.0 - digits as f64);
    if step.is_normal() { ((value + value.abs() * ROUNDING) / step).floor() * step } else { value }
}

/// A count with its noun, as in "1 facility" and "2 facilities".
pub fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{} {}", readable(count as f64, 1), if count == 1 { one } else { many })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_rounded_grouped_and_trimmed() {
        for (value, digits, text) in [
            (1_234_567.8, 3, "1,234,568"),
            (-1234.5678, 6, "-1,234.57"),
            (999.96, 4, "1,000"),
            (0.5, 4, "0.5"),
            (0.000_012_34, 2, "0.000012"),
            (0.000_001_234, 2, "1.2e-6"),
            (2e15, 4, "2e15"),
            (-0.0, 4, "0"),
            (f64::NEG_INFINITY, 4, "-inf"),
        ] {
            assert_eq!(readable(value, digits), text);
        }
    }

    #[test]
    fn a_percentage_is_never_understated() {
        for (share, text) in
            [(2.1015, "211"), (0.07, "7"), (0.01234, "1.3"), (0.000_011_1, "0.0012"), (0.0, "0")]
        {
            assert_eq!(percent_up(share), text);
        }
    }

    #[test]
    fn rounding_down_agrees_with_a_search() {
        let round = [1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 500.0, 1000.0];
        for value in (1..2000).map(f64::from) {
            assert_eq!(Some(round_down(value)), round.into_iter().rfind(|&r| r <= value));
        }
    }

    #[test]
    fn a_number_is_put_in_words_only_if_that_shortens_it() {
        assert_eq!(in_words(1_234_567.0, 4), "1.235 million");
        assert_eq!(in_words(1_234_567.0, 10), "1,234,567");
        assert_eq!(in_words(999_999.0, 4), "999,999");
        assert_eq!([1239.0, -1231.0, 0.0].map(|value| floored(value, 3)), [1230.0, -1240.0, 0.0]);
    }
}
