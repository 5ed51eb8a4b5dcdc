//! Where a request lets new sites stand.

use catchment_algorithms::{SolveError, allowed_land};
use catchment_geometry::Region;

use super::{PlanWarning, Warnings};
use crate::coordinates::Land;
use crate::demand::Demand;
use crate::error::Result;

/// A request's limits on land.
#[derive(Clone, Copy)]
pub(super) struct LandLimits<'a> {
    pub within: Option<&'a Land>,
    pub forbid: Option<&'a Land>,
    pub on_land: bool,
}

impl LandLimits<'_> {
    pub fn are_given(self) -> bool {
        self.within.is_some() || self.forbid.is_some() || self.on_land
    }

    /// Where new sites may stand, if not anywhere.
    pub fn allowed(self, demand: &Demand, warnings: &mut Warnings) -> Result<Option<Region>> {
        let mut within = self.within.map(|land| land.region().clone());
        if self.on_land {
            within = match (demand.land()?, within) {
                (Some(land), Some(within)) => {
                    let none = SolveError::NoLand { area: within.area(), forbidden: within.area() };
                    Some(land.intersection(&within).ok_or(none)?)
                }
                (Some(land), None) => Some(land),
                (None, within) => {
                    warnings.push(PlanWarning::NoLandAtPoints);
                    within
                }
            };
        }
        let forbid = self.forbid.map(Land::region);
        if within.is_none() && forbid.is_none() {
            return Ok(None);
        }
        Ok(Some(allowed_land(demand.field(), within.as_ref(), forbid)?))
    }
}
