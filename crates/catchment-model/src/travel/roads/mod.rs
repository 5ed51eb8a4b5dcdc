//! Roads as straight links, each with a cost in the directions in which it is open.

mod gaps;
mod graph;
mod joining;
mod lines;
mod profile;
mod splitting;

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::fmt;

use catchment_geometry::{Point, Vector};
use catchment_travel::Edge;
use geo::Line as Segment;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::speeds::{check_speed, minutes_per_metre};
use super::{OffRoad, TravelProblem, TravelWarning};
use crate::coordinates::{Crs, Frame, Globe, Projection};
use crate::error::Result;
use crate::length::Unit;
use crate::streets::{LineIndex, indexed};
use crate::warning::Warning;
pub use graph::GraphEdge;
pub(super) use joining::{Joined, Places};
pub use lines::{Line, LineCost, LineOptions};
pub use profile::{Mode, Profile, WayRule};
pub(super) use splitting::Split;

/// The directions in which a line may be travelled.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[doc(alias = "oneway")]
pub enum Flow {
    /// Both.
    #[default]
    Both,
    /// Only from its first vertex towards its last.
    Forward,
    /// Only the other way.
    Backward,
}

/// A way of OpenStreetMap that may be travelled.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Way {
    /// Its nodes, by their indices.
    pub nodes: Vec<u32>,
    /// Its speed and direction.
    pub rule: WayRule,
}

impl Way {
    /// A way through these nodes.
    pub fn new(nodes: Vec<u32>, rule: WayRule) -> Self {
        Way { nodes, rule }
    }
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
struct Link {
    from: u32,
    to: u32,
    /// The cost from `from` to `to`, if it is open that way.
    forward: Option<f64>,
    backward: Option<f64>,
}

impl Link {
    fn new(from: u32, to: u32, cost: f64, flow: Flow) -> Self {
        let unless = |closed_by| (flow != closed_by).then_some(cost);
        Link { from, to, forward: unless(Flow::Backward), backward: unless(Flow::Forward) }
    }

    fn is_one_way(&self) -> bool {
        self.forward.is_none() || self.backward.is_none()
    }

    /// Its cost in some direction that is open.
    fn cost(&self) -> f64 {
        self.forward.or(self.backward).unwrap_or(f64::INFINITY)
    }

    /// The arcs along a part of it, whose cost `part` gives from that of the whole.
    fn edges(
        self,
        from: usize,
        to: usize,
        part: impl Fn(f64) -> f64,
    ) -> impl Iterator<Item = Edge> {
        let forward = self.forward.map(|cost| Edge::new(from, to, part(cost)));
        forward.into_iter().chain(self.backward.map(|cost| Edge::new(to, from, part(cost))))
    }
}

/// One link for all that are between the same vertices, at the least cost in each direction. A place
/// joins only one link, so it could otherwise leave a street that is given once each way in only one.
fn merged(all: Vec<Link>) -> Vec<Link> {
    let mut links: Vec<Link> = Vec::new();
    let mut known = HashMap::new();
    for link in all {
        match known.entry([link.from.min(link.to), link.from.max(link.to)]) {
            Entry::Vacant(entry) => {
                entry.insert(links.len());
                links.push(link);
            }
            Entry::Occupied(entry) => {
                let first = &mut links[*entry.get()];
                let Link { mut forward, mut backward, .. } = link;
                if link.from != first.from {
                    std::mem::swap(&mut forward, &mut backward);
                }
                first.forward = first.forward.into_iter().chain(forward).reduce(f64::min);
                first.backward = first.backward.into_iter().chain(backward).reduce(f64::min);
            }
        }
    }
    links
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
enum Origin {
    OpenStreetMap,
    Lines {
        keeps_largest_part: bool,
        /// So many of the first vertices are the nodes of a graph.
        nodes: usize,
    },
}

/// A network of roads, from OpenStreetMap, from lines or from a graph.
#[derive(Deserialize, Serialize)]
pub struct Roads {
    frame: Frame,
    /// In the plane of that frame.
    vertices: Vec<Point>,
    links: Vec<Link>,
    unit: Unit,
    origin: Origin,
    warnings: Vec<Warning>,
}

impl Roads {
    /// Minutes along ways, from their nodes' longitudes and latitudes. A way is cut at a node that
    /// has none, or that is not among them.
    ///
    /// # Errors
    ///
    /// If no two nodes of a way are left, a speed is unusable, or a node is not on the globe.
    pub fn of_ways(nodes: &[Option<Point>], ways: &[Way]) -> Result<Self> {
        let crs = Crs::wgs84();
        let place = |node: u32| nodes.get(node as usize).copied().flatten();
        crs.extent_of(|| nodes.iter().flatten().copied())?;
        let globe = Globe::of(&crs);
        let vectors: Vec<_> =
            nodes.par_iter().map(|p| globe.vector(p.unwrap_or_default())).collect();
        let mut links = Vec::new();
        for Way { nodes, rule } in ways {
            check_speed(rule.speed)?;
            for (&from, &to) in nodes.iter().zip(nodes.iter().skip(1)) {
                if from != to && place(from).and(place(to)).is_some() {
                    let metres = globe.distance(vectors[from as usize], vectors[to as usize]);
                    links.push(Link::new(
                        from,
                        to,
                        metres * minutes_per_metre(rule.speed),
                        rule.flow,
                    ));
                }
            }
        }
        if !links.iter().any(|link| link.cost() > 0.0) {
            return Err(TravelProblem::NoRoads.into());
        }
        let frame = Frame::chosen(crs, nodes.iter().flatten().copied(), Projection::Local, true)?;
        let in_plane = |p: &Option<Point>| p.map_or(Ok(Point::zero()), |p| frame.project(p));
        let vertices = nodes.par_iter().map(in_plane).collect::<Result<_>>()?;
        let missing = nodes.iter().filter(|node| node.is_none()).count();
        let warnings =
            Vec::from_iter((missing > 0).then(|| TravelWarning::MissingNodes(missing).into()));
        Ok(Roads {
            frame,
            vertices,
            links,
            unit: Unit::MINUTE,
            origin: Origin::OpenStreetMap,
            warnings,
        })
    }

    /// What its costs are in.
    pub fn unit(&self) -> Unit {
        self.unit
    }

    /// What a user should know of how it was put together.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    pub(super) fn is_open_street_map(&self) -> bool {
        self.origin == Origin::OpenStreetMap
    }

    /// The metres in a unit of its plane.
    fn metres(&self) -> f64 {
        self.frame.metres().unwrap_or(1.0)
    }

    /// What a unit of its plane costs on the way to a road.
    fn off_road_rate(&self, off_road: Option<OffRoad>) -> f64 {
        let usual = if self.is_open_street_map() {
            OffRoad::Speed(profile::WALKING)
        } else {
            OffRoad::Free
        };
        let OffRoad::Speed(speed) = off_road.unwrap_or(usual) else { return 0.0 };
        let per_minute = if let Unit::Seconds(seconds) = self.unit { 60.0 / seconds } else { 1.0 };
        self.metres() * minutes_per_metre(speed) * per_minute
    }

    fn segment(&self, link: usize) -> Segment {
        let Link { from, to, .. } = self.links[link];
        Segment::new(self.vertices[from as usize], self.vertices[to as usize])
    }

    pub(super) fn vertex_count(&self) -> usize {
        self.vertices.len()
    }

    fn length(&self, link: usize) -> f64 {
        self.segment(link).delta().norm()
    }

    /// An index of the links that are `kept` and have a length.
    fn index_of(&self, is_kept: impl Fn(usize) -> bool) -> LineIndex {
        let kept = (0..self.links.len()).filter(|&link| is_kept(link) && self.length(link) > 0.0);
        indexed(kept.map(|link| (link, self.segment(link))))
    }

    fn edges(&self) -> Vec<Edge> {
        self.links
            .iter()
            .flat_map(|link| link.edges(link.from as usize, link.to as usize, |whole| whole))
            .collect()
    }

    /// A position in the plane of another frame, in its own.
    fn bring(&self, from: &Frame, p: Point) -> Result<Point> {
        if self.is_open_street_map() { from.transfer(p, &self.frame) } else { Ok(p) }
    }

    /// A vertex in the plane of a frame.
    pub(super) fn vertex_in(&self, frame: &Frame, vertex: usize) -> Result<Point> {
        let p = self.vertices[vertex];
        if self.is_open_street_map() { self.frame.transfer(p, frame) } else { Ok(p) }
    }

    /// For a map: its links joined into lines, or if they are more than `most`, the quickest.
    pub(super) fn lines_in(&self, frame: &Frame, most: usize) -> Vec<Vec<Point>> {
        let pace = |link: usize| self.links[link].cost() / self.length(link);
        let mut shown: Vec<_> = (0..self.links.len()).collect();
        if shown.len() > most {
            // Rounded, so that the links of one road are kept or dropped together.
            shown.sort_by_cached_key(|&link| (pace(link).ln() * 10.0).round() as i64);
            shown.truncate(most);
            shown.sort_unstable();
        }
        let runs = shown.chunk_by(|&a, &b| self.links[a].to == self.links[b].from);
        let line = |run: &[usize]| {
            let ends = run.iter().map(|&link| self.links[link].to);
            let vertices = [self.links[run[0]].from].into_iter().chain(ends);
            vertices.filter_map(|vertex| self.vertex_in(frame, vertex as usize).ok()).collect()
        };
        runs.map(line).collect()
    }
}

impl fmt::Debug for Roads {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Roads")
            .field("links", &self.links.len())
            .field("unit", &self.unit)
            .finish_non_exhaustive()
    }
}
