//! A k-d tree of sites, searched nearest first for those that can cut a cell.

use rayon::prelude::*;

use super::Cell;
use crate::{Point, Vector, point, ring};

/// The most sites in a leaf. Larger leaves mean fewer box tests and more needless cuts.
const LEAF_SIZE: usize = 6;

/// A cell under construction, which shrinks as other sites take their parts of it.
pub(super) trait PartialCell {
    /// Whether some site of the node could be cheaper somewhere in the cell.
    fn may_be_cut_by(&self, node: &Node) -> bool;
    /// Removes the part where the site `other` is cheaper.
    fn cut_by(&mut self, other: usize);
}

/// Sites that lie in one box.
pub(super) struct Node {
    low: Point,
    high: Point,
    pub(super) least_price: f64,
    /// The members, as a range of the tree's order.
    start: usize,
    end: usize,
    /// The index of the second child, or 0 for a leaf. The first child follows its parent.
    second_child: usize,
}

impl Node {
    /// How far `offset` from `site` lies outside the box, along each axis.
    pub(super) fn gap(&self, site: Point, offset: Point) -> Point {
        let low = self.low - site - offset;
        let high = self.high - site - offset;
        // `f64::max` would look for NaN, in the hottest loop of all.
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        point(larger(larger(low.x, -high.x), 0.0), larger(larger(low.y, -high.y), 0.0))
    }
}

/// A node that waits to be searched.
#[derive(Clone, Copy)]
struct Queued {
    node: usize,
    squared_distance: f64,
}

pub(super) struct SiteTree {
    nodes: Vec<Node>,
    /// The sites' indices, leaf by leaf.
    order: Vec<usize>,
}

impl SiteTree {
    pub(super) fn new(sites: &[Point], prices: &[f64]) -> Self {
        let mut tree = SiteTree { nodes: Vec::new(), order: (0..sites.len()).collect() };
        tree.add_subtree(sites, prices, 0, sites.len());
        tree
    }

    /// Adds the nodes for `order[start..end]`, splitting at the median of the longer side.
    fn add_subtree(&mut self, sites: &[Point], prices: &[f64], start: usize, end: usize) {
        let members = &mut self.order[start..end];
        let Some(extent) = ring::bounds(members.iter().map(|&i| sites[i])) else { return };
        let this = self.nodes.len();
        self.nodes.push(Node {
            low: extent.min(),
            high: extent.max(),
            least_price: members.iter().map(|&i| prices[i]).fold(f64::INFINITY, f64::min),
            start,
            end,
            second_child: 0,
        });
        if members.len() > LEAF_SIZE {
            let key =
                |i: usize| if extent.width() > extent.height() { sites[i].x } else { sites[i].y };
            let half = members.len() / 2;
            members.select_nth_unstable_by(half, |&a, &b| key(a).total_cmp(&key(b)));
            self.add_subtree(sites, prices, start, start + half);
            self.nodes[this].second_child = self.nodes.len();
            self.add_subtree(sites, prices, start + half, end);
        }
    }

    /// Builds every site's cell in parallel, with one workspace for each task.
    ///
    /// Neighbours are built one after another, so that what they look at stays in the cache.
    pub(super) fn build_cells<W>(
        &self,
        cells_per_task: usize,
        new_workspace: impl Fn() -> W + Sync + Send,
        build: impl Fn(&mut W, usize) -> Cell + Sync + Send,
    ) -> Vec<Cell> {
        let built: Vec<_> = self
            .order
            .par_iter()
            .with_min_len(cells_per_task)
            .map_init(new_workspace, |workspace, &index| build(workspace, index))
            .collect();
        let mut cells = vec![Cell::default(); built.len()];
        for (&index, cell) in self.order.iter().zip(built) {
            cells[index] = cell;
        }
        cells
    }

    /// Cuts the cell of `site` by every site that can cut it.
    ///
    /// The search is best-first, since the nearest sites shrink the cell most and so prune most.
    pub(super) fn cut_by_neighbours(&self, site: Point, cell: &mut impl PartialCell) {
        let queued = |node: usize| Queued {
            node,
            squared_distance: self.nodes[node].gap(site, Point::zero()).norm_squared(),
        };
        // Sorted with the nearest last. It is short, so insertion is quicker than a heap.
        let mut queue = Vec::with_capacity(40);
        queue.push(queued(0));
        while let Some(nearest) = queue.pop() {
            let node = &self.nodes[nearest.node];
            if nearest.squared_distance > 0.0 && !cell.may_be_cut_by(node) {
                continue;
            }
            if node.second_child == 0 {
                for &other in &self.order[node.start..node.end] {
                    cell.cut_by(other);
                }
                continue;
            }
            for child in [nearest.node + 1, node.second_child] {
                let entry = queued(child);
                let mut slot = queue.len();
                queue.push(entry);
                while slot > 0 && queue[slot - 1].squared_distance < entry.squared_distance {
                    queue[slot] = queue[slot - 1];
                    slot -= 1;
                }
                queue[slot] = entry;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    /// Records the sites offered, and asks only for those within a radius.
    struct Disc {
        centre: Point,
        radius: f64,
        offered: Vec<usize>,
    }

    impl PartialCell for Disc {
        fn may_be_cut_by(&self, node: &Node) -> bool {
            node.gap(self.centre, Point::zero()).norm() <= self.radius
        }

        fn cut_by(&mut self, other: usize) {
            self.offered.push(other);
        }
    }

    #[test]
    fn the_search_offers_every_site_in_range_once_and_prunes_most_others() {
        let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        let sites: Vec<_> = (0..500).map(|_| point(rng.random(), rng.random())).collect();
        let tree = SiteTree::new(&sites, &vec![0.0; sites.len()]);
        for &centre in &sites[..50] {
            let mut disc = Disc { centre, radius: 0.1, offered: Vec::new() };
            tree.cut_by_neighbours(centre, &mut disc);
            assert!(disc.offered.len() < 100);
            let in_range = |&i: &usize| (sites[i] - centre).norm() <= 0.1;
            disc.offered.retain(in_range);
            disc.offered.sort_unstable();
            assert_eq!(disc.offered, (0..sites.len()).filter(in_range).collect::<Vec<_>>());
        }
    }
}
