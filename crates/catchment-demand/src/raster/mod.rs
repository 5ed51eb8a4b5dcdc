//! Demand in the pixels of a grid.

mod euclidean;
mod grid;
mod prefix;
mod walk;

use catchment_geometry::ring::Clipper;
use catchment_geometry::{Metric, Point, Rect, Region, Vector};

use rayon::prelude::*;

use crate::field::gather;
use crate::fragments::{Fragment, Fragments};
use crate::{DemandError, Field, Integral, WeightedPoint, quadrature, zones};
pub use grid::{Grid, PartialPixel};
use prefix::PrefixSums;

/// Demand in a raster. Each pixel is a uniform rectangle, not a point.
///
/// Squared and Manhattan integrals are exact, and take time in proportion to a cell's perimeter.
/// Euclidean ones are right to 1e-6, and take time in proportion to its area.
#[derive(Clone, Debug)]
pub struct Raster {
    grid: Grid,
    prefix: PrefixSums,
    /// What a clipping region left of the pixels that its outline crosses.
    fringe: Option<Fragments>,
    region: Region,
    total: f64,
}

impl Raster {
    /// Demand in every pixel of `grid`.
    pub fn new(grid: Grid) -> Result<Self, DemandError> {
        let region = Region::new(grid.bounds().to_polygon())?;
        Raster::assemble(grid, Vec::new(), region)
    }

    /// The demand of `grid` that lies inside `region`, with pixels cut exactly at its outline.
    pub fn within(grid: Grid, region: Region) -> Result<Self, DemandError> {
        Raster::cut(grid, Vec::new(), region)
    }

    fn cut(mut grid: Grid, mut fringe: Vec<Fragment>, region: Region) -> Result<Self, DemandError> {
        for PartialPixel { rings, density } in grid.cut(&region) {
            rings.into_iter().for_each(|ring| Fragment::shatter(ring, density, &mut fringe));
        }
        Raster::assemble(grid, fringe, region)
    }

    /// The same demand in another study area, which must hold all of it.
    pub fn with_region(self, region: Region) -> Self {
        Raster { region, ..self }
    }

    fn assemble(grid: Grid, fringe: Vec<Fragment>, region: Region) -> Result<Self, DemandError> {
        let prefix = PrefixSums::new(&grid);
        let total = prefix.total(&grid) + zones::total(&fringe);
        if total <= 0.0 {
            return Err(DemandError::NoDemand);
        }
        let fringe = (!fringe.is_empty()).then(|| Fragments::new(fringe));
        Ok(Raster { grid, prefix, fringe, region, total })
    }
}

impl Field for Raster {
    fn region(&self) -> &Region {
        &self.region
    }

    fn bounds(&self) -> Rect {
        let [a, b] = [self.grid.bounds(), self.region.bounds()];
        catchment_geometry::ring::bounds([a.min(), a.max(), b.min(), b.max()]).unwrap_or(a)
    }

    fn total(&self) -> f64 {
        self.total
    }

    fn integrate_around(&self, site: Point, offsets: &[Point], metric: Metric) -> Integral {
        let mut ring: Vec<_> = offsets.iter().map(|&offset| self.grid.in_pixels(offset)).collect();
        let (mut clipper, at) = (Clipper::default(), self.grid.locate(site));
        clipper.rectangle(&mut ring, Rect::new(-at, self.grid.size() - at));
        let mut sum = match metric {
            _ if ring.is_empty() => Integral::default(),
            Metric::Euclidean => euclidean::integrate(&self.grid, at, &ring),
            _ => self.prefix.integrate(&self.grid, at, &ring, metric),
        };
        if let Some(fringe) = &self.fringe {
            sum += zones::integrate(fringe, site, offsets, metric);
        }
        sum
    }

    fn along(&self, from: Point, to: Point, visit: &mut dyn FnMut(f64, f64)) {
        let scale = (to - from).norm() / self.grid.pixel_area();
        let (a, b) = (self.grid.locate(from), self.grid.locate(to));
        walk::stretches(&self.grid, a, b, |start, end, count| {
            quadrature::spread(start, end, count * scale, visit)
        });
        if let Some(fringe) = &self.fringe {
            zones::along(fringe, from, to, visit);
        }
    }

    fn gathered_along(&self, from: Point, to: Point) -> WeightedPoint {
        let scale = (to - from).norm() / self.grid.pixel_area();
        gather(from, to, |visit| {
            walk::stretches(
                &self.grid,
                self.grid.locate(from),
                self.grid.locate(to),
                |start, end, count| visit(start.midpoint(end), (end - start) * count * scale),
            );
            self.fringe.iter().for_each(|fringe| zones::along(fringe, from, to, visit));
        })
    }

    fn powered(&self, exponent: f64) -> Result<Box<dyn Field>, DemandError> {
        let (grid, area) = (&self.grid, self.grid.pixel_area());
        let counts =
            grid.counts().par_iter().map(|count| (count / area).powf(exponent) * area).collect();
        let fringe =
            self.fringe.as_ref().map(|fringe| fringe.powered(exponent)).unwrap_or_default();
        Ok(Box::new(Raster::assemble(
            Grid::new(grid.bounds(), grid.columns(), grid.rows(), counts)?,
            fringe,
            self.region.clone(),
        )?))
    }

    fn within(&self, region: &Region) -> Result<Box<dyn Field>, DemandError> {
        let fringe = self.fringe.as_ref().map(|fringe| fringe.within(region)).unwrap_or_default();
        Ok(Box::new(Raster::cut(self.grid.part(region.bounds()), fringe, region.clone())?))
    }

    fn density(&self, p: Point) -> f64 {
        let fringe = self.fringe.as_ref().map_or(0.0, |fringe| fringe.density(p));
        self.grid.count_at(self.grid.locate(p)) / self.grid.pixel_area() + fringe
    }
}
