//! The cells, vertices or places that sites are chosen among.

use catchment_algorithms::Stop;
use catchment_discrete::{Selection, Selector, Siting};
use catchment_geometry::{Metric, Point};
use rayon::prelude::*;

use super::Found;
use crate::coordinates::Site;
use crate::error::Result;
use crate::outcome::TravelPoint;
use crate::request::travel::{Job, Question};
use crate::shortlist::NearestIndex;
use crate::travel::districts::districts_at;
use crate::travel::layout::Layout;

/// Two allocations are as good if their values differ by no more than this share.
const SAME_VALUE: f64 = 1e-9;

/// The candidates of a run: the existing sites, any others with a position, and then the nodes.
pub(super) struct Candidates<'a> {
    pub job: &'a Job<'a>,
    pub sites: Vec<Site>,
    pub existing: usize,
    pub layout: Layout,
    /// The points that no site is to serve, rising.
    pub left_out: Vec<usize>,
}

impl Candidates<'_> {
    pub fn count(&self) -> usize {
        self.sites.len() + self.layout.nodes.len()
    }

    fn position(&self, candidate: usize) -> Result<Point> {
        let Question { travel, demand, .. } = self.job.question;
        match candidate.checked_sub(self.sites.len()) {
            Some(node) => travel.node_position(demand.frame(), self.layout.nodes[node]),
            None => Ok(self.sites[candidate].position),
        }
    }

    fn vacant_positions(&self) -> Result<Vec<Point>> {
        (self.existing..self.count())
            .into_par_iter()
            .map(|candidate| self.position(candidate))
            .collect()
    }

    /// The problem without side constraints.
    pub fn siting(&self) -> Result<Siting<'_>> {
        let mut of_candidates = self.job.site_districts(&self.sites);
        if !self.job.districts().is_empty() {
            let nodes = &self.vacant_positions()?[self.sites.len() - self.existing..];
            of_candidates.extend(districts_at(self.job.districts(), nodes));
        }
        let distances = self.layout.distances.as_dyn();
        Ok(self.job.siting(distances, self.existing, of_candidates, &self.left_out))
    }

    /// The vacant candidate that is nearest to each of these sites.
    pub fn nearest_to(&self, sites: &[Site]) -> Result<Vec<usize>> {
        let index = NearestIndex::new(self.vacant_positions()?, Metric::Squared);
        Ok(sites
            .iter()
            .filter_map(|site| Some(self.existing + index.nearest(site.position)?.site))
            .collect())
    }

    /// Of the allocations that are as good as a plan's, takes the one that evaluating its sites
    /// gives. Routes that share a stretch make many ties, which the figures of distance depend on.
    pub fn settle_ties(&self, found: &mut Found, selector: &Selector) -> Result<()> {
        let distances = self.layout.distances.with_only(&found.open)?;
        let again =
            self.job.allocate_to(selector, distances.as_dyn(), &found.sites, &self.left_out);
        let value = found.point.value;
        if let Ok(again) = again
            && (again.objective - value).abs() <= SAME_VALUE * value
        {
            found.allocation = again.allocation.or(found.allocation.take());
        }
        Ok(())
    }

    pub fn found(&self, selection: Selection) -> Result<Found> {
        let open: Vec<_> = selection.sites.iter().map(|site| site.candidate).collect();
        let site = |&candidate: &usize| match self.sites.get(candidate) {
            Some(site) => Ok(site.clone()),
            None => self.position(candidate).map(Site::at),
        };
        Ok(Found {
            sites: open.iter().map(site).collect::<Result<_>>()?,
            open,
            point: TravelPoint::of(&selection),
            n_bound: selection.count_bound,
            is_short_of_memory: selection.short_of_memory && !selection.optimal,
            stop: if selection.optimal { Stop::Converged } else { Stop::IterationLimit },
            iterations: 0,
            allocation: selection.allocation,
        })
    }
}
