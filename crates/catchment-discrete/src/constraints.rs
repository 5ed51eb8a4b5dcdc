//! Capacities, costs and the other side constraints of a problem.

use crate::distances::MAX_MAGNITUDE;
use crate::error::{SelectError, ensure};

/// Capacities, costs and other limits on a choice of sites. The default has none.
///
/// With any of them a point need not go to its nearest site, and the result has an
/// [`Allocation`](crate::Allocation). They go with the median, cover and the center.
///
/// | Objective | What is optimised |
/// |---|---|
/// | Median | The fixed costs, plus the rate times the travel, plus the cost of unmet demand |
/// | Cover, with a number of sites or a budget | The demand served within the radius. The rest takes no capacity, unless a greatest distance says that it must be served |
/// | Cover, with fixed costs and a cost of unmet demand | The fixed costs, plus that cost for all that is not covered |
/// | Cover of all, or of some demand | The fixed costs or, with none, the number of sites |
/// | Center | The largest distance at which any demand is served |
///
/// ```
/// use catchment_discrete::{Matrix, Selector, SideConstraints, Siting};
///
/// let distances = Matrix::new(3, vec![1.0, 2.0, 9.0, 1.0, 4.0, 9.0])?;
/// let constraints = SideConstraints::new()
///     .with_capacities([10.0, 10.0, 30.0])
///     .with_fixed_costs([5.0, 5.0, 1.0]);
/// let siting = Siting::new(&distances).with_weights([8.0, 8.0]).with_constraints(constraints);
/// let selection = Selector::new().select_any_number(&siting)?;
/// // The second site takes the six units of the first point that the first cannot.
/// assert_eq!((selection.objective, selection.optimal), (5.0 + 5.0 + 10.0 + 12.0, true));
/// # Ok::<(), catchment_discrete::SelectError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[doc(alias = "CFLP", alias = "UFLP", alias = "capacitated", alias = "fixed charge")]
pub struct SideConstraints {
    /// Each of these four is empty if it was not given.
    capacities: Vec<f64>,
    min_loads: Vec<f64>,
    fixed_costs: Vec<f64>,
    pub(crate) loads: Vec<f64>,
    pub(crate) rate: f64,
    pub(crate) budget: Option<f64>,
    pub(crate) is_single_source: bool,
    pub(crate) max_distance: Option<f64>,
    pub(crate) unmet_cost: Option<f64>,
}

impl Default for SideConstraints {
    fn default() -> Self {
        SideConstraints {
            capacities: Vec::new(),
            min_loads: Vec::new(),
            fixed_costs: Vec::new(),
            loads: Vec::new(),
            rate: 1.0,
            budget: None,
            is_single_source: false,
            max_distance: None,
            unmet_cost: None,
        }
    }
}

impl SideConstraints {
    /// No constraints and no costs.
    pub fn new() -> Self {
        SideConstraints::default()
    }

    /// Sets the most load that each candidate may serve. An infinite capacity is none.
    pub fn with_capacities(self, capacities: impl Into<Vec<f64>>) -> Self {
        SideConstraints { capacities: capacities.into(), ..self }
    }

    /// Sets the least load that each candidate must serve if it is open, as existing ones are.
    pub fn with_min_loads(self, min_loads: impl Into<Vec<f64>>) -> Self {
        SideConstraints { min_loads: min_loads.into(), ..self }
    }

    /// Sets what it costs to open each candidate. Existing sites cost nothing, whatever is given.
    pub fn with_fixed_costs(self, fixed_costs: impl Into<Vec<f64>>) -> Self {
        SideConstraints { fixed_costs: fixed_costs.into(), ..self }
    }

    /// Sets what each point takes of capacity. By default that is its weight.
    pub fn with_loads(self, loads: impl Into<Vec<f64>>) -> Self {
        SideConstraints { loads: loads.into(), ..self }
    }

    /// Sets the cost of a unit of travel in the median. The default is 1.
    pub fn with_rate(self, rate: f64) -> Self {
        SideConstraints { rate, ..self }
    }

    /// Limits the sum of the fixed costs, which then leave the objective.
    pub fn with_budget(self, budget: f64) -> Self {
        SideConstraints { budget: Some(budget), ..self }
    }

    /// Says whether each point must be served whole by one site, or not at all.
    pub fn with_single_source(self, is_single_source: bool) -> Self {
        SideConstraints { is_single_source, ..self }
    }

    /// Forbids service from farther than this.
    pub fn with_max_distance(self, max_distance: f64) -> Self {
        SideConstraints { max_distance: Some(max_distance), ..self }
    }

    /// Lets demand go unserved, at this cost for each unit of weight. It is not for the center.
    pub fn with_unmet_cost(self, unmet_cost: f64) -> Self {
        SideConstraints { unmet_cost: Some(unmet_cost), ..self }
    }

    /// Whether nothing is set that could change a choice or its value.
    pub fn is_empty(&self) -> bool {
        let only_whole_points = SideConstraints::new().with_single_source(self.is_single_source);
        *self == only_whole_points
    }

    pub(crate) fn capacity(&self, candidate: usize) -> f64 {
        self.capacities.get(candidate).copied().unwrap_or(f64::INFINITY)
    }

    pub(crate) fn min_load(&self, candidate: usize) -> f64 {
        self.min_loads.get(candidate).copied().unwrap_or(0.0)
    }

    pub(crate) fn fixed_cost(&self, candidate: usize) -> f64 {
        self.fixed_costs.get(candidate).copied().unwrap_or(0.0)
    }

    pub(crate) fn has_fixed_costs(&self) -> bool {
        !self.fixed_costs.is_empty()
    }

    pub(crate) fn check(&self, points: usize, candidates: usize) -> Result<(), SelectError> {
        let is_amount = |value: f64| (0.0..=MAX_MAGNITUDE).contains(&value);
        let lists = [
            ("capacity", &self.capacities, "candidate", candidates),
            ("minimum load", &self.min_loads, "candidate", candidates),
            ("fixed cost", &self.fixed_costs, "candidate", candidates),
            ("load", &self.loads, "point", points),
        ];
        for (name, values, owner, count) in lists {
            let given = values.len();
            ensure!(
                given == 0 || given == count,
                "each of {count} {owner}s needs a {name}, but {given} were given"
            );
            for (index, &value) in values.iter().enumerate() {
                ensure!(
                    is_amount(value) || std::ptr::eq(values, &self.capacities) && value > 0.0,
                    "the {name} of {owner} {} must be a number from 0 to 1e100, not {value}",
                    index + 1
                );
            }
        }
        let numbers = [
            ("rate", Some(self.rate)),
            ("budget", self.budget),
            ("greatest distance", self.max_distance),
            ("cost of unmet demand", self.unmet_cost),
        ];
        for (name, value) in numbers {
            let value = value.unwrap_or(0.0);
            ensure!(is_amount(value), "the {name} must be a number from 0 to 1e100, not {value}");
        }
        ensure!(self.budget.is_none() || self.has_fixed_costs(), "a budget needs fixed costs");
        Ok(())
    }
}
