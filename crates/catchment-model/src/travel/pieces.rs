//! Demand on friction in pieces that have positions, so that districts can divide a cell.

use catchment_demand::WeightedPoint;
use catchment_geometry::{Point, point, ring};
use catchment_travel::Cell;
use rayon::prelude::*;

use super::Friction;
use super::sharing::{Portion, Shares, demand_in};
use crate::coordinates::Frame;
use crate::demand::{Demand, Pixels};

/// Zones and formulas are cut into up to so many pieces, but a cell into no more than so
/// many each way.
const PIECES: usize = 250_000;
const MOST_CUTS: usize = 32;
/// A position that no district holds.
const NOWHERE: Point = Point { x: f64::MAX, y: f64::MAX };

/// Some demand that is in one cell, or outside them all, and is small enough to be taken as a point.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    /// The cell's.
    pub node: Option<u32>,
    /// In the plane.
    pub position: Point,
    pub demand: f64,
}

/// Makes the pieces add up to this total.
fn scale(pieces: &mut [Piece], total: f64) {
    let factor = total / pieces.iter().map(|piece| piece.demand).sum::<f64>();
    pieces.iter_mut().for_each(|piece| piece.demand *= factor);
}

impl Friction {
    /// For demand that is not at points. The pieces of a cell add up to its share.
    pub(crate) fn pieces(&self, demand: &Demand) -> Vec<Piece> {
        match demand.pixels() {
            Some(pixels) => self.pieces_of_pixels(pixels, demand.frame()),
            None => self.pieces_of_field(demand),
        }
    }

    fn cell(&self, index: usize) -> Cell {
        Cell { column: index % self.pixels.columns, row: index / self.pixels.columns }
    }

    /// Each is at the centre of its pixel or of its cell, whichever is smaller.
    fn pieces_of_pixels(&self, pixels: &Pixels, frame: &Frame) -> Vec<Piece> {
        let grid = &pixels.grid;
        let middle = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(across, down)| {
            self.corner(grid, frame.crs(), grid.columns / 2 + across, grid.rows / 2 + down)
        });
        let is_coarse = ring::area(&Vec::from_iter(middle.into_iter().flatten())).abs() > 1.0;
        let piece = |Portion { pixel, cell, demand }| {
            let node = cell.map(|cell| self.grid.node(self.cell(cell)));
            let position = match node {
                Some(node) if is_coarse => self.centre_of(frame, node),
                _ => frame.project(grid.centre_of(pixel)),
            };
            Piece {
                node: node.map(|node| node as u32),
                position: position.unwrap_or(NOWHERE),
                demand,
            }
        };
        let mut pieces = Vec::new();
        self.for_each_block(pixels, frame.crs(), |portions| {
            pieces.par_extend(portions.into_par_iter().filter(|part| part.demand > 0.0).map(piece));
        });
        pieces
    }

    /// Where the cells are few, each is cut into squares.
    fn pieces_of_field(&self, demand: &Demand) -> Vec<Piece> {
        let Shares { of_cells, off_grid } = self.share_field(demand);
        let occupied: Vec<_> = (0..of_cells.len()).filter(|&cell| of_cells[cell] > 0.0).collect();
        let cuts = (PIECES / occupied.len().max(1)).isqrt().clamp(1, MOST_CUTS);
        let of_cell = |&index: &usize| {
            let cell = self.cell(index);
            let node = Some(self.grid.node(cell) as u32);
            let at = |square: usize, [x, y]: [f64; 2]| {
                let within = point((square % cuts) as f64 + x, (square / cuts) as f64 + y);
                let corner = point(cell.column as f64, cell.row as f64);
                self.in_plane(demand.frame(), corner + within / cuts as f64).ok()
            };
            let piece = |square: usize| {
                let [a, b, c, d] =
                    [[0., 0.], [1., 0.], [1., 1.], [0., 1.]].map(|xy| at(square, xy));
                let demand =
                    if cuts == 1 { 1.0 } else { demand_in(demand.field(), [a?, b?, c?, d?]) };
                (demand > 0.0).then_some(Piece { node, position: at(square, [0.5; 2])?, demand })
            };
            let mut pieces: Vec<_> = (0..cuts * cuts).filter_map(piece).collect();
            scale(&mut pieces, of_cells[index]);
            pieces
        };
        let mut pieces: Vec<_> = occupied.par_iter().flat_map_iter(of_cell).collect();
        if off_grid > 0.0 {
            let points = demand.at_points().unwrap_or_default().into_iter();
            let beyond = points.filter(|p| self.cell_at(demand.frame(), p.position).is_none());
            let piece =
                |p: WeightedPoint| Piece { node: None, position: p.position, demand: p.demand };
            let mut beyond: Vec<_> = beyond.map(piece).collect();
            if beyond.is_empty() {
                beyond.push(Piece { node: None, position: NOWHERE, demand: off_grid });
            }
            scale(&mut beyond, off_grid);
            pieces.extend(beyond);
        }
        pieces
    }
}
