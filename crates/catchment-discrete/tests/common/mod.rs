//! Small instances with ties, gaps, existing sites and districts, and their optima by brute force.

#![allow(dead_code, reason = "each test program uses a part")]

use catchment_discrete::{Distances, Matrix, Objective, Selector, Siting};
use rand::RngExt;
use rand_pcg::Pcg64Mcg;

/// One objective of each kind, with this radius for cover.
pub fn objectives(radius: f64) -> [Objective; 7] {
    [
        Objective::Median,
        Objective::Center,
        Objective::WeightedCenter,
        Objective::Cover(radius),
        Objective::Centrum(4),
        Objective::Centdian(0.2),
        Objective::Ordered(vec![5.0, 3.0, 3.0, 0.5]),
    ]
}

pub struct Instance {
    pub matrix: Matrix,
    pub weights: Vec<f64>,
    pub existing: Vec<usize>,
    pub districts: Option<[Vec<usize>; 2]>,
}

impl Instance {
    pub fn random(rng: &mut Pcg64Mcg, round: usize, districts: usize) -> Self {
        let (points, candidates) = (rng.random_range(6..40), rng.random_range(6..13));
        let mut distance = |_| match round % 3 {
            0 => f64::from(rng.random_range(0..10)),
            1 if rng.random_bool(0.3) => f64::INFINITY,
            _ => rng.random_range(0.0..10.0),
        };
        let matrix =
            Matrix::new(candidates, (0..points * candidates).map(&mut distance).collect()).unwrap();
        let weights = (0..points)
            .map(|point| if point == 3 { 0.0 } else { f64::from(rng.random_range(1..50)) })
            .collect();
        let districts = (districts > 1)
            .then(|| [points, candidates].map(|count| (0..count).map(|i| i % districts).collect()));
        Instance {
            matrix,
            weights,
            existing: if round % 4 == 1 { vec![2] } else { vec![] },
            districts,
        }
    }

    pub fn siting(&self, objective: &Objective) -> Siting<'_> {
        self.siting_on(&self.matrix, objective)
    }

    /// With other distances that equal the matrix.
    pub fn siting_on<'a>(&self, distances: &'a dyn Distances, objective: &Objective) -> Siting<'a> {
        let siting = Siting::new(distances)
            .with_weights(&self.weights[..])
            .with_existing(&self.existing[..])
            .with_objective(objective.clone());
        self.districts.iter().fold(siting, |siting, [points, candidates]| {
            siting.with_districts(&points[..], &candidates[..])
        })
    }

    pub fn nearest(&self, open: u32, point: usize) -> f64 {
        let allowed = |&site: &usize| {
            open >> site & 1 == 1
                && self.districts.as_ref().is_none_or(|[of, sites]| of[point] == sites[site])
        };
        (0..self.matrix.candidates())
            .filter(allowed)
            .map(|site| self.matrix.distance(point, site))
            .fold(f64::INFINITY, f64::min)
    }

    /// The objective, with cover negated so that less is better.
    pub fn value(&self, objective: &Objective, open: u32) -> f64 {
        let points = || {
            (0..self.weights.len()).map(|point| (self.weights[point], self.nearest(open, point)))
        };
        let mut costs: Vec<_> = points().map(|(w, d)| if w > 0.0 { w * d } else { 0.0 }).collect();
        costs.sort_by(|a, b| b.total_cmp(a));
        match objective {
            Objective::Median => costs.iter().sum(),
            Objective::Center => points().map(|(_, d)| d).fold(0.0, f64::max),
            Objective::Cover(radius) => {
                -points().filter(|(_, d)| d <= radius).map(|(w, _)| w).sum::<f64>()
            }
            Objective::Centrum(k) => costs[..*k].iter().sum(),
            Objective::Centdian(alpha) => costs[0] + alpha * costs[1..].iter().sum::<f64>(),
            Objective::Ordered(b) => b.iter().zip(costs).map(|(b, cost)| b * cost).sum(),
            _ => costs[0],
        }
    }

    /// Every choice of `n` new sites, with the existing ones.
    pub fn choices(&self, n: usize) -> impl Iterator<Item = u32> {
        let (existing, size) =
            (self.existing.iter().map(|site| 1 << site).sum::<u32>(), n + self.existing.len());
        (0..1_u32 << self.matrix.candidates())
            .filter(move |open| open & existing == existing && open.count_ones() as usize == size)
    }

    pub fn optimum(&self, objective: &Objective, n: usize) -> f64 {
        self.choices(n).map(|open| self.value(objective, open)).fold(f64::INFINITY, f64::min)
    }

    /// Checks that the selector finds the optimum and proves it.
    pub fn check(&self, selector: &Selector, objective: &Objective, n: usize) {
        self.check_on(&self.matrix, selector, objective, n);
    }

    pub fn check_on(
        &self,
        distances: &dyn Distances,
        selector: &Selector,
        objective: &Objective,
        n: usize,
    ) {
        let best = self.optimum(objective, n);
        let Ok(selection) = selector.select(&self.siting_on(distances, objective), n) else {
            return assert_eq!(best, f64::INFINITY, "{objective:?}");
        };
        let value =
            self.value(objective, selection.sites.iter().map(|site| 1 << site.candidate).sum());
        assert!(
            (value - best).abs() <= 1e-9 * best.abs(),
            "{objective:?} with {n}: {value} against {best}"
        );
        assert!((selection.objective - value.abs()).abs() <= 1e-9 * value.abs());
        assert!(
            selection.optimal
                && selection.bound == selection.objective
                && selection.new_sites() == n,
            "{objective:?} {selection:?}"
        );
    }
}
