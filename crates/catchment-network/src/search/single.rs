//! The best site for one new facility among any that exist, by branch and bound on the links.
//!
//! As a supply s moves, the least travel changes by at most s times the distance. And along a
//! stretch of length h it is concave but for the stretch's own demand m, so that it dips at most
//! min(m, s) h / 2 below the lesser of its values at the ends.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use catchment_geometry::Monitor;

use crate::allocation::proves;
use crate::facilities::{Facilities, Plan};
use crate::mesh::Mesh;
use crate::search::Bounded;

/// Where the travel is level, as on a uniform ring, a proof would take a great many more.
const MAX_HALVINGS: usize = 1000;

struct Search<'a, 'm> {
    facilities: &'m Facilities<'a>,
    mesh: Mesh<'a>,
    /// Per vertex: a lower bound on the travel with the facility there, and whether it was tried.
    bounds: Vec<f64>,
    is_tried: Vec<bool>,
    best: Plan<'a>,
    work: f64,
}

/// The best plan and its proof or, if the work or the time runs out, a good one and a bound.
pub(super) fn solve<'a>(
    facilities: &Facilities<'a>,
    start: Plan<'a>,
    work: f64,
    monitor: Monitor,
) -> Bounded<'a> {
    let mesh = Mesh::cut_at(facilities.network, &[]);
    let (nodes, links) = (mesh.vertices.len(), mesh.pieces.len());
    let (bounds, is_tried) = (vec![0.0; nodes], vec![false; nodes]);
    let mut search = Search { facilities, mesh, bounds, is_tried, best: start, work: 0.0 };
    let mut queue: BinaryHeap<_> = (0..links).map(|piece| search.entry(piece)).collect();
    let mut bound = 0.0;
    while let Some(entry @ Reverse((bits, index))) = queue.pop() {
        // Bounds only rise, so a stale entry is put back when it is met.
        if entry != search.entry(index) {
            queue.push(search.entry(index));
            continue;
        }
        bound = f64::from_bits(bits);
        if proves(bound, search.best.solved.travel)
            || search.work >= work
            || search.mesh.pieces.len() >= links + MAX_HALVINGS
            || monitor.is_cancelled()
        {
            break;
        }
        let piece = search.mesh.pieces[index];
        let untried = [piece.from, piece.to].into_iter().filter(|&end| !search.is_tried[end]);
        match untried.min_by(|&a, &b| search.bounds[a].total_cmp(&search.bounds[b])) {
            Some(end) => search.try_vertex(end, monitor),
            None => {
                search.mesh.halve(index);
                search.bounds.push(0.0);
                search.is_tried.push(false);
                search.try_vertex(search.bounds.len() - 1, monitor);
                queue.push(search.entry(search.mesh.pieces.len() - 1));
            }
        }
        queue.push(search.entry(index));
    }
    Bounded { plan: search.best, bound }
}

impl Search<'_, '_> {
    /// A piece with its lower bound, as bits that sort as the number does.
    fn entry(&self, index: usize) -> Reverse<(u64, usize)> {
        let (piece, supply) = (&self.mesh.pieces[index], self.facilities.supplies[0]);
        let [start, end] = [piece.from, piece.to].map(|vertex| self.bounds[vertex]);
        let by_concavity = start.min(end) - 0.5 * piece.demand.min(supply) * piece.length();
        let by_slope = 0.5 * (start + end - supply * piece.length());
        Reverse((by_concavity.max(by_slope).max(0.0).abs().to_bits(), index))
    }

    fn try_vertex(&mut self, vertex: usize, monitor: Monitor) {
        let spot = self.mesh.vertices[vertex];
        let plan = self.facilities.plan(&[spot], Some(&self.best), monitor);
        self.work += plan.solved.work as f64;
        self.is_tried[vertex] = true;
        let supply = self.facilities.supplies[0];
        for (bound, &other) in self.bounds.iter_mut().zip(&self.mesh.vertices) {
            *bound = bound.max(plan.solved.bound - supply * plan.sites[0].to_spot(other));
        }
        if plan.solved.travel < self.best.solved.travel {
            self.best = plan;
        }
    }
}
