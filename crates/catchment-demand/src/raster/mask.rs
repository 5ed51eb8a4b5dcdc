//! The pixels that have a count, and their outline.

use catchment_geometry::{Point, point};
use geo::Line;

use super::Grid;

/// Which pixels of a grid have a count.
pub(crate) struct PixelMask {
    origin: Point,
    pixel: Point,
    columns: usize,
    rows: usize,
    /// Row by row from the bottom.
    has_count: Vec<bool>,
}

impl PixelMask {
    pub(super) fn of(grid: &Grid) -> Self {
        let (columns, rows) = (grid.columns(), grid.rows());
        let has_count = (0..rows).flat_map(|row| grid.row(row)).map(|&count| count > 0.0).collect();
        PixelMask { origin: grid.bounds().min(), pixel: grid.pixel(), columns, rows, has_count }
    }

    fn has(&self, column: usize, row: usize) -> bool {
        column < self.columns && row < self.rows && self.has_count[row * self.columns + column]
    }

    pub fn area(&self) -> f64 {
        self.has_count.iter().filter(|&&has| has).count() as f64 * self.pixel.x * self.pixel.y
    }

    pub fn contains(&self, p: Point) -> bool {
        let Point { x, y } = p - self.origin;
        x >= 0.0 && y >= 0.0 && self.has((x / self.pixel.x) as usize, (y / self.pixel.y) as usize)
    }

    /// The borders between pixels with a count and those without, each as long as it runs straight.
    pub fn outline(&self) -> Vec<Line> {
        let (columns, rows) = (self.columns, self.rows);
        // An index of -1 wraps round, and so is outside too.
        let has = |column: usize, row: usize| i8::from(self.has(column, row));
        let at = |column: usize, row: usize| {
            self.origin + point(column as f64 * self.pixel.x, row as f64 * self.pixel.y)
        };
        let mut edges = Vec::new();
        let mut upright = vec![Run::default(); columns + 1];
        for row in 0..=rows {
            let mut level = Run::default();
            for (column, upright) in upright.iter_mut().enumerate() {
                let here = has(column, row);
                if let Some(start) = level.ends_at(column, here - has(column, row.wrapping_sub(1)))
                {
                    edges.push(Line::new(at(start, row), at(column, row)));
                }
                if let Some(start) = upright.ends_at(row, here - has(column.wrapping_sub(1), row)) {
                    edges.push(Line::new(at(column, start), at(column, row)));
                }
            }
        }
        edges
    }
}

/// A stretch of a line of the grid.
#[derive(Clone, Copy, Default)]
struct Run {
    start: usize,
    /// Which side has the count, as 1 or -1. It is 0 if both do or neither does.
    side: i8,
}

impl Run {
    /// Goes on with this side. If that ends an edge, it gives where the edge started.
    fn ends_at(&mut self, index: usize, side: i8) -> Option<usize> {
        if side == self.side {
            return None;
        }
        let ended = std::mem::replace(self, Run { start: index, side });
        (ended.side != 0).then_some(ended.start)
    }
}
