//! A solver for each objective, and the dispatch among them.

mod center;
mod maximal_cover;
mod median;
mod ordered;

use catchment_theory::OrderedMedian;

use crate::error::SelectError;
use crate::objective::Objective;
use crate::search::context::Context;
use crate::siting::Siting;
use crate::solution::Solution;

/// The best `n` new sites for a checked problem without districts.
pub(crate) fn solve(
    siting: &Siting,
    n: usize,
    context: &mut Context,
) -> Result<Solution, SelectError> {
    let points = siting.points();
    match siting.objective {
        Objective::Median => median::solve(siting, n, context),
        Objective::Center | Objective::WeightedCenter => center::solve(siting, n, context),
        Objective::Cover(radius) => Ok(maximal_cover::solve(siting, radius, n, context)),
        Objective::Centrum(k) => {
            ordered::solve(siting, &OrderedMedian::centrum(k, points)?, n, context)
        }
        Objective::Centdian(alpha) => {
            ordered::solve(siting, &OrderedMedian::centdian(alpha, points)?, n, context)
        }
        Objective::Ordered(ref coefficients) => {
            ordered::solve(siting, &OrderedMedian::new(coefficients, points)?, n, context)
        }
    }
}
