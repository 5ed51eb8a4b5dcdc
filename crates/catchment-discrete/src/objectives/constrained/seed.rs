//! Sites to start from, where the pairs are too many to list.

use crate::constraints::SideConstraints;
use crate::engines::location::generation::Seed;
use crate::engines::location::statement::{Row, Statement};
use crate::engines::sample::{Criterion, Sample};
use crate::objective::Objective;
use crate::objectives;
use crate::search::context::Context;
use crate::siting::Siting;

/// The work of the search without side constraints, as a share of the budget.
const UNCONSTRAINED_SHARE: f64 = 0.02;
/// With the number of sites free, the start has this many times the capacity that is needed.
const SPARE_CAPACITY: f64 = 1.15;
/// It has enough sites once it has this share of the rows that must be served within reach.
const SHARE_REACHED: f64 = 0.9;

/// The statement must have all the candidates. The best sites without side constraints also give a
/// bound, where all the demand must be served and travel is all that varies.
pub(super) fn seed(
    statement: &Statement,
    given: Option<Vec<usize>>,
    context: &mut Context,
) -> Seed {
    let plain = Siting {
        objective: Objective::Median,
        districts: None,
        constraints: SideConstraints::new(),
        ..statement.siting.clone()
    };
    let limits = statement.limits;
    let n = if limits.least == limits.most {
        limits.least
    } else {
        likely_count(statement, &plain, context)
    };
    let is_median = statement.siting.objective == Objective::Median && statement.tariff.rate > 0.0;
    let work = UNCONSTRAINED_SHARE * context.budget.left();
    let solved = (is_median && n > 0).then(|| {
        context.with_work(work, |context| objectives::solve(&plain, n, given, context).ok())
    });
    let Some(solved) = solved.flatten() else {
        return Seed { sites: spread(&plain, n, context), bound: 0.0 };
    };
    let is_bounded =
        limits.most == n && statement.rows.iter().all(|row| row.customer.unmet.is_infinite());
    let vacant = statement.sites.iter().filter(|site| !site.is_existing);
    let least_cost = limits.least as f64 * vacant.map(|site| site.cost).fold(f64::MAX, f64::min);
    let bound = if is_bounded { statement.tariff.rate * solved.bound + least_cost } else { 0.0 };
    Seed { sites: solved.sites, bound }
}

fn spread(plain: &Siting, n: usize, context: &mut Context) -> Vec<usize> {
    let sample = Sample::new(plain, Criterion::Sum, n, &[], context);
    let mut sites = sample.seed(Vec::new(), n, context);
    sample.recentre(&mut sites, 0, context);
    sites
}

/// Doubles the number of sites, from what the capacities need, until they cost more than they save.
fn likely_count(statement: &Statement, plain: &Siting, context: &mut Context) -> usize {
    let (existing, vacant): (Vec<_>, Vec<_>) =
        statement.sites.iter().partition(|site| site.is_existing);
    let mean = |of: fn(&crate::engines::location::problem::Site) -> f64| {
        vacant.iter().map(|&site| of(site)).sum::<f64>() / vacant.len() as f64
    };
    let affordable = statement.limits.budget / mean(|site| site.outlay);
    let most = if affordable.is_nan() { usize::MAX } else { affordable as usize }
        .min(statement.limits.most);
    let required = || statement.rows.iter().filter(|row| row.customer.unmet.is_infinite());
    let lacking = SPARE_CAPACITY * required().map(|row| row.customer.load).sum::<f64>()
        - existing
            .iter()
            .map(|site: &&crate::engines::location::problem::Site| site.capacity)
            .sum::<f64>();
    let mut n = ((lacking / mean(|site| site.capacity)).ceil() as usize).max(1);
    let mut best = (n, f64::INFINITY);
    while n < most && mean(|site| site.cost) > 0.0 && !context.budget.is_cancelled() {
        let nearest = plain.nearest(&spread(plain, n, context));
        let is_reached = |row: &Row| nearest[row.point] <= row.reach.min(f64::MAX);
        let cost = |(index, row): (usize, &Row)| match is_reached(row) {
            true => statement.cost(index, nearest[row.point]).min(row.customer.unmet),
            false if row.customer.unmet.is_finite() => row.customer.unmet,
            false => 0.0,
        };
        if required().filter(|row| is_reached(row)).count() as f64
            >= SHARE_REACHED * required().count() as f64
        {
            let value = n as f64 * mean(|site| site.cost)
                + statement.rows.iter().enumerate().map(cost).sum::<f64>();
            if value >= best.1 {
                return best.0;
            }
            best = (n, value);
        }
        n += n.div_ceil(2);
    }
    if best.1.is_finite() {
        best.0
    } else if mean(|site| site.cost) > 0.0 {
        n.min(most)
    } else {
        most
    }
}
