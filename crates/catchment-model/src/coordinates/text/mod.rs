//! The ways in which text states a coordinate system.

mod arcinfo;
pub mod proj_string;
pub mod wkt;

use super::crs::Crs;
use super::error::CoordinateError;
use crate::error::Result;

/// The names of the Open Geospatial Consortium's systems, with their EPSG codes.
const OGC_NAMES: [(&str, u32); 5] =
    [("CRS84", 4326), ("CRS84H", 4326), ("WGS84", 4326), ("CRS83", 4269), ("CRS27", 4267)];

pub fn parse(text: &str) -> Result<Crs> {
    let text = text.trim_matches(|c: char| c.is_whitespace() || c == '\0');
    let upper = text.to_uppercase();
    let unreadable = || CoordinateError::BadDefinition(text.to_owned());
    if upper == "PLANE" {
        Ok(Crs::plane())
    } else if upper.split_whitespace().next() == Some("PROJECTION") {
        Ok(arcinfo::parse(&upper).ok_or_else(unreadable)?)
    } else if text.contains(['[', '(']) {
        wkt::parse(text)
    } else if upper.contains("PROJ=") {
        proj_string::parse(text)
    } else {
        Crs::from_epsg(code(&upper).ok_or_else(unreadable)?)
    }
}

/// The code in an upper-case name, URN or address. Of a compound system's two, it is the first.
fn code(text: &str) -> Option<u32> {
    // Further terms after `+init` would change the system.
    if text.contains(char::is_whitespace) && text.contains('=') {
        return None;
    }
    let first = text.split(['+', ',', '&']).find(|part| part.contains(char::is_numeric))?.trim();
    let last_word = first.rsplit([':', '/', '#']).next()?.trim();
    if let Some(&(_, code)) = OGC_NAMES.iter().find(|(name, _)| *name == last_word) {
        return Some(code);
    }
    let is_registered = first == last_word || first.contains("EPSG") || first.contains("ESRI");
    last_word.parse().ok().filter(|_| is_registered)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_code_is_found_in_each_spelling() {
        for text in [
            "28992",
            "epsg:28992",
            "+init=epsg:28992",
            "EPSG:28992+5709",
            "EPSG:28992 + EPSG:5709",
            "EPSG:7415",
            "urn:ogc:def:crs:EPSG:6.6:28992",
            "urn:ogc:def:crs,crs:EPSG::28992,crs:EPSG::5709",
            "http://www.opengis.net/def/crs/EPSG/0/28992",
        ] {
            assert_eq!(parse(text).unwrap().to_string(), "EPSG:28992", "{text}");
        }
    }

    #[test]
    fn another_authority_or_a_changed_system_is_not_taken_for_the_code() {
        for text in ["SR-ORG:6864", "IAU_2015:30100", "+init=epsg:2263 +units=m"] {
            assert_eq!(parse(text), Err(CoordinateError::BadDefinition(text.into()).into()));
        }
    }
}
