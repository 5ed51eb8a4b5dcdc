//! A slow, plain chain that shares no code with the crate.

// Each test file uses a part of this.
#![allow(dead_code)]

pub mod case;

use rand::RngExt;
use rand_pcg::Pcg64Mcg;

/// Linear stretches as (start, end, first density, last density), and atoms as (place, demand).
#[derive(Clone, Debug, Default)]
pub struct Plain {
    pub stretches: Vec<[f64; 4]>,
    pub atoms: Vec<[f64; 2]>,
}

impl Plain {
    /// The demand up to `x`, and its travel to `x`.
    pub fn behind(&self, x: f64) -> [f64; 2] {
        let mut sums = [0.0; 2];
        for &[start, end, first, last] in &self.stretches {
            let (t, slope) = ((x - start).clamp(0.0, end - start), (last - first) / (end - start));
            let demand = first * t + slope * t * t / 2.0;
            sums = [
                sums[0] + demand,
                sums[1] + demand * (x - start) - first * t * t / 2.0 - slope * t.powi(3) / 3.0,
            ];
        }
        self.atoms
            .iter()
            .filter(|atom| atom[0] <= x)
            .fold(sums, |sums, atom| [sums[0] + atom[1], sums[1] + atom[1] * (x - atom[0])])
    }

    /// The integral of the quantile, as the Legendre transform of the travel behind.
    pub fn primitive(&self, demand: f64) -> f64 {
        let (mut low, mut high) = (0.0, 100.0);
        for _ in 0..55 {
            let middle = f64::midpoint(low, high);
            *(if self.behind(middle)[0] < demand { &mut low } else { &mut high }) = middle;
        }
        demand * high - self.behind(high)[1]
    }

    /// The travel of supplies in this order, each at its given place or else at its best.
    pub fn travel(&self, order: &[(f64, Option<f64>)]) -> f64 {
        let (mut from, mut travel) = (0.0, 0.0);
        for &(supply, place) in order {
            let cut = place.map_or(from + supply / 2.0, |place| {
                self.behind(place)[0].clamp(from, from + supply)
            });
            travel += self.primitive(from) + self.primitive(from + supply)
                - 2.0 * self.primitive(cut)
                + place.unwrap_or(0.0) * (2.0 * (cut - from) - supply);
            from += supply;
        }
        travel
    }
}

/// Small whole numbers half the time, so that there are ties and zeros.
pub fn amount(random: &mut Pcg64Mcg, whole: bool) -> f64 {
    if whole {
        f64::from(random.random_range(0..4))
    } else {
        random.random_range(0.0..4.0) * f64::from(random.random_bool(0.8))
    }
}

#[track_caller]
pub fn assert_close(ours: f64, truth: f64, case: impl std::fmt::Debug) {
    assert!(
        (ours - truth).abs() <= 1e-9 * (1.0 + truth.abs()),
        "{ours} against {truth} in {case:?}"
    );
}
