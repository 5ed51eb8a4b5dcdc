//! How many facilities a request is for.

use catchment_algorithms::Counts;
use serde::{Deserialize, Serialize};

use crate::error::{ModelError, Result};

/// How many new facilities. It converts from a number or an inclusive range.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Count {
    /// As many as the rest of the request implies: one for each starting site or listed capacity,
    /// the cheapest number under a fixed cost, or the fewest that cover all.
    #[default]
    Implied,
    /// This many.
    One(usize),
    /// Each number in a range, for a curve.
    Range {
        /// The least.
        first: usize,
        /// The greatest.
        last: usize,
    },
}

impl From<usize> for Count {
    fn from(n: usize) -> Self {
        Count::One(n)
    }
}

impl From<std::ops::RangeInclusive<usize>> for Count {
    fn from(range: std::ops::RangeInclusive<usize>) -> Self {
        Count::Range { first: *range.start(), last: *range.end() }
    }
}

/// The numbers to solve for, once nothing is left implied.
#[derive(Debug, PartialEq)]
pub(super) enum Counting {
    One(usize),
    Several(Counts),
}

impl Count {
    /// What was asked for, or else the `implied` number, or else the cheapest under a fixed cost.
    pub(super) fn resolve(
        self,
        implied: Option<usize>,
        fixed_cost: Option<f64>,
    ) -> Result<Counting> {
        match (self, implied) {
            (Count::Range { first, last }, _) => Ok(Counting::Several(Counts::Range(first..=last))),
            (Count::One(n), _) | (Count::Implied, Some(n)) => Ok(Counting::One(n)),
            _ if fixed_cost.is_some() => Ok(Counting::Several(Counts::Cheapest)),
            _ => Err(ModelError::NoCount),
        }
    }
}

impl Counting {
    /// The n to state a problem with. A choice among several ignores it.
    pub(super) fn nominal(&self) -> usize {
        match self {
            Counting::One(n) => *n,
            Counting::Several(_) => 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_given_number_comes_before_an_implied_one_and_that_before_the_cheapest() {
        let (implied, fixed_cost) = (Some(5), Some(1.0));
        assert_eq!(Count::One(2).resolve(implied, fixed_cost), Ok(Counting::One(2)));
        assert_eq!(Count::Implied.resolve(implied, fixed_cost), Ok(Counting::One(5)));
        let cheapest = Counting::Several(Counts::Cheapest);
        assert_eq!(Count::Implied.resolve(None, fixed_cost), Ok(cheapest));
        assert_eq!(Count::Implied.resolve(None, None), Err(ModelError::NoCount));
    }
}
