//! Demand of any kind as weighted points, or as cells of friction.

use std::ops::Range;

use catchment_geometry::Point;
use catchment_travel::Cell;
use rayon::prelude::*;

use super::pieces::Piece;
use super::sharing::Shares;
use super::{Travel, TravelProblem};
use crate::coordinates::Frame;
use crate::demand::Demand;
use crate::error::Result;

/// Demand as points, each with a weight.
pub(crate) struct DemandPoints {
    pub weights: Vec<f64>,
    pub(super) places: PointPlaces,
    /// Demand that is at none of them, since it is outside the friction's grid.
    pub off_grid: f64,
}

pub(super) enum PointPlaces {
    InPlane(Vec<Point>),
    /// Nodes of the friction's grid, rising.
    Cells(Vec<u32>),
}

/// A piece of demand that is on the grid, with its label.
struct Labelled {
    node: u32,
    label: usize,
    demand: f64,
}

impl DemandPoints {
    pub fn new(positions: Vec<Point>, weights: Vec<f64>) -> Self {
        DemandPoints { weights, places: PointPlaces::InPlane(positions), off_grid: 0.0 }
    }

    /// On friction, demand that is not at points is shared among the cells.
    pub fn of(demand: &Demand, travel: Option<&Travel>) -> Result<Self> {
        let friction = travel.and_then(Travel::friction);
        let Some(friction) = friction.filter(|_| demand.field().as_points().is_none()) else {
            let (positions, weights) =
                demand.at_points()?.iter().map(|p| (p.position, p.demand)).unzip();
            return Ok(DemandPoints::new(positions, weights));
        };
        let Shares { of_cells: mut weights, off_grid } = friction.share(demand);
        let mut nodes = Vec::with_capacity(weights.iter().filter(|&&weight| weight > 0.0).count());
        for (row, line) in weights.chunks(friction.pixels.columns).enumerate() {
            let occupied = (0..line.len()).filter(|&column| line[column] > 0.0);
            nodes.extend(occupied.map(|column| friction.grid.node(Cell { column, row }) as u32));
        }
        if nodes.is_empty() {
            return Err(TravelProblem::NoOverlap.into());
        }
        weights.retain(|&weight| weight > 0.0);
        weights.shrink_to_fit();
        Ok(DemandPoints { weights, places: PointPlaces::Cells(nodes), off_grid })
    }

    /// Has a point for each cell and label of these pieces, and gives the points' labels.
    pub fn regroup(&mut self, pieces: &[Piece], labels: &[usize]) -> Vec<usize> {
        let labelled = |(piece, &label): (&Piece, &usize)| {
            Some(Labelled { node: piece.node?, label, demand: piece.demand })
        };
        let mut on_grid: Vec<_> = pieces.iter().zip(labels).filter_map(labelled).collect();
        let key = |piece: &Labelled| (piece.node, piece.label);
        on_grid.par_sort_by_key(key);
        let groups = || on_grid.chunk_by(|a, b| key(a) == key(b));
        self.weights = groups().map(|group| group.iter().map(|piece| piece.demand).sum()).collect();
        let (nodes, labels) = groups().map(|group| key(&group[0])).unzip();
        self.places = PointPlaces::Cells(nodes);
        labels
    }

    /// The points in the cell of this node.
    pub fn in_cell(&self, node: u32) -> Range<usize> {
        let PointPlaces::Cells(nodes) = &self.places else { return 0..0 };
        nodes.partition_point(|&other| other < node)..nodes.partition_point(|&other| other <= node)
    }

    /// Of one point, in the plane.
    pub fn position(&self, point: usize, travel: &Travel, frame: &Frame) -> Result<Point> {
        match &self.places {
            PointPlaces::Cells(nodes) => travel.node_position(frame, nodes[point]),
            PointPlaces::InPlane(positions) => Ok(positions[point]),
        }
    }

    pub fn are_cells(&self) -> bool {
        matches!(self.places, PointPlaces::Cells(_))
    }

    /// In the plane.
    pub fn positions(&self, travel: Option<&Travel>, frame: &Frame) -> Result<Vec<Point>> {
        match (&self.places, travel.and_then(Travel::friction)) {
            (PointPlaces::Cells(nodes), Some(friction)) => {
                nodes.par_iter().map(|&node| friction.centre_of(frame, node as usize)).collect()
            }
            (PointPlaces::InPlane(positions), _) => Ok(positions.clone()),
            _ => Ok(Vec::new()),
        }
    }
}
