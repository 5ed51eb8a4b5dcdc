//! The sparse problem and its plans.

use crate::engines::lists::Lists;
use crate::search::budget::Budget;
use crate::search::watch::Halted;
use crate::solution::OPTIMALITY_GAP;

/// A load may pass a limit by this share of it, since sums of decimals are rounded.
pub(crate) const LOAD_TOLERANCE: f64 = 1e-10;
/// How far a bound must be past a whole number before it is rounded up to the next.
const INTEGRALITY_TOLERANCE: f64 = 1e-6;
/// A plan must gain this share of another's value, or the gain may be only rounding.
const MIN_IMPROVEMENT: f64 = 1e-12;

/// A candidate site, which is a column.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Site {
    pub capacity: f64,
    pub min_load: f64,
    /// What opening it adds to the objective.
    pub cost: f64,
    /// What opening it takes of the budget.
    pub outlay: f64,
    /// Whether it is open already. It then has no cost and no outlay, and is not counted.
    pub is_existing: bool,
}

impl Site {
    /// How far a load is outside its limits, apart from rounding.
    #[inline]
    pub fn violation(&self, load: f64) -> f64 {
        let over = load - self.capacity * (1.0 + LOAD_TOLERANCE);
        let under = self.min_load * (1.0 - LOAD_TOLERANCE) - load;
        if over > 0.0 {
            load - self.capacity
        } else if under > 0.0 && self.min_load > 0.0 {
            self.min_load - load
        } else {
            0.0
        }
    }
}

/// A point of demand, which is a row.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Customer {
    pub load: f64,
    /// The cost of leaving all of it unserved, which is infinite if it must be served.
    pub unmet: f64,
}

/// What limits the choice of new sites.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub least: usize,
    pub most: usize,
    /// Infinite if there is none.
    pub budget: f64,
}

impl Limits {
    pub fn affords(&self, outlay: f64) -> bool {
        outlay <= self.budget * (1.0 + LOAD_TOLERANCE)
    }

    /// Whether the `open` ones of these sites keep to the number and the budget.
    pub fn allows(&self, sites: &[Site], open: &[usize]) -> bool {
        let new = open.iter().map(|&site| &sites[site]).filter(|site| !site.is_existing);
        (self.least..=self.most).contains(&new.clone().count())
            && self.affords(new.map(|site| site.outlay).sum())
    }
}

/// Open sites and share the customers among them, at the least cost. No cost is negative.
///
/// An entry is the cost of serving all of a customer from a site. A pair that is not listed may not
/// be used.
#[derive(Clone, Debug)]
pub(crate) struct Location {
    pub sites: Vec<Site>,
    pub customers: Vec<Customer>,
    pub limits: Limits,
    /// Each site's customers. A pair is known by its position in these lists.
    pub columns: Lists,
    /// Each customer's sites, the cheapest first.
    pub rows: Lists,
    /// Whether customers must be served whole. It is false where no best plan would split them.
    pub is_single_source: bool,
    pub has_min_loads: bool,
    /// Whether any capacity or minimum load can bind.
    pub is_capacitated: bool,
    /// A cost for a unit of load that is more than any allocation can save by it.
    pub penalty: f64,
    /// No feasible plan costs this much.
    pub ceiling: f64,
    /// If the value of every plan that matters is a whole number, how far rounding may have moved it.
    rounding: Option<f64>,
}

impl Location {
    pub fn new(
        mut sites: Vec<Site>,
        customers: Vec<Customer>,
        columns: Lists,
        limits: Limits,
        is_single_source: bool,
        budget: &Budget,
    ) -> Result<Self, Halted> {
        let mut rows = columns.transposed(customers.len(), budget)?;
        rows.sort_by_cost(budget)?;
        for (index, site) in sites.iter_mut().enumerate() {
            let load: f64 = columns.get(index).map(|entry| customers[entry.index].load).sum();
            if site.capacity >= load {
                site.capacity = f64::INFINITY;
            }
        }
        let has_min_loads = sites.iter().any(|site| site.min_load > 0.0);
        let is_capacitated = has_min_loads || sites.iter().any(|site| site.capacity.is_finite());

        let fraction = |cost: f64| (cost - cost.round()).abs();
        let mut ceiling: f64 = sites.iter().map(|site| site.cost).sum();
        let mut rounding: f64 = sites.iter().map(|site| fraction(site.cost)).sum();
        let mut least_value = 0.0;
        let mut unit_cost = 0.0_f64;
        let mut has_costs = false;
        for (row, customer) in customers.iter().enumerate() {
            let unmet = Some(customer.unmet).filter(|cost| cost.is_finite());
            let costs = rows.get(row).map(|entry| entry.cost).chain(unmet);
            let dearest = costs.clone().fold(0.0, f64::max);
            least_value += costs.clone().fold(dearest, f64::min);
            rounding += costs.map(fraction).fold(0.0, f64::max);
            ceiling += dearest;
            has_costs |= dearest > 0.0;
            if customer.load > 0.0 {
                unit_cost = unit_cost.max(dearest / customer.load);
            }
        }
        let is_whole = is_single_source || !is_capacitated || !has_costs;
        let allowed = (0.25 * OPTIMALITY_GAP * least_value).max(0.1 * OPTIMALITY_GAP);
        // An augmenting path passes each open site once.
        let existing = sites.iter().filter(|site| site.is_existing).count();
        let longest_path = (limits.most.min(sites.len()) + existing + 2) as f64;
        Ok(Location {
            is_single_source: is_single_source && is_capacitated,
            has_min_loads,
            is_capacitated,
            penalty: if unit_cost > 0.0 { 2.0 * longest_path * unit_cost } else { 1.0 },
            ceiling: if ceiling > 0.0 { 1.01 * ceiling + 2.0 * INTEGRALITY_TOLERANCE } else { 1.0 },
            rounding: (is_whole && rounding <= allowed).then_some(rounding),
            sites,
            customers,
            limits,
            columns,
            rows,
        })
    }

    /// The load of the customers that must be served.
    pub fn required_load(&self) -> f64 {
        self.customers.iter().filter(|row| row.unmet.is_infinite()).map(|row| row.load).sum()
    }

    /// Whether these open sites keep to the number and the budget.
    pub fn allows(&self, open: &[usize]) -> bool {
        self.limits.allows(&self.sites, open)
    }

    /// A bound above this proves that nothing beats a plan of this value, or with an infinite value
    /// that there is no plan.
    pub fn cutoff(&self, value: f64) -> f64 {
        if value.is_infinite() {
            return self.ceiling;
        }
        let close = value * (1.0 - OPTIMALITY_GAP) - f64::MIN_POSITIVE;
        match self.rounding {
            Some(rounding) => close.min(value - 1.0 + INTEGRALITY_TOLERANCE + 2.0 * rounding),
            None => close,
        }
    }

    /// A bound made as strong as whole costs allow.
    pub fn strengthened(&self, bound: f64) -> f64 {
        let whole = |rounding: f64| (bound - INTEGRALITY_TOLERANCE - rounding).ceil() - rounding;
        self.rounding.map_or(bound, whole).max(0.0)
    }
}

/// A part of a customer at a site.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Flow {
    pub row: usize,
    pub site: usize,
    pub share: f64,
    /// The cost of the whole customer there.
    pub cost: f64,
}

/// Puts flows in the order of their rows, and adds up those of one pair.
pub(crate) fn merge_repeats(flows: &mut Vec<Flow>) {
    flows.sort_by_key(|flow| (flow.row, flow.site));
    flows.dedup_by(|next, flow| {
        let is_same = (next.row, next.site) == (flow.row, flow.site);
        flow.share += if is_same { next.share } else { 0.0 };
        is_same
    });
}

/// Open sites, and an allocation to them.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    /// Rising, and with the existing sites.
    pub open: Vec<usize>,
    /// For each of them, the multiplier of its capacity or minimum load, as far as that is known.
    pub prices: Vec<f64>,
    /// In the order of the rows. What is missing of a customer is unserved.
    pub flows: Vec<Flow>,
    /// The objective, without any customer that must be served and is not.
    pub cost: f64,
    /// The load that must be served and is not, or is outside a site's limits.
    pub violation: f64,
}

impl Plan {
    /// The plan of these flows, with its cost and its violation.
    pub fn new(problem: &Location, open: Vec<usize>, prices: Vec<f64>, flows: Vec<Flow>) -> Self {
        Plan::among(&problem.sites, &problem.customers, open, prices, flows)
    }

    /// The same, where there are no lists.
    pub fn among(
        sites: &[Site],
        customers: &[Customer],
        open: Vec<usize>,
        prices: Vec<f64>,
        flows: Vec<Flow>,
    ) -> Self {
        let mut plan = Plan { open, prices, flows, cost: 0.0, violation: 0.0 };
        let mut loads = vec![0.0; sites.len()];
        let mut flows = plan.flows.iter().peekable();
        let mut typical_load = None;
        for (row, customer) in customers.iter().enumerate() {
            let mut unserved = 1.0;
            while let Some(flow) = flows.next_if(|flow| flow.row == row) {
                loads[flow.site] += flow.share * customer.load;
                plan.cost += flow.share * flow.cost;
                unserved -= flow.share;
            }
            if unserved <= LOAD_TOLERANCE {
                continue;
            } else if customer.unmet.is_finite() {
                plan.cost += unserved * customer.unmet;
            } else if customer.load > 0.0 {
                plan.violation += unserved * customer.load;
            } else {
                let mean = || {
                    (customers.iter().map(|row| row.load).sum::<f64>() / customers.len() as f64)
                        .max(1.0)
                };
                plan.violation += *typical_load.get_or_insert_with(mean);
            }
        }
        for &site in &plan.open {
            plan.cost += sites[site].cost;
            plan.violation += sites[site].violation(loads[site]);
        }
        plan
    }

    /// The load at each of so many sites, given that of each row.
    pub fn loads(&self, sites: usize, load_of: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut loads = vec![0.0; sites];
        for flow in &self.flows {
            loads[flow.site] += flow.share * load_of(flow.row);
        }
        loads
    }

    /// A site's price, if it is open.
    pub fn price_of(&self, site: usize) -> Option<f64> {
        self.open.binary_search(&site).ok().map(|slot| self.prices[slot])
    }

    /// The same with its sites numbered afresh, in the same order.
    pub fn renumbered(&self, number: impl Fn(usize) -> usize) -> Plan {
        let flow = |&flow: &Flow| Flow { site: number(flow.site), ..flow };
        Plan {
            open: self.open.iter().map(|&site| number(site)).collect(),
            prices: self.prices.clone(),
            flows: self.flows.iter().map(flow).collect(),
            ..*self
        }
    }

    pub fn is_feasible(&self) -> bool {
        self.violation == 0.0
    }

    /// Its cost, which is infinite unless it is feasible.
    pub fn value(&self) -> f64 {
        if self.is_feasible() { self.cost } else { f64::INFINITY }
    }

    /// Whether it is nearer to being feasible than another, or else cheaper.
    pub fn is_better_than(&self, other: &Plan) -> bool {
        let margin = 1.0 - MIN_IMPROVEMENT;
        self.violation < other.violation * (1.0 - OPTIMALITY_GAP)
            || self.violation <= other.violation && self.cost < other.cost * margin
    }
}

/// The best plan so far, which need not be feasible.
#[derive(Clone, Debug, Default)]
pub(crate) struct Incumbent {
    pub plan: Option<Plan>,
}

impl Incumbent {
    /// Infinite until there is a feasible plan.
    pub fn value(&self) -> f64 {
        self.plan.as_ref().map_or(f64::INFINITY, Plan::value)
    }

    /// Takes a plan if it is better, and says whether it was.
    pub fn offer(&mut self, plan: impl Into<Option<Plan>>) -> bool {
        let is_better = |plan: &Plan| self.plan.as_ref().is_none_or(|own| plan.is_better_than(own));
        let Some(plan) = plan.into().filter(is_better) else { return false };
        self.plan = Some(plan);
        true
    }
}
