//! The fewest sites that cover some of the demand, by maximal cover for one number after another.

use crate::error::SelectError;
use crate::selection::Selection;
use crate::siting::Siting;
use crate::solution::closes_gap;

/// Until a number of sites is known to be enough, the next is at most so many times the last.
const MAX_GROWTH: f64 = 4.0;

/// A number of sites that was solved.
#[derive(Clone, Copy)]
struct Solved {
    n: usize,
    covered: f64,
}

/// The number at which the line through two results reaches the demand that is wanted.
fn interpolated(from: Solved, to: Solved, wanted: f64) -> f64 {
    from.n as f64 + (to.n - from.n) as f64 * (wanted - from.covered) / (to.covered - from.covered)
}

/// `cover_most` gives the best choice of so many new sites, and `with_all` that of any number.
pub(crate) fn fewest_for_demand(
    siting: &Siting,
    wanted: f64,
    with_none: Selection,
    with_all: impl FnOnce() -> Result<Selection, SelectError>,
    cover_most: impl Fn(usize) -> Result<Selection, SelectError>,
) -> Result<Selection, SelectError> {
    let mut best = with_none;
    let mut too_few = Solved { n: 0, covered: best.objective };
    // No fewer sites than this can do.
    let mut bound = 0;
    if !closes_gap(best.objective, wanted) {
        best = with_all()?;
        bound = 1;
    }
    if !closes_gap(best.objective, wanted) {
        if closes_gap(best.bound, wanted) {
            return Err(SelectError::NoPlanFound);
        }
        let total = siting.weights.iter().sum();
        return Err(SelectError::TooLittleCovered { wanted, most: best.objective, total });
    }
    let mut guess = 1.0_f64;
    let mut is_bracketed = false;
    let mut bisects = false;
    while too_few.n + 1 < best.new_sites() {
        let n = (guess.ceil() as usize).clamp(too_few.n + 1, best.new_sites() - 1);
        let selection = cover_most(n)?;
        let solved = Solved { n, covered: selection.objective };
        if closes_gap(solved.covered, wanted) {
            best = selection;
            is_bracketed = true;
        } else {
            if !closes_gap(selection.bound, wanted) {
                bound = n + 1;
            }
            // Each site adds less than the last, so the line falls short.
            let least = interpolated(too_few, solved, wanted).max(0.0);
            guess = (least * 1.1).clamp(1.25 * n as f64, MAX_GROWTH * n as f64);
            too_few = solved;
        }
        if is_bracketed {
            // Interpolation alone can creep up from one side.
            let enough = Solved { n: best.new_sites(), covered: best.objective };
            let middle = too_few.n.midpoint(enough.n) as f64;
            guess = if bisects { middle } else { interpolated(too_few, enough, wanted) - 1.0 };
            bisects = !bisects;
        }
    }
    Ok(Selection { count_bound: Some(bound), optimal: bound == best.new_sites(), ..best })
}
