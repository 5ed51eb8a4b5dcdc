//! Linear systems of a graph Laplacian, by conjugate gradients.
//!
//! The preconditioner is the approximate Cholesky factor of Kyng and Sachdeva (2016): eliminating a
//! node joins its neighbours by a random tree instead of by a clique. It never subtracts, so weights
//! of very different sizes do no harm.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// An edge between two nodes, with a positive weight.
pub(super) type Edge = (u32, u32, f64);

/// Nodes are numbered in the order of elimination, and the ground comes last.
struct Factor {
    /// Each node's later neighbours, with their shares of its weight.
    shares: Vec<(u32, f64)>,
    starts: Vec<usize>,
    inverses: Vec<f64>,
}

impl Factor {
    fn new(count: usize, edges: &[Edge], random: &mut Pcg64Mcg) -> Self {
        // A linked list of later neighbours per node.
        let (mut heads, mut lists) =
            (vec![u32::MAX; count + 1], Vec::with_capacity(5 * edges.len()));
        let join = |heads: &mut [u32], lists: &mut Vec<Edge>, (a, b, weight): Edge| {
            lists.push((
                a.max(b),
                std::mem::replace(&mut heads[a.min(b) as usize], lists.len() as u32),
                weight,
            ));
        };
        edges.iter().for_each(|&edge| join(&mut heads, &mut lists, edge));
        let mut factor = Factor {
            shares: Vec::with_capacity(4 * edges.len()),
            starts: vec![0],
            inverses: Vec::with_capacity(count),
        };
        let (mut near, mut slots, mut beyond) =
            (Vec::<(u32, f64)>::new(), vec![usize::MAX; count + 1], Vec::new());
        for node in 0..count {
            near.clear();
            let mut at = heads[node];
            while let Some(&(other, next, weight)) = lists.get(at as usize) {
                match near.get_mut(slots[other as usize]).filter(|known| known.0 == other) {
                    Some(known) => known.1 += weight,
                    None => {
                        slots[other as usize] = near.len();
                        near.push((other, weight));
                    }
                }
                at = next;
            }
            near.sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
            beyond.clear();
            beyond.extend(
                near.iter().scan(0.0, |sum, &(_, weight)| {
                    Some(*sum + weight).inspect(|&next| *sum = next)
                }),
            );
            let inverse = beyond.last().map_or(0.0, |total: &f64| total.recip());
            for (k, &(other, weight)) in near.iter().enumerate().skip(1) {
                let drawn = random.random::<f64>() * beyond[k - 1];
                let heavier = near[beyond[..k - 1].partition_point(|&sum| sum < drawn)].0;
                join(&mut heads, &mut lists, (other, heavier, weight * (beyond[k - 1] * inverse)));
            }
            factor.shares.extend(near.iter().map(|&(other, weight)| (other, weight * inverse)));
            factor.starts.push(factor.shares.len());
            factor.inverses.push(inverse);
        }
        factor
    }

    fn apply(&self, values: &mut [f64]) {
        let column = |node: usize| &self.shares[self.starts[node]..self.starts[node + 1]];
        for node in 0..self.inverses.len() {
            let value = values[node];
            column(node).iter().for_each(|&(other, share)| values[other as usize] += share * value);
        }
        values[self.inverses.len()] = 0.0;
        for (node, inverse) in self.inverses.iter().enumerate().rev() {
            values[node] =
                column(node).iter().fold(values[node] * inverse, |sum, &(other, share)| {
                    sum + share * values[other as usize]
                });
        }
    }
}

/// Adds the Laplacian times `values`, times a factor, to `sums`.
pub(super) fn add_product(edges: &[Edge], values: &[f64], factor: f64, sums: &mut [f64]) {
    for &(a, b, weight) in edges {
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
    let (mut order, random): (Vec<_>, _) =
        ((0..free.len()).filter(|&node| free[node]).collect(), &mut Pcg64Mcg::seed_from_u64(0));
    order.shuffle(random);
    let (count, mut missing) = (order.len(), targets.to_vec());
    let mut ranks = vec![count as u32; free.len()];
    order.iter().zip(0..).for_each(|(&node, rank)| ranks[node] = rank);
    add_product(edges, values, -1.0, &mut missing);
    let renumbered =
        edges.iter().map(|&(a, b, weight)| (ranks[a as usize], ranks[b as usize], weight));
    let edges: Vec<_> = renumbered.filter(|&(a, b, weight)| a != b && weight > 1e-290).collect();
    let factor = Factor::new(count, &edges, random);
    let mut residual: Vec<_> = order.iter().map(|&node| missing[node]).chain([0.0]).collect();
    let dot = |a: &[f64], b: &[f64]| a[..count].iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let [mut change, mut direction, mut work] = [(); 3].map(|()| vec![0.0; count + 1]);
    let (enough, mut before) = (tolerance * tolerance * dot(&residual, &residual), f64::INFINITY);
    for _ in 0..200 {
        work.copy_from_slice(&residual);
        factor.apply(&mut work);
        let energy = dot(&residual, &work);
        direction
            .iter_mut()
            .zip(&work)
            .for_each(|(direction, fresh)| *direction = fresh + energy / before * *direction);
        work.fill(0.0);
        add_product(&edges, &direction, 1.0, &mut work);
        let length = energy / dot(&direction, &work);
        if !length.is_finite() || length <= 0.0 {
            break;
        }
        change
            .iter_mut()
            .zip(&direction)
            .for_each(|(change, direction)| *change += length * direction);
        residual
            .iter_mut()
            .zip(&work)
            .for_each(|(residual, product)| *residual -= length * product);
        before = energy;
        if dot(&residual, &residual) <= enough {
            break;
        }
    }
    order.into_iter().zip(change).for_each(|(node, change)| values[node] += change);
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
        let edges: Vec<_> = pairs.map(|(a, b)| (a, b, 1e-6_f64.powf(random.random()))).collect();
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
