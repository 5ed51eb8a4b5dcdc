//! The bounds against brute force on small metric spaces.

use catchment_theory::{Hub, KnownSolution, OrderedMedian};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// Demand at the first places of a metric space; facilities may stand at any.
struct Space {
    weights: Vec<f64>,
    distances: Vec<Vec<f64>>,
}

impl Space {
    /// Shortest paths over these links.
    fn new(weights: Vec<f64>, places: usize, links: &[(usize, usize, f64)]) -> Self {
        let mut d: Vec<Vec<_>> = (0..places)
            .map(|i| (0..places).map(|j| if i == j { 0.0 } else { 1e9 }).collect())
            .collect();
        links.iter().for_each(|&(i, j, length)| [d[i][j], d[j][i]] = [length; 2]);
        for (k, i, j) in (0..places.pow(3))
            .map(|step| (step / places / places, step / places % places, step % places))
        {
            d[i][j] = d[i][j].min(d[i][k] + d[k][j]);
        }
        Space { weights, distances: d }
    }

    fn weighted(&self, sites: u32) -> Vec<f64> {
        let nearest = |i: usize| {
            (0..self.distances.len())
                .filter(|j| sites >> j & 1 == 1)
                .map(|j| self.distances[i][j])
                .fold(f64::MAX, f64::min)
        };
        (0..self.weights.len()).map(|i| self.weights[i] * nearest(i)).collect()
    }

    fn optimum(&self, objective: &OrderedMedian, p: usize) -> (f64, u32) {
        let choices =
            (0..1_u32 << self.distances.len()).filter(|sites| sites.count_ones() as usize == p);
        choices
            .map(|sites| (objective.value(&self.weighted(sites)), sites))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap()
    }
}

fn objectives(rng: &mut Pcg64Mcg, n: usize) -> [OrderedMedian; 5] {
    let mut falling: Vec<f64> = (0..n).map(|_| rng.random()).collect();
    falling.sort_by(|a, b| b.total_cmp(a));
    let [centrum, centdian, any] = [
        OrderedMedian::centrum(3, n),
        OrderedMedian::centdian(0.3, n),
        OrderedMedian::new(&falling, n),
    ]
    .map(Result::unwrap);
    [OrderedMedian::median(n), OrderedMedian::center(n), centrum, centdian, any]
}

#[test]
fn random_spaces_never_break_the_bound() {
    let rng = &mut Pcg64Mcg::seed_from_u64(1);
    for n in (4..8).cycle().take(60) {
        let pairs = (0..n + 2).flat_map(|i| (0..i).map(move |j| (i, j)));
        let links: Vec<_> = pairs
            .map(|(i, j)| (i, j, rng.random_range(1.0..if i < n { 9.0 } else { 4.0 })))
            .collect();
        let space = Space::new((0..n).map(|_| rng.random_range(1.0..3.0)).collect(), n + 2, &links);
        assert_eq!(Hub::find(&space.weights, |i, j| space.distances[i][j]).unwrap(), None);
        for objective in objectives(rng, n) {
            let optima: Vec<_> = (1..n).map(|p| space.optimum(&objective, p)).collect();
            for (p, q) in (1..n).flat_map(|q| (1..q).map(move |p| (p, q))) {
                let (value, sites) = optima[p - 1];
                let known = KnownSolution::new(p, value)
                    .with_off_points((sites >> n).count_ones() as usize);
                let bound = objective.upper_bound(known, q).unwrap() * (1.0 + 1e-12);
                let added = objective
                    .additions(&space.weighted(sites), p, q)
                    .unwrap()
                    .iter()
                    .fold(sites, |sites, i| sites | 1 << i);
                assert!(
                    optima[q - 1].0 <= bound && objective.value(&space.weighted(added)) <= bound
                );
                assert!(
                    objective.lower_bound(p, known.off_points, q, optima[q - 1].0).unwrap()
                        <= value * (1.0 + 1e-12)
                );
                assert!(objective.points_needed(known, bound).unwrap() <= q);
                // Aggregating to those sites moves the objective of a facility at the last place by no more.
                let stand_in = |i: usize| {
                    (0..n + 2)
                        .filter(|j| added >> j & 1 == 1)
                        .min_by(|&a, &b| space.distances[i][a].total_cmp(&space.distances[i][b]))
                };
                let aggregated: Vec<_> = (0..n)
                    .map(|i| space.weights[i] * space.distances[stand_in(i).unwrap()][n + 1])
                    .collect();
                assert!(
                    (objective.value(&aggregated) - objective.value(&space.weighted(1 << (n + 1))))
                        .abs()
                        <= bound
                );
            }
        }
    }
}

#[test]
fn stars_meet_the_bound() {
    let rng = &mut Pcg64Mcg::seed_from_u64(2);
    for n in (3..9).cycle().take(30) {
        let weights: Vec<f64> =
            (0..n).map(|i| if i == 0 { 4.0 } else { rng.random_range(1.0..4.0) }).collect();
        let spokes: Vec<_> = (1..n).map(|i| (0, i, 6.0 / weights[i])).collect();
        let star = Space::new(weights, n, &spokes);
        let hub = Hub::find(&star.weights, |i, j| star.distances[i][j]).unwrap().unwrap();
        assert_eq!(hub.point, 0);
        for (objective, q) in
            objectives(rng, n).iter().flat_map(|objective| (2..n).map(move |q| (objective, q)))
        {
            let bound = objective
                .upper_bound(KnownSolution::new(1, star.optimum(objective, 1).0), q)
                .unwrap();
            assert!(
                (star.optimum(objective, q).0 - bound).abs() < 1e-12
                    && (hub.optimum(objective, q) - bound).abs() < 1e-12
            );
        }
    }
}

#[test]
fn the_published_tree_is_not_convex() {
    let links = [(0, 1), (0, 2), (0, 3), (1, 4), (2, 5), (3, 6)].map(|(i, j)| (i, j, 1.0));
    let tree = Space::new(vec![1.0; 7], 7, &links);
    assert_eq!([1, 2, 3].map(|p| tree.optimum(&OrderedMedian::median(7), p).0), [9.0, 7.0, 4.0]);
    assert_eq!(OrderedMedian::median(7).points_needed(KnownSolution::new(1, 9.0), 3.0).unwrap(), 5);
}

#[test]
fn broken_conditions_are_named() {
    assert!(
        OrderedMedian::new(&[1.0, 2.0], 5).unwrap_err().to_string().contains("must not increase")
    );
    assert!(OrderedMedian::new(&[1.0, -1.0], 5).unwrap_err().to_string().contains("negative"));
    assert!(
        OrderedMedian::median(5)
            .upper_bound(KnownSolution::new(3, 1.0), 3)
            .unwrap_err()
            .to_string()
            .contains("p < q")
    );
}
