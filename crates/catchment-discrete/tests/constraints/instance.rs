//! Small problems with every combination of side constraints, and their optima by enumeration.
//!
//! Loads and limits are whole numbers, so some best split plan moves whole units. A programme over
//! the sites' loads then finds it, with no multipliers and no flows.

use std::collections::HashMap;

use catchment_discrete::{
    Distances, Matrix, Objective, SelectError, Selection, Selector, SideConstraints, Siting,
};
use rand::RngExt;
use rand_pcg::Pcg64Mcg;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Question {
    Count(usize),
    AnyNumber,
    /// The candidates of these bits.
    Allocate(u32),
    CoverAll,
    CoverDemand(f64),
}

#[derive(Debug)]
pub struct Instance {
    pub matrix: Matrix,
    pub objective: Objective,
    pub question: Question,
    pub weights: Vec<f64>,
    pub loads: Option<Vec<f64>>,
    pub capacities: Vec<f64>,
    pub min_loads: Vec<f64>,
    pub fixed_costs: Option<Vec<f64>>,
    pub existing: Vec<usize>,
    pub has_districts: bool,
    pub rate: f64,
    pub budget: Option<f64>,
    pub is_single_source: bool,
    pub max_distance: Option<f64>,
    pub unmet_cost: Option<f64>,
}

fn wholes(rng: &mut Pcg64Mcg, count: usize, least: u32, most: u32) -> Vec<f64> {
    (0..count).map(|_| f64::from(rng.random_range(least..=most))).collect()
}

impl Instance {
    pub fn random(rng: &mut Pcg64Mcg) -> Self {
        let (points, sites) = (rng.random_range(2..8), rng.random_range(2..6));
        let kind = rng.random_range(0..3);
        let mut distance = |_| match kind {
            0 => f64::from(rng.random_range(0..10)),
            1 if rng.random_bool(0.15) => f64::INFINITY,
            _ => rng.random_range(0.0..10.0),
        };
        let matrix = Matrix::new(sites, (0..points * sites).map(&mut distance).collect()).unwrap();
        let mut weights = wholes(rng, points, 0, 4);
        weights[0] += 1.0;
        let objective = match rng.random_range(0..7) {
            0 => Objective::Center,
            1 => Objective::WeightedCenter,
            2 | 3 => Objective::Cover(f64::from(rng.random_range(3..9))),
            _ => Objective::Median,
        };
        let fixed_costs = rng.random_bool(0.6).then(|| wholes(rng, sites, 0, 20));
        let budget = (fixed_costs.is_some() && rng.random_bool(0.4))
            .then(|| f64::from(rng.random_range(5..45)));
        let is_center = matches!(objective, Objective::Center | Objective::WeightedCenter);
        let is_cover = matches!(objective, Objective::Cover(_));
        let mut unmet_cost =
            (!is_center && rng.random_bool(0.35)).then(|| rng.random_range(0.5..12.0));
        let existing = if rng.random_bool(0.3) { vec![1] } else { Vec::new() };
        let is_limited = budget.is_some()
            || fixed_costs.is_some() && (objective == Objective::Median || unmet_cost.is_some());
        let mut loads = rng.random_bool(0.4).then(|| wholes(rng, points, 0, 4));
        let question = match rng.random_range(0..8) {
            0 => Question::Allocate(rng.random_range(1..1 << sites)),
            1 | 2 if is_cover => Question::CoverAll,
            3 | 4 if is_cover => Question::CoverDemand(f64::from(
                rng.random_range(1..=weights.iter().sum::<f64>() as u32),
            )),
            1..5 if is_limited => Question::AnyNumber,
            _ => Question::Count(rng.random_range(1..=sites - existing.len())),
        };
        if matches!(question, Question::CoverAll | Question::CoverDemand(_)) {
            unmet_cost = None;
        }
        if matches!(question, Question::CoverDemand(_)) && fixed_costs.is_some() && budget.is_none()
        {
            loads = None;
        }
        let mut capacities = if rng.random_bool(0.8) {
            wholes(rng, sites, 2, 12)
        } else {
            vec![f64::INFINITY; sites]
        };
        if rng.random_bool(0.1) {
            capacities[0] = if rng.random() { f64::INFINITY } else { 0.0 };
        }
        let most_min_load = if rng.random_bool(0.3) { 5 } else { 0 };
        Instance {
            min_loads: wholes(rng, sites, 0, most_min_load),
            has_districts: rng.random_bool(0.1),
            rate: if rng.random_bool(0.2) { 0.5 } else { 1.0 },
            is_single_source: rng.random(),
            max_distance: rng.random_bool(0.25).then(|| f64::from(rng.random_range(5..10))),
            matrix,
            objective,
            question,
            weights,
            loads,
            capacities,
            fixed_costs,
            existing,
            budget,
            unmet_cost,
        }
    }

    pub fn solve(&self, selector: &Selector) -> Result<Selection, SelectError> {
        let mut constraints = SideConstraints::new()
            .with_capacities(&self.capacities[..])
            .with_min_loads(&self.min_loads[..])
            .with_fixed_costs(self.fixed_costs.clone().unwrap_or_default())
            .with_loads(self.loads.clone().unwrap_or_default())
            .with_rate(self.rate)
            .with_single_source(self.is_single_source);
        constraints = self.budget.into_iter().fold(constraints, SideConstraints::with_budget);
        constraints =
            self.max_distance.into_iter().fold(constraints, SideConstraints::with_max_distance);
        constraints =
            self.unmet_cost.into_iter().fold(constraints, SideConstraints::with_unmet_cost);
        let mut siting = Siting::new(&self.matrix)
            .with_weights(&self.weights[..])
            .with_existing(&self.existing[..])
            .with_objective(self.objective.clone())
            .with_constraints(constraints);
        if self.has_districts {
            let labels = |count: usize| Vec::from_iter((0..count).map(|index| index % 2));
            siting = siting.with_districts(labels(self.weights.len()), labels(self.sites()));
        }
        match self.question {
            Question::Count(n) => selector.select(&siting, n),
            Question::AnyNumber => selector.select_any_number(&siting),
            Question::Allocate(set) => selector.allocate(&siting, &self.members(set)),
            Question::CoverAll => selector.cover_all(&siting),
            Question::CoverDemand(demand) => selector.cover_demand(&siting, demand),
        }
    }

    fn sites(&self) -> usize {
        self.matrix.candidates()
    }

    fn members(&self, set: u32) -> Vec<usize> {
        (0..self.sites()).filter(|site| set >> site & 1 == 1).collect()
    }

    pub fn load(&self, point: usize) -> f64 {
        self.loads.as_ref().unwrap_or(&self.weights)[point]
    }

    fn radius(&self) -> Option<f64> {
        if let Objective::Cover(radius) = self.objective { Some(radius) } else { None }
    }

    fn is_center(&self) -> bool {
        matches!(self.objective, Objective::Center | Objective::WeightedCenter)
    }

    fn is_charged(&self) -> bool {
        self.fixed_costs.is_some() && self.budget.is_none()
    }

    pub fn is_for_fewest(&self) -> bool {
        matches!(self.question, Question::CoverAll | Question::CoverDemand(_))
    }

    /// Whether the objective is the demand covered.
    pub fn is_maximised(&self) -> bool {
        self.radius().is_some()
            && !self.is_for_fewest()
            && !(self.is_charged() && self.unmet_cost.is_some())
    }

    /// Whether the objective is the number of sites.
    pub fn counts_sites(&self) -> bool {
        self.is_for_fewest() && !self.is_charged()
    }

    pub fn takes_part(&self, point: usize) -> bool {
        self.weights[point] > 0.0
            || self.load(point) > 0.0
            || self.objective == Objective::Center
            || self.question == Question::CoverAll
    }

    /// What all of a point costs at a site, or unserved, if that is allowed.
    pub fn cost(&self, point: usize, site: Option<usize>) -> Option<f64> {
        let weight = self.weights[point];
        let must_be_near =
            self.max_distance.is_some() && self.unmet_cost.is_none() && !self.is_for_fewest();
        let Some(site) = site else {
            return match self.radius() {
                None => self.unmet_cost.map(|cost| cost * weight),
                Some(_) if must_be_near || self.question == Question::CoverAll => None,
                Some(_) if self.is_maximised() || self.is_for_fewest() => Some(weight),
                Some(_) => self.unmet_cost.map(|cost| cost * weight),
            };
        };
        let distance = self.matrix.distance(point, site);
        if distance > self.max_distance.unwrap_or(f64::MAX)
            || self.has_districts && point % 2 != site % 2
        {
            return None;
        }
        match self.objective {
            Objective::Cover(radius) if distance <= radius => Some(0.0),
            Objective::Cover(_) => must_be_near.then_some(weight),
            Objective::Center => Some(distance),
            Objective::WeightedCenter => Some(weight * distance),
            _ => Some(self.rate * weight * distance),
        }
    }

    /// The cost so far with this share of a point's cost added.
    pub fn add(&self, sum: f64, share: f64, cost: f64) -> f64 {
        if self.is_center() { sum.max(cost) } else { sum + share * cost }
    }

    /// The least cost of an allocation to these sites.
    fn least_allocation(&self, open: &[usize]) -> f64 {
        let mut states = HashMap::from([([0_u8; 5], 0.0)]);
        for point in (0..self.weights.len()).filter(|&point| self.takes_part(point)) {
            let load = self.load(point) as u8;
            let (parts, size) =
                if self.is_single_source || load == 0 { (1, load) } else { (load, 1) };
            for _ in 0..parts {
                let mut next = HashMap::new();
                for (loads, &sum) in &states {
                    for site in open.iter().copied().map(Some).chain([None]) {
                        let Some(cost) = self.cost(point, site) else { continue };
                        let mut loads = *loads;
                        if let Some(site) = site {
                            loads[site] += size;
                            if f64::from(loads[site]) > self.capacities[site] {
                                continue;
                            } else if self.capacities[site].is_infinite() {
                                loads[site] = loads[site].min(self.min_loads[site] as u8);
                            }
                        }
                        let least: &mut f64 = next.entry(loads).or_insert(f64::INFINITY);
                        *least = least.min(self.add(sum, 1.0 / f64::from(parts), cost));
                    }
                }
                states = next;
            }
        }
        let is_loaded = |loads: &[u8; 5]| {
            open.iter().all(|&site| f64::from(loads[site]) >= self.min_loads[site])
        };
        states
            .iter()
            .filter(|(loads, _)| is_loaded(loads))
            .map(|(_, &sum)| sum)
            .fold(f64::INFINITY, f64::min)
    }

    /// The value to be made small of these sites with an allocation of this cost. It is infinite
    /// if they are not allowed.
    pub fn value(&self, open: &[usize], allocation: impl FnOnce() -> f64) -> f64 {
        let new: Vec<_> =
            open.iter().copied().filter(|site| !self.existing.contains(site)).collect();
        let fixed: f64 = new
            .iter()
            .map(|&site| self.fixed_costs.as_ref().map_or(0.0, |costs| costs[site]))
            .sum();
        let is_asked = match self.question {
            Question::Count(n) => new.len() == n,
            Question::Allocate(set) => {
                self.members(set).iter().filter(|site| !self.existing.contains(site)).eq(&new)
            }
            _ => true,
        };
        if !is_asked
            || new.len() + self.existing.len() != open.len()
            || fixed > self.budget.unwrap_or(f64::MAX)
        {
            return f64::INFINITY;
        }
        let allocation = allocation();
        let total: f64 = self.weights.iter().sum();
        match self.question {
            Question::CoverDemand(wanted) if total - allocation < wanted - 1e-7 => f64::INFINITY,
            _ if allocation.is_infinite() => allocation,
            _ if self.counts_sites() => new.len() as f64,
            _ if self.is_for_fewest() => fixed,
            _ if self.is_maximised() => allocation - total,
            _ if self.is_charged() && !self.is_center() => allocation + fixed,
            _ => allocation,
        }
    }

    pub fn optimum(&self) -> f64 {
        let sets = (0..1 << self.sites()).map(|set| self.members(set));
        sets.map(|open| self.value(&open, || self.least_allocation(&open)))
            .fold(f64::INFINITY, f64::min)
    }

    /// Checks that a selection keeps to every constraint, and returns the value of its shares.
    pub fn audit(&self, selection: &Selection) -> f64 {
        let open: Vec<_> = selection.sites.iter().map(|site| site.candidate).collect();
        let allocation = selection.allocation.as_ref().unwrap();
        let mut loads = vec![0.0; open.len()];
        let mut unserved = vec![1.0; self.weights.len()];
        let mut sum = 0.0;
        for share in allocation.shares.iter().filter(|share| self.takes_part(share.point)) {
            assert!(
                share.share > 0.0 && (share.share == 1.0 || !self.is_single_source),
                "{self:?}"
            );
            assert_eq!(share.distance, self.matrix.distance(share.point, open[share.site]));
            loads[share.site] += share.share * self.load(share.point);
            unserved[share.point] -= share.share;
            sum =
                self.add(sum, share.share, self.cost(share.point, Some(open[share.site])).unwrap());
        }
        for (point, &share) in
            unserved.iter().enumerate().filter(|&(point, _)| self.takes_part(point))
        {
            assert!(share > -1e-9);
            if share > 1e-9 {
                sum = self.add(sum, share, self.cost(point, None).unwrap());
            }
        }
        for ((&site, load), reported) in open.iter().zip(loads).zip(&allocation.sites) {
            assert!(
                load <= self.capacities[site] + 1e-8 && load >= self.min_loads[site] - 1e-8,
                "{self:?}"
            );
            assert!((load - reported.load).abs() < 1e-9);
        }
        self.value(&open, || sum)
    }
}
