//! The largest inputs that are read. Anything beyond them is refused before memory is set aside.

pub use catchment_model::limits::{DISTORTION, PIXELS};

/// Rows of a table, or features of a layer.
pub const ROWS: usize = 100_000_000;

/// Bytes in a file that is read whole, as all but GeoTIFF and GeoPackage are, and in anything that
/// is unpacked.
pub const FILE_BYTES: u64 = 8_000_000_000;
