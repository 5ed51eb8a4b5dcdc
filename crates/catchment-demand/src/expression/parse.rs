//! Recursive descent from text to a postfix program, folding constants on the way.
//!
//! ```text
//! sum     = product { ("+" | "-") product }
//! product = signed { ("*" | "/") signed }
//! signed  = ("+" | "-") signed | atom [ ("^" | "**") signed ]
//! atom    = number | name | name "(" sum { "," sum } ")" | "(" sum ")"
//! ```

use super::{Binary, Expression, Op, Unary};
use crate::DemandError;

/// Whole powers up to this are taken by multiplying, which is quicker than `powf` but whose error
/// grows with the power.
const MAX_WHOLE_POWER: f64 = 64.0;

type Parsed = Result<(), DemandError>;

struct Parser {
    text: Vec<char>,
    /// The index of the first character not yet read.
    next: usize,
    nesting: usize,
    program: Vec<Op>,
}

pub(super) fn compile(text: &str) -> Result<Vec<Op>, DemandError> {
    let limit = Expression::MAX_LENGTH;
    // Word processors turn these two into signs of their own.
    let plain = |c| match c {
        '−' => '-',
        '×' => '*',
        other => other,
    };
    let text = text.chars().take(limit + 1).map(plain).collect();
    let mut parser = Parser { text, next: 0, nesting: 0, program: Vec::new() };
    if parser.text.len() > limit {
        return Err(error(limit, format!("a formula may have at most {limit} characters")));
    }
    parser.sum()?;
    match parser.peek() {
        None => Ok(parser.program),
        Some(_) => Err(parser.expected("an operator")),
    }
}

fn error(index: usize, reason: String) -> DemandError {
    DemandError::Syntax { position: index + 1, reason }
}

impl Parser {
    fn peek(&mut self) -> Option<char> {
        self.skip(char::is_whitespace);
        self.text.get(self.next).copied()
    }

    fn skip(&mut self, wanted: impl Fn(char) -> bool) {
        self.next += self.text[self.next..].iter().take_while(|&&c| wanted(c)).count();
    }

    /// Reads `symbol` if it comes next.
    fn take(&mut self, symbol: &str) -> bool {
        self.skip(char::is_whitespace);
        let found = self.text[self.next..].iter().copied().take(symbol.len()).eq(symbol.chars());
        if found {
            self.next += symbol.len();
        }
        found
    }

    fn expected(&mut self, what: &str) -> DemandError {
        let reason = match self.peek() {
            None => format!("expected {what}, but the formula ends"),
            Some(c) if c.is_alphanumeric() || c == '(' => {
                format!("expected {what}, found {c:?} (a product needs its *, as in 2*x)")
            }
            Some(c) => format!("expected {what}, found {c:?}"),
        };
        error(self.next, reason)
    }

    fn emit_unary(&mut self, f: Unary) {
        match self.program.last_mut() {
            Some(Op::Constant(value)) => f.apply(std::slice::from_mut(value)),
            _ => self.program.push(Op::Unary(f)),
        }
    }

    fn emit_binary(&mut self, f: Binary) {
        match &mut self.program[..] {
            [.., Op::Constant(left), Op::Constant(right)] => {
                f.apply(std::slice::from_mut(left), &[*right]);
                self.program.pop();
            }
            [.., Op::Constant(power)]
                if f == Binary::Power && power.fract() == 0.0 && power.abs() <= MAX_WHOLE_POWER =>
            {
                let power = *power as i32;
                self.program.pop();
                self.emit_unary(Unary::WholePower(power));
            }
            _ => self.program.push(Op::Binary(f)),
        }
    }

    /// Operands joined by left-associative operators.
    fn chain(&mut self, operand: fn(&mut Self) -> Parsed, operators: &[(&str, Binary)]) -> Parsed {
        operand(self)?;
        while let Some(&(_, f)) = operators.iter().find(|(symbol, _)| self.take(symbol)) {
            operand(self)?;
            self.emit_binary(f);
        }
        Ok(())
    }

    fn sum(&mut self) -> Parsed {
        self.chain(Self::product, &[("+", Binary::Add), ("-", Binary::Subtract)])
    }

    fn product(&mut self) -> Parsed {
        self.chain(Self::signed, &[("*", Binary::Multiply), ("/", Binary::Divide)])
    }

    fn signed(&mut self) -> Parsed {
        let limit = Expression::MAX_NESTING;
        if self.nesting > limit {
            return Err(error(
                self.next,
                format!("a formula may nest at most {limit} levels deep"),
            ));
        }
        self.nesting += 1;
        if self.take("-") {
            self.signed()?;
            self.emit_unary(Unary::Negate);
        } else if self.take("+") {
            self.signed()?;
        } else {
            self.atom()?;
            if self.take("^") || self.take("**") {
                self.signed()?;
                self.emit_binary(Binary::Power);
            }
        }
        self.nesting -= 1;
        Ok(())
    }

    fn require(&mut self, symbol: &str) -> Parsed {
        if self.take(symbol) { Ok(()) } else { Err(self.expected(&format!("'{symbol}'"))) }
    }

    fn atom(&mut self) -> Parsed {
        match self.peek() {
            Some(c) if c.is_ascii_digit() || c == '.' => self.number(),
            Some(c) if c.is_alphabetic() => self.name(),
            Some('(') => self.bracketed(),
            _ => Err(self.expected("a number, x, y, a function or '('")),
        }
    }

    fn bracketed(&mut self) -> Parsed {
        self.require("(")?;
        self.sum()?;
        self.require(")")
    }

    fn number(&mut self) -> Parsed {
        let start = self.next;
        self.skip(|c| c.is_ascii_digit() || c == '.');
        if let ['e' | 'E', '0'..='9', ..] | ['e' | 'E', '+' | '-', '0'..='9', ..] =
            self.text[self.next..]
        {
            self.next += 2;
            self.skip(|c| c.is_ascii_digit());
        }
        let text: String = self.text[start..self.next].iter().collect();
        let value = text.parse().ok().filter(|value: &f64| value.is_finite());
        let value = value.ok_or_else(|| error(start, format!("{text} is not a finite number")))?;
        self.program.push(Op::Constant(value));
        Ok(())
    }

    fn name(&mut self) -> Parsed {
        let start = self.next;
        self.skip(char::is_alphanumeric);
        let name: String = self.text[start..self.next].iter().collect();
        let op = match name.to_lowercase().as_str() {
            "x" => Op::X,
            "y" => Op::Y,
            "pi" => Op::Constant(std::f64::consts::PI),
            "exp" => Op::Unary(Unary::Exp),
            "ln" => Op::Unary(Unary::Ln),
            "sqrt" => Op::Unary(Unary::Sqrt),
            "abs" => Op::Unary(Unary::Abs),
            "sin" => Op::Unary(Unary::Sin),
            "cos" => Op::Unary(Unary::Cos),
            "min" => Op::Binary(Binary::Min),
            "max" => Op::Binary(Binary::Max),
            _ => {
                let known = "x, y, pi, exp, ln, sqrt, abs, sin, cos, min and max";
                return Err(error(start, format!("{name:?} is unknown; the names are {known}")));
            }
        };
        match op {
            Op::Unary(f) => {
                self.bracketed()?;
                self.emit_unary(f);
                Ok(())
            }
            Op::Binary(f) => {
                self.require("(")?;
                self.sum()?;
                self.require(",")?;
                self.chain(Self::sum, &[(",", f)])?;
                self.emit_binary(f);
                self.require(")")
            }
            value => {
                self.program.push(value);
                Ok(())
            }
        }
    }
}
