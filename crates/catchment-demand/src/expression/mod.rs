//! Formulas in `x` and `y`, compiled once and evaluated over batches.

mod enclosure;
mod interval;
mod parse;
mod polynomial;

use std::str::FromStr;

use catchment_geometry::Point;

use crate::DemandError;
pub(crate) use enclosure::Enclosure;
pub(crate) use polynomial::{MAX_DEGREE, Polynomial};

/// The points that each instruction is run on at a time: enough to hide the cost of interpreting
/// it, and few enough for the stack to stay in the cache.
const BATCH: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Unary {
    Negate,
    Exp,
    Ln,
    Sqrt,
    Abs,
    Sin,
    Cos,
    WholePower(i32),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
}

/// An instruction of a stack machine.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Op {
    Constant(f64),
    X,
    Y,
    Unary(Unary),
    Binary(Binary),
}

impl Unary {
    fn apply(self, values: &mut [f64]) {
        fn each(values: &mut [f64], f: impl Fn(f64) -> f64) {
            for value in values {
                *value = f(*value);
            }
        }
        match self {
            Unary::Negate => each(values, |v| -v),
            Unary::Exp => each(values, f64::exp),
            Unary::Ln => each(values, f64::ln),
            Unary::Sqrt => each(values, f64::sqrt),
            Unary::Abs => each(values, f64::abs),
            Unary::Sin => each(values, f64::sin),
            Unary::Cos => each(values, f64::cos),
            Unary::WholePower(2) => each(values, |v| v * v),
            Unary::WholePower(power) => each(values, |v| v.powi(power)),
        }
    }
}

impl Binary {
    fn apply(self, left: &mut [f64], right: &[f64]) {
        fn each(left: &mut [f64], right: &[f64], f: impl Fn(f64, f64) -> f64) {
            for (a, &b) in left.iter_mut().zip(right) {
                *a = f(*a, b);
            }
        }
        match self {
            Binary::Add => each(left, right, |a, b| a + b),
            Binary::Subtract => each(left, right, |a, b| a - b),
            Binary::Multiply => each(left, right, |a, b| a * b),
            Binary::Divide => each(left, right, |a, b| a / b),
            Binary::Power => each(left, right, f64::powf),
            // Unlike `f64::min`, these keep a NaN, so that it is reported.
            Binary::Min => each(left, right, |a, b| if a < b || a.is_nan() { a } else { b }),
            Binary::Max => each(left, right, |a, b| if a > b || a.is_nan() { a } else { b }),
        }
    }
}

/// A formula in `x` and `y`.
///
/// It may use `+ - * / ^`, `exp ln sqrt abs sin cos min max` and `pi`. Powers bind tighter than a
/// sign, and to the right: `-x^2` is `-(x^2)`, and `2^3^2` is 512. Text that breaks these rules, or
/// the limits below, parses to [`DemandError::Syntax`].
///
/// ```
/// use catchment_demand::Expression;
/// use catchment_geometry::point;
///
/// let formula: Expression = "max(0, 10 - x^2) + y".parse()?;
/// assert_eq!(formula.at(point(3.0, 0.5)), 1.5);
/// # Ok::<(), catchment_demand::DemandError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Expression {
    program: Vec<Op>,
    /// The most values that are ever on the stack.
    depth: usize,
}

impl Expression {
    /// The most characters in a formula.
    pub const MAX_LENGTH: usize = 20_000;
    /// The most levels of brackets, signs and powers.
    pub const MAX_NESTING: usize = 200;

    /// The value at one point.
    pub fn at(&self, p: Point) -> f64 {
        let mut value = [0.0];
        self.evaluate(&[p], &mut value);
        value[0]
    }

    /// Parses a formula for a line, which must not mention `y`.
    ///
    /// # Errors
    ///
    /// [`DemandError::Syntax`] if it does, or does not parse.
    pub fn in_x(text: &str) -> Result<Self, DemandError> {
        let formula: Expression = text.parse()?;
        if formula.program.contains(&Op::Y) {
            let position = 1 + text.chars().position(|c| c.eq_ignore_ascii_case(&'y')).unwrap_or(0);
            return Err(DemandError::Syntax {
                position,
                reason: "on a line there is no y, only x".to_owned(),
            });
        }
        Ok(formula)
    }

    /// Fills in the value at each point. Each level of the stack is a row of one number per point.
    pub(crate) fn evaluate(&self, points: &[Point], values: &mut [f64]) {
        let batch = points.len().clamp(1, BATCH);
        let mut stack = vec![0.0; batch * self.depth];
        for (points, values) in points.chunks(batch).zip(values.chunks_mut(batch)) {
            let width = points.len();
            let mut top = 0;
            for &op in &self.program {
                let (below, above) = stack.split_at_mut(top);
                match op {
                    Op::Constant(value) => above[..width].fill(value),
                    Op::X => {
                        for (value, p) in above.iter_mut().zip(points) {
                            *value = p.x;
                        }
                    }
                    Op::Y => {
                        for (value, p) in above.iter_mut().zip(points) {
                            *value = p.y;
                        }
                    }
                    Op::Unary(f) => f.apply(&mut below[top - width..]),
                    Op::Binary(f) => {
                        let (left, right) = below[top - 2 * width..].split_at_mut(width);
                        f.apply(left, right);
                    }
                }
                top = top.wrapping_add_signed(op.growth() * width as isize);
            }
            values.copy_from_slice(&stack[..width]);
        }
    }
}

impl Op {
    /// The change in the height of the stack.
    fn growth(self) -> isize {
        match self {
            Op::Unary(_) => 0,
            Op::Binary(_) => -1,
            _ => 1,
        }
    }
}

impl FromStr for Expression {
    type Err = DemandError;

    fn from_str(text: &str) -> Result<Self, DemandError> {
        let program = parse::compile(text)?;
        let mut height = 0;
        let mut depth = 1;
        for op in &program {
            height += op.growth();
            depth = depth.max(height.unsigned_abs());
        }
        Ok(Expression { program, depth })
    }
}
