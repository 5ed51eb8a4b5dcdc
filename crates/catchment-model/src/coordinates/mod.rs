//! What coordinates mean, and the plane that a problem is solved in.
//!
//! Data comes in a [`Crs`]. A [`Frame`] links that to a plane, and makes the [`Site`]s,
//! [`District`]s and [`Land`] that a request needs from coordinates of the same system.

mod crs;
mod datum;
mod error;
mod frame;
mod geodesic;
mod local;
mod map_projection;
mod outline;
mod parts;
mod places;
mod projection;
mod register;
mod repair;
mod text;
mod warning;
mod world;

pub use crs::{Crs, fits_degrees, swapped};
pub use error::CoordinateError;
pub use frame::Frame;
pub(crate) use geodesic::{Globe, UnitVector};
pub use outline::{Land, Outline};
pub use places::{District, Site};
pub use projection::Projection;
pub use repair::repair_polygons;
pub use warning::CoordinateWarning;
