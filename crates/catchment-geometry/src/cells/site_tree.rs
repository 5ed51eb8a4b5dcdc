//! A k-d tree that offers a cell the sites that might cut it, nearer ones first.

use rayon::prelude::*;

use super::Cell;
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
    /// The least of their prices.
    pub(super) price: f64,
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
        // `f64::max` would look for NaN, in the hottest loop of all.
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        point(larger(larger(low.x, -high.x), 0.0), larger(larger(low.y, -high.y), 0.0))
    }
}

pub(super) struct SiteTree {
    groups: Vec<Group>,
    order: Vec<usize>,
}

impl SiteTree {
    pub(super) fn new(sites: &[Point], prices: &[f64]) -> Self {
        let mut tree = SiteTree { groups: Vec::new(), order: (0..sites.len()).collect() };
        tree.split(sites, prices, 0, sites.len());
        tree
    }

    fn split(&mut self, sites: &[Point], prices: &[f64], start: usize, end: usize) {
        let members = &mut self.order[start..end];
        let Some(extent) = ring::bounds(members.iter().map(|&i| sites[i])) else { return };
        let this = self.groups.len();
        let price = members.iter().map(|&i| prices[i]).fold(f64::INFINITY, f64::min);
        self.groups.push(Group {
            low: extent.min(),
            high: extent.max(),
            price,
            start,
            end,
            second: 0,
        });
        if members.len() > LEAF {
            let key =
                |i: usize| if extent.width() > extent.height() { sites[i].x } else { sites[i].y };
            let half = members.len() / 2;
            members.select_nth_unstable_by(half, |&a, &b| key(a).total_cmp(&key(b)));
            self.split(sites, prices, start, start + half);
            self.groups[this].second = self.groups.len();
            self.split(sites, prices, start + half, end);
        }
    }

    /// Builds every cell, neighbours one after another so that what they look at stays in the cache.
    pub(super) fn map<W>(
        &self,
        least: usize,
        start: impl Fn() -> W + Sync + Send,
        build: impl Fn(&mut W, usize) -> Cell + Sync + Send,
    ) -> Vec<Cell> {
        let built: Vec<_> = self
            .order
            .par_iter()
            .with_min_len(least)
            .map_init(start, |work, &index| build(work, index))
            .collect();
        let mut cells = vec![Cell::default(); built.len()];
        self.order.iter().zip(built).for_each(|(&index, cell)| cells[index] = cell);
        cells
    }

    /// Has the cell of `site` concede to every site that threatens it.
    pub(super) fn contest(&self, site: Point, cell: &mut impl Contest) {
        let gap = |index: usize| self.groups[index].gap(site, Point::zero()).norm_squared();
        // The nearest groups shrink the cell most, so those passed on the way down wait their turn.
        let mut waiting = Vec::with_capacity(40);
        waiting.push((0, gap(0)));
        while let Some((index, apart)) = waiting.pop() {
            let group = &self.groups[index];
            if apart > 0.0 && !cell.threatened_by(group) {
                continue;
            } else if group.second == 0 {
                self.order[group.start..group.end].iter().for_each(|&rival| cell.concede(rival));
                continue;
            }
            for child in [index + 1, group.second] {
                let (entry, mut place) = ((child, gap(child)), waiting.len());
                waiting.push(entry);
                while place > 0 && waiting[place - 1].1 < entry.1 {
                    (waiting[place], place) = (waiting[place - 1], place - 1);
                }
                waiting[place] = entry;
            }
        }
    }
}
