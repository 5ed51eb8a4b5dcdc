//! A plan by travel as a map, shaded by time.

use catchment_model::TravelOutcome;

use super::outlined;
use crate::error::Result;
use crate::map::{Layer, Scene, Sheet};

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
    sheet.surface(outlined(plan)?, plan.demand.frame(), plan.radius)
}
