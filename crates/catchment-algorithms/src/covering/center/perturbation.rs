//! Iterated local search for the center: disturb the sites round the farthest place, and descend.

use std::collections::HashSet;

use catchment_demand::{Grid, Raster};
use catchment_geometry::{Phase, Point, Rect, Vector, point};
use rand::RngExt;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::minimax::{Layout, Minimax};
use super::{Descent, Layouts, ROUGH, Search, true_places};
use crate::covering::instance::{Instance, Part};
use crate::covering::places::{Outline, Places};
use crate::error::SolveError;

/// Trials that run in parallel from one plan.
const BATCH: usize = 4;
/// Batches in a row that may fail to beat the best: so many for each site, for each 1e9 of work.
const PATIENCE: f64 = 4.0;
/// A worse plan is accepted if it loses less than a random part of this share of the radius.
const THRESHOLD: f64 = 0.01;
/// The most sites that one trial shakes, and the farthest that it moves them, in radii.
const MAX_SHAKEN: usize = 14;
const MAX_SHAKE: f64 = 1.2;
/// The share of the trials that move one site to the farthest place instead.
const RELOCATION_CHANCE: f64 = 0.4;
/// A site that is taken away has the least to reach of so many that are drawn.
const TOURNAMENT_SIZE: usize = 3;
/// Corners may be replaced by the pixels that hold them, of which so many span the radius.
const PIXELS_PER_RADIUS: f64 = 12.0;
/// That is done if it leaves out so many for each pixel and so many more, and the grid is no larger than this.
const MIN_CORNERS_PER_PIXEL: usize = 2;
const MIN_CORNERS: usize = 700;
const MAX_PIXELS: f64 = 4e6;

/// What a trial changed.
struct Trial {
    changed: Vec<(usize, Layout)>,
    radius: f64,
    work: f64,
}

/// Searches with this much work, unless the places are points that lie apart.
pub(super) fn improve(search: &mut Search, work: f64) -> Result<(), SolveError> {
    if search.is_settled() {
        return Ok(());
    }
    let instance = search.instance;
    let side = search.best.radius() / PIXELS_PER_RADIUS;
    let coarse: Vec<_> = instance
        .parts
        .par_iter()
        .map(|part| Some(Outline::of(&occupied_pixels(part, side)?)))
        .collect();
    let exact = true_places(instance);
    let places: Vec<_> = coarse
        .iter()
        .zip(&exact)
        .map(|(coarse, &exact)| coarse.as_ref().map_or(exact, Outline::places))
        .collect();
    if !places.iter().any(|places| places.has_area()) {
        return Ok(());
    }
    let descent = search.aim.descent(ROUGH);
    let mut used = 0.0;
    let mut current =
        Layouts::of(instance, &places, &search.best.plan(instance), Some(descent), &mut used)?;
    let mut best = current.clone();
    let patience = (PATIENCE * 1e-9 * work * search.aim.n as f64) as usize;
    let mut failures = 0;
    for batch in 0_u64.. {
        let is_enough =
            best.radius() <= search.aim.enough.unwrap_or(0.0).max(search.bound * (1.0 + ROUGH));
        if is_enough || used > work || failures > patience || instance.is_stopped() {
            break;
        }
        instance.monitor.report(Phase::Search, 0.3 * used / work);
        let random = |trial: usize| instance.random(batch * (BATCH as u64 + 1) + trial as u64);
        let run = |index| trial(instance, &places, &current, descent, &mut random(index));
        let trials: Vec<_> = (0..BATCH).into_par_iter().map(run).collect::<Result<_, _>>()?;
        used += trials.iter().map(|trial| trial.work).sum::<f64>();
        // One that came back to where it started is of no use.
        let limit = best.radius() * (1.0 + THRESHOLD * random(BATCH).random::<f64>());
        let is_acceptable = |trial: &Trial| {
            (trial.radius / current.radius() - 1.0).abs() > ROUGH
                && trial.radius < limit.max(current.radius())
        };
        let chosen =
            trials.into_iter().filter(is_acceptable).min_by(|a, b| a.radius.total_cmp(&b.radius));
        for (part, layout) in chosen.into_iter().flat_map(|trial| trial.changed) {
            current.0[part] = layout;
        }
        failures =
            if current.radius() < best.radius() * (1.0 - 10.0 * ROUGH) { 0 } else { failures + 1 };
        if current.radius() < best.radius() {
            best = current.clone();
        }
    }
    search.offer(Layouts::of(instance, &exact, &best.plan(instance), Some(descent), &mut used)?);
    Ok(())
}

/// One perturbation of the worst part, which may take a site from another.
fn trial(
    instance: &Instance,
    places: &[Places],
    current: &Layouts,
    descent: Descent,
    random: &mut Pcg64Mcg,
) -> Result<Trial, SolveError> {
    let worst = current.worst();
    let Layout { radius, .. } = current.0[worst];
    let mut sites = current.0[worst].sites.clone();
    let part = &instance.parts[worst];
    let tight: Vec<_> = current.0[worst]
        .extremes
        .iter()
        .filter(|far| far.distance >= radius * (1.0 - 100.0 * ROUGH))
        .collect();
    let place =
        tight.get(random.random_range(0..tight.len().max(1))).map_or(sites[0], |far| far.place);

    let mut starts = Vec::new();
    let giver = if random.random_bool(0.5) { worst } else { random.random_range(0..places.len()) };
    let taken = least_used(&instance.parts[giver], &current.0[giver], random);
    match taken.filter(|_| part.has_land && random.random_bool(RELOCATION_CHANCE)) {
        Some(taken) if giver == worst => sites[taken] = part.problem.allowed(place),
        Some(taken) if current.0[giver].sites.len() > 1 => {
            let mut rest = current.0[giver].sites.clone();
            rest.remove(taken);
            starts.push((giver, rest));
            sites.push(part.problem.allowed(place));
        }
        _ => shake(part, &mut sites, place, radius, random),
    }
    starts.push((worst, sites));

    let mut trial = Trial { changed: Vec::new(), radius: 0.0, work: 0.0 };
    for (index, sites) in starts {
        let (part, places) = (&instance.parts[index], places[index]);
        let mut minimax = Minimax { part, places, observer: &instance.monitor, work: 0.0 };
        let layout = minimax.layout(sites)?;
        let layout = minimax.descend(layout, descent)?;
        trial.radius = trial.radius.max(layout.radius);
        trial.work += minimax.work;
        trial.changed.push((index, layout));
    }
    Ok(trial)
}

/// A new site whose farthest place is near, if there is any.
fn least_used(part: &Part, layout: &Layout, random: &mut Pcg64Mcg) -> Option<usize> {
    let new = Some(part.existing.len()..layout.sites.len()).filter(|new| !new.is_empty())?;
    let reach = layout.reach();
    (0..TOURNAMENT_SIZE)
        .map(|_| random.random_range(new.clone()))
        .min_by(|&a, &b| reach[a].total_cmp(&reach[b]))
}

/// Moves some of the new sites that are nearest to a place, at random.
fn shake(part: &Part, sites: &mut [Point], place: Point, radius: f64, random: &mut Pcg64Mcg) {
    let new = &mut sites[part.existing.len()..];
    new.sort_by(|a, b| (*a - place).norm_squared().total_cmp(&(*b - place).norm_squared()));
    let reach = radius * MAX_SHAKE * random.random_range(0.2..1.0);
    for site in new.iter_mut().take(random.random_range(3..=MAX_SHAKEN)) {
        let step = point(random.random_range(-1.0..1.0), random.random_range(-1.0..1.0));
        *site = part.problem.allowed(*site + step * reach);
    }
}

/// The pixels of this side that have a part's demand, if they are far simpler than it is.
fn occupied_pixels(part: &Part, side: f64) -> Option<Raster> {
    let (places, low) = (part.places(), part.field().bounds().min());
    let size = (part.field().bounds().max() - low) / side;
    let (columns, rows) = (size.x.floor() + 1.0, size.y.floor() + 1.0);
    let bounds = (columns * rows <= MAX_PIXELS)
        .then(|| Rect::new(low, low + point(columns, rows) * side))?;
    let (columns, rows) = (columns as usize, rows as usize);
    let pixel = |p: Point| {
        let at = (p - low) / side;
        (rows - 1 - (at.y as usize).min(rows - 1)) * columns + (at.x as usize).min(columns - 1)
    };
    let occupied: HashSet<_> = places.corners().map(pixel).collect();
    if occupied.is_empty()
        || places.corner_count() < MIN_CORNERS_PER_PIXEL * occupied.len() + MIN_CORNERS
    {
        return None;
    }
    let count = |index: usize| {
        let at = point((index % columns) as f64 + 0.5, (rows - index / columns) as f64 - 0.5);
        f64::from(occupied.contains(&index) || places.has_area_at(low + at * side))
    };
    Raster::new(Grid::new(bounds, columns, rows, (0..columns * rows).map(count).collect()).ok()?)
        .ok()
}
