//! The value of an ordered median, without a full sort.
//!
//! Coefficients that do not increase make it a weighted sum of k-centra, one for each place where
//! they fall. Each needs only a selection of the k largest costs.

use catchment_theory::OrderedMedian;

use crate::search::budget::Budget;
use crate::search::watch::Halted;
use crate::siting::Siting;

/// The work charged for each point of an evaluation, and more for each term up to a limit, since
/// later selections run on ever fewer points.
const WORK_PER_POINT: usize = 4;
const WORK_PER_TERM: usize = 2;
const MAX_TERMS_CHARGED: usize = 8;

/// The sum of the `k` largest costs, times a weight.
#[derive(Clone, Copy)]
pub(super) struct Centrum {
    pub k: usize,
    pub weight: f64,
}

pub(super) struct Evaluator<'a> {
    pub siting: &'a Siting<'a>,
    pub vacant: Vec<usize>,
    /// By rising k.
    pub terms: Vec<Centrum>,
    /// Each point's cost from the existing sites.
    pub existing_costs: Vec<f64>,
}

impl<'a> Evaluator<'a> {
    pub fn new(siting: &'a Siting<'a>, objective: &OrderedMedian) -> Self {
        let coefficients: Vec<_> = objective.coefficients().chain([0.0]).collect();
        let terms = (1..coefficients.len())
            .filter(|&k| coefficients[k - 1] > coefficients[k])
            .map(|k| Centrum { k, weight: coefficients[k - 1] - coefficients[k] })
            .collect();
        let existing_costs = siting.costs(&[]).collect();
        Evaluator { siting, vacant: siting.vacant(), terms, existing_costs }
    }

    /// Each point's cost from one site.
    pub fn column(&self, site: usize) -> Vec<f64> {
        let siting = self.siting;
        (0..siting.points())
            .map(|point| siting.cost(point, siting.distances.distance(point, site)))
            .collect()
    }

    /// The same for each of these sites.
    pub fn columns(&self, sites: &[usize], budget: &Budget) -> Result<Vec<Vec<f64>>, Halted> {
        budget.watch().check_memory(sites.len(), self.siting.points() * size_of::<f64>())?;
        sites.iter().map(|&site| budget.check().map(|()| self.column(site))).collect()
    }

    /// The objective when each point pays the less of two costs.
    pub fn value(&self, first: &[f64], second: &[f64], budget: &mut Budget) -> f64 {
        let mut costs = pointwise_min(first, second);
        let terms_charged = self.terms.len().min(MAX_TERMS_CHARGED);
        budget.spend(costs.len() * (WORK_PER_POINT + WORK_PER_TERM * terms_charged));
        let mut largest = &mut costs[..];
        let mut value = 0.0;
        let mut coefficient = 0.0;
        for &Centrum { k, weight } in self.terms.iter().rev() {
            if k < largest.len() {
                largest.select_nth_unstable_by(k, |a, b| b.total_cmp(a));
                // Costs may be infinite, and must not be multiplied by zero.
                if coefficient > 0.0 {
                    value += coefficient * largest[k..].iter().sum::<f64>();
                }
            }
            largest = &mut largest[..k];
            coefficient += weight;
        }
        value + coefficient * largest.iter().sum::<f64>()
    }
}

pub(super) fn pointwise_min(first: &[f64], second: &[f64]) -> Vec<f64> {
    first.iter().zip(second).map(|(a, b)| a.min(*b)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::distances::FromFn;
    use crate::search::context::Run;

    #[test]
    fn the_value_is_that_of_a_full_sort() {
        let distances = FromFn::new(7, 2, |point, site| ((point * (3 + site) + 2) % 7) as f64);
        let siting = Siting::new(&distances);
        let run = Run::default();
        let budget = &mut run.context(1.0).budget;
        for coefficients in [&[1.0][..], &[5.0, 3.0, 3.0, 0.5], &[2.0; 7]] {
            let evaluator = Evaluator::new(&siting, &OrderedMedian::new(coefficients, 7).unwrap());
            let mut costs: Vec<_> = siting.costs(&[0, 1]).collect();
            costs.sort_by(|a, b| b.total_cmp(a));
            let sorted: f64 = coefficients.iter().zip(costs).map(|(b, cost)| b * cost).sum();
            assert_eq!(evaluator.value(&evaluator.column(0), &evaluator.column(1), budget), sorted);
        }
    }
}
