//! The graph of one problem: the roads, with a node wherever a place joins them.

use catchment_discrete::Access;
use catchment_travel::{DirectedGraph, Router, contract};
use rayon::prelude::*;

use super::Roads;
use crate::error::Result;
use crate::streets::Snapped;
use crate::travel::{Direction, Travel};

/// A spot this near to the end of its link, as a share of it, is at that vertex.
const AT_END: f64 = 1e-9;

pub(in crate::travel) struct Split {
    pub router: Router,
    /// For each spot.
    pub accesses: Vec<Access>,
}

impl Roads {
    /// Arcs run from the demand to the sites. Unless it `is_contracted`, the vertices are the first nodes.
    pub(in crate::travel) fn split(
        &self,
        spots: &[Snapped],
        travel: &Travel,
        is_contracted: bool,
    ) -> Result<Split> {
        let mut order: Vec<_> = (0..spots.len()).collect();
        order.par_sort_by(|&a, &b| {
            spots[a].link.cmp(&spots[b].link).then(spots[a].offset.total_cmp(&spots[b].offset))
        });
        let rate = self.off_road_rate(travel.off_road);
        let mut accesses = vec![Access::at(0); spots.len()];
        let mut order = order.into_iter().peekable();
        let mut nodes = self.vertices.len();
        let mut edges = Vec::with_capacity(2 * (self.links.len() + spots.len()));
        for (index, link) in self.links.iter().enumerate() {
            let length = self.length(index);
            let cost = |part: f64| {
                move |whole: f64| if part < length { part * (whole / length) } else { whole }
            };
            let (mut last, mut last_offset) = (link.from as usize, 0.0);
            while let Some(spot) = order.next_if(|&spot| spots[spot].link == index) {
                let Snapped { offset, distance, .. } = spots[spot];
                let is_at_end = offset > (1.0 - AT_END) * length;
                if !is_at_end && offset > last_offset + AT_END * length {
                    edges.extend(link.edges(last, nodes, cost(offset - last_offset)));
                    (last, last_offset) = (nodes, offset);
                    nodes += 1;
                }
                accesses[spot] =
                    Access::new(if is_at_end { link.to as usize } else { last }, rate * distance);
            }
            edges.extend(link.edges(last, link.to as usize, cost(length - last_offset)));
        }
        if travel.direction == Direction::FromSite {
            edges.iter_mut().for_each(|edge| *edge = edge.reversed());
        }
        if is_contracted {
            let mut is_kept = vec![false; nodes];
            accesses.iter().for_each(|access| is_kept[access.node] = true);
            let smaller = contract(&DirectedGraph::new(nodes, &edges)?, |node| is_kept[node]);
            for access in &mut accesses {
                access.node = smaller.numbers[access.node].unwrap_or_default() as usize;
            }
            (nodes, edges) = (smaller.nodes, smaller.edges);
        }
        Ok(Split { router: Router::of_edges(nodes, &edges)?, accesses })
    }

    /// The vertices of the links that may be joined, rising.
    pub(in crate::travel) fn vertices_of(&self, joinable: &[bool]) -> Vec<u32> {
        let mut is_wanted = vec![false; self.vertices.len()];
        for (link, _) in self.links.iter().zip(joinable).filter(|&(_, &is_joinable)| is_joinable) {
            is_wanted[link.from as usize] = true;
            is_wanted[link.to as usize] = true;
        }
        (0..is_wanted.len() as u32).filter(|&vertex| is_wanted[vertex as usize]).collect()
    }
}
