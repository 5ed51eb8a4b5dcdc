//! Sites anywhere on the globe: chosen among some of the demand's own places, and then polished.

use catchment_algorithms::Stop;
use catchment_discrete::Selector;
use catchment_geometry::{Monitor, Point, Region};

use super::{Candidates, Found};
use crate::coordinates::{Globe, Site, UnitVector};
use crate::error::Result;
use crate::request::travel::Job;
use crate::request::{Count, Warnings};
use crate::shortlist::Measure;
use crate::travel::districts::district_at;
use crate::travel::layout::Purpose;
use crate::travel::weber::Weber;

/// So many places are candidates, and so many more for each site.
const CANDIDATES: usize = 1500;
const CANDIDATES_PER_SITE: usize = 20;
/// Under side constraints, polishing ends when a round saves less than this share, or after so many.
const TOLERANCE: f64 = 1e-7;
const MAX_ALLOCATIONS: usize = 30;

/// The nearest place to `p` that is on the land and in this district, if that is simple to find.
fn confined(job: &Job, land: Option<&Region>, district: Option<usize>, p: Point) -> Option<Point> {
    let district = district
        .and_then(|district| job.districts().get(district))
        .map(|district| &district.region);
    let on_land = land.map_or(p, |land| land.nearest(p));
    let in_district = district.map_or(on_land, |district| district.nearest(on_land));
    (in_district == on_land || land.is_none_or(|land| land.contains(in_district)))
        .then_some(in_district)
}

/// The `start`, and points that are drawn by their demand, with one of each district at least.
pub(super) fn starting_places(
    job: &Job,
    n: Count,
    land: Option<&Region>,
    start: &[Site],
) -> Result<Vec<Site>> {
    let most = match n {
        Count::One(n) | Count::Range { last: n, .. } => n,
        Count::Implied => start.len(),
    };
    let weights = &job.points.weights;
    let wanted = CANDIDATES_PER_SITE.saturating_mul(most).saturating_add(CANDIDATES);
    // By the root of the demand, so that a few large cities do not take all the draws.
    let stride = weights.iter().map(|weight| weight.sqrt()).sum::<f64>() / wanted as f64;
    let mut has_place = vec![false; job.districts().len() + 1];
    let mut places: Vec<_> = start.iter().map(|site| site.position).collect();
    let mut passed = 0.0;
    for (point, p) in
        job.positions()?.into_iter().enumerate().filter(|&(point, _)| weights[point] > 0.0)
    {
        passed += weights[point].sqrt();
        let district = job.point_districts.get(point).copied().unwrap_or(0);
        if weights.len() <= wanted || passed >= stride || !has_place[district] {
            passed %= stride;
            has_place[district] = true;
            places.push(p);
        }
    }
    let site = |p: Point| {
        let index = district_at(job.districts(), p);
        let district = job.districts().get(index).map(|district| district.name.clone());
        Some(Site { district, ..Site::at(confined(job, land, Some(index), p)?) })
    };
    Ok(places.into_iter().filter_map(site).collect())
}

/// Moves a plan's new sites off the candidates. No bound holds for sites that may be anywhere.
///
/// Under side constraints, a move is kept only if the allocation to the new places meets them, and
/// costs less.
pub(super) fn polish(
    candidates: &Candidates,
    selector: &Selector,
    found: &mut Found,
    land: Option<&Region>,
    monitor: Monitor,
) -> Result<()> {
    let job = candidates.job;
    let frame = job.question.demand.frame();
    let globe = Globe::of(frame.crs());
    let in_plane = |vector: UnitVector| frame.of_globe(globe.place(vector));
    let districts = job.site_districts(&found.sites);
    let confine = |site: usize, vector: UnitVector| {
        let p = in_plane(vector).ok()?;
        let allowed = confined(job, land, districts.get(site).copied(), p)?;
        if allowed == p { Some(vector) } else { Some(globe.vector(frame.to_globe(allowed).ok()?)) }
    };
    let fixed = found.sites.iter().filter(|site| site.existing).count();
    let weber = Weber {
        globe,
        weights: &job.points.weights,
        districts: job.membership(&districts),
        fixed,
        confine: &confine,
    };
    let vectors = |positions: &[Point]| Measure::Globe(globe).coordinates(frame, positions);
    let points = vectors(&job.positions()?)?;
    let mut places = vectors(&Vec::from_iter(found.sites.iter().map(|site| site.position)))?;
    let moved = |sites: &[Site], places: &[UnitVector]| -> Result<Vec<Site>> {
        let mut sites = sites.to_vec();
        for (site, &vector) in sites.iter_mut().zip(places).skip(fixed) {
            site.position = in_plane(vector)?;
        }
        Ok(sites)
    };
    found.stop = Stop::IterationLimit;
    let Some(allocation) = &mut found.allocation else {
        let polished = weber.polish(points, places, monitor);
        found.sites = moved(&found.sites, &polished.sites)?;
        found.point = found.point.unproven(polished.travel);
        found.iterations = polished.rounds;
        if polished.has_converged {
            found.stop = Stop::Converged;
        }
        return Ok(());
    };
    let selector = selector.with_monitor(monitor.without_progress());
    let mut value = found.point.value;
    while found.iterations < MAX_ALLOCATIONS && !monitor.is_cancelled() {
        weber.polish_for_shares(&points, &mut places, &allocation.shares, monitor);
        let sites = moved(&found.sites, &places)?;
        let layout = job.layout(&sites, 0, Purpose::Evaluating, &mut Warnings::new(&mut |_| {}))?;
        let distances = layout.distances.as_dyn();
        let next = job.allocate_to(&selector, distances, &sites, &candidates.left_out).ok();
        let better = next.filter(|next| next.objective < (1.0 - TOLERANCE) * value);
        let Some((objective, shares)) =
            better.and_then(|next| Some((next.objective, next.allocation?)))
        else {
            found.stop = Stop::Converged;
            break;
        };
        (found.sites, *allocation, value) = (sites, shares, objective);
        found.iterations += 1;
    }
    found.point = found.point.unproven(value);
    Ok(())
}
