//! What a user should know of coordinate systems and projections.

use catchment_geometry::Point;
use serde::{Deserialize, Serialize};

use crate::quoting::excerpt;
use crate::wording::{Setting, Wording};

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
    /// Distances in the data's own projection are off, and a local one would do no better.
    TooLargeForLocal {
        /// By up to this share.
        error: f64,
        /// The name of that projection.
        projection: String,
    },
    /// A local projection was asked for, but the system of this name cannot be put on the globe.
    NoLocalProjection(String),
    /// The data's own plane was asked for, but it is in degrees.
    NoOwnPlane {
        /// The share by which the local projection's distances are off, if that is notable.
        error: Option<f64>,
    },
    /// Coordinates were converted between datums, and no shift is known for one of them.
    NoDatumShift {
        /// Its name, if it has one.
        datum: Option<String>,
    },
    /// Coordinates were converted between datums, outside the areas where one has a known shift.
    DatumShiftFromElsewhere {
        /// Its name.
        datum: String,
        /// The longitude and latitude of the coordinates.
        place: Point,
    },
}

impl CoordinateWarning {
    /// The message, with any remedy in a front end's own terms.
    pub fn worded(&self, wording: Wording) -> String {
        let percent = |error: f64| format!("{:.1}%", 100.0 * error);
        let local = wording.set(Setting::Projection, "local");
        match self {
            Self::Distortion { error, projection: None } => format!(
                "the extent is so large that the projection's distances are off by up to {}",
                percent(*error)
            ),
            Self::Distortion { error, projection: Some(name) } => format!(
                "distances in its projection, {name}, are off by up to {} here; {local} would do \
                 better",
                percent(*error)
            ),
            Self::TooLargeForLocal { error, projection } => format!(
                "distances in its projection, {projection}, are off by up to {} here, and no local \
                 one does better on this extent; choose a part with {}",
                percent(*error),
                wording.name(Setting::Region)
            ),
            Self::NoLocalProjection(system) => format!(
                "{local} changes nothing, since coordinates in {} cannot be placed on the globe",
                excerpt(system)
            ),
            Self::NoOwnPlane { error } => format!(
                "{} changes nothing, since longitude and latitude are always solved in a local \
                 projection{}",
                wording.set(Setting::Projection, "own"),
                error.map_or(String::new(), |error| {
                    format!(", whose distances are off by up to {} here", percent(error))
                })
            ),
            Self::NoDatumShift { datum } => format!(
                "no shift to WGS 84 is known for {}, so coordinates that were converted between \
                 datums may be off, on an old one by hundreds of metres; save all the files in one \
                 system",
                datum.as_ref().map_or("a datum that has no name".to_owned(), |name| {
                    format!("the datum {}", excerpt(name))
                })
            ),
            Self::DatumShiftFromElsewhere { datum, place: Point { x, y } } => format!(
                "no shift to WGS 84 is known for the datum {} at ({x:.2}, {y:.2}), so coordinates \
                 were converted with that of the nearest area; check the files' systems, or save \
                 them all in one",
                excerpt(datum)
            ),
        }
    }
}
