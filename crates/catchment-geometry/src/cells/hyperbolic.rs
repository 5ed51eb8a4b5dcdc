//! Additively weighted cells: Euclidean distance plus a price.
//!
//! A cell is star-shaped about its site. In the direction u, a rival or a side of the frame stops it
//! at the radius r with 1/r = a·u + b. So the outline is the upper envelope of these sinusoids.

use geo::Rect;

use super::site_tree::{Contest, Group, SiteTree};
use super::{CELLS_PER_TASK, Cell, OUTSIDE};
use crate::{Point, Vector, point, ring};

/// The most pairs of edges along one border.
const MAX_PIECES: f64 = 2000.0;

#[derive(Clone, Copy)]
struct Wall {
    a: Point,
    b: f64,
    rival: u32,
}

/// A unit vector, with a number that rises from 0 to 4 as it turns once from the first corner.
#[derive(Clone, Copy)]
struct Heading {
    unit: Point,
    turn: f64,
}

/// A wall, from this heading up to the next arc's.
#[derive(Clone, Copy)]
struct Arc {
    start: Heading,
    wall: Wall,
}

impl Arc {
    /// Whether another wall is nearer anywhere up to `end`. Most are not, and this needs no roots.
    #[inline]
    fn yields_to(&self, new: Wall, end: Heading) -> bool {
        let (lead, lag) = (new.a - self.wall.a, self.wall.b - new.b);
        let (after_start, before_end) =
            (self.start.unit.cross(lead) >= 0.0, lead.cross(end.unit) >= 0.0);
        let peaks_inside = if end.turn - self.start.turn < 2.0 {
            after_start & before_end
        } else {
            after_start | before_end
        };
        (lead.dot(self.start.unit) > lag)
            | (lead.dot(end.unit) > lag)
            | (peaks_inside & (lead.norm_squared() > lag * lag))
    }

    fn vertex(&self) -> Point {
        self.start.unit / (self.wall.a.dot(self.start.unit) + self.wall.b)
    }
}

#[derive(Default)]
struct Star<'a> {
    sites: &'a [Point],
    prices: &'a [f64],
    index: usize,
    /// The heading that turns are counted from.
    north: Point,
    /// Empty if the site is priced out.
    arcs: Vec<Arc>,
    spare: Vec<Arc>,
    /// The largest radius, which is always at the end of an arc.
    reach: f64,
}

impl Contest for Star<'_> {
    fn threatened_by(&self, group: &Group) -> bool {
        let gap = group.gap(self.sites[self.index], Point::zero()).norm();
        !self.arcs.is_empty() && gap + (group.price - self.prices[self.index]) < 2.0 * self.reach
    }

    fn concede(&mut self, rival: usize) {
        let (towards, extra) = (
            self.sites[rival] - self.sites[self.index],
            self.prices[rival] - self.prices[self.index],
        );
        let apart = towards.norm();
        if extra <= -apart && (extra < 0.0 || rival < self.index) {
            return self.arcs.clear();
        } else if extra >= apart || apart + extra >= 2.0 * self.reach {
            return;
        }
        let scale = 2.0 / ((apart - extra) * (apart + extra));
        let wall = Wall { a: towards * scale, b: -extra * scale, rival: rival as u32 };
        let ends = self
            .arcs
            .iter()
            .skip(1)
            .map(|arc| arc.start)
            .chain([Heading { unit: self.north, turn: 4.0 }]);
        if self.arcs.iter().zip(ends).any(|(arc, end)| arc.yields_to(wall, end)) {
            self.raise(wall);
        }
    }
}

impl Star<'_> {
    fn heading(&self, unit: Point) -> Heading {
        let (along, aside) = (self.north.dot(unit), self.north.cross(unit));
        let fall = 1.0 - along / (along.abs() + aside.abs());
        Heading { unit, turn: if aside >= 0.0 { fall } else { 4.0 - fall } }
    }

    fn raise(&mut self, new: Wall) {
        let mut next = std::mem::take(&mut self.spare);
        next.clear();
        let mut push = |start: Heading, wall: Wall| {
            if next
                .last()
                .is_none_or(|last: &Arc| last.wall.rival != wall.rival || last.wall.a != wall.a)
            {
                next.push(Arc { start, wall });
            }
        };
        for (k, arc) in self.arcs.iter().enumerate() {
            let (lead, end) =
                (new.a - arc.wall.a, self.arcs.get(k + 1).map_or(4.0, |after| after.start.turn));
            let mut take =
                |start: Heading, wins: bool| push(start, if wins { new } else { arc.wall });
            let (length, cos) = (lead.norm(), (arc.wall.b - new.b) / lead.norm());
            if cos.abs() >= 1.0 || cos.is_nan() {
                take(arc.start, cos <= -1.0);
                continue;
            }
            // The new wall is nearer between these two headings.
            let (middle, aside) =
                (lead * (cos / length), lead.right() * ((1.0 - cos * cos).sqrt() / length));
            let (enter, leave) = (self.heading(middle + aside), self.heading(middle - aside));
            let wraps = enter.turn > leave.turn || (enter.turn == leave.turn && cos < 0.0);
            let (first, second) = if wraps { (leave, enter) } else { (enter, leave) };
            take(arc.start, wraps != (first.turn..second.turn).contains(&arc.start.turn));
            for (change, wins) in [(first, !wraps), (second, wraps)] {
                if arc.start.turn < change.turn && change.turn < end && first.turn < second.turn {
                    take(change, wins);
                }
            }
        }
        self.spare = std::mem::replace(&mut self.arcs, next);
        self.measure();
    }

    fn measure(&mut self) {
        self.reach =
            self.arcs.iter().map(|arc| arc.vertex().norm_squared()).fold(0.0, f64::max).sqrt();
    }

    fn cell(&mut self, index: usize, tree: &SiteTree, frame: Rect, tolerance: f64) -> Cell {
        let site = self.sites[index];
        let corners = ring::corners(frame).map(|corner| corner - site);
        (self.index, self.north) = (index, corners[0] / corners[0].norm());
        self.arcs.clear();
        for (k, &corner) in corners.iter().enumerate() {
            let outward = (corners[(k + 1) % 4] - corner).right();
            let start = if k == 0 {
                Heading { unit: self.north, turn: 0.0 }
            } else {
                self.heading(corner / corner.norm())
            };
            self.arcs.push(Arc {
                start,
                wall: Wall { a: outward / outward.dot(corner), b: 0.0, rival: OUTSIDE },
            });
        }
        self.measure();
        tree.contest(site, self);
        // The first heading is no vertex if one wall runs across it.
        if let [first, .., last] = self.arcs[..]
            && first.wall.a == last.wall.a
        {
            self.arcs.remove(0);
        }
        let mut cell = Cell::empty(site);
        for (arc, after) in self.arcs.iter().zip(self.arcs.iter().cycle().skip(1)) {
            cell.offsets.push(arc.vertex());
            if let Some(&other) = self.sites.get(arc.wall.rival as usize) {
                let extra = self.prices[arc.wall.rival as usize] - self.prices[index];
                trace(
                    other - site,
                    extra,
                    [arc.vertex(), after.vertex()],
                    tolerance,
                    &mut cell.offsets,
                );
            }
            cell.across.resize(cell.offsets.len(), arc.wall.rival);
        }
        cell.weld();
        cell
    }
}

/// Adds the vertices between two ends of the border with a rival.
///
/// At parameter τ it is A·cosh τ along the line of the sites and B·sinh τ across it. Each piece is two
/// edges, whose joint is drawn in by h / sinh h so that they enclose just what the curve does.
fn trace(towards: Point, extra: f64, ends: [Point; 2], tolerance: f64, out: &mut Vec<Point>) {
    let apart = towards.norm();
    let (along, half_width) =
        (towards * (0.5 * extra / apart), 0.5 * ((apart - extra) * (apart + extra)).sqrt());
    let across = point(-towards.y, towards.x) * (half_width / apart);
    let [first, last] = ends.map(|end| (towards.cross(end) / (apart * half_width)).asinh());
    let pieces = (0.5 * (last - first) * (extra.abs() / (12.0 * tolerance * apart)).sqrt())
        .ceil()
        .min(MAX_PIECES);
    if extra == 0.0 || last <= first {
        return;
    }
    let step = 0.5 * (last - first) / pieces;
    let (growth, drawn_in, mut power) = (step.exp(), step / step.sinh(), first.exp());
    for k in 1..2 * pieces as usize {
        power *= growth;
        let place = (along * (power + power.recip()) + across * (power - power.recip())) * 0.5;
        out.push(towards * 0.5 + if k % 2 == 1 { place * drawn_in } else { place });
    }
}

/// The frame must hold every site strictly inside.
pub(super) fn cells(sites: &[Point], prices: &[f64], frame: Rect, tolerance: f64) -> Vec<Cell> {
    let tree = SiteTree::new(sites, prices);
    let start = || Star { sites, prices, ..Star::default() };
    tree.map(CELLS_PER_TASK / 8, start, |star, index| star.cell(index, &tree, frame, tolerance))
}
