//! A cylindrical equal-area projection (Behrmann's), for data that no local plane can hold.
//!
//! It keeps areas, so demand in zones is spread as it should be, and it serves for maps. Its
//! distances mean nothing.

use catchment_geometry::{Point, point};

use super::datum::{Ellipsoid, longitude_near};

/// The cosine of the latitude where shapes are true.
const STANDARD_COSINE: f64 = 0.866_025_403_784_438_6;
/// Longitudes up to so far from the middle are kept as they are, so that both edges of a world map
/// stay apart.
const HALF_TURN_AND_MORE: f64 = 181.0;
/// Each of these steps of the inverse gains more than two digits.
const ITERATIONS: usize = 8;

/// The area from the equator to the latitude of this sine, over that sine, in squared radii.
fn area_factor(ellipsoid: Ellipsoid, sine: f64) -> f64 {
    let squared = ellipsoid.eccentricity_squared();
    let product = squared.sqrt() * sine;
    let ratio = if product == 0.0 { 1.0 } else { product.atanh() / product };
    0.5 * (1.0 - squared) * (1.0 / (1.0 - product * product) + ratio)
}

pub fn forward(ellipsoid: Ellipsoid, middle: f64, place: Point) -> Point {
    let is_near = (place.x - middle).abs() <= HALF_TURN_AND_MORE;
    let longitude = if is_near { place.x } else { longitude_near(place.x, middle) };
    let sine = place.y.to_radians().sin();
    let y = sine * area_factor(ellipsoid, sine) / STANDARD_COSINE;
    point((longitude - middle).to_radians() * STANDARD_COSINE, y) * ellipsoid.semi_major
}

pub fn inverse(ellipsoid: Ellipsoid, middle: f64, p: Point) -> Point {
    let p = p / ellipsoid.semi_major;
    let mut sine = 0.0;
    for _ in 0..ITERATIONS {
        sine = (p.y * STANDARD_COSINE / area_factor(ellipsoid, sine)).clamp(-1.0, 1.0);
    }
    point(middle + (p.x / STANDARD_COSINE).to_degrees(), sine.asin().to_degrees())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_map_has_the_earths_area_and_a_way_back() {
        let project = |x, y| forward(Ellipsoid::WGS84, 0.0, point(x, y));
        let size = project(180.0, 90.0) - project(-180.0, -90.0);
        assert!((size.x * size.y / 5.100_656_217e14 - 1.0).abs() < 1e-9);
        for (x, y) in [(-180.0, -89.0), (12.5, 0.0), (179.0, 47.3)] {
            let back = inverse(Ellipsoid::WGS84, 0.0, project(x, y));
            assert!((back.x - x).abs() < 1e-11 && (back.y - y).abs() < 1e-11);
        }
    }
}
