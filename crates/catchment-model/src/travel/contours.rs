//! The outlines of the cells of a raster that have the same label.

use catchment_geometry::{MultiPolygon, Point, Polygon, point, ring};
use geo::LineString;

/// The label of a cell that is in no area.
pub(super) const NONE: u32 = u32::MAX;
/// East, south, west and north, as columns and rows.
const HEADINGS: [[isize; 2]; 4] = [[1, 0], [0, 1], [-1, 0], [0, -1]];

/// Labels on a grid, row by row.
struct Labels<'a> {
    values: &'a [u32],
    columns: usize,
}

impl Labels<'_> {
    fn index(&self, [column, row]: [isize; 2]) -> Option<usize> {
        let (column, row) = (usize::try_from(column).ok()?, usize::try_from(row).ok()?);
        Some(row * self.columns + column)
            .filter(|&cell| column < self.columns && cell < self.values.len())
    }

    fn at(&self, cell: [isize; 2]) -> u32 {
        self.index(cell).map_or(NONE, |cell| self.values[cell])
    }

    fn cell(&self, index: usize) -> [isize; 2] {
        [(index % self.columns) as isize, (index / self.columns) as isize]
    }

    /// Numbers the patches: cells with one label that are joined by their sides.
    fn patches(&self) -> Vec<u32> {
        let mut patches = vec![NONE; self.values.len()];
        let mut count = 0;
        let mut pending = Vec::new();
        for first in 0..patches.len() {
            let label = self.values[first];
            if label == NONE || patches[first] != NONE {
                continue;
            }
            patches[first] = count;
            pending.push(first);
            while let Some(cell) = pending.pop() {
                let around = HEADINGS.map(|heading| self.index(moved(self.cell(cell), heading)));
                for next in around.into_iter().flatten() {
                    if patches[next] == NONE && self.values[next] == label {
                        patches[next] = count;
                        pending.push(next);
                    }
                }
            }
            count += 1;
        }
        patches
    }
}

fn moved(cell: [isize; 2], step: [isize; 2]) -> [isize; 2] {
    [cell[0] + step[0], cell[1] + step[1]]
}

/// The side of a cell that is on the left of one who crosses it on this heading.
#[derive(Clone, Copy, PartialEq)]
struct Side {
    cell: [isize; 2],
    heading: usize,
}

impl Side {
    fn outside(self) -> [isize; 2] {
        moved(self.cell, HEADINGS[(self.heading + 3) % 4])
    }

    /// The corner at which it ends.
    fn end(self) -> Point {
        let [column, row] = moved(self.cell, [[1, 0], [1, 1], [0, 1], [0, 0]][self.heading]);
        point(column as f64, row as f64)
    }

    /// The next side along a patch's border. Where the patch touches itself at a corner, it turns
    /// outwards, so that no ring touches itself.
    fn next(self, patches: &Labels) -> Side {
        let is_own = |cell| patches.at(cell) == patches.at(self.cell);
        let step = HEADINGS[self.heading];
        let (ahead, diagonal) = (moved(self.cell, step), moved(self.outside(), step));
        if is_own(diagonal) {
            Side { cell: diagonal, heading: (self.heading + 3) % 4 }
        } else if is_own(ahead) {
            Side { cell: ahead, ..self }
        } else {
            Side { heading: (self.heading + 1) % 4, ..self }
        }
    }
}

/// Valid polygons for each label below `count`, in columns and rows. With `keeps_every_corner`,
/// straight borders have a vertex at each cell, so that they can be bent into other coordinates.
pub(super) fn outlines(
    values: &[u32],
    columns: usize,
    count: usize,
    keeps_every_corner: bool,
) -> Vec<MultiPolygon> {
    let patches = Labels { values, columns }.patches();
    let patches = Labels { values: &patches, columns };
    // Every ring has a side on top of a cell, and a patch's first is on its shell.
    let mut is_traced = vec![false; values.len()];
    let mut polygons = Vec::<(u32, Polygon)>::new();
    for (index, &patch) in patches.values.iter().enumerate() {
        let first = Side { cell: patches.cell(index), heading: 0 };
        if patch == NONE || is_traced[index] || patches.at(first.outside()) == patch {
            continue;
        }
        let mut corners = Vec::new();
        let mut side = first;
        loop {
            if let Some(cell) = patches.index(side.cell).filter(|_| side.heading == 0) {
                is_traced[cell] = true;
            }
            let next = side.next(&patches);
            if keeps_every_corner || next.heading != side.heading {
                corners.push(side.end());
            }
            side = next;
            if side == first {
                break;
            }
        }
        match polygons.get_mut(patch as usize) {
            Some((_, polygon)) => polygon.interiors_push(LineString(corners)),
            None => polygons.push((values[index], ring::to_polygon(&corners))),
        }
    }
    let mut areas = vec![MultiPolygon(Vec::new()); count];
    for (label, polygon) in polygons {
        areas[label as usize].0.push(polygon);
    }
    areas
}

#[cfg(test)]
mod tests {
    use geo::{Area, Contains, Validation};
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64Mcg;

    use super::*;

    #[test]
    fn outlines_are_valid_and_hold_just_their_own_cells() {
        let rng = &mut Pcg64Mcg::seed_from_u64(1);
        for round in 0..60 {
            let values: Vec<_> =
                (0..9 * 7).map(|_| [0, 0, 0, 0, 1, NONE][rng.random_range(0..6)]).collect();
            for (area, label) in outlines(&values, 9, 2, round % 2 == 0).iter().zip(0..) {
                assert!(area.is_valid(), "round {round}");
                let cells = values.iter().filter(|&&value| value == label).count();
                assert_eq!(area.unsigned_area(), cells as f64);
                for (cell, &value) in values.iter().enumerate() {
                    let centre = point((cell % 9) as f64 + 0.5, (cell / 9) as f64 + 0.5);
                    assert_eq!(area.contains(&centre), value == label);
                }
            }
        }
    }
}
