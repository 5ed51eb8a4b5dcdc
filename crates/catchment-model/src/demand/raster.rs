//! Locating demand in pixels.

use catchment_demand::{DemandError, Grid, Raster};
use catchment_geometry::{MultiPolygon, Point, Rect, Region, point, ring};
use geo::{CoordsIter, Densify, Euclidean, MapCoords};
use rayon::prelude::*;

use super::builder::{DemandBuilder, SQUARE_METRES_PER_KM2, Values, geodesic_area, on_globe};
use super::pixel_grid::{PixelGrid, Window};
use super::{AnyField, Demand, warp};
use crate::coordinates::{Crs, Frame};
use crate::error::{ModelError, Result};

/// A raster's counts on a north-up grid in the plane.
struct Warped {
    grid: Grid,
    frame: Frame,
    /// The outline of the pixels that have demand, in the raster's own coordinates.
    footprint: MultiPolygon,
}

impl DemandBuilder {
    /// Demand in pixels, from their values row by row. NaN is no data.
    ///
    /// A raster that needs projecting, or is not north up, is moved onto a grid in the plane. That
    /// keeps each pixel's demand and its centre, and blurs it by about one pixel of the new grid.
    ///
    /// # Errors
    ///
    /// If the values do not fill the grid, one is negative or infinite, the grid does not fit the
    /// coordinate system, the region holds no demand, or the extent is too large for a plane.
    pub fn raster(self, pixels: PixelGrid, values: &[f64]) -> Result<Demand> {
        let PixelGrid { columns, rows, .. } = pixels;
        if columns.checked_mul(rows) != Some(values.len()) {
            return Err(DemandError::BadGrid { columns, rows, values: values.len() }.into());
        }
        self.raster_read_by(pixels, |window| {
            let lines = window.rows.clone().map(|row| &values[row * columns..]);
            let kept = lines.flat_map(|line| &line[window.columns.clone()]);
            Ok(kept.map(|&value| if value.is_nan() { 0.0 } else { value }).collect())
        })
    }

    /// As [`raster`](Self::raster), where `read` gives the values of just the window that the
    /// region needs, with zero for no data.
    ///
    /// # Errors
    ///
    /// As `raster`, or with the error of `read`.
    pub fn raster_read_by<E: From<ModelError>>(
        self,
        pixels: PixelGrid,
        read: impl FnOnce(&Window) -> Result<Vec<f64>, E>,
    ) -> Result<Demand, E> {
        let extent = pixels.extent()?;
        self.crs.check_range(extent)?;
        let region = self.region_over(extent)?;
        let window = pixels.window(region.as_ref().map(Region::bounds))?;
        Ok(self.cropped_raster(pixels.cropped(&window), read(&window)?, region)?)
    }

    fn cropped_raster(
        mut self,
        pixels: PixelGrid,
        mut counts: Vec<f64>,
        region: Option<Region>,
    ) -> Result<Demand> {
        if self.values == Values::Density {
            self.multiply_by_area(&mut counts, &pixels)?;
        }
        let (raster, frame, pixel);
        if pixels.is_north_up() && !self.crs.needs_projecting() {
            let grid = Grid::new(pixels.extent()?, pixels.columns, pixels.rows, counts)?;
            pixel = grid.pixel();
            raster = match region {
                Some(region) => Raster::within(grid, region)?,
                None => Raster::new(grid)?,
            };
            frame = Frame::around(self.crs.clone(), pixels.corners().into_iter())?;
        } else {
            let warped = warped(counts, &pixels, &self.crs, region.as_ref())?;
            frame = warped.frame;
            pixel = warped.grid.pixel();
            let study_area = match self.region_in(&frame)? {
                Some(region) => region,
                None => Region::new(frame.project_shape(warped.footprint)?)?,
            };
            raster = Raster::new(warped.grid)?.with_region(study_area);
        }
        let summary = format!("a raster of {} × {} pixels", pixels.columns, pixels.rows);
        let demand = self.finish(AnyField::Raster(raster), frame, &summary);
        Ok(Demand { pixel_area: Some(pixel.x * pixel.y), ..demand })
    }

    /// Turns densities per square kilometre into counts.
    fn multiply_by_area(&mut self, values: &mut [f64], pixels: &PixelGrid) -> Result<()> {
        if !self.crs.needs_projecting() {
            let area = pixels.pixel_area() * self.square_kilometres();
            values.par_iter_mut().for_each(|value| *value *= area);
            return Ok(());
        }
        let area = |column: usize, row: usize| -> Result<f64> {
            let corner = point(column as f64, row as f64);
            let pixel = Rect::new(corner, corner + point(1.0, 1.0)).to_polygon();
            let square_metres = geodesic_area(&pixel.map_coords(|p| pixels.place(p)), &self.crs)?;
            Ok(square_metres / SQUARE_METRES_PER_KM2)
        };
        let rows_follow_parallels = pixels.across.y == 0.0;
        values.par_chunks_mut(pixels.columns).enumerate().try_for_each(|(row, line)| {
            let first = area(0, row)?;
            for (column, value) in line.iter_mut().enumerate() {
                *value *= if rows_follow_parallels { first } else { area(column, row)? };
            }
            Ok(())
        })
    }
}

/// Cuts a raster to a region of its own coordinates, and moves it onto a grid in the plane.
fn warped(
    counts: Vec<f64>,
    pixels: &PixelGrid,
    crs: &Crs,
    region: Option<&Region>,
) -> Result<Warped> {
    // The cut is made among the original pixels, where it is exact. There a row's y is minus its
    // number.
    let flip = |p: Point| point(p.x, -p.y);
    let size = point(pixels.columns as f64, pixels.rows as f64);
    let bounds = Rect::new(Point::zero(), flip(size));
    let mut grid = Grid::new(bounds, pixels.columns, pixels.rows, counts)?;
    let partial = match region {
        Some(region) => {
            grid.cut(&Region::new(region.shape().map_coords(|p| flip(pixels.locate(p))))?)
        }
        None => Vec::new(),
    };
    let place = |p: Point| {
        let p = pixels.place(flip(p));
        if crs.is_geographic() { on_globe(p) } else { p }
    };
    let occupied = occupied(&grid).unwrap_or(grid.bounds());
    let footprint = MultiPolygon(vec![occupied.to_polygon().map_coords(place)]);
    // An edge along a parallel reaches beyond its ends, so it gets a vertex at each degree.
    let degree = crs.period().map_or(f64::MAX, |period| period / 360.0);
    let reach = Euclidean.densify(region.map_or(&footprint, Region::shape), degree);
    let frame = Frame::around(crs.clone(), reach.coords_iter())?;
    let grid = warp::warp(&grid, &partial, |p| frame.project(place(p)))?;
    Ok(Warped { grid, frame, footprint })
}

/// The bounds of the pixels that have demand, in a grid of unit pixels.
fn occupied(grid: &Grid) -> Option<Rect> {
    let origin = point(grid.bounds().min().x, grid.bounds().max().y);
    let corners_of_row = |(row, line): (usize, &[f64])| {
        let first = line.iter().position(|&count| count > 0.0)?;
        let last = line.iter().rposition(|&count| count > 0.0)?;
        Some([
            origin + point(first as f64, -(row as f64)),
            origin + point(last as f64 + 1.0, -(row as f64) - 1.0),
        ])
    };
    let rows = grid.counts().chunks(grid.columns()).enumerate();
    ring::bounds(rows.filter_map(corners_of_row).flatten())
}
