//! What a user should know of a plan in the plane or on a line.

use serde::{Deserialize, Serialize};

use crate::quoting::excerpt;
use crate::warning::Warning;
use crate::wording::{Setting, Wording};

/// What a user should know of a plan in the plane or on a line, or of the request for it.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum PlanWarning {
    /// Some demand is in no district, and is not served.
    DemandOutsideDistricts {
        /// That demand.
        demand: f64,
        /// All the demand.
        total: f64,
    },
    /// Sites name a district that they are not in, and serve the one where they stand.
    OutsideNamedDistrict {
        /// How many.
        count: usize,
        /// The district that the first of them names.
        first: String,
    },
    /// New sites stand on no data, or outside every zone or the region.
    OffLand {
        /// How many.
        count: usize,
        /// The index of the first among the plan's sites.
        first: usize,
    },
    /// A local method left so many new sites without demand.
    IdleSites(usize),
    /// The cheapest number of facilities is this one, at an end of the range that was tried.
    CheapestAtEnd(usize),
    /// By theory about so many facilities are cheapest, but the time limit did not allow them.
    NoTimeForCheapest(usize),
    /// The run was stopped before the best allocation was found, so demand was divided by straight cuts.
    AllocationCutShort,
    /// The run was stopped before the loads were exact, and one exceeds its capacity by this share.
    Overloaded(f64),
    /// There is an exponent for the cost of capacity, but no such cost.
    ExponentWithoutUnitCost,
    /// An effort was set for a method that has none.
    EffortOfLocalMethod,
    /// Sites' own capacities were to be left out, but none has any.
    NoCapacitiesToIgnore,
    /// Sites were to be kept on land, but points do not tell where that is.
    NoLandAtPoints,
    /// So many of the given sites have capacities of their own, which the request's replace.
    CapacitiesReplaced(usize),
    /// Starting sites have capacities, which a start does not pass on.
    CapacitiesOfStart,
    /// So many sites are marked as existing but are not among the request's, and were left out.
    ExistingReplaced(usize),
    /// Points are to be served whole, but each goes to its nearest site anyway.
    SingleSourceWithoutCapacities,
    /// So many of the sites to evaluate are off the land that the proof keeps other plans to.
    GivenOffLand(usize),
    /// The proven bound is above the cost of the plan, which so cannot be both allowed and right.
    BoundAboveCost,
    /// The run was stopped before any plan covered the share that was asked for.
    ShareCutShort,
}

impl PlanWarning {
    /// The message, with any remedy in a front end's own terms.
    pub fn worded(&self, wording: Wording) -> String {
        let name = |setting| wording.name(setting);
        match self {
            Self::DemandOutsideDistricts { demand, total } => format!(
                "a demand of {demand:.1} ({:.3}%) is in no district, and is not served",
                100.0 * demand / total
            ),
            Self::OutsideNamedDistrict { count, first } => format!(
                "sites that are not in the district that they name serve the one where they stand: \
                 {count}, of which the first names {}",
                excerpt(first)
            ),
            Self::OffLand { count, first } => format!(
                "{} on no data or outside every zone, which may be water; {} keeps sites where there \
                 is data, and {} on land of your choice",
                match count {
                    1 => format!("site {} stands", first + 1),
                    _ => format!("site {} and {} more stand", first + 1, count - 1),
                },
                name(Setting::OnLand),
                name(Setting::Within)
            ),
            Self::IdleSites(count) => format!(
                "{count} of the sites serve no demand; {} would move them",
                wording.set(Setting::Method, "auto")
            ),
            Self::CheapestAtEnd(n) => format!(
                "the cheapest number, {n}, is at the end of the range, and one beyond it may be \
                 cheaper; widen {}, or leave it out to find the cheapest",
                name(Setting::N)
            ),
            Self::NoTimeForCheapest(n) => format!(
                "about {n} facilities would be cheapest, which {} leaves no time for; raise it, or \
                 check {}",
                name(Setting::TimeLimit),
                name(Setting::FixedCost)
            ),
            Self::AllocationCutShort => "the run was stopped before the best allocation was found, \
                so the demand was divided by straight cuts; the loads fit, but these sites can serve \
                it for less"
                .into(),
            Self::Overloaded(share) => format!(
                "the run was stopped before the loads were exact, and one is {:.4}% over its \
                 capacity; evaluating these sites gives loads that fit",
                100.0 * share
            ),
            Self::ExponentWithoutUnitCost => format!(
                "{} changes nothing without {}",
                name(Setting::ScaleExponent),
                name(Setting::UnitCost)
            ),
            Self::EffortOfLocalMethod => format!(
                "{} changes nothing except with {}",
                name(Setting::Effort),
                wording.set(Setting::Method, "auto")
            ),
            Self::NoCapacitiesToIgnore => format!(
                "{} changes nothing, since no site has a capacity of its own",
                name(Setting::IgnoreCapacities)
            ),
            Self::NoLandAtPoints => format!(
                "{} changes nothing, since points do not tell where land is; give it to {}",
                name(Setting::OnLand),
                name(Setting::Within)
            ),
            Self::CapacitiesReplaced(count) => format!(
                "{} replaces the capacities that {count} of the sites have of their own; leave it \
                 out to use those",
                name(Setting::Capacity)
            ),
            Self::CapacitiesOfStart => format!(
                "{} gives only positions, so its sites' capacities do not hold; give them to {}",
                name(Setting::Start),
                name(Setting::Capacity)
            ),
            Self::SingleSourceWithoutCapacities => format!(
                "on points, {} changes nothing without {} or {}",
                name(Setting::SingleSource),
                name(Setting::Capacity),
                name(Setting::Balanced)
            ),
            Self::GivenOffLand(count) => format!(
                "the allowed land does not hold {count} of the sites, so they may cost less than any \
                 plan that {} compares them with",
                name(Setting::Prove)
            ),
            Self::BoundAboveCost => "the proven bound is above this plan's cost. Either its sites are \
                outside their districts or the allowed land, or the cost misses some demand, such as \
                a very narrow spike of a formula"
                .into(),
            Self::ShareCutShort => format!(
                "the run was stopped before any plan covered enough, so this one covers less; raise {}",
                name(Setting::TimeLimit)
            ),
            Self::ExistingReplaced(count) => format!(
                "{count} of the sites are marked as existing but are not in {}, and were left out",
                name(Setting::Existing)
            ),
        }
    }
}

impl From<PlanWarning> for Warning {
    fn from(warning: PlanWarning) -> Self {
        Warning::Plan(warning)
    }
}
