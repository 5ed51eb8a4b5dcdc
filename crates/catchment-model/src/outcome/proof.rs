//! How good a plan in the plane is proven to be.

use std::ops::RangeInclusive;

use catchment_algorithms::{Certificate, Problem, Proof, ProofStop};
use catchment_geometry::Point;

use crate::demand::Demand;

/// A cost may be this share too low through the error of its integrals.
const INTEGRATION_ERROR: f64 = 1e-5;

/// A bound on the cost of every plan, beside that of one.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PlanProof {
    /// No plan costs less. In an evaluation, that is among plans with as many new sites.
    pub bound: f64,
    /// How far the plan's cost is above that, as a share of the bound. There is none for a bound of 0,
    /// unless the cost is 0 too. Nor is there one for a bound above the cost, which gets a warning.
    pub gap: Option<f64>,
    /// Why the work on it ended.
    pub stop: ProofStop,
    /// The cost less the bound: the most that any other plan could save.
    pub max_saving: f64,
    /// Whether the plan's sites were given, as in an evaluation.
    pub is_of_given_sites: bool,
    /// Whether the bound is only for sites on some land.
    pub is_on_limited_land: bool,
    /// In an evaluation, what the best plan that was found on the way would save.
    pub found_saving: Option<f64>,
    /// In solving, the cost of the solver's own plan, if the proof found this cheaper one.
    pub cost_before: Option<f64>,
    /// Whether the bound takes integrals of the density on trust, as it must for a closure.
    pub rests_on_quadrature: bool,
    /// The numbers that prove it, if they were asked for.
    pub certificate: Option<PlanCertificate>,
}

/// A [`Certificate`] with the points that it is for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PlanCertificate {
    /// One for each row of demand, in the order given. If a row has several points, all but one follow
    /// the last row.
    pub rows: Vec<CertifiedPoint>,
    /// The most that any new site saves.
    pub charge: f64,
    /// The capacity of each new site, if it counts.
    pub capacity: Option<f64>,
    /// The most that the existing sites save together.
    pub existing_saving: f64,
    /// The numbers of new sites that the bound is for.
    pub counts: RangeInclusive<usize>,
}

/// A point of a [`PlanCertificate`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CertifiedPoint {
    /// Where it is, unless it has no demand or was left out.
    pub position_in_plane: Option<Point>,
    /// Its demand, or 0 if it was left out.
    pub weight: f64,
    /// Its multiplier, as a distance in the plane.
    pub multiplier: f64,
}

impl PlanProof {
    /// For a plan of this cost.
    pub(crate) fn of(proof: &Proof, problem: &Problem, cost: f64, demand: &Demand) -> Self {
        let is_above_cost = proof.bound > cost * (1.0 + INTEGRATION_ERROR);
        let bound = if is_above_cost { proof.bound } else { proof.bound.min(cost) };
        PlanProof {
            bound,
            gap: Some(proof.gap(cost)).filter(|gap| gap.is_finite() && !is_above_cost),
            stop: proof.stop,
            max_saving: (cost - bound).max(0.0),
            is_of_given_sites: false,
            is_on_limited_land: problem.land().is_some(),
            found_saving: None,
            cost_before: None,
            rests_on_quadrature: proof.rests_on_quadrature,
            certificate: proof.certificate.as_ref().map(|own| PlanCertificate::of(own, demand)),
        }
    }
}

impl PlanCertificate {
    fn of(certificate: &Certificate, demand: &Demand) -> Self {
        let mut rows = vec![CertifiedPoint::default(); demand.point_rows];
        let mut further = Vec::new();
        let points = demand.field().as_points().into_iter();
        let sourced =
            points.flat_map(|all| all.iter().zip((0..).map_while(|index| all.source(index))));
        for (point, source) in sourced {
            let certified = CertifiedPoint {
                position_in_plane: Some(point.position),
                weight: point.demand,
                multiplier: certificate.multipliers.get(source).copied().unwrap_or(0.0),
            };
            let row = demand.point_source(source);
            rows.resize(rows.len().max(row + 1), CertifiedPoint::default());
            match rows[row].position_in_plane {
                None => rows[row] = certified,
                Some(_) => further.push(certified),
            }
        }
        rows.extend(further);
        let Certificate { charge, capacity, existing_saving, ref counts, .. } = *certificate;
        PlanCertificate { rows, charge, capacity, existing_saving, counts: counts.clone() }
    }
}
