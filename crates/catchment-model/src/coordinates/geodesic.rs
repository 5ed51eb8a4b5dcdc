//! Distances on the ellipsoid, by Lambert's formula (1942).

use catchment_geometry::{Point, point};
use serde::{Deserialize, Serialize};

use super::crs::Crs;

/// A place as a unit vector on the auxiliary sphere, whose latitudes are the reduced ones.
pub(crate) type UnitVector = [f64; 3];

/// An ellipsoid, for measuring between many places.
///
/// Distances are right to 2e-6 up to 10,000 km, and to 0.2% between opposite places.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Globe {
    semi_major: f64,
    flattening: f64,
}

fn squared_norm(vector: [f64; 3]) -> f64 {
    vector.iter().map(|part| part * part).sum()
}

impl Globe {
    pub fn of(crs: &Crs) -> Self {
        let surface = crs.surface();
        Globe { semi_major: surface.semi_major, flattening: surface.flattening() }
    }

    /// Of a longitude and latitude.
    pub fn vector(self, place: Point) -> UnitVector {
        let (sin_lon, cos_lon) = place.x.to_radians().sin_cos();
        let (sin_lat, cos_lat) = place.y.to_radians().sin_cos();
        let z = (1.0 - self.flattening) * sin_lat;
        [cos_lat * cos_lon, cos_lat * sin_lon, z].map(|part| part / cos_lat.hypot(z))
    }

    /// The way back.
    pub fn place(self, [x, y, z]: UnitVector) -> Point {
        point(y.atan2(x).to_degrees(), z.atan2((1.0 - self.flattening) * x.hypot(y)).to_degrees())
    }

    /// In metres.
    #[inline]
    pub fn distance(self, a: UnitVector, b: UnitVector) -> f64 {
        let (sum, difference) = ([0, 1, 2].map(|k| a[k] + b[k]), [0, 1, 2].map(|k| a[k] - b[k]));
        // These are four times the squared cosine and sine of half the angle.
        let (along, across) = (squared_norm(sum), squared_norm(difference));
        let angle = 2.0 * (across / along).sqrt().atan();
        let sine = 0.5 * (along * across).sqrt();
        let share = |part: f64, whole: f64| part * part / whole.max(f64::MIN_POSITIVE);
        let correction =
            (angle - sine) * share(sum[2], along) + (angle + sine) * share(difference[2], across);
        self.semi_major * (angle - 0.5 * self.flattening * correction)
    }

    /// No two places are nearer than this if their vectors are at least this `offset` apart.
    #[inline]
    pub fn at_least(self, offset: [f64; 3]) -> f64 {
        // The first terms of the series for an arc from its chord.
        let squared = squared_norm(offset);
        self.semi_major * (1.0 - self.flattening) * squared.sqrt() * (1.0 + squared / 24.0)
    }
}

#[cfg(test)]
mod tests {
    use geo::{Distance, Geodesic};
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64Mcg;

    use super::*;

    #[test]
    fn it_agrees_with_karneys_method() {
        let globe = Globe::of(&Crs::wgs84());
        let rng = &mut Pcg64Mcg::seed_from_u64(1);
        for round in 0..3000 {
            let a = point(rng.random_range(-180.0..180.0), rng.random_range(-89.0..89.0));
            let nudge = point(rng.random_range(-0.1..0.1), rng.random_range(-0.1..0.1));
            let anywhere = point(rng.random_range(-180.0..180.0), rng.random_range(-90.0..90.0));
            let b = [a + nudge, anywhere, point(a.x + 180.0, -a.y) + nudge][round % 3];
            let (u, v) = (globe.vector(a), globe.vector(b));
            let exact = Geodesic.distance(geo::Point(a), geo::Point(b));
            let error = (globe.distance(u, v) / exact - 1.0).abs();
            assert!(error < if exact < 1e7 { 2e-6 } else { 2e-3 }, "{a:?} {b:?} {error}");
            assert!(globe.at_least([0, 1, 2].map(|k| u[k] - v[k])) <= globe.distance(u, v));
            assert!((globe.place(u).y - a.y).abs() < 1e-12 && globe.distance(u, u) == 0.0);
        }
    }
}
