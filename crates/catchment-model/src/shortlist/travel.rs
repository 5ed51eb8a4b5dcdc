//! Measuring a shortlist's distances over friction, along roads or on the globe.

use std::sync::Arc;

use catchment_geometry::Point;
use serde::{Deserialize, Serialize};

use super::Shortlist;
use crate::error::{ModelError, Result};
use crate::travel::layout::{DemandPoints, Layout, Purpose, Routing, Sites};
use crate::travel::{Line, LineOptions, Roads, Travel, Walks};

/// What a shortlist keeps of its layout.
#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct Routed {
    pub routing: Routing,
    /// The points that no site is to serve.
    pub left_out: Vec<usize>,
    /// The demand outside the friction's grid, whether or not it is at points.
    pub off_grid: f64,
    pub walks: Option<Walks>,
}

impl Shortlist {
    /// Measures distance along these lines, which are in the demand's coordinates, between the
    /// spots on them that are nearest to the places. The way to a line is not counted.
    ///
    /// Lines are joined wherever a vertex of one lies on another. Where they cross without a
    /// vertex they are a bridge, unless nothing else connects them or `join_crossings` is set.
    /// If the places are then on parts that do not meet, a run's warning or error says so.
    ///
    /// # Errors
    ///
    /// If the lines have no length or do not fit the coordinate system, or there is a table of
    /// distances already.
    pub fn along_streets(self, lines: Vec<Vec<Point>>, join_crossings: bool) -> Result<Self> {
        let lines: Vec<_> = lines.into_iter().map(Line::new).collect();
        let options = LineOptions { join_crossings, ..LineOptions::default() };
        let roads = Roads::of_lines(self.movable()?, &lines, options)?;
        let warnings = [self.warnings(), roads.warnings()].concat();
        Shortlist { warnings, ..self }.with_travel(&Travel::along(roads))
    }

    /// Measures distance by this travel. Give the candidates and the existing sites first.
    ///
    /// # Errors
    ///
    /// If the friction or the roads are not where the places are, or there is a table of distances
    /// already.
    pub fn with_travel(mut self, travel: &Travel) -> Result<Self> {
        let frame = self.movable()?;
        let points = DemandPoints::new(self.points.positions.clone(), self.weights.clone());
        let mut is_listed = vec![self.has_listed_candidates; self.candidates.ids.len()];
        self.open_candidates().into_iter().for_each(|site| is_listed[site] = true);
        let id = |place: usize| match place.checked_sub(self.points.ids.len()) {
            Some(site) => self.candidates.ids[site].clone(),
            None => self.points.ids[place].clone(),
        };
        let positions = &self.candidates.positions;
        let sites = Sites {
            positions,
            is_listed: &|site| is_listed[site],
            id: &id,
            purpose: Purpose::Selecting,
        };
        let Layout { routing, distances, left_out, off_grid, walks, loose, warnings, .. } =
            Layout::new(travel, frame, &points, &sites)?;
        self.warnings.extend(warnings);
        let routed =
            Routed { routing, left_out, off_grid: off_grid + self.demand_elsewhere, walks };
        Ok(Shortlist {
            distances,
            routed: Some(routed),
            street_parts: loose,
            streets: Arc::default(),
            unit: travel.unit(),
            ..self
        })
    }

    /// How its distances are measured, unless that is in the plane or by a table.
    pub fn travel(&self) -> Option<&Travel> {
        self.routed.as_ref().map(|routed| &routed.routing.travel)
    }

    /// The frame, as long as distances follow from positions alone.
    pub(super) fn movable(&self) -> Result<&crate::Frame> {
        self.frame()
            .filter(|_| self.distances.measure().is_some())
            .ok_or(ModelError::DistancesFixed)
    }
}
