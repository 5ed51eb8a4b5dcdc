//! Why a coordinate system is unusable, or coordinates do not fit theirs.

use catchment_geometry::Point;

use super::crs::code_name;
use crate::limits;
use crate::quoting::excerpt;
use crate::wording::{Setting, Wording};

/// Why a coordinate system is unusable, or coordinates do not fit theirs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum CoordinateError {
    /// This EPSG or Esri code is not in the built-in register.
    UnknownCode(u32),
    /// This text looks like well-known text, but defines no system.
    BadWellKnownText(String),
    /// This text names no system in any form.
    BadDefinition(String),
    /// This PROJ string has a method or a parameter that is not supported.
    UnsupportedProjection(String),
    /// The system of this name can be used as a plane, but not converted.
    Inconvertible(String),
    /// A position cannot be converted.
    OutOfRange {
        /// The position.
        position: Point,
    },
    /// A latitude is beyond the poles, but would fit as a longitude.
    SwappedDegrees,
    /// The coordinates are too large to be degrees.
    NotDegrees,
    /// The coordinates are too large to be Web Mercator's.
    BeyondWebMercator,
    /// A site is far from the demand, but would be near with its x and y exchanged.
    SwappedSite(Point),
    /// A site is far from demand in a projected system, and looks like longitude and latitude.
    SiteInDegrees(Point),
    /// No plane holds the data within [`limits::DISTORTION`].
    TooLargeForPlane {
        /// How far it reaches from its centre, in metres.
        radius: f64,
        /// The name of its system.
        system: String,
    },
}

impl CoordinateError {
    pub(crate) fn worded(&self, wording: Wording) -> String {
        let crs = wording.name(Setting::Crs);
        match self {
            Self::UnknownCode(code) => format!(
                "{} is not a system known here; give its PROJ string or well-known text to {crs}, or \
                 use the coordinates as they are with {}",
                code_name(*code),
                wording.set(Setting::Crs, "plane")
            ),
            Self::BadWellKnownText(text) => {
                format!("{} is not a coordinate system in well-known text", excerpt(text))
            }
            Self::BadDefinition(text) => format!(
                "{} is no coordinate system; write EPSG:N, as in EPSG:4326, or plane",
                excerpt(text)
            ),
            Self::UnsupportedProjection(text) => format!(
                "the projection {} is not supported; convert the files to another, or use their \
                 coordinates as they are with {}",
                excerpt(text),
                wording.set(Setting::Crs, "plane")
            ),
            Self::Inconvertible(system) => format!(
                "coordinates cannot be converted to or from {system}, whose projection is unknown or \
                 not supported; save all the files in one system"
            ),
            Self::OutOfRange { position: Point { x, y } } => {
                format!("({x}, {y}) is outside the range of its coordinate system; check {crs}")
            }
            Self::SwappedDegrees => format!(
                "a latitude is beyond ±90°, so latitude and longitude seem to be swapped; put the \
                 longitude first, or use {} and {}",
                wording.name(Setting::X),
                wording.name(Setting::Y)
            ),
            Self::NotDegrees => format!(
                "these coordinates are not longitude and latitude; give their system with {} or {}",
                wording.set(Setting::Crs, "EPSG:N"),
                wording.set(Setting::Crs, "plane")
            ),
            Self::BeyondWebMercator => {
                format!("these coordinates are beyond the range of Web Mercator; check {crs}")
            }
            Self::SwappedSite(Point { x, y }) => format!(
                "({x}, {y}) is far from the demand but would be on it with x and y swapped; put the \
                 longitude or easting first"
            ),
            Self::SiteInDegrees(Point { x, y }) => format!(
                "({x}, {y}) is far from the demand, and could be degrees; convert it to the \
                 demand's system"
            ),
            Self::TooLargeForPlane { radius, system } => format!(
                "the extent is too large for a plane: it reaches {:.0} km from its centre, and \
                 distances would be off by more than {:.0}%; choose a part with {}, or check that \
                 the coordinates are in {system}; solve, evaluate and select also take {}",
                radius / 1e3,
                100.0 * limits::DISTORTION,
                wording.name(Setting::Region),
                wording.set(Setting::Metric, "geodesic")
            ),
        }
    }
}
