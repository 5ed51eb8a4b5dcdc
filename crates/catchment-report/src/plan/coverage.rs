//! What a plan for cover or center adds to the readable report and the map.

use catchment_algorithms::ProofStop;
use catchment_geometry::ring::{self, Clipper};
use catchment_geometry::{Point, Rect, point};
use catchment_model::PlanOutcome;
use catchment_model::outcome::{Coverage, PlanSite};
use serde::Serialize;

use crate::access::with_share;
use crate::draw::canvas::{BLUE, stroke};
use crate::draw::map::{Map, Overlay};
use crate::error::Result;
use crate::numbers::{length, readable};
use crate::optimised;
use crate::summary::{Summary, cut_short};
use crate::table::Table;

/// The angle in which a circle is drawn as two edges.
const ARC_STEP: f64 = 0.1;
/// A point on a circle is inside it, though this share further by rounding.
const ROUNDING: f64 = 1e-9;

fn distance(plan: &PlanOutcome, distance: f64) -> String {
    length(distance, 1, plan.demand.frame().unit())
}

/// The share of the demand in per cent, which is 100 only if it is all.
fn percent(plan: &PlanOutcome, demand: f64) -> String {
    let percent = 100.0 * demand / plan.total_demand;
    if demand >= plan.total_demand { "100".to_owned() } else { readable(percent.min(99.99), 4) }
}

fn achieved(plan: &PlanOutcome, coverage: &Coverage) -> String {
    let radius = distance(plan, coverage.radius);
    match coverage.is_cover() {
        true => format!("{}% within {radius}", percent(plan, coverage.optimised.value)),
        false => format!("all within {radius}"),
    }
}

/// How good the plan is known to be.
fn claim(plan: &PlanOutcome, coverage: &Coverage) -> String {
    let (best, stop) =
        (&coverage.optimised, cut_short(Some(plan.stop).filter(|stop| stop.is_early())));
    let share = readable(100.0 * best.share.unwrap_or(1.0), 6);
    match best.n_bound {
        _ if coverage.is_short => format!("short of the {share}% that was asked for{stop}"),
        Some(..=1) if !best.optimal => {
            format!("covering {share}%, not proven to be with the fewest sites{stop}")
        }
        _ => optimised::claim(best, plan.stop, false),
    }
}

/// The lines of a readable report.
pub(super) fn describe(plan: &PlanOutcome, coverage: &Coverage, summary: &mut Summary) {
    let best = &coverage.optimised;
    let claim = claim(plan, coverage);
    summary.line("Objective", format!("{} {}, {claim}", best.objective, readable(best.value, 10)));
    if let Some(bound) = best.bound.filter(|&bound| bound != best.value) {
        let limit = match coverage.is_cover() {
            true => format!("covers more than {}", readable(bound * (1.0 + 5e-9), 9)),
            false => format!("has a largest distance below {}", readable(bound * (1.0 - 5e-9), 9)),
        };
        let caveat =
            if best.rests_on_quadrature { ", if the density's quadrature is right" } else { "" };
        let stop = best.proof_stop.filter(|&stop| stop != ProofStop::Reached);
        let reason = stop.map(|stop| format!(" ({stop})")).unwrap_or_default();
        summary.line("Bound", format!("no plan with as many sites {limit}{caveat}{reason}"));
    }
    if let Some(before) = coverage.before {
        let figure = match coverage.is_cover() {
            true => format!("within the radius {}", with_share(before, plan.total_demand)),
            false => format!("largest distance {}", distance(plan, before)),
        };
        summary.line("Before", format!("with the existing sites alone: {figure}"));
    }
}

/// A point of the curve, with only the columns that say something.
#[derive(Serialize)]
struct CurveRow {
    n: usize,
    objective: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    percent: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bound: Option<Option<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    optimal: Option<bool>,
}

pub(super) fn curve_table(plan: &PlanOutcome) -> Result<Table> {
    let curve = plan.coverage.as_ref().map_or(&[][..], |coverage| &coverage.optimised.curve);
    let is_cover = plan.coverage.as_ref().is_some_and(Coverage::is_cover);
    let has_bounds = curve.iter().any(|point| point.bound.is_some());
    Table::of(curve.iter().map(|point| CurveRow {
        n: point.n,
        objective: point.value,
        percent: is_cover.then(|| 100.0 * point.value / plan.total_demand),
        bound: has_bounds.then_some(point.bound),
        optimal: has_bounds.then_some(point.optimal),
    }))
}

/// Draws each site's disc on a plan's map, and tells the demand in the discs from the rest.
pub(super) fn draw(plan: &PlanOutcome, coverage: &Coverage, map: &mut Map) {
    let (best, radius) = (&coverage.optimised, coverage.radius);
    let bounds = plan.demand.field().bounds();
    let square =
        |site: Point, half: f64| Rect::new(site - point(half, half), site + point(half, half));
    let mut disc = ring::corners(square(Point::zero(), 2.0 * radius)).to_vec();
    Clipper::default().ball(&mut disc, plan.metric, radius, ARC_STEP);
    // A disc that is far larger than the map has no outline on it.
    let is_drawn = radius <= 10.0 * (bounds.width() + bounds.height());
    let placed =
        |site: &PlanSite| disc.iter().map(|&offset| site.position_in_plane + offset).collect();
    map.overlays.push(Overlay {
        label: format!("Within {}", distance(plan, radius)),
        style: stroke(BLUE, (12.0 / (plan.sites.len() as f64).sqrt()).clamp(0.3, 1.6)),
        lines: plan.sites.iter().filter(|_| is_drawn).map(placed).collect(),
        closed: true,
    });
    let claim = claim(plan, coverage);
    map.subtitle = format!(
        "Demand {} · {} · {claim}",
        readable(plan.total_demand, 4),
        achieved(plan, coverage)
    );
    if !coverage.is_cover() {
        map.below =
            Vec::from_iter(optimised::panel(best, "Largest distance", 1.0, plan.new_sites()));
        return;
    }
    map.below = Vec::from_iter(optimised::panel(
        best,
        "Covered, %",
        100.0 / plan.total_demand,
        plan.new_sites(),
    ));
    map.amount_heading = "Demand covered";
    let covers = |site: &PlanSite, p: Point| {
        let district = site.district.and_then(|district| plan.named_districts.get(district));
        plan.metric.distance(site.position_in_plane, p) <= radius * (1.0 + ROUNDING)
            && district.is_none_or(|district| district.region.contains(p))
    };
    for (marker, site) in map.markers.iter_mut().zip(&plan.sites) {
        marker.amount = crate::totals::amount(site.demand_within.unwrap_or(0.0), None);
        if let Some(shading) = &mut map.shading {
            shading.mark_covered(square(site.position_in_plane, radius), |p| covers(site, p));
        }
    }
    map.covered_dots = map
        .dots
        .iter()
        .map(|dot| plan.sites.iter().any(|site| covers(site, dot.position)))
        .collect();
}
