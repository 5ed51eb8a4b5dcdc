//! Locating demand in pixels.

mod cut;

use std::sync::Arc;

use catchment_demand::{DemandError, Field, Grid, Raster};
use catchment_geometry::{MultiPolygon, Point, Rect, Region, Vector, point, ring};
use geo::{CoordsIter, Densify, Euclidean, MapCoords};
use rayon::prelude::*;

use super::builder::{DemandBuilder, SQUARE_METRES_PER_KM2, Space, Values, check_memory};
use super::no_data::NoData;
use super::pixel_grid::{PixelGrid, Window, flipped};
use super::{AnyField, Demand, Pixels, warp};
use crate::coordinates::Frame;
use crate::error::{ModelError, Result};
use cut::CutOff;

/// An edge along a parallel reaches beyond its ends, so it gets a vertex at each degree.
const VERTICES_PER_TURN: f64 = 360.0;
/// A pixel's value and its share of the running sums, as measured.
const BYTES_PER_PIXEL: usize = 12;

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
            Ok(lines.flat_map(|line| &line[window.columns.clone()]).copied().collect())
        })
    }

    /// As [`raster`](Self::raster), where `read` gives the values of just the window that the
    /// region needs.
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
        check_memory(window.columns.len() * window.rows.len(), "pixels", BYTES_PER_PIXEL)?;
        Ok(self.cropped_raster(pixels.cropped(&window), read(&window)?, region)?)
    }

    fn cropped_raster(
        mut self,
        pixels: PixelGrid,
        mut counts: Vec<f64>,
        region: Option<Region>,
    ) -> Result<Demand> {
        let no_data = NoData::take(&mut counts, pixels).map(Arc::new);
        let footprint = self.footprint(&counts, &pixels);
        let mut frame = self.frame_over(region.as_ref().map_or(&footprint, Region::shape))?;
        if self.values == Values::Density {
            self.multiply_by_area(&mut counts, &pixels, &frame)?;
        }
        let among_pixels = region.as_ref().map(|region| pixels.region_among(region)).transpose();
        let cut_off = match &among_pixels {
            Ok(Some(region)) => CutOff::by(region, &counts, &pixels),
            // A region too large to count in pixels stops only a warp.
            _ => CutOff::default(),
        };
        let mut own = None;
        if self.space == Space::Travel || frame.is_global() {
            let mut kept = Pixels::new(pixels, &counts, among_pixels.clone()?.as_ref())?;
            no_data.iter().for_each(|no_data| no_data.restore(&mut kept.counts));
            own = Some(Arc::new(kept));
        }
        let (raster, pixel);
        if pixels.is_north_up() && !frame.is_local() {
            let grid = Grid::new(pixels.extent()?, pixels.columns, pixels.rows, counts)?;
            pixel = grid.pixel();
            raster = match region {
                Some(region) => Raster::within(grid, region)?,
                None => Raster::new(grid)?,
            };
            frame = frame.with_extent(pixels.extent()?);
        } else {
            let grid = warped(counts, &pixels, among_pixels?.as_ref(), &frame)?;
            pixel = grid.pixel();
            let study_area = match self.region_in(&frame)? {
                Some(region) => region,
                None => Region::new(frame.project_shape(footprint)?)?,
            };
            raster = Raster::new(grid)?.with_region(study_area);
        }
        self.warnings.extend(cut_off.warning(raster.total()));
        let summary = format!("a raster of {} × {} pixels", pixels.columns, pixels.rows);
        let demand = self.finish(AnyField::Raster(raster), frame, &summary);
        let pixel_area = Some(pixel.x * pixel.y);
        Ok(Demand { pixel_area, grid: Some(pixels), no_data, pixels: own, ..demand })
    }

    /// The outline of the pixels that have demand, in the raster's own coordinates.
    fn footprint(&self, counts: &[f64], pixels: &PixelGrid) -> MultiPolygon {
        let corners_of_row = |(row, line): (usize, &[f64])| {
            let first = line.iter().position(|&count| count > 0.0)?;
            let last = line.iter().rposition(|&count| count > 0.0)?;
            Some([point(first as f64, row as f64), point(last as f64 + 1.0, row as f64 + 1.0)])
        };
        let rows = counts.chunks(pixels.columns).enumerate();
        let occupied = ring::bounds(rows.filter_map(corners_of_row).flatten());
        let occupied = occupied.unwrap_or(Rect::new(Point::zero(), pixels.size()));
        occupied.to_polygon().map_coords(|p| self.crs.within_poles(pixels.place(p))).into()
    }

    /// The frame for demand all over this shape.
    fn frame_over(&self, shape: &MultiPolygon) -> Result<Frame> {
        let Some(turn) = self.crs.circumference() else {
            return self.frame_around(shape.coords_iter());
        };
        // A projected system's coordinates may be of any size.
        let reach = shape.coords_iter().map(|p| p.norm()).fold(turn, f64::max);
        self.frame_around(Euclidean.densify(shape, reach / VERTICES_PER_TURN).coords_iter())
    }

    /// Turns densities per square kilometre into counts.
    fn multiply_by_area(
        &mut self,
        values: &mut [f64],
        pixels: &PixelGrid,
        frame: &Frame,
    ) -> Result<()> {
        if !frame.is_local() {
            let area = pixels.pixel_area() * self.square_kilometres();
            values.par_iter_mut().for_each(|value| *value *= area);
            return Ok(());
        }
        let is_cylindrical = self.crs.period().is_some();
        let square_metres = |column: usize, row: usize| -> Result<f64> {
            let corner = point(column as f64, row as f64);
            if is_cylindrical {
                let pixel = Rect::new(corner, corner + point(1.0, 1.0)).to_polygon();
                return self.crs.geodesic_area(&pixel.map_coords(|p| pixels.place(p)));
            }
            // Here each pixel has an area of its own, which the plane keeps and gives faster.
            let at = |x, y| frame.project(pixels.place(corner + point(x, y)));
            Ok(0.5 * (at(1.0, 1.0)? - at(0.0, 0.0)?).cross(at(0.0, 1.0)? - at(1.0, 0.0)?).abs())
        };
        let rows_follow_parallels = is_cylindrical && pixels.across.y == 0.0;
        values.par_chunks_mut(pixels.columns).enumerate().try_for_each(|(row, line)| {
            let shared = if rows_follow_parallels { Some(square_metres(0, row)?) } else { None };
            for (column, value) in line.iter_mut().enumerate().filter(|(_, value)| **value != 0.0) {
                let area = shared.map_or_else(|| square_metres(column, row), Ok)?;
                *value *= area / SQUARE_METRES_PER_KM2;
            }
            Ok(())
        })
    }
}

/// Cuts a raster to a region among its pixels, where that is exact, and moves it onto a north-up
/// grid in the plane.
fn warped(
    counts: Vec<f64>,
    pixels: &PixelGrid,
    region: Option<&Region>,
    frame: &Frame,
) -> Result<Grid> {
    let bounds = Rect::new(Point::zero(), flipped(pixels.size()));
    let mut grid = Grid::new(bounds, pixels.columns, pixels.rows, counts)?;
    let partial = region.map_or(Vec::new(), |region| grid.cut(region));
    let place = |p: Point| frame.crs().within_poles(pixels.place(flipped(p)));
    warp::warp(&grid, &partial, |p| frame.project(place(p)))
}
