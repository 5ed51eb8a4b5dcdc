//! Sites and districts in the plane. A [`Frame`] makes them, for requests on its own demand only.

use catchment_geometry::{MultiPolygon, Point, Rect, Region, point};
use geo::{CoordsIter, Intersects};
use serde::{Deserialize, Serialize};

use super::crs::swapped;
use super::error::CoordinateError;
use super::frame::Frame;
use crate::error::Result;

/// A site that a user gave. [`Frame::site`] makes one.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Site {
    /// Where it is in the plane of the frame that made it, and not in the demand's coordinates.
    pub position: Point,
    /// Its id or name, if it has one.
    pub name: Option<String>,
    /// What people call it, if not that.
    #[serde(default)]
    pub label: Option<String>,
    /// Its own capacity, if it has one.
    pub capacity: Option<f64>,
    /// By travel, the least that it serves, if it has such a limit of its own.
    pub min_load: Option<f64>,
    /// By travel, its own fixed cost, if it has one.
    pub fixed_cost: Option<f64>,
    /// Whether it is marked as being there already, as in a stored plan.
    pub existing: bool,
    /// The name of the district that it serves, which settles that for a site on a border.
    pub district: Option<String>,
    /// The demand that it served in a stored plan. Under economies of scale, an evaluation starts
    /// from these, and so costs no more than that plan did.
    pub load: Option<f64>,
}

impl Site {
    /// A new site at a position of the plane.
    pub(crate) fn at(position: Point) -> Self {
        Site {
            position,
            name: None,
            label: None,
            capacity: None,
            min_load: None,
            fixed_cost: None,
            existing: false,
            district: None,
            load: None,
        }
    }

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
    /// What a map calls it, if not that.
    #[serde(default)]
    pub label: Option<String>,
    /// Its land, in the plane.
    pub region: Region,
}

impl Frame {
    /// The site at a point of the demand's coordinates.
    ///
    /// # Errors
    ///
    /// If the point does not fit the coordinate system. Also if it is far from the demand, and
    /// seems to have its x and y swapped or to be in degrees where the demand is not.
    pub fn site(&self, position: Point) -> Result<Site> {
        self.crs().extent_of(|| std::iter::once(position))?;
        if !self.is_near(position) && !self.crs().is_plane() {
            if self.is_near(swapped(position)) {
                return Err(CoordinateError::SwappedSite(position).into());
            } else if self.is_stray_degrees(position) {
                return Err(CoordinateError::SiteInDegrees(position).into());
            }
        }
        self.unchecked_site(position)
    }

    /// As `site`, for a reader that has judged a whole file's coordinates together.
    #[doc(hidden)]
    pub fn unchecked_site(&self, position: Point) -> Result<Site> {
        self.project(position).map(Site::at)
    }

    /// Whether a point of the demand's coordinates is within the demand's own size of it. Where
    /// that is unknown or nothing, every point is.
    #[doc(hidden)]
    pub fn is_near(&self, p: Point) -> bool {
        let Some(extent) = self.extent() else { return true };
        let size = extent.width().max(extent.height());
        let around = Rect::new(extent.min() - point(size, size), extent.max() + point(size, size));
        let turn = point(self.crs().period().unwrap_or(0.0), 0.0);
        size == 0.0 || [p - turn, p, p + turn].iter().any(|copy| around.intersects(copy))
    }

    /// Whether a point looks like degrees, though the demand is in a projected system.
    #[doc(hidden)]
    pub fn is_stray_degrees(&self, p: Point) -> bool {
        let is_projected = !self.crs().is_plane() && !self.crs().is_geographic();
        is_projected && p.x.abs() <= 180.0 && p.y.abs() <= 180.0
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
        let region = Region::new(self.project_land(shape)?)?;
        Ok(District { name: name.into(), label: None, region })
    }
}
