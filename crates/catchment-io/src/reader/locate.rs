//! Deciding what a file's coordinates mean.

use catchment_geometry::{MultiPolygon, Point, Rect, check_points, ring};
use catchment_model::internal::{fits_degrees, swapped};
use catchment_model::{Crs, Frame, Setting, Warning};
use geo::{Distance, Geodesic, Intersects, MapCoords};

use super::Options;
use crate::error::{Fault, Result, fail, fault};
use crate::layer::{ByKind, CrsClaim, Vertex};
use crate::problem::ReadProblem;
use crate::table::Table;
use crate::warnings::Warnings;

/// The usual range of longitudes, with room for a raster to overhang it.
const USUAL_LONGITUDE: f64 = 180.5;
/// Numbers outside that range look like degrees only if they span less than this, as a country or
/// a continent does.
const REGIONAL_SPAN: f64 = 60.0;
/// A pole's latitude, with room for rounding.
const POLE: f64 = 90.000_001;
/// Datums that differ by fewer metres than this are not worth telling apart.
const NOTABLE_SHIFT: f64 = 5.0;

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
    /// The middle of the file's extent.
    centre: Point,
    /// Whether its degrees name no datum, and are taken to be on the demand's.
    assumes_datum: bool,
}

/// Whether a table has the columns of a result, whose degrees are on its demand's datum.
fn is_result(table: &Table) -> bool {
    match &table.names[..] {
        [first, lon, lat, demand, ..] => {
            (first == "site" || first == "id") && [lon, lat, demand] == ["lon", "lat", "demand"]
        }
        _ => false,
    }
}

impl Conversion {
    /// Warns of a datum shift that is not known.
    pub fn warn_of_shift(&self, warnings: &mut Warnings) {
        let missing = self.from.conversion_warning(self.centre, &self.to);
        warnings.relay(&missing.map(Warning::Coordinates));
    }

    /// Warns of that, or of a datum that was only assumed.
    pub fn warn(&self, table: &Table, warnings: &mut Warnings) {
        self.warn_of_shift(warnings);
        if self.assumes_datum
            && !is_result(table)
            && let Ok(shifted) = self.to.convert(self.centre, &Crs::wgs84())
        {
            let metres = Geodesic.distance(self.centre.into(), shifted.into());
            if metres > NOTABLE_SHIFT {
                warnings.push(format!(
                    "its longitudes and latitudes were taken to be in the demand's system, which \
                     is {metres:.0} m from WGS 84 here; if they are WGS 84, give EPSG:4326 to {}",
                    warnings.name(Setting::Crs)
                ));
            }
        }
    }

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
    /// The system of a file, unless neither it nor the user says. `degrees` is that of columns of
    /// longitude and latitude.
    fn claimed(&self, claim: &CrsClaim, extent: Rect, degrees: &Crs) -> Option<Crs> {
        let is_angular = fits_degrees_in_either_order(extent);
        let is_projected = |crs: &Crs| !crs.is_geographic() && !crs.is_plane();
        // A projected system is meant for the run's other files.
        let is_for_others = |given: &Crs| is_angular && is_projected(given);
        match (claim, &self.crs) {
            (CrsClaim::Stated(stated), Some(given))
                if stated.is_plane() || stated.is_unknown() && !given.is_geographic() =>
            {
                Some(given.clone())
            }
            (CrsClaim::Stated(stated), _) => Some(stated.clone()),
            (CrsClaim::Degrees, Some(given)) if is_for_others(given) => Some(degrees.clone()),
            (CrsClaim::Customary, Some(given)) if is_for_others(given) => Some(Crs::wgs84()),
            (_, Some(given)) => Some(given.clone()),
            (CrsClaim::Degrees, None) => Some(degrees.clone()),
            (CrsClaim::Customary, None) if is_angular => Some(Crs::wgs84()),
            (CrsClaim::Planar, None) => Some(Crs::plane()),
            (CrsClaim::Customary | CrsClaim::Unstated, None) => None,
        }
    }

    /// The system of the run's demand.
    pub fn demand_crs(&self, claim: &CrsClaim, extent: Rect) -> Result<Crs> {
        match self.claimed(claim, extent, &Crs::wgs84()) {
            Some(crs) => Ok(crs),
            None if could_be_degrees(extent) => Err(ReadProblem::UnstatedCrs.into()),
            None => Ok(Crs::plane()),
        }
    }

    /// How to bring a further file, with this claim and extent, into the demand's system.
    pub fn conversion(&self, claim: &CrsClaim, extent: Rect, demand: Target) -> Result<Conversion> {
        let to = demand.crs.clone();
        // A table of results has the demand's own degrees, and nowhere to say so.
        let degrees = if to.is_geographic() { to.clone() } else { Crs::wgs84() };
        let from = match self.claimed(claim, extent, &degrees).filter(|crs| !crs.is_plane()) {
            Some(from) if !to.is_plane() => from,
            // Nothing converts to a plane, so the numbers are kept if that is plausible.
            Some(from)
                if from.is_geographic()
                    && demand.extent.is_some_and(|own| !own.intersects(&extent)) =>
            {
                return Err(ReadProblem::UnknownDemandCrs.into());
            }
            _ => to.clone(),
        };
        let assumes_datum = matches!(claim, CrsClaim::Degrees)
            && to.is_geographic()
            && !self.crs.as_ref().is_some_and(Crs::is_geographic);
        Ok(Conversion { from, to, centre: extent.center(), assumes_datum })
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
