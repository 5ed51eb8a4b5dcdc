//! The names that people give their columns, in lower case and without punctuation.

pub const LONGITUDE: &[&str] = &[
    "lon",
    "lng",
    "long",
    "longitude",
    "longitud",
    "londd",
    "longdd",
    "decimallongitude",
    "intptlon",
    "lonwgs84",
    "längengrad",
];
pub const LATITUDE: &[&str] = &[
    "lat",
    "latitude",
    "latitud",
    "latdd",
    "decimallatitude",
    "intptlat",
    "latwgs84",
    "breitengrad",
];
pub const X: &[&str] = &[
    "x",
    "easting",
    "eastings",
    "east",
    "xcoord",
    "coordx",
    "xcoordinate",
    "pointx",
    "utmx",
    "xutm",
    "rechtswert",
];
pub const Y: &[&str] = &[
    "y",
    "northing",
    "northings",
    "north",
    "ycoord",
    "coordy",
    "ycoordinate",
    "pointy",
    "utmy",
    "yutm",
    "hochwert",
];
pub const WEIGHT: &[&str] = &[
    "weight",
    "weights",
    "w",
    "demand",
    "population",
    "pop",
    "count",
    "people",
    "persons",
    "inhabitants",
];
/// In order of preference.
pub const ID: &[&str] = &["id", "name", "site", "label", "code"];
pub const CAPACITY: &[&str] = &["capacity", "cap"];

/// A name without its case, punctuation or a unit in brackets.
fn key(name: &str) -> String {
    let stem = name.split(['(', '[']).next().unwrap_or_default();
    stem.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether two names differ only in case and spacing.
pub fn same(a: &str, b: &str) -> bool {
    let plain =
        |name: &str| name.to_lowercase().replace(|c: char| c.is_whitespace() || c == '_', "");
    plain(a) == plain(b)
}

/// The positions of the names that are among the `usual` ones.
pub fn matching(names: &[String], usual: &[&str]) -> Vec<usize> {
    (0..names.len()).filter(|&i| usual.contains(&key(&names[i]).as_str())).collect()
}

/// The position of the name that comes first among the `usual` ones.
pub fn preferred(names: &[String], usual: &[&str]) -> Option<usize> {
    usual.iter().find_map(|&name| matching(names, &[name]).first().copied())
}
