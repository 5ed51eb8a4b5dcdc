//! The nearest of several spots on a graph, by one search from them all.

use std::collections::HashMap;

use catchment_travel::{Dijkstra, ShortestPaths};

use crate::error::NetworkError;
use crate::graph::Graph;
use crate::link::Spot;

/// The source that is nearest to a target.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NearestSource {
    /// Its index among the sources.
    pub source: usize,
    /// The length of the shortest way from it.
    pub distance: f64,
}

impl NearestSource {
    const NONE: Self = NearestSource { source: usize::MAX, distance: f64::INFINITY };

    fn or_nearer(self, other: Self) -> Self {
        if other.distance < self.distance { other } else { self }
    }
}

/// A source on a link.
struct SourceOnLink {
    source: usize,
    offset: f64,
}

impl Graph {
    /// For each of `targets`, the nearest of `sources`, unless there is no way to any. It takes one
    /// search, which ends at the farthest target.
    ///
    /// # Errors
    ///
    /// [`NetworkError::BadSpot`] for a spot that is not on the graph, and [`NetworkError::Travel`]
    /// if the search does not fit in memory.
    #[doc(alias = "network Voronoi")]
    pub fn nearest(
        &self,
        sources: &[Spot],
        targets: &[Spot],
    ) -> Result<Vec<Option<NearestSource>>, NetworkError> {
        for &spot in sources.iter().chain(targets) {
            self.check(spot)?;
        }
        let to_nodes = self.nearest_to_nodes(sources, targets)?;
        let on_links = by_link(sources);
        let nearest = |&target: &Spot| {
            let mut best = NearestSource::NONE;
            for end in self.end_nodes(target) {
                let NearestSource { source, distance } = to_nodes[end.node];
                best = best.or_nearer(NearestSource { source, distance: distance + end.cost });
            }
            if let Spot::OnLink { link, offset } = target
                && let Some(on_link) = on_links.get(&link)
            {
                let next = on_link.partition_point(|other| other.offset < offset);
                for beside in &on_link[next.saturating_sub(1)..on_link.len().min(next + 1)] {
                    let distance = (beside.offset - offset).abs();
                    best = best.or_nearer(NearestSource { source: beside.source, distance });
                }
            }
            Some(best).filter(|best| best.distance.is_finite())
        };
        Ok(targets.iter().map(nearest).collect())
    }

    /// The nearest source to each node. Only those beside the targets are sure to be right.
    fn nearest_to_nodes(
        &self,
        sources: &[Spot],
        targets: &[Spot],
    ) -> Result<Vec<NearestSource>, NetworkError> {
        let mut nearest = vec![NearestSource::NONE; self.nodes()];
        let mut starts = Vec::with_capacity(2 * sources.len());
        for (source, &spot) in sources.iter().enumerate() {
            for end in self.end_nodes(spot) {
                let from_here = NearestSource { source, distance: end.cost };
                nearest[end.node] = nearest[end.node].or_nearer(from_here);
                starts.push(end);
            }
        }
        let mut is_wanted = vec![false; self.nodes()];
        let mut wanted = 0_usize;
        for end in targets.iter().flat_map(|&target| self.end_nodes(target)) {
            wanted += usize::from(!std::mem::replace(&mut is_wanted[end.node], true));
        }
        let mut paths = ShortestPaths::default();
        Dijkstra::new(&self.arcs).search_until(&starts, &mut paths, |node| {
            wanted -= usize::from(is_wanted[node]);
            wanted == 0
        })?;
        for &node in paths.settled() {
            if let Some(before) = paths.predecessor(node) {
                let source = nearest[before.node].source;
                nearest[node] = NearestSource { source, distance: paths.costs()[node] };
            }
        }
        Ok(nearest)
    }
}

/// The sources on each link that has any, by rising offset.
fn by_link(sources: &[Spot]) -> HashMap<usize, Vec<SourceOnLink>> {
    let mut on_links = HashMap::<_, Vec<_>>::new();
    for (source, &spot) in sources.iter().enumerate() {
        if let Spot::OnLink { link, offset } = spot {
            on_links.entry(link).or_default().push(SourceOnLink { source, offset });
        }
    }
    for on_link in on_links.values_mut() {
        on_link.sort_by(|a, b| a.offset.total_cmp(&b.offset));
    }
    on_links
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64Mcg;

    use super::*;
    use crate::link::Link;

    #[test]
    fn it_agrees_with_a_search_from_each_source() {
        let rng = &mut Pcg64Mcg::seed_from_u64(1);
        for _ in 0..300 {
            let mut link =
                |_| Link::new(rng.random_range(0..12), rng.random_range(0..12), rng.random());
            let links: Vec<_> = (0..13).map(&mut link).collect();
            let mut spot = |k: usize| {
                let link = rng.random_range(0..13);
                let offset = rng.random::<f64>() * links[link].length;
                if k.is_multiple_of(3) {
                    Spot::Node(link % 12)
                } else {
                    Spot::OnLink { link, offset }
                }
            };
            let spots: Vec<_> = (0..10).map(&mut spot).collect();
            let (sources, targets) = spots.split_at(5);
            let graph = Graph::new(12, links).unwrap();
            for (target, found) in targets.iter().zip(graph.nearest(sources, targets).unwrap()) {
                let all = graph.distances(sources, &[*target]).unwrap();
                let least = all.iter().copied().fold(f64::INFINITY, f64::min);
                assert_eq!(found.map_or(f64::INFINITY, |found| found.distance), least);
                assert!(found.is_none_or(|found| all[found.source] == least));
            }
        }
    }
}
