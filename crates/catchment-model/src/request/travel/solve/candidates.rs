//! The cells, vertices or places that sites are chosen among.

use catchment_algorithms::Stop;
use catchment_discrete::{Selection, Selector, Siting};
use catchment_geometry::{Metric, Monitor, Point};
use rayon::prelude::*;

use super::Found;
use crate::coordinates::Site;
use crate::error::Result;
use crate::outcome::OptimisedPoint;
use crate::request::travel::ties::SAME_VALUE;
use crate::request::travel::{Job, Question};
use crate::shortlist::NearestIndex;
use crate::travel::districts::districts_at;
use crate::travel::layout::Layout;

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

    /// Of the allocations that are as good as a plan's, takes the one that evaluating its sites gives.
    pub fn allocate_again(
        &self,
        found: &mut Found,
        selector: &Selector,
        monitor: Monitor,
    ) -> Result<()> {
        let distances = self.layout.distances.with_only(&found.open)?;
        let (distances, left_out) = (distances.as_dyn(), &self.left_out);
        let selector = selector.with_monitor(monitor.without_progress());
        let again = self.job.allocate_to(&selector, distances, &found.sites, left_out).ok();
        let value = found.point.value;
        let as_good = again.filter(|again| (again.objective - value).abs() <= SAME_VALUE * value);
        if let Some(mut allocation) = as_good.and_then(|again| again.allocation) {
            self.job.settle_ties(&mut allocation, distances, &found.sites, left_out, monitor);
            found.allocation = Some(allocation);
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
            point: OptimisedPoint::of(&selection),
            n_bound: selection.count_bound,
            is_short_of_memory: selection.short_of_memory && !selection.optimal,
            stop: if selection.optimal { Stop::Converged } else { Stop::IterationLimit },
            iterations: 0,
            allocation: selection.allocation,
        })
    }
}
