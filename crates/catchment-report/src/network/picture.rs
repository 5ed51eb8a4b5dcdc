//! A network as a map or, without coordinates, as a diagram.

use std::collections::HashMap;

use catchment_demand::WeightedPoint;
use catchment_geometry::{Point, point};
use catchment_model::NetworkOutcome;
use catchment_model::network::{NodeId, place_on_link};
use catchment_model::outcome::NetworkSite;
use catchment_network::{Link, Stretch};

use crate::draw::canvas::{SERIES, stroke};
use crate::draw::diagram;
use crate::map::{DemandShown, Kind, Layer, Marker, Name, Scene, Sheet, Symbol};
use crate::numbers::readable;

/// Beyond this many, nodes have no room for their ids.
const MAX_LABELLED: usize = 40;
/// How much more each further link between two nodes is bowed, so that they can be told apart.
const BOW: f64 = 0.7;
/// The straight pieces that a curved stretch is drawn with.
const ARC_STEPS: u32 = 24;

/// Where the links are drawn.
pub struct Drawing<'a> {
    links: &'a [Link],
    places: Vec<Point>,
    /// Each link's bulge to its left: in its middle, a quarter of this times its chord.
    bows: Vec<f64>,
}

impl<'a> Drawing<'a> {
    pub fn of(plan: &'a NetworkOutcome) -> Self {
        let graph = plan.problem.network().graph();
        let links = graph.links();
        let places =
            plan.problem.node_places().map_or_else(|| diagram::layout(graph), <[_]>::to_vec);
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

    pub fn scene(self, plan: &'a NetworkOutcome) -> Scene<'a> {
        let problem = &plan.problem;
        let dots = self.places.iter().zip(problem.network().node_demands());
        let dots = dots.map(|(&position, &demand)| WeightedPoint { position, demand });
        let points = dots.filter(|dot| dot.demand > 0.0).collect();
        let name = |(&position, id): (&Point, &NodeId)| Name {
            position,
            text: id.to_string(),
            is_of_point: true,
        };
        let named = if self.places.len() <= MAX_LABELLED { &self.places[..] } else { &[] };
        Scene {
            names: named.iter().zip(problem.node_ids()).map(name).collect(),
            places: plan.stretches.iter().flat_map(|part| self.line(part.stretch)).collect(),
            ..Scene::new(problem.frame(), DemandShown::Points { points, region: None })
        }
    }

    /// The stretches in the colours of their sites. Where sites must share colours, the legend
    /// names none.
    pub fn stretches(&self, plan: &NetworkOutcome, sheet: &Sheet) -> Layer {
        // Lines thin out as the links grow in number.
        let width = (60.0 / (self.links.len() as f64).sqrt()).clamp(0.8, 5.0);
        let style = |site: usize| stroke(SERIES[site % SERIES.len()], width);
        let mut by_site = vec![Vec::new(); plan.sites.len()];
        for part in &plan.stretches {
            by_site[part.site].push(self.line(part.stretch));
        }
        let canvas = sheet.medium.fitted(sheet.view, |view, canvas| {
            for (site, lines) in by_site.iter().enumerate() {
                canvas.path(
                    &view.path(lines, false),
                    &format!(r#"{} data-site="{}""#, style(site), site + 1),
                );
            }
        });
        let named = if plan.sites.len() <= SERIES.len() { plan.sites.len() } else { 0 };
        (0..named).fold(Layer::new(Kind::Trips, canvas), |layer, site| {
            layer.with_entry(Symbol::Line(style(site)), format!("Served by site {}", site + 1))
        })
    }

    pub fn marker(&self, site: &NetworkSite) -> Marker {
        Marker {
            position: self.place(site.link, site.offset),
            existing: site.existing,
            name: String::new(),
            amount: readable(site.supply, 4),
            mean_distance: (site.supply > 0.0).then(|| site.travel / site.supply),
        }
    }
}
