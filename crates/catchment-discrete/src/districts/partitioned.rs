//! Choosing among candidates when demand is served only from its own district.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::distances::Subset;
use crate::districts::lazy::{District, Evaluation, lazy_unless};
use crate::districts::minimax::minimax;
use crate::engines::cover::fewest::{fewest_covering, fewest_reaching};
use crate::error::SelectError;
use crate::objective::Objective;
use crate::objectives;
use crate::search::context::Run;
use crate::selection::{DistrictShare, Selection};
use crate::siting::Siting;
use crate::solution::{Solution, closes_gap};

/// A district is solved for about three counts. Each gets this much of its share of the effort,
/// which goes by its points.
const EFFORT_PER_SOLVE: f64 = 0.3;
/// The least share of the whole effort, so that a small district is not starved.
const MIN_EFFORT: f64 = 0.01;
/// Set cover solves each district once, so it may spend as much as so many solves.
const SOLVES_PER_COVER: f64 = 3.0;

/// One district's points and candidates, by their indices in the whole problem, rising.
struct Part<'a> {
    whole: &'a Siting<'a>,
    district: usize,
    subset: Subset<'a>,
}

impl<'a> Part<'a> {
    /// By rising number of district.
    fn all(whole: &'a Siting<'a>) -> Vec<Self> {
        let Some(labels) = &whole.districts else { return Vec::new() };
        let empty = |district| {
            let subset = Subset {
                whole: whole.distances,
                points: Vec::new(),
                candidates: Vec::new(),
                is_rising: true,
            };
            Part { whole, district, subset }
        };
        let mut parts = BTreeMap::new();
        for (point, &district) in labels.of_points.iter().enumerate() {
            parts.entry(district).or_insert_with(|| empty(district)).subset.points.push(point);
        }
        for (candidate, &district) in labels.of_candidates.iter().enumerate() {
            parts
                .entry(district)
                .or_insert_with(|| empty(district))
                .subset
                .candidates
                .push(candidate);
        }
        parts.into_values().collect()
    }

    fn siting(&self) -> Siting<'_> {
        let own_index = |site| self.subset.candidates.binary_search(site).ok();
        let existing: Vec<_> = self.whole.existing.iter().filter_map(own_index).collect();
        let weights: Vec<_> =
            self.subset.points.iter().map(|&point| self.whole.weights[point]).collect();
        let siting = Siting::new(&self.subset)
            .with_weights(weights)
            .with_existing(existing)
            .with_objective(self.whole.objective.clone());
        let is_left_out = |&point: &usize| self.whole.is_left_out(self.subset.points[point]);
        let left_out = (0..self.subset.points.len()).filter(is_left_out);
        Siting { share: self.share(), ..siting.with_left_out(Vec::from_iter(left_out)) }
    }

    /// Its share of the points.
    fn share(&self) -> f64 {
        self.subset.points.len() as f64 / self.whole.points() as f64
    }

    /// Its weight in the objective.
    fn demand(&self) -> f64 {
        self.subset.points.iter().map(|&point| self.whole.objective_weight(point)).sum()
    }

    /// The district's share of the effort, for each time that it is solved.
    fn effort(&self) -> f64 {
        (EFFORT_PER_SOLVE * self.subset.points.len() as f64 / self.whole.points() as f64)
            .max(MIN_EFFORT)
    }

    /// The best `count` new sites here, with lower bounds for other counts. Those that are
    /// `reaching` leave no demand out of reach.
    fn evaluate(
        &self,
        run: &Run,
        count: usize,
        reaching: &[usize],
    ) -> Result<Evaluation<Solution>, SelectError> {
        let siting = self.siting();
        let mut solution = if self.demand() > 0.0 {
            objectives::solve_from(&siting, count, reaching, None, &mut run.context(self.effort()))?
        } else {
            Solution::new(siting.vacant()[..count].to_vec(), 0.0, 0.0)
        };
        let mut bounds = std::mem::take(&mut solution.bounds_by_count);
        bounds.resize(bounds.len().max(count + 1), 0.0);
        // Fewer sites can do no better.
        for bound in &mut bounds[..=count] {
            *bound = bound.max(solution.bound);
        }
        let cost = solution.value;
        solution.nearest = None;
        Ok(Evaluation::new(solution, cost).with_floors(bounds))
    }
}

/// Runs `solve` in every district. If points are out of reach, the error names those of them all.
fn solve_each(
    parts: &[Part],
    solve: impl Fn(&Part) -> Result<Solution, SelectError> + Sync + Send,
) -> Result<Vec<Solution>, SelectError> {
    let results: Vec<_> = parts.par_iter().map(solve).collect();
    let mut out_of_reach = Vec::new();
    let mut radius = 0.0_f64;
    for (part, result) in parts.iter().zip(&results) {
        if let Err(SelectError::OutOfReach { points, radius_needed }) = result {
            out_of_reach.extend(points.iter().map(|&point| part.subset.points[point]));
            radius = radius.max(*radius_needed);
        }
    }
    if out_of_reach.is_empty() {
        return results.into_iter().collect();
    }
    out_of_reach.sort_unstable();
    Err(SelectError::OutOfReach { points: out_of_reach, radius_needed: radius })
}

/// The districts' solutions as one of the whole problem.
fn merged(parts: &[Part], solutions: &[Solution]) -> Solution {
    let mut sites = Vec::new();
    for (part, solution) in parts.iter().zip(solutions) {
        sites.extend(solution.sites.iter().map(|&site| part.subset.candidates[site]));
    }
    let value = solutions.iter().map(|solution| solution.value).sum();
    let bound = solutions.iter().map(|solution| solution.bound).sum();
    Solution::new(sites, value, bound)
}

/// The best `n` new sites over all the districts.
pub(crate) fn select(run: &Run, siting: &Siting, n: usize) -> Result<Selection, SelectError> {
    let parts = Part::all(siting);
    let covering = matches!(siting.objective, Objective::Cover(_));
    let minima = solve_each(&parts, |part| {
        if covering || part.demand() == 0.0 {
            Ok(Solution::default())
        } else {
            fewest_reaching(&part.siting(), &mut run.context(part.effort()))
        }
    })?;
    let district = |(part, minimum): (&Part, &Solution)| {
        // Only a first guess: the geometric mean of the demand and the number of points.
        let claim = (part.demand() * part.subset.points.len() as f64).sqrt();
        District::new(minimum.sites.len()..=part.siting().vacant_count(), claim)
    };
    let districts: Vec<_> = parts.iter().zip(&minima).map(district).collect();
    // The shares start from the fewest sites found to reach everyone, so that must be proven too.
    let minima_proven = minima.iter().all(|minimum| minimum.bound == minimum.value);
    let is_cancelled = || run.watch.is_cancelled();
    if !minima_proven
        && is_cancelled()
        && minima.iter().map(|least| least.sites.len()).sum::<usize>() > n
    {
        return Err(SelectError::Cancelled);
    }
    if matches!(siting.objective, Objective::Center | Objective::WeightedCenter) {
        let solve = |k: usize, count| Ok(parts[k].evaluate(run, count, &minima[k].sites)?.solution);
        let shared = minimax(&districts, n, is_cancelled, solve)?;
        let mut solution = merged(&parts, &shared.solutions);
        solution.value = shared.value;
        solution.bound = if minima_proven { shared.bound } else { 0.0 };
        let summary = |(part, solution): (&Part, &Solution)| DistrictShare {
            district: part.district,
            n: solution.sites.len(),
            objective: solution.value,
            next_worth: None,
            not_convex_at: Vec::new(),
        };
        let districts = parts.iter().zip(&shared.solutions).map(summary).collect();
        return Ok(Selection { districts, ..Selection::of(siting, &solution) });
    }
    let evaluate = |k: usize, count: usize, is_needed: bool| {
        if !is_needed && is_cancelled() {
            return Ok(None);
        }
        parts[k].evaluate(run, count, &minima[k].sites).map(Some)
    };
    let shared = lazy_unless(&districts, n, is_cancelled, evaluate)?;

    let mut solution = merged(&parts, &shared.solutions);
    let bound = if minima_proven { shared.bound.unwrap_or(0.0) } else { 0.0 };
    solution.bound = if closes_gap(bound, solution.value) { solution.value } else { bound };
    let selection = Selection::of(siting, &solution);
    let mut served = vec![0.0; siting.distances.candidates()];
    for site in &selection.sites {
        served[site.candidate] = site.demand;
    }
    let summary = |k: usize| {
        let count = shared.share.counts[k];
        let covered = parts[k].subset.candidates.iter().fold(0.0, |sum, &site| sum + served[site]);
        DistrictShare {
            district: parts[k].district,
            n: count,
            objective: if covering { covered } else { shared.solutions[k].value },
            next_worth: shared.curves[k].next_worth(count),
            not_convex_at: shared.curves[k].not_convex_at(),
        }
    };
    let districts = (0..parts.len()).map(summary).collect();
    Ok(Selection { districts, ..selection })
}

/// The fewest new sites that cover every district, and each district's part of them.
pub(crate) fn cover_all(
    run: &Run,
    siting: &Siting,
    radius: f64,
) -> Result<(Solution, Vec<DistrictShare>), SelectError> {
    let parts = Part::all(siting);
    let solutions = solve_each(&parts, |part| {
        let mut context = run.context(SOLVES_PER_COVER * part.effort());
        let siting = part.siting();
        fewest_covering(&siting, radius, |point| !siting.is_left_out(point), &mut context)
    })?;
    let summary = |(part, solution): (&Part, &Solution)| DistrictShare {
        district: part.district,
        n: solution.sites.len(),
        objective: part.demand(),
        next_worth: Some(0.0),
        not_convex_at: Vec::new(),
    };
    Ok((merged(&parts, &solutions), parts.iter().zip(&solutions).map(summary).collect()))
}
