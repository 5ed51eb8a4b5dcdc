//! What a user should know of capacities and costs that were accepted.

use serde::{Deserialize, Serialize};

use crate::warning::Warning;
use crate::wording::{Setting, Wording};

/// The numbers of sites that a warning names; it only counts the rest.
const NAMED_COUNTS: usize = 12;

/// What a user should know of capacities and costs that were accepted.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum TermsWarning {
    /// Points are to be served whole, but no site's load is limited.
    SingleSourceWithoutLimits,
    /// Points have loads, but no site's load is limited.
    LoadsWithoutLimits,
    /// Under cover, unmet demand has a cost with no fixed costs to be weighed against.
    UnmetCostOfCover,
    /// Travel has a rate, but the objective is not the median.
    RateWithoutMedian,
    /// The number of sites is given, and their fixed costs are neither in the objective nor limited.
    FixedCostsOfGivenCount,
    /// An evaluation has an objective, but every point goes to its nearest site.
    ObjectiveWithoutLimits,
    /// An evaluation has an effort, but nothing to search for.
    EffortWithoutSingleSource,
    /// No plan was found for these numbers of new sites in a range.
    CountsWithoutPlan(Vec<usize>),
    /// The existing sites have capacities, but the new ones have none.
    NewSitesUnlimited,
    /// By travel, single sourcing keeps the small parts of zones whole, and not the zones.
    ZonesInParts,
    /// In the plane, the search for whole points or zones ran out of work.
    WholeSearchUnfinished,
}

impl TermsWarning {
    /// The message, with any remedy in a front end's own terms.
    pub fn worded(&self, wording: Wording) -> String {
        let name = |setting| wording.name(setting);
        let without_limits = |setting| {
            format!(
                "{} changes nothing without {} or {}",
                name(setting),
                name(Setting::Capacity),
                name(Setting::MinLoad)
            )
        };
        match self {
            Self::SingleSourceWithoutLimits => without_limits(Setting::SingleSource),
            Self::LoadsWithoutLimits => without_limits(Setting::Load),
            Self::ObjectiveWithoutLimits => without_limits(Setting::Objective),
            Self::UnmetCostOfCover => format!(
                "under cover, {} changes nothing unless it is weighed against {}, with no {}",
                name(Setting::UnmetCost),
                name(Setting::FixedCost),
                name(Setting::Budget)
            ),
            Self::RateWithoutMedian => format!(
                "{} changes nothing in the objective except with {}",
                name(Setting::Rate),
                wording.set(Setting::Objective, "median")
            ),
            Self::FixedCostsOfGivenCount => format!(
                "with {} and this objective, {} changes nothing in the choice; limit the costs \
                 with {}, or under cover weigh them against {}",
                name(Setting::N),
                name(Setting::FixedCost),
                name(Setting::Budget),
                name(Setting::UnmetCost)
            ),
            Self::EffortWithoutSingleSource => format!(
                "for given sites, {} changes nothing except by travel with {}",
                name(Setting::Effort),
                name(Setting::SingleSource)
            ),
            Self::CountsWithoutPlan(counts) => {
                let named = Vec::from_iter(counts.iter().take(NAMED_COUNTS).map(usize::to_string));
                format!(
                    "the curve leaves out the numbers of new sites for which no plan was found \
                     that meets the constraints: {}{}",
                    named.join(", "),
                    if counts.len() > named.len() { ", …" } else { "" }
                )
            }
            Self::ZonesInParts => format!(
                "by travel, {} keeps cells or small parts whole, so sites may still share a zone; \
                 select keeps each zone whole, as do solve and evaluate in the plane",
                name(Setting::SingleSource)
            ),
            Self::WholeSearchUnfinished => format!(
                "the search for an assignment under {} ended before it settled, so the travel may \
                 be well above the least; capacities with a little more room make it easier",
                name(Setting::SingleSource)
            ),
            Self::NewSitesUnlimited => format!(
                "the existing sites have capacities, but the new ones have none; a number for {} \
                 limits those too",
                name(Setting::Capacity)
            ),
        }
    }
}

impl From<TermsWarning> for Warning {
    fn from(warning: TermsWarning) -> Self {
        Warning::Terms(warning)
    }
}
