//! The additively weighted Voronoi diagram (Apollonius diagram): Euclidean distance plus a price.
//!
//! A cell is star-shaped about its site. In the direction u, the bisector with another site, or a
//! side of the frame, is at the radius r with 1/r = a·u + b: the polar equation of a conic. The
//! outline is the nearest conic in each direction, which is the upper envelope of these sinusoids.

use geo::Rect;

use super::site_tree::{Node, PartialCell, SiteTree};
use super::{CELLS_PER_TASK, Cell, OUTSIDE};
use crate::{Point, Vector, point, ring};

/// The most pairs of edges along one border, which bounds the work when the tolerance is 0.
const MAX_PIECES: f64 = 2000.0;

/// A bisector is taken to be a ray when the extra price is within this share of the distance. Its
/// polar equation would be all rounding, and it encloses about a millionth of a turn.
const RAY: f64 = 1e-12;

/// The pseudo-angle of a whole turn.
const FULL_TURN: f64 = 4.0;

/// The curve 1/r = a·u + b: a branch of a hyperbola, or a line if b is 0.
#[derive(Clone, Copy)]
struct Conic {
    a: Point,
    b: f64,
    /// The site across it, or [`OUTSIDE`].
    neighbour: u32,
}

/// A direction from the site.
#[derive(Clone, Copy)]
struct Direction {
    unit: Point,
    /// Rises with the angle from 0 to [`FULL_TURN`], and needs no trigonometry.
    pseudo_angle: f64,
}

/// A part of the outline, which runs counter-clockwise up to the start of the next.
#[derive(Clone, Copy)]
struct Arc {
    start: Direction,
    conic: Conic,
}

impl Arc {
    /// Whether `new` is nearer anywhere up to `end`. Most conics are not, and this needs no roots.
    #[inline]
    fn is_cut_by(&self, new: Conic, end: Direction) -> bool {
        // It is nearer where axis·u > level, and axis·u is greatest along the axis.
        let axis = new.a - self.conic.a;
        let level = self.conic.b - new.b;
        let after_start = self.start.unit.cross(axis) >= 0.0;
        let before_end = axis.cross(end.unit) >= 0.0;
        let spans_axis = if end.pseudo_angle - self.start.pseudo_angle < 0.5 * FULL_TURN {
            after_start & before_end
        } else {
            after_start | before_end
        };
        (axis.dot(self.start.unit) > level)
            | (axis.dot(end.unit) > level)
            | (spans_axis & (axis.norm_squared() > level * level))
    }

    /// Where it starts, as an offset from the site.
    fn vertex(&self) -> Point {
        self.start.unit / (self.conic.a.dot(self.start.unit) + self.conic.b)
    }
}

/// The outline of the cell of site `index`, under construction.
#[derive(Default)]
struct Envelope<'a> {
    sites: &'a [Point],
    prices: &'a [f64],
    index: usize,
    /// The unit vector that pseudo-angles are counted from.
    reference: Point,
    /// Empty if another site is cheaper everywhere.
    arcs: Vec<Arc>,
    scratch: Vec<Arc>,
    /// The largest radius, which is always at the end of an arc.
    max_radius: f64,
}

impl PartialCell for Envelope<'_> {
    /// A bisector comes no nearer than half of the sites' distance plus the extra price.
    fn may_be_cut_by(&self, node: &Node) -> bool {
        let distance = node.gap(self.sites[self.index], Point::zero()).norm();
        let extra_price = node.least_price - self.prices[self.index];
        !self.arcs.is_empty() && distance + extra_price < 2.0 * self.max_radius
    }

    fn cut_by(&mut self, other: usize) {
        let towards = self.sites[other] - self.sites[self.index];
        let extra_price = self.prices[other] - self.prices[self.index];
        let distance = towards.norm();
        let decisive_price = distance * (1.0 - RAY);
        if extra_price <= -decisive_price && (extra_price < 0.0 || other < self.index) {
            // The other site is cheaper even at this one, and so everywhere.
            self.arcs.clear();
            return;
        }
        if extra_price >= decisive_price || distance + extra_price >= 2.0 * self.max_radius {
            return;
        }
        let scale = 2.0 / ((distance - extra_price) * (distance + extra_price));
        let bisector =
            Conic { a: towards * scale, b: -extra_price * scale, neighbour: other as u32 };
        let last_end = Direction { unit: self.reference, pseudo_angle: FULL_TURN };
        let ends = self.arcs.iter().skip(1).map(|arc| arc.start).chain([last_end]);
        if self.arcs.iter().zip(ends).any(|(arc, end)| arc.is_cut_by(bisector, end)) {
            self.insert(bisector);
        }
    }
}

impl Envelope<'_> {
    fn direction(&self, unit: Point) -> Direction {
        let cos = self.reference.dot(unit);
        let sin = self.reference.cross(unit);
        let unsigned = 1.0 - cos / (cos.abs() + sin.abs());
        Direction { unit, pseudo_angle: if sin >= 0.0 { unsigned } else { FULL_TURN - unsigned } }
    }

    /// Makes `new` the outline wherever it is nearer.
    fn insert(&mut self, new: Conic) {
        let mut merged = std::mem::take(&mut self.scratch);
        merged.clear();
        for (k, arc) in self.arcs.iter().enumerate() {
            let mut start_arc = |start: Direction, new_is_nearer: bool| {
                let conic = if new_is_nearer { new } else { arc.conic };
                let continues = merged.last().is_some_and(|last| {
                    last.conic.neighbour == conic.neighbour && last.conic.a == conic.a
                });
                if !continues {
                    merged.push(Arc { start, conic });
                }
            };
            // The new conic is nearer within the angle of this cosine on either side of the axis.
            let axis = new.a - arc.conic.a;
            let length = axis.norm();
            let cos = (arc.conic.b - new.b) / length;
            if cos.abs() >= 1.0 || cos.is_nan() {
                start_arc(arc.start, cos <= -1.0);
                continue;
            }
            let along = axis * (cos / length);
            let aside = axis.right() * ((1.0 - cos * cos).sqrt() / length);
            let enter = self.direction(along + aside);
            let leave = self.direction(along - aside);
            let wraps = enter.pseudo_angle > leave.pseudo_angle
                || (enter.pseudo_angle == leave.pseudo_angle && cos < 0.0);
            let (first, second) = if wraps { (leave, enter) } else { (enter, leave) };
            let between = first.pseudo_angle..second.pseudo_angle;
            let start = arc.start.pseudo_angle;
            let end = self.arcs.get(k + 1).map_or(FULL_TURN, |next| next.start.pseudo_angle);
            start_arc(arc.start, wraps != between.contains(&start));
            for (crossing, new_is_nearer) in [(first, !wraps), (second, wraps)] {
                let on_arc = start < crossing.pseudo_angle && crossing.pseudo_angle < end;
                if on_arc && !between.is_empty() {
                    start_arc(crossing, new_is_nearer);
                }
            }
        }
        self.scratch = std::mem::replace(&mut self.arcs, merged);
        self.update_max_radius();
    }

    fn update_max_radius(&mut self) {
        self.max_radius =
            self.arcs.iter().map(|arc| arc.vertex().norm_squared()).fold(0.0, f64::max).sqrt();
    }

    /// Starts the cell of site `index` as the whole frame.
    fn reset(&mut self, index: usize, frame: Rect) {
        let corners = ring::corners(frame).map(|corner| corner - self.sites[index]);
        self.index = index;
        self.reference = corners[0] / corners[0].norm();
        self.arcs.clear();
        for (k, &corner) in corners.iter().enumerate() {
            let outward = (corners[(k + 1) % 4] - corner).right();
            let start = if k == 0 {
                Direction { unit: self.reference, pseudo_angle: 0.0 }
            } else {
                self.direction(corner / corner.norm())
            };
            let side = Conic { a: outward / outward.dot(corner), b: 0.0, neighbour: OUTSIDE };
            self.arcs.push(Arc { start, conic: side });
        }
        self.update_max_radius();
    }

    fn cell(&mut self, index: usize, tree: &SiteTree, frame: Rect, tolerance: f64) -> Cell {
        let site = self.sites[index];
        self.reset(index, frame);
        tree.cut_by_neighbours(site, self);
        // The reference direction is no vertex if one conic runs across it.
        if let [first, .., last] = self.arcs[..]
            && first.conic.a == last.conic.a
        {
            self.arcs.remove(0);
        }
        let mut cell = Cell::empty(site);
        for (arc, next) in self.arcs.iter().zip(self.arcs.iter().cycle().skip(1)) {
            cell.offsets.push(arc.vertex());
            let neighbour = arc.conic.neighbour as usize;
            if let Some(&other) = self.sites.get(neighbour) {
                let extra_price = self.prices[neighbour] - self.prices[index];
                let ends = [arc.vertex(), next.vertex()];
                flatten_hyperbola(other - site, extra_price, ends, tolerance, &mut cell.offsets);
            }
            cell.across.resize(cell.offsets.len(), arc.conic.neighbour);
        }
        cell.merge_close_vertices();
        cell
    }
}

/// Adds the vertices between two `ends` of the bisector with the site at the offset `towards`.
///
/// At parameter τ the curve is A·cosh τ along the line of the sites and B·sinh τ across it. Each
/// piece, of length 2h in τ, is two edges. Their joint is drawn towards the centre by h / sinh h,
/// so that they enclose just what the curve does.
fn flatten_hyperbola(
    towards: Point,
    extra_price: f64,
    ends: [Point; 2],
    tolerance: f64,
    out: &mut Vec<Point>,
) {
    let distance = towards.norm();
    let semi_minor = 0.5 * ((distance - extra_price) * (distance + extra_price)).sqrt();
    let along = towards * (0.5 * extra_price / distance);
    let across = point(-towards.y, towards.x) * (semi_minor / distance);
    let [first, last] = ends.map(|end| (towards.cross(end) / (distance * semi_minor)).asinh());
    if extra_price == 0.0 || last <= first {
        return;
    }
    // A joint strays by about A·h²/6, where A is half the extra price.
    let steps_per_unit = (extra_price.abs() / (12.0 * tolerance * distance)).sqrt();
    let pieces = (0.5 * (last - first) * steps_per_unit).ceil().min(MAX_PIECES);
    let step = 0.5 * (last - first) / pieces;
    let growth = step.exp();
    let joint_scale = step / step.sinh();
    let mut exp_tau = first.exp();
    for k in 1..2 * pieces as usize {
        exp_tau *= growth;
        let on_curve =
            (along * (exp_tau + exp_tau.recip()) + across * (exp_tau - exp_tau.recip())) * 0.5;
        out.push(towards * 0.5 + if k % 2 == 1 { on_curve * joint_scale } else { on_curve });
    }
}

/// The cells within `frame`, which must hold every site strictly inside.
pub(super) fn cells(sites: &[Point], prices: &[f64], frame: Rect, tolerance: f64) -> Vec<Cell> {
    let tree = SiteTree::new(sites, prices);
    // These cells take longer than convex ones, so fewer fill a task.
    tree.build_cells(
        CELLS_PER_TASK / 8,
        || Envelope { sites, prices, ..Envelope::default() },
        |envelope, index| envelope.cell(index, &tree, frame, tolerance),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flattened_hyperbola_encloses_the_area_of_the_curve() {
        // Foci 10 apart and a price of 6 give the semi-axes A = 3 and B = 4.
        let at = |tau: f64| point(5.0 + 3.0 * tau.cosh(), 4.0 * tau.sinh());
        for tolerance in [1e-1, 1e-3, 1e-6] {
            let mut sector = vec![point(5.0, 0.0), at(-0.5)];
            flatten_hyperbola(point(10.0, 0.0), 6.0, [at(-0.5), at(1.5)], tolerance, &mut sector);
            sector.push(at(1.5));
            // A hyperbolic sector has the area A·B·Δτ / 2.
            assert!((ring::area(&sector) - 12.0).abs() < 1e-10, "{tolerance}");
        }
    }
}
