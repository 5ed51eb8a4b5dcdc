//! Demand in the pixels of a grid.

mod euclidean;
mod grid;
mod mask;
mod prefix;
mod squared;
mod tabulate;
mod walk;

use catchment_geometry::ring::{self, Clipper};
use catchment_geometry::{Metric, Point, Rect, Region, Vector, is_computable};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::field::gather;
use crate::fragments::{self, Fragment, Fragments};
use crate::{DemandError, Field, Integral, Support, Tabulation, WeightedPoint, quadrature};
pub use grid::{Grid, PartialPixel};
pub(crate) use mask::PixelMask;
use prefix::PrefixSums;

/// Demand in a raster. Each pixel is a uniform rectangle, not a point.
///
/// Squared and Manhattan integrals are exact, and take time in proportion to a cell's perimeter.
/// Euclidean ones are right to 1e-6, and take time in proportion to its area.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(from = "StoredRaster")]
pub struct Raster {
    grid: Grid,
    #[serde(skip_serializing)]
    prefix: PrefixSums,
    /// What a clipping region left of the pixels that its outline crosses.
    partial_pixels: Option<Fragments>,
    region: Region,
    total: f64,
}

#[derive(Deserialize)]
struct StoredRaster {
    grid: Grid,
    partial_pixels: Option<Fragments>,
    region: Region,
    total: f64,
}

impl From<StoredRaster> for Raster {
    fn from(StoredRaster { grid, partial_pixels, region, total }: StoredRaster) -> Self {
        Raster { prefix: PrefixSums::new(&grid), grid, partial_pixels, region, total }
    }
}

impl Raster {
    /// Demand in every pixel of `grid`.
    ///
    /// # Errors
    ///
    /// [`DemandError::NoDemand`] if every count is zero.
    pub fn new(grid: Grid) -> Result<Self, DemandError> {
        let region = Region::new(grid.bounds().to_polygon())?;
        Raster::assemble(grid, Vec::new(), region)
    }

    /// The demand of `grid` that lies inside `region`, with pixels cut exactly at its outline.
    ///
    /// # Errors
    ///
    /// [`DemandError::NoDemand`] if none does.
    pub fn within(grid: Grid, region: Region) -> Result<Self, DemandError> {
        Raster::cut(grid, Vec::new(), region)
    }

    fn cut(
        mut grid: Grid,
        mut partial_pixels: Vec<Fragment>,
        region: Region,
    ) -> Result<Self, DemandError> {
        for PartialPixel { rings, density } in grid.cut(&region) {
            for ring in rings {
                Fragment::split_ring(ring, density, &mut partial_pixels);
            }
        }
        Raster::assemble(grid, partial_pixels, region)
    }

    /// The same demand in another study area, which must hold all of it.
    pub fn with_region(self, region: Region) -> Self {
        Raster { region, ..self }
    }

    fn assemble(
        grid: Grid,
        partial_pixels: Vec<Fragment>,
        region: Region,
    ) -> Result<Self, DemandError> {
        let prefix = PrefixSums::new(&grid);
        let total = prefix.total(&grid) + fragments::total(&partial_pixels);
        if total <= 0.0 {
            return Err(DemandError::NoDemand);
        }
        let partial_pixels =
            if partial_pixels.is_empty() { None } else { Some(Fragments::new(partial_pixels)) };
        Ok(Raster { grid, prefix, partial_pixels, region, total })
    }
}

impl Field for Raster {
    fn region(&self) -> &Region {
        &self.region
    }

    fn bounds(&self) -> Rect {
        let [a, b] = [self.grid.bounds(), self.region.bounds()];
        ring::bounds([a.min(), a.max(), b.min(), b.max()]).unwrap_or(a)
    }

    fn total(&self) -> f64 {
        self.total
    }

    fn integrate_around(&self, site: Point, offsets: &[Point], metric: Metric) -> Integral {
        let mut ring: Vec<_> = offsets.iter().map(|&offset| self.grid.in_pixels(offset)).collect();
        let at = self.grid.locate(site);
        if !is_computable(at) || !ring.iter().all(|&p| is_computable(p)) {
            return Integral::default();
        }
        Clipper::default().rectangle(&mut ring, Rect::new(-at, self.grid.size() - at));
        let by_pixel = || self.prefix.integrate(&self.grid, at, &ring, metric);
        let mut sum = match metric {
            Metric::Euclidean => euclidean::integrate(&self.grid, at, &ring),
            Metric::Squared => {
                squared::integrate(&self.prefix, &self.grid, at, &ring).unwrap_or_else(by_pixel)
            }
            Metric::Manhattan => by_pixel(),
        };
        if let Some(partial_pixels) = &self.partial_pixels {
            sum += partial_pixels.integrate(site, offsets, metric);
        }
        sum
    }

    fn along(&self, from: Point, to: Point, visit: &mut dyn FnMut(f64, f64)) {
        let scale = (to - from).norm() / self.grid.pixel_area();
        let [a, b] = [from, to].map(|end| self.grid.locate(end));
        walk::stretches(&self.grid, a, b, |start, end, count| {
            quadrature::uniform_stretch(start, end, count * scale, visit);
        });
        if let Some(partial_pixels) = &self.partial_pixels {
            partial_pixels.along(from, to, visit);
        }
    }

    /// One node in the middle of each pixel's stretch gives the demand and its centre exactly.
    fn gathered_along(&self, from: Point, to: Point) -> WeightedPoint {
        let scale = (to - from).norm() / self.grid.pixel_area();
        let [a, b] = [from, to].map(|end| self.grid.locate(end));
        gather(from, to, |visit| {
            walk::stretches(&self.grid, a, b, |start, end, count| {
                visit(start.midpoint(end), (end - start) * count * scale);
            });
            if let Some(partial_pixels) = &self.partial_pixels {
                partial_pixels.along(from, to, visit);
            }
        })
    }

    fn powered(&self, exponent: f64) -> Result<Box<dyn Field>, DemandError> {
        let grid = &self.grid;
        let area = grid.pixel_area();
        let counts =
            grid.counts().par_iter().map(|count| (count / area).powf(exponent) * area).collect();
        let partial_pixels =
            self.partial_pixels.as_ref().map(|pixels| pixels.powered(exponent)).unwrap_or_default();
        Ok(Box::new(Raster::assemble(
            Grid::new(grid.bounds(), grid.columns(), grid.rows(), counts)?,
            partial_pixels,
            self.region.clone(),
        )?))
    }

    fn within(&self, region: &Region) -> Result<Box<dyn Field>, DemandError> {
        let partial_pixels =
            self.partial_pixels.as_ref().map(|pixels| pixels.within(region)).unwrap_or_default();
        Ok(Box::new(Raster::cut(self.grid.part(region.bounds()), partial_pixels, region.clone())?))
    }

    fn tabulate(&self, window: Rect) -> Tabulation {
        let mut table = self.grid.tabulate(window);
        if let Some(partial_pixels) = &self.partial_pixels {
            table.add_fragments(partial_pixels);
        }
        table
    }

    fn support(&self) -> Support {
        Support::new(Some(PixelMask::of(&self.grid)), self.partial_pixels.clone(), self.bounds())
    }

    fn whole_window(&self) -> Rect {
        self.grid.aligned_window(self.bounds())
    }

    fn density(&self, p: Point) -> f64 {
        let partial = self.partial_pixels.as_ref().map_or(0.0, |pixels| pixels.density(p));
        self.grid.count_at(self.grid.locate(p)) / self.grid.pixel_area() + partial
    }
}
