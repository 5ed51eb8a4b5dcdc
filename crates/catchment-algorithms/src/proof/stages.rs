//! The work on a bound: a search, a check and perhaps a rounding, on ever finer parcels.

use rayon::prelude::*;

use super::certificate::Certificate;
use super::parcels::Parcels;
use super::relaxation::{Part, Relaxation};
use super::rounding::Rounding;
use super::saving::Parcel;
use super::scale::Scale;
use super::search::Search;
use super::standing::Standing;
use super::verified::{self, Term};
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

/// The state of the work between stages.
pub(super) struct Stages<'a> {
    relaxation: &'a Relaxation<'a>,
    scale: Scale,
    fineness: f64,
    parcels: Vec<Parcels<'a>>,
    search: Search<'a>,
    observer: &'a dyn Observer,
}

impl<'a> Stages<'a> {
    /// Starts from a good plan, whose travel must be positive.
    pub fn new(
        relaxation: &'a Relaxation,
        plan: &Solution,
        seed: u64,
        observer: &'a dyn Observer,
    ) -> Self {
        let scale = Scale::of(plan);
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
            self.verify(self.check_loss(estimate, standing), standing);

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
            self.fineness *= 2.0;
            if let Some(stop) = standing.reason_to_stop(observer) {
                return stop;
            } else if self.fineness > MAX_FINENESS {
                return ProofStop::Stalled;
            } else if 2 * self.parcels.iter().map(Parcels::len).sum::<usize>() > MAX_PARCELS {
                return ProofStop::SizeLimit;
            }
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
        for (index, parcels) in self.parcels.iter_mut().enumerate() {
            parcels.set_multipliers(self.search.multipliers(index));
        }
        let rise: f64 = self.parcels.iter().map(Parcels::rise).sum();
        let charge = self.relaxation.raised(self.search.charge(), 0.0);
        Some(self.relaxation.cost(self.search.surplus() + rise, charge))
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

    /// Checks and repairs the multipliers, for a loss of about so much travel, and keeps any gain.
    fn verify(&mut self, loss: f64, standing: &mut Standing) {
        let Stages { relaxation, observer, .. } = *self;
        let tolerance = loss / self.search.open_sites().max(1.0);
        let charge = relaxation.raised(self.search.charge(), tolerance);
        let tolerance = tolerance.min(0.5 * charge);
        let alarm = Some(charge - 0.5 * tolerance);
        let verify = |(part, parcels): (&Part, &Parcels)| {
            let list: Vec<_> = parcels.iter().collect();
            let mut check =
                verified::check_of(relaxation, part, &list, parcels.displacement(), charge, alarm);
            let is_stopped = &|| observer.stop().is_some();
            let witnesses = repair::until_passed(&mut check, charge - tolerance, is_stopped);
            (Term::of(&check, part, parcels), witnesses)
        };
        let parts = (&relaxation.parts, &self.parcels).into_par_iter();
        let (terms, witnesses): (Vec<_>, Vec<_>) = parts.map(verify).unzip();
        for (index, own) in witnesses.into_iter().enumerate() {
            own.into_iter().for_each(|site| self.search.add_candidate(index, site, 0.0));
        }
        let Some(terms) = terms.into_iter().collect::<Option<Vec<_>>>() else { return };
        let surplus = terms.iter().map(|term| term.revenue - term.existing_saving).sum();
        let bound = relaxation.cost(surplus, charge);
        if bound > standing.bound {
            standing.bound = bound;
            if standing.prover.with_certificate {
                standing.certificate = Some(Certificate::new(relaxation, &terms, charge));
            }
        }
    }
}
