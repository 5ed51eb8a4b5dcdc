//! Telling from a column's name which coordinate it holds.

use super::columns::{LATITUDE, LONGITUDE, X, Y, key};

/// Further names of the two angles, some of which also mean a length or a width.
const OTHER_LONGITUDES: &[&str] =
    &["länge", "laenge", "laengengrad", "longitudine", "lengtegraad", "долгота", "经度", "経度"];
const OTHER_LATITUDES: &[&str] =
    &["breite", "latitudine", "breedtegraad", "широта", "纬度", "緯度"];
/// What may stand before a coordinate's name, as in `INTPTLONG` or `stop_lat`.
const PREFIXES: &[&str] = &[
    "intpt",
    "gps",
    "geo",
    "centroid",
    "center",
    "centre",
    "point",
    "inside",
    "stop",
    "site",
    "facility",
    "location",
    "decimal",
    "dec",
    "wgs84",
    "utm",
    "coord",
    "coordenada",
];
/// What may stand after it, besides a year or another number.
const SUFFIXES: &[&str] =
    &["", "dd", "dms", "deg", "degrees", "decimal", "wgs", "gps", "centroid", "coord", "utm"];

/// One of the two coordinates of a position.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Axis {
    Longitude,
    Latitude,
    X,
    Y,
}

/// A column's name, as a coordinate and whatever stands round it.
#[derive(Debug, Eq, PartialEq)]
struct AxisName {
    axis: Axis,
    prefix: &'static str,
    suffix: String,
}

impl AxisName {
    fn parse(name: &str) -> Option<Self> {
        let key = key(name);
        // No prefix comes last, since some usual names include one.
        for &prefix in PREFIXES.iter().chain(&[""]) {
            let Some(rest) = key.strip_prefix(prefix) else { continue };
            for axis in [Axis::Longitude, Axis::Latitude, Axis::X, Axis::Y] {
                let mut suffixes = axis.names().filter_map(|stem| rest.strip_prefix(stem));
                if let Some(suffix) = suffixes.find(|suffix| is_suffix(suffix)) {
                    return Some(AxisName { axis, prefix, suffix: suffix.to_owned() });
                }
            }
        }
        None
    }
}

fn is_suffix(text: &str) -> bool {
    SUFFIXES.contains(&text.trim_end_matches(|c: char| c.is_ascii_digit()))
}

impl Axis {
    /// The coordinate that a column of this name would hold.
    pub fn of(name: &str) -> Option<Self> {
        AxisName::parse(name).map(|name| name.axis)
    }

    /// The other coordinate of the same position.
    pub fn partner(self) -> Self {
        match self {
            Axis::Longitude => Axis::Latitude,
            Axis::Latitude => Axis::Longitude,
            Axis::X => Axis::Y,
            Axis::Y => Axis::X,
        }
    }

    fn names(self) -> impl Iterator<Item = &'static str> {
        let (usual, others): (_, &[&str]) = match self {
            Axis::Longitude => (LONGITUDE, OTHER_LONGITUDES),
            Axis::Latitude => (LATITUDE, OTHER_LATITUDES),
            Axis::X => (X, &[]),
            Axis::Y => (Y, &[]),
        };
        usual.iter().chain(others).copied()
    }

    /// The columns of this coordinate and of its partner, if just one pair is named alike.
    pub fn only_pair(self, names: &[String]) -> Option<[usize; 2]> {
        let parsed: Vec<_> = names.iter().map(|name| AxisName::parse(name)).collect();
        let mut pairs = Vec::new();
        for (first, name) in parsed.iter().enumerate() {
            let Some(name) = name.as_ref().filter(|name| name.axis == self) else { continue };
            let partner = AxisName { axis: self.partner(), suffix: name.suffix.clone(), ..*name };
            let second = parsed.iter().position(|other| other.as_ref() == Some(&partner));
            pairs.extend(second.map(|second| [first, second]));
        }
        if let [only] = pairs[..] { Some(only) } else { None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_that_only_starts_like_a_coordinate_is_none() {
        for name in ["London", "Latvia", "year", "Xanten", "Eastleigh", "long term", "geoid"] {
            assert_eq!(Axis::of(name), None, "{name}");
        }
    }

    #[test]
    fn a_pair_is_named_alike_and_stands_alone() {
        let pair = |names: &str| {
            Axis::Longitude.only_pair(&names.split(',').map(String::from).collect::<Vec<_>>())
        };
        assert_eq!(pair("GEOID,INTPTLAT20,INTPTLON20"), Some([2, 1]));
        assert_eq!(pair("stop_lat,site_lon"), None);
        assert_eq!(pair("lon1,lat1,lon2,lat2"), None);
    }
}
