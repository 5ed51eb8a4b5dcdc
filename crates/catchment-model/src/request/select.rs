//! Choosing among candidate sites.

use catchment_algorithms::{DistanceSummary, Distribution, Stop, Trip};
use catchment_discrete::{Effort, Objective, SelectError, Selection, Selector, Siting};
use catchment_geometry::{Monitor, ring};
use serde::{Deserialize, Serialize};

use super::alternatives::Alternatives;
use super::choosing::{Choosing, Share, check_share};
use super::{Count, Details, Request, Warnings};
use crate::error::{ModelError, Result};
use crate::outcome::{SelectionOutcome, SelectionPoint};
use crate::quoting::excerpt;
use crate::shortlist::{Shortlist, ShortlistWarning};
use crate::terms::shares::Shares;
use crate::terms::{AllTerms, Naming, Terms, TermsWarning};
use crate::travel::districts::allocate;
use crate::travel::{
    Diversions, Surface, SurfaceMeasure, SurfaceSpec, TravelWarning, isochrone_limits,
};
use crate::warning::Warning;
use crate::wording::Setting;

/// An alternative keeps the assignments of at most so many points, evenly sampled.
const POINTS_OF_ALTERNATIVE: usize = 6000;

/// Which of the candidates should be opened?
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SelectRequest {
    /// The points, the candidates and the distances.
    pub shortlist: Shortlist,
    /// The number of new sites. Of a range, the last is reported, or the cheapest if fixed costs are
    /// in the objective. It may be implied by fixed costs or a budget, or under cover: then the fewest
    /// or cheapest sites that cover all are found.
    pub n: Count,
    /// What makes one choice better than another. The default is the median.
    pub objective: Objective,
    /// Capacities, costs and other limits, besides those that the candidates have of their own.
    pub terms: Terms,
    /// The outcome says how much demand is within this distance of its site. Cover has a
    /// radius of its own, which does not set this.
    pub radius: Option<f64>,
    /// Under cover with no number of sites, the fewest are found that cover this share of the
    /// demand. It is from 0 to 1, and 1 by default.
    pub share: Option<f64>,
    /// Whether to go on without the points that no candidate reaches, within any greatest distance.
    pub skip_unreachable: bool,
    /// Comparisons, and service areas and a surface, which need a travel and no districts. All are off
    /// by default. The assignments are always there.
    pub details: Details,
    /// The limits of the isochrones that come with service areas. Without any, round ones are chosen.
    pub isochrones: Vec<f64>,
    /// How hard to search, and to try for a proof.
    pub effort: Effort,
    /// The seed of all random choices.
    pub seed: u64,
}

/// An objective by its name: `median`, `center`, `cover`, `centrum:K`, `centdian:ALPHA` or
/// `ordered:B1,B2,…`.
///
/// `cover` takes the `radius`. `center` is weighted only if the user `named_weights`, since most
/// mean the plain largest distance by it.
///
/// # Errors
///
/// If the text names no objective, or cover has no radius.
pub fn parse_objective(text: &str, radius: Option<f64>, named_weights: bool) -> Result<Objective> {
    match text {
        "cover" => radius.map(Objective::Cover).ok_or(ModelError::CoverWithoutRadius),
        "center" if named_weights => Ok(Objective::WeightedCenter),
        _ => Ok(text.parse()?),
    }
}

impl SelectRequest {
    /// The `n` sites with the least sum of weighted distances.
    pub fn new(shortlist: Shortlist, n: impl Into<Count>) -> Self {
        SelectRequest {
            shortlist,
            n: n.into(),
            objective: Objective::Median,
            terms: Terms::default(),
            radius: None,
            share: None,
            skip_unreachable: false,
            details: Details::NONE,
            isochrones: Vec::new(),
            effort: Effort::default(),
            seed: 0,
        }
    }

    /// What a user should know of this selection. A range has `reached` so many sites.
    fn warnings(&self, selection: &Selection, reached: usize) -> Vec<ShortlistWarning> {
        let parts = self.shortlist.street_parts.clone();
        let mut warnings = Vec::from_iter(parts.map(ShortlistWarning::StreetsInParts));
        if selection.short_of_memory && !selection.optimal {
            warnings.push(ShortlistWarning::ShortOfMemory);
        }
        match self.n {
            Count::Range { last, .. } if reached < last => {
                warnings.push(ShortlistWarning::RangeCutShort { reached, last });
            }
            Count::Implied if self.share.is_none() && selection.count_bound.is_some() => {
                let idle =
                    selection.sites.iter().filter(|site| !site.existing && site.demand == 0.0);
                let sites = idle.count();
                let points =
                    self.shortlist.weights().iter().filter(|&&weight| weight == 0.0).count();
                if sites > 0 && points > 0 {
                    warnings.push(ShortlistWarning::SitesForNoDemand { sites, points });
                }
            }
            _ => {}
        }
        warnings
    }

    /// The points that no site is to serve, rising.
    fn left_out(&self, siting: &Siting, terms: &AllTerms) -> Result<Vec<usize>> {
        if !self.skip_unreachable {
            return Ok(self.shortlist.left_out().to_vec());
        }
        let nearest = siting.assign(&Vec::from_iter(0..self.shortlist.candidate_ids().len()))?;
        let reach = terms.common.max_distance.unwrap_or(f64::INFINITY);
        let is_beyond = |&point: &usize| nearest[point].is_none_or(|site| site.distance > reach);
        Ok((0..nearest.len()).filter(is_beyond).collect())
    }

    fn explained(&self, error: SelectError, terms: &AllTerms) -> ModelError {
        let list = &self.shortlist;
        let naming = Naming {
            point: &|point| excerpt(&list.point_ids()[point]),
            site: &|site| excerpt(&list.candidate_ids()[site]),
            objective: &self.objective,
            terms,
            has_given_sites: false,
        };
        naming.explained(&error).unwrap_or_else(|| list.with_ids(error))
    }

    /// The outcome of a selection, whose surface is not yet outlined.
    fn outcome(
        &self,
        selection: &Selection,
        left_out: &[usize],
        cut_short: Option<Stop>,
    ) -> Result<SelectionOutcome> {
        let Self { shortlist, objective, radius, .. } = self;
        let shares =
            selection.allocation.as_ref().map(|allocation| Shares { allocation, left_out });
        let mut outcome = SelectionOutcome::with_shares(
            shortlist, objective, selection, shares, *radius, cut_short,
        )?;
        outcome.share = self.share;
        outcome.surface = self.surface(&outcome, shares)?;
        if self.details.comparisons {
            outcome.add_distribution();
        }
        Ok(outcome)
    }

    /// Cuts an outcome down to what draws it.
    fn as_alternative(&self, mut outcome: SelectionOutcome) -> Result<SelectionOutcome> {
        outcome.surface = outcome.surface.map(Surface::coarsened);
        self.outline(&mut outcome)?;
        let stride = self.shortlist.point_ids().len().div_ceil(POINTS_OF_ALTERNATIVE);
        outcome.assignments.retain(|part| part.point.is_multiple_of(stride));
        outcome.assignments.shrink_to_fit();
        Ok(outcome)
    }

    /// With each point at its nearest existing site, if there are new ones too.
    fn distribution_before(
        &self,
        siting: &Siting,
        outcome: &SelectionOutcome,
    ) -> Result<Option<Distribution>> {
        let existing = outcome.sites.iter().filter(|site| site.existing);
        let existing: Vec<_> = existing.map(|site| site.candidate).collect();
        if !self.details.comparisons || existing.is_empty() || outcome.new_sites() == 0 {
            return Ok(None);
        }
        let nearest = siting.assign(&existing)?;
        let trips = nearest.iter().zip(self.shortlist.weights()).filter_map(|(to, &demand)| {
            let to = to.as_ref()?;
            Some(Trip {
                site: existing.binary_search(&to.candidate).ok()?,
                distance: self.shortlist.plain(to.distance),
                demand,
            })
        });
        let pairs = trips.clone().map(|trip| (trip.distance, trip.demand)).collect();
        let reach = self.radius.map(|radius| self.shortlist.plain(self.shortlist.reach(radius)));
        let summary = DistanceSummary::of_trips(pairs, reach);
        Ok(Some(Distribution::of_trips(summary, existing.len(), trips)))
    }

    fn surface(
        &self,
        outcome: &SelectionOutcome,
        shares: Option<Shares>,
    ) -> Result<Option<Surface>> {
        let list = &self.shortlist;
        let is_wanted = (self.details.areas || self.details.surface) && list.has_surface();
        let Some((routed, frame)) = list.routed.as_ref().zip(list.frame()).filter(|_| is_wanted)
        else {
            return Ok(None);
        };
        let open: Vec<_> = outcome.sites.iter().map(|site| site.candidate).collect();
        let diversions = shares.map(|shares| {
            let nearest = allocate(list.distances.as_dyn(), &open, None);
            Diversions::new(&list.points.positions, &nearest, shares)
        });
        let spec = SurfaceSpec {
            measure: SurfaceMeasure::Travel(&routed.routing),
            frame,
            pixels: list.pixels.as_deref(),
            bounds: ring::bounds(list.points.positions.iter().copied())
                .ok_or(ModelError::NoPointInRegion)?,
            region: None,
            sites: &Vec::from_iter(
                outcome.sites.iter().filter_map(|site| site.place.position_in_plane),
            ),
            districts: &[],
            site_districts: &[],
            diversions: diversions.as_ref(),
        };
        spec.surface().map(Some)
    }

    /// Adds the service areas and the isochrones to a surface, if they are wanted.
    fn outline(&self, outcome: &mut SelectionOutcome) -> Result<()> {
        let list = &self.shortlist;
        if let (Some(surface), Some(frame)) = (&mut outcome.surface, list.frame())
            && self.details.areas
        {
            let limits =
                isochrone_limits(&self.isochrones, self.radius, &outcome.distances, list.unit());
            let trips = outcome
                .assignments
                .iter()
                .filter_map(|point| Some((point.distance?, point.demand)));
            surface.outline(frame, outcome.sites.len(), &limits, &Vec::from_iter(trips))?;
        }
        Ok(())
    }
}

impl Request for SelectRequest {
    type Outcome = SelectionOutcome;

    fn run_with(
        &self,
        monitor: Monitor,
        on_warning: &mut dyn FnMut(&Warning),
    ) -> Result<SelectionOutcome> {
        super::check_amount(Setting::Radius, self.radius)?;
        check_share(self.share, self.n, &self.objective)?;
        let list = &self.shortlist;
        let monitor = list.travel().map_or(monitor, |travel| travel.with_reserve(monitor));
        let mut warnings = Warnings::new(on_warning);
        let mut terms = list.all_terms(self.terms)?;
        warnings.extend(terms.fit_to(&self.objective, self.n != Count::Implied)?);
        let wanted = self.share.map(|share| Share { share, total: list.total_demand() });
        let choosing = Choosing { n: self.n, wanted, terms: &terms, monitor };
        choosing.check(&self.objective)?;
        let siting = list.siting(self.objective.clone());
        let left_out = self.left_out(&siting, &terms)?;
        let siting = siting
            .with_left_out(&left_out[..])
            .with_constraints(terms.side_constraints(list.candidate_ids().len()));
        let is_median = self.objective == Objective::Median;
        let start = |n| is_median.then(|| list.planar_start(n, self.seed, monitor)).flatten();
        let selector = Selector::new()
            .with_effort(self.effort)
            .with_seed(self.seed)
            .with_monitor(monitor)
            .with_start(&start);
        // Each holds every point's assignment, so only the one to report is kept.
        let (mut curve, mut best) = (Vec::new(), None::<Selection>);
        let wants_cheapest = terms.counts_fixed_costs(&self.objective);
        let alternatives = Alternatives::of_range(self.n, self.details);
        let keep = |selection: Selection| {
            let cut_short = monitor.cancellation().map(Stop::from);
            let make = || self.as_alternative(self.outcome(&selection, &left_out, cut_short)?);
            alternatives.offer(selection.new_sites(), make);
            if matches!(self.n, Count::Range { .. }) {
                curve.push(SelectionPoint::of(&selection));
            }
            let is_cheaper = |best: &Selection| best.objective < selection.objective;
            best =
                best.take().filter(|best| wants_cheapest && is_cheaper(best)).or(Some(selection));
        };
        let without_plan = choosing
            .choose(&selector, &siting, keep)
            .map_err(|error| self.explained(error, &terms))?;
        let selection = best.ok_or(ModelError::NoSiteCount)?;
        let cut_short = monitor.cancellation().map(Stop::from);
        let reached = curve.iter().map(|point| point.n).chain(without_plan.iter().copied()).max();
        let remarks = self.warnings(&selection, reached.unwrap_or_default());
        warnings.extend(remarks.into_iter().map(Warning::Shortlist));
        if !without_plan.is_empty() {
            warnings.push(TermsWarning::CountsWithoutPlan(without_plan));
        }
        let mut outcome = self.outcome(&selection, &left_out, cut_short)?;
        self.outline(&mut outcome)?;
        outcome.comparisons.distribution_before = self.distribution_before(&siting, &outcome)?;
        outcome.comparisons.alternatives = alternatives.other_than(selection.new_sites());
        let is_left_out = self.skip_unreachable
            || list
                .routed
                .as_ref()
                .is_some_and(|routed| !routed.left_out.is_empty() || routed.off_grid > 0.0);
        if is_left_out && outcome.demand_unreached > 0.0 {
            let off_grid = list.routed.as_ref().map_or(0.0, |routed| routed.off_grid);
            let (demand, total) = (outcome.demand_unreached, outcome.total_demand);
            warnings.push(TravelWarning::Unreachable { demand, off_grid, total });
        }
        Ok(SelectionOutcome { curve, warnings: warnings.all, ..outcome })
    }
}
