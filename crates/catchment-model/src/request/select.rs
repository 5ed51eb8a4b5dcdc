//! Choosing among candidate sites.

use catchment_algorithms::Stop;
use catchment_discrete::{Effort, Objective, Selection, Selector};
use catchment_geometry::Monitor;
use serde::{Deserialize, Serialize};

use super::{Count, Request, Warnings};
use crate::error::{ModelError, Result};
use crate::outcome::{SelectionOutcome, SelectionPoint};
use crate::shortlist::{Shortlist, ShortlistWarning};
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
            Count::Implied => {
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
}

impl Request for SelectRequest {
    type Outcome = SelectionOutcome;

    fn run_with(
        &self,
        monitor: Monitor,
        on_warning: &mut dyn FnMut(&Warning),
    ) -> Result<SelectionOutcome> {
        super::check_amount(Setting::Radius, self.radius)?;
        let siting = self.shortlist.siting(self.objective.clone());
        let selector =
            Selector::new().with_effort(self.effort).with_seed(self.seed).with_monitor(monitor);
        let mut curve = Vec::new();
        let selection = match self.n {
            Count::One(n) => selector.select(&siting, n).map(Some),
            Count::Range { first, last } => {
                // Each holds every point's assignment, so only the latest is kept.
                let mut latest = None;
                let keep = |selection: Selection| {
                    curve.push(SelectionPoint::of(&selection));
                    latest = Some(selection);
                };
                selector.select_in_turn(&siting, first..=last, keep).map(|()| latest)
            }
            Count::Implied if matches!(self.objective, Objective::Cover(_)) => {
                selector.cover_all(&siting).map(Some)
            }
            Count::Implied => Ok(None),
        };
        let selection = selection.map_err(|error| self.shortlist.with_ids(error))?;
        let selection = selection.ok_or(ModelError::NoSiteCount)?;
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
        Ok(SelectionOutcome { curve, warnings: warnings.all, ..outcome })
    }
}
