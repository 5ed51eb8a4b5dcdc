//! Searches along one variable.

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
    for step in 1..400 {
        let gap = (last.at - kept.at).abs();
        if gap <= tolerance || last.value == 0.0 {
            break;
        }
        let secant = last.at - last.value * (last.at - kept.at) / (last.value - kept.value);
        let slow = step % 4 == 0 && gap > 0.5 * std::mem::replace(&mut width, gap);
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
    let (mut near, mut stride) = (start, first.abs().max(tolerance));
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
        (near, stride) = (far, 2.0 * stride);
    }
    near.at
}

/// A low point of `f` beyond `start`, by striding out from `guess` and then fitting parabolas.
pub(crate) fn descend<E>(
    mut f: impl FnMut(f64) -> Result<f64, E>,
    start: Probe,
    guess: f64,
) -> Result<Probe, E> {
    let mut probe = |at: f64| f(at).map(|value| Probe { at, value });
    let (mut low, mut best, mut high) =
        (Probe { at: 0.0, value: f64::INFINITY }, start, probe(guess.max(2.0 * start.at))?);
    for _ in 0..30 {
        if high.value >= best.value {
            break;
        }
        (low, best, high) = (best, high, probe(2.0 * high.at)?);
    }
    for _ in 0..4 {
        let (left, right) = (
            (best.at - low.at) * (high.value - best.value),
            (high.at - best.at) * (low.value - best.value),
        );
        let vertex = best.at
            + 0.5 * ((high.at - best.at) * right - (best.at - low.at) * left) / (left + right);
        let at = if low.at < vertex && vertex < high.at {
            vertex
        } else {
            best.at + 0.3 * (high.at - best.at)
        };
        if (at - best.at).abs() < 0.02 * best.at {
            break;
        }
        match (probe(at)?, at < best.at) {
            (next, true) if next.value < best.value => (best, high) = (next, best),
            (next, false) if next.value < best.value => (low, best) = (best, next),
            (next, true) => low = next,
            (next, false) => high = next,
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
        (items, wanted) = if weight >= wanted { (below, wanted) } else { (above, wanted - weight) };
    }
    items.first().map_or(0.0, |item| value_and_weight(item).0)
}
