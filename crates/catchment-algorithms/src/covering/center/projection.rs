//! The quadratic program of a prox-linear step, by Hildreth's (1957) method with over-relaxation.
//!
//! Its variables are each site's step and a level that no tangent may exceed. It finds the feasible point
//! that is nearest to no steps and a level that is too low.

use catchment_geometry::{Point, Vector};

use crate::solver::observer::Observer;

const OVER_RELAXATION: f64 = 1.6;
/// It ends once no multiplier is off by more than this share of the gain.
const TOLERANCE: f64 = 0.03;
/// A gain counts as at least this share of the aim.
const LEAST_GAIN: f64 = 1e-4;
const MAX_SWEEPS: usize = 3000;
const SWEEPS_PER_CHECK: usize = 32;
const WORK_PER_CONSTRAINT: f64 = 12.0;

/// One site's part of a constraint.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub site: usize,
    pub slope: Point,
}

/// The value, plus the terms' slopes times their sites' steps, is at most the level or at most 0.
pub(super) struct Constraint {
    pub terms: [Term; 3],
    value: f64,
    /// The factor of the level: 1 or 0.
    of_level: f64,
    multiplier: f64,
}

pub(super) struct Projection {
    constraints: Vec<Constraint>,
    pub steps: Vec<Point>,
    pub level: f64,
    /// The level counts as much as all the sites together, and so gives way by only this much.
    give: f64,
    least_gain: f64,
}

impl Term {
    pub fn alone(site: usize, slope: Point) -> [Term; 3] {
        [slope, Point::zero(), Point::zero()].map(|slope| Term { site, slope })
    }
}

impl Constraint {
    pub fn on_level(terms: [Term; 3], value: f64) -> Self {
        Constraint { terms, value, of_level: 1.0, multiplier: 0.0 }
    }

    /// One site may move no further than `room` in a direction.
    pub fn on_step(site: usize, direction: Point, room: f64) -> Self {
        Constraint {
            terms: Term::alone(site, direction),
            value: -room,
            of_level: 0.0,
            multiplier: 0.0,
        }
    }
}

impl Projection {
    /// For so many sites, and a level that is wanted at −`aim`.
    pub fn new(constraints: Vec<Constraint>, sites: usize, aim: f64) -> Self {
        Projection {
            constraints,
            steps: vec![Point::zero(); sites],
            level: -aim,
            give: 1.0 / sites as f64,
            least_gain: LEAST_GAIN * aim,
        }
    }

    pub fn add(&mut self, constraint: Constraint) {
        self.constraints.push(constraint);
    }

    /// Goes on from its multipliers so far, and gives its work.
    pub fn solve(&mut self, observer: &dyn Observer) -> f64 {
        let curvature = |constraint: &Constraint| {
            let terms = constraint.terms.iter();
            terms.map(|term| term.slope.norm_squared()).sum::<f64>()
                + self.give * constraint.of_level
        };
        let curvatures: Vec<_> = self.constraints.iter().map(curvature).collect();
        let mut sweeps = 0;
        while sweeps < MAX_SWEEPS {
            sweeps += 1;
            let mut error = 0.0_f64;
            for (constraint, curvature) in self.constraints.iter_mut().zip(&curvatures) {
                let moved =
                    constraint.terms.iter().map(|term| term.slope.dot(self.steps[term.site]));
                let excess =
                    constraint.value + moved.sum::<f64>() - constraint.of_level * self.level;
                let change = (OVER_RELAXATION * excess / curvature).max(-constraint.multiplier);
                if change != 0.0 {
                    constraint.multiplier += change;
                    for term in constraint.terms {
                        self.steps[term.site] = self.steps[term.site] - term.slope * change;
                    }
                    self.level += self.give * constraint.of_level * change;
                    error = error.max(change.abs() * curvature);
                }
            }
            let is_stopped = sweeps % SWEEPS_PER_CHECK == 0 && observer.stop().is_some();
            if error <= TOLERANCE * self.level.abs().max(self.least_gain) || is_stopped {
                break;
            }
        }
        WORK_PER_CONSTRAINT * (sweeps * self.constraints.len()) as f64
    }
}

#[cfg(test)]
mod tests {
    use catchment_geometry::point;

    use super::*;
    use crate::solver::observer::Silent;

    /// The least of d² + (t + 1)², where t ≥ −d and t ≥ d − 0.2, is where those two meet.
    #[test]
    fn a_site_between_two_places_stops_where_they_are_as_far() {
        let towards = |x: f64, value| Constraint::on_level(Term::alone(0, point(x, 0.0)), value);
        let mut projection = Projection::new(vec![towards(-1.0, 0.0), towards(1.0, -0.2)], 1, 1.0);
        projection.solve(&Silent);
        assert!(
            (projection.steps[0].x - 0.1).abs() < 3e-3 && (projection.level + 0.1).abs() < 3e-3
        );
    }
}
