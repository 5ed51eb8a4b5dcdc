//! Line layers as networks.

use std::collections::HashMap;

use catchment_discrete::Matrix;
use catchment_geometry::{Point, Vector, ring};
use catchment_network::{Graph, Link, Spot};
use geo::line_intersection::{LineIntersection, line_intersection};
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::{Reader, locate};
use crate::Frame;
use crate::error::{Result, fail};
use crate::layer::Layer;

/// A vertex within this share of the layer's extent of another line is on it, but never beyond 5 cm.
const TOUCHING: f64 = 1e-5;

/// Straight links in the plane, joined wherever a vertex of one lies on another.
pub(super) struct Streets {
    pub graph: Graph,
    /// Each node's place.
    pub places: Vec<Point>,
    /// The line that each link is part of.
    pub lines: Vec<usize>,
    index: RTree<GeomWithData<geo::Line, usize>>,
}

fn indexed(segments: &[[Point; 2]]) -> RTree<GeomWithData<geo::Line, usize>> {
    RTree::bulk_load(
        segments
            .iter()
            .enumerate()
            .map(|(link, &[a, b])| GeomWithData::new(geo::Line::new(a, b), link))
            .collect(),
    )
}

impl Streets {
    /// Lines that cross without a vertex there are a bridge, unless `join_all` says otherwise or
    /// nothing else connects them.
    pub fn new(
        lines: &[Vec<Point>],
        metres: Option<f64>,
        join_all: bool,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let Some(extent) = ring::bounds(lines.iter().flatten().copied()) else {
            fail!("it has no lines")
        };
        let hair =
            (TOUCHING * (extent.width() + extent.height())).min(0.05 / metres.unwrap_or(1.0));
        // Each vertex gives way to the first one that it touches.
        let vertices = RTree::bulk_load(
            lines
                .iter()
                .flatten()
                .enumerate()
                .map(|(k, &p)| GeomWithData::new(geo::Point(p), k))
                .collect(),
        );
        let first = |p: Point| {
            vertices
                .locate_within_distance(geo::Point(p), hair * hair)
                .min_by_key(|near| near.data)
                .map_or(p, |near| near.geom().0)
        };
        let (owners, segments): (Vec<_>, Vec<_>) = lines
            .iter()
            .enumerate()
            .flat_map(|(index, line)| {
                line.windows(2).map(move |pair| (index, [first(pair[0]), first(pair[1])]))
            })
            .filter(|(_, [a, b])| a != b)
            .unzip();
        let (whole, mut stops) =
            (indexed(&segments), segments.iter().map(|ends| ends.to_vec()).collect::<Vec<_>>());
        for &vertex in segments.as_flattened() {
            whole
                .locate_within_distance(geo::Point(vertex), hair * hair)
                .for_each(|near| stops[near.data].push(vertex));
        }
        let (streets, starts) = Streets::through(&stops, &owners)?;
        let (parts, mut counts) = (streets.graph.components(), [0; 2]);
        for (one, other) in whole
            .intersection_candidates_with_other_tree(&whole)
            .filter(|(one, other)| one.data < other.data)
        {
            let Some(LineIntersection::SinglePoint { intersection, .. }) =
                line_intersection(*one.geom(), *other.geom())
            else {
                continue;
            };
            if !stops[one.data].iter().any(|stop| stops[other.data].contains(stop)) {
                let joined = join_all || parts[starts[one.data]] != parts[starts[other.data]];
                [one.data, other.data]
                    .into_iter()
                    .filter(|_| joined)
                    .for_each(|segment| stops[segment].push(intersection));
                counts[usize::from(joined)] += 1;
            }
        }
        if counts != [0; 2] && !join_all {
            let [bridges, joined] = counts;
            warnings.push(format!(
                "where lines cross without a vertex, {joined} were joined to connect the network and {bridges} taken as bridges; --join-crossings joins them all"
            ));
        }
        Ok(if counts[1] > 0 { Streets::through(&stops, &owners)?.0 } else { streets })
    }

    /// The links between each segment's stops, of which the first is its start; and the node there.
    fn through(stops: &[Vec<Point>], owners: &[usize]) -> Result<(Self, Vec<usize>)> {
        let (mut nodes, mut places, mut pieces, mut lines) =
            (HashMap::new(), Vec::new(), Vec::new(), Vec::new());
        for (stops, &owner) in stops.iter().zip(owners) {
            let mut order = stops.clone();
            order.sort_by(|&a, &b| (a - stops[0]).norm().total_cmp(&(b - stops[0]).norm()));
            pieces.extend(order.windows(2).map(|pair| [pair[0], pair[1]]).filter(|[a, b]| a != b));
            lines.resize(pieces.len(), owner);
        }
        let mut node = |p: Point| {
            *nodes.entry([p.x, p.y].map(f64::to_bits)).or_insert_with(|| {
                places.push(p);
                places.len() - 1
            })
        };
        let links: Vec<_> =
            pieces.iter().map(|&[a, b]| Link::new(node(a), node(b), (b - a).norm())).collect();
        let starts = stops.iter().map(|stops| node(stops[0])).collect();
        Ok((
            Streets {
                graph: Graph::new(places.len(), links)?,
                places,
                lines,
                index: indexed(&pieces),
            },
            starts,
        ))
    }

    /// The nearest spot on the streets, and how far away it is.
    pub fn snap(&self, p: Point) -> Option<(Spot, f64)> {
        let near = self.index.nearest_neighbor(geo::Point(p))?;
        let (a, b) = (near.geom().start, near.geom().end);
        let foot = ring::nearest_on_segment(a, b, p);
        Some((
            Spot::OnLink { link: near.data, offset: (foot - a).norm().min((b - a).norm()) },
            (foot - p).norm(),
        ))
    }
}

impl Reader {
    /// The current file's lines, in the plane of `frame`.
    fn lines(&mut self, frame: &Frame) -> Result<Vec<Vec<Point>>> {
        let Layer { shapes, table, claim, .. } = self.layer("lines")?;
        let shapes = shapes.sorted();
        let extent = locate::extent(&shapes, &table)?;
        if let Some(&row) =
            shapes.empty.iter().chain(&shapes.points.rows).chain(&shapes.areas.rows).min()
        {
            self.warn(format!(
                "its features that are not lines were left out, from {}",
                table.place(row)
            ));
        }
        let source = self.conversion(&claim, extent, frame.crs(), frame.extent)?;
        locate::check_rows(source.as_ref().unwrap_or(frame.crs()), extent, &shapes, &table)?;
        let place = |p: Point| {
            frame.project(source.as_ref().map_or(Ok(p), |source| source.convert(p, frame.crs()))?)
        };
        shapes.lines.items.into_iter().map(|line| line.0.into_iter().map(place).collect()).collect()
    }

    /// Distances along the current file's lines, between the spots nearest to these places.
    pub(super) fn street_distances(
        &mut self,
        frame: &Frame,
        points: &[Point],
        candidates: &[Point],
    ) -> Result<(Matrix, Vec<Vec<Point>>)> {
        super::matrix::check_size(points.len(), candidates.len())?;
        let lines = self.lines(frame)?;
        let streets =
            Streets::new(&lines, frame.metres(), self.join_crossings, &mut self.current.warnings)?;
        let Some(snapped) =
            points.iter().chain(candidates).map(|&p| streets.snap(p)).collect::<Option<Vec<_>>>()
        else {
            fail!("its lines have no length")
        };
        let (farthest, size) = (
            snapped.iter().map(|snap| snap.1).fold(0.0, f64::max),
            ring::bounds(lines.iter().flatten().copied())
                .map_or(0.0, |all| all.width().max(all.height())),
        );
        if farthest > 0.2 * size {
            self.warn(format!("a point is {farthest:.1} from the nearest line, and the way to a line is not counted; check that the lines cover the points"));
        }
        let spots: Vec<_> = snapped.into_iter().map(|snap| snap.0).collect();
        // Candidates are usually the fewer, so search from them.
        let (table, count) = (
            streets.graph.distances(&spots[points.len()..], &spots[..points.len()])?,
            points.len(),
        );
        let values =
            (0..count).flat_map(|point| table.iter().skip(point).step_by(count).copied()).collect();
        Ok((Matrix::new(candidates.len(), values)?, lines))
    }
}
