//! A selection as a map.

use std::collections::BTreeMap;

use catchment_demand::WeightedPoint;
use catchment_discrete::Objective;
use catchment_geometry::Point;
use catchment_model::outcome::{SelectedSite, ServedPoint};
use catchment_model::travel::{Surface, Travel};
use catchment_model::{SelectionOutcome, Shortlist};

use crate::error::Result;
use crate::map::{DemandShown, Layer, MAX_DOTS, Marker, Name, Scene, Sheet};
use crate::plan::map::disc;
use crate::totals;

/// The surface, if it has its service areas.
fn outlined(choice: &SelectionOutcome) -> Option<&Surface> {
    choice.surface.as_ref().filter(|surface| !surface.areas.is_empty())
}

fn cover_radius(choice: &SelectionOutcome) -> Option<f64> {
    if let Objective::Cover(radius) = choice.objective { Some(radius) } else { None }
}

fn points(list: &Shortlist) -> Vec<WeightedPoint> {
    let all = list.point_positions().iter().zip(list.weights());
    all.map(|(&position, &demand)| WeightedPoint { position, demand }).collect()
}

/// Whether it has a dot for each point, which tells if that is covered.
fn has_covered_dots(choice: &SelectionOutcome) -> bool {
    let list = &choice.shortlist;
    cover_radius(choice).is_some()
        && list.dense_demand().is_none()
        && list.weights().len() <= MAX_DOTS
}

/// Each district's name in the middle of its points.
fn district_names(list: &Shortlist) -> Vec<Name> {
    let mut sums = BTreeMap::<_, (Point, f64)>::new();
    for (district, &position) in list.point_districts().iter().zip(list.point_positions()) {
        let (sum, count) = sums.entry(district).or_default();
        (*sum, *count) = (*sum + position, *count + 1.0);
    }
    let name = |(text, (sum, count)): (&String, (Point, f64))| Name {
        position: sum / count,
        text: text.clone(),
        is_of_point: false,
    };
    sums.into_iter().map(name).collect()
}

/// None without coordinates.
pub fn scene(choice: &SelectionOutcome) -> Option<Scene<'_>> {
    let list = &choice.shortlist;
    let demand = match list.dense_demand() {
        Some(demand) => DemandShown::Dense(demand),
        None => DemandShown::Points { points: points(list), region: None },
    };
    Some(Scene {
        places: list.listed_candidate_positions().to_vec(),
        roads: list.streets().to_vec(),
        names: district_names(list),
        candidates: list.listed_candidate_positions(),
        surface: outlined(choice),
        is_over_friction: list.travel().is_some_and(Travel::is_over_friction),
        draws_own_dots: has_covered_dots(choice),
        has_discs: cover_radius(choice).is_some()
            && list.metric().is_some()
            && choice.districts.is_empty()
            && choice.totals.is_none(),
        ..Scene::new(Some(list.frame()?), demand)
    })
}

pub fn layers(choice: &SelectionOutcome, sheet: &Sheet) -> Result<Vec<Layer>> {
    let list = &choice.shortlist;
    let radius = cover_radius(choice).or(choice.radius);
    let mut layers = match outlined(choice).zip(list.frame()) {
        Some((surface, frame)) => sheet.surface(surface, frame, radius)?,
        None => vec![trips(choice, sheet)],
    };
    if let Some((demand, surface)) = list.dense_demand().zip(outlined(choice))
        && totals::has_unmet(choice.totals)
    {
        layers.push(sheet.unserved_area(demand, surface));
    }
    // Only in the plane is a radius a disc.
    if let Some((radius, metric)) = radius.map(|radius| list.plain(radius)).zip(list.metric()) {
        let sites = choice.sites.iter().filter_map(|site| site.place.position_in_plane);
        let discs: Vec<_> = sites.map(|site| disc(site, radius, metric, sheet)).collect();
        layers.extend(sheet.radius(&discs, radius, discs.len()));
    }
    if let Some(radius) = cover_radius(choice).filter(|_| has_covered_dots(choice)) {
        let dots = points(list);
        let mut is_covered = vec![false; list.weights().len()];
        for part in choice.assignments.iter().filter(|part| part.covered == Some(true)) {
            is_covered[part.point] = true;
        }
        layers.extend(sheet.covered_dots(&dots, &is_covered, list.plain(radius)));
    } else if cover_radius(choice).is_none() && list.dense_demand().is_none() {
        let dot = |part: &ServedPoint| {
            Some(WeightedPoint { position: part.place.position_in_plane?, demand: part.demand })
        };
        let unserved =
            choice.assignments.iter().filter(|part| part.site.is_none() && part.demand > 0.0);
        layers.push(sheet.unserved_dots(&points(list), &Vec::from_iter(unserved.filter_map(dot))));
    }
    Ok(layers)
}

/// A line from each point to its site, or from a sample of many.
fn trips(choice: &SelectionOutcome, sheet: &Sheet) -> Layer {
    let mut by_site = vec![Vec::new(); choice.sites.len()];
    let line = |point: &ServedPoint| {
        let site = point.site.filter(|_| point.covered != Some(false))?;
        Some((
            site,
            vec![point.place.position_in_plane?, choice.sites[site].place.position_in_plane?],
        ))
    };
    let stride = choice.assignments.len().div_ceil(MAX_DOTS).max(1);
    for (site, line) in choice.assignments.iter().step_by(stride).filter_map(line) {
        by_site[site].push(line);
    }
    let is_crowded = choice.shortlist.weights().len() > MAX_DOTS;
    sheet.trips(&by_site, if is_crowded { 0.15 } else { 0.5 })
}

pub fn marker(site: &SelectedSite) -> Option<Marker> {
    let near = site.near.as_ref().filter(|_| site.place.id.parse::<f64>().is_ok());
    Some(Marker {
        position: site.place.position_in_plane?,
        existing: site.existing,
        name: site.label.as_ref().or(near).unwrap_or(&site.place.id).clone(),
        amount: totals::amount(site.demand, site.load.and_then(|load| load.utilisation())),
        mean_distance: site.mean_distance,
    })
}
