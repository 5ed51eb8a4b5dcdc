//! The cells, vertices or places that sites are chosen among.

use catchment_algorithms::Stop;
use catchment_discrete::{Objective, Selection, Siting};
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

/// The candidates of a run: the existing sites, any others with a position, and then the nodes.
pub(super) struct Candidates<'a> {
    pub job: &'a Job<'a>,
    pub sites: Vec<Site>,
    pub existing: usize,
    pub layout: Layout,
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

    pub fn siting(&self, objective: Objective) -> Result<Siting<'_>> {
        let Job { points, point_districts, .. } = self.job;
        let without_demand =
            (0..points.weights.len()).filter(|&point| points.weights[point] == 0.0);
        let siting = Siting::new(self.layout.distances.as_dyn())
            .with_weights(&points.weights[..])
            .with_existing(Vec::from_iter(0..self.existing))
            .with_left_out(Vec::from_iter(
                without_demand.chain(self.layout.left_out.iter().copied()),
            ))
            .with_objective(objective);
        if self.job.districts().is_empty() {
            return Ok(siting);
        }
        let mut of_candidates = self.job.site_districts(&self.sites);
        let nodes = &self.vacant_positions()?[self.sites.len() - self.existing..];
        of_candidates.extend(districts_at(self.job.districts(), nodes));
        Ok(siting.with_districts(&point_districts[..], of_candidates))
    }

    /// The vacant candidate that is nearest to each of these sites.
    pub fn nearest_to(&self, sites: &[Site]) -> Result<Vec<usize>> {
        let index = NearestIndex::new(self.vacant_positions()?, Metric::Squared);
        Ok(sites
            .iter()
            .filter_map(|site| Some(self.existing + index.nearest(site.position)?.site))
            .collect())
    }

    pub fn found(&self, selection: &Selection) -> Result<Found> {
        let open: Vec<_> = selection.sites.iter().map(|site| site.candidate).collect();
        let site = |&candidate: &usize| match self.sites.get(candidate) {
            Some(site) => Ok(site.clone()),
            None => self.position(candidate).map(Site::at),
        };
        Ok(Found {
            sites: open.iter().map(site).collect::<Result<_>>()?,
            open,
            point: TravelPoint::of(selection),
            n_bound: selection.count_bound,
            is_short_of_memory: selection.short_of_memory && !selection.optimal,
            stop: if selection.optimal { Stop::Converged } else { Stop::IterationLimit },
            iterations: 0,
        })
    }
}
