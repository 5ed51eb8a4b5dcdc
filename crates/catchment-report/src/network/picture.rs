//! A network as a map or, without coordinates, as a diagram.

use std::collections::HashMap;

use catchment_demand::WeightedPoint;
use catchment_geometry::{Point, point};
use catchment_model::NetworkOutcome;
use catchment_model::network::place_on_link;
use catchment_model::outcome::NetworkSite;
use catchment_network::{Link, Stretch};

use super::{claim, mean_distance, profile};
use crate::draw::canvas::{SERIES, stroke};
use crate::draw::map::{Label, Map, Marker, Overlay};
use crate::draw::{diagram, plot};
use crate::error::Result;
use crate::numbers::{counted, readable};

/// Beyond this many, nodes have no room for their ids.
const MAX_LABELLED: usize = 40;
/// How much more each further link between two nodes is bowed, so that they can be told apart.
const BOW: f64 = 0.7;
/// The straight pieces that a curved stretch is drawn with.
const ARC_STEPS: u32 = 24;

/// Where the links are drawn.
struct Drawing<'a> {
    links: &'a [Link],
    places: Vec<Point>,
    /// Each link's bulge to its left: in its middle, a quarter of this times its chord.
    bows: Vec<f64>,
}

impl<'a> Drawing<'a> {
    fn new(links: &'a [Link], places: Vec<Point>) -> Self {
        let mut next_bow = HashMap::new();
        let mut bows = Vec::new();
        for &Link { from, to, .. } in links {
            let bow = next_bow.entry([from.min(to), from.max(to)]).or_insert(0.0);
            bows.push(if from < to { *bow } else { -*bow });
            *bow += BOW;
        }
        Drawing { links, places, bows }
    }

    fn place(&self, index: usize, offset: f64) -> Point {
        let link = &self.links[index];
        let share = offset / link.length;
        let chord = self.places[link.to] - self.places[link.from];
        let bulge = point(-chord.y, chord.x) * (self.bows[index] * share * (1.0 - share));
        place_on_link(link, offset, &self.places) + bulge
    }

    fn line(&self, Stretch { link, start, end, .. }: Stretch) -> Vec<Point> {
        let is_straight = self.bows[link] == 0.0 && self.links[link].from != self.links[link].to;
        let steps = if is_straight { 1 } else { ARC_STEPS };
        let offset = |step: u32| start + (end - start) * f64::from(step) / f64::from(steps);
        (0..=steps).map(|step| self.place(link, offset(step))).collect()
    }

    /// The stretches in the colours of their sites. Where sites must share colours, the legend
    /// names none.
    fn overlays(&self, plan: &NetworkOutcome) -> Vec<Overlay> {
        // Lines thin out as the links grow in number.
        let width = (60.0 / (self.links.len() as f64).sqrt()).clamp(0.8, 5.0);
        let is_labelled = plan.sites.len() <= SERIES.len();
        let overlay = |(site, colour): (usize, &&str)| Overlay {
            label: if is_labelled { format!("Served by site {}", site + 1) } else { String::new() },
            style: stroke(colour, width),
            lines: Vec::new(),
            closed: false,
        };
        let mut overlays: Vec<_> =
            SERIES.iter().take(plan.sites.len()).enumerate().map(overlay).collect();
        for part in &plan.stretches {
            overlays[part.site % SERIES.len()].lines.push(self.line(part.stretch));
        }
        overlays
    }

    fn marker(&self, site: &NetworkSite) -> Marker {
        Marker {
            position: self.place(site.link, site.offset),
            existing: site.existing,
            name: String::new(),
            amount: readable(site.supply, 4),
        }
    }
}

pub fn svg(plan: &NetworkOutcome) -> Result<String> {
    let (problem, network) = (&plan.problem, plan.problem.network());
    let facilities = counted(plan.sites.len(), "facility", "facilities");
    let title = format!("{facilities} for {}", problem.title());
    let subtitle =
        format!("On {} · mean distance {} · {}", plan.shape, mean_distance(plan), claim(plan));
    let profile = profile::panel(plan);
    // A diagram of a chain adds nothing to its profile, unless there is demand at nodes.
    if !problem.has_coordinates() && profile.is_some() && plan.nodes.is_empty() {
        return Ok(plot::svg(&title, &subtitle, profile.as_slice()));
    }
    let places = match problem.node_places() {
        Some(places) => places.to_vec(),
        None => diagram::layout(network.graph()),
    };
    let drawing = Drawing::new(network.graph().links(), places);
    let places = drawing.places.iter().copied();
    let dots = places
        .clone()
        .zip(network.node_demands())
        .map(|(position, &demand)| WeightedPoint { position, demand });
    let mut labels = Vec::new();
    if places.len() <= MAX_LABELLED {
        for (position, id) in places.zip(problem.node_ids()) {
            labels.push(Label { position, text: id.to_string() });
        }
    }
    let map = Map {
        title,
        subtitle,
        frame: problem.frame(),
        dots: dots.filter(|dot| dot.demand > 0.0).collect(),
        overlays: drawing.overlays(plan),
        markers: plan.sites.iter().map(|site| drawing.marker(site)).collect(),
        labels,
        amount_heading: "Supply",
        schematic: !problem.has_coordinates(),
        below: Vec::from_iter(profile),
        ..Map::default()
    };
    map.svg()
}
