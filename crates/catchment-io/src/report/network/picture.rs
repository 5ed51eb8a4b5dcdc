//! A network as a map or a diagram, and a chain as its density.

use std::collections::HashMap;

use catchment_demand::WeightedPoint;
use catchment_geometry::point;
use catchment_network::{Facility, Service, Shape, Spot, Stretch};

use super::NetworkReport;
use crate::IoError;
use crate::draw::canvas::{SERIES, stroke};
use crate::draw::diagram;
use crate::draw::map::{Map, Marker, Overlay};
use crate::draw::numbers::{counted, readable};
use crate::draw::plot::{self, Panel, Series};
use crate::network::id_text;

impl NetworkReport<'_> {
    /// A chain's density from end to end.
    fn profile(&self) -> Option<Panel> {
        let graph = Some(self.network.graph()).filter(|_| self.plan.shape == Shape::Chain)?;
        let mut degrees = vec![0; graph.nodes()];
        graph
            .links()
            .iter()
            .flat_map(|link| [link.from, link.to])
            .for_each(|node| degrees[node] += 1);
        let nodes: Vec<_> = (0..graph.nodes()).map(Spot::Node).collect();
        let positions = graph
            .distances(&[Spot::Node(degrees.iter().position(|&degree| degree == 1)?)], &nodes)
            .ok()?;
        let on_curve = |link: usize, offset: f64| {
            let [from, to] = self.problem.names.ends[link].map(|node| positions[node]);
            point(
                from + offset.copysign(to - from),
                self.network.density(link, offset).unwrap_or(0.0),
            )
        };
        let (mut links, whole): (Vec<_>, f64) = (
            (0..graph.links().len()).collect(),
            graph.links().iter().map(|link| link.length).sum(),
        );
        links.sort_by(|&a, &b| {
            on_curve(a, 0.5 * graph.links()[a].length)
                .x
                .total_cmp(&on_curve(b, 0.5 * graph.links()[b].length).x)
        });
        let mut curve = vec![point(0.0, 0.0)];
        for link in links {
            let (length, first) = (graph.links()[link].length, curve.len());
            let steps = (800.0 * length / whole).ceil();
            curve.extend((0..=steps as usize).map(|k| on_curve(link, length * k as f64 / steps)));
            curve[first..].sort_by(|a, b| a.x.total_cmp(&b.x));
        }
        curve.push(point(whole, 0.0));
        let mut dividers = vec![0.0_f64; self.plan.sites.len()];
        for Service { site, stretch: Stretch { link, start, end, .. }, .. } in &self.plan.stretches
        {
            dividers[*site] =
                dividers[*site].max(on_curve(*link, *start).x).max(on_curve(*link, *end).x);
        }
        dividers.retain(|&end| end > 0.0 && end < whole * (1.0 - 1e-12));
        Some(Panel {
            x_label: "Distance along the chain, with a line at each boundary",
            y_label: "Density of demand",
            series: vec![Series::new("Density", curve)],
            marks: Some(Series::new(
                "Site",
                self.plan.sites.iter().map(|site| on_curve(site.link, site.offset)),
            )),
            dividers,
            ..Panel::default()
        })
    }

    pub(super) fn picture(&self) -> Result<String, IoError> {
        let (plan, profile) = (self.plan, self.profile());
        let title = format!(
            "{} for {}",
            counted(plan.sites.len(), "facility", "facilities"),
            self.problem.title
        );
        let subtitle = format!(
            "On {} · mean distance {} · {}",
            plan.shape,
            self.mean_distance(),
            self.verdict()
        );
        if self.problem.map.is_none() && profile.is_some() && plan.nodes.is_empty() {
            return Ok(plot::svg(&title, &subtitle, profile.as_slice()));
        }
        let places = self
            .problem
            .map
            .as_ref()
            .map_or_else(|| diagram::layout(self.network.graph()), |map| map.1.clone());
        // Links between the same nodes are bowed apart.
        let mut twins = HashMap::new();
        let bow = |&[from, to]: &[usize; 2]| {
            let bow = *twins
                .entry([from.min(to), from.max(to)])
                .and_modify(|bow| *bow += 0.7)
                .or_insert(0.0);
            if from < to { bow } else { -bow }
        };
        let bows: Vec<f64> = self.problem.names.ends.iter().map(bow).collect();
        let width = (60.0 / (bows.len() as f64).sqrt()).clamp(0.8, 5.0);
        let overlay = |site: usize| Overlay {
            label: if plan.sites.len() <= SERIES.len() {
                format!("Served by site {}", site + 1)
            } else {
                String::new()
            },
            style: stroke(SERIES[site % SERIES.len()], width),
            lines: Vec::new(),
            closed: false,
        };
        let mut overlays: Vec<_> = (0..plan.sites.len().min(SERIES.len())).map(overlay).collect();
        for &Service { site, stretch: Stretch { link, start, end, .. }, .. } in &plan.stretches {
            let [from, to] = self.problem.names.ends[link];
            let steps = if bows[link] == 0.0 && from != to { 1 } else { 24 };
            let line = (0..=steps).map(|k| {
                self.place(
                    &places,
                    link,
                    start + (end - start) * f64::from(k) / f64::from(steps),
                    bows[link],
                )
            });
            overlays[site % SERIES.len()].lines.push(line.collect());
        }
        let marker = |site: &Facility| Marker {
            position: self.place(&places, site.link, site.offset, bows[site.link]),
            existing: site.existing,
            caption: [String::new(), readable(site.supply, 4)],
        };
        let dots =
            places.iter().zip(self.network.node_demands()).filter(|(_, demand)| **demand > 0.0);
        let map = Map {
            title,
            subtitle,
            frame: self.frame(),
            dots: dots.map(|(&position, &demand)| WeightedPoint { position, demand }).collect(),
            overlays,
            markers: plan.sites.iter().map(marker).collect(),
            labels: places
                .iter()
                .copied()
                .zip(self.problem.names.nodes.iter().map(id_text))
                .filter(|_| places.len() <= 40)
                .collect(),
            caption_heading: "Supply",
            schematic: self.problem.map.is_none(),
            below: profile.into_iter().collect(),
            ..Map::default()
        };
        Ok(map.svg()?)
    }
}
