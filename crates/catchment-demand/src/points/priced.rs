//! Giving points to the sites with the least distance plus price.
//!
//! Candidates are filtered down the tree. One is dropped when its least cost over a node's box is
//! above another's greatest.

use catchment_geometry::{Metric, Point, point};

use super::tree::{Node, Tree};

/// Halves with more points than this are worth assigning on two threads.
const MIN_PARALLEL: usize = 2048;

struct Filter<'a> {
    tree: &'a Tree,
    sites: &'a [Point],
    prices: &'a [f64],
    metric: Metric,
}

impl Filter<'_> {
    #[inline]
    fn cost(&self, site: usize, offset: Point) -> f64 {
        self.metric.length(offset) + self.prices[site]
    }

    /// The cost of serving the point of the node's box that is nearest to the site.
    #[inline]
    fn least_cost(&self, site: usize, node: &Node) -> f64 {
        let below = node.low - self.sites[site];
        let above = self.sites[site] - node.high;
        self.cost(site, point(below.x.max(above.x).max(0.0), below.y.max(above.y).max(0.0)))
    }

    /// The cost of serving its farthest corner.
    #[inline]
    fn greatest_cost(&self, site: usize, node: &Node) -> f64 {
        let below = node.low - self.sites[site];
        let above = self.sites[site] - node.high;
        self.cost(site, point(below.x.min(above.x), below.y.min(above.y)))
    }

    /// The first of the cheapest candidates for a point.
    #[inline]
    fn cheapest(&self, candidates: &[usize], p: Point) -> usize {
        let mut least = f64::INFINITY;
        let mut best = 0;
        for &site in candidates {
            let cost = self.cost(site, p - self.sites[site]);
            // Selecting leaves no branch to mispredict.
            best = if cost < least { site } else { best };
            least = if cost < least { cost } else { least };
        }
        best
    }

    /// Fills in the owners of a node's points from the candidates in `stack[from..]`.
    fn descend(&self, index: usize, stack: &mut Vec<usize>, from: usize, owners: &mut [usize]) {
        let node = &self.tree.nodes[index];
        let top = stack.len();
        let greatest_costs = stack[from..].iter().map(|&site| self.greatest_cost(site, node));
        let upper_bound = greatest_costs.fold(f64::INFINITY, f64::min);
        for k in from..top {
            if self.least_cost(stack[k], node) <= upper_bound {
                stack.push(stack[k]);
            }
        }
        if let [only] = stack[top..] {
            owners.fill(only);
        } else if node.is_leaf() {
            for (i, owner) in (node.start..).zip(owners) {
                *owner = self.cheapest(&stack[top..], self.tree.position(i));
            }
        } else {
            let children = node.children(index);
            let (first, second) =
                owners.split_at_mut(self.tree.nodes[children[0]].end - node.start);
            if first.len().min(second.len()) > MIN_PARALLEL {
                let mut second_stack = stack[top..].to_vec();
                rayon::join(
                    || self.descend(children[0], stack, top, first),
                    || self.descend(children[1], &mut second_stack, 0, second),
                );
            } else {
                self.descend(children[0], stack, top, first);
                self.descend(children[1], stack, top, second);
            }
        }
        stack.truncate(top);
    }
}

pub(super) fn assign(tree: &Tree, sites: &[Point], prices: &[f64], metric: Metric) -> Vec<usize> {
    if sites.is_empty() {
        return Vec::new();
    }
    let mut owners = vec![0; tree.demand.len()];
    let mut candidates = (0..sites.len()).collect();
    Filter { tree, sites, prices, metric }.descend(0, &mut candidates, 0, &mut owners);
    owners
}
