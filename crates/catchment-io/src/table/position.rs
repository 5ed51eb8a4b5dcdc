//! Reading a column of coordinates.

use super::Table;
use super::angle::Angle;
use super::axis::Axis;
use super::content::is_missing;
use super::decimal::is_number;
use super::number::{Quantity, ROWS_FOR_TYPE};
use crate::error::{Result, excerpt};

/// A cell's angle, unless it could be a plain number, as "4 350" could.
fn angle(cell: &str) -> Option<Angle> {
    Angle::parse(cell).filter(|_| !is_number(cell))
}

impl Table {
    /// A column of numbers or of angles, which are NaN where they are missing. Any hemispheres must
    /// be those of this `axis`.
    pub fn coordinates(&self, column: usize, axis: Axis) -> Result<Vec<f64>> {
        let fits = |angle: &Angle| angle.axis.is_none_or(|own| own == axis);
        let stand_in = |cell: &str, _| match angle(cell).filter(fits) {
            Some(angle) => Some(angle.degrees),
            None => is_missing(cell).then_some(f64::NAN),
        };
        self.read(column, Quantity::Coordinate, stand_in).map_err(|fault| {
            let is_swapped = |cell| angle(cell).is_some_and(|angle| !fits(&angle));
            let Some(row) = self.cells(column).position(is_swapped) else { return fault };
            let (found, needed) = match axis {
                Axis::Longitude => ("latitude", "longitude"),
                _ => ("longitude", "latitude"),
            };
            let cell = excerpt(self.cell(row, column));
            self.fault(row, column, format!("{cell} is a {found}, not a {needed}; swap the two"))
        })
    }

    /// Whether any of a column's first rows has minutes or a hemisphere.
    pub fn has_angles(&self, column: usize) -> bool {
        self.cells(column).take(ROWS_FOR_TYPE).any(|cell| angle(cell).is_some())
    }
}
