//! Numbers as people read them.

/// A number to so many significant digits, with thousands grouped and no trailing zeros.
pub fn readable(value: f64, digits: usize) -> String {
    if value == 0.0 || !value.is_finite() {
        return (value + 0.0).to_string();
    }
    let order = value.abs().log10().floor() as i32;
    if !(-5..15).contains(&order) {
        let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
        return format!("{rounded:e}");
    }
    let text = format!("{:.*}", (digits as i32 - 1 - order).max(0) as usize, value.abs());
    let (whole, decimals) = text.split_once('.').unwrap_or((&text, ""));
    let groups: Vec<_> = whole.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    let decimals = decimals.trim_end_matches('0');
    format!(
        "{}{}{}{decimals}",
        if value < 0.0 { "-" } else { "" },
        groups.join(","),
        if decimals.is_empty() { "" } else { "." }
    )
}

/// The largest of 1, 2 or 5 times a power of ten that is at most `value`.
pub fn round_down(value: f64) -> f64 {
    let power = 10f64.powf(value.log10().floor());
    power * [5.0, 2.0].into_iter().find(|&step| step * power <= value).unwrap_or(1.0)
}

/// A length to the power `degree`, with its unit; metres turn into kilometres when they are many.
pub fn length(value: f64, degree: i32, unit: Option<&str>) -> String {
    let (kilometre, power) = (1000f64.powi(degree), if degree == 2 { "²" } else { "" });
    match unit {
        Some("m") if value >= kilometre => format!("{} km{power}", readable(value / kilometre, 4)),
        Some(unit) => format!("{} {unit}{power}", readable(value, 4)),
        None => readable(value, 5),
    }
}

/// A count with its noun, as in "1 facility" and "2 facilities".
pub fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{} {}", readable(count as f64, 1), if count == 1 { one } else { many })
}
