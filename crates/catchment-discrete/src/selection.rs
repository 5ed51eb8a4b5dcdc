//! The result that a caller gets.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::allocation::Allocation;
use crate::distances::Nearest;
use crate::objective::Objective;
use crate::siting::Siting;
use crate::solution::{Solution, closes_gap};

/// A site that is open.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ChosenSite {
    /// Its index among the candidates.
    pub candidate: usize,
    /// The demand that it serves; under cover, only that within the radius.
    pub demand: f64,
    /// Whether it was open already.
    pub existing: bool,
}

/// Where a point is served from.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Assignment {
    /// The index of its nearest open site among the candidates.
    pub candidate: usize,
    /// The distance to it.
    pub distance: f64,
}

/// One district's part of a selection.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DistrictShare {
    /// Its number.
    pub district: usize,
    /// Its new sites.
    pub n: usize,
    /// Its part of the objective.
    pub objective: f64,
    /// What one more site there would gain, if it has a candidate left. Not for the center.
    #[doc(alias = "marginal value")]
    pub next_worth: Option<f64>,
    /// The counts, of those solved, at which its curve is not convex.
    pub not_convex_at: Vec<usize>,
}

/// The chosen sites, and how good they are known to be.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Selection {
    /// The open sites, existing ones included, in the candidates' order.
    pub sites: Vec<ChosenSite>,
    /// The objective's value. For cover it is the demand covered.
    pub objective: f64,
    /// A proven limit that no choice of as many sites can beat.
    #[doc(alias = "lower bound", alias = "dual bound")]
    pub bound: f64,
    /// When the fewest sites that cover all were asked for, a proven lower bound on their number.
    pub count_bound: Option<usize>,
    /// Whether it is proven that no choice is better, to a relative 1e-9.
    pub optimal: bool,
    /// For each point, its nearest open site, unless none is within reach.
    pub assignments: Vec<Option<Assignment>>,
    /// The mean distance of the demand that is within reach.
    pub mean_distance: f64,
    /// The largest distance of any point that is.
    pub max_distance: f64,
    /// The districts, if there are any.
    pub districts: Vec<DistrictShare>,
    /// Whether the search ended early, because its next step would not have fitted in memory.
    pub short_of_memory: bool,
    /// Under side constraints, each point's shares and each site's load. `assignments` then has the
    /// site of each point's largest share, and the distances are those of all the shares.
    pub allocation: Option<Allocation>,
}

impl Selection {
    /// How many of the sites are new.
    pub fn new_sites(&self) -> usize {
        self.sites.iter().filter(|site| !site.existing).count()
    }

    pub(crate) fn of(siting: &Siting, solution: &Solution) -> Self {
        let open = siting.open(&solution.sites);
        let assignments = match &solution.nearest {
            Some(nearest) => assignments_to(&open, nearest),
            None => assign(siting, &open),
        };
        let site = |&candidate: &usize| ChosenSite {
            candidate,
            demand: 0.0,
            existing: siting.is_existing(candidate),
        };
        let mut sites: Vec<_> = open.iter().map(site).collect();
        let mut site_of = vec![0; siting.distances.candidates()];
        for (site, &candidate) in open.iter().enumerate() {
            site_of[candidate] = site;
        }
        let radius =
            if let Objective::Cover(radius) = siting.objective { Some(radius) } else { None };
        let mut reached = 0.0;
        let mut travel = 0.0;
        let mut max_distance = 0.0_f64;
        for (assignment, &weight) in assignments.iter().zip(&siting.weights) {
            let Some(nearest) = assignment else { continue };
            reached += weight;
            travel += weight * nearest.distance;
            max_distance = max_distance.max(nearest.distance);
            if radius.is_none_or(|radius| nearest.distance <= radius) {
                sites[site_of[nearest.candidate]].demand += weight;
            }
        }
        let gap = (solution.value - solution.bound).max(0.0);
        let (objective, bound, optimal) = if radius.is_some() {
            // Cover is solved as the least demand left out, and reported as the most covered.
            let covered = sites.iter().map(|site| site.demand).sum::<f64>();
            let optimal = closes_gap(covered, covered + gap);
            (covered, if optimal { covered } else { covered + gap }, optimal)
        } else {
            (solution.value, solution.bound.min(solution.value), gap == 0.0)
        };
        Selection {
            sites,
            objective,
            bound,
            count_bound: None,
            optimal,
            assignments,
            mean_distance: if reached > 0.0 { travel / reached } else { 0.0 },
            max_distance,
            districts: Vec::new(),
            short_of_memory: false,
            allocation: None,
        }
    }
}

fn assignments_to(sites: &[usize], nearest: &[Option<Nearest>]) -> Vec<Option<Assignment>> {
    let assignment = |Nearest { site, distance }| Assignment { candidate: sites[site], distance };
    nearest.iter().map(|nearest| nearest.map(assignment)).collect()
}

/// A district's points and open sites.
#[derive(Default)]
struct Members {
    points: Vec<usize>,
    positions: Vec<usize>,
    sites: Vec<usize>,
}

/// Each point's nearest open site in its own district. Ties go to the first.
pub(crate) fn assign(siting: &Siting, open: &[usize]) -> Vec<Option<Assignment>> {
    assign_some(siting, &Vec::from_iter(0..siting.points()), open)
}

/// The same for these points, in their order.
pub(crate) fn assign_some(
    siting: &Siting,
    points: &[usize],
    open: &[usize],
) -> Vec<Option<Assignment>> {
    let assign_among = |points: &[usize], sites: &[usize]| {
        assignments_to(sites, &siting.distances.nearest(points, sites))
    };
    let Some(labels) = &siting.districts else {
        return assign_among(points, open);
    };
    let mut districts = BTreeMap::<usize, Members>::new();
    for &site in open {
        districts.entry(labels.of_candidates[site]).or_default().sites.push(site);
    }
    for (position, &point) in points.iter().enumerate() {
        if let Some(members) = districts.get_mut(&labels.of_points[point]) {
            members.points.push(point);
            members.positions.push(position);
        }
    }
    let districts: Vec<_> = districts.into_values().collect();
    let found: Vec<_> =
        districts.par_iter().map(|members| assign_among(&members.points, &members.sites)).collect();
    let mut assignments = vec![None; points.len()];
    for (members, found) in districts.iter().zip(found) {
        for (&position, assignment) in members.positions.iter().zip(found) {
            assignments[position] = assignment;
        }
    }
    assignments
}
