//! A plan by travel as a map, shaded by time.

use catchment_model::TravelOutcome;

use super::outlined;
use crate::error::Result;
use crate::map::{Layer, Scene, Sheet};
use crate::totals;

pub fn scene(plan: &TravelOutcome) -> Scene<'_> {
    let areas = plan.districts.iter().chain(&plan.areas_reported);
    Scene {
        roads: plan.measure.lines_in(plan.demand.frame()),
        within: plan.within.as_ref(),
        forbid: plan.forbid.as_ref(),
        districts: areas.map(|area| &area.district).collect(),
        surface: plan.surface.as_ref(),
        is_over_friction: plan.measure.is_over_friction(),
        ..Scene::of(&plan.demand)
    }
}

pub fn layers(plan: &TravelOutcome, sheet: &Sheet) -> Result<Vec<Layer>> {
    let surface = outlined(plan)?;
    let mut layers = sheet.surface(surface, plan.demand.frame(), plan.radius)?;
    if totals::has_unmet(plan.totals) && plan.demand.field().as_points().is_none() {
        layers.push(sheet.unserved_area(&plan.demand, surface));
    }
    Ok(layers)
}
