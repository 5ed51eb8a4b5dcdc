//! The keys in which a GeoTIFF states its coordinate system (OGC GeoTIFF 1.1).

use std::ops::RangeInclusive;

use tiff::decoder::ifd::Value;
use tiff::tags::Tag;

use super::tags::{self, Tiff};
use crate::Crs;
use crate::error::Result;

/// The keys' numbers, under the standard's names less `GeoKey`.
mod key {
    pub const GT_MODEL_TYPE: u16 = 1024;
    pub const GT_RASTER_TYPE: u16 = 1025;
    pub const GEODETIC_CRS: u16 = 2048;
    pub const GEODETIC_DATUM: u16 = 2050;
    pub const PRIME_MERIDIAN: u16 = 2051;
    pub const GEOG_LINEAR_UNITS: u16 = 2052;
    pub const GEOG_LINEAR_UNIT_SIZE: u16 = 2053;
    pub const GEOG_ANGULAR_UNITS: u16 = 2054;
    pub const GEOG_ANGULAR_UNIT_SIZE: u16 = 2055;
    pub const ELLIPSOID: u16 = 2056;
    pub const ELLIPSOID_SEMI_MAJOR_AXIS: u16 = 2057;
    pub const ELLIPSOID_SEMI_MINOR_AXIS: u16 = 2058;
    pub const ELLIPSOID_INV_FLATTENING: u16 = 2059;
    pub const GEOG_AZIMUTH_UNITS: u16 = 2060;
    pub const PRIME_MERIDIAN_LONGITUDE: u16 = 2061;
    /// It is libgeotiff's, and not in the standard.
    pub const GEOG_TOWGS84: u16 = 2062;
    pub const PROJECTED_CRS: u16 = 3072;
    pub const PROJECTION: u16 = 3074;
    pub const PROJ_METHOD: u16 = 3075;
    pub const PROJ_LINEAR_UNITS: u16 = 3076;
    pub const PROJ_LINEAR_UNIT_SIZE: u16 = 3077;
    pub const PROJ_STD_PARALLEL_1: u16 = 3078;
    pub const PROJ_STD_PARALLEL_2: u16 = 3079;
    pub const PROJ_NAT_ORIGIN_LONG: u16 = 3080;
    pub const PROJ_NAT_ORIGIN_LAT: u16 = 3081;
    pub const PROJ_FALSE_EASTING: u16 = 3082;
    pub const PROJ_FALSE_NORTHING: u16 = 3083;
    pub const PROJ_FALSE_ORIGIN_LONG: u16 = 3084;
    pub const PROJ_FALSE_ORIGIN_LAT: u16 = 3085;
    pub const PROJ_FALSE_ORIGIN_EASTING: u16 = 3086;
    pub const PROJ_FALSE_ORIGIN_NORTHING: u16 = 3087;
    pub const PROJ_CENTER_LONG: u16 = 3088;
    pub const PROJ_CENTER_LAT: u16 = 3089;
    pub const PROJ_CENTER_EASTING: u16 = 3090;
    pub const PROJ_CENTER_NORTHING: u16 = 3091;
    pub const PROJ_SCALE_AT_NAT_ORIGIN: u16 = 3092;
    pub const PROJ_SCALE_AT_CENTER: u16 = 3093;
    pub const PROJ_AZIMUTH_ANGLE: u16 = 3094;
    pub const PROJ_STRAIGHT_VERT_POLE_LONG: u16 = 3095;
    pub const PROJ_RECTIFIED_GRID_ANGLE: u16 = 3096;
}

// Where a key's value is: in its entry of the directory, or in `GeoDoubleParamsTag`.
const IN_ENTRY: u16 = 0;
const IN_DOUBLES: u16 = 34736;

// The codes that keys take.
const UNDEFINED: u16 = 0;
const USER_DEFINED: u16 = 32767;
const MODEL_PROJECTED: u16 = 1;
const MODEL_GEOGRAPHIC: u16 = 2;
const PIXEL_IS_POINT: u16 = 2;
const POLAR_STEREOGRAPHIC: u16 = 15;
const PARIS: u32 = 8903;
/// The projections of the UTM zones, whose last two digits are the zone.
const UTM_NORTH: RangeInclusive<u16> = 16001..=16060;
const UTM_SOUTH: RangeInclusive<u16> = 16101..=16160;

/// An angle within this share of a degree, or of a right angle, is one.
const SAME_ANGLE: f64 = 1e-6;
/// An angle that needs so many decimals is not round.
const MOST_DECIMALS: i32 = 5;

// The keys that may hold each parameter.
const LONGITUDE: &[u16] = &[
    key::PROJ_STRAIGHT_VERT_POLE_LONG,
    key::PROJ_NAT_ORIGIN_LONG,
    key::PROJ_FALSE_ORIGIN_LONG,
    key::PROJ_CENTER_LONG,
];
const LATITUDE: &[u16] =
    &[key::PROJ_NAT_ORIGIN_LAT, key::PROJ_FALSE_ORIGIN_LAT, key::PROJ_CENTER_LAT];
const EASTING: &[u16] =
    &[key::PROJ_FALSE_EASTING, key::PROJ_FALSE_ORIGIN_EASTING, key::PROJ_CENTER_EASTING];
const NORTHING: &[u16] =
    &[key::PROJ_FALSE_NORTHING, key::PROJ_FALSE_ORIGIN_NORTHING, key::PROJ_CENTER_NORTHING];
const SCALE: &[u16] = &[key::PROJ_SCALE_AT_NAT_ORIGIN, key::PROJ_SCALE_AT_CENTER];

/// PROJ's name for the projection method with this code.
fn method_name(code: u16) -> Option<&'static str> {
    Some(match code {
        1 => "tmerc",
        3 => "omerc +no_uoff",
        7 => "merc",
        8 | 9 => "lcc",
        10 => "laea",
        11 => "aea",
        12 => "aeqd",
        13 => "eqdc",
        14 | POLAR_STEREOGRAPHIC => "stere",
        16 => "sterea",
        17 => "eqc",
        18 => "cass",
        19 => "gnom",
        20 => "mill +R_A",
        21 => "ortho",
        22 => "poly",
        23 => "robin",
        24 => "sinu",
        26 => "nzmg",
        27 => "tmerc +axis=wsu",
        28 => "cea",
        9815 => "omerc",
        _ => return None,
    })
}

/// Where a key's values are.
struct Entry {
    count: usize,
    /// The value itself, if it is in the entry.
    offset: u16,
}

pub struct GeoKeys {
    /// A header and then the entries, four numbers each.
    directory: Vec<u16>,
    doubles: Vec<f64>,
    text: String,
}

impl GeoKeys {
    pub fn read(tiff: &mut Tiff) -> Result<Self> {
        Ok(GeoKeys {
            directory: tags::read(tiff, Tag::GeoKeyDirectoryTag, Value::into_u16_vec)?,
            doubles: tags::read(tiff, Tag::GeoDoubleParamsTag, Value::into_f64_vec)?,
            text: tags::read(tiff, Tag::GeoAsciiParamsTag, Value::into_string)?,
        })
    }

    /// A key's entry, if it is stored at `location`.
    fn entry(&self, key: u16, location: u16) -> Option<Entry> {
        let (entries, _) = self.directory.as_chunks();
        for &[id, stored_at, count, offset] in entries.iter().skip(1) {
            if id == key && stored_at == location {
                return Some(Entry { count: count.into(), offset });
            }
        }
        None
    }

    fn code(&self, key: u16) -> Option<u16> {
        let code = self.entry(key, IN_ENTRY)?.offset;
        (code != UNDEFINED && code != USER_DEFINED).then_some(code)
    }

    fn doubles(&self, key: u16) -> Option<&[f64]> {
        let Entry { count, offset } = self.entry(key, IN_DOUBLES)?;
        self.doubles.get(offset.into()..)?.get(..count)
    }

    fn double(&self, key: u16) -> Option<f64> {
        self.doubles(key)?.first().copied()
    }

    fn first_double(&self, keys: &[u16]) -> Option<f64> {
        keys.iter().find_map(|&key| self.double(key))
    }

    /// What follows a label in the citations, where GDAL and ArcGIS put what no key holds.
    fn cited(&self, label: &str) -> Option<&str> {
        self.text.split_once(label)?.1.split('|').next()
    }

    /// Whether the tie point is at a pixel's centre, not its corner.
    pub fn pixel_is_point(&self) -> bool {
        self.code(key::GT_RASTER_TYPE) == Some(PIXEL_IS_POINT)
    }

    /// Goes by an EPSG code, else by the WKT that ArcGIS leaves in the text, else by other keys.
    pub fn crs(&self) -> Result<Option<Crs>> {
        let metres = self.unit(key::PROJ_LINEAR_UNITS, key::PROJ_LINEAR_UNIT_SIZE);
        let code = self.code(key::PROJECTED_CRS);
        if let Some(crs) = code.and_then(|code| Crs::from_epsg(code.into()).ok()) {
            // A unit beside the code overrules that of the code.
            let title = crs.to_string();
            let Some(metres) = metres else { return Ok(Some(crs)) };
            return Ok(crs.in_unit(metres).or_else(|| Some(Crs::unknown(&title, Some(metres)))));
        }
        if let Some(wkt) = self.cited("ESRI PE String = ") {
            return Ok(Some(Crs::from_wkt(wkt)?));
        }
        Ok(match self.code(key::GT_MODEL_TYPE) {
            Some(MODEL_GEOGRAPHIC) => self.geographic(),
            Some(MODEL_PROJECTED) => self.projected(metres.unwrap_or(1.0)),
            _ => None,
        })
    }

    fn geographic(&self) -> Option<Crs> {
        let registered = self.code(key::GEODETIC_CRS).map(|code| Crs::from_epsg(code.into()));
        match registered {
            Some(Ok(crs)) if crs.is_geographic() => Some(crs),
            _ => self.assembled(None, self.degrees_in_unit()),
        }
    }

    /// `None` if the keys say nothing of the projection.
    fn projected(&self, metres: f64) -> Option<Crs> {
        let projection = self.projection(metres);
        if let Some(crs) = projection.and_then(|terms| self.assembled(Some(terms), metres)) {
            return Some(crs);
        }
        let title = match self.code(key::PROJECTED_CRS) {
            Some(code) => format!("EPSG:{code}"),
            None => format!("GeoTIFF method {}", self.code(key::PROJ_METHOD)?),
        };
        Some(Crs::unknown(&title, Some(metres)))
    }

    /// A unit's size in metres or radians, from its code or else as it is stated.
    fn unit(&self, code: u16, size: u16) -> Option<f64> {
        self.code(code).and_then(|code| Crs::unit_size(code.into())).or(self.double(size))
    }

    fn degrees_in_unit(&self) -> f64 {
        let radians = self.unit(key::GEOG_ANGULAR_UNITS, key::GEOG_ANGULAR_UNIT_SIZE);
        radians.map(f64::to_degrees).filter(|size| (size - 1.0).abs() > SAME_ANGLE).unwrap_or(1.0)
    }

    /// The system with this projection and unit, on the datum that the keys state.
    fn assembled(&self, projection: Option<String>, unit: f64) -> Option<Crs> {
        let code = |key| self.code(key).map(u32::from);
        let metres = self.unit(key::GEOG_LINEAR_UNITS, key::GEOG_LINEAR_UNIT_SIZE).unwrap_or(1.0);
        let mut parts = Crs::parts();
        parts.geographic_code = code(key::GEODETIC_CRS);
        parts.datum_code = code(key::GEODETIC_DATUM);
        parts.datum_name = self.cited("Datum = ").unwrap_or_default().to_owned();
        parts.ellipsoid_code = code(key::ELLIPSOID);
        parts.semi_major = self.double(key::ELLIPSOID_SEMI_MAJOR_AXIS).map(|axis| axis * metres);
        parts.semi_minor = self.double(key::ELLIPSOID_SEMI_MINOR_AXIS).map(|axis| axis * metres);
        parts.inverse_flattening = self.double(key::ELLIPSOID_INV_FLATTENING);
        // GDAL writes a wrong number for a meridian in grads, but cites its name.
        let is_paris = self.cited("Primem = ") == Some("Paris");
        parts.meridian_code = code(key::PRIME_MERIDIAN).or(is_paris.then_some(PARIS));
        parts.meridian =
            self.double(key::PRIME_MERIDIAN_LONGITUDE).map(|angle| angle * self.degrees_in_unit());
        parts.to_wgs84 = self.doubles(key::GEOG_TOWGS84).unwrap_or_default().to_vec();
        parts.projection = projection;
        parts.unit = unit;
        parts.build()
    }

    /// The projection in PROJ's terms, if its method is known. `metres` is the length of the unit.
    fn projection(&self, metres: f64) -> Option<String> {
        let code = self.code(key::PROJECTION).unwrap_or(UNDEFINED);
        if UTM_NORTH.contains(&code) {
            return Some(format!("+proj=utm +zone={}", code % 100));
        }
        if UTM_SOUTH.contains(&code) {
            return Some(format!("+proj=utm +zone={} +south", code % 100));
        }
        // PROJ takes these in metres, whatever the unit.
        let [x, y] =
            [EASTING, NORTHING].map(|keys| self.first_double(keys).unwrap_or(0.0) * metres);
        let mut terms = format!("+proj={} +x_0={x} +y_0={y}", self.method_with_angles()?);
        if let Some(scale) = self.first_double(SCALE) {
            terms += &format!(" +k={scale}");
        }
        Some(terms)
    }

    /// The degrees in the unit of the projection's angles. The standard has them in the angular
    /// unit, but older GDAL wrote degrees. A grid defined in grads has round numbers in them.
    fn degrees_in_parameters(&self) -> f64 {
        let unit = self.degrees_in_unit();
        let decimals = |factor: f64| {
            let angles = [LONGITUDE, LATITUDE].map(|keys| self.first_double(keys).unwrap_or(0.0));
            let is_whole = |value: f64| (value - value.round()).abs() < SAME_ANGLE;
            let suffice =
                |&count: &i32| angles.iter().all(|a| is_whole(a * factor * 10f64.powi(count)));
            (0..MOST_DECIMALS).find(suffice).unwrap_or(MOST_DECIMALS)
        };
        if decimals(unit.recip()) < decimals(1.0) { 1.0 } else { unit }
    }

    fn method_with_angles(&self) -> Option<String> {
        let code = self.code(key::PROJ_METHOD)?;
        let method = method_name(code)?;
        let unit = self.degrees_in_parameters();
        let angle = |keys: &[u16]| self.first_double(keys).map(|angle| angle * unit);
        let [lon, lat] = [LONGITUDE, LATITUDE].map(|keys| angle(keys).unwrap_or(0.0));
        let origin = format!("+lon_0={lon} +lat_0={lat}");
        // With no standard parallel, the scale is true at the origin.
        let first = angle(&[key::PROJ_STD_PARALLEL_1]).unwrap_or(lat);
        let second = angle(&[key::PROJ_STD_PARALLEL_2]).unwrap_or(first);
        // The azimuth has a unit of its own.
        let radians =
            self.code(key::GEOG_AZIMUTH_UNITS).and_then(|code| Crs::unit_size(code.into()));
        let azimuth = self.double(key::PROJ_AZIMUTH_ANGLE).unwrap_or(0.0)
            * radians.map_or(1.0, f64::to_degrees);
        let turn = angle(&[key::PROJ_RECTIFIED_GRID_ANGLE]).unwrap_or(azimuth);
        let is_due_east = |angle: f64| (angle / 90.0 - 1.0).abs() < SAME_ANGLE;
        Some(match method {
            "lcc" | "aea" | "eqdc" => format!("{method} {origin} +lat_1={first} +lat_2={second}"),
            "merc" | "cea" if first != 0.0 => format!("{method} +lon_0={lon} +lat_ts={first}"),
            "eqc" => {
                let true_scale = angle(&[key::PROJ_STD_PARALLEL_1]).unwrap_or(0.0);
                format!("eqc {origin} +lat_ts={true_scale}")
            }
            "stere" if code == POLAR_STEREOGRAPHIC => {
                format!("stere +lon_0={lon} +lat_0={} +lat_ts={first}", 90f64.copysign(first))
            }
            // The grids of Switzerland and Hungary are written so.
            "omerc" if is_due_east(azimuth) && is_due_east(turn) => format!("somerc {origin}"),
            "omerc" | "omerc +no_uoff" => {
                format!("{method} +lonc={lon} +lat_0={lat} +alpha={azimuth} +gamma={turn}")
            }
            _ => format!("{method} {origin}"),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The tests give keys by number, so that they check the constants too.
    fn keys(codes: &[(u16, u16)], doubles: &[(u16, f64)]) -> GeoKeys {
        let mut directory = vec![1, 1, 0, (codes.len() + doubles.len()) as u16];
        for &(key, code) in codes {
            directory.extend([key, 0, 1, code]);
        }
        for (&(key, _), offset) in doubles.iter().zip(0..) {
            directory.extend([key, 34736, 1, offset]);
        }
        let doubles = doubles.iter().map(|&(_, value)| value).collect();
        GeoKeys { directory, doubles, text: String::new() }
    }

    fn name(codes: &[(u16, u16)], doubles: &[(u16, f64)]) -> String {
        keys(codes, doubles).crs().unwrap().unwrap().to_string()
    }

    #[test]
    fn a_datum_and_a_zone_give_their_registered_system() {
        assert_eq!(name(&[(1024, 1), (2050, 6230), (3074, 16031)], &[]), "EPSG:23031");
        assert_eq!(name(&[(1024, 1), (2048, 4326), (3074, 16160)], &[]), "EPSG:32760");
        assert_eq!(name(&[(1024, 2), (2050, 6301)], &[]), "EPSG:4301");
    }

    #[test]
    fn an_ellipsoid_is_given_by_its_code_its_flattening_or_else_its_axes() {
        let utm = [(1024, 1), (3074, 16031)];
        assert!(name(&utm, &[(2057, 7.0), (2058, 6.0), (2059, 9.0)]).ends_with("+a=7 +rf=9"));
        assert!(name(&utm, &[(2057, 7.0), (2058, 6.0)]).ends_with("+a=7 +rf=7"));
        let hayford = name(&[utm[0], utm[1], (2056, 7022), (2051, 8906)], &[]);
        assert!(hayford.contains("+a=6378388 +rf=297 +pm=12.45233"), "{hayford}");
    }

    #[test]
    fn the_origin_of_a_grid_in_grads_is_read_as_old_and_new_gdal_wrote_it() {
        for written in [52.0, 46.8] {
            let lambert = name(&[(1024, 1), (2054, 9105), (3075, 9)], &[(3081, written)]);
            let origin = lambert.split(' ').find_map(|term| term.strip_prefix("+lat_0=")).unwrap();
            assert!((origin.parse::<f64>().unwrap() - 46.8).abs() < 1e-9, "{lambert}");
        }
    }

    #[test]
    fn a_unit_overrules_that_of_the_code() {
        assert_eq!(name(&[(3072, 2263), (3076, 9003)], &[]), "EPSG:2263");
        assert!(name(&[(3072, 32631), (3076, 9002)], &[]).contains("+to_meter=0.3048 "));
    }

    #[test]
    fn an_unknown_code_or_method_is_a_plane_whose_name_parses_back() {
        for codes in [[(1024, 1), (3072, 1)], [(1024, 1), (3075, 25)]] {
            assert!(Crs::parse(&name(&codes, &[])).unwrap().is_unknown());
        }
    }

    #[test]
    fn a_registered_code_goes_before_the_parameters() {
        let crs = |codes| keys(codes, &[]).crs().unwrap();
        assert_eq!(crs(&[(1024, 1), (3072, 31370), (3074, 16031)]), Crs::from_epsg(31370).ok());
        assert_eq!(crs(&[(1024, 2), (2048, 32767)]), Some(Crs::wgs84()));
        assert_eq!(crs(&[]), None);
    }
}
