//! A raster of friction as a graph that stores no arcs.

use rayon::prelude::*;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::arcs::{MAX_NODES, OutArc, OutArcs};
use crate::error::{TravelError, try_filled};

/// Barriers this many cells wide surround the grid, so that no step needs a test for its edge.
const BORDER: usize = 2;
/// Where lengths vary along a row, so many columns share them.
const BLOCK_COLUMNS: usize = 64;

/// The steps to later cells, as columns and rows: four of a king, then four of a knight. Their
/// opposites are the other eight.
const STEPS: [[isize; 2]; 8] = [[1, 0], [-1, 1], [0, 1], [1, 1], [-2, 1], [2, 1], [-1, 2], [1, 2]];

/// The cells that a step may lead to.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Neighbours {
    /// Those that share a side or a corner. On even ground a path is up to 8.2% too long.
    #[default]
    Eight,
    /// Also those a knight's move away, which leaves 2.7%.
    Sixteen,
}

/// A cell of a grid, counted from 0.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct Cell {
    /// Its column.
    pub column: usize,
    /// Its row.
    pub row: usize,
}

/// The lengths of the steps between the centres of cells.
#[derive(Clone, Copy, Debug)]
pub struct StepLengths<F> {
    length: F,
    vary_along_rows: bool,
}

impl<F: Fn(Cell, [isize; 2]) -> f64 + Sync> StepLengths<F> {
    /// With `length(from, [columns, rows])`, which is the same all along a row.
    pub fn by_row(length: F) -> Self {
        StepLengths { length, vary_along_rows: false }
    }

    /// The same where it changes slowly along a row. It is asked for one column in 64.
    pub fn by_block(length: F) -> Self {
        StepLengths { length, vary_along_rows: true }
    }
}

/// Cells that each have a cost per unit of length, at 8 bytes a cell.
///
/// A step costs its length times the mean friction of its two cells, the same both ways. A knight's
/// move takes the mean of the four cells that it crosses. A diagonal step may pass between two
/// barriers that only touch at a corner.
///
/// ```
/// use catchment_travel::{Cell, Dijkstra, FrictionGrid, Neighbours, Source, StepLengths};
///
/// let lengths = StepLengths::by_row(|_, [across, down]| 10.0 * (across as f64).hypot(down as f64));
/// let grid = FrictionGrid::new(3, 1, &[1.0, 3.0, f64::NAN], Neighbours::Eight, lengths)?;
/// let node = |column| grid.node(Cell { column, row: 0 });
/// let paths = Dijkstra::new(&grid).search(&[Source::at(node(0))])?;
/// assert_eq!([1, 2].map(|column| paths.costs()[node(column)]), [20.0, f64::INFINITY]);
/// # Ok::<(), catchment_travel::TravelError>(())
/// ```
#[derive(Clone, Debug, Deserialize, Serialize)]
#[doc(alias = "cost surface", alias = "cost distance")]
pub struct FrictionGrid {
    columns: usize,
    rows: usize,
    neighbours: Neighbours,
    /// Row by row, with the border. A barrier's is infinite.
    #[serde(serialize_with = "barriers_as_none", deserialize_with = "none_as_barriers")]
    friction: Vec<f64>,
    /// For each row and block of columns, with the border: the length of each of the [`STEPS`] from
    /// there, over the number of cells in its mean.
    weights: Vec<[f64; 8]>,
    blocks_per_row: usize,
}

impl FrictionGrid {
    /// From the friction row by row. NaN and infinity are barriers.
    ///
    /// # Errors
    ///
    /// If the values do not fill the grid, one is zero or negative, a length is unusable, or the
    /// cells are too many.
    pub fn new(
        columns: usize,
        rows: usize,
        friction: &[f64],
        neighbours: Neighbours,
        lengths: StepLengths<impl Fn(Cell, [isize; 2]) -> f64 + Sync>,
    ) -> Result<Self, TravelError> {
        if friction.is_empty() || columns.checked_mul(rows) != Some(friction.len()) {
            return Err(TravelError::BadGrid { columns, rows, values: friction.len() });
        }
        if let Some(cell) = friction.par_iter().position_first(|&value| value <= 0.0) {
            let (column, row) = (cell % columns, cell / columns);
            return Err(TravelError::BadFriction { column, row, value: friction[cell] });
        }
        let width = columns + 2 * BORDER;
        let nodes = width.saturating_mul(rows + 2 * BORDER);
        let padded = (nodes <= MAX_NODES).then(|| try_filled(f64::INFINITY, nodes)).flatten();
        let mut padded = padded.ok_or(TravelError::TooManyNodes(nodes))?;
        let lines =
            padded[BORDER * width..].par_chunks_mut(width).zip(friction.par_chunks(columns));
        lines.for_each(|(line, values)| {
            for (cell, &value) in line[BORDER..].iter_mut().zip(values) {
                *cell = if value.is_nan() { f64::INFINITY } else { value };
            }
        });

        let blocks_per_row =
            if lengths.vary_along_rows { width.div_ceil(BLOCK_COLUMNS) } else { 1 };
        let weights_of = |block: usize| {
            let middle = block % blocks_per_row * BLOCK_COLUMNS + BLOCK_COLUMNS / 2;
            let column = (middle - BORDER).min(columns - 1);
            let row = (block / blocks_per_row).saturating_sub(BORDER).min(rows - 1);
            std::array::from_fn(|step| {
                let cells = if step < 4 { 2.0 } else { 4.0 };
                (lengths.length)(Cell { column, row }, STEPS[step]) / cells
            })
        };
        let blocks = 0..blocks_per_row * (rows + 2 * BORDER);
        let weights: Vec<[f64; 8]> = blocks.into_par_iter().map(weights_of).collect();
        let is_usable = |weight: &f64| (0.0..f64::INFINITY).contains(weight);
        if let Some(&bad) = weights.as_flattened().iter().find(|weight| !is_usable(weight)) {
            return Err(TravelError::BadStep(bad));
        }
        Ok(FrictionGrid { columns, rows, neighbours, friction: padded, weights, blocks_per_row })
    }

    /// The cells that a step may lead to.
    pub fn neighbours(&self) -> Neighbours {
        self.neighbours
    }

    /// The node of a cell that is on the grid. Some other nodes are no cell's, and have no arcs.
    #[inline]
    pub fn node(&self, cell: Cell) -> usize {
        (cell.row + BORDER) * self.width() + cell.column + BORDER
    }

    /// The cell of a node, unless it has none.
    #[inline]
    pub fn cell(&self, node: usize) -> Option<Cell> {
        let column = (node % self.width()).checked_sub(BORDER)?;
        let row = (node / self.width()).checked_sub(BORDER)?;
        (column < self.columns && row < self.rows).then_some(Cell { column, row })
    }

    /// Whether a node is a cell's, and no barrier.
    #[inline]
    pub fn is_passable(&self, node: usize) -> bool {
        self.friction.get(node).is_some_and(|friction| friction.is_finite())
    }

    #[inline]
    pub(crate) fn width(&self) -> usize {
        self.columns + 2 * BORDER
    }

    /// Four of the [`STEPS`] from a cell's node, and their opposites.
    #[inline(always)]
    fn arcs<const FIRST: usize>(&self, node: usize) -> [OutArc; 8] {
        let width = self.width();
        let row = (node as u32 / width as u32) as usize;
        let column = node - row * width;
        let offset = |[across, down]: [isize; 2]| down * width as isize + across;
        let friction = |offset: isize| self.friction[node.wrapping_add_signed(offset)];
        let mut arcs = [OutArc::new(0, 0, 0.0); 8];
        for (index, pair) in arcs.as_chunks_mut::<2>().0.iter_mut().enumerate() {
            let step = FIRST + index;
            let [across, down] = STEPS[step];
            // Both ways, a step has the length that it has from its earlier cell.
            let weight = |row: usize, column: usize| {
                let block = (column / BLOCK_COLUMNS).min(self.blocks_per_row - 1);
                self.weights[row * self.blocks_per_row + block][step]
            };
            let ahead = offset([across, down]);
            let halfway = offset([across / 2, down / 2]);
            let arc = |sign: isize, weight: f64| {
                let mut sum = friction(0) + friction(sign * ahead);
                if step >= 4 {
                    sum += friction(sign * halfway) + friction(sign * (ahead - halfway));
                }
                let id = 2 * step as u32 + u32::from(sign < 0);
                OutArc::new(id, node.wrapping_add_signed(sign * ahead), sum * weight)
            };
            let behind = weight(row - down as usize, column.wrapping_add_signed(-across));
            *pair = [arc(1, weight(row, column)), arc(-1, behind)];
        }
        arcs
    }

    /// Visits the arcs out of a node as [`out_arcs`](OutArcs::out_arcs) gives them, each with the
    /// entry of `values` for the node that it leads to.
    #[inline(always)]
    pub(crate) fn for_each_arc(
        &self,
        node: usize,
        values: &[f64],
        mut visit: impl FnMut(OutArc, f64),
    ) {
        if !self.is_passable(node) {
            return;
        }
        if self.blocks_per_row == 1 {
            self.for_each_king_step(node, values, &mut visit);
        } else {
            self.arcs::<0>(node).into_iter().for_each(|arc| visit(arc, values[arc.to]));
        }
        if self.neighbours == Neighbours::Sixteen {
            for arc in self.arcs::<4>(node) {
                visit(arc, values[arc.to]);
            }
        }
    }

    /// The same for the first eight arcs, where lengths go by row. Taking three cells at a time
    /// spares most checks of bounds.
    #[inline(always)]
    fn for_each_king_step(&self, node: usize, values: &[f64], visit: &mut impl FnMut(OutArc, f64)) {
        let width = self.width();
        let row = (node as u32 / width as u32) as usize;
        let (weights_above, weights) = (&self.weights[row - 1], &self.weights[row]);
        let around = |all: &[f64]| {
            let three = |middle: usize| *all[middle - 1..].first_chunk::<3>().expect("a border");
            [three(node - width), three(node), three(node + width)]
        };
        let (friction, values) = (around(&self.friction), around(values));
        let mut arc = |id: usize, [across, down]: [isize; 2], weight: f64| {
            let (line, column) = ((1 + down) as usize, (1 + across) as usize);
            let to = node.wrapping_add_signed(down * width as isize + across);
            let cost = (friction[1][1] + friction[line][column]) * weight;
            visit(OutArc::new(id as u32, to, cost), values[line][column]);
        };
        for (step, &[across, down]) in STEPS[..4].iter().enumerate() {
            let behind = if down == 0 { weights } else { weights_above };
            arc(2 * step, [across, down], weights[step]);
            arc(2 * step + 1, [-across, -down], behind[step]);
        }
    }
}

impl OutArcs for FrictionGrid {
    fn nodes(&self) -> usize {
        self.friction.len()
    }

    /// Steps onto a barrier are among them, at a cost that is not finite.
    #[inline]
    fn out_arcs(&self, node: usize) -> impl Iterator<Item = OutArc> {
        let is_passable = self.is_passable(node);
        let has_knight = is_passable && self.neighbours == Neighbours::Sixteen;
        let king = is_passable.then(|| self.arcs::<0>(node));
        king.into_iter().chain(has_knight.then(|| self.arcs::<4>(node))).flatten()
    }
}

/// JSON has no infinity.
fn barriers_as_none<S: Serializer>(friction: &[f64], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(friction.iter().map(|value| Some(value).filter(|v| v.is_finite())))
}

fn none_as_barriers<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<f64>, D::Error> {
    let stored = Vec::<Option<f64>>::deserialize(deserializer)?;
    Ok(stored.into_iter().map(|value| value.unwrap_or(f64::INFINITY)).collect())
}
