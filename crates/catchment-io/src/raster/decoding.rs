//! How a pixel's stored value becomes demand: no-data markers, a scale and an offset.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Fault, Result};
use crate::problem::ReadProblem;
use crate::warnings::Warnings;

/// The commonest no-data marker, and the default of ESRI ASCII grids.
pub const USUAL_MARKER: f64 = -9999.0;
/// A marker of greater magnitude stands for the end of a floating-point type's range.
const HUGE_MARKER: f64 = 1e30;
/// How far a pixel may be from such a marker, relatively. It is often written with fewer digits
/// than the pixels that carry it, as -3.4e38 for -3.4028235e38.
const HUGE_MARKER_TOLERANCE: f64 = 2e-3;
/// Demand stays below this, so that the largest single-precision number is never taken for any.
const MAX_DEMAND: f64 = 1e38;
/// Stands for a value that is neither demand nor a marker.
const UNUSABLE: f64 = -1.0;

/// The values that a no-data marker stands for. Both ends are NaN if there is no marker.
#[derive(Clone, Copy)]
struct Marker {
    low: f64,
    high: f64,
}

impl Marker {
    fn new(marker: Option<f64>) -> Self {
        let marker = marker.unwrap_or(f64::NAN);
        let tolerance = if marker.abs() > HUGE_MARKER { HUGE_MARKER_TOLERANCE } else { 0.0 };
        let (nearer, farther) = (marker * (1.0 - tolerance), marker * (1.0 + tolerance));
        Marker { low: nearer.min(farther), high: nearer.max(farther) }
    }

    #[inline]
    fn matches(self, stored: f64) -> bool {
        (self.low <= stored) & (stored <= self.high)
    }
}

pub struct Decoding {
    /// The file's marker, and the user's.
    no_data: [Marker; 2],
    scale: f64,
    offset: f64,
    /// A value that is more likely an undeclared marker than an amount. NaN, which equals nothing,
    /// if there is none.
    suspect: f64,
    /// Whether an undeclared marker was met that could be nothing else.
    met_undeclared: AtomicBool,
    /// What messages call the first row and the first column.
    first_number: usize,
}

impl Decoding {
    /// A pixel of the `suspect` value is refused, unless some marker is declared.
    pub fn new(no_data: [Option<f64>; 2], suspect: Option<f64>) -> Self {
        let suspect = suspect.filter(|_| no_data == [None; 2]).unwrap_or(f64::NAN);
        let no_data = no_data.map(Marker::new);
        Decoding {
            no_data,
            scale: 1.0,
            offset: 0.0,
            suspect,
            met_undeclared: false.into(),
            first_number: 1,
        }
    }

    pub fn with_scale(self, scale: f64, offset: f64) -> Self {
        Decoding { scale, offset, ..self }
    }

    /// For an array.
    pub fn counting_from_zero(self) -> Self {
        Decoding { first_number: 0, ..self }
    }

    /// Says what was assumed of the pixels so far.
    pub fn warn(&self, warnings: &mut Warnings) {
        if self.met_undeclared.load(Ordering::Relaxed) {
            warnings.push(format!(
                "pixels of {USUAL_MARKER} or below -{HUGE_MARKER:e} were taken as no data, though \
                 the file does not say so"
            ));
        }
    }

    /// The demand: NaN for no data, and [`UNUSABLE`] if the value cannot be demand.
    #[inline]
    fn demand(&self, stored: f64) -> f64 {
        let [own, given] = self.no_data;
        let value = stored * self.scale + self.offset;
        if stored.is_nan() || own.matches(stored) || given.matches(stored) {
            f64::NAN
        } else if (0.0..MAX_DEMAND).contains(&value) && stored != self.suspect {
            value
        } else if stored == USUAL_MARKER || (f64::MIN..-HUGE_MARKER).contains(&stored) {
            self.met_undeclared.store(true, Ordering::Relaxed);
            f64::NAN
        } else {
            UNUSABLE
        }
    }

    /// As [`demand`](Self::demand) for each value, without branches so that it is vectorised. Says
    /// whether all are demand or declared no data, without which `out` means nothing.
    fn apply_to_ordinary(&self, stored: &[f64], out: &mut [f64]) -> bool {
        let Decoding { no_data: [own, given], scale, offset, suspect, .. } = *self;
        let mut all_ordinary = true;
        for (out, &stored) in out.iter_mut().zip(stored) {
            let value = stored * scale + offset;
            let is_absent = stored.is_nan() | own.matches(stored) | given.matches(stored);
            let is_demand = (0.0..MAX_DEMAND).contains(&value) & (stored != suspect);
            all_ordinary &= is_absent | is_demand;
            *out = if is_absent { f64::NAN } else { value };
        }
        all_ordinary
    }

    /// Decodes a run of a row, which starts at this row and column of the file, counted from 0.
    pub fn apply(
        &self,
        stored: &[f64],
        out: &mut [f64],
        row: usize,
        first_column: usize,
    ) -> Result<()> {
        if self.apply_to_ordinary(stored, out) {
            return Ok(());
        }
        // A bad pixel is looked for afterwards, which keeps this loop free of exits.
        let mut all_usable = true;
        for (out, &stored) in out.iter_mut().zip(stored) {
            *out = self.demand(stored);
            all_usable &= *out != UNUSABLE;
        }
        if all_usable {
            return Ok(());
        }
        for ((demand, &stored), column) in out.iter().zip(stored).zip(first_column..) {
            if *demand == UNUSABLE {
                return Err(self.bad_pixel(stored, row, column));
            }
        }
        Ok(())
    }

    fn bad_pixel(&self, stored: f64, row: usize, column: usize) -> Fault {
        let problem = if stored == self.suspect {
            ReadProblem::UndeclaredNoData(stored)
        } else {
            ReadProblem::BadPixel(stored)
        };
        Fault::from(problem).at(format!(
            "row {}, column {}",
            row + self.first_number,
            column + self.first_number
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markers_are_matched_before_scaling_and_huge_ones_loosely() {
        let decoding = Decoding::new([Some(3.4e38), Some(7.0)], None).with_scale(2.0, 1.0);
        let stored = [f64::from(f32::MAX), 7.0, f64::NAN, 3.0, 7.001];
        let demands = stored.map(|value| decoding.demand(value));
        assert!(demands[..3].iter().all(|demand| demand.is_nan()));
        assert_eq!(demands[3..], [7.0, 15.002]);
        assert_eq!(decoding.demand(-2.0), UNUSABLE);
    }

    #[test]
    fn the_vectorised_loop_gives_the_plain_demand_or_declines() {
        let decoding = Decoding::new([None; 2], Some(65535.0)).with_scale(2.0, 1.0);
        let declared = Decoding::new([Some(3.4e38), Some(-7.0)], None);
        let ordinary = [0.0, 3.5, f64::NAN];
        for (decoding, usual, unusual) in [
            (decoding, [-0.5, 7.0], [65535.0, USUAL_MARKER, -7.0, f64::INFINITY]),
            (declared, [f64::from(f32::MAX), -7.0], [-0.5, USUAL_MARKER, -1e35, MAX_DEMAND]),
        ] {
            let stored = [&ordinary[..], &usual].concat();
            let mut out = vec![0.0; stored.len()];
            assert!(decoding.apply_to_ordinary(&stored, &mut out));
            for (out, stored) in out.iter().zip(stored) {
                assert_eq!(out.to_bits(), decoding.demand(stored).to_bits());
            }
            for value in unusual {
                assert!(!decoding.apply_to_ordinary(&[1.0, value], &mut out), "{value}");
            }
        }
    }

    #[test]
    fn a_suspect_value_is_demand_only_where_a_marker_is_declared() {
        let demand = |marker| Decoding::new([marker, None], Some(65535.0)).demand(65535.0);
        assert_eq!(demand(None), UNUSABLE);
        assert_eq!(demand(Some(0.0)), 65535.0);
    }
}
