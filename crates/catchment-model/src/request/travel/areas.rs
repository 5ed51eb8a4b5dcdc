//! The figures of a plan for each district, and for each area that it is reported by.

use catchment_geometry::Point;
use rayon::prelude::*;

use super::Job;
use super::allocation::Allocation;
use crate::coordinates::District;
use crate::error::Result;
use crate::outcome::{DistrictAccess, PlanSite};
use crate::terms::shares::Allocated;
use crate::travel::districts::{areas_at, district_at};
use crate::travel::pieces::Piece;

/// Pieces of demand are located among the areas in blocks of so many.
const PIECES_PER_BLOCK: usize = 1 << 16;

/// What has been found in one area.
#[derive(Clone, Default)]
struct Tally {
    new_sites: usize,
    unreachable: f64,
    unmet: f64,
    /// The distance and the demand of all that is served.
    trips: Vec<(f64, f64)>,
}

impl Tally {
    fn add(&mut self, Allocated { demand, nearest, is_unmet, .. }: Allocated) {
        match nearest {
            Some(nearest) => self.trips.push((nearest.distance, demand)),
            None if is_unmet => self.unmet += demand,
            None => self.unreachable += demand,
        }
    }
}

/// Adds the demand at each of these positions to every area that holds it.
fn add_to_areas<Parts: Iterator<Item = Allocated>>(
    areas: &[District],
    tallies: &mut [Tally],
    positions: &[Point],
    allocated: impl Fn(usize) -> Parts,
) {
    for first in (0..positions.len()).step_by(PIECES_PER_BLOCK) {
        let block = (first..positions.len().min(first + PIECES_PER_BLOCK)).into_par_iter();
        let located = block.flat_map_iter(|index| {
            areas_at(areas, positions[index]).map(move |area| (index, area))
        });
        for (index, area) in located.collect::<Vec<_>>() {
            allocated(index).for_each(|part| tallies[area].add(part));
        }
    }
}

impl Job<'_> {
    pub(super) fn by_district(
        &self,
        sites: &[PlanSite],
        allocation: &Allocation,
    ) -> Vec<DistrictAccess> {
        let mut tallies = vec![Tally::default(); self.districts().len() + 1];
        for (tally, &off_grid) in tallies.iter_mut().zip(&self.off_grid_by_district) {
            tally.unreachable = off_grid;
        }
        for (point, &district) in self.point_districts.iter().enumerate() {
            let parts = allocation.of(point, self.points.weights[point]);
            parts.for_each(|part| tallies[district].add(part));
        }
        for district in sites.iter().filter(|site| !site.existing).filter_map(|site| site.district)
        {
            tallies[district].new_sites += 1;
        }
        self.figures(self.districts(), tallies, allocation)
    }

    /// These areas may overlap.
    pub(super) fn by_reported_area(
        &self,
        sites: &[PlanSite],
        allocation: &Allocation,
    ) -> Result<Vec<DistrictAccess>> {
        let areas = &self.question.reporting.report_by;
        if areas.is_empty() {
            return Ok(Vec::new());
        }
        let mut tallies = vec![Tally::default(); areas.len()];
        for site in sites.iter().filter(|site| !site.existing) {
            areas_at(areas, site.position_in_plane).for_each(|area| tallies[area].new_sites += 1);
        }
        match self.pieces() {
            Some(pieces) => {
                let positions: Vec<_> = pieces.iter().map(|piece| piece.position).collect();
                let allocated = |piece: usize| self.allocated_piece(&pieces[piece], allocation);
                add_to_areas(areas, &mut tallies, &positions, allocated);
            }
            None => {
                let allocated = |point| allocation.of(point, self.points.weights[point]);
                add_to_areas(areas, &mut tallies, &self.positions()?, allocated);
            }
        }
        Ok(self.figures(areas, tallies, allocation))
    }

    /// A piece goes where its cell does for its district. In no district, it is no demand.
    fn allocated_piece<'b>(
        &self,
        piece: &Piece,
        allocation: &'b Allocation,
    ) -> impl Iterator<Item = Allocated> + use<'b> {
        let districts = self.districts();
        let district = (!districts.is_empty()).then(|| district_at(districts, piece.position));
        let counts = district != Some(districts.len());
        let mut points =
            piece.node.filter(|_| counts).map_or(0..0, |node| self.points.in_cell(node));
        let point = points.find(|&point| self.point_districts.get(point).copied() == district);
        let off_grid = (counts && point.is_none()).then(|| Allocated::whole(0, piece.demand, None));
        point.map(|point| allocation.of(point, piece.demand)).into_iter().flatten().chain(off_grid)
    }

    fn figures(
        &self,
        areas: &[District],
        tallies: Vec<Tally>,
        allocation: &Allocation,
    ) -> Vec<DistrictAccess> {
        let access = |(district, tally): (&District, Tally)| {
            let Tally { new_sites, unreachable, unmet, trips } = tally;
            let demand_served = trips.iter().fold(0.0, |sum, (_, demand)| sum + demand);
            DistrictAccess {
                district: district.clone(),
                n: new_sites,
                demand: demand_served + unmet + unreachable,
                demand_unreachable: unreachable,
                demand_unmet: allocation.is_shared().then_some(unmet),
                demand_served,
                travel: trips.iter().fold(0.0, |sum, (distance, demand)| sum + distance * demand),
                distances: self.summary(trips),
            }
        };
        areas.iter().zip(tallies).map(access).collect()
    }
}
