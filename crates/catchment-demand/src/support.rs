//! The support of a density: the closed set of places that have demand, whatever its amount.

use std::collections::HashMap;

use catchment_geometry::{Point, Rect, Region, Vector, point, ring};
use geo::Line;
use rayon::prelude::*;
use rstar::{AABB, RTree, SelectionFunction};

use crate::fragments::{Fragment, Fragments};
use crate::raster::PixelMask;

/// A place this near the support counts as in it, as a share of its size and of its coordinates.
const MARGIN_OF_SIZE: f64 = 1e-11;
const MARGIN_OF_COORDINATES: f64 = 32.0 * f64::EPSILON;
/// Whether an edge is on the outline is asked so many margins from its end, which is far enough for
/// the sharpest corner to have some width.
const PROBE_IN_MARGINS: f64 = 1e5;
/// Directions in which a place is probed. They are skew, so that no usual edge runs along them.
const PROBES: [Point; 4] = [point(1.0, 0.7), point(-1.0, -0.7), point(-0.7, 1.0), point(0.7, -1.0)];

/// Where a density is not zero. A convex function is largest, over its part in any polygon, at one
/// of its [corners](Self::corners) or at the [ends](Self::ends_along) of its part of an edge.
pub struct Support {
    pixels: Option<PixelMask>,
    rings: Option<Fragments>,
    /// All the outline, and some edges where rings were cut.
    edges: RTree<Line>,
    corners: Vec<Point>,
    margin: f64,
    is_exact: bool,
    may_overlap: bool,
}

/// The first or last place of a segment that has demand.
#[derive(Clone, Copy, Debug)]
pub struct SupportEnd {
    /// Where it is.
    pub place: Point,
    /// The direction of the outline there, unless it is the segment's own end.
    pub outline: Option<Point>,
}

impl Support {
    /// The pixels that have a count, and what the rings enclose. All lie within `bounds`.
    pub(crate) fn new(pixels: Option<PixelMask>, rings: Option<Fragments>, bounds: Rect) -> Self {
        let margin = MARGIN_OF_SIZE * (bounds.width() + bounds.height())
            + MARGIN_OF_COORDINATES * bounds.min().norm().max(bounds.max().norm());
        let (edges, corners) = Default::default();
        let support =
            Support { pixels, rings, edges, corners, margin, is_exact: true, may_overlap: false };
        let mut edges = support.rings.as_ref().map(unshared_edges).unwrap_or_default();
        let ends = |edge: &Line| [(edge.start, edge.end), (edge.end, edge.start)];
        let corner = |(from, to)| support.is_on_outline(from, to).then_some(from);
        let mut corners: Vec<_> = edges.par_iter().flat_map_iter(ends).filter_map(corner).collect();
        for edge in support.pixels.as_ref().map(PixelMask::outline).unwrap_or_default() {
            corners.extend([edge.start, edge.end]);
            edges.push(edge);
        }
        corners.par_sort_unstable_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
        corners.dedup();
        Support { edges: RTree::bulk_load(edges), corners, ..support }
    }

    /// All of a region.
    pub(crate) fn of_region(region: &Region) -> Self {
        let mut fragments = Vec::new();
        for ring in region.rings() {
            Fragment::split_ring(ring.clone(), 1.0, &mut fragments);
        }
        Support::new(None, Some(Fragments::new(fragments)), region.bounds())
    }

    /// The same, where it may hold places without demand.
    pub(crate) fn inexact(self) -> Self {
        Support { is_exact: false, ..self }
    }

    /// The same, where some places may be in several of its rings.
    pub(crate) fn overlapping(self) -> Self {
        Support { may_overlap: true, ..self }
    }

    /// An area that it has at least.
    pub fn least_area(&self) -> f64 {
        let rings = self.rings.iter().flat_map(Fragments::iter);
        let of_rings: f64 = rings.map(|own| own.density.signum() * ring::area(&own.ring)).sum();
        if self.may_overlap || !self.is_exact {
            0.0
        } else {
            of_rings + self.pixels.as_ref().map_or(0.0, PixelMask::area)
        }
    }

    /// Whether it is known to hold no place without demand.
    pub fn is_exact(&self) -> bool {
        self.is_exact
    }

    /// The vertices of its outline.
    pub fn corners(&self) -> &[Point] {
        &self.corners
    }

    /// Whether a place is in it or on its outline.
    pub fn contains(&self, p: Point) -> bool {
        PROBES.iter().any(|&probe| self.is_inside(p + probe * self.margin))
    }

    /// Whether some of it may lie in a rectangle.
    pub fn meets(&self, rect: Rect) -> bool {
        let envelope = AABB::from_corners(rect.min().into(), rect.max().into());
        self.is_inside(rect.center())
            || (self.edges.locate_in_envelope_intersecting(envelope))
                .any(|edge| line_meets(*edge, rect))
    }

    /// The first and the last place of a segment that are in it, if any is.
    pub fn ends_along(&self, from: Point, to: Point) -> Option<[SupportEnd; 2]> {
        let own = |place| self.contains(place).then_some(SupportEnd { place, outline: None });
        let (first, last) = (own(from), own(to));
        if let (Some(first), Some(last)) = (first, last) {
            return Some([first, last]);
        }
        let step = to - from;
        let crossing = |edge: &Line| {
            let (start, end) = (edge.start - from, edge.end - from);
            let (left_of_start, left_of_end) = (step.cross(start), step.cross(end));
            if (left_of_start > 0.0) == (left_of_end > 0.0) {
                return None;
            }
            let offset = start.lerp(end, left_of_start / (left_of_start - left_of_end));
            let found = SupportEnd { place: from + offset, outline: Some(edge.delta()) };
            (0.0..=step.norm_squared()).contains(&offset.dot(step)).then_some(found)
        };
        let near = self.edges.locate_with_selection_function(Along(Line::new(from, to)));
        let mut crossings: Vec<_> = near.filter_map(crossing).collect();
        let along = |end: &SupportEnd| (end.place - from).dot(step);
        crossings.sort_by(|a, b| along(a).total_cmp(&along(b)));
        let mut valid = crossings.into_iter().filter(|end| self.contains(end.place));
        let first = first.or_else(|| valid.next());
        let last = last.or_else(|| valid.next_back());
        Some([first.or(last)?, last.or(first)?])
    }

    fn is_inside(&self, p: Point) -> bool {
        self.pixels.as_ref().is_some_and(|pixels| pixels.contains(p))
            || self.rings.as_ref().is_some_and(|rings| rings.winding(p) > 0)
    }

    /// Whether an edge has demand on just one side, where it starts.
    fn is_on_outline(&self, from: Point, to: Point) -> bool {
        let length = (to - from).norm();
        let near = from.lerp(to, (PROBE_IN_MARGINS * self.margin / length).min(0.5));
        let aside = (to - from).right() * (self.margin / length);
        self.is_inside(near + aside) != self.is_inside(near - aside)
    }
}

/// The rings' edges, less each pair that runs both ways between the same two vertices.
fn unshared_edges(fragments: &Fragments) -> Vec<Line> {
    let all = || {
        fragments.iter().flat_map(|fragment| {
            let sides = ring::edges(&fragment.ring).filter(|[a, b]| a != b);
            sides.map(|[a, b]| if fragment.density > 0.0 { [a, b] } else { [b, a] })
        })
    };
    let key = |[a, b]: [Point; 2]| [a.x, a.y, b.x, b.y].map(f64::to_bits);
    let mut counts = HashMap::<_, usize>::new();
    all().for_each(|edge| *counts.entry(key(edge)).or_default() += 1);
    let is_unshared = |&[a, b]: &[Point; 2]| counts.get(&key([a, b])) != counts.get(&key([b, a]));
    all().filter(is_unshared).map(|[a, b]| Line::new(a, b)).collect()
}

/// Whether the whole line through a segment meets a rectangle.
fn line_meets(line: Line, rect: Rect) -> bool {
    let step = line.delta();
    let reach = step.x.abs() * rect.height() + step.y.abs() * rect.width();
    // The factor is above a half, which allows for rounding.
    step.cross(rect.center() - line.start).abs() <= 0.51 * reach
}

/// Selects the parts of a tree that a segment passes through.
struct Along(Line);

impl SelectionFunction<Line> for Along {
    fn should_unpack_parent(&self, envelope: &AABB<geo::Point>) -> bool {
        let own = AABB::from_corners(self.0.start.into(), self.0.end.into());
        rstar::Envelope::intersects(&own, envelope)
            && line_meets(self.0, Rect::new(envelope.lower(), envelope.upper()))
    }
}

#[cfg(test)]
mod tests {
    use geo::polygon;

    use super::*;
    use crate::{Field, Grid, Raster, Zone, Zones};

    #[test]
    fn a_raster_has_the_outline_of_its_pixels_with_a_count() {
        let counts = vec![1.0, 0.0, 0.0, 2.0, 3.0, 0.0];
        let grid = Grid::new(Rect::new((0.0, 0.0), (3.0, 2.0)), 3, 2, counts).unwrap();
        let raster = Raster::new(grid).unwrap();
        let support = raster.support();
        let corners = [(0, 0), (0, 2), (1, 1), (1, 2), (2, 0), (2, 1)];
        assert_eq!(support.corners(), corners.map(|(x, y)| point(x.into(), y.into())));
        let [first, last] = support.ends_along(point(0.5, 0.5), point(4.5, 0.5)).unwrap();
        assert_eq!((first.place.x, first.outline, last.place.x), (0.5, None, 2.0));
        assert!(support.ends_along(point(1.5, 1.5), point(4.0, 0.5)).is_none());
    }

    /// The shell has so many vertices that it is cut into fragments, through the hole.
    #[test]
    fn cuts_through_a_hole_are_no_part_of_the_support() {
        let on_circle = |k: i32| point(f64::from(k).cos(), f64::from(k).sin()) * 10.0;
        let mut shell: Vec<_> = (0..300).map(on_circle).collect();
        shell.sort_by(|a, b| a.y.atan2(a.x).total_cmp(&b.y.atan2(b.x)));
        let hole = polygon![(x: -4., y: -4.), (x: 4., y: -4.), (x: 4., y: 4.), (x: -4., y: 4.)];
        let shape = geo::Polygon::new(shell.into(), vec![hole.exterior().clone()]);
        let zones = Zones::new(vec![Zone::new(shape, 1.0)]).unwrap();
        let support = zones.support();
        let is_on_outline = |p: &Point| p.norm() > 9.9 || p.x.abs().max(p.y.abs()) == 4.0;
        assert!(support.corners().len() >= 304 && support.corners().iter().all(is_on_outline));
        assert!(support.ends_along(point(-3.0, -3.5), point(3.0, 3.9)).is_none());
        let [first, _] = support.ends_along(point(-3.0, 1.0), point(6.0, 1.0)).unwrap();
        assert_eq!(first.place, point(4.0, 1.0));
    }
}
