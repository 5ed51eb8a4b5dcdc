//! Recognising that a formula is a polynomial, and multiplying it out.

use catchment_geometry::Point;

use super::{Binary, Expression, Op, Unary};

/// Above this degree, multiplying out loses more digits than quadrature does.
pub(crate) const MAX_DEGREE: usize = 8;

/// Σ `terms[i][j]` · uⁱ · vʲ, in offsets (u, v) from some origin.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Polynomial {
    pub degree: usize,
    pub terms: [[f64; MAX_DEGREE + 1]; MAX_DEGREE + 1],
}

impl Polynomial {
    /// The value, by Horner's rule.
    pub fn at(&self, p: Point) -> f64 {
        let row = |i: usize| {
            self.terms[i][..=self.degree - i].iter().rev().fold(0.0, |sum, term| sum * p.y + term)
        };
        (0..=self.degree).rev().fold(0.0, |sum, i| sum * p.x + row(i))
    }

    fn linear(constant: f64, along_x: f64, along_y: f64) -> Self {
        let degree = usize::from(along_x != 0.0 || along_y != 0.0);
        let mut p = Polynomial { degree, ..Polynomial::default() };
        p.terms[0][0] = constant;
        p.terms[1][0] = along_x;
        p.terms[0][1] = along_y;
        p
    }

    /// The exponents (i, j) of every term up to its degree.
    fn powers(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let degree = self.degree;
        (0..=degree).flat_map(move |i| (0..=degree - i).map(move |j| (i, j)))
    }

    /// This plus `factor` times `other`.
    fn plus(mut self, factor: f64, other: &Self) -> Self {
        self.degree = self.degree.max(other.degree);
        for (i, j) in other.powers() {
            self.terms[i][j] += factor * other.terms[i][j];
        }
        self
    }

    /// The product, unless its degree is too high.
    fn times(&self, other: &Self) -> Option<Self> {
        let degree = self.degree + other.degree;
        if degree > MAX_DEGREE {
            return None;
        }
        let mut product = Polynomial { degree, ..Polynomial::default() };
        for (i, j) in self.powers() {
            for (k, l) in other.powers() {
                product.terms[i + k][j + l] += self.terms[i][j] * other.terms[k][l];
            }
        }
        Some(product)
    }

    /// The same function, in offsets from a point that is `shift` from the present origin.
    ///
    /// It is a Taylor shift, by repeated synthetic division along x and then along y.
    pub fn about(mut self, shift: Point) -> Self {
        for line in 0..self.degree {
            let top = self.degree - line;
            for i in (0..top).flat_map(|low| (low..top).rev()) {
                self.terms[i][line] += shift.x * self.terms[i + 1][line];
            }
        }
        for line in 0..self.degree {
            let top = self.degree - line;
            for j in (0..top).flat_map(|low| (low..top).rev()) {
                self.terms[line][j] += shift.y * self.terms[line][j + 1];
            }
        }
        self
    }
}

impl Expression {
    /// The formula in offsets from `origin`, if it is a polynomial of modest degree.
    pub(crate) fn polynomial(&self, origin: Point) -> Option<Polynomial> {
        let mut stack: Vec<Polynomial> = Vec::new();
        for &op in &self.program {
            let result = match op {
                Op::Constant(value) => Polynomial::linear(value, 0.0, 0.0),
                Op::X => Polynomial::linear(origin.x, 1.0, 0.0),
                Op::Y => Polynomial::linear(origin.y, 0.0, 1.0),
                Op::Unary(Unary::Negate) => Polynomial::default().plus(-1.0, &stack.pop()?),
                Op::Unary(Unary::WholePower(power @ 0..)) => {
                    let base = stack.pop()?;
                    (0..power).try_fold(Polynomial::linear(1.0, 0.0, 0.0), |p, _| p.times(&base))?
                }
                Op::Unary(_) => return None,
                Op::Binary(f) => match (stack.pop()?, f, stack.pop()?) {
                    (right, Binary::Add, left) => left.plus(1.0, &right),
                    (right, Binary::Subtract, left) => left.plus(-1.0, &right),
                    (right, Binary::Multiply, left) => left.times(&right)?,
                    (right, Binary::Divide, left) if right.degree == 0 => {
                        Polynomial::default().plus(1.0 / right.terms[0][0], &left)
                    }
                    _ => return None,
                },
            };
            stack.push(result);
        }
        stack.pop()
    }
}

#[cfg(test)]
mod tests {
    use catchment_geometry::point;

    use super::*;

    #[test]
    fn a_shifted_polynomial_has_the_formulas_values() {
        let formula: Expression = "(x - 2*y + 1)^4 * (3 - x*y)^2 / 5 - -x".parse().unwrap();
        let origin = point(0.5, -1.0);
        let shift = point(-1.25, 2.0);
        let shifted = formula.polynomial(origin).unwrap().about(shift);
        assert_eq!(shifted.degree, 8);
        for p in [point(0.0, 0.0), point(1.5, -0.5), point(-2.0, 3.0)] {
            assert!((shifted.at(p - origin - shift) / formula.at(p) - 1.0).abs() < 1e-11);
        }
    }

    #[test]
    fn other_formulas_are_not_taken_for_polynomials() {
        for text in ["x^9", "1/x", "x^-1", "x^0.5", "abs(x)", "max(x, 1)", "2^x"] {
            let formula: Expression = text.parse().unwrap();
            assert!(formula.polynomial(Point::zero()).is_none(), "{text}");
        }
    }
}
