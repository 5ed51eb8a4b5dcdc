//! How messages quote users' text, and count things.

use catchment_geometry::Point;

/// A list is cut short only beyond this many names, so that it never ends in "and 1 more".
const LONGEST_LIST: usize = 20;
/// The names that are left of a list that is cut short.
const SHORTENED_LIST: usize = 16;
/// The characters of a user's text that a message quotes.
const LONGEST_EXCERPT: usize = 48;

/// The first few of these names, quoted, for a message.
#[doc(hidden)]
pub fn listing<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> String {
    let mut quoted: Vec<_> = names.into_iter().map(|name| excerpt(name.as_ref())).collect();
    if quoted.len() > LONGEST_LIST {
        let more = format!("and {} more", quoted.len() - SHORTENED_LIST);
        quoted.splice(SHORTENED_LIST.., [more]);
    }
    if quoted.is_empty() { "none".to_owned() } else { quoted.join(", ") }
}

/// The start of a user's text, quoted and safe for a terminal.
#[doc(hidden)]
pub fn excerpt(text: &str) -> String {
    let start: String = text.chars().take(LONGEST_EXCERPT).collect();
    format!("{start:?}{}", if start.len() < text.len() { "…" } else { "" })
}

/// A number with a regular noun, as in "1 zone" or "2 zones".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The significant digits of a length, and of a coordinate, in a message.
pub(crate) const LENGTH_DIGITS: usize = 4;
const COORDINATE_DIGITS: usize = 9;

/// A number to so many significant digits.
pub(crate) fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// A position as a message gives it.
pub(crate) fn place(p: Point) -> String {
    format!("({}, {})", rounded(p.x, COORDINATE_DIGITS), rounded(p.y, COORDINATE_DIGITS))
}
