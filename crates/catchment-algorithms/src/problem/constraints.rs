//! What a real plan must respect: existing facilities, capacities, land and economies of scale.

use std::sync::Arc;

use catchment_demand::Field;
use catchment_geometry::{Metric, Point, Region, check_points};

use crate::error::SolveError;
use crate::problem::Problem;

/// Capacities that fall short of the demand by no more than this share are taken to meet it.
pub(crate) const SHORTFALL: f64 = 1e-7;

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
pub fn allowed_land(
    field: &dyn Field,
    within: Option<&Region>,
    forbidden: Option<&Region>,
) -> Result<Region, SolveError> {
    let open = within.cloned().map_or_else(|| Region::new(field.bounds().to_polygon()), Ok)?;
    let Some(forbidden) = forbidden else { return Ok(open) };
    let wanted = within.unwrap_or_else(|| field.region());
    let land = open
        .difference(forbidden)
        .filter(|_| within.is_some() || wanted.difference(forbidden).is_some());
    land.ok_or(SolveError::NoLand { area: wanted.area(), forbidden: forbidden.area() })
}

impl Problem<'_> {
    /// Adds facilities that stay where they are, besides the n new ones. Then n may be 0.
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

    /// Keeps the new sites on this land, such as [`allowed_land`] gives.
    pub fn with_land(self, land: Region) -> Self {
        Problem { land: Some(Arc::new(land)), ..self }
    }

    /// Makes each facility's capacity cost the unit cost times its demand to this power.
    ///
    /// With a fixed cost too, new facilities that do not pay are closed, so there may be fewer than n.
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

    pub(crate) fn has_scale(&self) -> bool {
        self.scale_exponent != 1.0 && self.costs.unit > 0.0
    }

    /// Whether demand may go to another site than its nearest.
    pub(crate) fn is_priced(&self) -> bool {
        self.is_capacitated() || self.has_scale()
    }

    pub(crate) fn may_close(&self) -> bool {
        self.has_scale() && self.costs.fixed > 0.0 && !self.n_is_exact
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
    fn capacities(&self) -> impl Iterator<Item = f64> + '_ {
        let common =
            if let Capacity::Each(capacity) = self.capacity { capacity } else { f64::INFINITY };
        let new = (0..Problem::MAX_FACILITIES).map_while(move |site| {
            if let Capacity::Listed(list) = &self.capacity {
                list.get(site).copied()
            } else {
                Some(common)
            }
        });
        self.existing.iter().map(move |site| site.capacity.unwrap_or(common)).chain(new)
    }

    /// The most that each facility may serve, the existing ones first.
    pub(crate) fn effective_capacities(&self) -> Vec<f64> {
        let mut limits: Vec<_> = self.capacities().take(self.existing.len() + self.n).collect();
        if self.balanced {
            let level = level(limits.clone(), self.field.total());
            limits.iter_mut().for_each(|limit| *limit = limit.min(level));
        }
        limits
    }

    /// The demand that is left for new facilities when the existing ones are full.
    pub(crate) fn unmet(&self) -> f64 {
        self.field.total() * (1.0 - SHORTFALL)
            - self.capacities().take(self.existing.len()).sum::<f64>()
    }

    /// The fewest new facilities that can meet the demand, if any number can.
    pub(crate) fn fewest(&self) -> Option<usize> {
        let mut unmet = self.unmet();
        [0.0].into_iter().chain(self.capacities().skip(self.existing.len())).position(|capacity| {
            unmet -= capacity;
            unmet <= 0.0 || unmet.is_nan()
        })
    }

    /// What these loads cost in capacity.
    pub(crate) fn capacity_cost(&self, loads: impl Iterator<Item = f64>) -> f64 {
        self.costs.unit * loads.map(|load| load.max(0.0).powf(self.scale_exponent)).sum::<f64>()
    }

    /// What one more unit of demand adds to that, as a distance.
    pub(crate) fn marginal_price(&self, load: f64) -> f64 {
        self.costs.unit * self.scale_exponent * load.powf(self.scale_exponent - 1.0)
            / self.costs.rate
    }

    pub(crate) fn check_constraints(&self) -> Result<(), SolveError> {
        let bad = |name, expected, value| Err(SolveError::BadValue { name, expected, value });
        check_points(self.existing.iter().map(|site| site.position))?;
        if let Capacity::Listed(list) = &self.capacity {
            self.check_count("capacities", list.len())?;
        }
        if let Some(value) = self
            .capacities()
            .take(self.existing.len() + self.n.max(1))
            .find(|&capacity| capacity < 1e-100 || capacity.is_nan())
        {
            return bad("a capacity", "positive", value);
        } else if !(1e-3..=4.0).contains(&self.scale_exponent) {
            return bad("the scale exponent", "from 0.001 to 4", self.scale_exponent);
        } else if self.has_scale() && !self.marginal_price(self.field.total()).is_finite() {
            return bad(
                "the rate",
                "large enough to weigh travel against economies of scale",
                self.costs.rate,
            );
        } else if self.has_scale()
            && self.scale_exponent > 1.0
            && (self.metric == Metric::Manhattan || self.field.as_points().is_some())
        {
            return bad(
                "the scale exponent",
                "at most 1 for points or for manhattan distance",
                self.scale_exponent,
            );
        } else if self.is_capacitated()
            && self.metric == Metric::Manhattan
            && self.field.as_points().is_none()
        {
            return Err(SolveError::ManhattanCapacities);
        }
        let (capacity, demand) = (
            self.capacities().take(self.existing.len() + self.n).sum(),
            self.districts.map_or(self.field.total(), |districts| districts.demand()),
        );
        if capacity < demand * (1.0 - SHORTFALL) {
            return Err(SolveError::TooLittleCapacity {
                capacity,
                demand,
                fewest: self.districts.map_or(self.fewest(), |districts| districts.fewest(self)),
            });
        }
        Ok(())
    }
}

/// The level at which these amounts, each cut off there, add up to `total`.
pub(crate) fn level(mut amounts: Vec<f64>, mut total: f64) -> f64 {
    amounts.sort_by(|a, b| b.total_cmp(a));
    while let Some(least) = amounts
        .last()
        .copied()
        .filter(|&least| amounts.len() > 1 && least * (amounts.len() as f64) < total)
    {
        total -= least;
        amounts.pop();
    }
    total / amounts.len() as f64
}
