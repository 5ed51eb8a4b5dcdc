//! How good a plan is proven to be, and the certificate for that.

use catchment_algorithms::ProofStop;
use catchment_geometry::Metric;
use catchment_model::PlanOutcome;
use catchment_model::outcome::{CertifiedPoint, PlanProof};
use serde::Serialize;
use serde_json::Value;

use crate::Report;
use crate::document::{document, document_text};
use crate::error::{Result, invalid};
use crate::numbers::{percent_up, readable};
use crate::summary::Summary;
use crate::units::{Quantity, Ruler};

/// A proof's fields in a plan's JSON.
#[derive(Serialize)]
pub(super) struct ProofFields {
    bound: f64,
    gap: Option<f64>,
    proof_stop: ProofStop,
    max_saving: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    found_saving: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cost_before_proof: Option<f64>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    rests_on_quadrature: bool,
}

impl ProofFields {
    pub(super) fn of(proof: &PlanProof) -> Self {
        ProofFields {
            bound: proof.bound,
            gap: proof.gap,
            proof_stop: proof.stop,
            max_saving: proof.max_saving,
            found_saving: proof.found_saving,
            cost_before_proof: proof.cost_before,
            rests_on_quadrature: proof.rests_on_quadrature,
        }
    }
}

/// The lines of a readable report.
pub(super) fn describe(
    plan: &PlanOutcome,
    proof: &PlanProof,
    summary: &mut Summary,
    ruler: &Ruler,
) {
    let quantity = if plan.cost == plan.travel { Quantity::Travel } else { Quantity::Other };
    summary.line("Proof", verdict(proof));
    if proof.bound > 0.0 {
        let sites = if proof.is_of_given_sites { " with as many sites" } else { "" };
        let land = if proof.is_on_limited_land { " on the allowed land" } else { "" };
        let verb = if quantity == Quantity::Travel { "travels" } else { "costs" };
        let bound = ruler.at_least(quantity, proof.bound);
        summary.line("Bound", format!("no plan{sites}{land} {verb} less than {bound}"));
    }
    if proof.is_of_given_sites && proof.gap.is_some_and(|gap| gap > 0.0) {
        let most = ruler.amount(quantity, proof.max_saving);
        let percent = percent_up(proof.max_saving / plan.cost);
        let mut text = format!("other sites could save at most {most}, or {percent}%");
        if let Some(saving) = proof.found_saving {
            text += &format!(
                "; a plan was found that saves {}%",
                readable(100.0 * saving / plan.cost, 3)
            );
        }
        summary.line("To gain", text);
    }
    if let Some(before) = proof.cost_before {
        let percent = readable(100.0 * (1.0 - plan.cost / before), 2);
        summary.line(
            "Improved",
            format!("the proof led to this plan, {percent}% below the solver's own"),
        );
    }
}

pub(super) fn verdict(proof: &PlanProof) -> String {
    let reason = match proof.stop {
        ProofStop::Reached | ProofStop::BetterPlan => String::new(),
        stop => format!(" ({stop})"),
    };
    let caveat =
        if proof.rests_on_quadrature { ", if the density's quadrature is right" } else { "" };
    match proof.gap {
        Some(gap) => {
            format!("proven within {}% of the best possible{caveat}{reason}", percent_up(gap))
        }
        None if proof.bound > 0.0 => "none, since the bound is above this plan's cost".to_owned(),
        None => format!("no bound above 0 was found{reason}"),
    }
}

/// The numbers that prove a plan's bound, as JSON. Its request must have asked for them.
#[derive(Clone, Copy, Debug)]
pub struct CertificateReport<'a>(&'a PlanOutcome);

#[derive(Serialize)]
struct CertificateFields {
    metric: Metric,
    unit: Option<&'static str>,
    bound: f64,
    n_min: usize,
    n_max: Option<usize>,
    charge: f64,
    capacity: Option<f64>,
    existing_saving: f64,
    multipliers: Vec<f64>,
    weights: Vec<f64>,
    x: Vec<Option<f64>>,
    y: Vec<Option<f64>>,
}

impl<'a> CertificateReport<'a> {
    /// The certificate of this plan.
    pub fn new(plan: &'a PlanOutcome) -> Self {
        CertificateReport(plan)
    }

    fn fields(&self) -> Result<CertificateFields> {
        let proof = self.0.proof.as_ref();
        let both = proof.and_then(|proof| Some((proof, proof.certificate.as_ref()?)));
        let (proof, certificate) = both
            .ok_or_else(|| invalid("this result has no certificate; ask for one in its request"))?;
        let rows = || certificate.rows.iter();
        let position = |row: &CertifiedPoint| row.position_in_plane;
        Ok(CertificateFields {
            metric: self.0.metric,
            unit: self.0.demand.frame().unit(),
            bound: proof.bound,
            n_min: *certificate.counts.start(),
            n_max: Some(*certificate.counts.end()).filter(|&most| most < usize::MAX),
            charge: certificate.charge,
            capacity: certificate.capacity,
            existing_saving: certificate.existing_saving,
            multipliers: rows().map(|row| row.multiplier).collect(),
            weights: rows().map(|row| row.weight).collect(),
            x: rows().map(|row| Some(position(row)?.x)).collect(),
            y: rows().map(|row| Some(position(row)?.y)).collect(),
        })
    }
}

impl Report for CertificateReport<'_> {
    fn json(&self) -> Result<Value> {
        document(self.fields()?, None, &[])
    }

    fn json_text(&self) -> Result<String> {
        document_text(self.fields()?, None, &[])
    }
}
