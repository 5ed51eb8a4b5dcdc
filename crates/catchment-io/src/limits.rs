//! The largest inputs that are read. Anything beyond them is refused before memory is set aside.

/// Pixels read from one raster. With a region, only those in its bounding box count.
pub const PIXELS: usize = 1_000_000_000;

/// Rows of a table, or features of a layer.
pub const ROWS: usize = 100_000_000;

/// Bytes in a file that is read whole, as all but GeoTIFF and GeoPackage are.
pub const FILE_BYTES: u64 = 8_000_000_000;

/// The error in distances, as a share, beyond which an extent is too large for a plane.
pub const DISTORTION: f64 = 0.15;
