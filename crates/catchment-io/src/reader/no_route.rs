//! Noticing the huge values that stand for no route in a matrix.

use super::distance_table::DistanceTable;
use super::file::OpenFile;
use crate::error::excerpt;
use crate::problem::written;

/// The most different marks that are looked for in one matrix.
const MAX_MARKS: usize = 4;
/// The widths of the integers whose largest values routers write.
const INTEGER_BITS: [i32; 7] = [15, 16, 31, 32, 53, 63, 64];
/// What those are divided by on the way to seconds, minutes, hours, metres or kilometres.
const DIVISORS: [f64; 9] = [1.0, 10.0, 60.0, 100.0, 600.0, 1e3, 3600.0, 6e4, 1e6];
/// How near a value must be to such a limit, relatively, since it is rounded for the file.
const ROUNDING: f64 = 1e-5;
/// Below this, no value is taken for a mark.
const SMALLEST_MARK: f64 = 999.0;

// How many times the longest real distance a value must be to pass for a mark. The less likely it
// is to arise by chance, the less.
const GAP_OF_LIMIT: f64 = 1.5;
const GAP_OF_SMALLEST_MARK: f64 = 4.0;
const GAP_OF_POWER_OF_TEN: f64 = 50.0;
const GAP_OF_REPEATED: f64 = 1e3;
const GAP_OF_ANY: f64 = 1e5;

/// One of the largest distances.
#[derive(Clone, Copy)]
struct Tally {
    value: f64,
    count: usize,
    /// The first point and candidate that have it.
    first: [usize; 2],
}

impl Tally {
    /// The factor by which it must exceed the real distances to be taken for a mark.
    fn needed_gap(self) -> f64 {
        let value = self.value;
        let power_of_ten = 10f64.powf(value.log10().round());
        let is_nines = value < power_of_ten && value.floor() + 1.0 == power_of_ten;
        if value < SMALLEST_MARK {
            f64::INFINITY
        } else if value.floor() == SMALLEST_MARK {
            GAP_OF_SMALLEST_MARK
        } else if is_nines || is_integer_limit(value) {
            GAP_OF_LIMIT
        } else if (value / power_of_ten - 1.0).abs() < ROUNDING {
            GAP_OF_POWER_OF_TEN
        } else if self.count > 1 {
            GAP_OF_REPEATED
        } else {
            GAP_OF_ANY
        }
    }
}

fn is_integer_limit(value: f64) -> bool {
    let mut limits = INTEGER_BITS.iter().map(|&bits| 2f64.powi(bits) - 1.0);
    limits.any(|limit| DIVISORS.iter().any(|by| (value * by / limit - 1.0).abs() < ROUNDING))
}

/// The largest different finite values, from the top down.
fn largest(distances: &DistanceTable) -> Vec<Tally> {
    let mut top: Vec<Tally> = Vec::new();
    distances.for_each_pair(|point, candidate, value| {
        if top.get(MAX_MARKS).is_some_and(|least| value < least.value) {
            return;
        }
        let rank = top.partition_point(|other| other.value > value);
        match top.get_mut(rank) {
            Some(same) if same.value == value => same.count += 1,
            _ => top.insert(rank, Tally { value, count: 1, first: [point, candidate] }),
        }
        top.truncate(MAX_MARKS + 1);
    });
    top
}

/// How many of these largest values stand so far above the next that they are marks.
fn count_marks(top: &[Tally]) -> usize {
    let are_marks = |&count: &usize| {
        let real = top[count].value;
        real > 0.0 && top[..count].iter().all(|mark| mark.value >= mark.needed_gap() * real)
    };
    (1..top.len()).rev().find(are_marks).unwrap_or(0)
}

impl OpenFile<'_> {
    /// Warns of huge values that routers and modellers write in place of infinity.
    pub fn warn_of_marks(&mut self, distances: &DistanceTable) {
        let top = largest(distances);
        let (marks, real) = top.split_at(count_marks(&top));
        let Some([point, candidate]) = marks.iter().map(|mark| mark.first).min() else { return };
        self.warnings.push(format!(
            "{} looks like a router's mark for no route, since no other distance is above {}, but \
             it was counted as a distance (pairs with it: {}, the first from {} to {}); leave \
             such cells empty to make them unreachable",
            Vec::from_iter(marks.iter().map(|mark| written(mark.value))).join(" or "),
            written(real[0].value),
            marks.iter().map(|mark| mark.count).sum::<usize>(),
            excerpt(&distances.points[point]),
            excerpt(&distances.candidates[candidate])
        ));
    }
}
