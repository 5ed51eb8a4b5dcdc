//! Places for the nodes of a network that has no coordinates.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use catchment_geometry::{Point, Vector, point};
use catchment_network::{Graph, Spot};

/// Beyond this many nodes, all their distances are too many to fit.
const MAX_FITTED: usize = 400;
/// How often each node is moved. More sweeps fit the distances better, and take longer.
const SWEEPS: usize = 200;
/// A part of the circle, in leaves, that stays empty so that a ring does not start out flat.
const SPARE_WEDGE: f64 = 0.5;

/// A connected graph laid out so that straight distances are near those along it.
pub fn layout(graph: &Graph) -> Vec<Point> {
    let mut places = radial_layout(graph);
    if graph.nodes() <= MAX_FITTED {
        majorise_stress(graph, &mut places);
    }
    turned_across_page(&places)
}

/// Turned so that the longest extent is level, with the first node towards the left.
fn turned_across_page(places: &[Point]) -> Vec<Point> {
    let farthest = |from: Point| {
        let by_distance = |a: &Point, b: &Point| (*a - from).norm().total_cmp(&(*b - from).norm());
        places.iter().copied().max_by(by_distance).unwrap_or(from)
    };
    let right = farthest(places[0]);
    let axis = right - farthest(right);
    let axis = if axis.norm() > 0.0 { axis / axis.norm() } else { point(1.0, 0.0) };
    places.iter().map(|&p| point(axis.dot(p), axis.cross(p))).collect()
}

/// Stress majorisation, one node at a time: each goes to the mean of where the others would have
/// it, weighted by the inverse square of their distances along the graph.
fn majorise_stress(graph: &Graph, places: &mut [Point]) {
    let count = graph.nodes();
    let spots: Vec<_> = (0..count).map(Spot::Node).collect();
    let Ok(distances) = graph.distances(&spots, &spots) else { return };
    for _ in 0..SWEEPS {
        for node in 0..count {
            let mut sum = point(0.0, 0.0);
            let mut weights = 0.0;
            for other in (0..count).filter(|&other| other != node) {
                let distance = distances[node * count + other];
                let away = places[node] - places[other];
                let wanted = places[other] + away / away.norm().max(f64::MIN_POSITIVE) * distance;
                // Relative to any one distance, so that the square cannot overflow.
                let weight = (distances[1] / distance).powi(2);
                sum = sum + wanted * weight;
                weights += weight;
            }
            places[node] = sum / weights;
        }
    }
}

/// A link of a spanning tree, directed away from the root.
#[derive(Clone, Copy)]
struct Branch {
    parent: usize,
    child: usize,
    length: f64,
}

/// A spanning tree from the first node, in the order of a breadth-first search.
fn spanning_tree(graph: &Graph) -> Vec<Branch> {
    let mut exits = vec![Vec::new(); graph.nodes()];
    for link in graph.links() {
        exits[link.from].push(Branch { parent: link.from, child: link.to, length: link.length });
        exits[link.to].push(Branch { parent: link.to, child: link.from, length: link.length });
    }
    let mut reached = vec![false; graph.nodes()];
    reached[0] = true;
    let mut queue = VecDeque::from([0]);
    let mut tree = Vec::new();
    while let Some(node) = queue.pop_front() {
        for &branch in &exits[node] {
            if !reached[branch.child] {
                reached[branch.child] = true;
                queue.push_back(branch.child);
                tree.push(branch);
            }
        }
    }
    tree
}

/// A spanning tree fanned out from the first node, each branch in a wedge as wide as its leaves.
fn radial_layout(graph: &Graph) -> Vec<Point> {
    let tree = spanning_tree(graph);
    let mut leaves = vec![0.0; graph.nodes()];
    for &Branch { parent, child, .. } in tree.iter().rev() {
        leaves[child] = f64::max(leaves[child], 1.0);
        leaves[parent] += leaves[child];
    }
    let mut places = vec![point(0.0, 0.0); graph.nodes()];
    // Where the wedge of each node's next child starts, counted in leaves.
    let mut next_wedge = vec![0.0; graph.nodes()];
    for &Branch { parent, child, length } in &tree {
        let start = next_wedge[parent];
        next_wedge[child] = start;
        next_wedge[parent] += leaves[child];
        let angle = TAU * (start + 0.5 * leaves[child]) / (leaves[0] + SPARE_WEDGE);
        places[child] = places[parent] + point(angle.cos(), angle.sin()) * length;
    }
    places
}

#[cfg(test)]
mod tests {
    use catchment_network::Link;

    use super::*;

    #[test]
    fn a_triangle_is_drawn_true_to_its_lengths() {
        let links = vec![Link::new(0, 1, 3.0), Link::new(1, 2, 4.0), Link::new(2, 0, 5.0)];
        let graph = Graph::new(3, links).unwrap();
        let places = layout(&graph);
        for link in graph.links() {
            assert!(((places[link.from] - places[link.to]).norm() - link.length).abs() < 1e-6);
        }
        assert!((places[2] - places[0] - point(5.0, 0.0)).norm() < 1e-6);
    }
}
