//! The nearest open site of every place, from one search.

use catchment_travel::{Costs, Direction, Query};
use rayon::prelude::*;

use super::{Access, Accesses, PathDistances};
use crate::distances::Nearest;

/// The fewest points worth a parallel task, where each takes one look at a search.
const POINTS_PER_TASK: usize = 1 << 14;

/// One search from some open sites at once. See [`PathDistances::nearest_sites`].
#[derive(Debug)]
pub struct NearestSites<'a> {
    search: Costs<'a>,
    /// For each source of the search, its index among the sites.
    sites: Vec<usize>,
    points: &'a Accesses,
}

impl PathDistances {
    /// Searches the whole graph from the candidates of these indices, as a map of travel times needs.
    pub fn nearest_sites(&self, sites: &[usize]) -> NearestSites<'_> {
        self.search_from(sites, Query::new(Direction::Backward))
    }

    pub(super) fn nearest_by_search(
        &self,
        points: &[usize],
        sites: &[usize],
    ) -> Vec<Option<Nearest>> {
        let targets = points.iter().filter_map(|&point| Some(self.points.get(point)?.node as u32));
        let targets: Vec<_> = targets.collect();
        let found = self.search_from(sites, Query::new(Direction::Backward).with_targets(&targets));
        let nearest = |&point: &usize| found.of_point(point);
        points.par_iter().with_min_len(POINTS_PER_TASK).map(nearest).collect()
    }

    fn search_from(&self, sites: &[usize], query: Query) -> NearestSites<'_> {
        let placed = |site: usize| Some((site, self.candidates.source(sites[site])?));
        let (sites, sources): (Vec<_>, Vec<_>) = (0..sites.len()).filter_map(placed).unzip();
        let search = self.search(&sources, &query.with_sources());
        NearestSites { search, sites, points: &self.points }
    }
}

impl NearestSites<'_> {
    /// For any place on the graph, unless it reaches no site.
    #[inline]
    pub fn at(&self, place: Access) -> Option<Nearest> {
        let site = self.sites[self.search.source(place.node)?];
        Some(Nearest::new(site, self.search.costs()[place.node] + place.cost))
    }

    /// For the point of this index.
    #[inline]
    pub fn of_point(&self, point: usize) -> Option<Nearest> {
        self.at(self.points.get(point)?)
    }
}
