//! Small rings in a spatial index, so that a cell clips only those that its border crosses.

use catchment_geometry::ring::{self, Clipper};
use catchment_geometry::{Metric, Point, Rect, Region, Vector, point};
use rayon::prelude::*;
use rstar::{AABB, RTree, RTreeObject};
use serde::{Deserialize, Serialize};

use crate::integral::CANCELLATION;
use crate::moments::Moments;
use crate::{Integral, quadrature, uniform};

/// Rings with more vertices than this are cut in two.
const MAX_VERTICES: usize = 40;

/// The most times that a ring is cut, since a cut may not part vertices that nearly coincide.
const MAX_DEPTH: usize = 32;

/// How far across a ring it is cut: off centre, so that borders between symmetric sites do not run
/// along the cut.
const CUT_AT: f64 = 0.487_123_9;

/// A ring that covers less than this share of its box encloses only rounding error.
const MIN_AREA: f64 = 1e-14;

/// A total is put down to rounding if holes cancel all but this share of the amounts in it.
const MIN_NET_DEMAND: f64 = 1e-12;

/// A ring with a density. It is clockwise if it is a hole.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(try_from = "StoredFragment")]
pub(crate) struct Fragment {
    pub ring: Vec<Point>,
    pub density: f64,
    /// The index of the zone that it is part of, or 0 for other demand.
    pub zone: usize,
    #[serde(skip_serializing)]
    pub bounds: Rect,
    /// Before they are multiplied by `density`, and from the lower left of `bounds`.
    #[serde(skip_serializing)]
    pub moments: Moments,
}

#[derive(Deserialize)]
struct StoredFragment {
    ring: Vec<Point>,
    density: f64,
    #[serde(default)]
    zone: usize,
}

impl TryFrom<StoredFragment> for Fragment {
    type Error = &'static str;

    fn try_from(stored: StoredFragment) -> Result<Self, Self::Error> {
        let fragment =
            Fragment::new(stored.ring, stored.density).ok_or("a ring encloses no area")?;
        Ok(Fragment { zone: stored.zone, ..fragment })
    }
}

impl Fragment {
    /// `None` if the ring encloses nothing.
    pub fn new(ring: Vec<Point>, density: f64) -> Option<Self> {
        let bounds = ring::bounds(ring.iter().copied())?;
        let local: Vec<_> = ring.iter().map(|&p| p - bounds.min()).collect();
        let moments = Moments::of(uniform::integrate(&local, Metric::Squared));
        let encloses = moments.demand.abs() > MIN_AREA * bounds.width() * bounds.height();
        if encloses { Some(Fragment { ring, density, zone: 0, bounds, moments }) } else { None }
    }

    /// The integral from `site` over all of it, at a density of 1. `offsets` is room to work in.
    #[inline]
    pub fn integrate(&self, site: Point, metric: Metric, offsets: &mut Vec<Point>) -> Integral {
        let (low, high) = (self.bounds.min() - site, self.bounds.max() - site);
        self.moments.integral(low, high, metric).unwrap_or_else(|| {
            offsets.clear();
            offsets.extend(self.ring.iter().map(|&p| p - site));
            uniform::integrate(offsets, metric)
        })
    }

    /// Adds this ring to `out`, cut into fragments of few vertices.
    pub fn split_ring(ring: Vec<Point>, density: f64, out: &mut Vec<Fragment>) {
        let mut clipper = Clipper::default();
        let mut pending = vec![(ring, 0)];
        while let Some((mut ring, depth)) = pending.pop() {
            let large = ring.len() > MAX_VERTICES && depth < MAX_DEPTH;
            let Some(bounds) = ring::bounds(ring.iter().copied()).filter(|_| large) else {
                out.extend(Fragment::new(ring, density));
                continue;
            };
            let cut = bounds.min().lerp(bounds.max(), CUT_AT);
            let axis =
                if bounds.width() > bounds.height() { point(1.0, 0.0) } else { point(0.0, 1.0) };
            let mut other = ring.clone();
            clipper.half_plane(&mut ring, |p| (p - cut).dot(axis));
            clipper.half_plane(&mut other, |p| (cut - p).dot(axis));
            pending.extend([(ring, depth + 1), (other, depth + 1)]);
        }
    }
}

/// The demand in these fragments.
pub(crate) fn total<'a>(fragments: impl IntoIterator<Item = &'a Fragment> + Clone) -> f64 {
    let amounts = || fragments.clone().into_iter().map(|f| f.density * f.moments.demand);
    let sum: f64 = amounts().sum();
    if sum > MIN_NET_DEMAND * amounts().map(f64::abs).sum::<f64>() { sum } else { 0.0 }
}

impl RTreeObject for Fragment {
    type Envelope = AABB<[f64; 2]>;

    fn envelope(&self) -> Self::Envelope {
        AABB::from_corners(self.bounds.min().into(), self.bounds.max().into())
    }
}

/// The part of a fragment that is inside a ring.
enum Overlap<'a> {
    Whole,
    /// As offsets from the site.
    Part(&'a [Point]),
}

/// The inner side of one edge of a convex ring.
struct HalfPlane {
    on_edge: Point,
    outward: Point,
}

impl HalfPlane {
    /// How far outside `p` is, times the length of the edge.
    #[inline]
    fn excess(&self, p: Point) -> f64 {
        (p - self.on_edge).dot(self.outward)
    }

    /// How much the excess varies either way from the centre of a box.
    #[inline]
    fn variation(&self, half_size: Point) -> f64 {
        half_size.x * self.outward.x.abs() + half_size.y * self.outward.y.abs()
    }
}

/// Where a segment crosses the edge of a fragment.
pub(crate) struct Crossing {
    /// The fraction of the way along the segment.
    pub at: f64,
    /// The change in density.
    jump: f64,
}

/// A stretch of a segment, between two fractions of its length, with one density.
pub(crate) struct Stretch {
    pub start: f64,
    pub end: f64,
    pub density: f64,
}

/// A piecewise constant density, as the sum of its fragments' own.
///
/// It is serialised with its tree, whose order is that of every sum over it.
#[derive(Clone, Debug, Deserialize, Serialize)]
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

    pub fn iter(&self) -> impl Iterator<Item = &Fragment> {
        self.0.iter()
    }

    fn near(&self, a: Point, b: Point) -> impl Iterator<Item = &Fragment> {
        self.0.locate_in_envelope_intersecting(AABB::from_corners(a.into(), b.into()))
    }

    /// Visits what lies inside a ring of offsets from `site`, with the sign that it counts by.
    fn overlap(
        &self,
        site: Point,
        offsets: &[Point],
        mut visit: impl FnMut(&Fragment, Overlap, f64),
    ) {
        let mut clipper = Clipper::default();
        let mut clipped = Vec::with_capacity(16);
        let mut sides = Vec::with_capacity(offsets.len());
        ring::convex_parts(offsets, |part, sign| {
            let Some(extent) = ring::bounds(part.iter().copied()) else { return };
            sides.clear();
            sides.extend(
                ring::sides(part).map(|[a, b]| HalfPlane { on_edge: a, outward: (b - a).right() }),
            );
            for fragment in self.near(site + extent.min(), site + extent.max()) {
                let low = fragment.bounds.min() - site;
                let high = fragment.bounds.max() - site;
                let centre = (low + high) * 0.5;
                let half_size = (high - low) * 0.5;
                if sides.iter().any(|side| side.excess(centre) > side.variation(half_size)) {
                    continue;
                }
                let cuts_box = |side: &&HalfPlane| side.excess(centre) > -side.variation(half_size);
                let mut crossing = sides.iter().filter(cuts_box).peekable();
                if crossing.peek().is_none() {
                    visit(fragment, Overlap::Whole, sign);
                    continue;
                }
                clipped.clear();
                clipped.extend(fragment.ring.iter().map(|&p| p - site));
                for side in crossing {
                    clipper.half_plane(&mut clipped, |p| side.excess(p));
                }
                if !clipped.is_empty() {
                    visit(fragment, Overlap::Part(&clipped), sign);
                }
            }
        });
    }

    /// As [`overlap`](Self::overlap), with every part as a ring of offsets and its signed density.
    pub fn rings_within(&self, site: Point, offsets: &[Point], visit: impl FnMut(&[Point], f64)) {
        self.unsettled_rings_within(site, offsets, |_, _| false, visit);
    }

    /// As [`rings_within`](Self::rings_within). Each fragment that is wholly inside first goes to
    /// `settle`, with its signed density, and is not visited if that returns true.
    pub fn unsettled_rings_within(
        &self,
        site: Point,
        offsets: &[Point],
        mut settle: impl FnMut(&Fragment, f64) -> bool,
        mut visit: impl FnMut(&[Point], f64),
    ) {
        let mut whole = Vec::new();
        self.overlap(site, offsets, |fragment, overlap, sign| match overlap {
            Overlap::Part(part) => visit(part, sign * fragment.density),
            Overlap::Whole if settle(fragment, sign * fragment.density) => {}
            Overlap::Whole => {
                whole.clear();
                whole.extend(fragment.ring.iter().map(|&p| p - site));
                visit(&whole, sign * fragment.density);
            }
        });
    }

    /// The integral from `site` over a ring of offsets from it.
    pub fn integrate(&self, site: Point, offsets: &[Point], metric: Metric) -> Integral {
        let mut sum = Integral::default();
        let mut magnitude = 0.0;
        let mut whole = Vec::new();
        self.overlap(site, offsets, |fragment, overlap, sign| {
            let part = match overlap {
                Overlap::Part(part) => uniform::integrate(part, metric),
                Overlap::Whole => fragment.integrate(site, metric, &mut whole),
            };
            sum += part * (sign * fragment.density);
            magnitude += (fragment.moments.demand * fragment.density).abs();
        });
        sum.unless_noise(magnitude)
    }

    /// The parts of the fragments that are inside a region.
    pub fn within(&self, region: &Region) -> Vec<Fragment> {
        let bounds = region.bounds();
        let mut kept = Vec::new();
        let mut crossed = Vec::new();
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
            crossed.overlap(piece[0], &offsets, |whole, overlap, sign| {
                let ring = match overlap {
                    Overlap::Part(part) => part.iter().map(|&p| p + piece[0]).collect(),
                    Overlap::Whole => whole.ring.clone(),
                };
                let part = Fragment::new(ring, sign * whole.density);
                parts.extend(part.map(|part| Fragment { zone: whole.zone, ..part }));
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

    /// How many rings hold `p`, less the holes that do.
    pub fn winding(&self, p: Point) -> i32 {
        self.near(p, p).map(|f| f.density.signum() as i32 * ring::winding(&f.ring, p)).sum()
    }

    /// Where a segment's line crosses the rings, in order. Crossings beyond its ends are moved to
    /// them.
    pub fn crossings(&self, from: Point, to: Point) -> Vec<Crossing> {
        let step = to - from;
        let mut crossings = Vec::new();
        for fragment in self.near(from, to) {
            for [a, b] in ring::edges(&fragment.ring) {
                let [a, b] = [a - from, b - from];
                let left_a = step.cross(a);
                let left_b = step.cross(b);
                if (left_a > 0.0) != (left_b > 0.0) {
                    let t = a.lerp(b, left_a / (left_a - left_b)).dot(step) / step.norm_squared();
                    let jump = fragment.density * (left_a - left_b).signum();
                    crossings.push(Crossing { at: t.clamp(0.0, 1.0), jump });
                }
            }
        }
        crossings.sort_by(|a, b| a.at.total_cmp(&b.at));
        crossings
    }

    /// The stretches of a segment that have demand.
    pub fn profile(&self, from: Point, to: Point) -> Vec<Stretch> {
        let crossings = self.crossings(from, to);
        let noise = CANCELLATION * crossings.iter().map(|c| c.jump.abs()).fold(0.0, f64::max);
        let mut stretches = Vec::new();
        let mut density = 0.0;
        for pair in crossings.windows(2) {
            density += pair[0].jump;
            if pair[0].at < pair[1].at && density > noise {
                stretches.push(Stretch { start: pair[0].at, end: pair[1].at, density });
            }
        }
        stretches
    }

    /// The quadrature rule along a segment, as for [`Field::along`](crate::Field::along).
    pub fn along(&self, from: Point, to: Point, visit: &mut dyn FnMut(f64, f64)) {
        for Stretch { start, end, density } in self.profile(from, to) {
            quadrature::uniform_stretch(start, end, density * (to - from).norm(), visit);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_split_ring_keeps_its_area_and_its_density() {
        let spoke = |k: u32| {
            let (sin, cos) = (f64::from(k) * std::f64::consts::TAU / 500.0).sin_cos();
            point(cos, sin) * f64::from(3 + k % 2)
        };
        let gear: Vec<_> = (0..500).map(spoke).collect();
        let mut parts = Vec::new();
        Fragment::split_ring(gear.clone(), 2.0, &mut parts);
        assert!(parts.iter().all(|part| part.ring.len() <= MAX_VERTICES));
        assert!((total(&parts) - 2.0 * ring::area(&gear)).abs() < 1e-11);
        let fragments = Fragments::new(parts);
        for p in (0..400).map(|k| point(0.011 * f64::from(k), 0.3)) {
            assert_eq!(fragments.density(p), 2.0 * f64::from(ring::winding(&gear, p)));
        }
    }
}
