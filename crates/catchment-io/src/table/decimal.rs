//! Reading one number, whichever marks it uses for decimals and thousands.

/// The hyphen, the true minus, and the en dash that word processors put for it.
pub(super) const MINUS_SIGNS: [char; 3] = ['-', '−', '–'];

/// The mark before a number's decimals. The other one may then group its thousands.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Decimal {
    /// As in 1,234.5.
    Point,
    /// As in 1.234,5.
    Comma,
}

/// A finite number as Rust writes it, with a decimal point and no groups.
#[inline]
pub(super) fn parse_plain(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

/// Whether the text is a number in either style.
pub fn is_number(text: &str) -> bool {
    Decimal::Point.parse(text).is_some() || Decimal::Comma.parse(text).is_some()
}

impl Decimal {
    pub(super) fn other(self) -> Self {
        match self {
            Decimal::Point => Decimal::Comma,
            Decimal::Comma => Decimal::Point,
        }
    }

    fn mark(self) -> char {
        match self {
            Decimal::Point => '.',
            Decimal::Comma => ',',
        }
    }

    /// A finite number in this style. It may end in a degree sign.
    pub(super) fn parse(self, text: &str) -> Option<f64> {
        let (sign, unsigned) = match text.strip_prefix(MINUS_SIGNS) {
            Some(rest) => (-1.0, rest),
            None => (1.0, text.strip_prefix('+').unwrap_or(text)),
        };
        let unsigned = unsigned.strip_suffix('°').unwrap_or(unsigned);
        let (whole, point, decimals) = match unsigned.split_once(self.mark()) {
            Some((whole, decimals)) => (whole, ".", decimals),
            None => (unsigned, "", ""),
        };
        // Thousands are also grouped by spaces (plain, no-break, narrow or thin) and apostrophes.
        let group_marks = [self.other().mark(), ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];
        let groups: Vec<_> = whole.split(group_marks).collect();
        if !self.is_well_grouped(&groups) {
            return None;
        }
        let digits = format!("{}{point}{decimals}", groups.concat());
        if digits.starts_with(['-', '+']) {
            return None;
        }
        parse_plain(&digits).map(|value| sign * value)
    }

    /// Whether the digits before the decimals are grouped as thousands are, or not at all.
    fn is_well_grouped(self, groups: &[&str]) -> bool {
        let [first, middle @ .., last] = groups else { return true };
        let is_in_groups_of =
            |size| first.len() <= size && middle.iter().all(|group| group.len() == size);
        // As in 12,34,567.8.
        let is_indian = self == Decimal::Point && is_in_groups_of(2);
        let starts_well = !first.is_empty() && !first.starts_with('0');
        starts_well && last.len() == 3 && (is_in_groups_of(3) || is_indian)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_style_reads_its_own_numbers() {
        for (text, with_point, with_comma) in [
            ("1,234.5", Some(1234.5), None),
            ("1.234,5", None, Some(1234.5)),
            ("1,200", Some(1200.0), Some(1.2)),
            ("0,125", None, Some(0.125)),
            ("1 234\u{a0}567", Some(1_234_567.0), Some(1_234_567.0)),
            ("1'234.5", Some(1234.5), None),
            ("12,34,567", Some(1_234_567.0), None),
            ("−4,5°", None, Some(-4.5)),
            ("+2e3", Some(2000.0), Some(2000.0)),
        ] {
            assert_eq!(Decimal::Point.parse(text), with_point, "{text}");
            assert_eq!(Decimal::Comma.parse(text), with_comma, "{text}");
        }
    }

    #[test]
    fn dates_double_signs_and_infinities_are_not_numbers() {
        for text in ["", "-", "--1", "+-1", "1.2.2020", "12.34.567", "12 34", "inf", "NaN", "1e999"]
        {
            assert!(!is_number(text), "{text}");
        }
    }
}
