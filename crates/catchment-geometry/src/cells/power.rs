//! The power diagram (Laguerre diagram): squared distance plus a price.
//!
//! Borders are straight, so each cell is the bounds cut by one half-plane for each neighbour.

use geo::Rect;

use super::site_tree::{Node, PartialCell, SiteTree};
use super::{CELLS_PER_TASK, Cell};
use crate::{Point, Vector};

/// The cell of site `index`, under construction.
struct PowerCell<'a> {
    sites: &'a [Point],
    prices: &'a [f64],
    index: usize,
    cell: Cell,
    scratch: &'a mut Cell,
}

impl PartialCell for PowerCell<'_> {
    /// The cell is convex, so a site that is cheaper anywhere in it is cheaper at a vertex.
    fn may_be_cut_by(&self, node: &Node) -> bool {
        let extra_price = node.least_price - self.prices[self.index];
        self.cell.offsets.iter().any(|&vertex| {
            node.gap(self.cell.site, vertex).norm_squared() + extra_price < vertex.norm_squared()
        })
    }

    fn cut_by(&mut self, other: usize) {
        let towards = self.sites[other] - self.cell.site;
        let extra_price = self.prices[other] - self.prices[self.index];
        if towards != Point::zero() {
            let limit = 0.5 * (towards.norm_squared() + extra_price);
            self.cell.cut(towards, limit, other as u32, self.scratch);
        } else if extra_price < 0.0 || (extra_price == 0.0 && other < self.index) {
            // Of coincident sites the cheapest takes all, and of those the first.
            self.cell = Cell::empty(self.cell.site);
        }
    }
}

pub(super) fn cells(sites: &[Point], prices: &[f64], bounds: Rect) -> Vec<Cell> {
    let tree = SiteTree::new(sites, prices);
    tree.build_cells(CELLS_PER_TASK, Cell::default, |scratch, index| {
        let cell = Cell::filling(sites[index], bounds);
        let mut partial = PowerCell { sites, prices, index, cell, scratch };
        tree.cut_by_neighbours(sites[index], &mut partial);
        partial.cell.merge_close_vertices();
        partial.cell
    })
}
