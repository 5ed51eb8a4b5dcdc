//! Map projections: from longitude and latitude to metres on the same datum, and back.

mod formulas;
mod terms;

use std::sync::LazyLock;

use catchment_geometry::{Point, Vector, point};
use proj4rs::Proj;
use proj4rs::adaptors::transform_xy;

use super::datum::Ellipsoid;
use formulas::Formula;
pub use terms::Terms;

/// Terms that would change the result, and that nothing here obeys.
const UNSUPPORTED_TERMS: [&str; 7] = ["R_V", "R_a", "R_g", "R_h", "R_lat_a", "R_lat_g", "geoc"];
/// A point is off the map if the way to the globe and back moves it by more metres than this.
const LARGEST_ROUND_TRIP: f64 = 1000.0;

/// With no datum, so that proj4rs shifts nothing.
static RADIANS: LazyLock<Proj> =
    LazyLock::new(|| Proj::from_proj_string("+proj=longlat +R=1").expect("a fixed definition"));

/// A projection of degrees to metres. Longitudes are never wrapped, so that it is continuous.
pub struct MapProjection {
    engine: Engine,
    /// Where x and y increase to, as unit vectors of east and north.
    axes: [Point; 2],
}

enum Engine {
    Library(Box<Proj>),
    Formula(Formula),
}

impl MapProjection {
    /// `None` if the method or a parameter is not supported.
    pub fn new(terms: &Terms, mut ellipsoid: Ellipsoid) -> Option<Self> {
        if UNSUPPORTED_TERMS.iter().any(|name| terms.get(name).is_some()) {
            return None;
        }
        let mut terms = terms.clone();
        if let Some(radius) = terms.take("R") {
            ellipsoid = Ellipsoid::new(radius.parse().ok()?, 0.0)?;
        } else if terms.take("R_A").is_some() {
            ellipsoid = Ellipsoid::new(ellipsoid.authalic_radius(), 0.0)?;
        }
        let axes = axes(terms.take("axis").as_deref().unwrap_or("enu"))?;
        let engine = match Formula::new(&terms, ellipsoid) {
            Some(formula) => Engine::Formula(formula),
            None => {
                let definition = format!("{terms} {} +over", ellipsoid.proj_terms());
                let proj = Proj::from_proj_string(&definition).ok()?;
                if proj.is_latlong() || proj.is_geocent() || !proj.has_inverse() {
                    return None;
                }
                Engine::Library(Box::new(proj))
            }
        };
        Some(MapProjection { engine, axes })
    }

    /// In degrees.
    pub fn central_meridian(&self) -> f64 {
        match &self.engine {
            Engine::Library(proj) => proj.longitude_of_origin().to_degrees(),
            Engine::Formula(formula) => formula.central_meridian().to_degrees(),
        }
    }

    /// `None` if the place is not on the map.
    pub fn forward(&self, place: Point) -> Option<Point> {
        let radians = place * 1f64.to_radians();
        let p = match &self.engine {
            Engine::Library(proj) => transform(&RADIANS, proj, radians)?,
            Engine::Formula(formula) => finite(formula.forward(radians)?)?,
        };
        Some(point(self.axes[0].dot(p), self.axes[1].dot(p)))
    }

    /// `None` if the point is not on the map.
    pub fn inverse(&self, p: Point) -> Option<Point> {
        let p = self.axes[0] * p.x + self.axes[1] * p.y;
        let radians = match &self.engine {
            Engine::Library(proj) => corrected_inverse(proj, p)?,
            Engine::Formula(formula) => finite(formula.inverse(p)?)?,
        };
        Some(radians * 1f64.to_degrees())
    }
}

/// The directions that PROJ's `axis` spells, as in `wsu` for west, south and up.
fn axes(letters: &str) -> Option<[Point; 2]> {
    let direction = |index: usize| match letters.as_bytes().get(index)? {
        b'e' => Some(point(1.0, 0.0)),
        b'w' => Some(point(-1.0, 0.0)),
        b'n' => Some(point(0.0, 1.0)),
        b's' => Some(point(0.0, -1.0)),
        _ => None,
    };
    Some([direction(0)?, direction(1)?]).filter(|[x, y]| x.dot(*y) == 0.0)
}

fn finite(p: Point) -> Option<Point> {
    (p.x + p.y).is_finite().then_some(p)
}

fn transform(from: &Proj, to: &Proj, p: Point) -> Option<Point> {
    finite(transform_xy(from, to, p.x, p.y).ok()?.into())
}

/// Many inverses are truncated series, so this corrects them by the error of a round trip.
fn corrected_inverse(proj: &Proj, p: Point) -> Option<Point> {
    let first = transform(proj, &RADIANS, p)?;
    let error = transform(&RADIANS, proj, first)? - p;
    if error.norm() > LARGEST_ROUND_TRIP {
        return None;
    }
    transform(proj, &RADIANS, p - error).or(Some(first))
}
