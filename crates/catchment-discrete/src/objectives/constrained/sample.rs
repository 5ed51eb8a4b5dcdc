//! A problem with a sample of the points, each of which stands for those around it.

use crate::engines::location::problem::Customer;
use crate::engines::location::statement::{Row, Statement};
use crate::engines::sample::{Member, draw};
use crate::engines::seeding::evenly_spaced;
use crate::search::context::Context;
use crate::selection::assign;

/// A sample has so many rows for each open site, and no fewer than so many.
const ROWS_PER_SITE: usize = 60;
const MIN_ROWS: usize = 3000;
/// It is of use if the problem has so many times as many.
const MIN_REDUCTION: usize = 4;
/// The strata follow the areas of about so many candidates.
const AREAS: usize = 1000;

/// The problem with a sample that suits as many new sites as these, if that is much easier. Its
/// sites may share a point.
pub(super) fn sampled<'a>(
    statement: &Statement<'a>,
    sites: &[usize],
    context: &mut Context,
) -> Option<Statement<'a>> {
    let Statement { siting, rows, .. } = statement;
    let size = MIN_ROWS.max(ROWS_PER_SITE * (sites.len() + siting.existing.len()));
    // A search from a candidate takes as long for few points as for many.
    let is_searched = !siting.distances.is_prepared() && 2 * statement.sites.len() > rows.len();
    if rows.len() < MIN_REDUCTION * size || is_searched || context.budget.is_cancelled() {
        return None;
    }
    let coarse = assign(siting, &siting.open(sites));
    let fine = assign(siting, &evenly_spaced(&siting.vacant(), AREAS));
    let mut order = rows.clone();
    order.sort_by_key(|row| {
        [coarse[row.point], fine[row.point]].map(|to| to.map(|to| to.candidate))
    });

    let weight = |rows: &[Row]| rows.iter().map(|row| row.weight).sum::<f64>();
    let load = |rows: &[Row]| rows.iter().map(|row| row.customer.load).sum::<f64>();
    let share = |part: f64, whole: f64| if whole > 0.0 { part / whole } else { 0.0 };
    let (all_weight, all_load) = (weight(rows), load(rows));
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
    (!rows.is_empty()).then(|| Statement { rows, is_single_source: false, ..statement.clone() })
}
