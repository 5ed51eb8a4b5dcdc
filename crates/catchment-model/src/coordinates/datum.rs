//! Geodetic datums, and the Helmert transformations between them.

use catchment_geometry::{Point, point};
use serde::{Deserialize, Serialize};

use super::warning::CoordinateWarning;

/// Ellipsoids are the same if their axes are, within so many metres. Writers round them variously.
const SAME_AXIS: f64 = 0.1;
/// A shift of fewer metres than this is as good anywhere as in its area of use.
const NOTABLE_SHIFT: f64 = 5.0;
/// Each step towards the latitude of a point in space gains over two digits.
const LATITUDE_STEPS: usize = 3;
const ARC_SECONDS_PER_DEGREE: f64 = 3600.0;

/// A longitude, turned to within 180° of `centre`.
pub(super) fn longitude_near(longitude: f64, centre: f64) -> f64 {
    if (longitude - centre).abs() <= 180.0 {
        return longitude;
    }
    longitude - 360.0 * ((longitude - centre) / 360.0).round()
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
pub(super) struct Ellipsoid {
    /// In metres.
    pub semi_major: f64,
    /// Zero for a sphere.
    pub inverse_flattening: f64,
}

impl Ellipsoid {
    pub const WGS84: Self =
        Ellipsoid { semi_major: 6_378_137.0, inverse_flattening: 298.257_223_563 };

    /// `None` if the numbers describe no ellipsoid.
    pub fn new(semi_major: f64, inverse_flattening: f64) -> Option<Self> {
        let is_oblate = inverse_flattening == 0.0 || inverse_flattening > 1.0;
        let is_valid =
            is_oblate && semi_major > 0.0 && (semi_major + inverse_flattening).is_finite();
        is_valid.then_some(Ellipsoid { semi_major, inverse_flattening })
    }

    pub fn with_axes(semi_major: f64, semi_minor: f64) -> Option<Self> {
        let difference = semi_major - semi_minor;
        Ellipsoid::new(semi_major, if difference == 0.0 { 0.0 } else { semi_major / difference })
    }

    pub fn flattening(self) -> f64 {
        if self.inverse_flattening == 0.0 { 0.0 } else { self.inverse_flattening.recip() }
    }

    pub fn eccentricity_squared(self) -> f64 {
        self.flattening() * (2.0 - self.flattening())
    }

    /// The radius of the sphere with the same surface.
    pub fn authalic_radius(self) -> f64 {
        let e = self.eccentricity_squared().sqrt();
        if e == 0.0 {
            return self.semi_major;
        }
        self.semi_major * (0.5 + 0.5 * (1.0 - e * e) * e.atanh() / e).sqrt()
    }

    /// The radius of curvature across the meridian, at a latitude in radians.
    pub fn normal_radius(self, latitude: f64) -> f64 {
        self.semi_major / (1.0 - self.eccentricity_squared() * latitude.sin().powi(2)).sqrt()
    }

    /// The radius of curvature along the meridian, at a latitude in radians.
    pub fn meridian_radius(self, latitude: f64) -> f64 {
        let normal = self.normal_radius(latitude);
        (1.0 - self.eccentricity_squared()) * normal * (normal / self.semi_major).powi(2)
    }

    pub fn is_close_to(self, other: Self) -> bool {
        let semi_minor = |shape: Self| shape.semi_major * (1.0 - shape.flattening());
        (self.semi_major - other.semi_major).abs() < SAME_AXIS
            && (semi_minor(self) - semi_minor(other)).abs() < SAME_AXIS
    }

    pub fn proj_terms(self) -> String {
        if self.inverse_flattening == 0.0 {
            format!("+R={}", self.semi_major)
        } else {
            format!("+a={} +rf={}", self.semi_major, self.inverse_flattening)
        }
    }

    fn geocentric(self, place: Point) -> [f64; 3] {
        let (longitude, latitude) = (place.x.to_radians(), place.y.to_radians());
        let normal = self.normal_radius(latitude);
        let from_axis = normal * latitude.cos();
        let z = normal * (1.0 - self.eccentricity_squared()) * latitude.sin();
        [from_axis * longitude.cos(), from_axis * longitude.sin(), z]
    }

    /// The place on the surface below a point that is near it.
    fn geodetic(self, [x, y, z]: [f64; 3]) -> Point {
        let (from_axis, squared) = (x.hypot(y), self.eccentricity_squared());
        let mut latitude = z.atan2(from_axis * (1.0 - squared));
        for _ in 0..LATITUDE_STEPS {
            let rise = z + squared * self.normal_radius(latitude) * latitude.sin();
            latitude = rise.atan2(from_axis);
        }
        point(y.atan2(x).to_degrees(), latitude.to_degrees())
    }
}

/// A seven-parameter transformation to WGS 84, in the position vector convention.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Serialize)]
pub(super) struct Helmert {
    /// In metres.
    translation: [f64; 3],
    /// In seconds of arc.
    rotation: [f64; 3],
    /// In parts per million.
    scale: f64,
}

impl Helmert {
    /// From up to seven finite numbers, in the order of `TOWGS84`. The rest are zero.
    pub fn new(parameters: &[f64]) -> Option<Self> {
        let mut all = [0.0; 7];
        all.get_mut(..parameters.len())?.copy_from_slice(parameters);
        let [x, y, z, rx, ry, rz, scale] = all;
        let helmert = Helmert { translation: [x, y, z], rotation: [rx, ry, rz], scale };
        all.iter().all(|value| value.is_finite()).then_some(helmert)
    }

    /// The parameters in the order of `TOWGS84`, between commas.
    pub fn listed(&self) -> String {
        let all = self.translation.iter().chain(&self.rotation).chain([&self.scale]);
        all.map(f64::to_string).collect::<Vec<_>>().join(",")
    }

    fn turned(&self, [x, y, z]: [f64; 3], sign: f64) -> [f64; 3] {
        let [rx, ry, rz] = self.rotation.map(|r| (sign * r / ARC_SECONDS_PER_DEGREE).to_radians());
        [x - rz * y + ry * z, y + rz * x - rx * z, z - ry * x + rx * y]
    }

    fn factor(&self) -> f64 {
        1.0 + 1e-6 * self.scale
    }

    fn forward(&self, p: [f64; 3]) -> [f64; 3] {
        let turned = self.turned(p, 1.0);
        [0, 1, 2].map(|axis| self.translation[axis] + self.factor() * turned[axis])
    }

    fn inverse(&self, p: [f64; 3]) -> [f64; 3] {
        self.turned([0, 1, 2].map(|axis| (p[axis] - self.translation[axis]) / self.factor()), -1.0)
    }
}

/// Where a shift holds, in degrees. An east below the west crosses the 180th meridian.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
pub(super) struct AreaOfUse {
    pub west: f64,
    pub south: f64,
    pub east: f64,
    pub north: f64,
}

impl AreaOfUse {
    fn width(&self) -> f64 {
        self.east - self.west + if self.east < self.west { 360.0 } else { 0.0 }
    }

    /// The square of a place's distance from the area, in degrees.
    fn squared_distance(&self, place: Point) -> f64 {
        let middle = self.west + 0.5 * self.width();
        let across = (longitude_near(place.x, middle) - middle).abs() - 0.5 * self.width();
        let up = place.y - place.y.max(self.south).min(self.north);
        across.max(0.0).powi(2) + up * up
    }
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
pub(super) struct Shift {
    pub area: AreaOfUse,
    pub helmert: Helmert,
}

impl Shift {
    pub fn everywhere(helmert: Helmert) -> Self {
        Shift { area: AreaOfUse { west: -180.0, south: -90.0, east: 180.0, north: 90.0 }, helmert }
    }
}

/// What longitudes and latitudes are measured on. Its methods take degrees from Greenwich.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub(super) struct Datum {
    /// Its code in the register.
    pub code: Option<String>,
    pub name: Option<String>,
    pub ellipsoid: Ellipsoid,
    /// The prime meridian, in degrees east of Greenwich.
    pub meridian: f64,
    /// To WGS 84, best first. Empty if none is known.
    pub shifts: Vec<Shift>,
}

impl Datum {
    /// A datum of which only the ellipsoid is known. On that of WGS 84, it is taken to be WGS 84.
    pub fn unnamed(ellipsoid: Ellipsoid) -> Self {
        let mut shifts = Vec::new();
        if ellipsoid.is_close_to(Ellipsoid::WGS84) {
            shifts.push(Shift::everywhere(Helmert::default()));
        }
        Datum { code: None, name: None, ellipsoid, meridian: 0.0, shifts }
    }

    /// The datum with the shift that a file states for it.
    pub fn with_shift(self, helmert: Helmert) -> Self {
        Datum { code: None, shifts: vec![Shift::everywhere(helmert)], ..self }
    }

    /// The ellipsoid for distances. A sphere is only a projection's stand-in for the Earth.
    pub fn surface(&self) -> Ellipsoid {
        if self.ellipsoid.flattening() == 0.0 { Ellipsoid::WGS84 } else { self.ellipsoid }
    }

    /// The shift with the largest area, for a definition that has room for one only.
    pub fn widest_shift(&self) -> Option<&Shift> {
        let size = |shift: &Shift| shift.area.width() * (shift.area.north - shift.area.south);
        self.shifts.iter().rev().max_by(|a, b| size(a).total_cmp(&size(b)))
    }

    /// The first shift whose area holds the place, or else the nearest.
    fn shift_at(&self, place: Point) -> Option<&Shift> {
        let distance = |shift: &Shift| shift.area.squared_distance(place);
        self.shifts.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    /// Whether the two are one datum, as far as their definitions tell.
    pub fn is_same(&self, other: &Datum) -> bool {
        let is_alike = match (&self.name, &other.name) {
            (Some(name), Some(other_name)) => name == other_name,
            _ => self.shifts == other.shifts,
        };
        is_alike && self.ellipsoid.is_close_to(other.ellipsoid)
    }

    /// A place of this datum on `target`, by way of WGS 84. The longitude is not wrapped.
    ///
    /// A datum with no shift is taken to be the other if they share an ellipsoid, and else WGS 84.
    pub fn convert(&self, place: Point, target: &Datum) -> Point {
        if self.is_same(target) {
            return place;
        }
        let (from, to) = (self.shift_at(place), target.shift_at(place));
        if self.ellipsoid.is_close_to(target.ellipsoid) && (from.is_none() || to.is_none()) {
            return place;
        }
        let link = |datum: &Datum, shift: Option<&Shift>| match shift {
            Some(shift) => (datum.ellipsoid, shift.helmert),
            None => (Ellipsoid::WGS84, Helmert::default()),
        };
        let ((old_shape, outward), (new_shape, inward)) = (link(self, from), link(target, to));
        if outward == inward && old_shape.is_close_to(new_shape) {
            return place;
        }
        let moved =
            new_shape.geodetic(inward.inverse(outward.forward(old_shape.geocentric(place))));
        point(longitude_near(moved.x, place.x), moved.y)
    }

    /// A warning, unless its shift to WGS 84 is known at this place.
    pub fn shift_warning(&self, place: Point) -> Option<CoordinateWarning> {
        let Some(shift) = self.shift_at(place) else {
            return Some(CoordinateWarning::NoDatumShift { datum: self.name.clone() });
        };
        let is_notable = shift.helmert.translation.iter().any(|part| part.abs() > NOTABLE_SHIFT);
        if is_notable && shift.area.squared_distance(place) > 0.0 {
            let datum = self.name.clone().unwrap_or_default();
            return Some(CoordinateWarning::DatumShiftFromElsewhere { datum, place });
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn a_helmert_transformation_gives_the_example_of_guidance_note_7_2() {
        let wgs72 = Helmert::new(&[0.0, 0.0, 4.5, 0.0, 0.0, 0.554, 0.219]).unwrap();
        let (before, after) =
            ([3_657_660.66, 255_768.55, 5_201_382.11], [3_657_660.78, 255_778.43, 5_201_387.75]);
        assert_abs_diff_eq!(wgs72.forward(before)[..], after[..], epsilon = 0.01);
        assert_abs_diff_eq!(wgs72.inverse(after)[..], before[..], epsilon = 0.01);
    }

    #[test]
    fn an_area_of_use_may_cross_the_180th_meridian() {
        let area = AreaOfUse { west: 170.0, south: 50.0, east: -160.0, north: 60.0 };
        assert_eq!(area.squared_distance(point(-170.0, 55.0)), 0.0);
        assert_eq!(area.squared_distance(point(-157.0, 46.0)), 25.0);
    }
}
