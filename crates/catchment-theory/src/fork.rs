use crate::TheoryError;
use crate::error::{is_amount, is_positive, require};

/// The angles, in radians, at which three links best meet at a free junction (Haimovich 1985,
/// appendix C). A link with flow f costs |f|^β per unit of length.
///
/// Each angle is the one between the other two links. The junction is where their pulls balance, so
/// the angles are the exterior ones of the triangle that has the costs as its sides.
pub fn fork_angles(flows: [f64; 3], beta: f64) -> Result<[f64; 3], TheoryError> {
    require!(
        is_amount(beta) && flows.iter().all(|flow| is_positive(flow.abs())),
        "β must not be negative, nor any flow zero",
        "β = {beta} and the flows are {flows:?}"
    );
    let costs = flows.map(|flow| flow.abs().powf(beta));
    let cosines = [0, 1, 2].map(|i| {
        let (a, b) = (costs[(i + 1) % 3], costs[(i + 2) % 3]);
        (costs[i].powi(2) - a * a - b * b) / (2.0 * a * b)
    });
    require!(
        cosines.iter().all(|cosine| cosine.abs() <= 1.0 + 1e-12),
        "no link may cost more than the other two together",
        "they cost {costs:?}"
    );
    Ok(cosines.map(|cosine| cosine.clamp(-1.0, 1.0).acos()))
}
