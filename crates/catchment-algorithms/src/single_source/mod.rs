//! Single sourcing: every point or zone goes whole to one site.
//!
//! - [`units`] holds the points or zones, and finds the best site for some of them.
//! - [`limits`] turns capacities and balance into the least and the most load of each site.
//! - [`assignment`] states the generalised assignment problem that `catchment-discrete` solves.
//! - [`search`] alternates that with moving the sites.

mod assignment;
mod limits;
pub(crate) mod search;
pub(crate) mod units;

use crate::error::SolveError;
use crate::problem::Problem;
use units::Units;

impl Problem<'_> {
    /// Whether the problem would be solved differently if points and zones could be split.
    pub(crate) fn keeps_units_whole(&self) -> bool {
        self.single_source && (self.is_capacitated() || self.field.as_points().is_none())
    }

    /// Refuses what does not combine with single sourcing.
    pub(crate) fn check_single_source(&self) -> Result<(), SolveError> {
        let has_zones = self.field.as_zones().is_some();
        let refusals = [
            (
                !has_zones && self.field.as_points().is_none(),
                "a raster or a formula, which has no points or zones to keep whole",
            ),
            (
                has_zones && self.districts.is_some(),
                "districts on zones, since a district's border may cut a zone",
            ),
            (self.has_scale() && self.keeps_units_whole(), "economies of scale"),
        ];
        match refusals.into_iter().find(|&(is_present, _)| is_present && self.single_source) {
            Some((_, what)) => Err(SolveError::NoSingleSource { what }),
            None => Ok(()),
        }
    }

    /// Refuses units that no site can hold.
    fn check_units_fit(&self, units: &Units) -> Result<(), SolveError> {
        let capacity = self.site_capacities().into_iter().fold(0.0, f64::max);
        let too_large = || units.all.iter().filter(|unit| unit.centre.demand > capacity);
        match too_large().max_by(|a, b| a.centre.demand.total_cmp(&b.centre.demand)) {
            None => Ok(()),
            Some(largest) => Err(SolveError::UnitsTooLarge {
                count: too_large().count(),
                largest: largest.source,
                demand: largest.centre.demand,
                capacity,
            }),
        }
    }
}
