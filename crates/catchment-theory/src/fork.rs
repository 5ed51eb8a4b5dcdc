//! The best angles at a junction of three links.

use crate::TheoryError;
use crate::error::{is_amount, is_positive, require};

/// How far rounding may take a cosine beyond ±1, when one link costs just what the others do
/// together.
const COSINE_TOLERANCE: f64 = 1e-12;

/// The angles, in radians, at which three links best meet at a free junction (Haimovich 1985,
/// appendix C). A link with flow f costs |f|^β per unit of length.
///
/// Each angle is the one between the other two links. The junction is where their pulls balance, so
/// the angles are the exterior ones of the triangle that has the costs as its sides.
///
/// # Errors
///
/// [`TheoryError::Condition`] if β is negative, a flow is zero, a number is not finite, or one link
/// costs more than the other two together.
#[doc(alias("Steiner point", "Gilbert network"))]
pub fn fork_angles(flows: [f64; 3], beta: f64) -> Result<[f64; 3], TheoryError> {
    require!(
        is_amount(beta) && flows.iter().all(|flow| is_positive(flow.abs())),
        "β must not be negative, nor any flow zero",
        "β = {beta} and the flows are {flows:?}"
    );
    let costs = flows.map(|flow| flow.abs().powf(beta));
    let cosines = [0, 1, 2].map(|i| {
        // The law of cosines.
        let a = costs[(i + 1) % 3];
        let b = costs[(i + 2) % 3];
        (costs[i].powi(2) - a * a - b * b) / (2.0 * a * b)
    });
    require!(
        cosines.iter().all(|cosine| cosine.abs() <= 1.0 + COSINE_TOLERANCE),
        "no link may cost more than the other two together",
        "they cost {costs:?}"
    );
    Ok(cosines.map(|cosine| cosine.clamp(-1.0, 1.0).acos()))
}
