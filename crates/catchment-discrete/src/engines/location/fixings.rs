//! What is decided at a node of the search tree.

use super::problem::Location;
use crate::engines::median::problem::Fixing;

/// A way to serve a customer whole: a pair by its position in the columns, or not at all.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Service {
    Pair(usize),
    Unmet,
}

/// One side of a branching.
#[derive(Clone, Debug)]
pub(super) enum Decision {
    Site {
        site: usize,
        fixing: Fixing,
    },
    /// A customer is served in none of these ways.
    Forbid {
        row: usize,
        services: Vec<Service>,
    },
}

#[derive(Clone, Debug)]
pub(super) struct Fixings {
    pub sites: Vec<Fixing>,
    /// Under single sourcing, a bit for each pair that is forbidden, and then one for each customer
    /// that may no longer go unserved. Otherwise it is empty.
    forbidden: Vec<u64>,
    pairs: usize,
}

impl Fixings {
    /// Only the existing sites are decided, and those that can never keep to their limits.
    pub fn new(problem: &Location) -> Self {
        let fixing = |site: &super::problem::Site| match site.is_existing {
            true => Fixing::Open,
            false if site.min_load > site.capacity => Fixing::Closed,
            false => Fixing::Free,
        };
        let pairs = problem.columns.entries();
        let bits = if problem.is_single_source { pairs + problem.customers.len() } else { 0 };
        Fixings {
            sites: problem.sites.iter().map(fixing).collect(),
            forbidden: vec![0; bits.div_ceil(64)],
            pairs,
        }
    }

    fn bit(&self, row: usize, service: Service) -> usize {
        match service {
            Service::Pair(pair) => pair,
            Service::Unmet => self.pairs + row,
        }
    }

    #[inline]
    pub fn allows(&self, row: usize, service: Service) -> bool {
        let bit = self.bit(row, service);
        self.forbidden.get(bit / 64).is_none_or(|word| word >> (bit % 64) & 1 == 0)
    }

    /// This needs single sourcing.
    pub fn forbid(&mut self, row: usize, service: Service) {
        let bit = self.bit(row, service);
        self.forbidden[bit / 64] |= 1 << (bit % 64);
    }

    /// The pairs of a range that are not forbidden.
    #[inline]
    pub fn allowed_pairs(&self, range: std::ops::Range<usize>, mut visit: impl FnMut(usize)) {
        if self.forbidden.is_empty() {
            return range.for_each(visit);
        }
        for word in range.start / 64..range.end.div_ceil(64) {
            let mut bits = !self.forbidden[word];
            if word == range.start / 64 {
                bits &= u64::MAX << (range.start % 64);
            }
            while bits != 0 {
                let pair = 64 * word + bits.trailing_zeros() as usize;
                if pair >= range.end {
                    return;
                }
                visit(pair);
                bits &= bits - 1;
            }
        }
    }

    pub fn apply(&mut self, decision: &Decision) {
        match decision {
            Decision::Site { site, fixing } => self.sites[*site] = *fixing,
            Decision::Forbid { row, services } => {
                services.iter().for_each(|&service| self.forbid(*row, service));
            }
        }
    }

    pub fn sites_with(&self, fixing: Fixing) -> impl Iterator<Item = usize> + '_ {
        (0..self.sites.len()).filter(move |&site| self.sites[site] == fixing)
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        self.sites.len() + 8 * self.forbidden.len()
    }
}
