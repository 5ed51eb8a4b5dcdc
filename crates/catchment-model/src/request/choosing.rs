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

/// Hands `keep` the selection for each number of sites. If that is implied, under cover, it is the
/// fewest that cover the demand that is `wanted`, or all that counts if that is less. Under another
/// objective there is none.
pub(super) fn choose(
    selector: &Selector,
    siting: &Siting,
    n: Count,
    wanted: Option<f64>,
    mut keep: impl FnMut(Selection),
) -> Result<(), SelectError> {
    match (n, wanted.filter(|&wanted| wanted < siting.demand() * (1.0 - 1e-12))) {
        (Count::One(n), _) => keep(selector.select(siting, n)?),
        (Count::Range { first, last }, _) => selector.select_in_turn(siting, first..=last, keep)?,
        _ if !matches!(siting.objective(), Objective::Cover(_)) => {}
        (_, Some(wanted)) => keep(selector.cover_demand(siting, wanted)?),
        (_, None) => keep(selector.cover_all(siting)?),
    }
    Ok(())
}
