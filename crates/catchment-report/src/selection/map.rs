//! A selection as a map or, without coordinates, as its curve.

use catchment_demand::WeightedPoint;
use catchment_geometry::{Point, point};
use catchment_model::SelectionOutcome;
use catchment_model::outcome::{SelectedSite, ServedPoint};

use super::{claim, with_unit};
use crate::draw::canvas::stroke;
use crate::draw::map::{MAX_DOTS, Map, Marker, Overlay, SIDE};
use crate::draw::plot::{self, Panel, Series};
use crate::draw::shading::Shading;
use crate::error::{Result, lacking};
use crate::numbers::counted;
use crate::{access, curve, totals};

const STREET: &str = "#c3ccd6";
const ASSIGNMENT: &str = "#7f9cc4";

pub fn svg(choice: &SelectionOutcome) -> Result<String> {
    let list = &choice.shortlist;
    let title = format!("{} for {}", counted(choice.sites.len(), "site", "sites"), list.title());
    let mean = with_unit(choice, choice.distances.mean);
    let mut facts = vec![format!("By {}", choice.objective), format!("mean distance {mean}")];
    facts.extend(access::unreachable_share(choice.demand_unreached, choice.total_demand));
    facts.extend(totals::unmet_share(choice.totals, choice.total_demand));
    facts.push(claim(choice));
    let subtitle = facts.join(" · ");
    if !list.has_coordinates() {
        let panel = curve_panel(choice).ok_or_else(|| lacking("a picture"))?;
        return Ok(plot::svg(&title, &subtitle, &[panel]));
    }
    let mut dots: Vec<_> =
        choice.assignments.chunk_by(|a, b| a.point == b.point).filter_map(dot).collect();
    let markers: Vec<_> = choice.sites.iter().filter_map(marker).collect();
    let places =
        dots.iter().map(|dot| dot.position).chain(markers.iter().map(|site| site.position));
    let bounds = list.frame().and_then(|frame| access::surroundings(frame, places));
    let is_crowded = dots.len() > MAX_DOTS;
    let surface = choice.surface.as_ref().filter(|surface| !surface.areas.is_empty());
    let (mut overlays, shading) = if let Some((surface, frame)) = surface.zip(list.frame()) {
        let overlays =
            vec![Overlay::roads("Road", list.streets().to_vec()), access::borders(surface, frame)?];
        (
            overlays,
            bounds.map(|bounds| access::shading(surface, frame, bounds, list.unit().symbol())),
        )
    } else {
        let drawn = choice.assignments.iter().step_by(dots.len().div_ceil(MAX_DOTS).max(1));
        let assignments = drawn.filter_map(|point| line_to_site(choice, point));
        let overlays = vec![
            lines("Street", stroke(STREET, 2.5), list.streets().to_vec()),
            lines(
                "Served from",
                stroke(ASSIGNMENT, if is_crowded { 0.15 } else { 0.5 }),
                assignments.collect(),
            ),
        ];
        (
            overlays,
            bounds
                .filter(|_| is_crowded)
                .map(|bounds| Shading::of_points(dots.iter().copied(), bounds, SIDE)),
        )
    };
    if is_crowded {
        dots.clear();
    }
    overlays.retain(|overlay| !overlay.lines.is_empty());
    let map = Map {
        title,
        subtitle,
        frame: list.frame(),
        shading,
        dots,
        overlays,
        markers,
        amount_heading: "Demand served",
        below: Vec::from_iter(curve_panel(choice)),
        ..Map::default()
    };
    map.svg()
}

fn curve_panel(choice: &SelectionOutcome) -> Option<Panel> {
    let values = choice.curve.iter().map(|entry| point(entry.n as f64, entry.value));
    let bounds = choice.curve.iter().map(|entry| point(entry.n as f64, entry.bound));
    let bound = Series::new("Proven bound", bounds);
    curve::panel("Objective", values.collect(), Some(bound), choice.new_sites())
}

fn lines(label: &str, style: String, lines: Vec<Vec<Point>>) -> Overlay {
    Overlay { label: label.to_owned(), style, lines, closed: false }
}

/// From a point to its site, unless it is out of reach or not covered.
fn line_to_site(choice: &SelectionOutcome, point: &ServedPoint) -> Option<Vec<Point>> {
    if point.covered == Some(false) {
        return None;
    }
    let site = &choice.sites[point.site?];
    Some(vec![point.place.position_in_plane?, site.place.position_in_plane?])
}

/// For the shares of one point.
fn dot(shares: &[ServedPoint]) -> Option<WeightedPoint> {
    let demand = shares.iter().map(|share| share.demand).sum();
    Some(WeightedPoint { position: shares.first()?.place.position_in_plane?, demand })
}

fn marker(site: &SelectedSite) -> Option<Marker> {
    Some(Marker {
        position: site.place.position_in_plane?,
        existing: site.existing,
        name: site.place.id.clone(),
        amount: totals::amount(site.demand, site.load.and_then(|load| load.utilisation())),
    })
}
