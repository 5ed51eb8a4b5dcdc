//! Choosing between a projected system's own plane and a local one.

use serde::{Deserialize, Serialize};

/// The plane in which data is solved. Longitude and latitude always get a local one.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Projection {
    /// The data's own, unless that is Web Mercator, or its distances would be off by more than 10%
    /// and a local one does better.
    #[default]
    Auto,
    /// A Lambert azimuthal equal-area projection centred on the demand.
    Local,
    /// The data's own, whatever its distortion.
    Own,
}
