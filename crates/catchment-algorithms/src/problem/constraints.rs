//! What a real plan must respect: existing facilities, capacities, land and economies of scale.

use std::ops::RangeInclusive;
use std::sync::Arc;

use catchment_demand::{Field, Points};
use catchment_geometry::{Metric, Point, Region, check_points};

use super::Problem;
use super::districts::subproblems::Subproblems;
use crate::error::SolveError;

/// Loads are divided by capacities, so smaller ones could overflow.
const MIN_CAPACITY: f64 = 1e-100;
/// Beyond these, a load to the power of the scale exponent is all but constant, or may overflow.
const SCALE_EXPONENTS: RangeInclusive<f64> = 1e-3..=4.0;
/// Capacities that fall short of the demand by no more than this share are taken to meet it.
const SHORTFALL: f64 = 1e-7;

/// A facility that stays where it is. It bears no fixed cost.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Existing {
    /// Where it stands.
    pub position: Point,
    /// The most demand that it serves, if it has a limit of its own.
    pub capacity: Option<f64>,
}

impl Existing {
    /// A facility here, with no limit of its own.
    pub fn new(position: Point) -> Self {
        Existing { position, capacity: None }
    }

    /// Sets its own limit.
    pub fn with_capacity(self, capacity: f64) -> Self {
        Existing { capacity: Some(capacity), ..self }
    }
}

/// The most that facilities without a limit of their own may serve.
#[derive(Clone, Debug)]
pub(crate) enum Capacity {
    Unlimited,
    Each(f64),
    /// For the new sites, in order.
    Listed(Arc<[f64]>),
}

/// The land that is `within` one region and not in a `forbidden` one.
///
/// Without the first, it is the demand's bounding box, and must include some of the study area.
///
/// # Errors
///
/// [`SolveError::NoLand`] if nothing is left, and [`SolveError::Geometry`] if the bounding box has no
/// area.
#[doc(alias("forbidden region", "restricted location"))]
pub fn allowed_land(
    field: &dyn Field,
    within: Option<&Region>,
    forbidden: Option<&Region>,
) -> Result<Region, SolveError> {
    let open = match within {
        Some(within) => within.clone(),
        None => {
            let bounds = field.as_points().map_or(field.bounds(), Points::bounds_without_margin);
            Region::new(bounds.to_polygon())?
        }
    };
    let Some(forbidden) = forbidden else { return Ok(open) };
    let wanted = within.unwrap_or_else(|| field.region());
    match open.difference(forbidden) {
        Some(land) if within.is_some() || wanted.difference(forbidden).is_some() => Ok(land),
        _ => Err(SolveError::NoLand {
            area: wanted.area().min(open.area()),
            forbidden: forbidden.area(),
        }),
    }
}

impl Problem<'_> {
    /// Adds facilities that stay where they are, besides the n new ones. Then n may be 0.
    #[doc(alias = "conditional location")]
    pub fn with_existing(self, existing: impl IntoIterator<Item = Existing>) -> Self {
        Problem { existing: existing.into_iter().collect(), ..self }
    }

    /// Limits the demand of every facility that has no limit of its own.
    pub fn with_capacity(self, capacity: f64) -> Self {
        Problem { capacity: Capacity::Each(capacity), ..self }
    }

    /// Limits the demand of each new facility in turn; infinity is no limit. Where the number of
    /// facilities is chosen, each number takes the first so many.
    pub fn with_capacities(self, capacities: impl IntoIterator<Item = f64>) -> Self {
        Problem { capacity: Capacity::Listed(capacities.into_iter().collect()), ..self }
    }

    /// Says whether all facilities, or all in a district, serve equal shares. One whose capacity is
    /// below that is full, and the others share the rest.
    pub fn with_balance(self, balanced: bool) -> Self {
        Problem { balanced, ..self }
    }

    /// Says whether each point or zone goes whole to one site. By default demand may be split.
    ///
    /// A zone's travel is the integral of distance over it, and [`deliveries`](Self::deliveries)
    /// gives each zone's site. Territories are compact as far as that saves travel, but need not be
    /// connected. The assignment is the best that a limited search finds, and sites have no prices.
    ///
    /// No load passes a capacity. With [`with_balance`](Self::with_balance) exactly equal loads are
    /// seldom possible, so the least travel is sought under this rule, and
    /// [`Solution::load_spread`](crate::Solution::load_spread) says what was reached:
    ///
    /// - A unit that is larger than an equal share has a site to itself, and the others share the rest.
    /// - Their loads are within 1% of that share, or within the mean unit's demand if that is less.
    /// - With units too coarse for that, the tolerance is what comes of giving each, the largest
    ///   first, to the least loaded site. If the search finds no such plan, the tolerance doubles.
    ///
    /// It combines with existing facilities, land, any metric and a choice of n, and on points with
    /// districts. Rasters, formulas, economies of scale and districts on zones are refused with
    /// [`SolveError::NoSingleSource`]. Capacities that cannot be met give
    /// [`SolveError::UnitsTooLarge`] or [`SolveError::NoWholeAssignment`].
    ///
    /// ```
    /// use catchment_algorithms::{Auto, Problem, Solver};
    /// use catchment_demand::{Points, WeightedPoint};
    /// use catchment_geometry::point;
    ///
    /// let town = |(x, demand)| WeightedPoint { position: point(x, 0.0), demand };
    /// let towns = Points::new([(0.0, 4.0), (1.0, 3.0), (2.0, 1.0), (9.0, 2.0)].map(town))?;
    /// let problem = Problem::new(&towns, 2).with_capacity(5.0).with_single_source(true);
    /// let solution = Auto::new().solve(&problem)?;
    /// // Only 4 + 1 and 3 + 2 fit, and each site stands at its larger town.
    /// assert_eq!((solution.travel, solution.load_spread()), (1.0 * 2.0 + 2.0 * 8.0, 0.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[doc(alias("territory design", "districting", "indivisible demand"))]
    pub fn with_single_source(self, single_source: bool) -> Self {
        Problem { single_source, ..self }
    }

    /// Keeps the new sites on this land, such as [`allowed_land`] gives.
    pub fn with_land(self, land: Region) -> Self {
        Problem { land: Some(Arc::new(land)), ..self }
    }

    /// Makes each facility's capacity cost the unit cost times its demand to this power.
    ///
    /// With a fixed cost too, new facilities that do not pay are closed, so there may be fewer than n.
    #[doc(alias = "economies of scale")]
    pub fn with_scale_exponent(self, exponent: f64) -> Self {
        Problem { scale_exponent: exponent, ..self }
    }

    /// Where new sites may stand, if not anywhere.
    pub fn land(&self) -> Option<&Region> {
        self.land.as_deref()
    }

    /// The nearest place to `site` where it may stand.
    pub(crate) fn allowed(&self, site: Point) -> Point {
        self.land.as_ref().map_or(site, |land| land.nearest(site))
    }

    /// The existing sites, and then these.
    pub(crate) fn after_existing(&self, sites: &[Point]) -> Vec<Point> {
        self.existing.iter().map(|site| site.position).chain(sites.iter().copied()).collect()
    }

    pub(crate) fn is_capacitated(&self) -> bool {
        self.balanced
            || !matches!(self.capacity, Capacity::Unlimited)
            || self.existing.iter().any(|site| site.capacity.is_some())
    }

    /// Whether the cost of capacity is nonlinear in the load.
    pub(crate) fn has_scale(&self) -> bool {
        self.scale_exponent != 1.0 && self.costs.unit > 0.0
    }

    /// Whether that cost is concave, so that an allocation can be a local minimum and no more.
    pub(crate) fn has_economies(&self) -> bool {
        self.has_scale() && self.scale_exponent < 1.0
    }

    /// Whether demand may go to another site than its nearest.
    pub(crate) fn is_priced(&self) -> bool {
        self.is_capacitated() || self.has_scale()
    }

    /// Whether n is only an upper limit, since facilities that do not pay are closed.
    pub(crate) fn may_close(&self) -> bool {
        self.n > 0 && !self.n_is_exact && self.has_scale() && self.costs.fixed > 0.0
    }

    /// The same problem with no capacities and no economies of scale.
    pub(crate) fn relaxed(&self) -> Self {
        let existing = self.existing.iter().map(|site| Existing::new(site.position)).collect();
        Problem {
            existing,
            capacity: Capacity::Unlimited,
            balanced: false,
            scale_exponent: 1.0,
            ..self.clone()
        }
    }

    /// The same problem for just so many new facilities.
    pub(crate) fn for_count(&self, n: usize) -> Self {
        let capacity = match &self.capacity {
            Capacity::Listed(list) if list.len() > n => Capacity::Listed(list[..n].into()),
            other => other.clone(),
        };
        Problem { n, capacity, n_is_exact: true, ..self.clone() }
    }

    /// The stated capacity of each existing facility, and then of new ones for as long as there are any.
    fn stated_capacities(&self) -> impl Iterator<Item = f64> + '_ {
        let common = match self.capacity {
            Capacity::Each(capacity) => capacity,
            _ => f64::INFINITY,
        };
        let new = (0..Problem::MAX_FACILITIES).map_while(move |site| match &self.capacity {
            Capacity::Listed(list) => list.get(site).copied(),
            _ => Some(common),
        });
        self.existing.iter().map(move |site| site.capacity.unwrap_or(common)).chain(new)
    }

    /// The stated capacity of each facility, the existing ones first.
    pub(crate) fn site_capacities(&self) -> Vec<f64> {
        self.stated_capacities().take(self.existing.len() + self.n).collect()
    }

    /// The largest stated capacity that any new facility has.
    pub(crate) fn largest_new_capacity(&self) -> f64 {
        match &self.capacity {
            Capacity::Unlimited => f64::INFINITY,
            Capacity::Each(capacity) => *capacity,
            Capacity::Listed(list) => list.iter().copied().fold(MIN_CAPACITY, f64::max),
        }
    }

    /// The most that each facility may serve, the existing ones first. Balance lowers the stated
    /// capacities to an equal share.
    pub(crate) fn effective_capacities(&self) -> Vec<f64> {
        let mut capacities = self.site_capacities();
        if self.balanced {
            let share = max_min_fair_share(capacities.clone(), self.field.total());
            for capacity in &mut capacities {
                *capacity = capacity.min(share);
            }
        }
        capacities
    }

    /// The demand that is left for new facilities when the existing ones are full.
    pub(crate) fn unmet(&self) -> f64 {
        self.field.total() * (1.0 - SHORTFALL)
            - self.stated_capacities().take(self.existing.len()).sum::<f64>()
    }

    /// The fewest new facilities that can meet the demand, if any number can, districts aside.
    pub(crate) fn fewest(&self) -> Option<usize> {
        let mut unmet = self.unmet();
        let mut capacities = self.stated_capacities().skip(self.existing.len());
        let mut count = 0;
        while unmet > 0.0 {
            unmet -= capacities.next()?;
            count += 1;
        }
        Some(count)
    }

    /// As `fewest`, where any districts must each meet their own demand.
    pub(crate) fn fewest_overall(&self) -> Option<usize> {
        match self.districts {
            Some(districts) => Subproblems::new(districts, self).fewest(&self.capacity),
            None => self.fewest(),
        }
    }

    /// What these loads cost in capacity.
    pub(crate) fn capacity_cost(&self, loads: impl Iterator<Item = f64>) -> f64 {
        self.costs.unit * loads.map(|load| load.max(0.0).powf(self.scale_exponent)).sum::<f64>()
    }

    /// That cost in units of travel, or zero where it is linear and so the same for every plan.
    pub(crate) fn scale_cost_as_travel(&self, loads: impl Iterator<Item = f64>) -> f64 {
        if self.has_scale() { self.capacity_cost(loads) / self.costs.rate } else { 0.0 }
    }

    /// The marginal cost of capacity at this load, as a distance.
    pub(crate) fn marginal_price(&self, load: f64) -> f64 {
        self.costs.unit * self.scale_exponent * load.powf(self.scale_exponent - 1.0)
            / self.costs.rate
    }

    pub(super) fn check_constraints(&self) -> Result<(), SolveError> {
        check_points(self.existing.iter().map(|site| site.position))?;
        if let Capacity::Listed(list) = &self.capacity {
            self.check_count("capacities", list.len())?;
        }
        for value in self.stated_capacities().take(self.existing.len() + self.n.max(1)) {
            if value < MIN_CAPACITY || value.is_nan() {
                return Err(SolveError::BadValue {
                    name: "a capacity",
                    expected: "positive",
                    value,
                });
            }
        }
        self.check_scale()?;
        let has_density = self.field.as_points().is_none() && !self.single_source;
        if self.is_capacitated() && self.metric == Metric::Manhattan && has_density {
            return Err(SolveError::ManhattanCapacities);
        }
        let capacity = self.stated_capacities().take(self.existing.len() + self.n).sum();
        let demand = self.districts.map_or(self.field.total(), |districts| districts.demand());
        if capacity < demand * (1.0 - SHORTFALL) {
            let fewest = self.fewest_overall();
            return Err(SolveError::TooLittleCapacity { capacity, demand, fewest });
        }
        Ok(())
    }

    fn check_scale(&self) -> Result<(), SolveError> {
        let bad = |name, expected, value| Err(SolveError::BadValue { name, expected, value });
        let exponent = self.scale_exponent;
        if !SCALE_EXPONENTS.contains(&exponent) {
            return bad("the scale exponent", "from 0.001 to 4", exponent);
        }
        if !self.has_scale() {
            return Ok(());
        }
        if !self.marginal_price(self.field.total()).is_finite() {
            let expected = "large enough to weigh travel against economies of scale";
            return bad("the rate", expected, self.costs.rate);
        }
        if exponent > 1.0 && (self.metric == Metric::Manhattan || self.field.as_points().is_some())
        {
            let expected = "at most 1 for points or for manhattan distance";
            return bad("the scale exponent", expected, exponent);
        }
        Ok(())
    }
}

/// The level at which these capacities, each cut off there, add up to `total`, by water-filling.
#[doc(hidden)]
pub fn max_min_fair_share(mut capacities: Vec<f64>, mut total: f64) -> f64 {
    capacities.sort_by(|a, b| b.total_cmp(a));
    while let [_, .., least] = capacities[..]
        && least * (capacities.len() as f64) < total
    {
        total -= least;
        capacities.pop();
    }
    total / capacities.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_facilities_fill_up_and_the_others_share_the_rest() {
        assert_eq!(max_min_fair_share(vec![9.0, 9.0, 9.0], 12.0), 4.0);
        assert_eq!(max_min_fair_share(vec![f64::INFINITY, 1.0, 9.0, 3.0], 12.0), 4.0);
    }
}
