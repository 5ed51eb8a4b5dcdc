//! A problem as the covering solvers see it: in parts that each have their own sites.

use std::sync::OnceLock;

use catchment_demand::{Field, Points};
use catchment_discrete::Effort;
use catchment_discrete::listed::Searcher;
use catchment_geometry::{Metric, Monitor, Point, Region, ring};
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;

use super::ball::{Ball, nearest_land};
use super::places::{Outline, Places};
use crate::driver::districts::{check_land, merge};
use crate::error::SolveError;
use crate::problem::Problem;
use crate::problem::districts::subproblems::{Subproblem, Subproblems};
use crate::solution::{Facility, Solution};

/// A district that has demand, or the whole where there are none.
pub(crate) struct Part<'a> {
    pub district: usize,
    pub problem: Problem<'a>,
    pub existing: Vec<Point>,
    /// Whether a new site may stand anywhere in it.
    pub has_land: bool,
    outline: OnceLock<Outline>,
}

/// A new site, with the index of its part.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Site {
    pub part: usize,
    pub position: Point,
}

/// The new sites of each part.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Plan(pub Vec<Vec<Point>>);

/// A checked problem, and how to search it.
pub(crate) struct Instance<'a> {
    pub whole: &'a Problem<'a>,
    pub parts: Vec<Part<'a>>,
    pub metric: Metric,
    pub seed: u64,
    /// For the stage that is running.
    pub monitor: Monitor<'a>,
    /// The district of each existing facility.
    existing_homes: Vec<usize>,
}

impl<'a> Part<'a> {
    fn new(district: usize, Subproblem { problem, has_land }: Subproblem<'a>) -> Self {
        let existing = problem.after_existing(&[]);
        Part { district, problem, existing, has_land, outline: OnceLock::new() }
    }

    pub fn field(&self) -> &'a dyn Field {
        self.problem.field
    }

    pub fn points(&self) -> Option<&'a Points> {
        self.field().as_points()
    }

    pub fn land(&self) -> Option<&Region> {
        self.problem.land()
    }

    /// The places that have demand. For a density, the first call finds their outline.
    pub(super) fn places(&self) -> Places<'_> {
        match self.points() {
            Some(points) => Places::at(points),
            None => self.outline.get_or_init(|| Outline::of(self.field())).places(),
        }
    }

    /// Whether it has no site unless it gets a new one.
    pub fn needs_site(&self) -> bool {
        self.existing.is_empty()
    }

    pub fn distance_to_existing(&self, p: Point) -> f64 {
        let distance = |&site: &Point| self.problem.metric.distance(site, p);
        self.existing.iter().map(distance).fold(f64::INFINITY, f64::min)
    }

    /// How near a new site can come to a place.
    pub fn distance_to_land(&self, p: Point) -> f64 {
        let metric = self.problem.metric;
        match self.land() {
            _ if !self.has_land => f64::INFINITY,
            Some(land) => metric.distance(nearest_land(land, p, metric), p),
            None => 0.0,
        }
    }
}

impl Plan {
    pub fn len(&self) -> usize {
        self.0.iter().map(Vec::len).sum()
    }

    pub fn sites(&self) -> impl Iterator<Item = Site> + '_ {
        let parts = self.0.iter().enumerate();
        parts.flat_map(|(part, own)| own.iter().map(move |&position| Site { part, position }))
    }
}

impl<'a> Instance<'a> {
    pub fn new(
        whole: &'a Problem<'a>,
        seed: u64,
        monitor: Monitor<'a>,
    ) -> Result<Self, SolveError> {
        let mut instance = Instance {
            whole,
            parts: Vec::new(),
            metric: whole.metric,
            seed,
            monitor,
            existing_homes: Vec::new(),
        };
        let Some(districts) = whole.districts else {
            instance
                .parts
                .push(Part::new(0, Subproblem { problem: whole.clone(), has_land: true }));
            return Ok(instance);
        };
        let subproblems = Subproblems::new(districts, whole);
        check_land(districts, &subproblems)?;
        let each = subproblems.each.into_iter().enumerate();
        instance.parts.extend(each.filter_map(|(district, own)| Some(Part::new(district, own?))));
        Ok(Instance { existing_homes: subproblems.existing_homes, ..instance })
    }

    pub fn is_stopped(&self) -> bool {
        self.monitor.is_cancelled()
    }

    pub fn is_at_points(&self) -> bool {
        self.whole.field.as_points().is_some()
    }

    /// The demand of all the parts.
    pub fn total(&self) -> f64 {
        self.parts.iter().map(|part| part.field().total()).sum()
    }

    /// The fewest new sites that give each part one.
    pub fn least_count(&self) -> usize {
        self.parts.iter().filter(|part| part.needs_site()).count()
    }

    /// The ball whose demand counts as within this radius.
    pub fn ball(&self, radius: f64) -> Ball {
        Ball { metric: self.metric, radius: self.whole.covering_distance(radius) }
    }

    /// The largest distance at which a ball holds every place. On a density a descent may end a little
    /// above it, which leaves no demand out that could be measured.
    pub(super) fn reach(&self, ball: Ball) -> f64 {
        if self.is_at_points() { ball.radius } else { ball.radius * (1.0 + 1e-9) }
    }

    /// Random numbers of their own for each stream.
    pub(super) fn random(&self, stream: u64) -> Pcg64Mcg {
        Pcg64Mcg::seed_from_u64(self.seed_of(stream))
    }

    /// The stream goes in the high bits, so that consecutive seeds share none.
    fn seed_of(&self, stream: u64) -> u64 {
        self.seed ^ stream.rotate_right(24)
    }

    /// Runs a task of the discrete search, with this much work.
    pub(super) fn with_searcher<T>(
        &self,
        work: f64,
        stream: u64,
        task: impl FnOnce(&mut Searcher) -> T,
    ) -> T {
        task(&mut Searcher::new(work, self.seed_of(stream), self.monitor.without_progress()))
    }

    pub(super) fn plan_of(&self, sites: impl IntoIterator<Item = Site>) -> Plan {
        let mut plan = vec![Vec::new(); self.parts.len()];
        sites.into_iter().for_each(|site| plan[site.part].push(site.position));
        Plan(plan)
    }

    /// The plan nearest to these sites. Any in a district without demand or land are left out.
    pub(super) fn plan_near(&self, sites: &[Point], stated: &[Option<usize>]) -> Plan {
        let homes = self.whole.districts.map(|districts| districts.homes(sites, stated));
        let site = |(index, &site): (usize, &Point)| {
            let home = homes.as_ref().map_or(0, |homes| homes[index]);
            let part = self.parts.binary_search_by_key(&home, |part| part.district).ok()?;
            let own = &self.parts[part];
            own.has_land.then(|| Site { part, position: own.problem.allowed(site) })
        };
        self.plan_of(sites.iter().enumerate().filter_map(site))
    }

    /// A plan of just `n` sites that gives each part one. Those that it adds may be of no use.
    pub(super) fn completed(&self, mut plan: Plan, n: usize) -> Plan {
        let anywhere = |part: &Part| part.problem.allowed(part.field().bounds().center());
        for (part, own) in self.parts.iter().zip(&mut plan.0) {
            if part.needs_site() && own.is_empty() {
                own.push(anywhere(part));
            }
        }
        for _ in n..plan.len() {
            let each = self.parts.iter().zip(&mut plan.0);
            let fullest = each.max_by_key(|(part, own)| own.len() - usize::from(part.needs_site()));
            if let Some((_, own)) = fullest {
                own.pop();
            }
        }
        let missing = n.saturating_sub(plan.len());
        if let Some(index) = self.parts.iter().position(|part| part.has_land) {
            plan.0[index].extend(vec![anywhere(&self.parts[index]); missing]);
        }
        plan
    }

    /// The solution with these new sites, in this order.
    pub(super) fn evaluate(&self, plan: &Plan) -> Result<Solution, SolveError> {
        let of_part = |part: &Part, own: &[Point]| part.problem.for_count(own.len()).evaluate(own);
        let Some(districts) = self.whole.districts else {
            return of_part(&self.parts[0], &plan.0[0]);
        };
        let mut solutions = vec![None; districts.parts().len()];
        for (part, own) in self.parts.iter().zip(&plan.0) {
            solutions[part.district] = Some(of_part(part, own)?);
        }
        let new_homes = plan.sites().map(|site| self.parts[site.part].district);
        let homes: Vec<_> = self.existing_homes.iter().copied().chain(new_homes).collect();
        let whole = self.whole.for_count(plan.len());
        Ok(merge(districts, &whole, &solutions, &homes, &whole.after_existing(&[])))
    }

    /// Each part's values for its sites, in the order of a solution's. One that serves no part has 0.
    pub(super) fn in_order_of(&self, solution: &Solution, of_parts: Vec<Vec<f64>>) -> Vec<f64> {
        let mut of_parts: Vec<_> = of_parts.into_iter().map(Vec::into_iter).collect();
        let value = |site: &Facility| {
            let part =
                self.parts.binary_search_by_key(&site.district.unwrap_or(0), |part| part.district);
            part.ok().and_then(|part| of_parts[part].next()).unwrap_or(0.0)
        };
        solution.sites.iter().map(value).collect()
    }

    /// The length of the longer side of all the demand.
    pub(super) fn size(&self) -> f64 {
        let corners = self.parts.iter().flat_map(|part| ring::corners(part.field().bounds()));
        ring::bounds(corners).map_or(0.0, |bounds| bounds.width().max(bounds.height()))
    }
}

/// One of three values, for quick, normal and thorough effort.
pub(super) fn by_effort<T>(effort: Effort, [quick, normal, thorough]: [T; 3]) -> T {
    match effort {
        Effort::Quick => quick,
        Effort::Thorough => thorough,
        _ => normal,
    }
}
