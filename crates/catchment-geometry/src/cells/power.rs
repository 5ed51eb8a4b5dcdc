//! Power cells: squared distance plus a price, whose borders are straight.

use geo::Rect;

use super::site_tree::{Contest, Group, SiteTree};
use super::{CELLS_PER_TASK, Cell};
use crate::{Point, Vector};

struct Shrinking<'a> {
    sites: &'a [Point],
    prices: &'a [f64],
    index: usize,
    cell: Cell,
    spare: &'a mut Cell,
}

impl Contest for Shrinking<'_> {
    /// The cell is convex, so a rival that wins any of it wins a vertex.
    fn threatened_by(&self, group: &Group) -> bool {
        let extra = group.price - self.prices[self.index];
        self.cell.offsets.iter().any(|&vertex| {
            group.gap(self.cell.site, vertex).norm_squared() + extra < vertex.norm_squared()
        })
    }

    fn concede(&mut self, rival: usize) {
        let (towards, extra) =
            (self.sites[rival] - self.cell.site, self.prices[rival] - self.prices[self.index]);
        if towards != Point::zero() {
            self.cell.cut(
                towards,
                0.5 * (towards.norm_squared() + extra),
                rival as u32,
                self.spare,
            );
        } else if extra < 0.0 || (extra == 0.0 && rival < self.index) {
            self.cell = Cell::empty(self.cell.site);
        }
    }
}

pub(super) fn cells(sites: &[Point], prices: &[f64], bounds: Rect) -> Vec<Cell> {
    let tree = SiteTree::new(sites, prices);
    let cell = |spare: &mut Cell, index: usize| {
        let mut work =
            Shrinking { sites, prices, index, cell: Cell::filling(sites[index], bounds), spare };
        tree.contest(sites[index], &mut work);
        work.cell.weld();
        work.cell
    };
    tree.map(CELLS_PER_TASK, Cell::default, cell)
}
