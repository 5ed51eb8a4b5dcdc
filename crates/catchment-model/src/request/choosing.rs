//! From a request's number of sites, or its share, to runs of the selector.

use std::ops::RangeInclusive;

use catchment_discrete::{Objective, SelectError, Selection, Selector, Siting};
use catchment_geometry::Monitor;

use super::Count;
use crate::error::Result;
use crate::terms::{AllTerms, TermsProblem};
use crate::travel::TravelProblem;

/// Checks that a share, if there is one, is possible and goes with the rest of the request.
pub(super) fn check_share(share: Option<f64>, n: Count, objective: &Objective) -> Result<()> {
    match share {
        Some(share) if !(f64::MIN_POSITIVE..=1.0).contains(&share) => {
            Err(TravelProblem::BadShare(share).into())
        }
        Some(_) if n != Count::Implied || !matches!(objective, Objective::Cover(_)) => {
            Err(TravelProblem::ShareWithoutCover.into())
        }
        _ => Ok(()),
    }
}

/// A share of the demand to cover.
#[derive(Clone, Copy)]
pub(super) struct Share {
    pub share: f64,
    /// All the demand, with any that is at none of the points.
    pub total: f64,
}

/// What settles the number of sites.
#[derive(Clone, Copy)]
pub(super) struct Choosing<'a> {
    pub n: Count,
    pub wanted: Option<Share>,
    pub terms: &'a AllTerms,
    pub monitor: Monitor<'a>,
}

impl Choosing<'_> {
    /// Checks that a share and the costs do not both say how much is covered.
    pub fn check(&self, objective: &Objective) -> Result<()> {
        if self.wanted.is_some() && self.terms.frees_the_number(objective) {
            return Err(TermsProblem::ShareWithCosts.into());
        }
        Ok(())
    }

    /// Hands `keep` the selection for each number of sites, and gives the numbers of a range that
    /// have none. An implied number is that which costs or a budget settle or else, under cover, the
    /// fewest that cover a share below 1, or all that counts. Otherwise there is no selection.
    pub fn choose(
        &self,
        selector: &Selector,
        siting: &Siting,
        mut keep: impl FnMut(Selection),
    ) -> Result<Vec<usize>, SelectError> {
        let objective = siting.objective();
        match (self.n, self.wanted.filter(|wanted| wanted.share < 1.0)) {
            (Count::One(n), _) => keep(selector.select(siting, n)?),
            (Count::Range { first, last }, _) => {
                return self.each_feasible(selector, siting, first..=last, keep);
            }
            _ if self.terms.frees_the_number(objective) => {
                keep(selector.select_any_number(siting)?)
            }
            _ if !matches!(objective, Objective::Cover(_)) => {}
            (_, Some(Share { share, total })) => match selector.cover_demand(siting, share * total)
            {
                Err(SelectError::TooLittleCovered { wanted, most, .. }) => {
                    return Err(SelectError::TooLittleCovered { wanted, most, total });
                }
                selection => keep(selection?),
            },
            (_, None) => keep(selector.cover_all(siting)?),
        }
        Ok(Vec::new())
    }

    /// It fails for the side constraints only if they leave no number with a plan.
    fn each_feasible(
        &self,
        selector: &Selector,
        siting: &Siting,
        counts: RangeInclusive<usize>,
        mut keep: impl FnMut(Selection),
    ) -> Result<Vec<usize>, SelectError> {
        let (first, last) = counts.into_inner();
        let (mut next, mut without_plan) = (first, Vec::new());
        loop {
            let ended = selector.select_in_turn(siting, next..=last, |selection| {
                next += 1;
                keep(selection);
            });
            let Err(error @ (SelectError::Infeasible(_) | SelectError::NoPlanFound)) = ended else {
                return ended.map(|()| without_plan);
            };
            without_plan.push(next);
            next += 1;
            if next > last || self.monitor.is_cancelled() {
                let has_plan = without_plan.len() < next - first;
                return if has_plan { Ok(without_plan) } else { Err(error) };
            }
        }
    }
}
