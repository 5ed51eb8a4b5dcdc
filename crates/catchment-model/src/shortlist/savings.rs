//! What candidates in the plane would save at Lagrange multipliers, with no list of their points.

use std::ops::Range;

use catchment_geometry::{Metric, Point, point};

use super::range_tree::{Coordinates, Limits, RangeTree};

/// Sums are kept apart in so many lanes, so that the compiler can vectorise them.
const LANES: usize = 4;

/// The points in the order of their tree, with an array for each of their numbers.
pub(super) struct Savings<'a> {
    tree: &'a RangeTree,
    metric: Metric,
    limits: Limits,
    /// x, y, the multiplier and the weight.
    columns: [Vec<f64>; 4],
}

impl<'a> Savings<'a> {
    pub fn new(tree: &'a RangeTree, metric: Metric, multipliers: &[f64], weights: &[f64]) -> Self {
        let limit = |(&multiplier, weight): (&f64, &f64)| {
            if multiplier > 0.0 { multiplier / weight } else { -1.0 }
        };
        let limits = tree.limits(&Vec::from_iter(multipliers.iter().zip(weights).map(limit)));
        let row = |&([x, y, _], k): &(Coordinates, usize)| [x, y, multipliers[k], weights[k]];
        let columns = [0, 1, 2, 3].map(|k| tree.places.iter().map(|place| row(place)[k]).collect());
        Savings { tree, metric, limits, columns }
    }

    /// The sum over the points of what the multiplier is above weight times distance.
    pub fn at(&self, site: Coordinates) -> f64 {
        // Each metric gets a loop of its own.
        match self.metric {
            Metric::Euclidean => self.sum(site, |offset| Metric::Euclidean.length(offset)),
            Metric::Squared => self.sum(site, |offset| Metric::Squared.length(offset)),
            Metric::Manhattan => self.sum(site, |offset| Metric::Manhattan.length(offset)),
        }
    }

    fn sum(&self, site: Coordinates, length: impl Fn(Point) -> f64) -> f64 {
        let saving = |[x, y, multiplier, weight]: [f64; 4]| {
            let saving = multiplier - weight * length(point(x - site[0], y - site[1]));
            if saving > 0.0 { saving } else { 0.0 }
        };
        let mut sums = [0.0; LANES];
        let add = |leaf: Range<usize>| {
            let [(x, x_rest), (y, y_rest), (m, m_rest), (w, w_rest)] =
                self.columns.each_ref().map(|column| column[leaf.clone()].as_chunks::<LANES>());
            let mut of_leaf = [0.0; LANES];
            for (((x, y), m), w) in x.iter().zip(y).zip(m).zip(w) {
                for k in 0..LANES {
                    of_leaf[k] += saving([x[k], y[k], m[k], w[k]]);
                }
            }
            for k in 0..x_rest.len() {
                sums[0] += saving([x_rest[k], y_rest[k], m_rest[k], w_rest[k]]);
            }
            sums = std::array::from_fn(|k| sums[k] + of_leaf[k]);
        };
        self.tree.for_each_leaf(site, |node| self.limits.of_nodes[node], add);
        sums.iter().sum()
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64Mcg;

    use super::super::range_tree::Measure;
    use super::*;

    #[test]
    fn it_agrees_with_a_scan() {
        let rng = &mut Pcg64Mcg::seed_from_u64(1);
        let places: Vec<_> = (0..1001).map(|_| [rng.random(), rng.random(), 0.0]).collect();
        let [multipliers, weights] = [0.05, 1.0].map(|unit| {
            Vec::from_iter((0..1001).map(|_| unit * f64::from(rng.random_range(0..4))))
        });
        for metric in Metric::ALL {
            let measure = Measure::Plane(metric);
            let tree = RangeTree::new(places.iter().copied(), measure);
            let savings = Savings::new(&tree, metric, &multipliers, &weights);
            for &site in &places[..50] {
                let saving =
                    |k: usize| multipliers[k] - weights[k] * measure.distance(site, places[k]);
                let plain: f64 = (0..places.len()).map(|k| saving(k).max(0.0)).sum();
                assert_relative_eq!(savings.at(site), plain, max_relative = 1e-12);
            }
        }
    }
}
