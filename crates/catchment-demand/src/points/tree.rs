//! A k-d tree whose nodes hold the moments of their points.

use catchment_geometry::{Point, Rect, point, ring};
use rayon::prelude::*;

use crate::WeightedPoint;
use crate::moments::Moments;

/// The most points in a leaf, unless they coincide. Larger leaves mean fewer nodes to visit, and
/// more points to assign one by one along a border.
const LEAF_SIZE: usize = 24;

/// Below this depth nodes are halved by count, which bounds the depth on any input.
const MAX_SPATIAL_DEPTH: usize = 64;

/// Halves with more points than this are worth building on two threads.
const MIN_PARALLEL: usize = 20_000;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub position: Point,
    pub demand: f64,
    /// Its position in the input.
    pub source: usize,
}

/// The points from `start` to `end`, whose bounding box runs from `low` to `high`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub low: Point,
    pub high: Point,
    /// From `low`.
    pub moments: Moments,
    pub start: usize,
    pub end: usize,
    /// How many nodes on the second child is, or 0 for a leaf. The first child comes next.
    second_offset: usize,
}

impl Node {
    #[inline]
    pub fn is_leaf(&self) -> bool {
        self.second_offset == 0
    }

    /// The indices of its children, given its own.
    #[inline]
    pub fn children(&self, index: usize) -> [usize; 2] {
        [index + 1, index + self.second_offset]
    }
}

/// The nodes in preorder, and the points as columns in the order of the leaves.
#[derive(Clone, Debug)]
pub(super) struct Tree {
    pub nodes: Vec<Node>,
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub demand: Vec<f64>,
    pub source: Vec<usize>,
}

impl Tree {
    /// `None` if there are no entries.
    pub fn new(mut entries: Vec<Entry>) -> Option<Self> {
        let extent = bounding_box(&entries)?;
        let mut nodes = Vec::new();
        add_subtree(&mut entries, 0, extent, 0, &mut nodes);
        let column = |part: fn(&Entry) -> f64| entries.par_iter().map(part).collect();
        Some(Tree {
            nodes,
            x: column(|e| e.position.x),
            y: column(|e| e.position.y),
            demand: column(|e| e.demand),
            source: entries.par_iter().map(|e| e.source).collect(),
        })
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
        let node = &self.nodes[index];
        let (low, high) = (window.min(), window.max());
        if node.low.x > high.x || node.low.y > high.y || node.high.x < low.x || node.high.y < low.y
        {
            return;
        }
        if node.is_leaf() {
            for i in node.start..node.end {
                visit(i);
            }
        } else {
            let [first, second] = node.children(index);
            self.visit_within(first, window, visit);
            self.visit_within(second, window, visit);
        }
    }
}

fn bounding_box(entries: &[Entry]) -> Option<Rect> {
    ring::bounds(entries.iter().map(|e| e.position))
}

/// Appends the subtree of `entries`, which lie within `cell` and are numbered from `start`.
fn add_subtree(
    entries: &mut [Entry],
    start: usize,
    cell: Rect,
    depth: usize,
    nodes: &mut Vec<Node>,
) {
    let Some(Split { at, cells }) = choose_split(entries, cell, depth) else {
        nodes.push(leaf(entries, start, cell));
        return;
    };
    // The parent keeps its place in preorder, and is filled in from its children.
    let this = nodes.len();
    let (low, high) = (cell.min(), cell.max());
    let end = start + entries.len();
    nodes.push(Node { low, high, moments: Moments::default(), start, end, second_offset: 0 });
    let (first, second) = entries.split_at_mut(at);
    if first.len().min(second.len()) > MIN_PARALLEL {
        let mut second_nodes = Vec::new();
        rayon::join(
            || add_subtree(first, start, cells[0], depth + 1, nodes),
            || add_subtree(second, start + at, cells[1], depth + 1, &mut second_nodes),
        );
        nodes[this].second_offset = nodes.len() - this;
        nodes.append(&mut second_nodes);
    } else {
        add_subtree(first, start, cells[0], depth + 1, nodes);
        nodes[this].second_offset = nodes.len() - this;
        add_subtree(second, start + at, cells[1], depth + 1, nodes);
    }
    let children = nodes[this].children(this).map(|child| nodes[child]);
    let bounds = ring::bounds(children.iter().flat_map(|c| [c.low, c.high])).unwrap_or(cell);
    let mut moments = Moments::of_points(children.iter().map(|child| WeightedPoint {
        position: child.low - bounds.min() + child.moments.centre,
        demand: child.moments.demand,
    }));
    moments.scatter += children[0].moments.scatter + children[1].moments.scatter;
    nodes[this] = Node { low: bounds.min(), high: bounds.max(), moments, ..nodes[this] };
}

/// The leaf of these entries, which it sorts along its longer side.
fn leaf(entries: &mut [Entry], start: usize, cell: Rect) -> Node {
    let bounds = bounding_box(entries).unwrap_or(cell);
    let key =
        |e: &Entry| if bounds.width() > bounds.height() { e.position.x } else { e.position.y };
    entries.sort_unstable_by(|a, b| key(a).total_cmp(&key(b)));
    let (low, high) = (bounds.min(), bounds.max());
    let from_low = |e: &Entry| WeightedPoint { position: e.position - low, demand: e.demand };
    let moments = Moments::of_points(entries.iter().map(from_low));
    Node { low, high, moments, start, end: start + entries.len(), second_offset: 0 }
}

/// Entries reordered into two halves, neither of them empty.
struct Split {
    /// Where the second half starts.
    at: usize,
    cells: [Rect; 2],
}

/// Splits at the middle of the cell, which takes one pass; failing that at the middle of the
/// entries' own box, and then at their median. `None` if they are few, or coincide.
fn choose_split(entries: &mut [Entry], cell: Rect, depth: usize) -> Option<Split> {
    if entries.len() <= LEAF_SIZE {
        return None;
    }
    if let Some(found) = split(entries, cell, depth) {
        return Some(found);
    }
    let bounds = bounding_box(entries)?;
    split(entries, bounds, depth).or_else(|| split(entries, bounds, MAX_SPATIAL_DEPTH))
}

/// Splits across the longer side of `cell`: at its middle, or from [`MAX_SPATIAL_DEPTH`] at the
/// median.
fn split(entries: &mut [Entry], cell: Rect, depth: usize) -> Option<Split> {
    if cell.min() == cell.max() {
        return None;
    }
    let is_wide = cell.width() > cell.height();
    let key = |p: Point| if is_wide { p.x } else { p.y };
    let mut level = key(cell.center());
    let mut at = 0;
    if depth >= MAX_SPATIAL_DEPTH {
        at = entries.len() / 2;
        let (_, median, _) =
            entries.select_nth_unstable_by(at, |a, b| key(a.position).total_cmp(&key(b.position)));
        level = key(median.position);
    } else {
        // Swapping regardless leaves no branch to mispredict.
        for i in 0..entries.len() {
            let is_below = key(entries[i].position) < level;
            entries.swap(i, at);
            at += usize::from(is_below);
        }
    }
    let on_cut = |p: Point| if is_wide { point(level, p.y) } else { point(p.x, level) };
    let cells =
        [Rect::new(cell.min(), on_cut(cell.max())), Rect::new(on_cut(cell.min()), cell.max())];
    if 0 < at && at < entries.len() { Some(Split { at, cells }) } else { None }
}

#[cfg(test)]
mod tests {
    use catchment_geometry::Vector;

    use super::*;

    /// The points crowd towards the origin on every scale, and each comes three times.
    #[test]
    fn every_node_has_the_box_and_the_moments_of_its_points() {
        let entry = |source: usize| {
            let k = (source / 3) as i32;
            let position = point(f64::from(k).cos(), f64::from(k).sin()) * 0.8_f64.powi(k);
            Entry { position, demand: 1.0 + (source % 5) as f64, source }
        };
        let tree = Tree::new((0..1500).map(entry).collect()).unwrap();
        for node in &tree.nodes {
            let members = || (node.start..node.end).map(|i| entry(tree.source[i]));
            let bounds = ring::bounds(members().map(|e| e.position)).unwrap();
            assert_eq!([node.low, node.high], [bounds.min(), bounds.max()]);
            assert_eq!(node.moments.demand, members().map(|e| e.demand).sum::<f64>());
            let centre = node.low + node.moments.centre;
            let scatter: f64 =
                members().map(|e| e.demand * (e.position - centre).norm_squared()).sum();
            assert!((node.moments.scatter - scatter).abs() <= 1e-10 * scatter);
            assert!(!node.is_leaf() || node.end - node.start <= LEAF_SIZE);
        }
    }
}
