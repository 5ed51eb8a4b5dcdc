//! Ordered medians: swap search from the median and the center, or enumeration if that is small.

use catchment_theory::OrderedMedian;
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::selection::Found;
use crate::selector::Means;
use crate::{Objective, SelectError, Siting, center, median};

/// The objective's coefficients.
pub(crate) fn coefficients(siting: &Siting) -> Result<OrderedMedian, SelectError> {
    let points = siting.weights.len();
    Ok(match &siting.objective {
        Objective::Centrum(k) => OrderedMedian::centrum(*k, points)?,
        Objective::Centdian(alpha) => OrderedMedian::centdian(*alpha, points)?,
        Objective::Ordered(coefficients) => OrderedMedian::new(coefficients, points)?,
        Objective::Center | Objective::WeightedCenter => OrderedMedian::center(points),
        Objective::Median | Objective::Cover(_) => OrderedMedian::median(points),
    })
}

struct Judge<'a> {
    siting: &'a Siting<'a>,
    vacant: Vec<usize>,
    /// The coefficients as steps: how many of the largest costs get how much more.
    steps: Vec<(usize, f64)>,
    /// Each point's cost from the existing sites.
    base: Vec<f64>,
}

impl Judge<'_> {
    fn column(&self, site: usize) -> Vec<f64> {
        (0..self.base.len())
            .map(|point| self.siting.weighed(point, self.siting.distances.distance(point, site)))
            .collect()
    }

    /// The objective when each point pays the less of two costs.
    fn value(&self, first: &[f64], second: &[f64], means: &mut Means) -> f64 {
        let mut costs: Vec<_> = first.iter().zip(second).map(|(a, b)| a.min(*b)).collect();
        means.budget.spend(costs.len() * (4 + 2 * self.steps.len().min(8)));
        let (mut top, mut value, mut coefficient) = (&mut costs[..], 0.0, 0.0);
        for &(count, step) in self.steps.iter().rev() {
            if count < top.len() {
                top.select_nth_unstable_by(count, |a, b| b.total_cmp(a));
                value += if coefficient > 0.0 {
                    coefficient * top[count..].iter().sum::<f64>()
                } else {
                    0.0
                };
            }
            (top, coefficient) = (&mut top[..count], coefficient + step);
        }
        value + coefficient * top.iter().sum::<f64>()
    }

    /// Takes each site out in turn, and puts in the best of the others.
    fn descend(&self, mut sites: Vec<usize>, means: &mut Means) -> Found {
        let mut columns: Vec<_> = sites.iter().map(|&site| self.column(site)).collect();
        let without = |columns: &[Vec<f64>], slot: usize| {
            let mut costs = self.base.clone();
            let others = columns.iter().enumerate().filter(|&(other, _)| other != slot);
            others.for_each(|(_, column)| {
                costs.iter_mut().zip(column).for_each(|(cost, other)| *cost = cost.min(*other))
            });
            costs
        };
        let mut value = self.value(&without(&columns, usize::MAX), &self.base, means);
        let (mut idle, mut order) = (0, self.vacant.clone());
        for slot in (0..sites.len()).cycle() {
            if idle == sites.len() || means.budget.is_spent() {
                break;
            }
            let rest = without(&columns, slot);
            // Among many candidates, only those near the points that this site serves are worth trying.
            order.shuffle(&mut means.rng);
            let own = (0..rest.len())
                .filter(|&point| columns[slot][point] < rest[point])
                .min_by(|&a, &b| columns[slot][a].total_cmp(&columns[slot][b]));
            let worst = (0..rest.len()).max_by(|&a, &b| {
                rest[a].min(columns[slot][a]).total_cmp(&rest[b].min(columns[slot][b]))
            });
            let mut tried = order[..order.len().min(40)].to_vec();
            for row in own.into_iter().chain(worst).map(|point| self.siting.distances.row(point)) {
                order.sort_by(|&a, &b| row[a].total_cmp(&row[b]));
                tried.extend(order.iter().take(60));
            }
            idle += 1;
            for site in tried {
                let column = self.column(site);
                let there = self.value(&rest, &column, means);
                if there < value * (1.0 - 1e-12) && !sites.contains(&site) {
                    (sites[slot], columns[slot], value, idle) = (site, column, there, 0);
                }
            }
        }
        Found { sites, value, ..Found::default() }
    }

    /// Tries every way to add to `chosen` from the candidates at `from` on. False if it ran out.
    fn enumerate(
        &self,
        tables: &[Vec<Vec<f64>>; 2],
        costs: &[f64],
        chosen: &mut Vec<usize>,
        from: usize,
        best: &mut Found,
        means: &mut Means,
    ) -> bool {
        let ([columns, hopes], left) = (tables, best.sites.len() - chosen.len());
        for next in from..=self.vacant.len() - left {
            // Not even all the remaining candidates together would do.
            if self.value(costs, &hopes[next], means) >= best.value {
                break;
            } else if means.budget.is_spent() {
                return false;
            }
            chosen.push(self.vacant[next]);
            if left > 1 {
                let lower: Vec<_> =
                    costs.iter().zip(&columns[next]).map(|(a, b)| a.min(*b)).collect();
                if !self.enumerate(tables, &lower, chosen, next + 1, best, means) {
                    return false;
                }
            } else if let Some(value) =
                Some(self.value(costs, &columns[next], means)).filter(|&value| value < best.value)
            {
                (best.sites, best.value) = (chosen.clone(), value);
            }
            chosen.pop();
        }
        true
    }
}

/// The best `n` new sites, from a start that reaches every point.
pub(crate) fn solve(
    siting: &Siting,
    objective: &OrderedMedian,
    n: usize,
    start: Vec<usize>,
    means: &mut Means,
) -> Found {
    let b: Vec<_> = objective.coefficients().chain([0.0]).collect();
    let steps = (1..b.len())
        .filter(|&count| b[count - 1] > b[count])
        .map(|count| (count, b[count - 1] - b[count]))
        .collect();
    let base = siting
        .nearest(&[])
        .into_iter()
        .enumerate()
        .map(|(point, distance)| siting.weighed(point, distance))
        .collect();
    let judge = Judge { siting, vacant: siting.vacant(), steps, base };
    let sum = means.share(0.15, |means| median::solve(siting, n, start.clone(), means));
    let largest = means.share(0.15, |means| center::solve(siting, n, start, means));
    // The k largest costs add up to at least the largest, and to at least their share of them all.
    let floor = |&(count, step): &(usize, f64)| {
        step * largest.bound.max(sum.bound * count as f64 / judge.base.len() as f64)
    };
    let bound: f64 = judge.steps.iter().map(floor).sum();
    let mut best = means.share(0.2, |means| judge.descend(sum.sites, means));
    let mut next = largest.sites;
    means.share(0.5, |means| {
        for _ in 0..30 + 10 * n {
            let found = judge.descend(next.clone(), means);
            if found.value < best.value {
                best = found;
            }
            if n == 0 || best.value * (1.0 - 1e-9) <= bound || means.budget.is_spent() {
                break;
            }
            next = best.sites.clone();
            next.shuffle(&mut means.rng);
            next.truncate(n.saturating_sub(means.rng.random_range(1..=3)));
            next = median::fill(siting, std::mem::take(&mut next), n, means);
        }
    });
    let mut proven = n == 0 || best.value * (1.0 - 1e-9) <= bound;
    let choices: f64 = (0..n.min(judge.vacant.len() - n))
        .map(|k| (judge.vacant.len() - k) as f64 / (k + 1) as f64)
        .product();
    if !proven
        && choices * (judge.base.len() as f64) < 1e11
        && judge.vacant.len() * judge.base.len() < 20_000_000
        && n < 500
    {
        let columns: Vec<_> = judge.vacant.iter().map(|&site| judge.column(site)).collect();
        let mut hopes = columns.clone();
        for k in (1..hopes.len()).rev() {
            hopes[k - 1] = hopes[k - 1].iter().zip(&hopes[k]).map(|(a, b)| a.min(*b)).collect();
        }
        proven =
            judge.enumerate(&[columns, hopes], &judge.base, &mut Vec::new(), 0, &mut best, means);
    }
    Found { bound: if proven { best.value } else { bound }, ..best }
}
