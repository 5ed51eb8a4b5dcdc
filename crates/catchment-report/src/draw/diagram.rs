//! Places for the nodes of a network that has no coordinates.

use std::f64::consts::TAU;

use catchment_geometry::{Point, Vector, point};
use catchment_network::{Graph, Spot};

/// Beyond this many nodes, all their distances are too many to fit.
const MAX_FITTED: usize = 400;

/// A connected graph laid out so that straight distances are near those along it.
pub fn layout(graph: &Graph) -> Vec<Point> {
    let places = fitted(graph, fanned(graph));
    // Turned to lie across the page, with the first node towards the left.
    let farthest = |from: Point| {
        places
            .iter()
            .copied()
            .max_by(|&a, &b| (a - from).norm().total_cmp(&(b - from).norm()))
            .unwrap_or(from)
    };
    let axis = farthest(places[0]) - farthest(farthest(places[0]));
    let axis = if axis.norm() > 0.0 { axis / axis.norm() } else { point(1.0, 0.0) };
    places.iter().map(|&p| point(axis.dot(p), axis.cross(p))).collect()
}

fn fitted(graph: &Graph, mut places: Vec<Point>) -> Vec<Point> {
    let count = graph.nodes();
    let spots: Vec<_> = (0..count).map(Spot::Node).collect();
    let Some(Ok(wanted)) = (count <= MAX_FITTED).then(|| graph.distances(&spots, &spots)) else {
        return places;
    };
    // Stress majorisation, one node at a time.
    for node in (0..200 * count).map(|turn| turn % count) {
        let (mut sum, mut weights) = (point(0.0, 0.0), 0.0);
        for other in (0..count).filter(|&other| other != node) {
            let (distance, away) = (wanted[node * count + other], places[node] - places[other]);
            let weight = (wanted[1] / distance).powi(2);
            sum = sum
                + (places[other] + away / away.norm().max(f64::MIN_POSITIVE) * distance) * weight;
            weights += weight;
        }
        places[node] = sum / weights;
    }
    places
}

/// A spanning tree fanned out from the first node, each branch in a wedge as wide as its leaves.
fn fanned(graph: &Graph) -> Vec<Point> {
    let mut exits = vec![Vec::new(); graph.nodes()];
    for link in graph.links() {
        exits[link.from].push((link.to, link.length));
        exits[link.to].push((link.from, link.length));
    }
    let (mut order, mut leaves) = (vec![(0, 0, 0.0)], vec![-1.0; graph.nodes()]);
    leaves[0] = 0.0;
    for next in 0..graph.nodes() {
        let parent = order[next].0;
        for &(node, length) in &exits[parent] {
            if std::mem::replace(&mut leaves[node], 0.0) < 0.0 {
                order.push((node, parent, length));
            }
        }
    }
    for &(node, parent, _) in order[1..].iter().rev() {
        leaves[node] = f64::max(leaves[node], 1.0);
        leaves[parent] += leaves[node];
    }
    let (mut places, mut wedges) = (vec![point(0.0, 0.0); graph.nodes()], vec![0.0; graph.nodes()]);
    for &(node, parent, length) in &order[1..] {
        wedges[node] = wedges[parent];
        wedges[parent] += leaves[node];
        // The spare wedge keeps a ring from starting out flat.
        let angle = TAU * (wedges[node] + 0.5 * leaves[node]) / (leaves[0] + 0.5);
        places[node] = places[parent] + point(angle.cos(), angle.sin()) * length;
    }
    places
}
