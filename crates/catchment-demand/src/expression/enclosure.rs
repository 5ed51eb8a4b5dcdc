//! Enclosures of a formula's values and slopes over a box, by forward differentiation in intervals.

use std::ops::Neg;

use catchment_geometry::Rect;

use super::interval::Interval;
use super::{Binary, Expression, Op, Unary};

/// What a function's values and slopes lie within, wherever in a box it is defined. At a kink the
/// slopes of both sides count.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Enclosure {
    pub value: Interval,
    /// Along x and along y.
    pub slopes: [Interval; 2],
}

const ZERO: Interval = Interval::exactly(0.0);
const ONE: Interval = Interval::exactly(1.0);

impl Enclosure {
    fn constant(value: f64) -> Self {
        Enclosure { value: Interval::exactly(value), slopes: [ZERO; 2] }
    }

    /// The chain rule, for a function with this value and derivative.
    fn chain(self, value: Interval, derivative: Interval) -> Self {
        let [along_x, along_y] = self.slopes;
        Enclosure { value, slopes: [along_x * derivative, along_y * derivative] }
    }

    fn combine(
        self,
        other: Self,
        value: Interval,
        slope: impl Fn(Interval, Interval) -> Interval,
    ) -> Self {
        let along = |axis: usize| slope(self.slopes[axis], other.slopes[axis]);
        Enclosure { value, slopes: [along(0), along(1)] }
    }

    fn unary(self, function: Unary) -> Self {
        let v = self.value;
        match function {
            Unary::Negate => Enclosure { value: -v, slopes: self.slopes.map(Interval::neg) },
            Unary::Exp => self.chain(v.exp(), v.exp()),
            Unary::Ln => self.chain(v.ln(), v.reciprocal()),
            Unary::Sqrt => self.chain(v.sqrt(), (v.sqrt() + v.sqrt()).reciprocal()),
            Unary::Abs => self.binary(Binary::Max, self.unary(Unary::Negate)).within(v.abs()),
            Unary::Sin => self.chain(v.sin(), v.cos()),
            Unary::Cos => self.chain(v.cos(), -v.sin()),
            Unary::WholePower(0) => Enclosure::constant(1.0),
            Unary::WholePower(-1) => self.chain(v.reciprocal(), -v.whole_power(-2)),
            Unary::WholePower(power) => {
                let lower = power.checked_sub(1).map_or(Interval::ALL, |less| v.whole_power(less));
                self.chain(v.whole_power(power), Interval::exactly(power.into()) * lower)
            }
        }
    }

    fn within(self, value: Interval) -> Self {
        Enclosure { value, ..self }
    }

    fn binary(self, function: Binary, other: Self) -> Self {
        let (u, v) = (self.value, other.value);
        let negated = |enclosure: Self| enclosure.unary(Unary::Negate);
        match function {
            Binary::Add => self.combine(other, u + v, |a, b| a + b),
            Binary::Subtract => self.combine(other, u - v, |a, b| a - b),
            Binary::Multiply => self.combine(other, u * v, |a, b| a * v + u * b),
            Binary::Divide => self.binary(Binary::Multiply, other.unary(Unary::WholePower(-1))),
            // A negative base has a power only where the exponent is whole.
            Binary::Power if u.low < 0.0 && v.low.ceil() <= v.high => {
                Enclosure { value: Interval::ALL, slopes: [Interval::ALL; 2] }
            }
            Binary::Power => {
                self.unary(Unary::Ln).binary(Binary::Multiply, other).unary(Unary::Exp)
            }
            Binary::Min if u.high < v.low => self,
            Binary::Min if v.high < u.low => other,
            Binary::Min => self.combine(other, u.min(v), Interval::hull),
            Binary::Max => negated(negated(self).binary(Binary::Min, negated(other))),
        }
    }
}

impl Expression {
    /// The enclosure over a box. `stack` is room to work in.
    pub(crate) fn enclose(&self, rect: Rect, stack: &mut Vec<Enclosure>) -> Enclosure {
        let (low, high) = (rect.min(), rect.max());
        let x = Enclosure { value: Interval { low: low.x, high: high.x }, slopes: [ONE, ZERO] };
        let y = Enclosure { value: Interval { low: low.y, high: high.y }, slopes: [ZERO, ONE] };
        let mut top = Enclosure::constant(0.0);
        stack.clear();
        for &op in &self.program {
            if op.growth() > 0 {
                stack.push(top);
            }
            top = match op {
                Op::Constant(value) => Enclosure::constant(value),
                Op::X => x,
                Op::Y => y,
                Op::Unary(function) => top.unary(function),
                Op::Binary(function) => {
                    stack.pop().expect("a parsed program has its operands").binary(function, top)
                }
            };
        }
        top
    }
}

#[cfg(test)]
mod tests {
    use catchment_geometry::point;

    use super::*;

    #[test]
    fn values_and_difference_quotients_lie_in_their_enclosures() {
        let formulas = [
            "(x - 2*y + 1)^3 * (3 - x*y)^2 / 5 - -x",
            "exp(0.5*sqrt(x^2 + y^2) - x^2/3) + ln(1 + abs(x - y))",
            "sin(3*x) * cos(y^2) + 1/(2 + x^2) + (y - 9)^-3",
            "max(0, 1 - x^2) + min(x, y, 0.3) + abs(y)^1.5 + 2^x + (3 + x)^y",
            "sqrt(4 - x^2) + 1/y + x^0",
        ];
        let holds = |range: Interval, value: f64, error: f64| {
            !value.is_finite() || range.low - error <= value && value <= range.high + error
        };
        for text in formulas {
            let formula: Expression = text.parse().unwrap();
            for k in 0..600 {
                let wander = |rate: f64| 2.5 * (rate * f64::from(k)).sin();
                let low = point(wander(1.0), wander(1.7));
                let side = 2.0 * 0.5_f64.powi(k % 8);
                let rect = Rect::new(low, low + point(side, side));
                let Enclosure { value, slopes } = formula.enclose(rect, &mut Vec::new());
                let step = side / 4.0;
                for (i, j) in (0..4).flat_map(|i| (0..4).map(move |j| (i, j))) {
                    let p = low + point(f64::from(i), f64::from(j)) * step;
                    let here = formula.at(p);
                    assert!(holds(value, here, 0.0), "{text} at {p:?}: {value:?}");
                    for (slope, way) in slopes.into_iter().zip([point(step, 0.0), point(0.0, step)])
                    {
                        let quotient = (formula.at(p + way) - here) / step;
                        assert!(holds(slope, quotient, 1e-9), "{text} at {p:?}: {slope:?}");
                    }
                }
            }
        }
    }
}
