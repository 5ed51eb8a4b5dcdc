//! Who is served from where, when that need not be the nearest site.

/// How the demand is shared among the open sites under [`SideConstraints`](crate::SideConstraints).
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Allocation {
    /// In the order of the points. A point's shares add up to 1, less any that is unmet. One
    /// without weight or load has its nearest site, and one that is left out has none.
    pub shares: Vec<PointShare>,
    /// For each of the selection's sites, in the same order.
    pub sites: Vec<SiteLoad>,
    /// The sum of the demand served times its distance.
    pub travel: f64,
    /// The sum of the new sites' fixed costs.
    pub fixed_cost: f64,
    /// The demand that is not served, apart from the points that are left out. Under cover it is
    /// all that is not covered, unless a greatest distance says that it must be served.
    pub demand_unmet: f64,
    /// Whether the selection's objective and bound are costs under cover too, and not the demand
    /// covered.
    pub is_cost: bool,
}

/// A part of a point's demand, and the site that serves it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PointShare {
    /// The index of the point.
    pub point: usize,
    /// The index of the site among the selection's sites.
    pub site: usize,
    /// The part, which is above 0 and at most 1.
    pub share: f64,
    /// The distance between them.
    pub distance: f64,
}

/// What an open site carries.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SiteLoad {
    /// The load of all that it serves.
    pub load: f64,
    /// Its capacity, if it has one.
    pub capacity: Option<f64>,
    /// Its minimum load, if that is above 0.
    pub min_load: Option<f64>,
    /// What it costs to open, if there are fixed costs. That is 0 for an existing site.
    pub fixed_cost: Option<f64>,
    /// The shadow price: what one more unit of its capacity would gain in the objective, with the
    /// same sites. It is negative where the minimum load binds. There is none under single
    /// sourcing, for the center, or for a site with neither limit.
    #[doc(alias = "dual", alias = "multiplier")]
    pub price: Option<f64>,
}

impl SiteLoad {
    /// The share of its capacity that is used, if it has one above 0.
    pub fn utilisation(&self) -> Option<f64> {
        self.capacity.filter(|&capacity| capacity > 0.0).map(|capacity| self.load / capacity)
    }
}
