//! The built-in register of EPSG's and Esri's systems. `make.py` writes its tables.
//!
//! | Table | Columns |
//! |---|---|
//! | `systems.tsv` | The unit in metres or degrees; the projection; `system:datum` for each user |
//! | `datums.tsv` | Code; name; other names; semi-major axis; inverse flattening; meridian; shifts |
//! | `codes.tsv` | A kind and a code; its numbers |
//!
//! A shift is its area's west, south, east and north, then its parameters less trailing zeros. A
//! run looks up few systems, so the text is searched as it is.

use super::crs::Form;
use super::datum::{AreaOfUse, Datum, Ellipsoid, Helmert, Shift};
use super::map_projection::Terms;

const SYSTEMS: &str = include_str!("systems.tsv");
const DATUMS: &str = include_str!("datums.tsv");
const CODES: &str = include_str!("codes.tsv");

pub const WGS84_DATUM: &str = "6326";
/// How the names that stand for no particular datum begin.
const NO_NAMES: [&str; 5] = ["unknown", "unnamed", "notspecified", "userdefined", "custom"];
/// Prime meridians are the same within so many degrees.
const SAME_MERIDIAN: f64 = 1e-6;

/// The cells of each row, after the line of credit.
fn rows<const N: usize>(table: &'static str) -> impl Iterator<Item = [&'static str; N]> {
    table.lines().skip(1).map(|line| {
        let mut cells = line.split('\t');
        std::array::from_fn(|_| cells.next().unwrap_or_default())
    })
}

fn numbers(cell: &str) -> Option<Vec<f64>> {
    cell.split(' ').map(|word| word.parse().ok()).collect()
}

fn fact(kind: &str, code: u32) -> Option<&'static str> {
    let wanted = format!("{kind} {code}");
    rows(CODES).find(|&[key, _]| key == wanted).map(|[_, value]| value)
}

/// The horizontal part of a compound system.
pub fn horizontal(code: u32) -> Option<u32> {
    fact("compound", code)?.parse().ok()
}

/// A unit's size in metres or radians.
pub fn unit(code: u32) -> Option<f64> {
    fact("unit", code)?.parse().ok()
}

/// A prime meridian's degrees east of Greenwich.
pub fn meridian(code: u32) -> Option<f64> {
    fact("meridian", code)?.parse().ok()
}

pub fn ellipsoid(code: u32) -> Option<Ellipsoid> {
    let (semi_major, inverse_flattening) = fact("ellipsoid", code)?.split_once(' ')?;
    Ellipsoid::new(semi_major.parse().ok()?, inverse_flattening.parse().ok()?)
}

/// The system of a state plane zone with this FIPS number, on `nad27` or `nad83`.
pub fn state_plane(datum: &str, zone: u32) -> Option<u32> {
    fact(datum, zone)?.parse().ok()
}

pub fn system(code: u32) -> Option<Form> {
    let start = format!("{code}:");
    for [unit, projection, users] in rows(SYSTEMS) {
        if let Some(own) = users.split(' ').find_map(|user| user.strip_prefix(&start)) {
            let terms = Terms::parse(&format!("proj={projection}"));
            return Some(Form::new(datum(own)?, terms, unit.parse().ok()?));
        }
    }
    None
}

/// The lowest code of a system whose entry has just this datum, projection and unit.
pub fn code_of(datum: &Datum, terms: &Terms, unit: f64) -> Option<u32> {
    let end = format!(":{}", datum.code.as_ref()?);
    let [_, _, users] = rows(SYSTEMS).find(|&[size, projection, _]| {
        size.parse() == Ok(unit)
            && projection.starts_with(terms.method())
            && Terms::parse(&format!("proj={projection}")) == *terms
    })?;
    users.split(' ').filter_map(|user| user.strip_suffix(&end)?.parse().ok()).min()
}

pub fn datum(code: &str) -> Option<Datum> {
    rows(DATUMS).find(|row| row[0] == code).and_then(datum_of_row)
}

/// The datum that a file describes by these facts. Its code or name counts only if the ellipsoid
/// is that datum's too.
pub fn described_datum(code: Option<&str>, name: &str, shape: Ellipsoid, meridian: f64) -> Datum {
    let key = datum_key(name);
    let has_name = |row: &[&str; 7]| {
        let [_, name, others, ..] = *row;
        !key.is_empty() && (datum_key(name) == key || others.split(' ').any(|other| other == key))
    };
    let by_code = code.and_then(datum).into_iter();
    let known = by_code
        .chain(rows(DATUMS).filter(has_name).filter_map(datum_of_row))
        .filter(|known| known.ellipsoid.is_close_to(shape))
        .min_by_key(|known| (known.meridian - meridian).abs() > SAME_MERIDIAN);
    match known {
        Some(known) if (known.meridian - meridian).abs() <= SAME_MERIDIAN => known,
        Some(known) => Datum { code: None, meridian, ..known },
        None if is_no_name(&key) => Datum { meridian, ..Datum::unnamed(shape) },
        None => {
            let name = Some(name.to_owned());
            Datum { code: None, name, ellipsoid: shape, meridian, shifts: Vec::new() }
        }
    }
}

fn datum_of_row(row: [&str; 7]) -> Option<Datum> {
    let [code, name, _, semi_major, inverse_flattening, meridian, shifts] = row;
    let ellipsoid = Ellipsoid::new(semi_major.parse().ok()?, inverse_flattening.parse().ok()?)?;
    let (code, meridian) = (Some(code.to_owned()), meridian.parse().ok()?);
    if is_no_name(&datum_key(name)) {
        return Some(Datum { code, meridian, ..Datum::unnamed(ellipsoid) });
    }
    let shifts = shifts.split_terminator(';').map(shift).collect::<Option<_>>()?;
    Some(Datum { code, name: Some(name.to_owned()), ellipsoid, meridian, shifts })
}

fn shift(cell: &str) -> Option<Shift> {
    let numbers = numbers(cell)?;
    let (&[west, south, east, north], parameters) = numbers.split_first_chunk()?;
    Some(Shift { area: AreaOfUse { west, south, east, north }, helmert: Helmert::new(parameters)? })
}

/// A name in lower-case letters and digits, on which the dialects of well-known text agree.
pub fn simplified(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}

fn datum_key(name: &str) -> String {
    let key = simplified(name.strip_prefix("D_").or(name.strip_prefix("d_")).unwrap_or(name));
    key.trim_end_matches("ensemble").to_owned()
}

fn is_no_name(key: &str) -> bool {
    key.is_empty() || NO_NAMES.iter().any(|start| key.starts_with(start))
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn every_row_can_be_read_and_every_system_has_its_datum() {
        let mut datums = HashSet::new();
        for row in rows(DATUMS) {
            assert!(datum_of_row(row).is_some() && datums.insert(row[0]), "{row:?}");
        }
        for [unit, _, users] in rows(SYSTEMS) {
            assert!(unit.parse::<f64>().unwrap() > 0.0);
            for user in users.split(' ') {
                assert!(datums.contains(user.split_once(':').unwrap().1), "{user}");
            }
        }
    }

    #[test]
    fn a_name_counts_only_on_its_own_ellipsoid() {
        let airy = ellipsoid(7001).unwrap();
        let british = described_datum(None, "D_OSGB_1936", airy, 0.0);
        // The Ordnance Survey's Helmert transformation starts with a shift of 446.448 m.
        assert!(british.widest_shift().unwrap().helmert.listed().starts_with("446.448,"));
        assert_eq!(described_datum(None, "D_OSGB_1936", Ellipsoid::WGS84, 0.0).shifts, []);
    }
}
