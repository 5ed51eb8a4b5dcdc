//! Sites chosen from a shortlist, and who goes where.

use catchment_algorithms::{DistanceSummary, Stop};
use catchment_discrete::{ChosenSite, DistrictShare, Objective, Selection};
use catchment_geometry::Point;
use rayon::prelude::*;

use super::gap;
use crate::coordinates::Frame;
use crate::error::{Result, check_length};
use crate::input::Input;
use crate::shortlist::{Places, Shortlist};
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
    /// The objective's value. For cover it is the demand covered.
    pub value: f64,
    /// A proven limit that no choice of as many sites can beat.
    pub bound: f64,
    /// How far the value is from the bound, as a share of the bound, unless that is 0.
    pub gap: Option<f64>,
    /// When the fewest sites that cover all were asked for, a proven lower bound on their number.
    pub n_bound: Option<usize>,
    /// Whether it is proven that no choice is better, to a relative 1e-9.
    pub optimal: bool,
    /// Why the search ended: `Converged` with a proof, `IterationLimit` when the effort was spent.
    pub stop: Stop,
    /// Why it was cut short, if it was.
    pub cut_short: Option<Stop>,
    /// All the demand.
    pub total_demand: f64,
    /// How far the points that reach a site are from it, in the units of the distances.
    pub distances: DistanceSummary,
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
    /// Each point of demand, with its site.
    pub assignments: Vec<ServedPoint>,
    /// Each district's part, if there are districts.
    pub districts: Vec<SelectedDistrict>,
    /// The result for each number of sites, if a range was asked for.
    pub curve: Vec<SelectionPoint>,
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
    /// The demand that it serves; under cover, only that within the radius.
    pub demand: f64,
    /// Whether it was open already.
    pub existing: bool,
}

/// A point of demand, and where it is served from.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ServedPoint {
    /// Its id and its place.
    pub place: ListedPlace,
    /// Its demand.
    pub demand: f64,
    /// The index among the outcome's sites of the nearest, unless none is within reach.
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
        check_length("assignments", selection.assignments.len(), list.point_ids().len())?;
        let open: Vec<_> = selection.sites.iter().map(|site| site.candidate).collect();
        list.check_candidates(&open)?;
        let site = |&ChosenSite { candidate, demand, existing, .. }: &ChosenSite| {
            let place = ListedPlace::of(list, &list.candidates, candidate)?;
            Ok(SelectedSite { candidate, place, demand, existing })
        };
        let names = list.district_names();
        let district = |share: &DistrictShare| SelectedDistrict {
            name: names.get(share.district).copied().unwrap_or_default().to_owned(),
            share: share.clone(),
        };
        let Selection { objective: value, bound, optimal, .. } = *selection;
        let ended = if optimal { Stop::Converged } else { Stop::IterationLimit };
        let trips = selection.assignments.iter().zip(list.weights());
        let unreached = trips.filter(|(nearest, _)| nearest.is_none()).map(|(_, &demand)| demand);
        Ok(SelectionOutcome {
            sites: selection.sites.iter().map(site).collect::<Result<_>>()?,
            objective: objective.clone(),
            value,
            bound,
            gap: gap(value, bound),
            n_bound: selection.count_bound,
            optimal,
            stop: cut_short.unwrap_or(ended),
            cut_short,
            total_demand: list.total_demand(),
            distances: distances(list, selection, radius),
            points_unreached: unreached.clone().count(),
            demand_unreached: unreached.fold(list.demand_elsewhere, |sum, demand| sum + demand),
            share: None,
            walks: list.routed.as_ref().and_then(|routed| routed.walks),
            surface: None,
            radius,
            assignments: served_points(list, objective, selection, &open)?,
            districts: selection.districts.iter().map(district).collect(),
            curve: Vec::new(),
            warnings: Vec::new(),
            shortlist: list.clone(),
            inputs: Vec::new(),
        })
    }

    /// How many of the sites are new.
    pub fn new_sites(&self) -> usize {
        self.sites.iter().filter(|site| !site.existing).count()
    }
}

fn distances(list: &Shortlist, selection: &Selection, radius: Option<f64>) -> DistanceSummary {
    let trips = selection
        .assignments
        .iter()
        .zip(list.weights())
        .filter_map(|(nearest, &demand)| Some((nearest.as_ref()?.distance, demand)));
    let mut summary =
        DistanceSummary::of_trips(trips.collect(), radius.map(|radius| list.reach(radius)));
    // The selection's largest distance counts points without demand too, as the center does.
    summary.mean = selection.mean_distance;
    summary.max = selection.max_distance;
    summary
}

/// `open` holds the open candidates, in rising order.
fn served_points(
    list: &Shortlist,
    objective: &Objective,
    selection: &Selection,
    open: &[usize],
) -> Result<Vec<ServedPoint>> {
    // What can fail comes first, so that the large rows are written straight into their place.
    let unproject = |frame: &Frame| -> Result<Vec<_>> {
        list.points.positions.par_iter().map(|&p| frame.unproject(p)).collect()
    };
    let positions = list.frame().map(unproject).transpose()?.unwrap_or_default();
    let mut site_of = vec![None; list.candidate_ids().len()];
    for (site, &candidate) in open.iter().enumerate() {
        site_of[candidate] = Some(site);
    }
    let served = |point: usize| {
        let nearest = selection.assignments[point];
        let distance = nearest.map(|nearest| nearest.distance);
        let covered = match *objective {
            Objective::Cover(radius) => {
                Some(distance.is_some_and(|distance| distance <= list.reach(radius)))
            }
            _ => None,
        };
        ServedPoint {
            place: ListedPlace::at(positions.get(point).copied(), &list.points, point),
            demand: list.weights()[point],
            site: nearest.and_then(|nearest| *site_of.get(nearest.candidate)?),
            distance,
            covered,
        }
    };
    Ok((0..selection.assignments.len()).into_par_iter().map(served).collect())
}
