//! Facilities in the plane, with what they serve.

use catchment_algorithms::{
    CurvePoint, Delivery, DistanceSummary, DistrictPlan, Facility, Problem, Saving, Solution, Stop,
    Trace,
};
use catchment_demand::WeightedPoint;
use catchment_discrete::{Objective, SiteLoad};
use catchment_geometry::{Metric, Monitor, MultiPolygon, Point};
use rayon::prelude::*;

use super::Comparisons;
use super::history::RegionHistory;
use super::optimised::Optimised;
use super::proof::PlanProof;
use crate::coordinates::{District, Frame, Land, Site};
use crate::demand::Demand;
use crate::error::Result;
use crate::input::Input;
use crate::request::Details;
use crate::warning::Warning;

/// Facilities in the plane, solved for or given, with what they serve.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PlanOutcome {
    /// The facilities: the existing ones as given, and then the new.
    pub sites: Vec<PlanSite>,
    /// How distance was measured.
    pub metric: Metric,
    /// All the demand, but for any that is in no district.
    pub total_demand: f64,
    /// The part of it that is not served, if that has a cost.
    pub demand_unmet: Option<f64>,
    /// Where that is, in the order of the points.
    pub unmet: Vec<UnmetDemand>,
    /// The integral of demand times distance, in the unit of the demand's frame.
    pub travel: f64,
    /// The fixed, unit and travel costs together, with that of any unmet demand.
    pub cost: f64,
    /// Why the solver stopped.
    pub stop: Stop,
    /// How good the plan is proven to be, if that was asked.
    pub proof: Option<PlanProof>,
    /// Under cover or center, the objective with its bound. The median has none.
    pub coverage: Option<Coverage>,
    /// Steps taken on the true demand.
    pub iterations: usize,
    /// Times that the true demand was integrated over all the regions.
    pub evaluations: usize,
    /// How far the demand is from its sites. Under the squared metric these are plain distances.
    pub distances: DistanceSummary,
    /// The radius that `distances.within` is for.
    pub radius: Option<f64>,
    /// What the new facilities save, if the existing ones could serve alone.
    pub saving: Option<Saving>,
    /// New facilities that were closed because they did not pay. They are not among the sites.
    pub closed: usize,
    /// If points or zones are served whole, the largest load less the smallest, as a share of the mean.
    /// With districts it is the most within any one.
    pub load_spread: Option<f64>,
    /// For points under capacities or economies of scale, each that sites share, as its parts.
    pub splits: Option<Vec<Vec<Assignment>>>,
    /// For points, each one's site, unless [`Details`] turned this off. A split point has several
    /// entries, and one without demand none. Zones that are served whole have one each, at their
    /// centroids.
    pub assignments: Option<Vec<Assignment>>,
    /// Each site's service area in the plane, unless [`Details`] turned this off.
    /// [`areas`](Self::areas) gives them in the demand's coordinates.
    pub areas_in_plane: Option<Vec<MultiPolygon>>,
    /// Each district's part of the plan, if there are districts.
    pub districts: Vec<DistrictPlan>,
    /// Those districts as they were given, in the same order.
    pub named_districts: Vec<District>,
    /// With districts, the demand that is in none, and is not served.
    pub demand_outside: Option<f64>,
    /// The result for each number of facilities, if several were solved.
    pub curve: Vec<CurvePoint>,
    /// The distribution of distances before and after, and the plans for other numbers.
    pub comparisons: Comparisons<PlanOutcome>,
    /// The land that new sites had to be within.
    pub within: Option<Land>,
    /// The land that was forbidden to them.
    pub forbid: Option<Land>,
    /// The iterations, if they were recorded.
    pub trace: Option<Trace>,
    /// The regions at some of them, if those were recorded.
    pub evolution: Option<RegionHistory>,
    /// The demand, with its frame and its own warnings.
    pub demand: Demand,
    /// What a user should know of the run.
    pub warnings: Vec<Warning>,
    /// Where the data came from. A front end that read files fills this in.
    pub inputs: Vec<Input>,
    has_deferred_assignments: bool,
}

/// What a plan for cover or center achieves.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Coverage {
    /// The demand that is covered or the largest distance, and how good that is known to be.
    pub optimised: Optimised,
    /// The radius of the cover, or for the center that largest distance.
    pub radius: f64,
    /// Whether the run was cut short before any plan covered the share.
    pub is_short: bool,
    /// The objective with only the existing sites, if there are any and each district has one.
    pub before: Option<f64>,
    /// Each district's own objective, if there are districts.
    pub by_district: Vec<f64>,
}

impl Coverage {
    /// Whether the objective is the demand that is covered.
    pub fn is_cover(&self) -> bool {
        matches!(self.optimised.objective, Objective::Cover(_))
    }
}

/// One facility of a plan.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PlanSite {
    /// Where it stands, in the demand's coordinates.
    pub position: Point,
    /// The same in the plane.
    pub position_in_plane: Point,
    /// Its name, if it was given with one.
    pub name: Option<String>,
    /// What people call it, if that is not its name.
    pub label: Option<String>,
    /// The demand that it serves.
    pub demand: f64,
    /// The integral of that demand times its distance.
    pub travel: f64,
    /// The mean distance of that demand, if there is any. Under the squared metric it is the plain one.
    pub mean_distance: Option<f64>,
    /// If the demand has names, that of the nearest point, or of the zone that it is in.
    pub near: Option<String>,
    /// The index of its district, if there are districts.
    pub district: Option<usize>,
    /// Whether it was there already.
    pub existing: bool,
    /// The most that it may serve, if there is a limit.
    pub capacity: Option<f64>,
    /// With capacities or economies of scale, each place in the plane goes to the least distance plus
    /// this. By travel, it is what one more unit of capacity would gain in the objective.
    #[doc(alias = "multiplier", alias = "shadow price")]
    pub price: Option<f64>,
    /// The load of all that it serves: by travel under capacities or costs, and in the plane where
    /// points or zones are served whole, or may go unserved.
    pub load: Option<f64>,
    /// That as a share of its capacity, if it has one above 0.
    pub utilisation: Option<f64>,
    /// The least that it must serve, if there is such a limit.
    pub min_load: Option<f64>,
    /// By travel, what it costs to open, if there are fixed costs.
    pub fixed_cost: Option<f64>,
    /// Under cover in the plane, the part of its demand that is within the radius.
    pub demand_within: Option<f64>,
    /// For the center in the plane, the largest distance to its demand.
    pub max_distance: Option<f64>,
}

/// Demand that goes from a point to a site.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Assignment {
    /// The point's index among those given.
    pub point: usize,
    /// Where the point is, in the demand's coordinates.
    pub position: Point,
    /// The index of the site.
    pub site: usize,
    /// All the point's demand, unless it is split.
    pub demand: f64,
    /// How far it goes. Under the squared metric this is the plain distance.
    pub distance: f64,
    /// Where demand may go unserved, this part of the point.
    pub share: Option<f64>,
    /// Under cover, whether it is within the radius.
    pub covered: Option<bool>,
}

/// Demand at a point that no site serves.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct UnmetDemand {
    /// The point's index among those given.
    pub point: usize,
    /// Where the point is, in the demand's coordinates.
    pub position: Point,
    /// How much it is.
    pub demand: f64,
    /// The same as a part of the point.
    pub share: f64,
}

impl PlanSite {
    /// A site that serves nothing yet.
    pub(crate) fn placed(site: &Site, district: Option<usize>, frame: &Frame) -> Result<Self> {
        Ok(PlanSite {
            position: frame.unproject(site.position)?,
            position_in_plane: site.position,
            name: site.name.clone(),
            label: site.label.clone(),
            demand: 0.0,
            travel: 0.0,
            mean_distance: None,
            near: None,
            district,
            existing: site.existing,
            capacity: None,
            price: None,
            load: None,
            utilisation: None,
            min_load: None,
            fixed_cost: None,
            demand_within: None,
            max_distance: None,
        })
    }

    /// Takes its load, limits, cost and price from an allocation.
    pub(crate) fn set_load(&mut self, load: &SiteLoad) {
        (self.load, self.utilisation) = (Some(load.load), load.utilisation());
        (self.capacity, self.min_load) = (load.capacity, load.min_load);
        (self.fixed_cost, self.price) = (load.fixed_cost, load.price);
    }

    fn of(facility: &Facility, demand: &Demand) -> Result<Self> {
        Ok(PlanSite {
            position: demand.frame().unproject(facility.position)?,
            position_in_plane: facility.position,
            name: None,
            label: None,
            demand: facility.demand,
            travel: facility.travel,
            mean_distance: None,
            near: None,
            district: facility.district,
            existing: facility.existing,
            capacity: facility.capacity,
            price: facility.price,
            load: None,
            utilisation: None,
            min_load: None,
            fixed_cost: None,
            demand_within: None,
            max_distance: None,
        })
    }
}

impl Assignment {
    /// For the point that the demand's field has at the index `point`, and is at `p` in the plane.
    fn of(point: usize, p: WeightedPoint, site: usize, plan: &PlanOutcome) -> Result<Self> {
        Ok(Assignment {
            point: plan.demand.point_source(point),
            position: plan.demand.frame().unproject(p.position)?,
            site,
            demand: p.demand,
            share: None,
            covered: None,
            distance: plan
                .metric
                .unsquared()
                .distance(p.position, plan.sites[site].position_in_plane),
        })
    }

    fn of_delivery(delivery: &Delivery, plan: &PlanOutcome) -> Result<Self> {
        let &Delivery { point, position, site, demand, .. } = delivery;
        Assignment::of(point, WeightedPoint { position, demand }, site, plan)
    }
}

impl PlanOutcome {
    /// The outcome of a solution to a problem on this demand, for those who call a solver
    /// themselves.
    ///
    /// # Errors
    ///
    /// If the radius is negative, or a site lies beyond the range of the projection.
    pub fn of(
        demand: &Demand,
        problem: &Problem,
        solution: &Solution,
        radius: Option<f64>,
        details: Details,
    ) -> Result<Self> {
        PlanOutcome::monitored(demand, problem, solution, radius, details, Monitor::new())
    }

    /// As `of`, without the saving if the monitor leaves no time to find it.
    pub(crate) fn monitored(
        demand: &Demand,
        problem: &Problem,
        solution: &Solution,
        radius: Option<f64>,
        details: Details,
        monitor: Monitor,
    ) -> Result<Self> {
        let mut outcome = PlanOutcome::without_saving(demand, problem, solution, radius, details)?;
        if let Some(alone) = problem.existing_alone(&monitor)? {
            outcome.saving = Some(alone.saving(solution));
            if details.comparisons && solution.new_sites() > 0 {
                let before = problem.distance_profile(&alone.solution, radius, true)?;
                outcome.comparisons.distribution_before = before.distribution;
            }
        }
        Ok(outcome)
    }

    /// As `of`, with nothing on the existing sites alone.
    pub(crate) fn without_saving(
        demand: &Demand,
        problem: &Problem,
        solution: &Solution,
        radius: Option<f64>,
        details: Details,
    ) -> Result<Self> {
        let sites = solution.sites.iter().map(|site| PlanSite::of(site, demand));
        let mut sites: Vec<_> = sites.collect::<Result<_>>()?;
        let profile = problem.distance_profile(solution, radius, details.comparisons)?;
        let names = demand.names_near(&solution.positions());
        for ((site, mean), near) in sites.iter_mut().zip(profile.by_site).zip(names) {
            (site.mean_distance, site.near) = (mean.value(), near);
        }
        let mut outcome = PlanOutcome {
            sites,
            metric: solution.metric,
            total_demand: solution.total_demand,
            demand_unmet: None,
            unmet: Vec::new(),
            travel: solution.travel,
            cost: solution.cost,
            stop: solution.stop,
            proof: None,
            coverage: None,
            iterations: solution.iterations,
            evaluations: solution.evaluations,
            distances: profile.summary,
            radius,
            saving: None,
            closed: solution.closed,
            load_spread: solution.is_single_source().then(|| solution.load_spread()),
            splits: None,
            assignments: None,
            areas_in_plane: None,
            districts: solution.districts.clone(),
            named_districts: Vec::new(),
            demand_outside: None,
            curve: Vec::new(),
            comparisons: Comparisons { distribution: profile.distribution, ..Default::default() },
            within: None,
            forbid: None,
            trace: None,
            evolution: None,
            demand: demand.clone(),
            warnings: Vec::new(),
            inputs: Vec::new(),
            has_deferred_assignments: false,
        };
        let is_priced = solution.sites.iter().any(|site| site.price.or(site.capacity).is_some());
        if demand.field().as_points().is_some() && is_priced {
            let split = |parts: &[Delivery]| {
                parts.iter().map(|part| Assignment::of_delivery(part, &outcome)).collect()
            };
            outcome.splits = Some(solution.splits().map(split).collect::<Result<_>>()?);
        }
        if solution.is_single_source() {
            outcome.show_loads();
        }
        if !solution.districts.is_empty() {
            let outside = demand.field().total() - solution.total_demand;
            outcome.demand_outside = Some(outside.max(0.0));
        }
        outcome.add_details(problem, solution, details)?;
        Ok(outcome)
    }

    /// Works out these details, for the problem and solution that the outcome is of.
    #[doc(hidden)]
    pub fn add_details(
        &mut self,
        problem: &Problem,
        solution: &Solution,
        details: Details,
    ) -> Result<()> {
        if details.areas {
            self.areas_in_plane = Some(problem.service_areas(solution)?);
        }
        let has_units = self.demand.field().as_points().is_some() || solution.is_single_source();
        let is_by_nearest = solution.districts.is_empty()
            && !solution.is_single_source()
            && solution.sites.iter().all(|site| site.price.or(site.capacity).is_none());
        if details.assignments && has_units && details.defers_assignments && is_by_nearest {
            self.has_deferred_assignments = true;
        } else if details.assignments && has_units {
            let deliveries = problem.deliveries(solution)?;
            let assign = |delivery| Assignment::of_delivery(delivery, self);
            self.assignments = Some(deliveries.par_iter().map(assign).collect::<Result<_>>()?);
        }
        Ok(())
    }

    /// The assignments, if [`Details`] deferred them. They are in no particular order.
    ///
    /// # Errors
    ///
    /// If a site or a point has an unusable position.
    #[doc(hidden)]
    pub fn deferred_assignments(&self) -> Result<Option<impl Iterator<Item = Result<Assignment>>>> {
        let points = self.demand.field().as_points().filter(|_| self.has_deferred_assignments);
        let Some(points) = points else { return Ok(None) };
        let sites: Vec<_> = self.sites.iter().map(|site| site.position_in_plane).collect();
        let nearest = points.assign(&sites, self.metric)?;
        Ok(Some(points.iter().zip(nearest).enumerate().map(move |(index, (p, site))| {
            Assignment::of(points.source(index).unwrap_or(index), p, site, self)
        })))
    }

    /// Gives each site its demand as its load.
    pub(crate) fn show_loads(&mut self) {
        for site in &mut self.sites {
            site.load = Some(site.demand);
            site.utilisation =
                site.capacity.filter(|&most| most > 0.0).map(|most| site.demand / most);
        }
    }

    /// Whether points or zones were assigned whole, and not by distance and price.
    pub fn is_single_source(&self) -> bool {
        self.load_spread.is_some()
    }

    /// Names the first sites.
    pub fn name_sites(&mut self, names: impl IntoIterator<Item = Option<String>>) {
        for (site, name) in self.sites.iter_mut().zip(names) {
            site.name = name;
        }
    }

    /// How many of the facilities are new.
    pub fn new_sites(&self) -> usize {
        self.sites.iter().filter(|site| !site.existing).count()
    }

    /// Each site's service area in the demand's coordinates, unless [`Details`] turned them off.
    ///
    /// # Errors
    ///
    /// If an area reaches beyond the range of the projection.
    pub fn areas(&self) -> Result<Option<Vec<MultiPolygon>>> {
        let Some(areas) = &self.areas_in_plane else { return Ok(None) };
        let frame = self.demand.frame();
        areas.par_iter().map(|area| frame.unproject_shape(area)).collect::<Result<_>>().map(Some)
    }
}
