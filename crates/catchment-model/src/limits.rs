//! The largest data that is accepted.

/// Pixels of one raster. With a region, only those in its bounding box count.
pub const PIXELS: usize = 1_000_000_000;

/// The error in distances, as a share, beyond which an extent is too large for a plane.
pub const DISTORTION: f64 = 0.15;
