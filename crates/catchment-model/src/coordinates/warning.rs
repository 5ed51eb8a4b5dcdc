//! What a user should know of coordinate systems and projections.

use serde::{Deserialize, Serialize};

use crate::wording::Wording;

/// What a user should know of coordinate systems and projections.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CoordinateWarning {
    /// Distances in the plane differ from those on the globe.
    Distortion {
        /// By up to this share.
        error: f64,
        /// The name of the data's own projection, if that is the plane.
        projection: Option<String>,
    },
}

impl CoordinateWarning {
    /// The message, with any remedy in a front end's own terms.
    pub fn worded(&self, _wording: Wording) -> String {
        match self {
            Self::Distortion { error, projection: None } => format!(
                "the extent is so large that the projection's distances are off by up to {:.1}%",
                100.0 * error
            ),
            Self::Distortion { error, projection: Some(name) } => format!(
                "distances in its projection, {name}, are off by up to {:.1}% here; a local one \
                 would do better",
                100.0 * error
            ),
        }
    }
}
