//! The parts of a graph within which every node can reach every other.

use crate::arcs::OutArcs;
use crate::graph::DirectedGraph;

const UNSEEN: u32 = u32::MAX;

/// A division of a graph's nodes.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Components {
    /// Each node's component, numbered from 0.
    pub of_node: Vec<u32>,
    /// How many there are.
    pub count: usize,
}

/// The components of a graph in which every arc has its opposite, such as a grid. Arcs whose cost
/// is not finite, or that lead out of the graph, join nothing.
pub fn connected_components(graph: &impl OutArcs) -> Components {
    let mut of_node = vec![UNSEEN; graph.nodes()];
    let mut count = 0;
    let mut pending = Vec::new();
    for first in 0..of_node.len() {
        if of_node[first] != UNSEEN {
            continue;
        }
        of_node[first] = count;
        pending.push(first as u32);
        while let Some(node) = pending.pop() {
            graph.out_arcs(node as usize).for_each(|arc| {
                if of_node.get(arc.to) == Some(&UNSEEN) && arc.cost.is_finite() {
                    of_node[arc.to] = count;
                    pending.push(arc.to as u32);
                }
            });
        }
        count += 1;
    }
    Components { of_node, count: count as usize }
}

/// A node on the path of a depth-first search.
struct Visit {
    node: usize,
    /// Its place in the order of the search.
    index: u32,
    /// The least such place that it is known to reach, among nodes that have no component yet.
    low_link: u32,
    next_arc: usize,
}

/// The strongly connected components (Tarjan 1972), in time linear in the graph's size.
pub fn strong_components(graph: &DirectedGraph) -> Components {
    let mut of_node = vec![UNSEEN; graph.nodes()];
    let mut indices = vec![UNSEEN; graph.nodes()];
    let (mut count, mut visited) = (0, 0);
    let mut unassigned = Vec::new();
    let mut path = Vec::<Visit>::new();
    for root in 0..graph.nodes() {
        let mut entering = Some(root).filter(|&root| indices[root] == UNSEEN);
        loop {
            if let Some(node) = entering.take() {
                indices[node] = visited;
                path.push(Visit { node, index: visited, low_link: visited, next_arc: 0 });
                unassigned.push(node);
                visited += 1;
            }
            let Some(visit) = path.last_mut() else { break };
            if let Some(head) = graph.head(visit.node, visit.next_arc) {
                visit.next_arc += 1;
                if indices[head] == UNSEEN {
                    entering = Some(head);
                } else if of_node[head] == UNSEEN {
                    visit.low_link = visit.low_link.min(indices[head]);
                }
                continue;
            }
            let Visit { index, low_link, .. } = *visit;
            path.pop();
            if low_link == index {
                while let Some(member) = unassigned.pop_if(|member| indices[*member] >= index) {
                    of_node[member] = count;
                }
                count += 1;
            } else if let Some(parent) = path.last_mut() {
                parent.low_link = parent.low_link.min(low_link);
            }
        }
    }
    Components { of_node, count: count as usize }
}
