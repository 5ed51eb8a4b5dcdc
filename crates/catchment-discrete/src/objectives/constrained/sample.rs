//! A smaller problem: a sample of the points, each of which stands for those around it, and of the
//! candidates.

use crate::engines::location::problem::Customer;
use crate::engines::location::statement::{Row, Statement};
use crate::engines::sample::{Criterion, Member, Sample, draw};
use crate::engines::seeding::evenly_spaced;
use crate::search::context::Context;
use crate::selection::assign;
use crate::siting::Siting;

/// A sample has so many rows for each open site, and no fewer than so many.
const ROWS_PER_SITE: usize = 60;
const MIN_ROWS: usize = 2000;
/// With all the candidates, it is of use if the problem has so many times as many.
const MIN_REDUCTION: usize = 4;
/// The strata follow the areas of about so many candidates.
const AREAS: usize = 1000;
/// The candidates are sampled too if that leaves so many for each new site.
const MIN_CANDIDATES_PER_SITE: usize = 6;
/// The share of the budget for listing their pairs.
const LISTING_SHARE: f64 = 0.15;

/// The smaller problem for about as many new sites as these, which it holds, if that is much easier.
/// Its sites may share a point. `median` is the problem without side constraints.
pub(super) fn sampled<'a>(
    statement: &Statement<'a>,
    median: &Siting,
    sites: &[usize],
    context: &mut Context,
) -> Option<Statement<'a>> {
    let Statement { siting, rows, .. } = statement;
    context.budget.check().ok()?;
    let size = MIN_ROWS.max(ROWS_PER_SITE * (sites.len() + siting.existing.len())).min(rows.len());
    let count = statement
        .listable_sites(size, LISTING_SHARE * context.budget.left(), &context.budget)
        .ok()?;
    // The existing sites and any slack take their places first.
    let new_count = count.saturating_sub(siting.existing.len() + 1);
    let takes_some =
        (MIN_CANDIDATES_PER_SITE * sites.len()..siting.vacant_count()).contains(&new_count);
    // A search from a candidate takes as long for few points as for many.
    let is_searched = !siting.distances.is_prepared() && 2 * statement.sites.len() > rows.len();
    if !takes_some && (rows.len() < MIN_REDUCTION * size || is_searched) {
        return None;
    }
    let rows =
        if size < rows.len() { some_rows(statement, sites, size, context) } else { rows.clone() };
    let mut sample = Statement { rows, is_single_source: false, ..statement.clone() };
    if takes_some {
        let kept = some_sites(&sample, median, sites, new_count, context);
        sample.candidates = kept.iter().map(|&site| statement.candidates[site]).collect();
        sample.sites = kept.iter().map(|&site| statement.sites[site]).collect();
    }
    Some(sample).filter(|sample| !sample.rows.is_empty())
}

/// A stratified sample, with weights and loads that are scaled up.
fn some_rows(
    statement: &Statement,
    sites: &[usize],
    size: usize,
    context: &mut Context,
) -> Vec<Row> {
    let Statement { siting, rows, .. } = statement;
    let coarse = assign(siting, &siting.open(sites));
    let fine = assign(siting, &evenly_spaced(&siting.vacant(), AREAS));
    let mut order = rows.clone();
    order.sort_by_key(|row| {
        [coarse[row.point], fine[row.point]].map(|to| to.map(|to| to.candidate))
    });

    let load = |rows: &[Row]| rows.iter().map(|row| row.customer.load).sum::<f64>();
    let share = |part: f64, whole: f64| if whole > 0.0 { part / whole } else { 0.0 };
    let (all_weight, all_load) = (rows.iter().map(|row| row.weight).sum(), load(rows));
    let chance = |row: &Row| share(row.weight, all_weight) + share(row.customer.load, all_load);
    let chances: Vec<_> = order.iter().map(chance).collect();
    let scaled = |Member { point: drawn, weight }| {
        let (row, factor) = (order[drawn], weight / chances[drawn]);
        let customer =
            Customer { load: factor * row.customer.load, unmet: factor * row.customer.unmet };
        Row { weight: factor * row.weight, customer, ..row }
    };
    let mut rows: Vec<_> = draw(&chances, size, context).into_iter().map(scaled).collect();
    rows.sort_by_key(|row| row.point);
    // Capacities may be tight, so the total must be right.
    let correction = share(all_load, load(&rows));
    rows.iter_mut().for_each(|row| row.customer.load *= correction);
    rows
}

/// The existing sites, these, and others up to `count`. Half of those lie as densely as the load,
/// since that is where sites fill up, and half are spread as for the median.
fn some_sites(
    sample: &Statement,
    median: &Siting,
    sites: &[usize],
    count: usize,
    context: &mut Context,
) -> Vec<usize> {
    let loads: Vec<_> = sample.rows.iter().map(|row| row.customer.load).collect();
    let drawn = draw(&loads, (count - sites.len()) / 2, context);
    let points: Vec<_> = drawn.iter().map(|drawn| sample.rows[drawn.point].point).collect();
    let near = median.candidates_near(&points, &median.vacant()).into_iter().flatten();
    let mut kept: Vec<_> = near.map(|near| near.site).chain(sites.iter().copied()).collect();
    kept.sort_unstable();
    kept.dedup();
    kept = Sample::new(median, Criterion::Sum, count, &[], context).seed(kept, count, context);
    kept.extend(sample.existing());
    kept.sort_unstable();
    kept
}
