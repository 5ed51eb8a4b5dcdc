//! Taking nodes out of a graph without changing the costs between those that stay.

use std::collections::VecDeque;

use crate::arcs::OutArcs;
use crate::graph::{DirectedGraph, Edge};

/// A node with more arcs than this in or out is not even tried.
const MAX_DEGREE: usize = 6;
/// Taking a node out may add so many more arcs than it removes. A search spends about as long on
/// a node as on that many arcs.
const MAX_ADDED_ARCS: usize = 4;

/// A graph with fewer nodes than another, and the same least costs between them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Contracted {
    /// How many nodes are left.
    pub nodes: usize,
    /// The arcs between them.
    pub edges: Vec<Edge>,
    /// For each node of the other graph, its number here, unless it was taken out.
    pub numbers: Vec<Option<u32>>,
}

/// One end of an arc, in the list of the node at its other end.
#[derive(Clone, Copy)]
struct Adjacent {
    node: u32,
    cost: f64,
}

/// A graph that can be changed, with no loops and no parallel arcs.
struct Adjacency {
    leaving: Vec<Vec<Adjacent>>,
    entering: Vec<Vec<Adjacent>>,
}

impl Adjacency {
    /// Adds an arc, or lowers the cost of one that is there.
    fn connect(&mut self, from: u32, to: u32, cost: f64) {
        if from == to {
            return;
        }
        let lists =
            [(&mut self.leaving[from as usize], to), (&mut self.entering[to as usize], from)];
        for (list, node) in lists {
            match list.iter_mut().find(|known| known.node == node) {
                Some(known) => known.cost = known.cost.min(cost),
                None => list.push(Adjacent { node, cost }),
            }
        }
    }

    fn is_worth_removing(&self, node: usize) -> bool {
        let (entering, leaving) = (&self.entering[node], &self.leaving[node]);
        if entering.len().max(leaving.len()) > MAX_DEGREE {
            return false;
        }
        let mut shortcuts = 0;
        for from in entering {
            let known = &self.leaving[from.node as usize];
            let is_new = |to: &&Adjacent| {
                to.node != from.node && known.iter().all(|known| known.node != to.node)
            };
            shortcuts += leaving.iter().filter(is_new).count();
        }
        shortcuts <= entering.len() + leaving.len() + MAX_ADDED_ARCS
    }

    /// Replaces a node by a shortcut for each way through it, and gives its neighbours.
    fn remove(&mut self, node: usize) -> impl Iterator<Item = usize> + use<> {
        let entering = std::mem::take(&mut self.entering[node]);
        let leaving = std::mem::take(&mut self.leaving[node]);
        for to in &leaving {
            self.entering[to.node as usize].retain(|from| from.node as usize != node);
        }
        for from in &entering {
            self.leaving[from.node as usize].retain(|to| to.node as usize != node);
            for to in &leaving {
                self.connect(from.node, to.node, from.cost + to.cost);
            }
        }
        entering.into_iter().chain(leaving).map(|neighbour| neighbour.node as usize)
    }
}

/// Takes out the nodes that are not `kept` wherever that makes a search quicker: chains of vertices
/// along a road, dead ends and simple junctions. Those that stay keep their order.
pub fn contract(graph: &DirectedGraph, is_kept: impl Fn(usize) -> bool) -> Contracted {
    let count = graph.nodes();
    let mut arcs =
        Adjacency { leaving: vec![Vec::new(); count], entering: vec![Vec::new(); count] };
    for from in 0..count {
        for arc in graph.out_arcs(from) {
            arcs.connect(from as u32, arc.to as u32, arc.cost);
        }
    }
    let mut is_removed = vec![false; count];
    // The simplest go first, since junctions are cheaper to take out once their dead ends are gone.
    for most_neighbours in [2, 3, MAX_DEGREE] {
        let mut pending: VecDeque<_> = (0..count).collect();
        while let Some(node) = pending.pop_front() {
            let degree = arcs.leaving[node].len().max(arcs.entering[node].len());
            if !is_removed[node]
                && degree <= most_neighbours
                && !is_kept(node)
                && arcs.is_worth_removing(node)
            {
                is_removed[node] = true;
                pending.extend(arcs.remove(node));
            }
        }
    }
    let mut numbers = vec![None; count];
    let left: Vec<_> = (0..count).filter(|&node| !is_removed[node]).collect();
    for (&node, number) in left.iter().zip(0..) {
        numbers[node] = Some(number);
    }
    let mut edges = Vec::new();
    for (from, &node) in left.iter().enumerate() {
        edges.extend(
            arcs.leaving[node].iter().filter_map(|to| {
                Some(Edge::new(from, numbers[to.node as usize]? as usize, to.cost))
            }),
        );
    }
    Contracted { nodes: left.len(), edges, numbers }
}
