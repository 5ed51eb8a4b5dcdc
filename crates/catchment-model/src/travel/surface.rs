//! The distance and the site of every pixel, and the areas that they make.

use std::sync::Arc;

use catchment_algorithms::DistanceSummary;
use catchment_discrete::{Access, Accesses, NearestSites, PathDistances};
use catchment_geometry::{Metric, MultiPolygon, Point, Rect, Region, point, ring};
use catchment_travel::Cell;
use geo::{Intersects, MapCoords};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::contours::{NONE, outlines};
use super::districts::{Membership, allocate, district_at};
use super::friction::{outline, place_among};
use super::layout::Routing;
use super::{Diversions, Friction, inclusive};
use crate::coordinates::{Crs, District, Frame};
use crate::demand::{PixelGrid, Pixels};
use crate::error::{ModelError, Result};
use crate::length::Unit;
use crate::shortlist::{AnyDistances, DirectDistances, Measure};

/// Where no raster gives a grid, one is made with so many pixels along its longer side.
const PIXELS_ALONG: f64 = 600.0;
/// A latitude about 100 m from a pole.
const NEAR_POLE: f64 = 89.999;

/// The surface of an alternative is sampled down to at most so many, since many are held at once.
const COARSE_PIXELS_ALONG: usize = 600;
/// Isochrones are at these multiples of a round step, so that about the fourth holds nine tenths of
/// the demand.
const MULTIPLES: [f64; 5] = [1.0, 2.0, 3.0, 4.0, 6.0];
const STEPS_TO_MOST: f64 = 4.0;
const ROUND_MINUTES: [f64; 9] = [1.0, 2.0, 5.0, 10.0, 15.0, 30.0, 60.0, 120.0, 240.0];

/// The area within a distance or a time of the sites.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Isochrone {
    /// That distance.
    pub limit: f64,
    /// The demand within it.
    pub demand: f64,
    /// The pixels within it, in the demand's coordinates. It holds those of all lower limits.
    pub shape: MultiPolygon,
}

/// The site of every pixel, and the distance to it.
///
/// That is the nearest site. Under capacities or costs, a pixel follows the closest point of demand
/// wherever the largest share of that goes to another site, or none of it is served.
///
/// Its grid is the friction's, or else the demand's, or else one that is made for it.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Surface {
    /// Where its pixels are.
    pub pixels: PixelGrid,
    /// The system that they are in.
    pub crs: Crs,
    /// Row by row. NaN where no site serves.
    pub distances: Vec<f32>,
    /// The number of the site among the outcome's, from 1, or 0 where none serves.
    pub sites: Vec<u32>,
    /// Each site's service area in the demand's coordinates, if those were asked for.
    pub areas: Vec<MultiPolygon>,
    /// With them, the isochrones by rising limit.
    pub isochrones: Vec<Isochrone>,
}

/// How the distance from a pixel to a site is found.
#[derive(Clone, Copy)]
pub(crate) enum SurfaceMeasure<'a> {
    Travel(&'a Routing),
    Plane(Metric),
}

/// All that a surface is made from.
pub(crate) struct SurfaceSpec<'a> {
    pub measure: SurfaceMeasure<'a>,
    pub frame: &'a Frame,
    /// The demand's own, if it is a raster.
    pub pixels: Option<&'a Pixels>,
    /// Otherwise the part of the plane to cover, and any region to keep to within that.
    pub bounds: Rect,
    pub region: Option<&'a Region>,
    /// In the plane.
    pub sites: &'a [Point],
    pub districts: &'a [District],
    pub site_districts: &'a [usize],
    /// Under capacities or costs.
    pub diversions: Option<&'a Diversions>,
}

/// The pixels that take part, by their indices, with their distances to the sites.
struct Served {
    pixels: Vec<usize>,
    distances: AnyDistances,
    districts: Vec<usize>,
}

impl SurfaceSpec<'_> {
    /// As [`surface`](Self::surface), from a search of the friction that has been made.
    pub fn surface_of(friction: &Friction, search: &NearestSites) -> Surface {
        let PixelGrid { columns, rows, .. } = friction.pixels;
        let mut surface = Surface::unserved(friction.pixels, friction.crs.clone());
        let lines =
            surface.distances.par_chunks_mut(columns).zip(surface.sites.par_chunks_mut(columns));
        lines.zip(0..rows).for_each(|((distances, sites), row)| {
            for column in 0..columns {
                let node = friction.grid.node(Cell { column, row });
                if let Some(nearest) = search.at(Access::at(node)) {
                    (distances[column], sites[column]) =
                        (nearest.distance as f32, nearest.site as u32 + 1);
                }
            }
        });
        surface
    }

    fn friction(&self) -> Option<&Friction> {
        match self.measure {
            SurfaceMeasure::Travel(routing) => routing.travel.friction(),
            SurfaceMeasure::Plane(_) => None,
        }
    }

    pub fn surface(&self) -> Result<Surface> {
        let (pixels, crs, served) = match self.friction() {
            Some(friction) => (friction.pixels, friction.crs.clone(), self.on_friction(friction)?),
            None => {
                let grid =
                    self.pixels.map_or_else(|| self.made_grid(), |pixels| Ok(pixels.grid))?;
                (grid, self.frame.crs().clone(), self.on_grid(&grid)?)
            }
        };
        let membership = Membership { of_points: &served.districts, of_sites: self.site_districts };
        let open: Vec<_> = (0..self.sites.len()).collect();
        let districts = (!self.districts.is_empty()).then_some(membership);
        let mut nearest = allocate(served.distances.as_dyn(), &open, districts);
        if let Some(diversions) = self.diversions {
            let position = |index: usize| self.centre_of(&pixels, served.pixels[index]);
            diversions.apply(position, served.distances.as_dyn(), districts, &mut nearest);
        }
        let mut surface = Surface::unserved(pixels, crs);
        for (&pixel, nearest) in served.pixels.iter().zip(nearest) {
            if let Some(nearest) = nearest {
                (surface.distances[pixel], surface.sites[pixel]) =
                    (nearest.distance as f32, nearest.site as u32 + 1);
            }
        }
        Ok(surface)
    }

    /// A pixel's centre in the plane.
    fn centre_of(&self, grid: &PixelGrid, pixel: usize) -> Option<Point> {
        let Some(friction) = self.friction() else {
            return self.frame.project(grid.centre_of(pixel)).ok();
        };
        let cell = Cell { column: pixel % grid.columns, row: pixel / grid.columns };
        friction.centre_of(self.frame, friction.grid.node(cell)).ok()
    }

    fn on_friction(&self, friction: &Friction) -> Result<Served> {
        let PixelGrid { columns, rows, .. } = friction.pixels;
        let node = |pixel: usize| {
            friction.grid.node(Cell { column: pixel % columns, row: pixel / columns })
        };
        let pixels: Vec<_> =
            (0..columns * rows).filter(|&pixel| friction.grid.is_passable(node(pixel))).collect();
        let district = |&pixel: &usize| {
            let centre = self.centre_of(&friction.pixels, pixel);
            centre.map_or(self.districts.len(), |p| district_at(self.districts, p))
        };
        let districts = if self.districts.is_empty() {
            Vec::new()
        } else {
            pixels.par_iter().map(district).collect()
        };
        let points: Accesses = pixels.iter().map(|&pixel| friction.access(node(pixel))).collect();
        let sites = friction.place_sites(self.frame, self.sites, &|_| true, &mut Vec::new())?;
        let distances =
            PathDistances::new(Arc::clone(&friction.router), points, sites.into_iter().collect())?;
        Ok(Served { pixels, distances: AnyDistances::Paths(Arc::new(distances)), districts })
    }

    fn on_grid(&self, grid: &PixelGrid) -> Result<Served> {
        let placed = |pixel: usize| {
            let p = self.centre_of(grid, pixel)?;
            let is_land = match self.pixels {
                Some(pixels) => !pixels.counts[pixel].is_nan(),
                None => self.region.is_none_or(|region| region.contains(p)),
            };
            is_land.then_some((pixel, p))
        };
        let (pixels, positions): (Vec<_>, Vec<_>) =
            (0..grid.columns * grid.rows).into_par_iter().filter_map(placed).unzip();
        let districts = super::districts::districts_at(self.districts, &positions);
        let distances = match self.measure {
            SurfaceMeasure::Travel(routing) => {
                routing.distances(self.frame, &positions, self.sites)?
            }
            SurfaceMeasure::Plane(metric) => {
                let measure = Measure::Plane(metric);
                let direct = DirectDistances::between(&positions, self.sites, measure, self.frame)?;
                AnyDistances::Direct(Arc::new(direct))
            }
        };
        Ok(Served { pixels, distances, districts })
    }

    /// A north-up grid in the demand's coordinates, whose pixels are about square on the ground.
    fn made_grid(&self) -> Result<PixelGrid> {
        let bounds = self.frame.with_margin(ring::bounds_with(self.bounds, self.sites));
        // A pole that is inside has every longitude, and no one of them maps back from it.
        let near_poles = (-180..=180)
            .map(|lon| f64::from(lon) * NEAR_POLE / 90.0)
            .flat_map(|lon| [-NEAR_POLE, NEAR_POLE].map(|lat| point(lon, lat)))
            .filter_map(|place| self.frame.of_globe(place).ok());
        let extremes = outline(bounds).chain(near_poles.filter(|p| bounds.intersects(p)));
        let own = self.frame.unproject_bounds(extremes).ok_or(ModelError::BadPixelGrid)?;
        let side = bounds.width().max(bounds.height()) / PIXELS_ALONG;
        let count = |length: f64| (length / side).ceil() as usize;
        let corners = [own.min().x, own.min().y, own.max().x, own.max().y];
        Ok(PixelGrid::north_up(corners, count(bounds.width()), count(bounds.height())))
    }
}

impl Surface {
    fn unserved(pixels: PixelGrid, crs: Crs) -> Self {
        let count = pixels.columns * pixels.rows;
        let (distances, sites) = (vec![f32::NAN; count], vec![0; count]);
        Surface { pixels, crs, distances, sites, areas: Vec::new(), isochrones: Vec::new() }
    }

    /// With the middle pixel of each square block, if it is large. It is not yet outlined.
    pub(crate) fn coarsened(self) -> Self {
        let PixelGrid { across, down, columns, rows, .. } = self.pixels;
        let stride = columns.max(rows).div_ceil(COARSE_PIXELS_ALONG);
        let pixels = PixelGrid {
            across: across * stride as f64,
            down: down * stride as f64,
            columns: columns.div_ceil(stride),
            rows: rows.div_ceil(stride),
            ..self.pixels
        };
        let middle = |block: usize, count: usize| (block * stride + stride / 2).min(count - 1);
        let sampled = (0..pixels.columns * pixels.rows).map(|block| {
            middle(block / pixels.columns, rows) * columns + middle(block % pixels.columns, columns)
        });
        let (distances, sites) =
            sampled.map(|pixel| (self.distances[pixel], self.sites[pixel])).unzip();
        Surface { pixels, distances, sites, ..self }
    }

    /// The distance at a place in the coordinates of `crs`, if a site serves it.
    pub fn distance_at(&self, crs: &Crs, p: Point) -> Option<f64> {
        let at = place_among(&self.pixels, &self.crs, crs, p)?;
        let is_inside = (0.0..self.pixels.columns as f64).contains(&at.x) && at.y >= 0.0;
        let pixel = (at.y as usize).checked_mul(self.pixels.columns)?.checked_add(at.x as usize)?;
        self.distances
            .get(pixel)
            .filter(|distance| is_inside && !distance.is_nan())
            .map(|&distance| distance.into())
    }

    /// Outlines the service areas of so many sites, and the isochrones at these limits. The `trips`
    /// are pairs of a distance and the demand that goes that far.
    pub(crate) fn outline(
        &mut self,
        frame: &Frame,
        sites: usize,
        limits: &[f64],
        trips: &[(f64, f64)],
    ) -> Result<()> {
        let is_converted = self.crs != *frame.crs();
        let shapes = |labels: Vec<u32>, count: usize| -> Result<Vec<MultiPolygon>> {
            let own = |corner| {
                self.crs.carry(self.crs.within_poles(self.pixels.place(corner)), frame.crs())
            };
            let shapes = outlines(&labels, self.pixels.columns, count, is_converted);
            shapes.iter().map(|shape| shape.try_map_coords(own)).collect()
        };
        let isochrone = |&limit: &f64| {
            let label =
                |&distance: &f32| if distance <= inclusive(limit) as f32 { 0 } else { NONE };
            let within = trips.iter().filter(|&&(distance, _)| distance <= inclusive(limit));
            let shape = shapes(self.distances.iter().map(label).collect(), 1)?.remove(0);
            Ok(Isochrone {
                limit,
                demand: within.fold(0.0, |sum, (_, demand)| sum + demand),
                shape,
            })
        };
        let areas = shapes(self.sites.iter().map(|site| site.wrapping_sub(1)).collect(), sites)?;
        self.isochrones = limits.par_iter().map(isochrone).collect::<Result<_>>()?;
        self.areas = areas;
        Ok(())
    }
}

/// The limits that were `asked` for, or else round ones that suit these distances, with the radius.
pub(crate) fn isochrone_limits(
    asked: &[f64],
    radius: Option<f64>,
    distances: &DistanceSummary,
    unit: Unit,
) -> Vec<f64> {
    let mut limits = asked.to_vec();
    let least = if distances.p90 > 0.0 { distances.p90 } else { distances.max } / STEPS_TO_MOST;
    if limits.is_empty() && least.is_normal() {
        let power = 10f64.powf(least.log10().floor());
        let decimal = [1.0, 2.0, 5.0, 10.0].map(|step| step * power);
        let clock = ROUND_MINUTES.iter().filter(|_| unit == Unit::MINUTE && least >= 1.0);
        let step = clock.chain(&decimal).copied().find(|&step| step >= least).unwrap_or(least);
        limits.extend(MULTIPLES.map(|multiple| crate::quoting::rounded(multiple * step, 6)));
        limits.truncate(limits.partition_point(|&limit| limit < distances.max) + 1);
        limits.extend(radius);
    }
    limits.sort_by(f64::total_cmp);
    limits.dedup();
    limits
}
