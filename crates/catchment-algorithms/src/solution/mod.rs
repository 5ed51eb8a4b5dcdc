//! The answer to a problem in the plane, and what follows from it.
//!
//! - [`Solution`] holds the sites, what each serves, and why the solver stopped.
//! - [`service`] finds service areas, deliveries and savings, and [`whole`] the areas of whole units.
//! - [`distances`] summarises how far the demand travels, and [`distribution`] gives more detail.

pub(crate) mod distances;
pub(crate) mod distribution;
pub(crate) mod service;
mod whole;

use std::fmt;

use catchment_geometry::{Cancellation, Metric, Point, Rect};
use serde::{Deserialize, Serialize};

/// Why a solver stopped.
#[derive(Clone, Copy, Debug, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Stop {
    /// No small move lowers the cost. This is no proof that nothing better exists.
    Converged,
    /// The solution is stationary, but some small move lowers the cost.
    Saddle,
    /// The sites were given, not solved for.
    Evaluated,
    /// The iterations ran out first.
    IterationLimit,
    /// No step could be found, though the solution is not stationary.
    Stalled,
    /// The time ran out; this is the best solution so far.
    TimeLimit,
    /// The user asked to stop; this is the best solution so far.
    Interrupted,
}

impl Stop {
    /// Whether an [`Observer`](crate::Observer) cut the run short.
    pub fn is_early(self) -> bool {
        matches!(self, Stop::TimeLimit | Stop::Interrupted)
    }
}

impl From<Cancellation> for Stop {
    fn from(cancellation: Cancellation) -> Self {
        match cancellation {
            Cancellation::TimeLimit => Stop::TimeLimit,
            _ => Stop::Interrupted,
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Stop::Converged => "converged",
            Stop::Saddle => "a saddle, not a minimum",
            Stop::Evaluated => "evaluated as given",
            Stop::IterationLimit => "not converged: out of iterations",
            Stop::Stalled => "not converged: no step lowers the cost",
            Stop::TimeLimit => "best so far: out of time",
            Stop::Interrupted => "best so far: interrupted",
        })
    }
}

/// One facility of a solution.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Facility {
    /// Where it stands.
    pub position: Point,
    /// The demand that it serves.
    pub demand: f64,
    /// The integral of that demand times its distance.
    pub travel: f64,
    /// The index of its district, if there are districts.
    pub district: Option<usize>,
    /// Whether it was there already.
    pub existing: bool,
    /// The most that it may serve, if there is a limit.
    pub capacity: Option<f64>,
    /// With capacities or economies of scale, each place goes to the least distance plus this.
    ///
    /// It is the Lagrange multiplier of the capacity, plus the marginal cost of capacity as a distance.
    /// For squared distance the service areas are then a power diagram, and for Euclidean distance an
    /// additively weighted Voronoi diagram.
    ///
    /// A site has a capacity but no price if the run was stopped long before the best allocation was
    /// found. The demand was then divided by straight cuts, within the capacities. Under single
    /// sourcing there are no prices.
    #[doc(alias("Lagrange multiplier", "shadow price", "dual variable"))]
    pub price: Option<f64>,
    /// Its part of a density that was divided by straight cuts.
    pub(crate) rectangle: Option<Rect>,
    /// Whether it serves whole units, which only the solution's deliveries tell.
    pub(crate) is_single_source: bool,
}

impl Facility {
    /// One that serves nothing.
    pub(crate) fn idle(position: Point) -> Self {
        Facility {
            position,
            demand: 0.0,
            travel: 0.0,
            district: None,
            existing: false,
            capacity: None,
            price: None,
            rectangle: None,
            is_single_source: false,
        }
    }
}

/// Demand that goes from a point to a site. Under single sourcing, a zone counts as a point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Delivery {
    /// The point's index among those that the field was made from.
    pub point: usize,
    /// Where the point is, or the centroid of the zone.
    pub position: Point,
    /// The index of the site.
    pub site: usize,
    /// All the point's demand, unless it is split.
    pub demand: f64,
}

/// One district's part of a solution.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DistrictPlan {
    /// Its facilities.
    pub n: usize,
    /// Its demand.
    pub demand: f64,
    /// Its travel.
    pub travel: f64,
    /// The travel that one more facility there would save, if that was solved.
    pub next_worth: Option<f64>,
    /// The counts, of those solved, at which its travel is not convex.
    pub not_convex_at: Vec<usize>,
}

/// Sites, what each serves, and how the solver ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The facilities: the existing ones as given, and then the new.
    pub sites: Vec<Facility>,
    /// How distance was measured.
    pub metric: Metric,
    /// All the demand that is served.
    pub total_demand: f64,
    /// The integral of demand times distance.
    pub travel: f64,
    /// The total of the problem's [`Costs`](crate::Costs).
    pub cost: f64,
    /// Why the solver stopped.
    pub stop: Stop,
    /// Steps taken on the true demand.
    pub iterations: usize,
    /// Times that the true demand was integrated over all the regions.
    pub evaluations: usize,
    /// Each district, if there are any.
    pub districts: Vec<DistrictPlan>,
    /// New facilities that were closed because they did not pay. They are not among the sites.
    pub closed: usize,
    /// For points under prices, which do not tell how ties were settled, and for whole units.
    pub(crate) deliveries: Option<Vec<Delivery>>,
}

impl Solution {
    /// How many of the facilities are new.
    pub fn new_sites(&self) -> usize {
        self.sites.iter().filter(|site| !site.existing).count()
    }

    /// The points that several sites share, each as its deliveries. They are fewer than the sites.
    pub fn splits(&self) -> impl Iterator<Item = &[Delivery]> {
        self.deliveries
            .as_deref()
            .unwrap_or_default()
            .chunk_by(|a, b| a.point == b.point)
            .filter(|parts| parts.len() > 1)
    }

    /// Whether points or zones were assigned whole, and not by distance and price.
    pub fn is_single_source(&self) -> bool {
        self.sites.iter().any(|site| site.is_single_source)
    }

    /// The largest load less the smallest, as a share of the mean. With districts it is the most
    /// within any one.
    #[doc(alias = "imbalance")]
    pub fn load_spread(&self) -> f64 {
        let mut sites: Vec<_> = self.sites.iter().collect();
        sites.sort_by_key(|site| site.district);
        let spread = |sites: &[&Facility]| {
            let loads = || sites.iter().map(|site| site.demand);
            let range = loads().fold(0.0, f64::max) - loads().fold(f64::INFINITY, f64::min);
            if range > 0.0 { range * sites.len() as f64 / loads().sum::<f64>() } else { 0.0 }
        };
        sites.chunk_by(|a, b| a.district == b.district).map(spread).fold(0.0, f64::max)
    }

    /// Where the facilities stand.
    pub fn positions(&self) -> Vec<Point> {
        self.sites.iter().map(|site| site.position).collect()
    }
}
