//! Searches along one variable.

/// A backstop for [`root`], which halves its bracket at least once in a few steps.
const MAX_ROOT_STEPS: usize = 400;
/// If the bracket has not halved in this many steps, the next one bisects.
const STEPS_TO_HALVE: usize = 4;
/// How often [`line_minimum`] may double its step to bracket a minimum.
const MAX_DOUBLINGS: usize = 30;
/// How many parabolas it then fits, unless one moves the step by less than the share below. Each
/// costs an evaluation, and its callers need only a rough minimum.
const MAX_PARABOLAS: usize = 4;
const STEP_TOLERANCE: f64 = 0.02;
/// Where a parabola is of no use, it tries this share of the way to the bracket's far end.
const FALLBACK_SHARE: f64 = 0.3;

/// A place, and a function's value there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Probe {
    pub at: f64,
    pub value: f64,
}

/// A root between two probes of opposite sign, to within `tolerance`.
///
/// This is the Illinois secant method. It bisects where a value is infinite or progress is slow.
pub(crate) fn root(
    mut f: impl FnMut(f64) -> f64,
    mut kept: Probe,
    mut last: Probe,
    tolerance: f64,
) -> f64 {
    let mut width = (last.at - kept.at).abs();
    for step in 1..MAX_ROOT_STEPS {
        let gap = (last.at - kept.at).abs();
        if gap <= tolerance || last.value == 0.0 {
            break;
        }
        let secant = last.at - last.value * (last.at - kept.at) / (last.value - kept.value);
        let mut slow = false;
        if step % STEPS_TO_HALVE == 0 {
            slow = gap > 0.5 * width;
            width = gap;
        }
        let inside = (secant - kept.at) * (secant - last.at) < 0.0;
        if secant == last.at && kept.value.is_finite() {
            break;
        }
        let at = if inside && !slow { secant } else { kept.at.midpoint(last.at) };
        let next = Probe { at, value: f(at) };
        kept = if (next.value > 0.0) == (last.value > 0.0) {
            Probe { value: 0.5 * kept.value, ..kept }
        } else {
            last
        };
        last = next;
    }
    if last.value.is_finite() { last.at } else { kept.at }
}

/// The first place from `start` towards `limit` where `f` changes sign, or `limit` if there is none.
/// The search strides out from `first`, doubling.
pub(crate) fn first_root(
    mut f: impl FnMut(f64) -> f64,
    start: Probe,
    first: f64,
    limit: f64,
    tolerance: f64,
) -> f64 {
    if limit.is_nan() {
        return start.at;
    }
    let mut near = start;
    let mut stride = first.abs().max(tolerance);
    while near.value != 0.0 && near.at != limit && stride > 0.0 {
        let at = if stride < (limit - near.at).abs() {
            near.at + stride.copysign(limit - near.at)
        } else {
            limit
        };
        let far = Probe { at, value: f(at) };
        if (far.value > 0.0) != (near.value > 0.0) {
            return root(f, near, far, tolerance);
        }
        near = far;
        stride *= 2.0;
    }
    near.at
}

/// A low point of `f` beyond `start`, by doubling from `guess` and then parabolic interpolation.
pub(crate) fn line_minimum<E>(
    mut f: impl FnMut(f64) -> Result<f64, E>,
    start: Probe,
    guess: f64,
) -> Result<Probe, E> {
    let mut probe = |at: f64| f(at).map(|value| Probe { at, value });
    let mut low = Probe { at: 0.0, value: f64::INFINITY };
    let mut best = start;
    let mut high = probe(guess.max(2.0 * start.at))?;
    for _ in 0..MAX_DOUBLINGS {
        if high.value >= best.value {
            break;
        }
        low = best;
        best = high;
        high = probe(2.0 * high.at)?;
    }
    for _ in 0..MAX_PARABOLAS {
        let left = (best.at - low.at) * (high.value - best.value);
        let right = (high.at - best.at) * (low.value - best.value);
        let vertex = best.at
            + 0.5 * ((high.at - best.at) * right - (best.at - low.at) * left) / (left + right);
        let at = if low.at < vertex && vertex < high.at {
            vertex
        } else {
            best.at + FALLBACK_SHARE * (high.at - best.at)
        };
        if (at - best.at).abs() < STEP_TOLERANCE * best.at {
            break;
        }
        let mut other = probe(at)?;
        if other.value < best.value {
            std::mem::swap(&mut best, &mut other);
        }
        // The worse of the two becomes the bracket's end on its side.
        if other.at < best.at {
            low = other;
        } else {
            high = other;
        }
    }
    Ok(best)
}

/// The least value with this much weight at or below it, in linear time. The items are reordered.
pub(crate) fn weighted_quantile<T>(
    mut items: &mut [T],
    mut wanted: f64,
    value_and_weight: impl Fn(&T) -> (f64, f64),
) -> f64 {
    while items.len() > 1 {
        let half = items.len() / 2;
        items.select_nth_unstable_by(half, |a, b| {
            value_and_weight(a).0.total_cmp(&value_and_weight(b).0)
        });
        let (below, above) = items.split_at_mut(half);
        let weight: f64 = below.iter().map(|item| value_and_weight(item).1).sum();
        if weight >= wanted {
            items = below;
        } else {
            items = above;
            wanted -= weight;
        }
    }
    items.first().map_or(0.0, |item| value_and_weight(item).0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_root_of_the_cosine_is_half_pi() {
        let start = Probe { at: 0.0, value: 1.0 };
        let found = first_root(f64::cos, start, 0.1, 100.0, 1e-14);
        assert!((found - std::f64::consts::FRAC_PI_2).abs() < 1e-12);
        assert_eq!(first_root(f64::cos, start, 0.1, 1.0, 1e-14), 1.0);
        assert_eq!(first_root(|_| 1.0, start, 0.1, f64::NAN, 1e-14), 0.0);
    }

    #[test]
    fn a_parabola_is_minimised_at_its_vertex() {
        let f = |x: f64| (x - 7.0).powi(2);
        let start = Probe { at: 0.1, value: f(0.1) };
        let found = line_minimum(|x| Ok::<_, ()>(f(x)), start, 0.3).unwrap();
        assert!((found.at - 7.0).abs() < 1e-9);
    }

    #[test]
    fn weighted_quantiles_match_a_sorted_list() {
        let mut items = [(5.0, 2.0), (1.0, 1.0), (9.0, 1.0), (3.0, 3.0)];
        for (wanted, value) in (1..).zip([1.0, 3.0, 3.0, 3.0, 5.0, 5.0, 9.0]) {
            assert_eq!(weighted_quantile(&mut items, f64::from(wanted), |item| *item), value);
        }
    }
}
