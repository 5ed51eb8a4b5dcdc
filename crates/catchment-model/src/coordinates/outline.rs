//! An area in the demand's own coordinates.

use catchment_geometry::{MultiPolygon, Polygon, Rect, Region, check_points, point, ring};
use geo::{BoundingRect, CoordsIter, Intersects, Translate};
use serde::{Deserialize, Serialize};

use super::crs::Crs;
use super::frame::Frame;
use crate::error::{ModelError, Part, Result};
use crate::wording::Setting;

/// An area in the demand's own coordinates: the part of the demand to keep, or land for sites.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Outline {
    /// West, south, east and north. With longitudes, an east below the west crosses the 180th
    /// meridian.
    Box([f64; 4]),
    /// Polygons, which may touch or overlap.
    Polygons(Vec<Polygon>),
}

impl Outline {
    /// The polygons, once they are known to fit the system.
    fn polygons(&self, crs: &Crs) -> Result<Vec<Polygon>> {
        let polygons = match self {
            Outline::Box(sides) => vec![rectangle(*sides, crs)?],
            Outline::Polygons(polygons) => polygons.clone(),
        };
        crs.extent_of(|| polygons.iter().flat_map(CoordsIter::coords_iter))?;
        Ok(polygons)
    }

    /// The region in the demand's coordinates, moved round the globe to where its `extent` is.
    pub(crate) fn over(&self, crs: &Crs, extent: Rect) -> Result<Region> {
        let polygons = self.polygons(crs).map_err(in_region)?;
        let Some(period) = crs.period() else { return merged(polygons) };
        let mut moved = Vec::new();
        for polygon in polygons {
            let before = moved.len();
            for turn in [0.0, -period, period] {
                let copy = polygon.translate(turn, 0.0);
                if copy.bounding_rect().is_some_and(|bounds| bounds.intersects(&extent)) {
                    moved.push(copy);
                }
            }
            if moved.len() == before {
                moved.push(polygon);
            }
        }
        merged(moved)
    }

    /// The region in the plane of `frame`.
    pub(crate) fn in_plane(&self, frame: &Frame) -> Result<Region> {
        let polygons = self.polygons(frame.crs()).map_err(in_region)?;
        merged(frame.project_shape(MultiPolygon(polygons))?.0)
    }
}

/// Land that sites must keep to, or keep off. [`Frame::land`] makes it.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Land(Region);

impl Land {
    /// Land that is in the plane of the demand's frame already.
    pub fn in_plane(region: Region) -> Self {
        Land(region)
    }

    /// The land in that plane.
    pub fn region(&self) -> &Region {
        &self.0
    }
}

impl Frame {
    /// Land that sites must keep to, or keep off, from its outline in the demand's coordinates.
    ///
    /// # Errors
    ///
    /// If the outline has no area, or does not fit the coordinate system.
    pub fn land(&self, outline: &Outline) -> Result<Land> {
        let projected = || -> Result<Land> {
            let mut land = Vec::new();
            for polygon in outline.polygons(self.crs())? {
                land.extend(self.project_land(polygon.into())?);
            }
            Ok(Land(Region::union(land)?))
        };
        projected().map_err(|error| error.within(Part::Land))
    }
}

fn rectangle([west, south, east, north]: [f64; 4], crs: &Crs) -> Result<Polygon> {
    check_points([point(west, south), point(east, north)])?;
    let east = if east < west { east + crs.period().unwrap_or(0.0) } else { east };
    if west >= east || south >= north {
        return Err(ModelError::EmptyBox);
    }
    Ok(ring::to_polygon(&ring::corners(Rect::new((west, south), (east, north)))))
}

fn merged(polygons: Vec<Polygon>) -> Result<Region> {
    Region::union(polygons).map_err(|error| in_region(error.into()))
}

fn in_region(error: ModelError) -> ModelError {
    error.in_setting(Setting::Region)
}
