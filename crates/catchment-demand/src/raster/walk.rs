//! Following a segment through a grid. Coordinates are in pixels from the lower left.

use catchment_geometry::{Point, Vector, point};

use super::Grid;

/// The floor of `x`, kept below `count`.
#[inline(always)]
pub(super) fn index(x: f64, count: usize) -> usize {
    // Conversions through `u32` take fewer instructions than those of `usize`.
    (x as u32 as usize).min(count - 1)
}

/// Cuts the run from `a` to `b` wherever x is whole, and visits each piece with its [`index`].
#[inline(always)]
pub(super) fn columns(
    a: Point,
    b: Point,
    count: usize,
    mut visit: impl FnMut(usize, Point, Point),
) {
    let mut here = index(a.x, count);
    let last = index(b.x, count);
    let mut from = a;
    if here != last {
        let slope = (b.y - a.y) / (b.x - a.x);
        let rising = last > here;
        while here != last {
            let x = (here + usize::from(rising)) as u32 as f64;
            let to = point(x, a.y + slope * (x - a.x));
            visit(here, from, to);
            from = to;
            here = if rising { here + 1 } else { here - 1 };
        }
    }
    visit(last, from, b);
}

/// As [`columns`], for y. Level pieces are left out.
#[inline(always)]
pub(super) fn rows(a: Point, b: Point, count: usize, mut visit: impl FnMut(usize, Point, Point)) {
    let swap = |p: Point| point(p.y, p.x);
    columns(
        swap(a),
        swap(b),
        count,
        #[inline(always)]
        |row, from, to| {
            if from.x != to.x {
                visit(row, swap(from), swap(to));
            }
        },
    );
}

/// Visits the fractions of the way from `a` to `b` between which the count is one positive value,
/// and that value.
pub(super) fn stretches(grid: &Grid, a: Point, b: Point, mut visit: impl FnMut(f64, f64, f64)) {
    if !(a.x.is_finite() && a.y.is_finite() && b.x.is_finite() && b.y.is_finite()) {
        return;
    }
    let mut cuts = vec![0.0, 1.0];
    for (from, to, size) in [(a.x, b.x, grid.size().x), (a.y, b.y, grid.size().y)] {
        let lines = from.min(to).ceil() as usize..=from.max(to).min(size) as usize;
        cuts.extend(
            lines.map(|line| (line as f64 - from) / (to - from)).filter(|t| (0.0..1.0).contains(t)),
        );
    }
    cuts.sort_by(f64::total_cmp);
    for pair in cuts.windows(2).filter(|pair| pair[0] < pair[1]) {
        let count = grid.count_at(a.lerp(b, pair[0].midpoint(pair[1])));
        if count > 0.0 {
            visit(pair[0], pair[1], count);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn pieces_join_up_and_each_stays_in_its_pixel() {
        let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        for _ in 0..200 {
            let [a, b] = [(); 2].map(|()| point(rng.random(), rng.random()) * 9.0);
            let mut reached = a;
            rows(a, b, 9, |row, from, to| {
                columns(from, to, 9, |column, from, to| {
                    assert_eq!(from, reached);
                    assert!((b - a).cross(to - a).abs() < 1e-12);
                    let middle = from.lerp(to, 0.5);
                    assert_eq!([middle.x as usize, middle.y as usize], [column, row]);
                    reached = to;
                });
            });
            assert_eq!(reached, b);
        }
    }
}
