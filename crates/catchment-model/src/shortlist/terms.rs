//! The candidates' own capacities and costs, and the points' loads.

use std::sync::Arc;

use super::{Places, Shortlist};
use crate::error::{Result, check_length};
use crate::terms::{AllTerms, SiteTerms, Terms};

impl Places {
    pub(super) fn terms_of(&self, place: usize) -> SiteTerms {
        self.terms.get(place).copied().unwrap_or_default()
    }

    /// Gives a place these terms, and keeps those that they leave open.
    pub(super) fn add_terms(&mut self, place: usize, terms: SiteTerms) {
        if terms != SiteTerms::default() {
            self.terms.resize(self.terms.len().max(place + 1), SiteTerms::default());
            self.terms[place] = terms.or(self.terms[place]);
        }
    }
}

impl Shortlist {
    /// Gives each candidate a capacity, a minimum load or a fixed cost of its own, or says that it
    /// is open. It keeps whatever it had of the others.
    ///
    /// # Errors
    ///
    /// If there is not one for each candidate.
    pub fn with_site_terms(mut self, terms: impl Into<Vec<SiteTerms>>) -> Result<Self> {
        let terms = terms.into();
        check_length("terms of sites", terms.len(), self.candidates.ids.len())?;
        let candidates = Arc::make_mut(&mut self.candidates);
        terms.into_iter().enumerate().for_each(|(site, terms)| candidates.add_terms(site, terms));
        Ok(self)
    }

    /// Sets what each point takes of a site's capacity, where that is not its demand.
    ///
    /// # Errors
    ///
    /// If there is not one for each point.
    pub fn with_loads(self, loads: impl Into<Vec<f64>>) -> Result<Self> {
        let loads = loads.into();
        check_length("loads", loads.len(), self.points.ids.len())?;
        Ok(Shortlist { loads, ..self })
    }

    /// What the candidate with this index has of its own.
    pub fn site_terms(&self, candidate: usize) -> SiteTerms {
        self.candidates.terms_of(candidate)
    }

    /// Each point's load, or nothing if those are the weights.
    pub fn loads(&self) -> &[f64] {
        &self.loads
    }

    /// The existing sites and the required ones, rising.
    pub(crate) fn open_candidates(&self) -> Vec<usize> {
        let terms = &self.candidates.terms;
        let mut open = self.existing.clone();
        open.extend((0..terms.len()).filter(|&site| terms[site].required));
        open.sort_unstable();
        open.dedup();
        open
    }

    /// These terms, with the candidates' and the points' own.
    pub(crate) fn all_terms(&self, terms: Terms) -> Result<AllTerms> {
        terms.check()?;
        let max_distance = terms.max_distance.map(|distance| self.reach(distance));
        let all = AllTerms {
            common: Terms { max_distance, ..terms },
            own: self.candidates.terms.clone(),
            loads: self.loads.clone(),
        };
        let (ids, open) = (&self.candidates.ids, self.open_candidates());
        let vacant = (0..ids.len()).filter(|site| open.binary_search(site).is_err());
        all.check_fixed_costs(vacant, |site| ids[site].clone())?;
        Ok(all)
    }
}
