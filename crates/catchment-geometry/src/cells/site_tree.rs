//! A k-d tree that offers a cell the sites that might cut it, nearer ones first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::{Point, Vector, point, ring};

const LEAF: usize = 6;

/// A cell under construction.
pub(super) trait Contest {
    /// Whether some site of the group could take a part of the cell.
    fn threatened_by(&self, group: &Group) -> bool;
    /// Gives up whatever this site wins.
    fn concede(&mut self, rival: usize);
}

/// Sites that lie in one box.
pub(super) struct Group {
    low: Point,
    high: Point,
    /// The members, as a range of the tree's order.
    start: usize,
    end: usize,
    /// The second child; the first follows its parent.
    second: usize,
}

impl Group {
    /// How far `offset` from `site` lies outside the box, along each axis.
    pub(super) fn gap(&self, site: Point, offset: Point) -> Point {
        let (low, high) = (self.low - site - offset, self.high - site - offset);
        point(low.x.max(-high.x).max(0.0), low.y.max(-high.y).max(0.0))
    }
}

pub(super) struct SiteTree {
    groups: Vec<Group>,
    order: Vec<usize>,
}

impl SiteTree {
    pub(super) fn new(sites: &[Point]) -> Self {
        let mut tree = SiteTree { groups: Vec::new(), order: (0..sites.len()).collect() };
        tree.split(sites, 0, sites.len());
        tree
    }

    fn split(&mut self, sites: &[Point], start: usize, end: usize) {
        let members = &mut self.order[start..end];
        let Some(extent) = ring::bounds(members.iter().map(|&i| sites[i])) else { return };
        let this = self.groups.len();
        self.groups.push(Group { low: extent.min(), high: extent.max(), start, end, second: 0 });
        if members.len() > LEAF {
            let key =
                |i: usize| if extent.width() > extent.height() { sites[i].x } else { sites[i].y };
            let half = members.len() / 2;
            members.select_nth_unstable_by(half, |&a, &b| key(a).total_cmp(&key(b)));
            self.split(sites, start, start + half);
            self.groups[this].second = self.groups.len();
            self.split(sites, start + half, end);
        }
    }

    /// Has the cell of `site` concede to every site that threatens it.
    pub(super) fn contest(&self, site: Point, cell: &mut impl Contest) {
        // Distances are not negative, so their bits sort as they do.
        let entry = |index: usize| {
            Reverse((self.groups[index].gap(site, Point::zero()).norm_squared().to_bits(), index))
        };
        let mut queue = BinaryHeap::with_capacity(32);
        queue.push(entry(0));
        while let Some(Reverse((gap, index))) = queue.pop() {
            let group = &self.groups[index];
            if gap > 0 && !cell.threatened_by(group) {
                continue;
            }
            if group.second == 0 {
                self.order[group.start..group.end].iter().for_each(|&rival| cell.concede(rival));
            } else {
                queue.extend([entry(index + 1), entry(group.second)]);
            }
        }
    }
}
