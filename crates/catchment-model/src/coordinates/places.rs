//! Sites and districts in the plane. Only a [`Frame`] makes them, so none is left unprojected.

use catchment_geometry::{MultiPolygon, Point, Region, check_points};
use geo::CoordsIter;
use serde::{Deserialize, Serialize};

use super::frame::Frame;
use crate::error::Result;

/// A site that a user gave. [`Frame::site`] makes one.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Site {
    /// Where it is, in the plane.
    pub position: Point,
    /// Its id or name, if it has one.
    pub name: Option<String>,
    /// Its own capacity, if it has one.
    pub capacity: Option<f64>,
    /// Whether it is marked as being there already, as in a stored plan.
    pub existing: bool,
}

impl Site {
    /// Names the site.
    pub fn with_name(self, name: impl Into<String>) -> Self {
        Site { name: Some(name.into()), ..self }
    }

    /// Gives the site a capacity of its own.
    pub fn with_capacity(self, capacity: f64) -> Self {
        Site { capacity: Some(capacity), ..self }
    }
}

/// An area whose demand is served only from inside it. [`Frame::district`] makes one.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[non_exhaustive]
pub struct District {
    /// Its id or name.
    pub name: String,
    /// Its land, in the plane.
    pub region: Region,
}

impl Frame {
    /// The site at a point of the demand's coordinates.
    ///
    /// # Errors
    ///
    /// If the point is not finite, or is outside the range of the coordinate system.
    pub fn site(&self, position: Point) -> Result<Site> {
        check_points([position])?;
        Ok(Site { position: self.project(position)?, name: None, capacity: None, existing: false })
    }

    /// The district with these polygons, which are in the demand's coordinates.
    ///
    /// # Errors
    ///
    /// If the polygons have no area, or do not fit the coordinate system.
    pub fn district(
        &self,
        name: impl Into<String>,
        shape: impl Into<MultiPolygon>,
    ) -> Result<District> {
        let shape = shape.into();
        self.crs().extent_of(|| shape.coords_iter())?;
        Ok(District { name: name.into(), region: Region::new(self.project_land(shape)?)? })
    }
}
