//! Users' text, made safe to show and made to fit.

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// Text without the characters that would steer a terminal, or that XML forbids.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

/// Text that SVG and HTML show as it is, between tags or in an attribute with double quotes.
pub fn escaped(text: &str) -> String {
    let text = printable(text).replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// The columns that it takes on a terminal, where a Chinese character takes two.
pub fn columns(text: &str) -> usize {
    text.width()
}

/// The longest start of a text that takes at most so many columns, but at least one character.
fn start_of(text: &str, most: usize) -> &str {
    let mut taken = 0;
    let is_beyond = |&(index, c): &(usize, char)| {
        taken += c.width().unwrap_or(0);
        index > 0 && taken > most
    };
    &text[..text.char_indices().find(is_beyond).map_or(text.len(), |(index, _)| index)]
}

/// The text, cut to so many columns.
pub fn shortened(text: &str, most: usize) -> String {
    if columns(text) <= most { text.to_owned() } else { format!("{}…", start_of(text, most - 1)) }
}

/// The text in at most so many lines of so many columns, broken at spaces where there are any.
pub fn wrapped(text: &str, most: usize, max_lines: usize) -> Vec<String> {
    let (mut lines, mut rest) = (Vec::new(), text.trim());
    while columns(rest) > most && lines.len() + 1 < max_lines {
        let fitting = start_of(rest, most);
        let end = fitting.rfind(" · ").or(fitting.rfind(' ')).unwrap_or(fitting.len());
        lines.push(rest[..end].to_owned());
        rest = rest[end..].trim_start_matches([' ', '·']);
    }
    if !rest.is_empty() {
        lines.push(shortened(rest, most));
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_characters_count_twice() {
        assert_eq!(shortened("北京市朝阳区", 7), "北京市…");
        assert_eq!(wrapped("北京市朝阳区", 8, 2), ["北京市朝", "阳区"]);
    }

    #[test]
    fn lines_break_between_facts_or_words_and_the_last_is_cut() {
        assert_eq!(wrapped("one two · three four", 16, 3), ["one two", "three four"]);
        assert_eq!(wrapped("one two three four five", 8, 2), ["one two", "three f…"]);
    }
}
