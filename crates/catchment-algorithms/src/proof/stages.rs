//! The work on a bound: a search, a check and perhaps a rounding, on ever finer parcels.

use rayon::prelude::*;

use super::branching::{Branch, branch_and_bound};
use super::certificate::Certificate;
use super::check::{Check, Limits};
use super::lp_rounding::Rounding;
use super::parcels::Parcels;
use super::relaxation::{Part, Relaxation};
use super::saving::Parcel;
use super::scale::Scale;
use super::search::Search;
use super::standing::Standing;
use super::verified::{Checked, Verified, verify};
use super::{ProofStop, repair};
use crate::problem::Problem;
use crate::solution::Solution;
use crate::solver::observer::{Dispensable, Observer};

/// The fineness is about the number of parcels for each site, and they lose about its inverse of the
/// travel. It doubles from stage to stage.
const FIRST_FINENESS: f64 = 24.0;
/// Beyond this, single precision hides what finer parcels gain.
const MAX_FINENESS: f64 = 1e6;
/// No stage is begun that may pass so many parcels, which take about 1.5 GB.
const MAX_PARCELS: usize = 4_000_000;
/// The rounding keeps to parcels this fine, since a descent on the true demand follows it.
const ROUNDING_FINENESS: f64 = 200.0;
/// The check may lose this share of what the parcels do, or else of the gap. Its work is inverse to that.
const CHECK_LOSS: f64 = 0.15;
const CHECK_LOSS_OF_GAP: f64 = 0.02;
/// Where the search has passed the goal, the check may lose this share of the margin instead.
const CHECK_LOSS_OF_MARGIN: f64 = 0.3;
/// It never loses more than this share of the travel.
const MAX_CHECK_LOSS: f64 = 0.01;
/// The check's time and memory are limited by the number of open sites, counted up to so many times the
/// plan's. A search that diverges may open any number.
const MAX_SITES_RATIO: f64 = 2.0;

/// A branch keeps its parcels, but searches as if they had these shares of their fineness in turn. The
/// multipliers move further under the settings for coarse ones.
const BRANCH_FINENESS: [f64; 4] = [0.01, 0.1, 1.0, 1.0];

/// The state of the work between stages.
pub(super) struct Stages<'a> {
    relaxation: &'a Relaxation<'a>,
    scale: Scale,
    fineness: f64,
    parcels: Vec<Parcels<'a>>,
    pub search: Search<'a>,
    observer: &'a dyn Observer,
}

impl<'a> Stages<'a> {
    /// Starts from a good plan, whose scale of travel must be positive.
    pub fn new(
        relaxation: &'a Relaxation,
        plan: &Solution,
        seed: u64,
        observer: &'a dyn Observer,
    ) -> Self {
        let scale = Scale::of(plan, relaxation);
        let mut search = Search::new(relaxation, scale.units(), scale.charge(), seed);
        for (index, part) in relaxation.parts.iter().enumerate() {
            part.new_sites(plan).for_each(|site| search.add_candidate(index, site, 1.0));
        }
        let first_parcels = |part: &Part<'a>| {
            let mut parcels = Parcels::new(part.field, relaxation.metric);
            parcels.refine(scale.resolution(FIRST_FINENESS), &|| observer.stop().is_some());
            let sites: Vec<_> = part.sites(plan).collect();
            let multipliers = scale.first_multipliers(&parcels, &sites);
            parcels.set_multipliers(multipliers.unwrap_or_default());
            parcels
        };
        let parcels = relaxation.parts.par_iter().map(first_parcels).collect();
        Stages { relaxation, scale, fineness: FIRST_FINENESS, parcels, search, observer }
    }

    pub fn rests_on_quadrature(&self) -> bool {
        self.parcels.iter().any(Parcels::rests_on_quadrature)
    }

    /// Raises the bound and lowers the cost, until there is a reason to stop.
    pub fn close_gap(&mut self, problem: &Problem, standing: &mut Standing) -> ProofStop {
        let Stages { relaxation, observer, .. } = *self;
        let dispensable = Dispensable(observer);
        let mut rounding = Rounding::new(problem, relaxation, standing.prover.seed, &dispensable);
        let mut last_estimate = f64::INFINITY;
        loop {
            let Some(estimate) = self.estimate() else {
                return standing.reason_to_stop(observer).unwrap_or(ProofStop::Interrupted);
            };
            if let Some(verified) = self.verify(self.check_loss(estimate, standing))
                && verified.bound > standing.bound
            {
                standing.bound = verified.bound;
                if standing.prover.with_certificate {
                    standing.certificate =
                        Some(Certificate::new(relaxation, &verified.terms, verified.charge));
                }
            }

            if self.fineness <= ROUNDING_FINENESS {
                rounding.parcels = self.lists();
            }
            // What the parcels lose halves with each stage.
            standing.estimate = estimate + (estimate - last_estimate).max(0.0);
            if self.fineness > FIRST_FINENESS {
                rounding.improve(&self.search, standing);
            }
            standing.end_stage(observer);

            last_estimate = estimate;
            match standing.reason_to_stop(observer) {
                None if 2 * self.parcel_count() > MAX_PARCELS => return ProofStop::SizeLimit,
                None if 2.0 * self.fineness <= MAX_FINENESS => self.fineness *= 2.0,
                None | Some(ProofStop::Stalled) => break,
                Some(stop) => return stop,
            }
        }
        rounding.exhaust(&self.search, standing);
        // A certificate has room for only one set of multipliers.
        if !standing.prover.with_certificate && standing.bound < standing.goal() {
            branch_and_bound(self, &mut rounding, standing, observer);
        }
        standing.report(observer);
        standing.reason_to_stop(observer).unwrap_or(ProofStop::Stalled)
    }

    /// The best bound under a search's quotas, starting from its own multipliers, if any check passes.
    pub fn bound_branch(&mut self, search: Search<'a>, standing: &Standing) -> Option<Branch<'a>> {
        self.search = search;
        self.adopt_multipliers();
        let (finest, mut best) = (self.fineness, None::<Branch>);
        for share in BRANCH_FINENESS {
            self.fineness = (share * finest).max(FIRST_FINENESS);
            let verified = self
                .estimate()
                .and_then(|estimate| self.verify(self.check_loss(estimate, standing)));
            // The search was stopped or has diverged, so going on would only cost time.
            let Some(Verified { bound, .. }) = verified else { break };
            if bound > best.as_ref().map_or(f64::NEG_INFINITY, |best| best.bound) {
                best = Some(Branch { search: self.search.clone(), bound });
            }
            if bound >= standing.goal() {
                break;
            }
        }
        self.fineness = finest;
        best
    }

    pub fn travel_cost_of_a_site(&self) -> f64 {
        self.relaxation.costs.rate * self.scale.units().travel()
    }

    pub fn parcel_count(&self) -> usize {
        self.parcels.iter().map(Parcels::len).sum()
    }

    fn adopt_multipliers(&mut self) {
        for (index, parcels) in self.parcels.iter_mut().enumerate() {
            parcels.set_multipliers(self.search.multipliers(index));
        }
    }

    fn lists(&self) -> Vec<Vec<Parcel>> {
        self.parcels.iter().map(|parcels| parcels.iter().collect()).collect()
    }

    /// Refines the parcels and improves their multipliers. Unless it is stopped, it gives the bound that
    /// those would prove if no site saved more than the candidates do.
    fn estimate(&mut self) -> Option<f64> {
        let (resolution, observer) = (self.scale.resolution(self.fineness), self.observer);
        let is_stopped = &|| observer.stop().is_some();
        self.parcels.par_iter_mut().for_each(|parcels| parcels.refine(resolution, is_stopped));
        if !is_stopped() {
            self.search.optimise(&self.lists(), self.fineness, self.scale.travel, is_stopped);
        }
        if is_stopped() {
            return None;
        }
        self.adopt_multipliers();
        let scatter: f64 = self.parcels.iter().map(Parcels::scatter).sum();
        let charge = self.relaxation.charge_with_margin(self.search.charge(), 0.0);
        Some(self.relaxation.cost(self.search.surplus() + scatter, charge))
    }

    /// The travel that the check may lose for the sake of speed.
    fn check_loss(&self, estimate: f64, standing: &Standing) -> f64 {
        let rate = self.relaxation.costs.rate;
        let of_parcels = CHECK_LOSS * self.scale.travel / self.fineness;
        let margin = (estimate - standing.goal()) / rate;
        let loss = if margin > 0.0 {
            (CHECK_LOSS_OF_MARGIN * margin).max(0.5 * of_parcels).min(4.0 * of_parcels)
        } else {
            (CHECK_LOSS_OF_GAP * (standing.best().cost - estimate) / rate)
                .min(0.5 * -margin)
                .max(of_parcels)
        };
        loss.min(MAX_CHECK_LOSS * self.scale.travel)
    }

    /// Checks and repairs the multipliers, for a loss of about so much travel.
    fn verify(&mut self, loss: f64) -> Option<Verified> {
        let Stages { relaxation, observer, .. } = *self;
        let sites = self.search.open_sites().max(1.0);
        let tolerance = loss / sites;
        let charge = relaxation.charge_with_margin(self.search.charge(), tolerance);
        let tolerance = tolerance.min(0.5 * charge);
        let sites = sites.min(MAX_SITES_RATIO * self.scale.sites).ceil() as usize;
        let repair = |check: &mut Check| {
            repair::until_passed(check, charge - tolerance, sites, &|| observer.stop().is_some())
        };
        let quotas = &self.search.quotas();
        let limits = Limits { charge, quotas, alarm: Some(charge - 0.5 * tolerance) };
        let Checked { verified, witnesses } = verify(relaxation, &self.parcels, limits, repair);
        for (index, own) in witnesses.into_iter().enumerate() {
            own.into_iter().for_each(|site| self.search.add_candidate(index, site, 0.0));
        }
        verified
    }
}
