//! A plan by travel as a map, shaded by time.

use catchment_geometry::ring;
use catchment_model::TravelOutcome;

use super::outlined;
use super::text::{claim, with_unit};
use crate::draw::canvas::{INK, stroke};
use crate::draw::map::{MAX_DOTS, Map, Overlay};
use crate::error::Result;
use crate::numbers::readable;
use crate::plan::facilities;
use crate::plan::map::{land_overlays, marker};
use crate::{access, optimised, totals};

pub fn svg(plan: &TravelOutcome) -> Result<String> {
    let (surface, frame, field) = (outlined(plan)?, plan.demand.frame(), plan.demand.field());
    let sites = plan.sites.iter().map(|site| site.position_in_plane);
    let bounds =
        access::surroundings(frame, ring::corners(field.bounds()).into_iter().chain(sites));
    let districts =
        plan.districts.iter().chain(&plan.areas_reported).map(|area| area.district.region.shape());
    let mut overlays = vec![Overlay::roads("Road", plan.measure.lines_in(frame))];
    overlays.extend(land_overlays(plan.within.as_ref(), plan.forbid.as_ref()));
    overlays.extend([
        access::borders(surface, frame)?,
        Overlay::areas("District", stroke(INK, 1.6), districts),
    ]);
    overlays.retain(|overlay| !overlay.lines.is_empty());

    let mut facts = vec![
        format!("Demand {}", readable(plan.total_demand, 4)),
        format!("mean {}", with_unit(plan, plan.distances.mean)),
    ];
    if let Some((radius, within)) = plan.radius.zip(plan.distances.within) {
        facts.push(format!(
            "{}% within {}",
            readable(100.0 * within / plan.total_demand, 3),
            with_unit(plan, radius)
        ));
    }
    facts.extend(access::unreachable_share(plan.demand_unreachable, plan.total_demand));
    facts.extend(totals::unmet_share(plan.totals, plan.total_demand));
    facts.extend(plan.optimised.iter().map(|best| claim(plan, best)));
    let curve = |best| optimised::panel(best, "Objective", 1.0, plan.new_sites());
    let dots = field.as_points().filter(|points| points.count() <= MAX_DOTS);
    let map = Map {
        title: format!("{} for {}", facilities(&plan.sites), plan.demand.title()),
        subtitle: facts.join(" · "),
        frame: Some(frame),
        shading: bounds
            .map(|bounds| access::shading(surface, frame, bounds, plan.measure.unit().symbol())),
        dots: dots.iter().flat_map(|points| points.iter()).collect(),
        overlays,
        markers: plan.sites.iter().map(marker).collect(),
        amount_heading: "Demand served",
        below: Vec::from_iter(plan.optimised.as_ref().and_then(curve)),
        ..Map::default()
    };
    map.svg()
}
