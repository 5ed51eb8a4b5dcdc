//! What a plan was made for, in a few words, and what its objective measures.

use catchment_discrete::Objective;

use crate::numbers::counted;
use crate::units::{Quantity, Ruler};

/// Two sums of the same terms differ by no more than this share.
const SAME_SUM: f64 = 1e-6;

/// The numbers of a plan's sites.
#[derive(Clone, Copy)]
pub struct SiteCounts {
    pub new: usize,
    pub existing: usize,
}

impl SiteCounts {
    pub fn of(new: usize, all: usize) -> Self {
        SiteCounts { new, existing: all - new }
    }

    /// Such as "3 facilities", or "3 new and 1 existing facility".
    pub fn facilities(self) -> String {
        match self.existing {
            0 => counted(self.new, "facility", "facilities"),
            old => format!(
                "{} new and {}",
                self.new,
                counted(old, "existing facility", "existing facilities")
            ),
        }
    }

    /// For sites that were given.
    pub fn evaluated(self) -> String {
        format!("Service from {}", counted(self.new + self.existing, "given site", "given sites"))
    }

    /// Such as "3 new sites to minimise travel", where the objective is this quantity.
    pub fn aim(self, objective: &Objective, quantity: Quantity, ruler: &Ruler) -> String {
        let sites = match self.existing {
            0 => counted(self.new, "site", "sites"),
            _ => counted(self.new, "new site", "new sites"),
        };
        let travel = if ruler.subject() == "Distance" { "travel" } else { "travel time" };
        match (objective, quantity) {
            (&Objective::Cover(radius), _) => {
                format!("{sites} to cover demand within {}", ruler.length(radius))
            }
            (Objective::Median, Quantity::Travel) => format!("{sites} to minimise {travel}"),
            (Objective::Median, _) => format!("{sites} to minimise cost"),
            (Objective::Center, _) => format!("{sites} to minimise the longest trip"),
            (Objective::WeightedCenter, _) => {
                format!("{sites} to minimise the longest trip, by its demand")
            }
            (other, _) => format!("{sites} chosen by {other}"),
        }
    }
}

/// What an objective's `value` is. Costs can make it other than the plan's `travel` or the demand that is
/// `covered`.
pub fn quantity(objective: &Objective, value: f64, travel: f64, covered: f64) -> Quantity {
    let is = |other: f64| (value - other).abs() <= SAME_SUM * value.abs();
    match objective {
        Objective::Median if is(travel) => Quantity::Travel,
        Objective::WeightedCenter => Quantity::Travel,
        Objective::Center => Quantity::Distance,
        Objective::Cover(_) if is(covered) => Quantity::Demand,
        _ => Quantity::Other,
    }
}
