//! From a request's number of sites, or its share, to runs of the selector.

use catchment_discrete::{Objective, SelectError, Selection, Selector, Siting};

use super::Count;
use crate::error::Result;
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

/// Hands `keep` the selection for each number of sites. If that is implied, under cover, it is the
/// fewest that cover a share below 1, or else all that counts. Under another objective there is none.
pub(super) fn choose(
    selector: &Selector,
    siting: &Siting,
    n: Count,
    wanted: Option<Share>,
    mut keep: impl FnMut(Selection),
) -> Result<(), SelectError> {
    match (n, wanted.filter(|wanted| wanted.share < 1.0)) {
        (Count::One(n), _) => keep(selector.select(siting, n)?),
        (Count::Range { first, last }, _) => selector.select_in_turn(siting, first..=last, keep)?,
        _ if !matches!(siting.objective(), Objective::Cover(_)) => {}
        (_, Some(Share { share, total })) => match selector.cover_demand(siting, share * total) {
            Err(SelectError::TooLittleCovered { wanted, most, .. }) => {
                return Err(SelectError::TooLittleCovered { wanted, most, total });
            }
            selection => keep(selection?),
        },
        (_, None) => keep(selector.cover_all(siting)?),
    }
    Ok(())
}
