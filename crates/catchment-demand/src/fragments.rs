//! Small rings in a spatial index, so that a cell clips only those that its border crosses.

use catchment_geometry::ring::{self, Clipper};
use catchment_geometry::{Metric, Point, Rect, Region, Vector, point};
use rayon::prelude::*;
use rstar::{AABB, RTree, RTreeObject};

use crate::moments::Moments;
use crate::uniform;

/// Rings with more vertices than this are cut in two.
const MAX_VERTICES: usize = 40;

/// A ring with a density. It is clockwise if it is a hole.
#[derive(Clone, Debug)]
pub(crate) struct Fragment {
    pub ring: Vec<Point>,
    pub density: f64,
    pub bounds: Rect,
    /// For unit density, from the lower left of `bounds`.
    pub moments: Moments,
}

impl Fragment {
    /// `None` if the ring encloses nothing.
    pub fn new(ring: Vec<Point>, density: f64) -> Option<Self> {
        let bounds = ring::bounds(ring.iter().copied())?;
        let local: Vec<_> = ring.iter().map(|&p| p - bounds.min()).collect();
        let moments = Moments::of(uniform::integrate(&local, Metric::Squared));
        let encloses = moments.demand.abs() > 1e-14 * bounds.width() * bounds.height();
        encloses.then_some(Fragment { ring, density, bounds, moments })
    }

    /// Adds this ring to `out`, cut into fragments of few vertices.
    pub fn shatter(ring: Vec<Point>, density: f64, out: &mut Vec<Fragment>) {
        let mut clipper = Clipper::default();
        let mut pending = vec![(ring, 0)];
        while let Some((mut ring, depth)) = pending.pop() {
            let large = ring.len() > MAX_VERTICES && depth < 32;
            let Some(bounds) = ring::bounds(ring.iter().copied()).filter(|_| large) else {
                out.extend(Fragment::new(ring, density));
                continue;
            };
            // Off centre, so that borders between symmetric sites do not run along a cut.
            let cut = bounds.min().lerp(bounds.max(), 0.487_123_9);
            let axis =
                if bounds.width() > bounds.height() { point(1.0, 0.0) } else { point(0.0, 1.0) };
            let mut other = ring.clone();
            clipper.half_plane(&mut ring, |p| (p - cut).dot(axis));
            clipper.half_plane(&mut other, |p| (cut - p).dot(axis));
            pending.extend([(ring, depth + 1), (other, depth + 1)]);
        }
    }
}

impl RTreeObject for Fragment {
    type Envelope = AABB<[f64; 2]>;

    fn envelope(&self) -> Self::Envelope {
        AABB::from_corners(self.bounds.min().into(), self.bounds.max().into())
    }
}

/// The part of a fragment that is inside a ring.
pub(crate) enum Overlap<'a> {
    Whole,
    /// As offsets from the site.
    Part(&'a [Point]),
}

/// A stretch of a segment, between two fractions of its length, with one density.
pub(crate) struct Stretch {
    pub start: f64,
    pub end: f64,
    pub density: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Fragments(RTree<Fragment>);

impl Fragments {
    pub fn new(fragments: Vec<Fragment>) -> Self {
        Fragments(RTree::bulk_load(fragments))
    }

    /// The fragments with their densities raised to a power. A hole's still cancels its zone's.
    pub fn powered(&self, exponent: f64) -> Vec<Fragment> {
        let raised = |f: &Fragment| Fragment {
            density: f.density.abs().powf(exponent).copysign(f.density),
            ..f.clone()
        };
        self.0.iter().map(raised).collect()
    }

    fn near(&self, a: Point, b: Point) -> impl Iterator<Item = &Fragment> {
        self.0.locate_in_envelope_intersecting(AABB::from_corners(a.into(), b.into()))
    }

    /// Visits what lies inside a ring of offsets from `site`, with the sign that it counts by.
    pub fn overlap(
        &self,
        site: Point,
        offsets: &[Point],
        mut visit: impl FnMut(&Fragment, Overlap, f64),
    ) {
        let (mut clipper, mut clipped) = (Clipper::default(), Vec::with_capacity(16));
        let mut sides = Vec::with_capacity(offsets.len());
        ring::convex_parts(offsets, |part, sign| {
            let Some(extent) = ring::bounds(part.iter().copied()) else { return };
            sides.clear();
            sides.extend(ring::sides(part).map(|[a, b]| (a, (b - a).right())));
            for fragment in self.near(site + extent.min(), site + extent.max()) {
                let (low, high) = (fragment.bounds.min() - site, fragment.bounds.max() - site);
                let (centre, half) = ((low + high) * 0.5, (high - low) * 0.5);
                // How far the box's centre is outside a side, and how far the box reaches.
                let span = |&(on, outward): &(Point, Point)| {
                    (
                        (centre - on).dot(outward),
                        half.x * outward.x.abs() + half.y * outward.y.abs(),
                    )
                };
                if sides.iter().map(span).any(|(outside, reach)| outside > reach) {
                    continue;
                }
                let mut crossing =
                    sides.iter().filter(|side| span(side).0 > -span(side).1).peekable();
                if crossing.peek().is_none() {
                    visit(fragment, Overlap::Whole, sign);
                    continue;
                }
                clipped.clear();
                clipped.extend(fragment.ring.iter().map(|&p| p - site));
                for &(on, outward) in crossing {
                    clipper.half_plane(&mut clipped, |p| (p - on).dot(outward));
                }
                if !clipped.is_empty() {
                    visit(fragment, Overlap::Part(&clipped), sign);
                }
            }
        });
    }

    /// As [`overlap`](Self::overlap), with every part as a ring of offsets.
    pub fn rings_within(
        &self,
        site: Point,
        offsets: &[Point],
        mut visit: impl FnMut(&[Point], f64),
    ) {
        let mut whole = Vec::new();
        self.overlap(site, offsets, |fragment, overlap, sign| match overlap {
            Overlap::Part(part) => visit(part, sign * fragment.density),
            Overlap::Whole => {
                whole.clear();
                whole.extend(fragment.ring.iter().map(|&p| p - site));
                visit(&whole, sign * fragment.density);
            }
        });
    }

    /// The parts of the fragments that are inside a region.
    pub fn within(&self, region: &Region) -> Vec<Fragment> {
        let (mut kept, mut crossed, bounds) = (Vec::new(), Vec::new(), region.bounds());
        for fragment in self.near(bounds.min(), bounds.max()) {
            if region.edges_near(fragment.bounds).next().is_some() {
                crossed.push(fragment.clone());
            } else if region.contains(fragment.bounds.center()) {
                kept.push(fragment.clone());
            }
        }
        let crossed = Fragments::new(crossed);
        let inside = |piece: &Vec<Point>| {
            let offsets: Vec<_> = piece.iter().map(|&p| p - piece[0]).collect();
            let mut parts = Vec::new();
            crossed.rings_within(piece[0], &offsets, |part, density| {
                parts.extend(Fragment::new(part.iter().map(|&p| p + piece[0]).collect(), density));
            });
            parts
        };
        kept.par_extend(region.convex_pieces().par_iter().flat_map_iter(inside));
        kept
    }

    /// The sum of the densities at `p`.
    pub fn density(&self, p: Point) -> f64 {
        self.near(p, p).map(|f| f.density * f64::from(ring::winding(&f.ring, p))).sum()
    }

    /// Where a segment's line crosses the rings, in order, with the jump in density at each.
    /// Crossings beyond its ends are moved to them.
    pub fn crossings(&self, from: Point, to: Point) -> Vec<(f64, f64)> {
        let step = to - from;
        let mut jumps = Vec::new();
        for fragment in self.near(from, to) {
            for [a, b] in ring::edges(&fragment.ring) {
                let (a, b) = (a - from, b - from);
                let (left_a, left_b) = (step.cross(a), step.cross(b));
                if (left_a > 0.0) != (left_b > 0.0) {
                    let t = a.lerp(b, left_a / (left_a - left_b)).dot(step) / step.norm_squared();
                    jumps.push((t.clamp(0.0, 1.0), fragment.density * (left_a - left_b).signum()));
                }
            }
        }
        jumps.sort_by(|a, b| a.0.total_cmp(&b.0));
        jumps
    }

    /// The stretches of a segment that have demand.
    pub fn profile(&self, from: Point, to: Point) -> Vec<Stretch> {
        let jumps = self.crossings(from, to);
        let noise = 1e-13 * jumps.iter().map(|jump| jump.1.abs()).fold(0.0, f64::max);
        let mut density = 0.0;
        let stretch = |pair: &[(f64, f64)]| {
            density += pair[0].1;
            let (start, end) = (pair[0].0, pair[1].0);
            (start < end && density > noise).then_some(Stretch { start, end, density })
        };
        jumps.windows(2).filter_map(stretch).collect()
    }
}
