//! Coarsening points into parcels, along the divisions of their tree.

use catchment_geometry::{Metric, Point};

use super::tree::Tree;
use crate::moments::Moments;
use crate::sample::{Block, refine};
use crate::{Parcel, Sample, WeightedPoint};

/// Consecutive points of the tree: a node, or a part of a leaf.
#[derive(Clone, Copy)]
struct Run {
    /// Its index, if it is a node that has children.
    branch: Option<usize>,
    start: usize,
    end: usize,
    moments: Moments,
}

impl Block for Run {
    fn moments(&self) -> Moments {
        self.moments
    }
}

pub(super) fn of_tree(tree: &Tree, origin: Point, count: usize, metric: Metric) -> Sample {
    let member =
        |i: usize| WeightedPoint { position: tree.position(i) - origin, demand: tree.demand[i] };
    // Up to half as many again as were asked for, it is worth keeping the points exact.
    if tree.demand.len() <= count.saturating_add(count / 2) {
        let parcel =
            |p: WeightedPoint| Parcel { offset: p.position, demand: p.demand, variance: 0.0 };
        return Sample {
            origin,
            parcels: (0..tree.demand.len()).map(member).map(parcel).collect(),
        };
    }
    let of_node = |index: usize| {
        let node = &tree.nodes[index];
        Run {
            branch: if node.is_leaf() { None } else { Some(index) },
            start: node.start,
            end: node.end,
            moments: Moments { centre: node.low - origin + node.moments.centre, ..node.moments },
        }
    };
    let of_range = |start: usize, end: usize| Run {
        branch: None,
        start,
        end,
        moments: Moments::of_points((start..end).map(member)),
    };
    let halve = |run: &Run| {
        if let Some(index) = run.branch {
            return Some(tree.nodes[index].children(index).map(of_node));
        }
        let cut = tree.cut_within_leaf(run.start, run.end)?;
        Some([of_range(run.start, cut), of_range(cut, run.end)])
    };
    Sample { origin, parcels: refine(of_node(0), count, metric, &|_| false, halve) }
}
