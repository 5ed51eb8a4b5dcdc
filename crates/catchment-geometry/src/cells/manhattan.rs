//! Exact Manhattan cells.
//!
//! Mirror a quadrant about the site so that offsets (u, v) are positive. A rival at (a, b), with
//! c = (|a| + |b| + its extra price) / 2, wins where min(u, a⁺) + min(v, b⁺) > c. What is left of
//! the quadrant lies under a falling staircase of level and diagonal steps, and the cell is four
//! such staircases.

use geo::Rect;

use super::site_tree::{Contest, Group, SiteTree};
use super::{CELLS_PER_TASK, Cell, OUTSIDE};
use crate::{Metric, Point, Vector, point, ring};

/// The signs of x and y in each quadrant, counter-clockwise.
const QUADRANTS: [Point; 4] =
    [point(1.0, 1.0), point(-1.0, 1.0), point(-1.0, -1.0), point(1.0, -1.0)];

/// The line v = level − slope·u between two values of u, where the slope is 0 or 1.
#[derive(Clone, Copy)]
struct Step {
    start: f64,
    end: f64,
    level: f64,
    slope: f64,
    /// The site across this step, and across the drop at its start.
    rival: u32,
}

impl Step {
    fn at(&self, u: f64) -> f64 {
        self.level - self.slope * u
    }

    /// Whether there is any area under it.
    fn is_open(&self) -> bool {
        self.at(self.start) > 0.0
    }
}

/// Replaces `stairs` by its lower envelope with `limit`.
fn lower(stairs: &mut Vec<Step>, limit: Step, spare: &mut Vec<Step>) {
    spare.clear();
    let mut push = |step: Step, start: f64, end: f64| match spare.last_mut() {
        _ if start >= end => {}
        Some(last)
            if (last.rival, last.level, last.slope) == (step.rival, step.level, step.slope) =>
        {
            last.end = end
        }
        _ => spare.push(Step { start, end, ..step }),
    };
    for &step in stairs.iter() {
        let (from, to) = (step.start.max(limit.start), step.end.min(limit.end));
        // The stretch of this step where the limit is the lower of the two.
        let (from, to) = if step.slope == limit.slope {
            (from, if limit.level < step.level { to } else { from })
        } else if limit.slope > step.slope {
            (from.max(limit.level - step.level), to)
        } else {
            (from, to.min(step.level - limit.level))
        };
        if from < to {
            push(step, step.start, from);
            push(limit, from, to);
            push(step, to, step.end);
        } else {
            push(step, step.start, step.end);
        }
    }
    std::mem::swap(stairs, spare);
}

#[derive(Default)]
struct Staircases<'a> {
    sites: &'a [Point],
    prices: &'a [f64],
    /// Subtracted before sites are ranked along a diagonal, to keep their digits.
    centre: Point,
    index: usize,
    quadrants: [Vec<Step>; 4],
    hidden: bool,
    spare_steps: Vec<Step>,
    spare_cell: Cell,
}

impl Contest for Staircases<'_> {
    fn threatened_by(&self, group: &Group) -> bool {
        let site = self.sites[self.index];
        let reached = |sign: Point, u: f64, v: f64| {
            let gap = group.gap(site, point(sign.x * u, sign.y * v));
            Metric::Manhattan.length(gap) + (group.price - self.prices[self.index])
                <= (u + v) * (1.0 + 1e-9)
        };
        let threatened = |(stairs, sign): (&Vec<Step>, Point)| {
            stairs
                .iter()
                .take_while(|s| s.is_open())
                .any(|s| reached(sign, s.start, s.at(s.start)) || reached(sign, s.end, s.at(s.end)))
        };
        !self.hidden && self.quadrants.iter().zip(QUADRANTS).any(threatened)
    }

    fn concede(&mut self, rival: usize) {
        let (site, other) = (self.sites[self.index], self.sites[rival]);
        let (offset, extra) = (other - site, self.prices[rival] - self.prices[self.index]);
        let half = 0.5 * (Metric::Manhattan.length(offset) + extra);
        if site == other || half <= 0.0 {
            self.hidden |= extra < 0.0 || (extra == 0.0 && rival < self.index);
            return;
        } else if extra >= half {
            // The rival is priced out, so it must not win a tie.
            return;
        }
        for (stairs, sign) in self.quadrants.iter_mut().zip(QUADRANTS) {
            // One rounded rank per site puts near-ties in an order that all cells agree on.
            let rank = |p: Point, price: f64| {
                ((p - self.centre).dot(sign) - price, p.x * sign.x, p.y * sign.y)
            };
            if rank(other, self.prices[rival]) < rank(site, self.prices[self.index]) {
                continue;
            }
            let (a, b) = ((offset.x * sign.x).max(0.0), (offset.y * sign.y).max(0.0));
            // A near-tie would otherwise leave a spike no wider than rounding error.
            let snapped = |length: f64| if length > 1e-13 * half { length } else { 0.0 };
            let (start, floor, rival) = (snapped(half - b), snapped(half - a), rival as u32);
            let knee = snapped(half - floor);
            if stairs
                .iter()
                .any(|s| s.end > start && s.at(s.start) > floor && s.at(s.end) + s.end > half)
            {
                let diagonal = Step { start, end: knee, level: half, slope: 1.0, rival };
                lower(stairs, diagonal, &mut self.spare_steps);
                let level =
                    Step { start: knee, end: f64::INFINITY, level: floor, slope: 0.0, rival };
                lower(stairs, level, &mut self.spare_steps);
            }
        }
    }
}

impl Staircases<'_> {
    /// The cell of site `index` within `frame`, which holds every site strictly inside.
    fn cell(&mut self, index: usize, tree: &SiteTree, frame: Rect, bounds: Rect) -> Cell {
        let site = self.sites[index];
        (self.index, self.hidden) = (index, false);
        for (stairs, corner) in
            self.quadrants.iter_mut().zip(ring::corners(frame).iter().cycle().skip(2))
        {
            let (end, level) = ((corner.x - site.x).abs(), (corner.y - site.y).abs());
            stairs.clear();
            stairs.push(Step { start: 0.0, end, level, slope: 0.0, rival: OUTSIDE });
        }
        tree.contest(site, self);
        if self.hidden {
            return Cell::empty(site);
        }
        let mut cell = self.outline(site);
        cell.crop(&ring::corners(bounds), &mut self.spare_cell);
        cell
    }

    fn outline(&self, site: Point) -> Cell {
        let mut edges: Vec<Edge> = Vec::with_capacity(48);
        for (stairs, sign) in self.quadrants.iter().zip(QUADRANTS) {
            let first = edges.len();
            let mirrored = |u: f64, v: f64| point(sign.x * u, sign.y * v);
            let mut from = mirrored(0.0, stairs[0].at(0.0));
            let mut extend = |to: Point, rival: u32| {
                edges.push(Edge { from, to, rival });
                from = to;
            };
            let mut foot = (stairs[stairs.len() - 1].end, OUTSIDE);
            for step in stairs {
                if !step.is_open() {
                    foot = (step.start, step.rival);
                    break;
                }
                extend(mirrored(step.start, step.at(step.start)), step.rival);
                extend(mirrored(step.end, step.at(step.end)), step.rival);
            }
            extend(mirrored(foot.0, 0.0), foot.1);
            if sign.x * sign.y > 0.0 {
                edges[first..].reverse();
                edges[first..].iter_mut().for_each(|e| std::mem::swap(&mut e.from, &mut e.to));
            }
        }
        let mut cell =
            Cell { site, offsets: Vec::with_capacity(24), across: Vec::with_capacity(24) };
        for (edge, next) in edges.iter().zip(edges.iter().cycle().skip(1)) {
            // A tie leaves two quadrants ending at different places on the axis between them.
            let shorter =
                if edge.to.norm_squared() < next.from.norm_squared() { edge } else { next };
            for e in [*edge, Edge { from: edge.to, to: next.from, rival: shorter.rival }] {
                let continues = cell.across.last() == Some(&e.rival)
                    && cell
                        .offsets
                        .last()
                        .is_some_and(|&p| (e.from - p).cross(e.to - e.from) == 0.0);
                if (e.to - e.from).norm_squared() > 1e-28 * e.to.norm_squared() && !continues {
                    cell.offsets.push(e.from);
                    cell.across.push(e.rival);
                }
            }
        }
        cell
    }
}

#[derive(Clone, Copy)]
struct Edge {
    from: Point,
    to: Point,
    rival: u32,
}

pub(super) fn cells(sites: &[Point], prices: &[f64], bounds: Rect) -> Vec<Cell> {
    let (frame, tree) = (super::frame(sites, bounds, 0.125), SiteTree::new(sites, prices));
    let start = || Staircases { sites, prices, centre: bounds.center(), ..Staircases::default() };
    tree.map(CELLS_PER_TASK / 4, start, |work, index| work.cell(index, &tree, frame, bounds))
}
