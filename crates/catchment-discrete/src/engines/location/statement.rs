//! A problem whose costs follow from distances, and the listing of its pairs.

use rayon::prelude::*;

use super::problem::{Customer, Flow, Limits, Location, Plan, Site};
use crate::engines::lists::{Entry, Lists};
use crate::index::{Neighbour, PointsOf};
use crate::search::budget::Budget;
use crate::search::ranges::{Estimate, Ranges, estimate};
use crate::search::rows::BYTES_PER_ENTRY;
use crate::search::watch::Halted;
use crate::siting::Siting;

/// Stands among the candidates for a site that takes any customer for nothing. Its capacity is the
/// demand that may be left uncovered.
pub(crate) const SLACK: usize = usize::MAX;
/// A unit of a range query's work takes about as long as so many of the engine's.
const WORK_PER_QUERY_UNIT: f64 = 5.0;
/// With up to so many pairs, or so many for each row, all are listed.
const MAX_PAIRS: f64 = 2e6;
const MAX_PAIRS_PER_ROW: f64 = 12.0;
/// What a pair costs to list, and to take through a first ascent.
pub(super) const WORK_PER_LISTED_PAIR: f64 = 600.0;
/// Columns are listed in blocks of so many, so that they are not all held twice.
const COLUMNS_PER_BLOCK: usize = 512;
const NO_ROW: u32 = u32::MAX;

/// The cost of a unit of weight: the rate times the distance, and the surcharge beyond the radius.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tariff {
    pub rate: f64,
    pub radius: f64,
    pub surcharge: f64,
}

impl Tariff {
    pub const FREE: Tariff = Tariff { rate: 0.0, radius: f64::INFINITY, surcharge: 0.0 };

    #[inline]
    pub fn at(&self, distance: f64) -> f64 {
        self.rate * distance + if distance > self.radius { self.surcharge } else { 0.0 }
    }

    /// No greater distance costs as little as this. It is negative if none does.
    fn greatest_distance(&self, cost: f64) -> f64 {
        let within = |cost: f64| match cost {
            ..0.0 => -1.0,
            _ if self.rate > 0.0 => cost / self.rate * (1.0 + 4.0 * f64::EPSILON),
            _ => f64::INFINITY,
        };
        within(cost).min(self.radius).max(within(cost - self.surcharge))
    }
}

/// A point that takes part.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    pub point: usize,
    pub weight: f64,
    /// The greatest distance at which it may be served.
    pub reach: f64,
    pub customer: Customer,
}

/// Its rows and sites are those of any [`Location`] that holds them all.
#[derive(Clone)]
pub(crate) struct Statement<'a> {
    pub siting: &'a Siting<'a>,
    /// In the order of their points.
    pub rows: Vec<Row>,
    pub tariff: Tariff,
    /// For each site, its candidate. They rise.
    pub candidates: Vec<usize>,
    pub sites: Vec<Site>,
    pub limits: Limits,
    pub is_single_source: bool,
}

/// Finds the pairs of sites within a distance for each row.
pub(super) struct Finder<'a> {
    statement: &'a Statement<'a>,
    row_of: Vec<u32>,
    /// For each point.
    limits: Vec<f64>,
    ranges: Option<Ranges<'a>>,
}

impl<'a> Statement<'a> {
    #[inline]
    pub fn cost(&self, row: usize, distance: f64) -> f64 {
        self.rows[row].weight * self.tariff.at(distance)
    }

    /// A distance beyond which a row costs more than this, or may not be served.
    pub fn distance_for(&self, row: usize, cost: f64) -> f64 {
        let Row { weight, reach, .. } = self.rows[row];
        let unit = if weight > 0.0 { cost / weight } else { f64::INFINITY.copysign(cost) };
        self.tariff.greatest_distance(unit).min(reach)
    }

    /// For each row, the greatest distance that any best plan could use.
    pub fn reaches(&self) -> Vec<f64> {
        let needs_load = self.sites.iter().any(|site| site.min_load > 0.0);
        let reach = |(index, row): (usize, &Row)| {
            if needs_load { row.reach } else { self.distance_for(index, row.customer.unmet) }
        };
        self.rows.iter().enumerate().map(reach).collect()
    }

    /// The same with only these sites, which rise, and all of them open.
    pub fn with_open(&self, open: &[usize]) -> Statement<'a> {
        let site =
            |&site: &usize| Site { cost: 0.0, outlay: 0.0, is_existing: true, ..self.sites[site] };
        Statement {
            rows: self.rows.clone(),
            candidates: open.iter().map(|&site| self.candidates[site]).collect(),
            sites: open.iter().map(site).collect(),
            limits: Limits { least: 0, most: 0, budget: f64::INFINITY },
            ..*self
        }
    }

    /// The sites that are open already.
    pub fn existing(&self) -> Vec<usize> {
        (0..self.sites.len()).filter(|&site| self.sites[site].is_existing).collect()
    }

    /// The sites that are not open yet.
    pub fn vacant(&self) -> impl Iterator<Item = &Site> {
        self.sites.iter().filter(|site| !site.is_existing)
    }

    /// No plan that costs this much or less has more new sites.
    pub fn most_sites_within(&self, value: f64) -> usize {
        let least = self.vacant().map(|site| site.cost).fold(f64::INFINITY, f64::min);
        let most = if least > 0.0 { ((value / least).ceil() as usize).max(1) } else { usize::MAX };
        most.clamp(self.limits.least, self.limits.most)
    }

    /// The most pairs that are listed at once.
    pub(super) fn most_pairs(&self) -> f64 {
        MAX_PAIRS.max(MAX_PAIRS_PER_ROW * self.rows.len() as f64)
    }

    /// How many sites can be listed whole with so many of the rows, for this much work.
    pub fn listable_sites(&self, rows: usize, work: f64, budget: &Budget) -> Result<usize, Halted> {
        let mut count = MAX_PAIRS.min(work / WORK_PER_LISTED_PAIR) / rows as f64;
        if !self.siting.distances.is_prepared() {
            let all = Vec::from_iter(0..self.sites.len());
            let estimate = self.finder(&self.reaches()).estimate_by_sites(&all, budget)?;
            count = count.min(work / estimate.work * all.len() as f64);
        }
        Ok(count as usize)
    }

    /// The problem of these sites, with a column for each.
    pub(super) fn location(
        &self,
        sites: &[usize],
        columns: Lists,
        budget: &Budget,
    ) -> Result<Location, Halted> {
        Location::new(
            sites.iter().map(|&site| self.sites[site]).collect(),
            self.rows.iter().map(|row| row.customer).collect(),
            columns,
            self.limits,
            self.is_single_source,
            budget,
        )
    }

    /// The plan of these flows, with its cost and its violation.
    pub fn plan(&self, open: Vec<usize>, prices: Vec<f64>, flows: Vec<Flow>) -> Plan {
        let customers: Vec<_> = self.rows.iter().map(|row| row.customer).collect();
        Plan::among(&self.sites, &customers, open, prices, flows)
    }

    /// The distance of each flow.
    pub fn distances_of(&self, flows: &[Flow]) -> Vec<f64> {
        let distances = self.siting.distances;
        let point = |flow: &Flow| self.rows[flow.row].point;
        if distances.is_prepared() {
            return flows
                .par_iter()
                .map(|flow| distances.distance(point(flow), self.candidates[flow.site]))
                .collect();
        }
        let mut order: Vec<_> = (0..flows.len()).collect();
        order.sort_by_key(|&flow| flows[flow].site);
        let of_site = |group: &[usize]| {
            let points: Vec<_> = group.iter().map(|&flow| point(&flows[flow])).collect();
            distances.nearest(&points, &[self.candidates[flows[group[0]].site]])
        };
        let found: Vec<_> = order
            .par_chunk_by(|&a, &b| flows[a].site == flows[b].site)
            .flat_map_iter(of_site)
            .collect();
        let mut all = vec![0.0; flows.len()];
        for (flow, nearest) in order.into_iter().zip(found) {
            all[flow] = crate::siting::distance_to(nearest);
        }
        all
    }

    /// For the pairs within these distances, one for each row.
    pub(super) fn finder(&'a self, distances: &[f64]) -> Finder<'a> {
        let mut row_of = vec![NO_ROW; self.siting.points()];
        let mut limits = vec![-1.0; self.siting.points()];
        for (index, (row, &limit)) in self.rows.iter().zip(distances).enumerate() {
            row_of[row.point] = index as u32;
            limits[row.point] = limit;
        }
        let ranges = self.siting.distances.index().map(|index| Ranges::new(index, limits.clone()));
        Finder { statement: self, row_of, limits, ranges }
    }
}

impl<'a> Finder<'a> {
    fn is_same_district(&self, point: usize, candidate: usize) -> bool {
        let labels = self.statement.siting.districts.as_ref();
        labels.is_none_or(|labels| labels.of_points[point] == labels.of_candidates[candidate])
    }

    /// Adds a site's rows to a list, with their distances, and returns the work.
    fn rows_of(&self, site: usize, found: &mut Vec<Neighbour>) -> usize {
        let Statement { siting, rows, candidates, .. } = self.statement;
        let candidate = candidates[site];
        if candidate == SLACK {
            found.extend((0..rows.len()).map(|row| Neighbour::new(row, 0.0)));
            return rows.len();
        }
        let work = if let Some(ranges) = &self.ranges {
            let points_of: &PointsOf = ranges.points_of();
            points_of(candidate, found)
        } else {
            let all = rows.iter().map(|row| {
                Neighbour::new(row.point, siting.distances.distance(row.point, candidate))
            });
            found.extend(all.filter(|to| to.distance <= self.limits[to.index]));
            rows.len()
        };
        found.retain_mut(|to| {
            let is_usable = to.distance.is_finite() && self.is_same_district(to.index, candidate);
            to.index = self.row_of[to.index] as usize;
            is_usable
        });
        work
    }

    /// Where there are far fewer rows than sites, searching from the rows is the quicker.
    fn by_rows(&self, sites: &[usize]) -> Option<&Ranges<'a>> {
        let is_dear = !self.statement.siting.distances.is_prepared();
        self.ranges.as_ref().filter(|ranges| {
            is_dear && ranges.is_by_points(sites) && !self.statement.candidates.ends_with(&[SLACK])
        })
    }

    /// What it would take to list these sites' pairs, in the engine's units of work.
    pub fn estimate(&self, sites: &[usize], budget: &Budget) -> Result<Estimate, Halted> {
        let found = match self.by_rows(sites) {
            Some(ranges) => {
                let candidates: Vec<_> =
                    sites.iter().map(|&site| self.statement.candidates[site]).collect();
                ranges.estimate(&candidates, budget)?
            }
            None => return self.estimate_by_sites(sites, budget),
        };
        Ok(Estimate { work: WORK_PER_QUERY_UNIT * found.work, ..found })
    }

    /// The same for [`map_sites`](Self::map_sites).
    pub fn estimate_by_sites(&self, sites: &[usize], budget: &Budget) -> Result<Estimate, Halted> {
        let found = estimate(sites, |site, found| self.rows_of(site, found), budget)?;
        Ok(Estimate { work: WORK_PER_QUERY_UNIT * found.work, ..found })
    }

    /// The result of `map` on each site's rows. It may change the list.
    pub fn map_sites<T: Send>(
        &self,
        sites: &[usize],
        budget: &mut Budget,
        map: impl Fn(usize, &mut Vec<Neighbour>) -> T + Sync,
    ) -> Result<Vec<T>, Halted> {
        let watch = *budget;
        let query = |found: &mut Vec<Neighbour>, &site: &usize| {
            watch.check()?;
            found.clear();
            let work = self.rows_of(site, found);
            Ok((map(site, found), work))
        };
        let (results, work): (Vec<_>, Vec<_>) = sites
            .par_iter()
            .map_init(Vec::new, query)
            .collect::<Result<Vec<_>, Halted>>()?
            .into_iter()
            .unzip();
        budget.spend((WORK_PER_QUERY_UNIT * work.iter().sum::<usize>() as f64) as usize);
        Ok(results)
    }

    /// The columns of these sites, with the rows that `keep` leaves in each, and any `extra` ones.
    pub fn columns(
        &self,
        sites: &[usize],
        budget: &mut Budget,
        keep: impl Fn(usize, &mut Vec<Neighbour>) + Sync,
        extra: &[Vec<Entry>],
    ) -> Result<Lists, Halted> {
        let column = |site: usize, found: &mut Vec<Neighbour>| {
            keep(site, found);
            let entry = |to: &Neighbour| Entry {
                index: to.index,
                cost: self.statement.cost(to.index, to.distance),
            };
            let mut entries: Vec<_> = found
                .iter()
                .map(entry)
                .chain(extra.get(site).into_iter().flatten().copied())
                .collect();
            entries.sort_unstable_by_key(|entry| entry.index);
            entries.dedup_by_key(|entry| entry.index);
            entries
        };
        let mut columns = Lists::default();
        for block in sites.chunks(COLUMNS_PER_BLOCK) {
            for entries in self.map_sites(block, budget, column)? {
                columns.push(entries.into_iter());
            }
            budget.watch().check_memory(columns.entries(), BYTES_PER_ENTRY)?;
        }
        Ok(columns)
    }

    /// The same with all their rows.
    pub fn whole_columns(&self, sites: &[usize], budget: &mut Budget) -> Result<Lists, Halted> {
        let Some(ranges) = self.by_rows(sites) else {
            return self.columns(sites, budget, |_, _| {}, &[]);
        };
        let statement = self.statement;
        let mut column_of = vec![None; statement.siting.distances.candidates()];
        for (column, &site) in sites.iter().enumerate() {
            column_of[statement.candidates[site]] = Some(column);
        }
        let mut rows = vec![Vec::new(); statement.rows.len()];
        ranges.for_each_point(budget, |point, candidates| {
            let row = self.row_of[point] as usize;
            let usable = candidates.iter().filter(|to| self.is_same_district(point, to.index));
            let entry = |to: &Neighbour| {
                Some(Entry { index: column_of[to.index]?, cost: statement.cost(row, to.distance) })
            };
            rows[row] = usable.filter_map(entry).collect();
        })?;
        let mut lists = Lists::default();
        rows.into_iter().for_each(|row| lists.push(row.into_iter()));
        lists.transposed(sites.len(), budget)
    }
}
