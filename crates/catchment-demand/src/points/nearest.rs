//! Giving points to their nearest sites by filtering candidates down the tree (Kanungo et al.
//! 2002).

use catchment_geometry::{Metric, Point, Vector, point};

use super::tree::{Node, Tree};
use crate::Integral;
use crate::kernel::{self, PointRun};

/// Subtrees with no more points than this are one task. It does not depend on the number of
/// threads, so neither does the order of the sums.
const POINTS_PER_TASK: usize = 8192;

#[derive(Clone, Copy)]
struct Candidate {
    site: Point,
    index: usize,
}

/// Receives a task's points, with the index of their site among the task's candidates.
trait Sink {
    fn node(&mut self, node: usize, owner: Candidate);
    fn point(&mut self, point: usize, owner: Candidate);
}

/// What one task found.
struct Task<S> {
    /// The sites that its sink knows by their positions here.
    candidates: Vec<Candidate>,
    sink: S,
}

/// The metric as a constant, so that each gets its own compiled loops.
struct Filter<'a, const MANHATTAN: bool> {
    tree: &'a Tree,
}

impl<const MANHATTAN: bool> Filter<'_, MANHATTAN> {
    #[inline]
    fn distance(a: Point, b: Point) -> f64 {
        if MANHATTAN { Metric::Manhattan.distance(a, b) } else { (a - b).norm_squared() }
    }

    /// Manhattan ties go to the site that is nearer in x, and any others to the first.
    #[inline]
    fn nearest(candidates: &[Candidate], p: Point) -> Candidate {
        let mut best = 0;
        let mut least = Self::distance(candidates[0].site, p);
        for (i, candidate) in candidates.iter().enumerate().skip(1) {
            let distance = Self::distance(candidate.site, p);
            let x_distance = |i: usize| (candidates[i].site.x - p.x).abs();
            if MANHATTAN && distance == least && x_distance(i) < x_distance(best) {
                best = i;
            }
            // Selecting leaves no branch to mispredict.
            best = if distance < least { i } else { best };
            least = if distance < least { distance } else { least };
        }
        candidates[best]
    }

    /// Appends those of `stack[from..]` that may be nearest somewhere in the node.
    #[inline]
    fn narrow(node: &Node, stack: &mut Vec<Candidate>, from: usize) {
        let central = Self::nearest(&stack[from..], node.low.lerp(node.high, 0.5)).site;
        for i in from..stack.len() {
            let site = stack[i].site;
            // In both metrics, a site gains most on the central one at the corner that lies its
            // way.
            let x = if site.x > central.x { node.high.x } else { node.low.x };
            let y = if site.y > central.y { node.high.y } else { node.low.y };
            if Self::distance(site, point(x, y)) <= Self::distance(central, point(x, y)) {
                stack.push(stack[i]);
            }
        }
    }

    /// Gives the sink a node's points, from the candidates in `stack[from..]`.
    fn descend(&self, index: usize, stack: &mut Vec<Candidate>, from: usize, sink: &mut impl Sink) {
        let node = &self.tree.nodes[index];
        let top = stack.len();
        Self::narrow(node, stack, from);
        if let [only] = stack[top..] {
            sink.node(index, only);
        } else if node.is_leaf() {
            for i in node.start..node.end {
                sink.point(i, Self::nearest(&stack[top..], self.tree.position(i)));
            }
        } else {
            let [first, second] = node.children(index);
            self.descend(first, stack, top, sink);
            self.descend(second, stack, top, sink);
        }
        stack.truncate(top);
    }

    /// Runs each task into a sink of its own. They come back in the order of their points.
    fn tasks<S: Sink + Send>(
        &self,
        index: usize,
        candidates: &[Candidate],
        new_sink: &(impl Fn(usize) -> S + Sync),
    ) -> Vec<Task<S>> {
        let node = &self.tree.nodes[index];
        let mut stack = candidates.to_vec();
        Self::narrow(node, &mut stack, 0);
        let kept = stack.split_off(candidates.len());
        if node.is_leaf() || node.end - node.start <= POINTS_PER_TASK {
            let mut sink = new_sink(kept.len());
            stack.clear();
            stack.extend(
                kept.iter().enumerate().map(|(index, c)| Candidate { site: c.site, index }),
            );
            self.descend(index, &mut stack, 0, &mut sink);
            return vec![Task { candidates: kept, sink }];
        }
        let children = node.children(index);
        let (mut first, second) = rayon::join(
            || self.tasks(children[0], &kept, new_sink),
            || self.tasks(children[1], &kept, new_sink),
        );
        first.extend(second);
        first
    }
}

fn run<S: Sink + Send>(
    tree: &Tree,
    sites: &[Point],
    metric: Metric,
    new_sink: impl Fn(usize) -> S + Sync,
) -> Vec<Task<S>> {
    let all: Vec<_> =
        sites.iter().enumerate().map(|(index, &site)| Candidate { site, index }).collect();
    if all.is_empty() {
        Vec::new()
    } else if metric == Metric::Manhattan {
        Filter::<true> { tree }.tasks(0, &all, &new_sink)
    } else {
        Filter::<false> { tree }.tasks(0, &all, &new_sink)
    }
}

/// Adds up each site's integral.
struct Totals<'a> {
    tree: &'a Tree,
    metric: Metric,
    sums: Vec<Integral>,
}

impl Sink for Totals<'_> {
    fn node(&mut self, index: usize, owner: Candidate) {
        let tree = self.tree;
        let site = owner.site;
        let node = &tree.nodes[index];
        let run = node.start..node.end;
        if let Some(sum) = node.moments.integral(node.low - site, node.high - site, self.metric) {
            self.sums[owner.index] += sum;
        } else if self.metric == Metric::Euclidean {
            let [x, y, demand] =
                [&tree.x, &tree.y, &tree.demand].map(|column| &column[run.clone()]);
            self.sums[owner.index] += kernel::run(PointRun { site, x, y, demand });
        } else if node.is_leaf() {
            for i in run {
                self.point(i, owner);
            }
        } else {
            let [first, second] = node.children(index);
            self.node(first, owner);
            self.node(second, owner);
        }
    }

    #[inline]
    fn point(&mut self, i: usize, owner: Candidate) {
        self.sums[owner.index] += Integral::at_point(
            self.tree.position(i) - owner.site,
            self.tree.demand[i],
            self.metric,
        );
    }
}

pub(super) fn serve(tree: &Tree, sites: &[Point], metric: Metric) -> Vec<Integral> {
    let mut sums = vec![Integral::default(); sites.len()];
    let new_sink = |count| Totals { tree, metric, sums: vec![Integral::default(); count] };
    for task in run(tree, sites, metric, new_sink) {
        for (candidate, sum) in task.candidates.iter().zip(task.sink.sums) {
            sums[candidate.index] += sum;
        }
    }
    sums
}

/// Lists each point's site.
struct Owners<'a> {
    tree: &'a Tree,
    owners: Vec<usize>,
}

impl Sink for Owners<'_> {
    fn node(&mut self, index: usize, owner: Candidate) {
        let node = &self.tree.nodes[index];
        self.owners.extend(std::iter::repeat_n(owner.index, node.end - node.start));
    }

    fn point(&mut self, _: usize, owner: Candidate) {
        self.owners.push(owner.index);
    }
}

pub(super) fn assign(tree: &Tree, sites: &[Point], metric: Metric) -> Vec<usize> {
    let mut owners = Vec::with_capacity(tree.demand.len());
    for task in run(tree, sites, metric, |_| Owners { tree, owners: Vec::new() }) {
        owners.extend(task.sink.owners.iter().map(|&local| task.candidates[local].index));
    }
    owners
}
