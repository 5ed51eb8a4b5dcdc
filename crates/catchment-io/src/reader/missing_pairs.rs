//! Noticing pairs that a matrix leaves out as obvious, but that would count as having no route.

use super::distance_table::{DistanceTable, SharedPlace};
use super::file::OpenFile;
use crate::error::excerpt;
use crate::table::content::is_digits;

/// A triangle is looked for among so many places.
const MAX_COMPARED: usize = 3000;

impl DistanceTable {
    fn between(&self, from: SharedPlace, to: SharedPlace) -> f64 {
        self.get(from.point, to.candidate)
    }

    /// Points and candidates that are both numbered from 1 need not be the same places.
    fn are_surely_shared(&self, places: &[SharedPlace]) -> bool {
        !self.candidates.iter().all(|id| is_digits(id))
            || (places.len() == self.points.len() && places.len() == self.candidates.len())
    }
}

impl OpenFile<'_> {
    pub fn warn_of_missing_pairs(&mut self, distances: &DistanceTable) {
        let places = distances.shared_places();
        self.warn_of_missing_diagonal(distances, &places);
        self.warn_of_triangle(distances, &places);
    }

    /// Warns if no place has a distance to itself, as when a GIS leaves those pairs out.
    fn warn_of_missing_diagonal(&mut self, distances: &DistanceTable, places: &[SharedPlace]) {
        if places.is_empty()
            || places.iter().any(|&place| distances.between(place, place).is_finite())
        {
            return;
        }
        let mut missing = distances.points.len() * distances.candidates.len();
        distances.for_each_pair(|_, _, _| missing -= 1);
        let lacks_nothing_else = missing == places.len();
        if lacks_nothing_else || distances.are_surely_shared(places) {
            self.warnings.push(format!(
                "it lacks {}its diagonal: {} of its places, such as {}, have no distance to \
                 themselves, so a site cannot serve its own point; give those pairs a distance of 0",
                if lacks_nothing_else { "only " } else { "" },
                places.len(),
                excerpt(&distances.points[places[0].point])
            ));
        }
    }

    /// Warns if no pair has a distance in both directions, as in an atlas's table.
    fn warn_of_triangle(&mut self, distances: &DistanceTable, places: &[SharedPlace]) {
        if !distances.are_surely_shared(places) {
            return;
        }
        // The empty half holds zeros or no route, and neither is a normal number.
        let is_given = |from, to| distances.between(from, to).is_normal();
        let mut lacking = None;
        for (index, &first) in places.iter().enumerate().take(MAX_COMPARED) {
            for &second in &places[..index] {
                match (is_given(first, second), is_given(second, first)) {
                    (true, true) => return,
                    (true, false) => lacking = lacking.or(Some([second, first])),
                    (false, true) => lacking = lacking.or(Some([first, second])),
                    (false, false) => {}
                }
            }
        }
        let Some([from, to]) = lacking else { return };
        self.warnings.push(format!(
            "it gives each pair in one direction only, so from {} to {} there is {}; if distances \
             are the same both ways, fill in the other half",
            excerpt(&distances.points[from.point]),
            excerpt(&distances.points[to.point]),
            if distances.between(from, to).is_finite() { "a distance of 0" } else { "no route" }
        ));
    }
}
