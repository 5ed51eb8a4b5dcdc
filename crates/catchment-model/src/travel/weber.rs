//! Moving sites on the globe to the best place for their own demand, and allocating again (Cooper
//! 1964), with Weiszfeld's step along great circles (Katz and Cooper 1980).

use catchment_discrete::PointShare;
use catchment_geometry::Monitor;
use rayon::prelude::*;

use super::districts::{Membership, allocate};
use crate::coordinates::{Globe, UnitVector};
use crate::shortlist::{DirectDistances, Measure};

/// It ends when a round saves less than this share of the travel, or after so many.
const TOLERANCE: f64 = 1e-9;
const MAX_ROUNDS: usize = 300;
/// Steps between two allocations under side constraints, which cost far more than a step.
const STEPS_FOR_SHARES: usize = 10;
/// A step is doubled for as long as that helps, up to so many times.
const MAX_DOUBLINGS: usize = 12;
/// A point at a smaller angle than this from a site is under it.
const COINCIDENT: f64 = 1e-12;

/// Gives the allowed place that is nearest to one, for the site of this index.
pub(crate) type Confine<'a> = &'a (dyn Fn(usize, UnitVector) -> Option<UnitVector> + Sync);

pub(crate) struct Weber<'a> {
    pub globe: Globe,
    pub weights: &'a [f64],
    pub districts: Option<Membership<'a>>,
    /// So many of the first sites stay put.
    pub fixed: usize,
    pub confine: Confine<'a>,
}

pub(crate) struct Polished {
    pub sites: Vec<UnitVector>,
    pub travel: f64,
    pub rounds: usize,
    pub has_converged: bool,
}

#[derive(Clone, Copy)]
struct Customer {
    place: UnitVector,
    weight: f64,
}

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// The place that is reached from one by a step along the sphere.
fn moved(from: UnitVector, step: [f64; 3], factor: f64) -> UnitVector {
    let length = dot(step, step).sqrt();
    let (sine, cosine) = (factor * length).sin_cos();
    let to = [0, 1, 2].map(|k| cosine * from[k] + sine * step[k] / length);
    to.map(|part| part / dot(to, to).sqrt())
}

impl Weber<'_> {
    pub fn polish(
        &self,
        points: Vec<UnitVector>,
        sites: Vec<UnitVector>,
        monitor: Monitor,
    ) -> Polished {
        let open: Vec<_> = (0..sites.len()).collect();
        let mut distances = DirectDistances::new(points, sites, Measure::Globe(self.globe));
        let (mut travel, mut rounds) = (f64::INFINITY, 0);
        loop {
            let mut customers = vec![Vec::new(); open.len()];
            let before = std::mem::replace(&mut travel, 0.0);
            for (point, nearest) in
                allocate(&distances, &open, self.districts).into_iter().enumerate()
            {
                if let Some(nearest) = nearest {
                    let customer =
                        Customer { place: distances.points[point], weight: self.weights[point] };
                    customers[nearest.site].push(customer);
                    travel += customer.weight * nearest.distance;
                }
            }
            let has_converged = before - travel <= TOLERANCE * travel;
            if has_converged || rounds == MAX_ROUNDS || monitor.is_cancelled() {
                return Polished { sites: distances.candidates, travel, rounds, has_converged };
            }
            self.improve_all(&mut distances.candidates, &customers);
            rounds += 1;
        }
    }

    /// Moves the sites for these shares of the points, which stay as they are.
    pub fn polish_for_shares(
        &self,
        points: &[UnitVector],
        sites: &mut [UnitVector],
        shares: &[PointShare],
        monitor: Monitor,
    ) {
        let mut customers = vec![Vec::new(); sites.len()];
        for &PointShare { point, site, share, .. } in shares {
            customers[site]
                .push(Customer { place: points[point], weight: share * self.weights[point] });
        }
        for _ in (0..STEPS_FOR_SHARES).take_while(|_| !monitor.is_cancelled()) {
            self.improve_all(sites, &customers);
        }
    }

    fn improve_all(&self, sites: &mut [UnitVector], customers: &[Vec<Customer>]) {
        let sites = sites.par_iter_mut().zip(customers).enumerate().skip(self.fixed);
        sites.for_each(|(index, (site, customers))| *site = self.improved(index, *site, customers));
    }

    /// A place that is no worse for these customers.
    fn improved(&self, index: usize, site: UnitVector, customers: &[Customer]) -> UnitVector {
        let cost = |at| {
            customers.iter().map(|to| to.weight * self.globe.distance(at, to.place)).sum::<f64>()
        };
        let (mut pull, mut stiffness) = ([0.0; 3], 0.0);
        let mut strongest = (0.0, site);
        for &Customer { place, weight } in customers {
            let cosine = dot(site, place);
            let towards = [0, 1, 2].map(|k| place[k] - cosine * site[k]);
            let sine = dot(towards, towards).sqrt();
            if sine > COINCIDENT {
                pull = [0, 1, 2].map(|k| pull[k] + weight * towards[k] / sine);
                let own = weight / sine.atan2(cosine);
                stiffness += own;
                strongest = if own > strongest.0 { (own, place) } else { strongest };
            }
        }
        let mut best = (cost(site), site);
        let mut try_at = |place: UnitVector| {
            let found = (self.confine)(index, place).map(|place| (cost(place), place));
            found.filter(|found| found.0 < best.0).map(|found| best = found).is_some()
        };
        if dot(pull, pull) > 0.0 {
            let step = pull.map(|part| part / stiffness);
            // From a customer's own place the full step may be too long.
            let ratio: f64 = if try_at(moved(site, step, 1.0)) { 2.0 } else { 0.5 };
            for power in 1..=MAX_DOUBLINGS {
                if try_at(moved(site, step, ratio.powi(power as i32))) != (ratio > 1.0) {
                    break;
                }
            }
            // The steps only creep towards an optimum that is at a customer.
            try_at(strongest.1);
        }
        best.1
    }
}
