//! The exact Voronoi diagram for Manhattan (rectilinear, L1) distance plus a price.
//!
//! Mirror a quadrant about the site so that offsets (u, v) are positive. Another site at (a, b),
//! with c = (|a| + |b| + its extra price) / 2, is cheaper where min(u, a⁺) + min(v, b⁺) > c. What
//! is left of the quadrant lies under a falling staircase of level and diagonal steps, and the cell
//! is four such staircases.
//!
//! ```text
//!   v
//!   |‾‾‾‾‾|
//!   |      \      the diagonal u + v = c, from u = c − b
//!   |       \____ the level v = c − a
//!   |            |
//!   site---------+-- u
//! ```

use geo::Rect;

use super::site_tree::{Node, PartialCell, SiteTree};
use super::{CELLS_PER_TASK, Cell, OUTSIDE};
use crate::{Metric, Point, Vector, point, ring};

/// The signs of x and y in each quadrant, counter-clockwise.
const QUADRANTS: [Point; 4] =
    [point(1.0, 1.0), point(-1.0, 1.0), point(-1.0, -1.0), point(1.0, -1.0)];

/// The relative slack in pruning, so that rounding cannot hide a site that ties.
const PRUNING_SLACK: f64 = 1e-9;

/// Lengths below this share of c count as zero. A near-tie would otherwise leave a spike no wider
/// than rounding error.
const SNAP_TOLERANCE: f64 = 1e-13;

/// An edge is rounding error if its squared length is below this share of its squared distance
/// from the site.
const MIN_SQUARED_EDGE: f64 = 1e-28;

/// The frame's margin, as a share of its size. Any will do that keeps the sites strictly inside.
const FRAME_MARGIN: f64 = 0.125;

/// The line v = level − slope·u between two values of u, where the slope is 0 or 1.
#[derive(Clone, Copy)]
struct Step {
    start: f64,
    end: f64,
    level: f64,
    slope: f64,
    /// The site across this step, and across the drop at its start.
    neighbour: u32,
}

impl Step {
    fn at(&self, u: f64) -> f64 {
        self.level - self.slope * u
    }

    fn has_area_under(&self) -> bool {
        self.at(self.start) > 0.0
    }

    fn is_in_line_with(&self, other: &Step) -> bool {
        self.neighbour == other.neighbour && self.level == other.level && self.slope == other.slope
    }
}

/// Replaces `stairs` by its lower envelope with `limit`.
fn lower_envelope(stairs: &mut Vec<Step>, limit: Step, scratch: &mut Vec<Step>) {
    scratch.clear();
    let mut push = |step: Step, start: f64, end: f64| {
        if start >= end {
            return;
        }
        match scratch.last_mut() {
            Some(last) if last.is_in_line_with(&step) => last.end = end,
            _ => scratch.push(Step { start, end, ..step }),
        }
    };
    for &step in stairs.iter() {
        // Narrow the common stretch to where the limit is the lower of the two.
        let mut from = step.start.max(limit.start);
        let mut to = step.end.min(limit.end);
        if step.slope == limit.slope {
            to = if limit.level < step.level { to } else { from };
        } else if limit.slope > step.slope {
            from = from.max(limit.level - step.level);
        } else {
            to = to.min(step.level - limit.level);
        }
        if from < to {
            push(step, step.start, from);
            push(limit, from, to);
            push(step, to, step.end);
        } else {
            push(step, step.start, step.end);
        }
    }
    std::mem::swap(stairs, scratch);
}

/// The cell of site `index`, under construction.
#[derive(Default)]
struct Staircases<'a> {
    sites: &'a [Point],
    prices: &'a [f64],
    /// Subtracted before sites are ranked along a diagonal, to keep their digits.
    centre: Point,
    index: usize,
    quadrants: [Vec<Step>; 4],
    /// Whether another site is at least as cheap everywhere, and so takes the whole cell.
    dominated: bool,
    scratch_steps: Vec<Step>,
    scratch_cell: Cell,
}

impl PartialCell for Staircases<'_> {
    /// A site that is cheaper anywhere under a staircase is cheaper at an end of one of its steps.
    fn may_be_cut_by(&self, node: &Node) -> bool {
        let site = self.sites[self.index];
        let extra_price = node.least_price - self.prices[self.index];
        let may_be_cheaper = |sign: Point, u: f64, v: f64| {
            let gap = node.gap(site, point(sign.x * u, sign.y * v));
            Metric::Manhattan.length(gap) + extra_price <= (u + v) * (1.0 + PRUNING_SLACK)
        };
        let may_be_cut = |(stairs, sign): (&Vec<Step>, Point)| {
            stairs.iter().take_while(|step| step.has_area_under()).any(|step| {
                may_be_cheaper(sign, step.start, step.at(step.start))
                    || may_be_cheaper(sign, step.end, step.at(step.end))
            })
        };
        !self.dominated && self.quadrants.iter().zip(QUADRANTS).any(may_be_cut)
    }

    fn cut_by(&mut self, other: usize) {
        let site = self.sites[self.index];
        let other_site = self.sites[other];
        let offset = other_site - site;
        let extra_price = self.prices[other] - self.prices[self.index];
        let c = 0.5 * (Metric::Manhattan.length(offset) + extra_price);
        if site == other_site || c <= 0.0 {
            self.dominated |= extra_price < 0.0 || (extra_price == 0.0 && other < self.index);
            return;
        }
        if extra_price >= c {
            // The other site is dominated, so it must not win a tie.
            return;
        }
        for (stairs, sign) in self.quadrants.iter_mut().zip(QUADRANTS) {
            // One rounded rank per site puts near-ties in an order that all cells agree on.
            let rank = |p: Point, price: f64| {
                ((p - self.centre).dot(sign) - price, p.x * sign.x, p.y * sign.y)
            };
            if rank(other_site, self.prices[other]) < rank(site, self.prices[self.index]) {
                continue;
            }
            let a = (offset.x * sign.x).max(0.0);
            let b = (offset.y * sign.y).max(0.0);
            let snapped = |length: f64| if length > SNAP_TOLERANCE * c { length } else { 0.0 };
            let start = snapped(c - b);
            let floor = snapped(c - a);
            let bend = snapped(c - floor);
            let is_above =
                |s: &Step| s.end > start && s.at(s.start) > floor && s.at(s.end) + s.end > c;
            if stairs.iter().any(is_above) {
                let neighbour = other as u32;
                let diagonal = Step { start, end: bend, level: c, slope: 1.0, neighbour };
                lower_envelope(stairs, diagonal, &mut self.scratch_steps);
                let level =
                    Step { start: bend, end: f64::INFINITY, level: floor, slope: 0.0, neighbour };
                lower_envelope(stairs, level, &mut self.scratch_steps);
            }
        }
    }
}

impl Staircases<'_> {
    /// The cell of site `index` within `bounds`. The `frame` holds those and every site.
    fn cell(&mut self, index: usize, tree: &SiteTree, frame: Rect, bounds: Rect) -> Cell {
        let site = self.sites[index];
        self.index = index;
        self.dominated = false;
        // The first quadrant faces the upper right corner.
        let corners = ring::corners(frame);
        for (stairs, corner) in self.quadrants.iter_mut().zip(corners.iter().cycle().skip(2)) {
            let end = (corner.x - site.x).abs();
            let level = (corner.y - site.y).abs();
            stairs.clear();
            stairs.push(Step { start: 0.0, end, level, slope: 0.0, neighbour: OUTSIDE });
        }
        tree.cut_by_neighbours(site, self);
        if self.dominated {
            return Cell::empty(site);
        }
        let mut edges = Vec::with_capacity(48);
        for (stairs, sign) in self.quadrants.iter().zip(QUADRANTS) {
            push_quadrant_edges(stairs, sign, &mut edges);
        }
        let mut cell = join_edges(site, &edges);
        cell.crop(&ring::corners(bounds), &mut self.scratch_cell);
        cell
    }
}

/// A piece of a cell's outline, in offsets from the site.
#[derive(Clone, Copy)]
struct Edge {
    from: Point,
    to: Point,
    neighbour: u32,
}

/// Adds the outline of one quadrant's staircase, counter-clockwise from axis to axis.
fn push_quadrant_edges(stairs: &[Step], sign: Point, edges: &mut Vec<Edge>) {
    // There are no steps if rounding has left the site on the frame.
    let (Some(first_step), Some(last_step)) = (stairs.first(), stairs.last()) else { return };
    let first_edge = edges.len();
    let mirrored = |u: f64, v: f64| point(sign.x * u, sign.y * v);
    let mut from = mirrored(0.0, first_step.at(0.0));
    let mut line_to = |to: Point, neighbour: u32| {
        edges.push(Edge { from, to, neighbour });
        from = to;
    };
    // The last drop, down to the u axis.
    let mut drop_at = last_step.end;
    let mut across_drop = OUTSIDE;
    for step in stairs {
        if !step.has_area_under() {
            drop_at = step.start;
            across_drop = step.neighbour;
            break;
        }
        line_to(mirrored(step.start, step.at(step.start)), step.neighbour);
        line_to(mirrored(step.end, step.at(step.end)), step.neighbour);
    }
    line_to(mirrored(drop_at, 0.0), across_drop);
    // From the v axis to the u axis is clockwise in the first and third quadrants.
    if sign.x * sign.y > 0.0 {
        edges[first_edge..].reverse();
        for edge in &mut edges[first_edge..] {
            std::mem::swap(&mut edge.from, &mut edge.to);
        }
    }
}

/// The cell with these edges, without those that have no length or only prolong the one before.
fn join_edges(site: Point, edges: &[Edge]) -> Cell {
    let mut cell = Cell { site, offsets: Vec::with_capacity(24), across: Vec::with_capacity(24) };
    for (edge, next) in edges.iter().zip(edges.iter().cycle().skip(1)) {
        // A tie leaves two quadrants ending at different places on the axis between them.
        let nearer = if edge.to.norm_squared() < next.from.norm_squared() { edge } else { next };
        let link = Edge { from: edge.to, to: next.from, neighbour: nearer.neighbour };
        for Edge { from, to, neighbour } in [*edge, link] {
            let prolongs = cell.across.last() == Some(&neighbour)
                && cell.offsets.last().is_some_and(|&p| (from - p).cross(to - from) == 0.0);
            if (to - from).norm_squared() > MIN_SQUARED_EDGE * to.norm_squared() && !prolongs {
                cell.offsets.push(from);
                cell.across.push(neighbour);
            }
        }
    }
    cell
}

pub(super) fn cells(sites: &[Point], prices: &[f64], bounds: Rect) -> Vec<Cell> {
    let frame = super::frame(sites, bounds, FRAME_MARGIN);
    let tree = SiteTree::new(sites, prices);
    // These cells take longer than convex ones, so fewer fill a task.
    tree.build_cells(
        CELLS_PER_TASK / 4,
        || Staircases { sites, prices, centre: bounds.center(), ..Staircases::default() },
        |staircases, index| staircases.cell(index, &tree, frame, bounds),
    )
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn the_lower_envelope_is_the_pointwise_minimum() {
        let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        let height = |steps: &[Step], u: f64| {
            let over = steps.iter().filter(|step| (step.start..step.end).contains(&u));
            over.map(|step| step.at(u)).fold(f64::INFINITY, f64::min)
        };
        let mut all = vec![Step { start: 0.0, end: 1.0, level: 2.0, slope: 0.0, neighbour: 0 }];
        let mut stairs = all.clone();
        for neighbour in 1..40 {
            let start = rng.random();
            let level = rng.random_range(1.0..2.0);
            let slope = f64::from(neighbour % 2);
            let limit = Step { start, end: start + 0.2, level, slope, neighbour };
            all.push(limit);
            lower_envelope(&mut stairs, limit, &mut Vec::new());
            assert!(stairs.windows(2).all(|pair| pair[0].end == pair[1].start));
            for _ in 0..50 {
                let u = rng.random();
                assert_eq!(height(&stairs, u), height(&all, u));
            }
        }
    }
}
