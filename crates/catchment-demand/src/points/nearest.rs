//! Giving points to their nearest sites by filtering candidates down the tree (Kanungo et al. 2002).

use catchment_geometry::{Metric, Point, Vector, point};

use super::tree::{Node, Tree};
use crate::Integral;
use crate::kernel::{self, PointRun};

/// Subtrees with no more points than this are one task.
const TASK: usize = 8192;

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

/// The metric as a constant, so that each gets its own compiled loops.
struct Filter<'a, const MANHATTAN: bool>(&'a Tree);

impl<const MANHATTAN: bool> Filter<'_, MANHATTAN> {
    #[inline]
    fn distance(a: Point, b: Point) -> f64 {
        if MANHATTAN { Metric::Manhattan.distance(a, b) } else { (a - b).norm_squared() }
    }

    #[inline]
    fn nearest(candidates: &[Candidate], p: Point) -> Candidate {
        let (mut best, mut least) = (0, Self::distance(candidates[0].site, p));
        for (i, candidate) in candidates.iter().enumerate().skip(1) {
            let distance = Self::distance(candidate.site, p);
            let across = |i: usize| (candidates[i].site.x - p.x).abs();
            if MANHATTAN && distance == least && across(i) < across(best) {
                best = i;
            }
            best = if distance < least { i } else { best };
            least = if distance < least { distance } else { least };
        }
        candidates[best]
    }

    /// Appends those of `stack[from..]` that may be nearest somewhere in the node.
    #[inline]
    fn narrow(node: &Node, stack: &mut Vec<Candidate>, from: usize) {
        let leader = Self::nearest(&stack[from..], node.low.lerp(node.high, 0.5)).site;
        for i in from..stack.len() {
            let site = stack[i].site;
            // In both metrics a rival does best at the corner that lies its way.
            let x = if site.x > leader.x { node.high.x } else { node.low.x };
            let y = if site.y > leader.y { node.high.y } else { node.low.y };
            if Self::distance(site, point(x, y)) <= Self::distance(leader, point(x, y)) {
                stack.push(stack[i]);
            }
        }
    }

    fn descend(&self, index: usize, stack: &mut Vec<Candidate>, from: usize, sink: &mut impl Sink) {
        let (node, top) = (&self.0.nodes[index], stack.len());
        Self::narrow(node, stack, from);
        if let [only] = stack[top..] {
            sink.node(index, only);
        } else if node.second == 0 {
            (node.start..node.end)
                .for_each(|i| sink.point(i, Self::nearest(&stack[top..], self.0.position(i))));
        } else {
            self.descend(index + 1, stack, top, sink);
            self.descend(index + node.second, stack, top, sink);
        }
        stack.truncate(top);
    }

    /// Runs each task into a sink of its own. They come back in order, with the sites they know.
    fn tasks<S: Sink + Send>(
        &self,
        index: usize,
        candidates: &[Candidate],
        open: &(impl Fn(usize) -> S + Sync),
    ) -> Vec<(Vec<Candidate>, S)> {
        let node = &self.0.nodes[index];
        let mut stack = candidates.to_vec();
        Self::narrow(node, &mut stack, 0);
        let kept = stack.split_off(candidates.len());
        if node.second == 0 || node.end - node.start <= TASK {
            let mut sink = open(kept.len());
            stack.clear();
            stack.extend(
                kept.iter().enumerate().map(|(index, c)| Candidate { site: c.site, index }),
            );
            self.descend(index, &mut stack, 0, &mut sink);
            return vec![(kept, sink)];
        }
        let (mut first, second) = rayon::join(
            || self.tasks(index + 1, &kept, open),
            || self.tasks(index + node.second, &kept, open),
        );
        first.extend(second);
        first
    }
}

fn run<S: Sink + Send>(
    tree: &Tree,
    sites: &[Point],
    metric: Metric,
    open: impl Fn(usize) -> S + Sync,
) -> Vec<(Vec<Candidate>, S)> {
    let all: Vec<_> =
        sites.iter().enumerate().map(|(index, &site)| Candidate { site, index }).collect();
    match metric {
        _ if all.is_empty() => Vec::new(),
        Metric::Manhattan => Filter::<true>(tree).tasks(0, &all, &open),
        _ => Filter::<false>(tree).tasks(0, &all, &open),
    }
}

struct Totals<'a> {
    tree: &'a Tree,
    metric: Metric,
    sums: Vec<Integral>,
}

impl Sink for Totals<'_> {
    fn node(&mut self, index: usize, owner: Candidate) {
        let (tree, site) = (self.tree, owner.site);
        let node = &tree.nodes[index];
        let run = node.start..node.end;
        if let Some(sum) = node.moments.integral(node.low - site, node.high - site, self.metric) {
            self.sums[owner.index] += sum;
        } else if self.metric == Metric::Euclidean {
            let [x, y, demand] =
                [&tree.x, &tree.y, &tree.demand].map(|column| &column[run.clone()]);
            self.sums[owner.index] += kernel::run(PointRun { site, x, y, demand });
        } else if node.second == 0 {
            run.for_each(|i| self.point(i, owner));
        } else {
            self.node(index + 1, owner);
            self.node(index + node.second, owner);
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
    let open = |count| Totals { tree, metric, sums: vec![Integral::default(); count] };
    for (candidates, task) in run(tree, sites, metric, open) {
        candidates.iter().zip(task.sums).for_each(|(candidate, sum)| sums[candidate.index] += sum);
    }
    sums
}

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
    for (candidates, task) in run(tree, sites, metric, |_| Owners { tree, owners: Vec::new() }) {
        owners.extend(task.owners.iter().map(|&local| candidates[local].index));
    }
    owners
}
