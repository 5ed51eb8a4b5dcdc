//! Joining lines in the plane into a graph.
//!
//! Lines are joined wherever a vertex of one lies on another. Lines that cross without a vertex
//! there are a bridge, unless nothing else connects them.

use std::collections::HashMap;

use catchment_geometry::{Point, Vector, ring};
use catchment_network::{Graph, Link};
use geo::Line;
use geo::line_intersection::{LineIntersection, line_intersection};
use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::coordinates::Frame;
use crate::error::{ModelError, Result};
use crate::network::NetworkProblemError;
use crate::warning::Warning;

/// A vertex within this share of the lines' extent of another line is on it. That forgives
/// rounded coordinates, but never a gap of more than so many metres.
const SNAP_SHARE: f64 = 1e-5;
const MAX_SNAP_METRES: f64 = 0.05;

/// Straight lines, each with its index.
pub type LineIndex = RTree<GeomWithData<Line, usize>>;

/// Straight links in the plane.
pub struct StreetGraph {
    pub graph: Graph,
    /// Each node's place.
    pub places: Vec<Point>,
    /// The line that each link is part of.
    pub line_of_link: Vec<usize>,
    /// A warning of how crossings were read, if that was left open.
    pub warning: Option<Warning>,
    /// The node at the start of each segment.
    segment_starts: Vec<usize>,
}

/// The spot on the streets that is nearest to a point.
pub struct Snapped {
    pub link: usize,
    /// How far along it.
    pub offset: f64,
    pub distance: f64,
}

/// The connected parts of the streets, each known by its lowest node.
pub struct Parts {
    pub of_node: Vec<usize>,
    /// By node: the length of the part that is known by it, or else 0.
    pub lengths: Vec<f64>,
    /// Of equally long parts, the first.
    pub longest: usize,
}

impl Parts {
    pub fn count(&self) -> usize {
        self.lengths.iter().filter(|&&length| length > 0.0).count()
    }
}

/// Where two sets of links come nearest.
pub struct Gap {
    pub width: f64,
    /// The node on one side of it.
    pub position: Point,
}

/// The straight part of a line between two of its vertices.
struct Segment {
    line: usize,
    /// Its start, its end, and then the junctions along it in no order.
    nodes: Vec<Point>,
}

impl Segment {
    fn ends(&self) -> Line {
        Line::new(self.nodes[0], self.nodes[1])
    }
}

pub fn indexed(lines: impl Iterator<Item = (usize, Line)>) -> LineIndex {
    RTree::bulk_load(lines.map(|(index, line)| GeomWithData::new(line, index)).collect())
}

/// A vertex this near to another of these lines is on it.
pub fn tolerance(lines: &[Vec<Point>], frame: &Frame) -> f64 {
    let size =
        ring::bounds(lines.iter().flatten().copied()).map_or(0.0, |all| all.width() + all.height());
    (SNAP_SHARE * size).min(MAX_SNAP_METRES / frame.metres().unwrap_or(1.0))
}

impl StreetGraph {
    /// Joins lines in the plane of `frame`. With `join_crossings`, there are no bridges.
    pub fn join(lines: &[Vec<Point>], frame: &Frame, join_crossings: bool) -> Result<Self> {
        if lines.iter().all(Vec::is_empty) {
            return Err(ModelError::NoLines);
        }
        let tolerance = tolerance(lines, frame);
        let mut segments = snapped_segments(lines, tolerance);
        let index = indexed(segments.iter().map(Segment::ends).enumerate());
        add_junctions(&mut segments, &index, tolerance);
        let mut streets = StreetGraph::of_segments(&segments)?;

        let components = streets.graph.components();
        let component_of = |segment: usize| components[streets.segment_starts[segment]];
        let (mut joined, mut bridges) = (0, 0);
        for (one, other) in index.intersection_candidates_with_other_tree(&index) {
            let (one, other) = (one.data, other.data);
            if one >= other {
                continue;
            }
            let Some(place) = crossing(&segments[one], &segments[other]) else { continue };
            if join_crossings || component_of(one) != component_of(other) {
                segments[one].nodes.push(place);
                segments[other].nodes.push(place);
                joined += 1;
            } else {
                bridges += 1;
            }
        }
        if joined > 0 {
            streets = StreetGraph::of_segments(&segments)?;
        }
        if joined + bridges > 0 && !join_crossings {
            streets.warning =
                Some(Warning::Shortlist(crate::ShortlistWarning::Crossings { joined, bridges }));
        }
        Ok(streets)
    }

    /// The links between each segment's nodes.
    fn of_segments(segments: &[Segment]) -> Result<Self> {
        let mut pieces = Vec::new();
        let mut line_of_link = Vec::new();
        for segment in segments {
            let from_start = |p: Point| (p - segment.nodes[0]).norm();
            let mut nodes = segment.nodes.clone();
            nodes.sort_by(|&a, &b| from_start(a).total_cmp(&from_start(b)));
            for pair in nodes.windows(2).filter(|pair| pair[0] != pair[1]) {
                pieces.push(Line::new(pair[0], pair[1]));
                line_of_link.push(segment.line);
            }
        }
        let mut numbers = HashMap::new();
        let mut places = Vec::new();
        let mut node_at = |p: Point| {
            *numbers.entry([p.x, p.y].map(f64::to_bits)).or_insert_with(|| {
                places.push(p);
                places.len() - 1
            })
        };
        let links: Vec<_> = pieces
            .iter()
            .map(|piece| Link::new(node_at(piece.start), node_at(piece.end), piece.delta().norm()))
            .collect();
        let segment_starts = segments.iter().map(|segment| node_at(segment.nodes[0])).collect();
        Ok(StreetGraph {
            graph: Graph::new(places.len(), links).map_err(NetworkProblemError::from)?,
            places,
            line_of_link,
            warning: None,
            segment_starts,
        })
    }

    pub fn parts(&self) -> Parts {
        let of_node = self.graph.components();
        let mut lengths = vec![0.0; of_node.len()];
        for link in self.graph.links() {
            lengths[of_node[link.from]] += link.length;
        }
        let longest =
            (0..lengths.len()).rev().max_by(|&a, &b| f64::total_cmp(&lengths[a], &lengths[b]));
        Parts { of_node, lengths, longest: longest.unwrap_or(0) }
    }
}

/// The smallest gap between two sets of links that do not cross, unless one is empty.
pub fn smallest_gap(one: &LineIndex, other: &LineIndex) -> Option<Gap> {
    // Two straight links come nearest at an end of one of them.
    let gaps = [(one, other), (other, one)].into_iter().flat_map(|(from, to)| {
        let ends = from.iter().flat_map(|link| [link.geom().start, link.geom().end]);
        ends.filter_map(|position| Some(Gap { width: snap(to, position)?.distance, position }))
    });
    gaps.min_by(|a, b| a.width.total_cmp(&b.width))
}

/// The nearest spot on these links, unless there are none.
pub fn snap(links: &LineIndex, p: Point) -> Option<Snapped> {
    let nearest = links.nearest_neighbor(geo::Point(p))?;
    let Line { start, end } = *nearest.geom();
    let foot = ring::nearest_on_segment(start, end, p);
    let offset = (foot - start).norm().min((end - start).norm());
    Some(Snapped { link: nearest.data, offset, distance: (foot - p).norm() })
}

/// The lines' segments, with each vertex moved onto the first that is within the tolerance.
fn snapped_segments(lines: &[Vec<Point>], tolerance: f64) -> Vec<Segment> {
    let numbered = lines.iter().flatten().enumerate();
    let vertices =
        RTree::bulk_load(numbered.map(|(i, &p)| GeomWithData::new(geo::Point(p), i)).collect());
    let snapped = |p: Point| {
        let near = vertices.locate_within_distance(geo::Point(p), tolerance * tolerance);
        near.min_by_key(|vertex| vertex.data).map_or(p, |vertex| vertex.geom().0)
    };
    let mut segments = Vec::new();
    for (line, vertices) in lines.iter().enumerate() {
        for pair in vertices.windows(2) {
            let (start, end) = (snapped(pair[0]), snapped(pair[1]));
            if start != end {
                segments.push(Segment { line, nodes: vec![start, end] });
            }
        }
    }
    segments
}

/// Gives each segment a node wherever the end of one is within the tolerance.
fn add_junctions(segments: &mut [Segment], index: &LineIndex, tolerance: f64) {
    for segment in 0..segments.len() {
        let Line { start, end } = segments[segment].ends();
        for vertex in [start, end] {
            for near in index.locate_within_distance(geo::Point(vertex), tolerance * tolerance) {
                segments[near.data].nodes.push(vertex);
            }
        }
    }
}

/// Where two segments cross, unless they share a node already.
fn crossing(one: &Segment, other: &Segment) -> Option<Point> {
    let LineIntersection::SinglePoint { intersection, .. } =
        line_intersection(one.ends(), other.ends())?
    else {
        return None;
    };
    let share_a_node = one.nodes.iter().any(|node| other.nodes.contains(node));
    if share_a_node { None } else { Some(intersection) }
}

#[cfg(test)]
mod tests {
    use catchment_geometry::point;
    use catchment_network::Spot;

    use super::*;

    fn joined(lines: &[&[(f64, f64)]], join_crossings: bool) -> StreetGraph {
        let lines: Vec<Vec<_>> =
            lines.iter().map(|line| line.iter().map(|&p| p.into()).collect()).collect();
        StreetGraph::join(&lines, &Frame::plane(), join_crossings).unwrap()
    }

    fn distance(streets: &StreetGraph, from: Point, to: Point) -> f64 {
        let spot = |p| Spot::Node(streets.places.iter().position(|&place| place == p).unwrap());
        streets.graph.distances(&[spot(from)], &[spot(to)]).unwrap()[0]
    }

    #[test]
    fn a_side_street_that_falls_a_millimetre_short_is_joined() {
        let streets = joined(&[&[(0.0, 0.0), (200.0, 0.0)], &[(80.0, 0.001), (80.0, 50.0)]], false);
        assert!((distance(&streets, point(0.0, 0.0), point(80.0, 50.0)) - 130.0).abs() < 0.01);
        assert_eq!(streets.warning, None);
    }

    #[test]
    fn a_crossing_is_a_bridge_only_where_there_is_another_way() {
        let (across, up): (&[_], &[_]) = (&[(-1.0, 0.0), (1.0, 0.0)], &[(0.0, -1.0), (0.0, 1.0)]);
        let ramp: &[_] = &[(1.0, 0.0), (1.0, 1.0), (0.0, 1.0)];
        let corner_to_corner = |streets| distance(streets, point(-1.0, 0.0), point(0.0, -1.0));

        let alone = joined(&[across, up], false);
        assert_eq!(corner_to_corner(&alone), 2.0);
        assert_eq!(
            alone.warning,
            Some(Warning::Shortlist(crate::ShortlistWarning::Crossings { joined: 1, bridges: 0 }))
        );

        let with_ramp = joined(&[across, up, ramp], false);
        assert_eq!(corner_to_corner(&with_ramp), 6.0);
        assert_eq!(
            with_ramp.warning,
            Some(Warning::Shortlist(crate::ShortlistWarning::Crossings { joined: 0, bridges: 1 }))
        );

        let all_joined = joined(&[across, up, ramp], true);
        assert_eq!(corner_to_corner(&all_joined), 2.0);
        assert_eq!(all_joined.warning, None);
    }
}
