//! The distance and the site of every pixel, for plans in straight lines.

use std::collections::HashSet;

use catchment_geometry::{Metric, MultiPolygon, Point, Region, ring};
use rayon::prelude::*;

use super::districts::allocate;
use super::{Diversions, Surface, SurfaceMeasure, SurfaceSpec};
use crate::box_index::BoxIndex;
use crate::error::{ModelError, Result};
use crate::outcome::{PlanOutcome, SelectionOutcome, ServedPoint};
use crate::shortlist::NearestIndex;

impl PlanOutcome {
    /// Each pixel's site and its plain distance to that: on the demand's own grid, or else on one that
    /// is made for it. Under capacities it needs the service areas, and is `None` without them.
    ///
    /// # Errors
    ///
    /// If the pixels do not fit in memory.
    pub fn surface(&self) -> Result<Option<Surface>> {
        let is_by_nearest = !self.is_single_source()
            && self.sites.iter().all(|site| site.price.or(site.capacity).is_none());
        let areas = self.areas_in_plane.as_deref().filter(|_| !is_by_nearest);
        if areas.is_none() && !is_by_nearest {
            return Ok(None);
        }
        let (field, pixels) = (self.demand.field(), self.demand.pixels_with_data()?);
        let spec = SurfaceSpec {
            measure: SurfaceMeasure::Plane(self.metric.unsquared()),
            frame: self.demand.frame(),
            pixels: pixels.as_deref(),
            bounds: field.bounds(),
            region: field.as_points().is_none().then(|| field.region()),
            sites: &Vec::from_iter(self.sites.iter().map(|site| site.position_in_plane)),
            districts: &self.named_districts,
            site_districts: &Vec::from_iter(self.sites.iter().filter_map(|site| site.district)),
            diversions: None,
        };
        let mut surface = spec.surface()?;
        if let Some(areas) = areas {
            self.follow_areas(&mut surface, areas);
        }
        self.clear_unmet(&mut surface)?;
        Ok(Some(surface))
    }

    /// Takes its site from each pixel whose closest point of demand is wholly unmet.
    fn clear_unmet(&self, surface: &mut Surface) -> Result<()> {
        let wholly = self.unmet.iter().filter(|part| part.share >= 1.0).map(|part| part.point);
        let unmet: HashSet<_> = wholly.collect();
        if unmet.is_empty() {
            return Ok(());
        }
        let (points, sources) = (self.demand.at_points()?, self.demand.point_sources());
        let index = NearestIndex::new(points.iter().map(|p| p.position), Metric::Squared);
        self.revise(surface, |p, site| {
            let closest = index.nearest(p)?.site;
            (!unmet.contains(&sources[closest])).then_some(site)
        });
        Ok(())
    }

    /// Gives each pixel that has a site the one that `choose` makes of its centre and that site.
    fn revise(&self, surface: &mut Surface, choose: impl Fn(Point, usize) -> Option<usize> + Sync) {
        let (grid, metric) = (surface.pixels, self.metric.unsquared());
        let pixels = surface.distances.par_iter_mut().zip(&mut surface.sites).enumerate();
        pixels.filter(|(_, (_, site))| **site > 0).for_each(|(pixel, (distance, number))| {
            let Ok(p) = self.demand.frame().project(grid.centre_of(pixel)) else { return };
            (*distance, *number) = match choose(p, *number as usize - 1) {
                Some(site) => {
                    (metric.distance(p, self.sites[site].position_in_plane) as f32, site as u32 + 1)
                }
                None => (f32::NAN, 0),
            };
        });
    }

    /// Gives each pixel that is in a service area to its site.
    fn follow_areas(&self, surface: &mut Surface, areas: &[MultiPolygon]) {
        let regions: Vec<_> = areas.par_iter().map(|area| Region::new(area.clone()).ok()).collect();
        let boxed = regions.iter().enumerate().filter_map(|(site, region)| {
            region.as_ref().map(|region| (region.bounds(), (site, region)))
        });
        let boxes = BoxIndex::new(boxed);
        let site_at = |p: Point| {
            let holding = boxes.near(p, 0.0).filter(|(_, region)| region.contains(p));
            holding.map(|&(site, _)| site).min()
        };
        self.revise(surface, |p, nearest| site_at(p).or(Some(nearest)));
    }
}

impl SelectionOutcome {
    /// As [`PlanOutcome::surface`], if the distances are in the plane and there are no districts. By a
    /// travel there is the field [`surface`](Self::surface) instead.
    ///
    /// # Errors
    ///
    /// If the pixels do not fit in memory.
    pub fn surface_in_plane(&self) -> Result<Option<Surface>> {
        let list = &self.shortlist;
        let Some((metric, frame)) = list.metric().zip(list.frame()).filter(|_| list.has_surface())
        else {
            return Ok(None);
        };
        let diversions = self.totals.map(|_| {
            let open: Vec<_> = self.sites.iter().map(|site| site.candidate).collect();
            let nearest = allocate(list.distances.as_dyn(), &open, None);
            let by_point = self.assignments.chunk_by(|a, b| a.point == b.point);
            let mut main_sites = vec![None; nearest.len()];
            by_point.for_each(|shares| main_sites[shares[0].point] = main_site(shares));
            Diversions::to(&list.points.positions, &nearest, &|point| main_sites[point], &[])
        });
        let sites = self.sites.iter().filter_map(|site| site.place.position_in_plane);
        let spec = SurfaceSpec {
            measure: SurfaceMeasure::Plane(metric.unsquared()),
            frame,
            pixels: list.pixels.as_deref(),
            bounds: ring::bounds(list.points.positions.iter().copied())
                .ok_or(ModelError::NoPointInRegion)?,
            region: None,
            sites: &Vec::from_iter(sites),
            districts: &[],
            site_districts: &[],
            diversions: diversions.as_ref(),
        };
        spec.surface().map(Some)
    }
}

/// The first of the sites that serve the largest share of a point, as in a plan by travel.
fn main_site(shares: &[ServedPoint]) -> Option<usize> {
    let served = shares.iter().filter(|share| share.site.is_some());
    served.rev().max_by(|a, b| a.share.unwrap_or(1.0).total_cmp(&b.share.unwrap_or(1.0)))?.site
}
