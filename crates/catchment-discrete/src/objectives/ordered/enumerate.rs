//! Implicit enumeration of every choice of sites, for an ordered median.

use crate::objectives::ordered::evaluator::{Evaluator, pointwise_min};
use crate::search::budget::Budget;
use crate::search::context::Context;
use crate::solution::Solution;

/// Beyond this many choices times points, pruning is unlikely to bring the work within any budget.
const MAX_WORK: f64 = 1e11;
/// The limit on candidates times points. Two tables of that size are held, at 8 bytes an entry.
const MAX_TABLE_ENTRIES: usize = 20_000_000;
/// The limit on sites, which is the depth of the recursion.
const MAX_SITES: usize = 500;

struct Enumeration<'a> {
    evaluator: &'a Evaluator<'a>,
    /// For each vacant candidate, each point's cost from it.
    columns: Vec<Vec<f64>>,
    /// For each, each point's least cost from it and all that come after.
    suffix_minima: Vec<Vec<f64>>,
    chosen: Vec<usize>,
    best: &'a mut Solution,
}

/// Improves `best`, which must have a site, and says whether it is then proven optimal.
pub(super) fn prove(evaluator: &Evaluator, best: &mut Solution, context: &mut Context) -> bool {
    let n = best.sites.len();
    let candidates = evaluator.vacant.len();
    let points = evaluator.siting.points();
    let choices: f64 =
        (0..n.min(candidates - n)).map(|k| (candidates - k) as f64 / (k + 1) as f64).product();
    if choices * points as f64 >= MAX_WORK
        || candidates * points >= MAX_TABLE_ENTRIES
        || n >= MAX_SITES
    {
        return false;
    }
    let Ok(columns) = evaluator.columns(&evaluator.vacant, &context.budget) else { return false };
    let mut suffix_minima = columns.clone();
    for k in (1..candidates).rev() {
        suffix_minima[k - 1] = pointwise_min(&suffix_minima[k - 1], &suffix_minima[k]);
    }
    let mut enumeration =
        Enumeration { evaluator, columns, suffix_minima, chosen: Vec::new(), best };
    enumeration.extend(&evaluator.existing_costs, 0, &mut context.budget)
}

impl Enumeration<'_> {
    /// Tries every way to add to the chosen sites, which give these costs, from the candidates at
    /// `from` on. False if the budget ran out.
    fn extend(&mut self, costs: &[f64], from: usize, budget: &mut Budget) -> bool {
        let evaluator = self.evaluator;
        let missing = self.best.sites.len() - self.chosen.len();
        for next in from..=evaluator.vacant.len() - missing {
            // Not even all the remaining candidates together would do.
            if evaluator.value(costs, &self.suffix_minima[next], budget) >= self.best.value {
                break;
            }
            if budget.is_spent() {
                return false;
            }
            self.chosen.push(evaluator.vacant[next]);
            if missing > 1 {
                if !self.extend(&pointwise_min(costs, &self.columns[next]), next + 1, budget) {
                    return false;
                }
            } else {
                let value = evaluator.value(costs, &self.columns[next], budget);
                if value < self.best.value {
                    self.best.sites.clone_from(&self.chosen);
                    self.best.value = value;
                }
            }
            self.chosen.pop();
        }
        true
    }
}
