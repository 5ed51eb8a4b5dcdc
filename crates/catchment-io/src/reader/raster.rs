//! From a raster file to a field.

use catchment_demand::{Grid, Raster};
use catchment_geometry::{Point, Rect, Region, Vector, point, ring};
use geo::{CoordsIter, GeodesicArea, MapCoords};
use rayon::prelude::*;

use super::area::Outline;
use super::{Reader, Values, locate};
use crate::error::{Result, fail};
use crate::layer::Claim;
use crate::raster::{Placement, Source, warp};
use crate::{Crs, Demand, Frame};

impl Reader {
    pub(super) fn raster_demand(
        &mut self,
        source: &dyn Source,
        outline: Option<Outline>,
    ) -> Result<Demand> {
        if self.weight.is_some() {
            fail!("a raster has no columns for --weight to name; choose a band with --band");
        }
        let whole = source.placement();
        whole.check()?;
        let extent = ring::bounds(whole.corners()).unwrap_or(Rect::new(whole.origin, whole.origin));
        let stated = if source.crs().is_some() { source.crs() } else { self.projection_file()? };
        let crs = self.demand_crs(&stated.map_or(Claim::Unstated, Claim::Stated), extent)?;
        locate::check_range(&crs, extent)?;
        let region =
            outline.as_ref().map(|outline| outline.region(self, &crs, extent)).transpose()?;
        let window = whole.window(region.as_ref().map(Region::bounds))?;
        let (placement, mut counts) = (
            whole.cropped(&window),
            source.read(&window, self.no_data, &mut self.current.warnings)?,
        );
        if self.values == Values::Density {
            self.multiply_by_area(&mut counts, &placement, &crs)?;
        }
        let summary = format!("a raster of {} × {} pixels", placement.columns, placement.rows);
        let (raster, frame, pixel) = if placement.is_north_up() && !crs.needs_projecting() {
            let bounds = ring::bounds(placement.corners()).unwrap_or(extent);
            let grid = Grid::new(bounds, placement.columns, placement.rows, counts)?;
            let pixel = grid.pixel();
            let raster = if let Some(region) = region {
                Raster::within(grid, region)?
            } else {
                Raster::new(grid)?
            };
            (raster, Frame::around(crs, placement.corners().into_iter())?, pixel)
        } else {
            let (grid, frame, footprint) = warped(counts, &placement, crs, region)?;
            let region =
                outline.map_or(Ok(footprint), |outline| outline.plane_region(self, &frame))?;
            let pixel = grid.pixel();
            (Raster::new(grid)?.with_region(region), frame, pixel)
        };
        Ok(Demand {
            pixel_area: Some(pixel.x * pixel.y),
            ..Demand::in_frame(raster, frame, String::new(), summary)
        })
    }

    /// Square kilometres in one square unit of a projected or plane system.
    pub(super) fn square_kilometres(&mut self, crs: &Crs) -> f64 {
        let metres = Frame::unprojected(crs.clone()).metres().unwrap_or_else(|| {
            self.warn(
                "its unit is unknown, so for --values density it was taken to be the metre"
                    .to_owned(),
            );
            1.0
        });
        metres * metres / 1e6
    }

    fn multiply_by_area(
        &mut self,
        counts: &mut [f64],
        placement: &Placement,
        crs: &Crs,
    ) -> Result<()> {
        let flat = (!crs.needs_projecting())
            .then(|| placement.across.cross(placement.down).abs() * self.square_kilometres(crs));
        let area = |column: usize, row: usize| {
            let corner = point(column as f64, row as f64);
            let pixel = Rect::new(corner, corner + point(1.0, 1.0)).to_polygon();
            flat.map_or_else(
                || {
                    geodesic_area(&pixel.map_coords(|p| placement.place(p)), crs)
                        .map(|area| area / 1e6)
                },
                Ok,
            )
        };
        counts.par_chunks_mut(placement.columns).enumerate().try_for_each(|(row, line)| {
            let first = area(0, row)?;
            for (column, count) in line.iter_mut().enumerate() {
                *count *= if placement.across.y == 0.0 { first } else { area(column, row)? };
            }
            Ok(())
        })
    }
}

/// The area on the ellipsoid, in square metres.
pub(super) fn geodesic_area(polygon: &geo::Polygon, crs: &Crs) -> Result<f64> {
    let globe = Crs::wgs84();
    let on_globe = polygon
        .try_map_coords(|p| crs.convert(p, &globe).map(|p| point(p.x, p.y.clamp(-90.0, 90.0))))?;
    Ok(geo::Orient::orient(&on_globe, geo::orient::Direction::Default).geodesic_area_signed().abs())
}

/// The raster on a grid in a local plane, with its frame and the outline of its demand there.
fn warped(
    counts: Vec<f64>,
    placement: &Placement,
    crs: Crs,
    region: Option<Region>,
) -> Result<(Grid, Frame, Region)> {
    // The cut is made among the original pixels, where it is exact. Rows count downwards.
    let flip = |p: Point| point(p.x, -p.y);
    let size = point(placement.columns as f64, placement.rows as f64);
    let mut grid =
        Grid::new(Rect::new(Point::zero(), flip(size)), placement.columns, placement.rows, counts)?;
    let among_pixels = region
        .as_ref()
        .map(|region| Region::new(region.shape().map_coords(|p| flip(placement.locate(p)))));
    let partial = among_pixels.transpose()?.map(|region| grid.cut(&region)).unwrap_or_default();
    let place = |p: Point| {
        let p = placement.place(flip(p));
        if crs.is_geographic() { point(p.x, p.y.clamp(-90.0, 90.0)) } else { p }
    };
    let occupied = occupied(&grid).unwrap_or(grid.bounds());
    let footprint = geo::MultiPolygon(vec![occupied.to_polygon().map_coords(place)]);
    let anchors = region.as_ref().map_or(&footprint, Region::shape);
    let dense = geo::Densify::densify(
        &geo::Euclidean,
        anchors,
        crs.period().map_or(f64::MAX, |period| period / 360.0),
    );
    let frame = Frame::around(crs.clone(), dense.coords_iter())?;
    let moved = warp::warp(&grid, &partial, |p| frame.project(place(p)))?;
    let outline = if region.is_some() {
        moved.bounds().to_polygon().into()
    } else {
        frame.project_shape(footprint)?
    };
    Ok((moved, frame, Region::new(outline)?))
}

/// The bounds of the pixels that have demand.
fn occupied(grid: &Grid) -> Option<Rect> {
    let corner = point(grid.bounds().min().x, grid.bounds().max().y);
    let ends = |(row, line): (usize, &[f64])| {
        let (first, last) = (
            line.iter().position(|&count| count > 0.0)?,
            line.iter().rposition(|&count| count > 0.0)?,
        );
        Some([
            corner + point(first as f64, -(row as f64)),
            corner + point(last as f64 + 1.0, -(row as f64) - 1.0),
        ])
    };
    ring::bounds(grid.counts().chunks(grid.columns()).enumerate().filter_map(ends).flatten())
}
