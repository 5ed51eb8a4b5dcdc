//! The projections that proj4rs lacks, or does not carry past the edge of the map.
//!
//! The formulas are those of Snyder's *Map Projections: A Working Manual*, IOGP's Guidance Note
//! 7-2, and Land Information New Zealand's definition of the New Zealand Map Grid.

use std::f64::consts::{FRAC_PI_2, PI, SQRT_2};

use catchment_geometry::{Point, Vector, point};

use super::Terms;
use crate::coordinates::datum::Ellipsoid;

/// Mollweide's map is carried on to so many radians from its middle, since the corner of a raster
/// of New Zealand or Alaska is off the globe.
const MOLLWEIDE_REACH: f64 = 1.5 * PI;
/// Newton's method ends at a step of so many radians, or fails after so many steps.
const CONVERGED: f64 = 1e-13;
const MAX_STEPS: usize = 60;
/// Its longest step, and the step of its difference quotients, in radians.
const LONGEST_STEP: f64 = 0.5;
const DIFFERENCE_STEP: f64 = 1e-7;

/// The New Zealand Map Grid's series for isometric latitude, in units of 100,000 seconds of arc.
const NZMG_LATITUDE_UNIT: f64 = 1e5 / 3600.0 * PI / 180.0;
const NZMG_LATITUDE: [f64; 10] = [
    0.639_917_507_3,
    -0.135_879_761_3,
    0.063_294_409,
    -0.025_268_53,
    0.011_787_9,
    -0.005_516_1,
    0.002_690_6,
    -0.001_333,
    0.000_67,
    -0.000_34,
];
/// Its complex polynomial, as real and imaginary parts.
const NZMG_PLANE: [[f64; 2]; 6] = [
    [0.755_785_322_8, 0.0],
    [0.249_204_646, 0.003_371_507],
    [-0.001_541_739, 0.041_058_56],
    [-0.101_629_07, 0.017_276_09],
    [-0.266_234_89, -0.362_492_18],
    [-0.687_098_3, -1.165_196_7],
];

#[derive(Clone, Copy)]
enum Method {
    WebMercator,
    Mollweide,
    EckertIv,
    WinkelTripel { parallel_cosine: f64 },
    NewZealandMapGrid,
    ColombiaUrban { height: f64 },
}

/// A projection of radians to metres.
pub struct Formula {
    method: Method,
    ellipsoid: Ellipsoid,
    /// In radians.
    origin: Point,
    false_origin: Point,
}

impl Formula {
    /// `None` unless the method is one of these.
    pub fn new(terms: &Terms, ellipsoid: Ellipsoid) -> Option<Self> {
        let number = |name| terms.number_or(name, 0.0);
        let method = match terms.method() {
            "webmerc" => Method::WebMercator,
            "moll" => Method::Mollweide,
            "eck4" => Method::EckertIv,
            "wintri" => {
                let parallel = terms.number_or("lat_1", FRAC_PI_2.recip().acos().to_degrees())?;
                Method::WinkelTripel { parallel_cosine: parallel.to_radians().cos() }
            }
            "nzmg" => Method::NewZealandMapGrid,
            "col_urban" => Method::ColombiaUrban { height: number("h_0")? },
            _ => return None,
        };
        let (origin, false_origin) = match method {
            Method::NewZealandMapGrid => (point(173.0, -41.0), point(2_510_000.0, 6_023_150.0)),
            _ => (point(number("lon_0")?, number("lat_0")?), point(number("x_0")?, number("y_0")?)),
        };
        Some(Formula { method, ellipsoid, origin: origin * 1f64.to_radians(), false_origin })
    }

    pub fn central_meridian(&self) -> f64 {
        self.origin.x
    }

    pub fn forward(&self, place: Point) -> Option<Point> {
        if place.y.abs() > FRAC_PI_2 + CONVERGED {
            return None;
        }
        let scaled = self.scaled(point(place.x - self.origin.x, place.y));
        Some(self.false_origin + scaled * self.ellipsoid.semi_major)
    }

    pub fn inverse(&self, p: Point) -> Option<Point> {
        let p = (p - self.false_origin) / self.ellipsoid.semi_major;
        let place = match self.method {
            Method::WebMercator => point(p.x, p.y.sinh().atan()),
            Method::Mollweide => {
                let angle = (p.y / SQRT_2).asin();
                let longitude = PI * p.x / (2.0 * SQRT_2 * angle.cos());
                let latitude = ((2.0 * angle + (2.0 * angle).sin()) / PI).asin();
                (longitude.abs() <= MOLLWEIDE_REACH).then_some(point(longitude, latitude))?
            }
            _ => self.solved_for(p)?,
        };
        Some(point(place.x + self.origin.x, place.y))
    }

    /// The projection in units of the semi-major axis, of a longitude from the central meridian.
    fn scaled(&self, place: Point) -> Point {
        let Point { x: longitude, y: latitude } = place;
        match self.method {
            Method::WebMercator => point(longitude, latitude.tan().asinh()),
            Method::Mollweide => {
                let angle = auxiliary_angle(latitude, 0.0);
                point(2.0 * longitude / PI * angle.cos(), angle.sin()) * SQRT_2
            }
            Method::EckertIv => {
                let angle = auxiliary_angle(latitude, 2.0);
                point(longitude * (1.0 + angle.cos()), PI * angle.sin())
                    * (2.0 / (PI * (4.0 + PI)).sqrt())
            }
            Method::WinkelTripel { parallel_cosine } => {
                let half = 0.5 * longitude;
                let arc = (latitude.cos() * half.cos()).acos();
                let stretch = if arc == 0.0 { 1.0 } else { arc / arc.sin() };
                let aitoff = point(2.0 * latitude.cos() * half.sin(), latitude.sin()) * stretch;
                (aitoff + point(longitude * parallel_cosine, latitude)) * 0.5
            }
            Method::NewZealandMapGrid => new_zealand(longitude, latitude - self.origin.y),
            Method::ColombiaUrban { height } => self.colombia_urban(place, height),
        }
    }

    fn colombia_urban(&self, place: Point, height: f64) -> Point {
        let (shape, origin) = (self.ellipsoid, self.origin.y);
        let (normal, meridian) = (shape.normal_radius(origin), shape.meridian_radius(origin));
        let along_parallel = shape.normal_radius(place.y) * place.y.cos() * place.x;
        let bend = origin.tan() * along_parallel.powi(2) / (2.0 * normal);
        let east = along_parallel * (1.0 + height / normal);
        let north = (meridian * (place.y - origin) + bend)
            * (1.0 + height / shape.meridian_radius(origin.midpoint(place.y)));
        point(east, north) / shape.semi_major
    }

    /// The inverse of `scaled`, by Newton's method from the origin.
    fn solved_for(&self, target: Point) -> Option<Point> {
        let mut place = point(0.0, self.origin.y);
        for _ in 0..MAX_STEPS {
            let here = self.scaled(place);
            let slope = |step: Point| (self.scaled(place + step) - here) / DIFFERENCE_STEP;
            let east = slope(point(DIFFERENCE_STEP, 0.0));
            let north = slope(point(0.0, DIFFERENCE_STEP));
            let miss = target - here;
            let step = point(miss.cross(north), east.cross(miss)) / east.cross(north);
            place = place + step * (LONGEST_STEP / step.norm()).min(1.0);
            if step.norm() < CONVERGED {
                return (place.x.abs() <= PI && place.y.abs() <= FRAC_PI_2).then_some(place);
            }
        }
        None
    }
}

/// The θ with θ + sin θ (cos θ + c) = (π/2 + c) sin φ, where c is 0 for Mollweide and 2 for Eckert.
fn auxiliary_angle(latitude: f64, c: f64) -> f64 {
    let target = (FRAC_PI_2 + c) * latitude.sin();
    // The left side is concave, so from zero Newton's method never overshoots.
    let mut angle = 0.0_f64;
    for _ in 0..MAX_STEPS {
        let (sin, cos) = angle.sin_cos();
        let step = (target - angle - sin * (cos + c)) / (cos * (2.0 * cos + c));
        angle += step;
        if step * latitude.signum() < CONVERGED {
            break;
        }
    }
    angle
}

/// The New Zealand Map Grid, from radians east and north of its origin.
fn new_zealand(east: f64, north: f64) -> Point {
    let north = north / NZMG_LATITUDE_UNIT;
    let isometric = NZMG_LATITUDE.iter().rev().fold(0.0, |sum, term| (sum + term) * north);
    let (mut real, mut imaginary) = (0.0, 0.0);
    for [term_real, term_imaginary] in NZMG_PLANE.iter().rev() {
        let (a, b) = (real + term_real, imaginary + term_imaginary);
        (real, imaginary) = (a * isometric - b * east, a * east + b * isometric);
    }
    point(imaginary, real)
}
