//! An objective and its side constraints, stated as a problem of least cost.

use crate::engines::location::problem::{Customer, LOAD_TOLERANCE, Limits, Plan, Site};
use crate::engines::location::statement::{Row, SLACK, Statement, Tariff};
use crate::error::{SelectError, ensure};
use crate::objective::Objective;
use crate::siting::Siting;

/// What is asked of a problem.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Goal<'a> {
    /// The best plan with so many new sites, with no more than so many, or with any number.
    Count(usize),
    AtMost(usize),
    AnyNumber,
    /// The best allocation to the existing sites and these.
    Allocate(&'a [usize]),
    /// The cheapest or fewest sites that cover all, or this much.
    CoverAll,
    CoverDemand(f64),
}

/// What the statement's cost stands for.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Measure {
    Cost,
    Uncovered,
    Sites,
    /// Nothing: the plan of least travel is only the start for the center.
    Largest,
}

pub(super) struct Model<'a> {
    pub statement: Statement<'a>,
    pub goal: Goal<'a>,
    pub measure: Measure,
    /// What the sites that were given cost, which is not in the statement.
    pub constant: f64,
    /// The greatest distance of service.
    pub reach: f64,
}

fn measure(siting: &Siting, goal: Goal) -> Result<Measure, SelectError> {
    let constraints = &siting.constraints;
    let has_charges = constraints.has_fixed_costs() && constraints.budget.is_none();
    let measure = match (&siting.objective, goal) {
        (Objective::Median, _) => Measure::Cost,
        (Objective::Cover(_), Goal::CoverAll | Goal::CoverDemand(_)) => {
            ensure!(
                constraints.unmet_cost.is_none(),
                "a cost of unmet demand does not go with covering all of it, or a given part"
            );
            if has_charges { Measure::Cost } else { Measure::Sites }
        }
        (Objective::Cover(_), _) if has_charges && constraints.unmet_cost.is_some() => {
            Measure::Cost
        }
        (Objective::Cover(_), _) => Measure::Uncovered,
        _ => {
            ensure!(
                constraints.unmet_cost.is_none(),
                "a cost of unmet demand goes with the median and cover, not with the center"
            );
            Measure::Largest
        }
    };
    let is_limited = constraints.budget.is_some() || has_charges && measure == Measure::Cost;
    ensure!(
        goal != Goal::AnyNumber || is_limited,
        "nothing limits the number of sites; give it, or a budget, or for the median fixed costs"
    );
    Ok(measure)
}

impl<'a> Model<'a> {
    pub fn new(siting: &'a Siting<'a>, goal: Goal<'a>) -> Result<Self, SelectError> {
        let constraints = &siting.constraints;
        let measure = measure(siting, goal)?;
        let max_distance = constraints.max_distance.unwrap_or(f64::INFINITY);
        let travel = |rate| Tariff { rate, ..Tariff::FREE };
        // The tariff, how far service reaches, and the cost of a unit that is unserved.
        let (tariff, reach, unmet) = match (&siting.objective, goal) {
            (Objective::Median, _) => {
                (travel(constraints.rate), max_distance, constraints.unmet_cost)
            }
            (&Objective::Cover(radius), Goal::CoverAll | Goal::CoverDemand(_)) => {
                (Tariff::FREE, radius.min(max_distance), None)
            }
            (&Objective::Cover(radius), _)
                if max_distance.is_finite() && constraints.unmet_cost.is_none() =>
            {
                (Tariff { rate: 0.0, radius, surcharge: 1.0 }, max_distance, None)
            }
            (&Objective::Cover(radius), _) => {
                let unmet = constraints.unmet_cost.filter(|_| measure == Measure::Cost);
                (Tariff::FREE, radius.min(max_distance), unmet.or(Some(1.0)))
            }
            _ => (travel(1.0), max_distance, None),
        };
        // These two are about places, whatever their demand.
        let counts_all = goal == Goal::CoverAll || siting.objective == Objective::Center;
        let row = |point: usize| {
            let weight = siting.weights[point];
            let load = constraints.loads.get(point).copied().unwrap_or(weight);
            let customer =
                Customer { load, unmet: unmet.map_or(f64::INFINITY, |cost| cost * weight) };
            let takes_part =
                !siting.is_left_out(point) && (counts_all || weight > 0.0 || load > 0.0);
            takes_part.then_some(Row { point, weight, reach, customer })
        };
        let rows: Vec<_> = (0..siting.points()).filter_map(row).collect();
        ensure!(!rows.is_empty(), "there is no demand: every point that has any is left out");

        let site = |candidate: usize| {
            let is_existing = siting.is_existing(candidate);
            let fixed_cost = if is_existing { 0.0 } else { constraints.fixed_cost(candidate) };
            let cost = match measure {
                Measure::Cost if constraints.budget.is_none() => fixed_cost,
                Measure::Sites if !is_existing => 1.0,
                _ => 0.0,
            };
            let outlay = if constraints.budget.is_some() { fixed_cost } else { 0.0 };
            let (capacity, min_load) =
                (constraints.capacity(candidate), constraints.min_load(candidate));
            Site { capacity, min_load, cost, outlay, is_existing }
        };
        let candidates = Vec::from_iter(0..siting.distances.candidates());
        let (least, most) = match goal {
            Goal::Count(n) => (n, n),
            Goal::AtMost(n) => (0, n),
            _ => (0, siting.vacant_count()),
        };
        let mut statement = Statement {
            siting,
            rows,
            tariff,
            sites: candidates.iter().map(|&candidate| site(candidate)).collect(),
            candidates,
            limits: Limits { least, most, budget: constraints.budget.unwrap_or(f64::INFINITY) },
            is_single_source: constraints.is_single_source,
        };
        let mut constant = 0.0;
        match goal {
            Goal::Allocate(sites) => {
                let mut open = siting.open(sites);
                open.dedup();
                constant = open.iter().map(|&site| statement.sites[site].cost).sum();
                statement = statement.with_open(&open);
            }
            Goal::CoverDemand(wanted) => add_slack(&mut statement, wanted)?,
            _ => {}
        }
        Ok(Model { statement, goal, measure, constant, reach })
    }

    /// Whether a unit of capacity has a worth in the objective, at some site of this plan.
    pub fn has_prices(&self, plan: &Plan) -> bool {
        let is_limited = |site: Site| site.capacity.is_finite() || site.min_load > 0.0;
        matches!(self.measure, Measure::Cost | Measure::Uncovered)
            && !matches!(self.goal, Goal::CoverAll | Goal::CoverDemand(_))
            && !self.statement.is_single_source
            && plan.open.iter().any(|&site| is_limited(self.statement.sites[site]))
    }
}

/// Lets all but this much demand go to a site that stands for being uncovered.
fn add_slack(statement: &mut Statement, wanted: f64) -> Result<(), SelectError> {
    ensure!(
        statement.rows.iter().all(|row| row.customer.load == row.weight),
        "the cheapest cover of a part of the demand cannot be found with loads other than the weights"
    );
    let total: f64 = statement.rows.iter().map(|row| row.weight).sum();
    if !crate::solution::closes_gap(total, wanted) {
        return Err(SelectError::TooLittleCovered { wanted, most: total, total });
    }
    statement.candidates.push(SLACK);
    let capacity = (total - wanted).max(0.0) + LOAD_TOLERANCE * total;
    statement.sites.push(Site {
        capacity,
        min_load: 0.0,
        cost: 0.0,
        outlay: 0.0,
        is_existing: true,
    });
    Ok(())
}
