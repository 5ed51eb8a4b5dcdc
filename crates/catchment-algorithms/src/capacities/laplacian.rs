//! Linear systems of a graph Laplacian, by conjugate gradients.
//!
//! The preconditioner is the approximate Cholesky factor of Kyng and Sachdeva (2016): eliminating a
//! node joins its neighbours by a random tree instead of by a clique. It never subtracts, so weights
//! of very different sizes do no harm.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// A backstop on the iterations.
const MAX_ITERATIONS: usize = 200;
/// Lighter edges are left out, since their reciprocals could overflow.
const MIN_WEIGHT: f64 = 1e-290;

/// An edge between two nodes, with a positive weight.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub a: u32,
    pub b: u32,
    pub weight: f64,
}

/// The far end of an edge.
#[derive(Clone, Copy)]
struct Neighbour {
    node: u32,
    weight: f64,
}

/// The edges that are left during elimination, as a linked list of later neighbours per node.
struct Adjacency {
    heads: Vec<u32>,
    links: Vec<Link>,
    /// Where each node last stood in a list of neighbours. It may be out of date.
    slots: Vec<usize>,
}

#[derive(Clone, Copy)]
struct Link {
    node: u32,
    next: u32,
    weight: f64,
}

impl Adjacency {
    #[inline]
    fn add(&mut self, Edge { a, b, weight }: Edge) {
        let head = &mut self.heads[a.min(b) as usize];
        let next = std::mem::replace(head, self.links.len() as u32);
        self.links.push(Link { node: a.max(b), next, weight });
    }

    /// Lists a node's later neighbours, with parallel edges merged, the heaviest first.
    #[inline]
    fn list(&mut self, node: usize, neighbours: &mut Vec<Neighbour>) {
        neighbours.clear();
        let mut at = self.heads[node];
        while let Some(&Link { node, next, weight }) = self.links.get(at as usize) {
            let slot = &mut self.slots[node as usize];
            match neighbours.get_mut(*slot) {
                Some(known) if known.node == node => known.weight += weight,
                _ => {
                    *slot = neighbours.len();
                    neighbours.push(Neighbour { node, weight });
                }
            }
            at = next;
        }
        neighbours.sort_unstable_by(|a, b| b.weight.total_cmp(&a.weight));
    }
}

/// An approximate LDLᵀ factor. Nodes are numbered in the order of elimination, and the ground, which
/// stands for all fixed nodes, comes last.
struct Factor {
    /// The columns of L: each node's later neighbours, with their shares of its weight.
    entries: Vec<Neighbour>,
    column_starts: Vec<usize>,
    inverse_pivots: Vec<f64>,
}

impl Factor {
    fn new(count: usize, edges: &[Edge], rng: &mut Pcg64Mcg) -> Self {
        let mut graph = Adjacency {
            heads: vec![u32::MAX; count + 1],
            links: Vec::with_capacity(5 * edges.len()),
            slots: vec![usize::MAX; count + 1],
        };
        for &edge in edges {
            graph.add(edge);
        }
        let mut factor = Factor {
            entries: Vec::with_capacity(4 * edges.len()),
            column_starts: vec![0],
            inverse_pivots: Vec::with_capacity(count),
        };
        let mut neighbours = Vec::new();
        let mut cumulative = Vec::new();
        for node in 0..count {
            graph.list(node, &mut neighbours);
            cumulative.clear();
            let mut sum = 0.0;
            for neighbour in &neighbours {
                sum += neighbour.weight;
                cumulative.push(sum);
            }
            let inverse = if neighbours.is_empty() { 0.0 } else { sum.recip() };
            // Each neighbour is joined to one heavier one, drawn in proportion to their weights.
            for (k, neighbour) in neighbours.iter().enumerate().skip(1) {
                let drawn = rng.random::<f64>() * cumulative[k - 1];
                let heavier = neighbours[cumulative[..k - 1].partition_point(|&sum| sum < drawn)];
                let weight = neighbour.weight * (cumulative[k - 1] * inverse);
                graph.add(Edge { a: neighbour.node, b: heavier.node, weight });
            }
            let share = |&Neighbour { node, weight }| Neighbour { node, weight: weight * inverse };
            factor.entries.extend(neighbours.iter().map(share));
            factor.column_starts.push(factor.entries.len());
            factor.inverse_pivots.push(inverse);
        }
        factor
    }

    /// Solves with the factor in place, by forward and then back substitution.
    fn apply(&self, values: &mut [f64]) {
        let count = self.inverse_pivots.len();
        let column =
            |node: usize| &self.entries[self.column_starts[node]..self.column_starts[node + 1]];
        for node in 0..count {
            let value = values[node];
            for entry in column(node) {
                values[entry.node as usize] += entry.weight * value;
            }
        }
        values[count] = 0.0;
        for (node, inverse) in self.inverse_pivots.iter().enumerate().rev() {
            let mut sum = values[node] * inverse;
            for entry in column(node) {
                sum += entry.weight * values[entry.node as usize];
            }
            values[node] = sum;
        }
    }
}

/// Adds the Laplacian times `values`, times a factor, to `sums`.
pub(super) fn add_product(edges: &[Edge], values: &[f64], factor: f64, sums: &mut [f64]) {
    for &Edge { a, b, weight } in edges {
        let flow = factor * weight * (values[a as usize] - values[b as usize]);
        sums[a as usize] += flow;
        sums[b as usize] -= flow;
    }
}

/// Changes the `free` nodes' values until the Laplacian times all values meets their `targets`, but
/// for this share of what was missing.
pub(super) fn solve(
    edges: &[Edge],
    free: &[bool],
    targets: &[f64],
    values: &mut [f64],
    tolerance: f64,
) {
    let mut rng = Pcg64Mcg::seed_from_u64(0);
    let mut order: Vec<_> = (0..free.len()).filter(|&node| free[node]).collect();
    order.shuffle(&mut rng);
    let ground = order.len();
    let mut ranks = vec![ground as u32; free.len()];
    for (&node, rank) in order.iter().zip(0..) {
        ranks[node] = rank;
    }
    let mut missing = targets.to_vec();
    add_product(edges, values, -1.0, &mut missing);
    let edges: Vec<_> = edges
        .iter()
        .map(|edge| Edge { a: ranks[edge.a as usize], b: ranks[edge.b as usize], ..*edge })
        .filter(|edge| edge.a != edge.b && edge.weight > MIN_WEIGHT)
        .collect();
    let factor = Factor::new(ground, &edges, &mut rng);
    let residual = order.iter().map(|&node| missing[node]).chain([0.0]).collect();
    let changes = conjugate_gradients(&edges, &factor, residual, tolerance);
    for (node, change) in order.into_iter().zip(changes) {
        values[node] += change;
    }
}

/// Preconditioned conjugate gradients from zero. The last entry of each vector is the ground's.
fn conjugate_gradients(
    edges: &[Edge],
    factor: &Factor,
    mut residual: Vec<f64>,
    tolerance: f64,
) -> Vec<f64> {
    let ground = residual.len() - 1;
    let dot = |a: &[f64], b: &[f64]| a[..ground].iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let [mut solution, mut direction, mut work] = [(); 3].map(|()| vec![0.0; ground + 1]);
    let enough = tolerance * tolerance * dot(&residual, &residual);
    let mut previous_rho = f64::INFINITY;
    for _ in 0..MAX_ITERATIONS {
        work.copy_from_slice(&residual);
        factor.apply(&mut work);
        let rho = dot(&residual, &work);
        let beta = rho / previous_rho;
        for (direction, preconditioned) in direction.iter_mut().zip(&work) {
            *direction = preconditioned + beta * *direction;
        }
        work.fill(0.0);
        add_product(edges, &direction, 1.0, &mut work);
        let alpha = rho / dot(&direction, &work);
        if !alpha.is_finite() || alpha <= 0.0 {
            break;
        }
        for (value, direction) in solution.iter_mut().zip(&direction) {
            *value += alpha * direction;
        }
        for (residual, product) in residual.iter_mut().zip(&work) {
            *residual -= alpha * product;
        }
        previous_rho = rho;
        if dot(&residual, &residual) <= enough {
            break;
        }
    }
    solution
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_matches_a_dense_solve_with_weights_far_apart() {
        let random = &mut Pcg64Mcg::seed_from_u64(1);
        let pairs = (0..100)
            .flat_map(|node| [(node, node + 1), (node, node + 10)])
            .filter(|pair| pair.1 < 100);
        let edges: Vec<_> =
            pairs.map(|(a, b)| Edge { a, b, weight: 1e-6_f64.powf(random.random()) }).collect();
        let (free, targets): (Vec<_>, Vec<_>) =
            (0..100).map(|node| (node % 37 != 0, random.random_range(-1.0..1.0))).unzip();
        let mut values = vec![2.0; 100];
        solve(&edges, &free, &targets, &mut values, 1e-12);
        let entry = |row: usize, column: usize| {
            let (unit, mut product): (Vec<_>, _) =
                ((0..100).map(|node| f64::from(node == column)).collect(), [0.0; 100]);
            add_product(&edges, &unit, 1.0, &mut product);
            if free[row] { product[row] } else { unit[row] }
        };
        let right =
            nalgebra::DVector::from_fn(100, |row, _| if free[row] { targets[row] } else { 2.0 });
        let dense = nalgebra::DMatrix::from_fn(100, 100, entry).lu().solve(&right).unwrap();
        assert!(
            values
                .iter()
                .zip(&dense)
                .all(|(ours, truth)| (ours - truth).abs() < 1e-8 * dense.amax())
        );
    }
}
