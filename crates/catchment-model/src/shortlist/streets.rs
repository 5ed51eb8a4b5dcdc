//! Measuring a shortlist's distances along streets.

use std::sync::Arc;

use catchment_geometry::{Point, ring};
use rayon::prelude::*;

use super::distances::AnyDistances;
use super::paths::PathDistances;
use super::size::check_table_size;
use super::warning::StreetParts;
use super::{Shortlist, ShortlistWarning};
use crate::error::{ModelError, Result};
use crate::streets::{Parts, Snapped, StreetGraph};
use crate::warning::Warning;

/// A point farther from the streets than this share of their extent gets a warning.
const FAR_FROM_STREETS: f64 = 0.2;

/// Which streets the places are snapped to.
#[derive(Clone, Copy, PartialEq)]
enum Kept {
    All,
    LongestPart,
}

impl Shortlist {
    /// Measures distance along these lines, which are in the demand's coordinates, between the
    /// spots on them that are nearest to the places. The way to a line is not counted. On large
    /// networks, the shortest paths are sought in the first run.
    ///
    /// Lines are joined wherever a vertex of one lies on another. Where they cross without a
    /// vertex they are a bridge, unless nothing else connects them or `join_crossings` is set.
    /// If the places are then on parts that do not meet, a run's warning or error says so.
    ///
    /// # Errors
    ///
    /// If the lines have no length or do not fit the coordinate system, the table of distances
    /// would be too large, or there is one already.
    pub fn along_streets(self, lines: Vec<Vec<Point>>, join_crossings: bool) -> Result<Self> {
        self.along(&lines, join_crossings, Kept::All)
    }

    /// As [`along_streets`](Self::along_streets), but if the lines are in several parts, every
    /// place is snapped to the longest. There is a warning if that moves any.
    ///
    /// # Errors
    ///
    /// As for [`along_streets`](Self::along_streets).
    pub fn along_largest_part(self, lines: Vec<Vec<Point>>, join_crossings: bool) -> Result<Self> {
        self.along(&lines, join_crossings, Kept::LongestPart)
    }

    fn along(mut self, lines: &[Vec<Point>], join_crossings: bool, kept: Kept) -> Result<Self> {
        check_table_size(self.points.ids.len(), self.candidates.ids.len())?;
        let frame = self.plane()?;
        let lines = frame.project_lines(lines)?;
        let mut streets = StreetGraph::join(&lines, frame, join_crossings)?;
        self.warnings.extend(streets.warning.take());

        let parts = streets.parts();
        let mut snapped = self.snapped_to(&streets)?;
        let loose = self.loose_parts(&streets, &parts, &snapped)?;
        let part_of = |place: &Snapped| parts.of_link[place.link];
        if kept == Kept::LongestPart {
            if let Some(loose) = loose {
                streets.snap_only_to(|link| parts.of_link[link] == parts.longest);
                snapped = self.snapped_to(&streets)?;
                self.warnings.push(Warning::Shortlist(ShortlistWarning::PartsLeftOut(loose)));
            }
        } else if snapped.windows(2).any(|pair| part_of(&pair[0]) != part_of(&pair[1])) {
            self.street_parts = loose;
        }

        let distance = snapped.iter().map(|snapped| snapped.distance).fold(0.0, f64::max);
        let size = ring::bounds(lines.iter().flatten().copied())
            .map_or(0.0, |extent| extent.width().max(extent.height()));
        if distance > FAR_FROM_STREETS * size {
            self.warnings.push(Warning::Shortlist(ShortlistWarning::FarFromStreets { distance }));
        }
        let mut points: Vec<_> = snapped.iter().map(Snapped::spot).collect();
        let candidates = points.split_off(self.points.ids.len());
        let paths = PathDistances::new(streets.graph, points, candidates)?;
        let distances = AnyDistances::Paths(Arc::new(paths));
        Ok(Shortlist { distances, streets: Arc::new(lines), ..self })
    }

    /// The points, and then the candidates.
    fn snapped_to(&self, streets: &StreetGraph) -> Result<Vec<Snapped>> {
        let places = self.points.positions.par_iter().chain(&self.candidates.positions);
        places.map(|&p| streets.snap(p).ok_or(ModelError::LinesWithoutLength)).collect()
    }

    /// What is snapped to other parts than the longest, if anything is.
    fn loose_parts(
        &self,
        streets: &StreetGraph,
        parts: &Parts,
        snapped: &[Snapped],
    ) -> Result<Option<Box<StreetParts>>> {
        let mut is_occupied = vec![false; parts.lengths.len()];
        for place in snapped {
            is_occupied[parts.of_link[place.link]] = true;
        }
        is_occupied[parts.longest] = false;
        let is_loose = |link: usize| is_occupied[parts.of_link[link]];
        let Some(gap) = streets.smallest_gap(is_loose, |link| parts.of_link[link] == parts.longest)
        else {
            return Ok(None);
        };
        let loose_ids = |ids: &[String], snapped: &[Snapped]| {
            let loose = ids.iter().zip(snapped).filter(|(_, place)| is_loose(place.link));
            loose.map(|(id, _)| id.clone()).collect()
        };
        let (points, candidates) = snapped.split_at(self.points.ids.len());
        let occupied = parts.lengths.iter().zip(&is_occupied).filter(|&(_, &is)| is);
        let frame = self.plane()?;
        Ok(Some(Box::new(StreetParts {
            parts: parts.count(),
            longest_length: parts.lengths[parts.longest],
            loose_length: occupied.map(|(length, _)| length).sum(),
            points: loose_ids(&self.points.ids, points),
            candidates: loose_ids(&self.candidates.ids, candidates),
            gap: gap.width,
            gap_position: frame.unproject(gap.position)?,
            unit: frame.unit().map(str::to_owned),
        })))
    }
}
