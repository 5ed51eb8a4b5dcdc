//! Deciding what a file's coordinates mean.

use catchment_geometry::{MultiPolygon, Point, Rect, check_points, ring};
use catchment_model::internal::{fits_degrees, swapped};
use catchment_model::{Crs, Frame};
use geo::{Intersects, MapCoords};

use super::Options;
use crate::error::{Fault, Result, fail, fault};
use crate::layer::{ByKind, CrsClaim, Vertex};
use crate::problem::ReadProblem;
use crate::table::Table;

/// The usual range of longitudes, with room for a raster to overhang it.
const USUAL_LONGITUDE: f64 = 180.5;
/// Numbers outside that range look like degrees only if they span less than this, as a country or
/// a continent does.
const REGIONAL_SPAN: f64 = 60.0;
/// A pole's latitude, with room for rounding.
const POLE: f64 = 90.000_001;

fn fits_degrees_in_either_order(extent: Rect) -> bool {
    fits_degrees(extent) || fits_degrees(extent.map_coords(swapped))
}

/// Whether these numbers are plausible as degrees.
fn could_be_degrees(extent: Rect) -> bool {
    let is_usual = extent.min().x >= -USUAL_LONGITUDE && extent.max().x <= USUAL_LONGITUDE;
    let is_regional = extent.width().max(extent.height()) < REGIONAL_SPAN;
    is_usual && fits_degrees(extent) || is_regional && fits_degrees_in_either_order(extent)
}

/// A file's extent, once its coordinates are known to be finite.
pub(super) fn extent(shapes: &ByKind, table: &Table) -> Result<Rect> {
    if let Some(Vertex { position: Point { x, y }, row }) =
        shapes.vertices().find(|vertex| check_points([vertex.position]).is_err())
    {
        let place = table.place(row);
        fail!(
            "{place}: ({x:?}, {y:?}) is no position; coordinates must be finite and within ±1e30"
        );
    }
    ring::bounds(shapes.vertices().map(|vertex| vertex.position))
        .ok_or_else(|| fault!("none of its features has a shape"))
}

/// Checks that the coordinates can be in `crs`, and names the first row whose degrees cannot.
pub(super) fn check_rows(crs: &Crs, extent: Rect, shapes: &ByKind, table: &Table) -> Result<()> {
    let Err(error) = crs.check_range(extent) else { return Ok(()) };
    let fault = Fault::from(error);
    let is_off_globe = |p: Point| !fits_degrees(Rect::new(p, p)) || p.y.abs() > POLE;
    if crs.is_geographic()
        && let Some(Vertex { position: p, row }) =
            shapes.vertices().find(|vertex| is_off_globe(vertex.position))
    {
        return Err(fault.at(format!("{} is at ({}, {})", table.place(row), p.x, p.y)));
    }
    Err(fault)
}

/// The way from a further file's coordinates to the demand's.
pub(super) struct Conversion {
    /// The demand's own system, if the file is taken to be in that.
    pub from: Crs,
    to: Crs,
}

impl Conversion {
    pub fn point(&self, p: Point) -> Result<Point> {
        Ok(self.from.convert(p, &self.to)?)
    }

    pub fn shape(&self, shape: MultiPolygon) -> Result<MultiPolygon> {
        if self.from == self.to {
            Ok(shape)
        } else {
            Ok(self.from.convert_shape(&shape, &self.to)?)
        }
    }
}

impl Options {
    /// The system of a file, unless neither it nor the user says.
    fn claimed(&self, claim: &CrsClaim, extent: Rect) -> Option<Crs> {
        let is_angular = fits_degrees_in_either_order(extent);
        let is_projected = |crs: &Crs| !crs.is_geographic() && !crs.is_plane();
        match (claim, &self.crs) {
            (CrsClaim::Stated(stated), Some(given)) if stated.is_plane() => Some(given.clone()),
            (CrsClaim::Stated(stated), _) => Some(stated.clone()),
            // A projected system is meant for the run's other files.
            (CrsClaim::Degrees | CrsClaim::Customary, Some(given))
                if is_angular && is_projected(given) =>
            {
                Some(Crs::wgs84())
            }
            (_, Some(given)) => Some(given.clone()),
            (CrsClaim::Degrees, None) => Some(Crs::wgs84()),
            (CrsClaim::Customary, None) if is_angular => Some(Crs::wgs84()),
            (CrsClaim::Planar, None) => Some(Crs::plane()),
            (CrsClaim::Customary | CrsClaim::Unstated, None) => None,
        }
    }

    /// The system of the run's demand.
    pub fn demand_crs(&self, claim: &CrsClaim, extent: Rect) -> Result<Crs> {
        match self.claimed(claim, extent) {
            Some(crs) => Ok(crs),
            None if could_be_degrees(extent) => Err(ReadProblem::UnstatedCrs.into()),
            None => Ok(Crs::plane()),
        }
    }

    /// How to bring a further file, with this claim and extent, into the demand's system.
    pub fn conversion(&self, claim: &CrsClaim, extent: Rect, demand: Target) -> Result<Conversion> {
        let to = demand.crs.clone();
        let from = self.claimed(claim, extent).filter(|crs| !crs.is_plane());
        let Some(from) = from.filter(|crs| *crs != to) else {
            return Ok(Conversion { from: to.clone(), to });
        };
        if !to.is_plane() {
            return Ok(Conversion { from, to });
        }
        // Nothing converts to a plane, so the numbers are taken as they are if that is plausible.
        if from.is_geographic() && demand.extent.is_some_and(|own| !own.intersects(&extent)) {
            return Err(ReadProblem::UnknownDemandCrs.into());
        }
        Ok(Conversion { from: to.clone(), to })
    }
}

/// The demand's coordinates, which further files are brought into.
#[derive(Clone, Copy)]
pub(super) struct Target<'a> {
    pub crs: &'a Crs,
    /// The demand's extent, unless its coordinates are plane by nature.
    pub extent: Option<Rect>,
}

impl<'a> Target<'a> {
    pub fn of(frame: &'a Frame) -> Self {
        Target { crs: frame.crs(), extent: frame.extent() }
    }
}
