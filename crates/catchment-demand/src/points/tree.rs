//! A k-d tree whose nodes hold the moments of their points.

use catchment_geometry::{Point, Rect, Vector, point, ring};
use rayon::prelude::*;

use crate::integral::Moments;

const LEAF: usize = 24;
/// Below this depth nodes are halved by count, which bounds the depth on any input.
const MAX_SPATIAL_DEPTH: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub position: Point,
    pub demand: f64,
    pub source: usize,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub low: Point,
    pub high: Point,
    /// From `low`.
    pub moments: Moments,
    pub start: usize,
    pub end: usize,
    /// How many nodes on the second child is, or 0 for a leaf. The first child comes next.
    pub second: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Tree {
    pub nodes: Vec<Node>,
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub demand: Vec<f64>,
    pub source: Vec<usize>,
}

pub(super) fn moments(points: impl Iterator<Item = (Point, f64)> + Clone) -> Moments {
    let Some((first, _)) = points.clone().next() else { return Moments::default() };
    let sums = |(demand, moment): (f64, Point), (p, w): (Point, f64)| {
        (demand + w, moment + (p - first) * w)
    };
    let (demand, moment) = points.clone().fold((0.0, Point::zero()), sums);
    let mean = moment / demand;
    Moments {
        demand,
        centre: first + mean,
        scatter: points.map(|(p, w)| w * (p - first - mean).norm_squared()).sum(),
    }
}

impl Tree {
    /// `None` if there are no entries.
    pub fn new(mut entries: Vec<Entry>) -> Option<Self> {
        let extent = ring::bounds(entries.iter().map(|e| e.position))?;
        let mut nodes = Vec::new();
        grow(&mut entries, 0, extent, 0, &mut nodes);
        let column = |part: fn(&Entry) -> f64| entries.par_iter().map(part).collect();
        let (x, y, demand) =
            (column(|e| e.position.x), column(|e| e.position.y), column(|e| e.demand));
        Some(Tree { nodes, x, y, demand, source: entries.par_iter().map(|e| e.source).collect() })
    }

    #[inline]
    pub fn position(&self, index: usize) -> Point {
        point(self.x[index], self.y[index])
    }

    /// Where to divide a run of a leaf, whose points are sorted along its longer side.
    pub fn cut_within_leaf(&self, start: usize, end: usize) -> Option<usize> {
        let cuts = (start + 1..end).filter(|&i| self.position(i) != self.position(i - 1));
        cuts.min_by_key(|&cut| cut.abs_diff(start.midpoint(end)))
    }

    /// Visits the points of every leaf under `index` that meets `window`.
    pub fn visit_within(&self, index: usize, window: Rect, visit: &mut impl FnMut(usize)) {
        let (node, low, high) = (&self.nodes[index], window.min(), window.max());
        if node.low.x > high.x || node.low.y > high.y || node.high.x < low.x || node.high.y < low.y
        {
            return;
        }
        if node.second == 0 {
            return (node.start..node.end).for_each(visit);
        }
        self.visit_within(index + 1, window, visit);
        self.visit_within(index + node.second, window, visit);
    }
}

/// Appends the subtree of `entries`, which lie within `hull`.
fn grow(entries: &mut [Entry], start: usize, mut hull: Rect, depth: usize, nodes: &mut Vec<Node>) {
    let end = start + entries.len();
    let tight = |entries: &[Entry]| ring::bounds(entries.iter().map(|e| e.position));
    let mut division = None;
    if entries.len() > LEAF {
        division = divide(entries, hull, depth);
        if division.is_none() {
            hull = tight(entries).unwrap_or(hull);
            division =
                divide(entries, hull, depth).or_else(|| divide(entries, hull, MAX_SPATIAL_DEPTH));
        }
    }
    let Some((cut, [first_hull, second_hull])) = division else {
        let hull = tight(entries).unwrap_or(hull);
        let key =
            |e: &Entry| if hull.width() > hull.height() { e.position.x } else { e.position.y };
        entries.sort_unstable_by(|a, b| key(a).total_cmp(&key(b)));
        let moments = moments(entries.iter().map(|e| (e.position - hull.min(), e.demand)));
        return nodes.push(Node {
            low: hull.min(),
            high: hull.max(),
            moments,
            start,
            end,
            second: 0,
        });
    };
    let this = nodes.len();
    nodes.push(Node {
        low: hull.min(),
        high: hull.max(),
        moments: Moments::default(),
        start,
        end,
        second: 0,
    });
    let (first, second) = entries.split_at_mut(cut);
    let mut later = Vec::new();
    if first.len().min(second.len()) > 20_000 {
        rayon::join(
            || grow(first, start, first_hull, depth + 1, nodes),
            || grow(second, start + cut, second_hull, depth + 1, &mut later),
        );
        nodes[this].second = nodes.len() - this;
        nodes.append(&mut later);
    } else {
        grow(first, start, first_hull, depth + 1, nodes);
        nodes[this].second = nodes.len() - this;
        grow(second, start + cut, second_hull, depth + 1, nodes);
    }
    let children = [nodes[this + 1], nodes[this + nodes[this].second]];
    let hull =
        ring::bounds(children.iter().flat_map(|child| [child.low, child.high])).unwrap_or(hull);
    let mut merged =
        moments(children.iter().map(|c| (c.low - hull.min() + c.moments.centre, c.moments.demand)));
    merged.scatter += children[0].moments.scatter + children[1].moments.scatter;
    nodes[this] = Node { low: hull.min(), high: hull.max(), moments: merged, ..nodes[this] };
}

/// Reorders the entries into two non-empty halves of `hull`, and returns where the second starts.
fn divide(entries: &mut [Entry], hull: Rect, depth: usize) -> Option<(usize, [Rect; 2])> {
    let wide = hull.width() > hull.height();
    let key = |p: Point| if wide { p.x } else { p.y };
    let (mut level, mut cut) = (key(hull.center()), 0);
    if hull.min() == hull.max() {
        return None;
    } else if depth >= MAX_SPATIAL_DEPTH {
        cut = entries.len() / 2;
        let middle =
            entries.select_nth_unstable_by(cut, |a, b| key(a.position).total_cmp(&key(b.position)));
        level = key(middle.1.position);
    } else {
        // Swapping regardless leaves no branch to mispredict.
        for i in 0..entries.len() {
            let below = key(entries[i].position) < level;
            entries.swap(i, cut);
            cut += usize::from(below);
        }
    }
    let moved = |p: Point| if wide { point(level, p.y) } else { point(p.x, level) };
    let hulls =
        [Rect::new(hull.min(), moved(hull.max())), Rect::new(moved(hull.min()), hull.max())];
    (0 < cut && cut < entries.len()).then_some((cut, hulls))
}
