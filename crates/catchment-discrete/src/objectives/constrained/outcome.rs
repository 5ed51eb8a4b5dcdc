//! From a plan to the selection that a caller gets.

use super::center;
use super::model::{Measure, Model};
use crate::allocation::{Allocation, PointShare, SiteLoad};
use crate::engines::location::generation::Found;
use crate::engines::location::problem::{Flow, LOAD_TOLERANCE, Plan};
use crate::engines::location::statement::{SLACK, Statement};
use crate::objective::Objective;
use crate::selection::{Assignment, ChosenSite, DistrictShare, Selection, assign};
use crate::siting::Siting;

/// A plan without what goes to the slack, and the distance of each of its flows.
#[derive(Clone)]
pub(super) struct Served {
    pub plan: Plan,
    pub distances: Vec<f64>,
}

impl Served {
    pub fn new(statement: &Statement, mut plan: Plan) -> Self {
        plan.flows.retain(|flow| statement.candidates[flow.site] != SLACK);
        Served { distances: statement.distances_of(&plan.flows), plan }
    }

    fn trips(&self) -> impl Iterator<Item = (&Flow, f64)> {
        self.plan.flows.iter().zip(self.distances.iter().copied())
    }

    /// The same without the flows that are beyond a statement's reach.
    pub fn within(&self, statement: &Statement) -> Served {
        let kept =
            self.trips().filter(|(flow, distance)| *distance <= statement.rows[flow.row].reach);
        let (flows, distances) = kept.map(|(&flow, distance)| (flow, distance)).unzip();
        Served { plan: Plan { flows, ..self.plan.clone() }, distances }
    }

    /// The plan at a statement's costs. It has the same rows and sites.
    pub fn plan_in(&self, statement: &Statement) -> Plan {
        let flows = self
            .trips()
            .map(|(&flow, distance)| Flow { cost: statement.cost(flow.row, distance), ..flow })
            .collect();
        statement.plan(self.plan.open.clone(), self.plan.prices.clone(), flows)
    }

    /// The demand that is served, and under cover within the radius.
    pub fn covered(&self, statement: &Statement) -> f64 {
        let radius = radius(statement.siting);
        self.trips()
            .filter(|(_, distance)| *distance <= radius)
            .map(|(flow, _)| flow.share * statement.rows[flow.row].weight)
            .sum()
    }
}

fn radius(siting: &Siting) -> f64 {
    if let Objective::Cover(radius) = siting.objective { radius } else { f64::INFINITY }
}

/// The plan's prices are reported only if they are known to be its shadow prices.
pub(super) fn selection(
    model: &Model,
    served: &Served,
    found: &Found,
    has_prices: bool,
) -> Selection {
    let statement = &model.statement;
    let siting = statement.siting;
    let open = served.plan.open.iter().map(|&site| statement.candidates[site]);
    let open: Vec<_> = open.filter(|&candidate| candidate != SLACK).collect();
    let allocation = allocation(model, served, &open, has_prices);
    let site = |&candidate: &usize| ChosenSite {
        candidate,
        demand: 0.0,
        existing: siting.is_existing(candidate),
    };
    let mut sites: Vec<_> = open.iter().map(site).collect();
    let mut assignments = vec![None; siting.points()];
    let mut reached = 0.0;
    for shares in allocation.shares.chunk_by(|a, b| a.point == b.point) {
        for share in shares {
            let demand = share.share * siting.weights[share.point];
            reached += demand;
            sites[share.site].demand += if share.distance <= radius(siting) { demand } else { 0.0 };
        }
        if let Some(largest) = shares.iter().min_by(|a, b| b.share.total_cmp(&a.share)) {
            assignments[largest.point] =
                Some(Assignment { candidate: open[largest.site], distance: largest.distance });
        }
    }
    let covered = served.covered(statement);
    let (objective, bound) = match model.measure {
        Measure::Cost => (served.plan.cost + model.constant, found.bound + model.constant),
        Measure::Uncovered => (
            covered,
            (statement.rows.iter().map(|row| row.weight).sum::<f64>() - found.bound).max(covered),
        ),
        Measure::Sites => (covered, covered),
        Measure::Largest => (center::largest(statement, served).unwrap_or_default(), found.bound),
    };
    let mut selection = Selection {
        sites,
        objective,
        bound: if found.is_proven { objective } else { bound },
        count_bound: (model.measure == Measure::Sites)
            .then(|| (found.bound - 1e-6).ceil() as usize),
        optimal: found.is_proven,
        assignments,
        mean_distance: if reached > 0.0 { allocation.travel / reached } else { 0.0 },
        max_distance: allocation.shares.iter().map(|share| share.distance).fold(0.0, f64::max),
        districts: Vec::new(),
        short_of_memory: false,
        allocation: Some(allocation),
    };
    selection.districts = districts(model, served, &selection);
    selection
}

fn allocation(model: &Model, served: &Served, open: &[usize], has_prices: bool) -> Allocation {
    let statement = &model.statement;
    let siting = statement.siting;
    let constraints = &siting.constraints;
    let position = |candidate: usize| open.partition_point(|&other| other < candidate);
    let site = |(&candidate, &price): (&usize, &f64)| {
        let capacity =
            Some(constraints.capacity(candidate)).filter(|capacity| capacity.is_finite());
        let min_load = Some(constraints.min_load(candidate)).filter(|&load| load > 0.0);
        let fixed_cost =
            if siting.is_existing(candidate) { 0.0 } else { constraints.fixed_cost(candidate) };
        SiteLoad {
            load: 0.0,
            capacity,
            min_load,
            fixed_cost: constraints.has_fixed_costs().then_some(fixed_cost),
            price: (has_prices && capacity.or(min_load).is_some()).then_some(price + 0.0),
        }
    };
    let mut sites: Vec<_> = open.iter().zip(&served.plan.prices).map(site).collect();
    let mut shares = Vec::with_capacity(served.plan.flows.len());
    let mut unserved = vec![1.0; statement.rows.len()];
    let mut travel = 0.0;
    for (flow, distance) in served.trips() {
        let row = statement.rows[flow.row];
        let site = position(statement.candidates[flow.site]);
        sites[site].load += flow.share * row.customer.load;
        travel += flow.share * row.weight * distance;
        unserved[flow.row] -= flow.share;
        shares.push(PointShare { point: row.point, site, share: flow.share, distance });
    }
    if statement.rows.len() + siting.left_out.len() < siting.points() && !open.is_empty() {
        let takes_part =
            |point: usize| statement.rows.binary_search_by_key(&point, |row| row.point).is_ok();
        for (point, nearest) in assign(siting, open).into_iter().enumerate() {
            let nearest = nearest.filter(|to| {
                to.distance <= model.reach && !takes_part(point) && !siting.is_left_out(point)
            });
            shares.extend(nearest.map(|to| PointShare {
                point,
                site: position(to.candidate),
                share: 1.0,
                distance: to.distance,
            }));
        }
    }
    shares.sort_by_key(|share| (share.point, share.site));
    let unmet = statement.rows.iter().zip(unserved).filter(|(_, share)| *share > LOAD_TOLERANCE);
    Allocation {
        shares,
        travel,
        fixed_cost: sites
            .iter()
            .filter_map(|site| site.fixed_cost)
            .fold(0.0, |sum, cost| sum + cost),
        sites,
        demand_unmet: unmet.fold(0.0, |sum, (row, share)| sum + share * row.weight),
        is_cost: model.measure == Measure::Cost,
    }
}

/// Each district's new sites, and its part of the objective.
fn districts(model: &Model, served: &Served, selection: &Selection) -> Vec<DistrictShare> {
    let statement = &model.statement;
    let siting = statement.siting;
    let Some(labels) = &siting.districts else { return Vec::new() };
    let mut numbers = [&labels.of_points[..], &labels.of_candidates].concat();
    numbers.sort_unstable();
    numbers.dedup();
    let empty = |&district: &usize| DistrictShare {
        district,
        n: 0,
        objective: 0.0,
        next_worth: None,
        not_convex_at: Vec::new(),
    };
    let mut all: Vec<_> = numbers.iter().map(empty).collect();
    let position = |district: usize| numbers.partition_point(|&other| other < district);
    let is_charged = model.measure == Measure::Cost && siting.constraints.budget.is_none();
    for site in &selection.sites {
        let district = &mut all[position(labels.of_candidates[site.candidate])];
        district.n += usize::from(!site.existing);
        district.objective += match model.measure {
            Measure::Uncovered | Measure::Sites => site.demand,
            _ if is_charged && !site.existing => siting.constraints.fixed_cost(site.candidate),
            _ => 0.0,
        };
    }
    let mut trips = served.trips().peekable();
    for (index, row) in statement.rows.iter().enumerate() {
        let objective = &mut all[position(labels.of_points[row.point])].objective;
        let mut unserved = 1.0;
        while let Some((flow, distance)) = trips.next_if(|(flow, _)| flow.row == index) {
            unserved -= flow.share;
            match model.measure {
                Measure::Cost => *objective += flow.share * statement.cost(index, distance),
                Measure::Largest => *objective = objective.max(siting.cost(row.point, distance)),
                _ => {}
            }
        }
        if model.measure == Measure::Cost
            && unserved > LOAD_TOLERANCE
            && row.customer.unmet.is_finite()
        {
            *objective += unserved * row.customer.unmet;
        }
    }
    all
}
