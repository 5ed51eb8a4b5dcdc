//! Positions for the places of a matrix or a graph, so that its result can be mapped.

use std::collections::HashMap;

use catchment_geometry::Point;
use catchment_model::{Crs, DemandBuilder, Frame, Place, Shortlist, Space};

use super::file::OpenFile;
use super::locate::{self, Target};
use super::terms::KnownTerms;
use crate::error::{Result, fail};
use crate::layer::{FromRows, Layer};
use crate::table::Table;

/// The positions and the terms that the files have given so far, by id.
#[derive(Default)]
pub(super) struct KnownPlaces {
    /// That of the points, if they have positions. All positions are then in its plane.
    pub frame: Option<Frame>,
    /// Otherwise they are in the system of the first file of sites.
    pub crs: Option<Crs>,
    pub of_points: HashMap<String, Point>,
    pub of_candidates: HashMap<String, Point>,
    pub terms: KnownTerms,
}

impl KnownPlaces {
    /// The shortlist with these positions, if every candidate has one.
    pub fn locate(self, list: Shortlist) -> Result<Shortlist> {
        let all = |known: &HashMap<String, Point>, ids: &[String]| -> Option<Vec<_>> {
            ids.iter().map(|id| known.get(id).copied()).collect()
        };
        let Some(candidates) = all(&self.of_candidates, list.candidate_ids()) else {
            return Ok(list);
        };
        if let Some(frame) = &self.frame {
            let points = all(&self.of_points, list.point_ids());
            return Ok(list.with_positions(frame, points, candidates)?);
        }
        let Some(crs) = self.crs else { return Ok(list) };
        // The candidates stand in for the demand, to choose a plane.
        let places = candidates.into_iter().map(|p| Place::new("", p).with_demand(1.0));
        let sites = DemandBuilder::new(crs).with_space(Space::Travel).shortlist(places)?;
        let Some(frame) = sites.frame() else { return Ok(list) };
        Ok(list.with_positions(frame, None, sites.point_positions().to_vec())?)
    }
}

impl OpenFile<'_> {
    /// The positions of the rows of its table, where the demand has none. They are in `crs`, which
    /// becomes the file's own if there is none yet.
    pub fn positions_without_demand(
        &mut self,
        rows: &Table,
        crs: &mut Option<Crs>,
    ) -> Result<FromRows<Point>> {
        let Layer { shapes, table, claim, .. } = self.layer_of_sites()?;
        let shapes = shapes.by_kind();
        let extent = locate::extent(&shapes, &table)?;
        if !shapes.points.rows.iter().copied().eq(0..rows.len()) {
            fail!("not each of its rows has one point");
        }
        let own = crs.clone().map_or_else(|| self.options.demand_crs(&claim, extent), Ok)?;
        let conversion =
            self.options.conversion(&claim, extent, Target { crs: &own, extent: None })?;
        locate::check_rows(&conversion.from, extent, &shapes, &table)?;
        let FromRows { items, rows } = shapes.points;
        let items = items.into_iter().map(|p| conversion.point(p)).collect::<Result<_>>()?;
        conversion.warn(&table, &mut self.warnings);
        self.note_crs(&claim, &conversion.from);
        *crs = Some(own);
        Ok(FromRows { items, rows })
    }
}
