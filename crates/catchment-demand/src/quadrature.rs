//! Quadrature rules on the unit interval.

/// The fewest panels along a whole segment.
const PANELS_PER_SEGMENT: f64 = 4.0;

/// On less than this share of a segment a smooth function barely curves, and three nodes will do.
const SHORT_STRETCH: f64 = 1.0 / 32.0;

/// One node of a rule. The weights of a rule add up to 1.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    /// Where, from 0 to 1.
    pub at: f64,
    /// Its weight.
    pub weight: f64,
}

/// Builds a symmetric rule from its nodes and weights on [−1, 0].
const fn mirrored<const N: usize>(left: &[(f64, f64)]) -> [Node; N] {
    let mut rule = [Node { at: 0.0, weight: 0.0 }; N];
    let mut i = 0;
    while i < left.len() {
        let (x, weight) = left[i];
        rule[i] = Node { at: 0.5 + 0.5 * x, weight: 0.5 * weight };
        rule[N - 1 - i] = Node { at: 0.5 - 0.5 * x, weight: 0.5 * weight };
        i += 1;
    }
    rule
}

/// Gauss-Legendre with two nodes, exact to degree 3.
pub(crate) const GAUSS_2: [Node; 2] = mirrored(&[(-0.577_350_269_189_625_7, 1.0)]);

/// Gauss-Legendre with three nodes, exact to degree 5.
pub(crate) const GAUSS_3: [Node; 3] =
    mirrored(&[(-0.774_596_669_241_483_4, 5.0 / 9.0), (0.0, 8.0 / 9.0)]);

/// Gauss-Legendre with six nodes, exact to degree 11.
pub const GAUSS_6: [Node; 6] = mirrored(&[
    (-0.932_469_514_203_152, 0.171_324_492_379_170_36),
    (-0.661_209_386_466_264_5, 0.360_761_573_048_138_6),
    (-0.238_619_186_083_196_9, 0.467_913_934_572_691_04),
]);

/// Gauss-Lobatto with seven nodes. It has the degree of [`GAUSS_6`] but errs the other way, and
/// sees the ends, so the difference between the two is a safe estimate of the error.
pub(crate) const LOBATTO_7: [Node; 7] = mirrored(&[
    (-1.0, 2.0 / 42.0),
    (-0.830_223_896_278_567, 0.276_826_047_361_565_94),
    (-0.468_848_793_470_714_2, 0.431_745_381_209_862_6),
    (0.0, 256.0 / 525.0),
]);

/// Visits nodes for the stretch of a segment between two fractions, weighted by `scale`.
pub(crate) fn uniform_stretch(start: f64, end: f64, scale: f64, visit: &mut dyn FnMut(f64, f64)) {
    let rule: &[Node] = if end - start < SHORT_STRETCH { &GAUSS_3 } else { &GAUSS_6 };
    panels(start, end, rule, |t, weight| visit(t, weight * scale));
}

/// The composite `rule` between two fractions of a segment.
pub(crate) fn panels(start: f64, end: f64, rule: &[Node], mut visit: impl FnMut(f64, f64)) {
    let count = (PANELS_PER_SEGMENT * (end - start)).ceil();
    let width = (end - start) / count;
    for panel in 0..count as usize {
        for node in rule {
            visit(start + (panel as f64 + node.at) * width, node.weight * width);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rules_are_exact_to_their_degree() {
        for (rule, degree) in [(&GAUSS_2[..], 3), (&GAUSS_3, 5), (&GAUSS_6, 11), (&LOBATTO_7, 11)] {
            for power in 0..=degree {
                let sum: f64 = rule.iter().map(|node| node.weight * node.at.powi(power)).sum();
                assert!((sum * f64::from(power + 1) - 1.0).abs() < 2e-15, "{degree}: {power}");
            }
        }
    }
}
