//! The best allocation to given sites where customers may be split: a transportation problem.

use std::convert::Infallible;

use super::problem::{Flow, Location, Plan, merge_repeats};
use crate::engines::lists::{Entry, Lists};
use crate::search::budget::Budget;
use crate::search::watch::Halted;
use crate::transport::{Sites, Transportation, UnitCosts};

/// The work of setting up, for each pair of an open site and for each customer.
const WORK_PER_PAIR: usize = 10;
const WORK_PER_ROW: usize = 150;

/// Each customer's open sites, by their positions among those, which rise.
pub(super) fn open_rows(
    problem: &Location,
    open: &[usize],
    budget: &mut Budget,
) -> Result<Lists, Halted> {
    let mut columns = Lists::default();
    open.iter().for_each(|&site| columns.push(problem.columns.get(site)));
    budget.spend(WORK_PER_PAIR * columns.entries() + WORK_PER_ROW * problem.customers.len());
    columns.transposed(problem.customers.len(), budget)
}

/// The customers that have a load, and the open sites. One more site takes what is unserved.
#[derive(Clone, Copy)]
struct Loaded<'a> {
    problem: &'a Location,
    options: &'a Lists,
    rows: &'a [usize],
    unmet: usize,
}

/// The two sites that are the cheapest for a customer at some prices.
struct Cheapest {
    first: usize,
    second: usize,
}

impl Loaded<'_> {
    fn cheapest(&self, point: usize, prices: &[f64]) -> Cheapest {
        let row = self.rows[point];
        let load = self.problem.customers[row].load;
        let unmet = (self.cost(point as u32, self.unmet) + prices[self.unmet]) * load;
        let mut first = Entry { index: self.unmet, cost: unmet };
        let mut second = first;
        for Entry { index, cost } in self.options.get(row) {
            let priced = Entry { index, cost: cost + prices[index] * load };
            if priced.cost < first.cost {
                second = std::mem::replace(&mut first, priced);
            } else if priced.cost < second.cost {
                second = priced;
            }
        }
        Cheapest { first: first.index, second: second.index }
    }
}

impl UnitCosts for Loaded<'_> {
    type Error = Infallible;

    #[inline]
    fn cost(&self, point: u32, site: usize) -> f64 {
        let row = self.rows[point as usize];
        let customer = self.problem.customers[row];
        if site == self.unmet {
            return (customer.unmet / customer.load).min(self.problem.penalty);
        }
        self.options.cost_of(row, site) / customer.load
    }

    fn cheapest_sites(&self, prices: &[f64]) -> Result<Vec<usize>, Infallible> {
        Ok((0..self.rows.len()).map(|point| self.cheapest(point, prices).first).collect())
    }
}

/// A plan, and whether it is the best for its sites.
pub(crate) struct Allocated {
    pub plan: Plan,
    pub is_optimal: bool,
}

/// The allocation to these sites, which rise, with the least violation and then the least cost.
/// `guess` gives a site's price to start from. If it is cancelled, the plan is finished greedily.
pub(crate) fn allocate(
    problem: &Location,
    open: Vec<usize>,
    guess: impl Fn(usize) -> f64,
    budget: &mut Budget,
) -> Result<Allocated, Halted> {
    let options = open_rows(problem, &open, budget)?;
    let is_limited = |&site: &usize| {
        problem.sites[site].capacity.is_finite() || problem.sites[site].min_load > 0.0
    };
    let has_limits = open.iter().any(is_limited);
    let (rows, others): (Vec<_>, Vec<_>) = (0..problem.customers.len())
        .partition(|&row| has_limits && problem.customers[row].load > 0.0);
    let cheapest = |&row: &usize| {
        let entry = options.get(row).min_by(|a, b| a.cost.total_cmp(&b.cost))?;
        (entry.cost <= problem.customers[row].unmet).then_some(Flow {
            row,
            site: open[entry.index],
            share: 1.0,
            cost: entry.cost,
        })
    };
    let mut flows: Vec<_> = others.iter().filter_map(cheapest).collect();
    let mut prices = vec![0.0; open.len()];
    let mut is_optimal = true;
    if !rows.is_empty() {
        let loaded = Loaded { problem, options: &options, rows: &rows, unmet: open.len() };
        let shipped = transport(loaded, &open, guess, budget);
        (prices, is_optimal) = (shipped.prices, shipped.converged);
        flows.extend(if is_optimal {
            shipped.flows
        } else {
            within_capacities(loaded, &open, &shipped.flows)
        });
        flows.sort_by_key(|flow| flow.row);
    }
    Ok(Allocated { plan: Plan::new(problem, open, prices, flows), is_optimal })
}

struct Shipped {
    flows: Vec<Flow>,
    prices: Vec<f64>,
    converged: bool,
}

fn transport(
    loaded: Loaded,
    open: &[usize],
    guess: impl Fn(usize) -> f64,
    budget: &mut Budget,
) -> Shipped {
    let Loaded { problem, options, rows, unmet } = loaded;
    let of_sites = |of: &dyn Fn(usize) -> f64, last: f64| {
        Vec::from_iter(open.iter().map(|&site| of(site)).chain([last]))
    };
    let capacities = of_sites(&|site| problem.sites[site].capacity, f64::INFINITY);
    let min_loads = of_sites(&|site| problem.sites[site].min_load, 0.0);
    // A guess near the penalty is from a plan that was infeasible, and would cost digits.
    let usable = |site: usize| {
        let limits = problem.sites[site];
        let price = guess(site);
        let can_bind =
            if price > 0.0 { limits.capacity.is_finite() } else { limits.min_load > 0.0 };
        if can_bind && price.abs() < 0.25 * problem.penalty { price } else { 0.0 }
    };
    let start = of_sites(&usable, 0.0);
    let free = vec![0.0; unmet + 1];
    let sites = Sites::new(&capacities, &free).with_min_loads(&min_loads, problem.penalty);
    let loads = rows.iter().map(|&row| problem.customers[row].load);
    let Ok(mut transportation) =
        Transportation::new(loaded, loads.clone(), loads.sum(), sites, &start);
    let ends = (0..rows.len()).map(|point| loaded.cheapest(point, &start));
    for Cheapest { first, second } in
        ends.chain((0..unmet).map(|first| Cheapest { first, second: unmet }))
    {
        transportation.connect(first, second);
        transportation.connect(second, first);
    }
    let watch = *budget;
    let Ok(mut solved) = transportation.solve(&|| watch.is_cancelled());
    budget.spend(solved.work);
    let served = solved.shipments.iter().filter(|shipment| shipment.site as usize != unmet);
    let flows = served.map(|shipment| {
        let (row, slot) = (rows[shipment.point as usize], shipment.site as usize);
        let share = (shipment.demand / problem.customers[row].load).min(1.0);
        Flow { row, site: open[slot], share, cost: options.cost_of(row, slot) }
    });
    let flows = flows.collect();
    solved.multipliers.pop();
    Shipped { flows, prices: solved.multipliers, converged: solved.converged }
}

/// Keeps what fits of these flows, and sends the rest to the cheapest sites that have room.
fn within_capacities(loaded: Loaded, open: &[usize], flows: &[Flow]) -> Vec<Flow> {
    let Loaded { problem, options, rows, .. } = loaded;
    let mut room: Vec<_> = problem.sites.iter().map(|site| site.capacity).collect();
    let mut unserved = vec![1.0; problem.customers.len()];
    let mut kept = Vec::new();
    let mut send = |flow: Flow| {
        let load = problem.customers[flow.row].load;
        let share = flow.share.min(unserved[flow.row]).min(room[flow.site] / load);
        if share > f64::EPSILON {
            unserved[flow.row] -= share;
            room[flow.site] -= share * load;
            kept.push(Flow { share, ..flow });
        }
        unserved[flow.row] > f64::EPSILON
    };
    let short: Vec<_> = flows.iter().map(|&flow| (flow.row, send(flow))).collect();
    let mut is_short = vec![true; problem.customers.len()];
    short.into_iter().for_each(|(row, is)| is_short[row] = is);
    for &row in rows.iter().filter(|&&row| is_short[row]) {
        let worthwhile =
            options.get(row).filter(|entry| entry.cost <= problem.customers[row].unmet);
        let mut entries: Vec<_> = worthwhile.collect();
        entries.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost));
        for Entry { index, cost } in entries {
            if !send(Flow { row, site: open[index], share: 1.0, cost }) {
                break;
            }
        }
    }
    // A customer may have been sent to one site twice.
    merge_repeats(&mut kept);
    kept
}
