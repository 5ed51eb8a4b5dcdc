//! Facilities by travel over friction, along roads or on the globe.

use catchment_algorithms::{DistanceSummary, Stop};
use catchment_geometry::Point;

use super::{Comparisons, Optimised, PlanSite, Totals};
use crate::coordinates::{District, Land};
use crate::demand::Demand;
use crate::input::Input;
use crate::travel::{Surface, Travel, Walks};
use crate::warning::Warning;

/// Facilities, solved for or given, with what they serve. Distances are in the unit of its `measure`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TravelOutcome {
    /// The facilities: the existing ones as given, and then the new.
    pub sites: Vec<PlanSite>,
    /// How distance was measured.
    pub measure: Travel,
    /// All the demand, but for any that is in no district.
    pub total_demand: f64,
    /// The part of it that no site can reach. It is left out of the travel and the distances.
    pub demand_unreachable: f64,
    /// With districts, the demand that is in none.
    pub demand_outside: Option<f64>,
    /// The sum of demand times distance.
    pub travel: f64,
    /// The fixed, unit and travel costs together, with that of any unmet demand.
    pub cost: f64,
    /// Under capacities or costs, the fixed costs and the unmet demand.
    pub totals: Option<Totals>,
    /// Why the search ended. Among cells or vertices, `Converged` means with a proof.
    pub stop: Stop,
    /// On the globe, the rounds of polishing.
    pub iterations: usize,
    /// How far the demand is from its sites.
    pub distances: DistanceSummary,
    /// The radius that `distances.within` is for.
    pub radius: Option<f64>,
    /// How far the demand is from the roads, if there are any.
    pub walks: Option<Walks>,
    /// What the existing sites do alone, if there are new ones too.
    pub baseline: Option<Baseline>,
    /// How good the sites are known to be, if they were solved for. For given sites under
    /// capacities or costs, the same of their allocation.
    pub optimised: Option<Optimised>,
    /// Each district's part, if there are districts.
    pub districts: Vec<DistrictAccess>,
    /// The same for each area that was only to be reported by.
    pub areas_reported: Vec<DistrictAccess>,
    /// For points, the trip of each that has demand or of each share, unless
    /// [`Details`](crate::Details) turned this off.
    pub assignments: Option<Vec<Trip>>,
    /// Every pixel's distance and site, with the service areas, unless those details turned both off.
    pub surface: Option<Surface>,
    /// The distribution of distances before and after, and the plans for other numbers.
    pub comparisons: Comparisons<TravelOutcome>,
    /// The land that new sites had to be within.
    pub within: Option<Land>,
    /// The land that was forbidden to them.
    pub forbid: Option<Land>,
    /// The demand, with its frame and its own warnings.
    pub demand: Demand,
    /// What a user should know of the run.
    pub warnings: Vec<Warning>,
    /// Where the data came from. A front end that read files fills this in.
    pub inputs: Vec<Input>,
}

impl TravelOutcome {
    /// How many of the facilities are new.
    pub fn new_sites(&self) -> usize {
        self.sites.iter().filter(|site| !site.existing).count()
    }
}

/// What the existing sites do alone.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Baseline {
    /// The travel, if they serve all the demand that the plan does.
    pub travel: Option<f64>,
    /// The cost, likewise or if unmet demand has a cost.
    pub cost: Option<f64>,
    /// Under capacities or costs, the demand that they leave unmet.
    pub demand_unmet: Option<f64>,
    /// The demand within the radius, if there is one.
    pub within: Option<f64>,
}

/// How well the demand of one area is served.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DistrictAccess {
    /// The area, as it was given.
    pub district: District,
    /// Its new sites.
    pub n: usize,
    /// All its demand. A pixel's is where its centre is.
    pub demand: f64,
    /// The part of that which no site can reach.
    pub demand_unreachable: f64,
    /// Under capacities or costs, the part that is left unmet.
    pub demand_unmet: Option<f64>,
    /// The rest, which is served.
    pub demand_served: f64,
    /// The travel of that.
    pub travel: f64,
    /// How far that goes.
    pub distances: DistanceSummary,
}

/// A point of demand or a share of one, and where it is served from.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trip {
    /// The point's index among those given.
    pub point: usize,
    /// Where it is, in the demand's coordinates.
    pub position: Point,
    /// Its demand, or that of this share.
    pub demand: f64,
    /// Under capacities or costs, this part of the point. A point's shares add up to 1.
    pub share: Option<f64>,
    /// The index of its site, unless none serves it.
    pub site: Option<usize>,
    /// The distance to that.
    pub distance: Option<f64>,
}
