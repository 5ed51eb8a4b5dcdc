//! Choosing among candidate sites.

use catchment_algorithms::Stop;
use catchment_discrete::{Effort, Objective, Selection, Selector};
use catchment_geometry::{Monitor, ring};
use serde::{Deserialize, Serialize};

use super::choosing::{Share, check_share, choose};
use super::{Count, Details, Request, Warnings};
use crate::error::{ModelError, Result};
use crate::outcome::{SelectionOutcome, SelectionPoint};
use crate::shortlist::{Shortlist, ShortlistWarning};
use crate::travel::{Surface, SurfaceSpec, TravelWarning, isochrone_limits};
use crate::warning::Warning;
use crate::wording::Setting;

/// Which of the candidates should be opened?
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SelectRequest {
    /// The points, the candidates and the distances.
    pub shortlist: Shortlist,
    /// The number of new sites. Of a range, the last is reported. Under cover it may be implied:
    /// then the fewest that cover all are found.
    pub n: Count,
    /// What makes one choice better than another. The default is the median.
    pub objective: Objective,
    /// The outcome says how much demand is within this distance of its site. Cover has a
    /// radius of its own, which does not set this.
    pub radius: Option<f64>,
    /// Under cover with no number of sites, the fewest are found that cover this share of the
    /// demand. It is from 0 to 1, and 1 by default.
    pub share: Option<f64>,
    /// Whether to go on without the points that no candidate reaches.
    pub skip_unreachable: bool,
    /// Service areas and a surface, which need a travel and no districts. Both are off by default.
    /// The assignments are always there.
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
            radius: None,
            share: None,
            skip_unreachable: false,
            details: Details::NONE,
            isochrones: Vec::new(),
            effort: Effort::default(),
            seed: 0,
        }
    }

    /// What a user should know of this selection.
    fn warnings(&self, selection: &Selection) -> Vec<ShortlistWarning> {
        let parts = self.shortlist.street_parts.clone();
        let mut warnings = Vec::from_iter(parts.map(ShortlistWarning::StreetsInParts));
        if selection.short_of_memory && !selection.optimal {
            warnings.push(ShortlistWarning::ShortOfMemory);
        }
        let reached = selection.new_sites();
        match self.n {
            Count::Range { last, .. } if reached < last => {
                warnings.push(ShortlistWarning::RangeCutShort { reached, last });
            }
            Count::Implied if self.share.is_none() => {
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

    fn surface(&self, outcome: &SelectionOutcome) -> Result<Option<Surface>> {
        let list = &self.shortlist;
        let is_wanted = (self.details.areas || self.details.surface) && list.has_surface();
        let Some((routed, frame)) = list.routed.as_ref().zip(list.frame()).filter(|_| is_wanted)
        else {
            return Ok(None);
        };
        let spec = SurfaceSpec {
            routing: &routed.routing,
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
        };
        let mut surface = spec.surface()?;
        if self.details.areas {
            let limits =
                isochrone_limits(&self.isochrones, self.radius, &outcome.distances, list.unit());
            let trips = outcome
                .assignments
                .iter()
                .filter_map(|point| Some((point.distance?, point.demand)));
            surface.outline(frame, outcome.sites.len(), &limits, &Vec::from_iter(trips))?;
        }
        Ok(Some(surface))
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
        let mut siting = list.siting(self.objective.clone());
        if self.skip_unreachable {
            let all: Vec<_> = (0..list.candidate_ids().len()).collect();
            let nearest = siting.assign(&all)?;
            siting = siting.with_left_out(Vec::from_iter(
                (0..nearest.len()).filter(|&point| nearest[point].is_none()),
            ));
        }
        let is_median = self.objective == Objective::Median;
        let start = |n| is_median.then(|| list.planar_start(n, self.seed, monitor)).flatten();
        let selector = Selector::new()
            .with_effort(self.effort)
            .with_seed(self.seed)
            .with_monitor(monitor)
            .with_start(&start);
        // Each holds every point's assignment, so only the latest is kept.
        let (mut curve, mut latest) = (Vec::new(), None);
        let keep = |selection: Selection| {
            if matches!(self.n, Count::Range { .. }) {
                curve.push(SelectionPoint::of(&selection));
            }
            latest = Some(selection);
        };
        let wanted = self.share.map(|share| Share { share, total: list.total_demand() });
        choose(&selector, &siting, self.n, wanted, keep).map_err(|error| list.with_ids(error))?;
        let selection = latest.ok_or(ModelError::NoSiteCount)?;
        let cut_short = monitor.cancellation().map(Stop::from);
        let mut warnings = Warnings::new(on_warning);
        for warning in self.warnings(&selection) {
            warnings.push(Warning::Shortlist(warning));
        }
        let outcome = SelectionOutcome::of(
            &self.shortlist,
            &self.objective,
            &selection,
            self.radius,
            cut_short,
        )?;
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
        let surface = self.surface(&outcome)?;
        Ok(SelectionOutcome {
            curve,
            surface,
            share: self.share,
            warnings: warnings.all,
            ..outcome
        })
    }
}
