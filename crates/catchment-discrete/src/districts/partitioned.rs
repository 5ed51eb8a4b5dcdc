//! Choosing among candidates when demand is served only from its own district.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::districts::{District, Evaluation, lazy};
use crate::selection::Found;
use crate::{
    Distances, DistrictShare, Objective, SelectError, Selection, Selector, Siting, cover, selector,
};

/// One district's points and candidates.
struct Part<'a> {
    whole: &'a Siting<'a>,
    district: usize,
    points: Vec<usize>,
    candidates: Vec<usize>,
}

impl Distances for Part<'_> {
    fn points(&self) -> usize {
        self.points.len()
    }

    fn candidates(&self) -> usize {
        self.candidates.len()
    }

    fn distance(&self, point: usize, candidate: usize) -> f64 {
        self.whole.distances.distance(self.points[point], self.candidates[candidate])
    }
}

impl<'a> Part<'a> {
    fn all(whole: &'a Siting<'a>) -> Vec<Self> {
        let mut members: BTreeMap<usize, [Vec<usize>; 2]> = BTreeMap::new();
        for (kind, districts) in whole.districts.iter().flatten().enumerate() {
            districts.iter().enumerate().for_each(|(index, &district)| {
                members.entry(district).or_default()[kind].push(index)
            });
        }
        members
            .into_iter()
            .map(|(district, [points, candidates])| Part { whole, district, points, candidates })
            .collect()
    }

    fn siting(&self) -> Siting<'_> {
        let existing: Vec<_> = self
            .whole
            .existing
            .iter()
            .filter_map(|site| self.candidates.binary_search(site).ok())
            .collect();
        let weights: Vec<_> = self.points.iter().map(|&point| self.whole.weights[point]).collect();
        Siting::new(self)
            .with_weights(weights)
            .with_existing(existing)
            .with_objective(self.whole.objective.clone())
    }

    fn demand(&self) -> f64 {
        self.points.iter().map(|&point| self.whole.weights[point]).sum()
    }

    /// The district's share of the budget, for each time that it is solved.
    fn effort(&self) -> f64 {
        (0.3 * self.points.len() as f64 / self.whole.weights.len() as f64).max(0.01)
    }
}

/// Runs `work` in every district. If points are out of reach, the error names those of them all.
fn in_each(
    parts: &[Part],
    work: impl Fn(&Part) -> Result<Found, SelectError> + Sync + Send,
) -> Result<Vec<Found>, SelectError> {
    let results: Vec<_> = parts.par_iter().map(work).collect();
    let (mut lost, mut radius) = (Vec::new(), 0.0_f64);
    for (part, result) in parts.iter().zip(&results) {
        if let Err(SelectError::OutOfReach { points, radius_needed }) = result {
            lost.extend(points.iter().map(|&point| part.points[point]));
            radius = radius.max(*radius_needed);
        }
    }
    lost.sort_unstable();
    if lost.is_empty() {
        results.into_iter().collect()
    } else {
        Err(SelectError::OutOfReach { points: lost, radius_needed: radius })
    }
}

fn merged(parts: &[Part], found: &[Found]) -> Found {
    let sites = parts
        .iter()
        .zip(found)
        .flat_map(|(part, found)| found.sites.iter().map(|&site| part.candidates[site]))
        .collect();
    Found {
        sites,
        value: found.iter().map(|found| found.value).sum(),
        bound: found.iter().map(|found| found.bound).sum(),
        floors: Vec::new(),
    }
}

/// The best `n` new sites over all the districts.
pub(crate) fn share(
    selector: &Selector,
    siting: &Siting,
    n: usize,
) -> Result<Selection, SelectError> {
    let (parts, covering) = (Part::all(siting), matches!(siting.objective, Objective::Cover(_)));
    let needs = |part: &Part| {
        if covering || part.demand() == 0.0 {
            Ok(Found::default())
        } else {
            cover::fewest_reaching(&part.siting(), &mut selector.means(part.effort()))
        }
    };
    let needs = in_each(&parts, needs)?;
    let district = |(part, needs): (&Part, &Found)| {
        District::new(
            needs.sites.len()..=part.siting().vacant().len(),
            (part.demand() * part.points.len() as f64).sqrt(),
        )
    };
    let solve = |k: usize, count: usize| {
        let (part, siting) = (&parts[k], parts[k].siting());
        let mut found = match part.demand() > 0.0 {
            true => selector::solve(&siting, count, &mut selector.means(part.effort()))?,
            false => Found { sites: siting.vacant()[..count].to_vec(), ..Found::default() },
        };
        // Fewer sites can do no better.
        let (mut floors, cost) = (std::mem::take(&mut found.floors), found.value);
        floors.resize(floors.len().max(count + 1), 0.0);
        floors[..=count].iter_mut().for_each(|floor| *floor = floor.max(found.bound));
        Ok::<_, SelectError>(Evaluation::new(found, cost).with_floors(floors))
    };
    let result = lazy(
        &parts.iter().zip(&needs).map(district).collect::<Vec<_>>(),
        n,
        || selector.means(1.0).budget.is_interrupted(),
        solve,
    )?;
    let mut found = merged(&parts, &result.solutions);
    // The shares start from the fewest sites found to reach everyone, so that must be proven too.
    let bound = result
        .bound
        .filter(|_| needs.iter().all(|needs| needs.bound == needs.value))
        .unwrap_or(0.0);
    found.bound = if bound >= found.value * (1.0 - 1e-9) { found.value } else { bound };
    let summary = |k: usize| {
        let (curve, n, value) =
            (&result.curves[k], result.share.counts[k], result.solutions[k].value);
        let objective = if covering { parts[k].demand() - value } else { value };
        DistrictShare {
            district: parts[k].district,
            n,
            objective,
            next_worth: curve.next_worth(n),
            not_convex_at: curve.not_convex_at(),
        }
    };
    Ok(Selection {
        districts: (0..parts.len()).map(summary).collect(),
        ..Selection::of(siting, &found)
    })
}

/// The fewest new sites that cover every district.
pub(crate) fn cover_all(
    selector: &Selector,
    siting: &Siting,
    radius: f64,
) -> Result<(Found, Vec<DistrictShare>), SelectError> {
    let parts = Part::all(siting);
    let found = in_each(&parts, |part| {
        cover::fewest(&part.siting(), radius, |_| true, &mut selector.means(3.0 * part.effort()))
    })?;
    let summary = |(part, found): (&Part, &Found)| DistrictShare {
        district: part.district,
        n: found.sites.len(),
        objective: part.demand(),
        next_worth: Some(0.0),
        not_convex_at: Vec::new(),
    };
    Ok((merged(&parts, &found), parts.iter().zip(&found).map(summary).collect()))
}
