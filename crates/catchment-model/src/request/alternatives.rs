//! The plans for other numbers of sites that an outcome keeps beside its own.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::{Count, Details};
use crate::error::Result;

/// A long range is sampled evenly, so as to keep about this many plans and sites at most.
const MAX_PLANS: usize = 100;
const MAX_SITES: usize = 8000;

/// Gathers outcomes while a range is solved, so that the time limit holds for them too.
pub(super) struct Alternatives<T> {
    /// None if no alternatives are wanted.
    n: Option<Count>,
    made: RefCell<BTreeMap<usize, T>>,
}

impl<T> Alternatives<T> {
    pub fn new(n: Count, details: Details) -> Self {
        Alternatives { n: details.comparisons.then_some(n), made: RefCell::default() }
    }

    /// Where an implied number is found in one run.
    pub fn of_range(n: Count, details: Details) -> Self {
        Alternatives::new(n, if n == Count::Implied { Details::NONE } else { details })
    }

    /// Whether the plan with so many new sites is to be kept.
    pub fn wants(&self, n: usize) -> bool {
        match self.n {
            Some(Count::Range { first, last }) if (first..=last).contains(&n) && first < last => {
                let count = (last - first).saturating_add(1);
                let sites = count.saturating_mul(first.midpoint(last));
                let stride = count.div_ceil(MAX_PLANS).max(sites.div_ceil(MAX_SITES));
                n == last || (n - first).is_multiple_of(stride)
            }
            // A search for the cheapest number does not say beforehand which it will try.
            Some(Count::Implied) => {
                let made = self.made.borrow();
                made.len() < MAX_PLANS && made.keys().sum::<usize>() + n <= MAX_SITES
            }
            _ => false,
        }
    }

    /// Makes the outcome for so many new sites, if it is wanted. One that cannot be made is no reason
    /// to lose the plan that was asked for, and is left out.
    pub fn offer(&self, n: usize, make: impl FnOnce() -> Result<T>) {
        if self.wants(n)
            && let Ok(outcome) = make()
        {
            self.made.borrow_mut().insert(n, outcome);
        }
    }

    /// By rising number, without the one that is reported.
    pub fn other_than(self, reported: usize) -> Vec<T> {
        let mut made = self.made.into_inner();
        made.remove(&reported);
        made.into_values().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kept(first: usize, last: usize) -> Vec<usize> {
        let all = Alternatives::new(Count::Range { first, last }, Details::default());
        (first..=last).for_each(|n| all.offer(n, || Ok(n)));
        all.other_than(usize::MAX)
    }

    #[test]
    fn a_short_range_is_kept_whole_and_a_long_one_sampled_from_end_to_end() {
        assert_eq!(kept(1, 100), Vec::from_iter(1..=100));
        let long = kept(900, 1000);
        assert_eq!((long.first(), long.last()), (Some(&900), Some(&1000)));
        assert!((5..=10).contains(&long.len()), "{long:?}");
    }
}
