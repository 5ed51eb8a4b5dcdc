//! Points, their vector algebra, and the range of their coordinates.

use crate::GeometryError;

/// A position in the plane, or the offset between two.
pub type Point = geo::Coord<f64>;

/// The largest coordinate accepted, which keeps fourth powers of lengths finite.
pub const MAX_COORDINATE: f64 = 1e30;

/// The point `(x, y)`.
#[inline]
pub const fn point(x: f64, y: f64) -> Point {
    Point { x, y }
}

/// Checks that every coordinate is finite and within [`MAX_COORDINATE`].
///
/// # Errors
///
/// [`GeometryError::BadCoordinate`] for the first point that is not.
pub fn check_points(points: impl IntoIterator<Item = Point>) -> Result<(), GeometryError> {
    let usable = |p: &Point| p.x.abs() <= MAX_COORDINATE && p.y.abs() <= MAX_COORDINATE;
    match points.into_iter().enumerate().find(|(_, p)| !usable(p)) {
        Some((index, p)) => Err(GeometryError::BadCoordinate { index, x: p.x, y: p.y }),
        None => Ok(()),
    }
}

/// Whether fourth powers of a point's coordinates are finite.
///
/// Queries use this looser test, since margins and offsets can go a little beyond
/// [`MAX_COORDINATE`].
#[doc(hidden)]
#[inline]
pub fn is_computable(p: Point) -> bool {
    const LIMIT: f64 = MAX_COORDINATE * MAX_COORDINATE;
    p.x.abs() <= LIMIT && p.y.abs() <= LIMIT
}

/// Vector algebra on a [`Point`].
pub trait Vector: Copy {
    /// The scalar product.
    fn dot(self, other: Self) -> f64;
    /// Twice the signed area of the triangle from the origin; positive for a left turn.
    fn cross(self, other: Self) -> f64;
    /// The vector turned a quarter clockwise: outwards, on a counter-clockwise ring.
    fn right(self) -> Self;
    /// The point that lies a fraction `t` of the way to `other`.
    fn lerp(self, other: Self, t: f64) -> Self;

    /// The squared Euclidean length.
    #[inline]
    fn norm_squared(self) -> f64 {
        self.dot(self)
    }

    /// The Euclidean length.
    #[inline]
    fn norm(self) -> f64 {
        self.dot(self).sqrt()
    }
}

impl Vector for Point {
    #[inline]
    fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    #[inline]
    fn cross(self, other: Self) -> f64 {
        self.x * other.y - self.y * other.x
    }

    #[inline]
    fn right(self) -> Self {
        point(self.y, -self.x)
    }

    #[inline]
    fn lerp(self, other: Self, t: f64) -> Self {
        self + (other - self) * t
    }
}
