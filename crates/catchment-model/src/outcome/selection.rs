//! Sites chosen from a shortlist, and who goes where.

use catchment_algorithms::{DistanceSummary, Distribution, MeanDistance, Stop, Trip};
use catchment_discrete::{ChosenSite, DistrictShare, Nearest, Objective, Selection, SiteLoad};
use catchment_geometry::{Metric, Point};
use rayon::prelude::*;

use super::{Comparisons, Totals, gap};
use crate::coordinates::Frame;
use crate::error::{Result, check_length};
use crate::input::Input;
use crate::shortlist::{Places, Shortlist};
use crate::terms::shares::{Allocated, Shares};
use crate::travel::{Surface, Walks};
use crate::warning::Warning;

/// Sites chosen from a shortlist, and how good they are known to be.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SelectionOutcome {
    /// The open sites, existing ones included, in the candidates' order.
    pub sites: Vec<SelectedSite>,
    /// What they were chosen by.
    pub objective: Objective,
    /// The objective's value. For cover it is the demand covered, unless costs are weighed.
    pub value: f64,
    /// A proven limit that no choice of as many sites can beat.
    pub bound: f64,
    /// How far the value is from the bound, as a share of the bound, unless that is 0.
    pub gap: Option<f64>,
    /// When the fewest sites that cover all were asked for, a proven lower bound on their number.
    pub n_bound: Option<usize>,
    /// Whether it is proven that no choice is better, to a relative 1e-9.
    pub optimal: bool,
    /// Under capacities or costs, the travel, the fixed costs and the unmet demand.
    pub totals: Option<Totals>,
    /// Why the search ended: `Converged` with a proof, `IterationLimit` when the effort was spent.
    pub stop: Stop,
    /// Why it was cut short, if it was.
    pub cut_short: Option<Stop>,
    /// All the demand.
    pub total_demand: f64,
    /// How far the points that reach a site are from it, in the units of the distances.
    pub distances: DistanceSummary,
    /// The same as plain lengths, which differ only under the squared metric.
    pub plain_distances: DistanceSummary,
    /// How many points reach no open site, and so are left out of `distances`.
    pub points_unreached: usize,
    /// Their demand, and any that is outside the friction's grid.
    pub demand_unreached: f64,
    /// The share of the demand that was to be covered, if one was given.
    pub share: Option<f64>,
    /// How far the demand is from the roads, if there are any.
    pub walks: Option<Walks>,
    /// Every pixel's distance and site, with the service areas, if the request asked for them.
    pub surface: Option<Surface>,
    /// The radius that `distances.within` is for.
    pub radius: Option<f64>,
    /// Each point of demand with its site or, under capacities or costs, each share of one.
    pub assignments: Vec<ServedPoint>,
    /// Each district's part, if there are districts.
    pub districts: Vec<SelectedDistrict>,
    /// The result for each number of sites, if a range was asked for.
    pub curve: Vec<SelectionPoint>,
    /// The distribution of plain distances before and after, and the choices of other numbers. Before,
    /// each point goes to its nearest existing site, whatever the capacities.
    pub comparisons: Comparisons<SelectionOutcome>,
    /// What a user should know of the run.
    pub warnings: Vec<Warning>,
    /// What was chosen from, with its frame and its warnings.
    pub shortlist: Shortlist,
    /// Where the data came from. A front end that read files fills this in.
    pub inputs: Vec<Input>,
}

/// A point or a candidate of the shortlist.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ListedPlace {
    /// What it is called.
    pub id: String,
    /// Where it is in the demand's coordinates, if there are any.
    pub position: Option<Point>,
    /// The same in the plane.
    pub position_in_plane: Option<Point>,
    /// Its district, if there are districts.
    pub district: Option<String>,
}

/// A site that is open.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SelectedSite {
    /// Its index among the candidates.
    pub candidate: usize,
    /// Its id and its place.
    pub place: ListedPlace,
    /// What people call it, if that is not its id.
    pub label: Option<String>,
    /// The demand that it serves; under cover, only that within the radius.
    pub demand: f64,
    /// The mean distance of that demand, if there is any. Under the squared metric it is the plain one.
    pub mean_distance: Option<f64>,
    /// If the points have names, that of the nearest, unless it is the site's own id.
    pub near: Option<String>,
    /// Whether it was open already.
    pub existing: bool,
    /// Under capacities or costs, its load, its limits, its cost and its shadow price.
    pub load: Option<SiteLoad>,
}

/// A point of demand or a share of one, and where it is served from.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ServedPoint {
    /// Its id and its place.
    pub place: ListedPlace,
    /// The point's index.
    pub point: usize,
    /// Its demand, or that of this share.
    pub demand: f64,
    /// Under capacities or costs, this part of the point. A point's shares add up to 1.
    pub share: Option<f64>,
    /// The index among the outcome's sites of that which serves it, if one does.
    pub site: Option<usize>,
    /// The distance to that site.
    pub distance: Option<f64>,
    /// Under cover, whether that is within the radius.
    pub covered: Option<bool>,
}

/// One district's part of a selection.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SelectedDistrict {
    /// Its name.
    pub name: String,
    /// Its sites, and its part of the objective.
    pub share: DistrictShare,
}

/// The result for one number of sites.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SelectionPoint {
    /// The number of new sites.
    pub n: usize,
    /// The objective's value.
    pub value: f64,
    /// A proven limit on it.
    pub bound: f64,
    /// How far the value is from that, as a share of it, unless it is 0.
    pub gap: Option<f64>,
    /// Whether the two meet.
    pub optimal: bool,
}

impl SelectionPoint {
    /// A selection's point on the curve.
    pub fn of(selection: &Selection) -> Self {
        let Selection { objective, bound, optimal, .. } = *selection;
        SelectionPoint {
            n: selection.new_sites(),
            value: objective,
            bound,
            gap: gap(objective, bound),
            optimal,
        }
    }
}

impl ListedPlace {
    fn of(list: &Shortlist, places: &Places, index: usize) -> Result<Self> {
        let position_in_plane = places.positions.get(index).copied();
        let position = list.frame().zip(position_in_plane).map(|(frame, p)| frame.unproject(p));
        Ok(ListedPlace::at(position.transpose()?, places, index))
    }

    fn at(position: Option<Point>, places: &Places, index: usize) -> Self {
        ListedPlace {
            id: places.ids[index].clone(),
            position,
            position_in_plane: places.positions.get(index).copied(),
            district: places.districts.get(index).cloned(),
        }
    }
}

impl SelectionOutcome {
    /// The outcome of a selection from this shortlist, for those who call the selector themselves.
    /// `cut_short` says why the run was cancelled, if it was.
    ///
    /// # Errors
    ///
    /// If the selection is not from this shortlist.
    pub fn of(
        list: &Shortlist,
        objective: &Objective,
        selection: &Selection,
        radius: Option<f64>,
        cut_short: Option<Stop>,
    ) -> Result<Self> {
        let left_out = list.left_out();
        let shares =
            selection.allocation.as_ref().map(|allocation| Shares { allocation, left_out });
        SelectionOutcome::with_shares(list, objective, selection, shares, radius, cut_short)
    }

    /// As `of`, where the `shares` are those of the selection's allocation.
    pub(crate) fn with_shares(
        list: &Shortlist,
        objective: &Objective,
        selection: &Selection,
        shares: Option<Shares>,
        radius: Option<f64>,
        cut_short: Option<Stop>,
    ) -> Result<Self> {
        check_length("assignments", selection.assignments.len(), list.point_ids().len())?;
        let open: Vec<_> = selection.sites.iter().map(|site| site.candidate).collect();
        list.check_candidates(&open)?;
        let parts = allocated(list, selection, shares, &open);
        let reach = if let Objective::Cover(radius) = *objective { radius } else { f64::INFINITY };
        let mut means = vec![MeanDistance::default(); open.len()];
        for trip in parts.iter().filter_map(|part| part.trip()) {
            if trip.distance <= list.reach(reach) {
                means[trip.site].add(list.plain_trip(trip));
            }
        }
        let near = list.names_near(&open);
        let site = |(index, &ChosenSite { candidate, demand, existing, .. }): (usize, _)| {
            let place = ListedPlace::of(list, &list.candidates, candidate)?;
            let load = shares.and_then(|shares| shares.allocation.sites.get(index).copied());
            let near = near[index].filter(|&name| name != place.id).map(str::to_owned);
            let mean_distance = means[index].value();
            let label = list.site_labels.get(&place.id).cloned();
            Ok(SelectedSite {
                candidate,
                place,
                label,
                demand,
                mean_distance,
                near,
                existing,
                load,
            })
        };
        let names = list.district_names();
        let district = |share: &DistrictShare| SelectedDistrict {
            name: names.get(share.district).copied().unwrap_or_default().to_owned(),
            share: share.clone(),
        };
        let Selection { objective: value, bound, optimal, .. } = *selection;
        let ended = if optimal { Stop::Converged } else { Stop::IterationLimit };
        let distances = distances(list, selection, &parts, radius);
        let unreached = parts.iter().filter(|part| part.nearest.is_none() && !part.is_unmet);
        let unreached = unreached.map(|part| part.demand);
        Ok(SelectionOutcome {
            sites: selection.sites.iter().enumerate().map(site).collect::<Result<_>>()?,
            objective: objective.clone(),
            value,
            bound,
            gap: gap(value, bound),
            n_bound: selection.count_bound,
            optimal,
            totals: shares.map(|shares| Totals::of(shares.allocation)),
            stop: cut_short.unwrap_or(ended),
            cut_short,
            total_demand: list.total_demand(),
            distances,
            plain_distances: plain_distances(list, distances, &parts),
            points_unreached: unreached.clone().count(),
            demand_unreached: unreached.fold(list.demand_elsewhere, |sum, demand| sum + demand),
            share: None,
            walks: list.routed.as_ref().and_then(|routed| routed.walks),
            surface: None,
            radius,
            assignments: served_points(list, objective, &parts, shares.is_some())?,
            districts: selection.districts.iter().map(district).collect(),
            curve: Vec::new(),
            comparisons: Comparisons::default(),
            warnings: Vec::new(),
            shortlist: list.clone(),
            inputs: Vec::new(),
        })
    }

    /// Works out how its distances are distributed.
    pub(crate) fn add_distribution(&mut self) {
        let trip = |part: &ServedPoint| {
            Some(self.shortlist.plain_trip(Trip {
                site: part.site?,
                distance: part.distance?,
                demand: part.demand,
            }))
        };
        let trips = self.assignments.iter().filter_map(trip);
        let mut distribution =
            Distribution::of_trips(self.plain_distances, self.sites.len(), trips);
        // Under cover a site serves only what is within the radius.
        distribution.max_by_site.fill(0.0);
        let served = self.assignments.iter().filter(|part| part.covered != Some(false));
        for Trip { site, distance, .. } in served.filter_map(trip).filter(|trip| trip.demand > 0.0)
        {
            distribution.max_by_site[site] = distance.max(distribution.max_by_site[site]);
        }
        self.comparisons.distribution = Some(distribution);
    }

    /// How many of the sites are new.
    pub fn new_sites(&self) -> usize {
        self.sites.iter().filter(|site| !site.existing).count()
    }
}

/// Each point with its site, or each share of one. `open` holds the open candidates.
fn allocated(
    list: &Shortlist,
    selection: &Selection,
    shares: Option<Shares>,
    open: &[usize],
) -> Vec<Allocated> {
    let points = list.weights().iter().copied().enumerate();
    if let Some(shares) = shares {
        return points.flat_map(|(point, demand)| shares.of_point(point, demand)).collect();
    }
    let mut site_of = vec![None; list.candidate_ids().len()];
    for (site, &candidate) in open.iter().enumerate() {
        site_of[candidate] = Some(site);
    }
    let whole = |(point, demand): (usize, f64)| {
        let nearest = selection.assignments[point]
            .and_then(|to| Some(Nearest::new((*site_of.get(to.candidate)?)?, to.distance)));
        Allocated::whole(point, demand, nearest)
    };
    points.map(whole).collect()
}

fn distances(
    list: &Shortlist,
    selection: &Selection,
    parts: &[Allocated],
    radius: Option<f64>,
) -> DistanceSummary {
    let trips = parts.iter().filter_map(|part| Some((part.nearest?.distance, part.demand)));
    let mut summary =
        DistanceSummary::of_trips(trips.collect(), radius.map(|radius| list.reach(radius)));
    // The selection's largest distance counts points without demand too, as the center does.
    summary.mean = selection.mean_distance;
    summary.max = selection.max_distance;
    summary
}

fn plain_distances(
    list: &Shortlist,
    mut summary: DistanceSummary,
    parts: &[Allocated],
) -> DistanceSummary {
    if list.metric() == Some(Metric::Squared) {
        let mut mean = MeanDistance::default();
        parts
            .iter()
            .filter_map(|part| part.trip())
            .for_each(|trip| mean.add(list.plain_trip(trip)));
        summary.mean = mean.value().unwrap_or(0.0);
        [summary.median, summary.p90, summary.max] =
            [summary.median, summary.p90, summary.max].map(f64::sqrt);
    }
    summary
}

fn served_points(
    list: &Shortlist,
    objective: &Objective,
    parts: &[Allocated],
    are_shares: bool,
) -> Result<Vec<ServedPoint>> {
    // What can fail comes first, so that the large rows are written straight into their place.
    let unproject = |frame: &Frame| -> Result<Vec<_>> {
        list.points.positions.par_iter().map(|&p| frame.unproject(p)).collect()
    };
    let positions = list.frame().map(unproject).transpose()?.unwrap_or_default();
    let served = |&Allocated { point, demand, share, nearest, .. }: &Allocated| {
        let distance = nearest.map(|nearest| nearest.distance);
        let covered = match *objective {
            Objective::Cover(radius) => {
                Some(distance.is_some_and(|distance| distance <= list.reach(radius)))
            }
            _ => None,
        };
        ServedPoint {
            place: ListedPlace::at(positions.get(point).copied(), &list.points, point),
            point,
            demand,
            share: are_shares.then_some(share),
            site: nearest.map(|nearest| nearest.site),
            distance,
            covered,
        }
    };
    Ok(parts.par_iter().map(served).collect())
}
