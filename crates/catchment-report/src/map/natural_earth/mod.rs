//! The world's land, lakes and borders, from Natural Earth. `make.py` writes the files.
//!
//! A file is a sequence of lines. Each has the west, south, width and height of its box, the number of
//! bytes that follow, and then the steps to its vertices, the first from the box's corner. All are
//! zigzag varints, and the angles are in steps of 1/500 degree.

use catchment_geometry::{Point, Rect, point};

const STEPS_PER_DEGREE: f64 = 500.0;

pub const LAND: &[u8] = include_bytes!("land.bin");
pub const LAKES: &[u8] = include_bytes!("lakes.bin");
pub const BORDERS: &[u8] = include_bytes!("borders.bin");

fn take_number(bytes: &mut &[u8]) -> Option<i64> {
    let length = bytes.iter().position(|byte| byte & 0x80 == 0)? + 1;
    let groups = bytes.split_off(..length)?.iter().rev();
    let zigzag = groups.fold(0, |number, byte| number << 7 | i64::from(byte & 0x7f));
    Some(zigzag >> 1 ^ -(zigzag & 1))
}

fn take_point(bytes: &mut &[u8]) -> Option<Point> {
    Some(point(take_number(bytes)? as f64, take_number(bytes)? as f64))
}

/// In longitude and latitude, the lines of a file whose boxes are wanted.
pub fn lines(mut file: &[u8], is_wanted: impl Fn(Rect) -> bool) -> Vec<Vec<Point>> {
    let mut lines = Vec::new();
    while let Some(mut at) = take_point(&mut file)
        && let Some(size) = take_point(&mut file)
        && let Some(length) = take_number(&mut file)
        && let Some(mut steps) = file.split_off(..length as usize)
    {
        if is_wanted(Rect::new(at / STEPS_PER_DEGREE, (at + size) / STEPS_PER_DEGREE)) {
            let next = || {
                at = at + take_point(&mut steps)?;
                Some(at / STEPS_PER_DEGREE)
            };
            lines.push(std::iter::from_fn(next).collect());
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use catchment_geometry::ring;

    use super::*;

    fn is_in(file: &[u8], lon: f64, lat: f64) -> bool {
        let rings = lines(file, |_| true);
        rings.iter().map(|ring| ring::winding(ring, point(lon, lat))).sum::<i32>() != 0
    }

    #[test]
    fn known_places_are_on_land_at_sea_or_in_a_lake() {
        // Paris and São Miguel; the Atlantic and the Caspian; Lake Victoria and Nairobi.
        assert!(is_in(LAND, 2.35, 48.86) && is_in(LAND, -25.5, 37.78));
        assert!(!is_in(LAND, -30.0, 45.0) && !is_in(LAND, 51.0, 41.5));
        assert!(is_in(LAKES, 33.0, -1.0) && !is_in(LAKES, 36.8, -1.3));
    }

    #[test]
    fn the_land_is_about_29_percent_of_the_globe() {
        let equal_area = |p: &Point| point(p.x / 360.0, 0.5 * p.y.to_radians().sin());
        let area = |ring: &Vec<Point>| ring::area(&Vec::from_iter(ring.iter().map(equal_area)));
        let share = lines(LAND, |_| true).iter().map(area).sum::<f64>().abs();
        assert!((0.285..0.295).contains(&share), "{share}");
    }
}
