//! Giving points to the sites with the least distance plus price.

use catchment_geometry::{Metric, Point, point};

use super::tree::Tree;

struct Filter<'a> {
    tree: &'a Tree,
    sites: &'a [Point],
    prices: &'a [f64],
    metric: Metric,
}

impl Filter<'_> {
    /// Fills in the owners of a node's points from the candidates in `stack[from..]`.
    fn descend(&self, index: usize, stack: &mut Vec<usize>, from: usize, owners: &mut [usize]) {
        let (node, top) = (&self.tree.nodes[index], stack.len());
        let cost =
            |site: usize, x: f64, y: f64| self.metric.length(point(x, y)) + self.prices[site];
        let sides = |site: usize| (node.low - self.sites[site], self.sites[site] - node.high);
        let most = |&site: &usize| {
            let (below, above) = sides(site);
            cost(site, below.x.min(above.x), below.y.min(above.y))
        };
        let enough = stack[from..].iter().map(most).fold(f64::INFINITY, f64::min);
        for k in from..top {
            let (below, above) = sides(stack[k]);
            if cost(stack[k], below.x.max(above.x).max(0.0), below.y.max(above.y).max(0.0))
                <= enough
            {
                stack.push(stack[k]);
            }
        }
        if let [only] = stack[top..] {
            owners.fill(only);
        } else if node.second == 0 {
            for (i, owner) in (node.start..).zip(owners) {
                let mut least = f64::INFINITY;
                for &site in &stack[top..] {
                    let here = cost(
                        site,
                        self.tree.x[i] - self.sites[site].x,
                        self.tree.y[i] - self.sites[site].y,
                    );
                    (least, *owner) = if here < least { (here, site) } else { (least, *owner) };
                }
            }
        } else {
            let (first, second) = owners.split_at_mut(self.tree.nodes[index + 1].end - node.start);
            if first.len().min(second.len()) > 2048 {
                let mut own = stack[top..].to_vec();
                rayon::join(
                    || self.descend(index + 1, stack, top, first),
                    || self.descend(index + node.second, &mut own, 0, second),
                );
            } else {
                self.descend(index + 1, stack, top, first);
                self.descend(index + node.second, stack, top, second);
            }
        }
        stack.truncate(top);
    }
}

pub(super) fn assign(tree: &Tree, sites: &[Point], prices: &[f64], metric: Metric) -> Vec<usize> {
    let mut owners = vec![0; if sites.is_empty() { 0 } else { tree.demand.len() }];
    if !sites.is_empty() {
        Filter { tree, sites, prices, metric }.descend(
            0,
            &mut (0..sites.len()).collect(),
            0,
            &mut owners,
        );
    }
    owners
}
