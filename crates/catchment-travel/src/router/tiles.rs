//! Labels that wait for their tile of a grid, so that a wide search works in the cache.
//!
//! The front of a search across millions of cells does not fit in the cache. So the tile with the
//! cheapest label is searched to its end, and labels beyond its edge wait for their own. A tile
//! comes up again if a cheaper way into it is found, which leaves the same costs in the end.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::queue::Label;

/// The cells along a tile's side. One fits in the cache, and about a tenth of the cells are
/// searched twice.
const SIDE: u32 = 64;

#[derive(Clone, Debug)]
struct Tile {
    labels: Vec<Label>,
    least: f64,
}

/// A tile whose turn has come.
#[derive(Debug)]
pub(super) struct Turn {
    pub tile: u32,
    pub labels: Vec<Label>,
    /// No label of any tile costs less, so all lower costs are final.
    pub least: f64,
}

#[derive(Debug)]
pub(super) struct TileQueue {
    width: u32,
    tiles_per_row: u32,
    tiles: Vec<Tile>,
    /// The bits of a tile's least cost, which sort as it does, and the tile. Some are out of date.
    order: BinaryHeap<Reverse<(u64, u32)>>,
}

impl TileQueue {
    /// For so many nodes in rows of this width.
    pub fn new(nodes: usize, width: u32) -> Self {
        let tiles_per_row = width.div_ceil(SIDE);
        let count = nodes.div_ceil(width as usize * SIDE as usize) * tiles_per_row as usize;
        let tiles = vec![Tile { labels: Vec::new(), least: f64::INFINITY }; count];
        TileQueue { width, tiles_per_row, tiles, order: BinaryHeap::new() }
    }

    #[inline]
    pub fn tile_of(&self, node: u32) -> u32 {
        node / self.width / SIDE * self.tiles_per_row + node % self.width / SIDE
    }

    pub fn push(&mut self, label: Label) {
        let index = self.tile_of(label.node);
        let tile = &mut self.tiles[index as usize];
        tile.labels.push(label);
        if label.cost < tile.least {
            tile.least = label.cost;
            // The sign bit of -0 would sort it last.
            self.order.push(Reverse((label.cost.abs().to_bits(), index)));
        }
    }

    /// Takes out the labels of the tile that has the cheapest.
    pub fn pop(&mut self) -> Option<Turn> {
        loop {
            let Reverse((bits, index)) = self.order.pop()?;
            let tile = &mut self.tiles[index as usize];
            if tile.least == f64::from_bits(bits) {
                let least = std::mem::replace(&mut tile.least, f64::INFINITY);
                let labels = std::mem::take(&mut tile.labels);
                return Some(Turn { tile: index, labels, least });
            }
        }
    }
}
