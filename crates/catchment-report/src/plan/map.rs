//! A plan as a map.

use catchment_model::outcome::PlanSite;
use catchment_model::{Land, PlanOutcome};

use super::{areas, coverage, facilities, mean_travel};
use crate::draw::canvas::{GREEN, INK, MUTED, NAVY, RED, stroke};
use crate::draw::map::{Map, Marker, Overlay};
use crate::error::Result;
use crate::numbers::readable;
use crate::{curve, totals};

pub fn svg(plan: &PlanOutcome) -> Result<String> {
    // Borders thin out as the areas shrink.
    let width = (8.0 / (plan.sites.len() as f64).sqrt()).clamp(0.15, 1.3);
    // They give way to any discs.
    let border =
        if plan.coverage.is_some() { stroke(MUTED, 0.4 * width) } else { stroke(NAVY, width) };
    let districts = plan.named_districts.iter().map(|district| district.region.shape());
    let mut overlays = land_overlays(plan.within.as_ref(), plan.forbid.as_ref());
    overlays.extend([
        Overlay::areas("Service area", border, areas(plan)?),
        Overlay::areas("District", stroke(INK, 1.0 + width), districts),
    ]);
    overlays.retain(|overlay| !overlay.lines.is_empty());
    let mut map = Map {
        title: format!("{} for {}", facilities(&plan.sites), plan.demand.title()),
        subtitle: format!(
            "Demand {} · mean {} distance {} · {}",
            readable(plan.total_demand, 4),
            plan.metric,
            mean_travel(plan),
            plan.stop
        ),
        overlays,
        markers: plan.sites.iter().map(marker).collect(),
        amount_heading: "Demand served",
        below: Vec::from_iter(curve::of_costs(&plan.curve, plan.new_sites())),
        ..Map::of(&plan.demand)
    };
    if let Some(coverage) = &plan.coverage {
        coverage::draw(plan, coverage, &mut map);
    }
    map.svg()
}

pub fn land_overlays(within: Option<&Land>, forbid: Option<&Land>) -> Vec<Overlay> {
    vec![land("Allowed land", GREEN, 0.12, within), land("Forbidden land", RED, 0.2, forbid)]
}

fn land(label: &str, colour: &str, opacity: f64, land: Option<&Land>) -> Overlay {
    let style = format!(
        r#"fill="{colour}" fill-opacity="{opacity}" stroke="{colour}" stroke-dasharray="4 2""#
    );
    Overlay::areas(label, style, land.map(|land| land.region().shape()))
}

pub fn marker(site: &PlanSite) -> Marker {
    Marker {
        position: site.position_in_plane,
        existing: site.existing,
        name: site.name.clone().unwrap_or_default(),
        amount: totals::amount(site.demand, site.utilisation),
    }
}
