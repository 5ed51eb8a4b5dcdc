//! The `.prj` of ArcInfo Workstation, which still lies beside many ASCII grids.
//!
//! Each line is a keyword and a value. After `Parameters`, each is a number or an angle.

use std::collections::HashMap;

use crate::coordinates::crs::Crs;
use crate::coordinates::parts::Parts;
use crate::coordinates::register;

const US_SURVEY_FOOT: f64 = 1200.0 / 3937.0;
const BRITISH_NATIONAL_GRID: u32 = 27700;
/// The false northing of UTM south of the equator, in metres.
const SOUTHERN_NORTHING: f64 = 1e7;

struct Description<'a> {
    keywords: HashMap<&'a str, &'a str>,
    /// In degrees and metres.
    parameters: Vec<f64>,
}

/// The system in upper-case text. `None` if anything that it depends on is not understood.
pub fn parse(text: &str) -> Option<Crs> {
    let description = Description::read(text)?;
    let projection = description.get("PROJECTION")?;
    let mut parts = description.datum();
    if projection == "GEOGRAPHIC" {
        parts.unit = match description.get("UNITS").unwrap_or("DD") {
            "DD" => 1.0,
            "DM" => 1.0 / 60.0,
            "DS" => 1.0 / 3600.0,
            "RADIANS" => 1f64.to_degrees(),
            _ => return None,
        };
        return parts.build();
    }
    parts.unit = match description.get("UNITS").unwrap_or("METERS") {
        "METERS" | "METER" | "METRES" => 1.0,
        "FEET" => US_SURVEY_FOOT,
        in_a_metre => in_a_metre.parse::<f64>().ok()?.recip(),
    };
    let east = description.number_or_zero("XSHIFT")? * parts.unit;
    let north = description.number_or_zero("YSHIFT")? * parts.unit;
    let code = match projection {
        "STATEPLANE" => description.state_plane()?,
        // ArcInfo itself spells it both ways.
        "GREATBRITAIN_GRID" | "GREATBRITIAN_GRID" => BRITISH_NATIONAL_GRID,
        "UTM" => return Parts { projection: Some(description.utm(east, north)?), ..parts }.build(),
        _ => {
            let projection = Some(description.projection(projection, east, north)?);
            return Parts { projection, ..parts }.build();
        }
    };
    let crs = Crs::from_epsg(code).ok().filter(|_| east == 0.0 && north == 0.0)?;
    if description.get("UNITS").is_some() { crs.in_unit(parts.unit) } else { Some(crs) }
}

impl<'a> Description<'a> {
    fn read(text: &'a str) -> Option<Self> {
        let (mut keywords, mut parameters) = (HashMap::new(), Vec::new());
        for line in text.lines() {
            let words: Vec<_> = line.split("/*").next()?.split_whitespace().collect();
            let Some(&first) = words.first() else { continue };
            if first.starts_with(char::is_alphabetic) {
                keywords.insert(first, words.get(1).copied().unwrap_or_default());
                continue;
            }
            // An angle is degrees, minutes and seconds, with the sign on the first.
            let mut size = 0.0;
            for word in words.iter().rev() {
                size = size / 60.0 + word.parse::<f64>().ok()?.abs();
            }
            parameters.push(if first.starts_with('-') { -size } else { size });
        }
        Some(Description { keywords, parameters })
    }

    fn get(&self, keyword: &str) -> Option<&'a str> {
        self.keywords.get(keyword).copied()
    }

    fn number_or_zero(&self, keyword: &str) -> Option<f64> {
        self.get(keyword).map_or(Some(0.0), |value| value.parse().ok())
    }

    fn datum(&self) -> Parts {
        let name = self.get("DATUM").filter(|&name| name != "NONE");
        // Three letters name a datum, and any more the area of its shift.
        let datum_code = match name.and_then(|name| name.split('_').next()) {
            Some("WGS84" | "WGE") => Some(6326),
            Some("WGS72") => Some(6322),
            Some("NAD27" | "NAS") => Some(6267),
            Some("NAD83" | "NAR") => Some(6269),
            Some("ED50" | "EUR") => Some(6230),
            Some("OGB") => Some(6277),
            Some("TOY") => Some(6301),
            Some("GDA94") => Some(6283),
            _ => None,
        };
        let ellipsoid_code = match self.get("SPHEROID") {
            Some("WGS84") => Some(7030),
            Some("WGS72") => Some(7043),
            Some("GRS80" | "GRS1980") => Some(7019),
            Some("CLARKE1866") => Some(7008),
            Some("CLARKE1880") => Some(7012),
            Some("INT1909" | "INTERNATIONAL1909") => Some(7022),
            Some("AIRY") => Some(7001),
            Some("BESSEL") => Some(7004),
            Some("EVEREST") => Some(7015),
            Some("AUSTRALIAN") => Some(7003),
            Some("KRASOVSKY" | "KRASSOVSKY" | "KRASSOWSKY") => Some(7024),
            Some("SPHERE") => Some(7052),
            _ => None,
        };
        // A spheroid that is not understood must not pass for WGS 84 in silence.
        let unknown = self.get("SPHEROID").filter(|_| ellipsoid_code.is_none());
        let datum_name = name.or(unknown).unwrap_or_default().to_owned();
        let mut parts = Parts { datum_code, datum_name, ellipsoid_code, ..Parts::default() };
        if self.get("PROJECTION") == Some("LAMBERT_AZIMUTHAL")
            && let [radius, _, _, _, _] = self.parameters[..]
            && radius > 0.0
            && datum_code.is_none()
        {
            (parts.ellipsoid_code, parts.semi_major) = (None, Some(radius));
        }
        parts
    }

    fn state_plane(&self) -> Option<u32> {
        let datum = match self.get("DATUM") {
            Some("NAD83" | "NAR_C") => "nad83",
            Some("NAD27" | "NAS_C") | None => "nad27",
            Some(_) => return None,
        };
        register::state_plane(datum, self.get("FIPSZONE")?.parse().ok()?)
    }

    /// With the shifts of its coordinates, in metres.
    fn utm(&self, east: f64, mut north: f64) -> Option<String> {
        let (zone, is_southern) = match (self.number_or_zero("ZONE")?, &self.parameters[..]) {
            (0.0, &[longitude, latitude, ..]) => ((longitude / 6.0).floor() + 31.0, latitude < 0.0),
            (zone, _) => (zone.abs(), zone < 0.0),
        };
        if is_southern && north == 0.0 {
            north = SOUTHERN_NORTHING;
        }
        if !(1.0..=60.0).contains(&zone) {
            return None;
        }
        Some(match (east, north) {
            (0.0, 0.0) => format!("proj=utm zone={zone}"),
            (0.0, SOUTHERN_NORTHING) => format!("proj=utm zone={zone} south"),
            _ => {
                let (meridian, east) = (6.0 * zone - 183.0, 500_000.0 + east);
                format!("proj=tmerc lon_0={meridian} k=0.9996 x_0={east} y_0={north}")
            }
        })
    }

    /// A projection whose last two parameters are its false easting and northing.
    fn projection(&self, name: &str, east: f64, north: f64) -> Option<String> {
        let (others, &[x, y]) = self.parameters.split_last_chunk()?;
        let cone = |method: &str, [first, second, lon, lat]: [f64; 4]| {
            format!("{method} lat_1={first} lat_2={second} lon_0={lon} lat_0={lat}")
        };
        let terms = match (name, others) {
            ("ALBERS", _) => cone("aea", others.try_into().ok()?),
            ("LAMBERT", _) => cone("lcc", others.try_into().ok()?),
            ("EQUIDISTANT_CONIC" | "EQUIDISTANT", &[1.0, only, lon, lat]) => {
                cone("eqdc", [only, only, lon, lat])
            }
            ("EQUIDISTANT_CONIC" | "EQUIDISTANT", [2.0, rest @ ..]) => {
                cone("eqdc", rest.try_into().ok()?)
            }
            ("TRANSVERSE", [scale, lon, lat]) => format!("tmerc k={scale} lon_0={lon} lat_0={lat}"),
            ("LAMBERT_AZIMUTHAL", [lon, lat] | [_, lon, lat]) => {
                format!("laea lon_0={lon} lat_0={lat}")
            }
            ("MERCATOR", [lon, lat]) => format!("merc lon_0={lon} lat_ts={lat}"),
            ("POLYCONIC", [lon, lat]) => format!("poly lon_0={lon} lat_0={lat}"),
            ("POLAR", &[lon, lat]) => {
                format!("stere lon_0={lon} lat_ts={lat} lat_0={}", 90f64.copysign(lat))
            }
            _ => return None,
        };
        Some(format!("proj={terms} x_0={} y_0={}", x + east, y + north))
    }
}
