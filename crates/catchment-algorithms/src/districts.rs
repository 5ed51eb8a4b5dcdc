//! Districts that each serve only their own demand, from sites inside them (ReVelle and Elzinga 1988).

use std::sync::Arc;

use catchment_demand::{DemandError, Field, Points};
use catchment_discrete::districts::{District, Evaluation, lazy};
use catchment_geometry::{MultiPolygon, Point, Region, Vector};
use catchment_theory::Scaling;
use rayon::prelude::*;

use crate::observer::Muted;
use crate::{DistrictPlan, Facility, Observer, Problem, Solution, SolveError, Solver, Stop};

/// Demand below this share of all is a sliver left by outlines that do not quite agree.
const SLIVER: f64 = 1e-9;

/// One district's land, and its demand if it has any.
struct Part {
    land: Arc<Region>,
    field: Option<Box<dyn Field>>,
}

/// A field divided among districts.
pub struct Districts(Vec<Part>);

impl Districts {
    /// Divides the demand among these regions, which must not overlap. Demand in none of them is
    /// not served, and a point on a border goes to the first region that has it.
    pub fn new(
        field: &dyn Field,
        regions: impl IntoIterator<Item = Region>,
    ) -> Result<Self, SolveError> {
        let regions: Vec<_> = regions.into_iter().collect();
        let (sum, union) = (
            regions.iter().map(Region::area).sum::<f64>(),
            Region::union(regions.iter().flat_map(|region| region.shape().0.clone()))?.area(),
        );
        if sum > (1.0 + 1e-4) * union {
            return Err(SolveError::BadValue {
                name: "the share of the districts' area that overlaps",
                expected: "zero",
                value: 1.0 - union / sum,
            });
        }
        let mut members = vec![Vec::new(); regions.len()];
        let home = |p: Point| {
            regions.iter().position(|region| {
                geo::Intersects::intersects(&region.bounds(), &p) && region.contains(p)
            })
        };
        for p in field.as_points().iter().flat_map(|points| points.iter()) {
            home(p.position).into_iter().for_each(|district| members[district].push(p));
        }
        let part = |(region, members): (Region, Vec<_>)| {
            let own = match field.as_points() {
                Some(_) => {
                    Points::within(members, region.clone()).map(|points| Box::new(points) as _)
                }
                None => field.within(&region),
            };
            let own = match own {
                Err(DemandError::NoDemand) => None,
                other => Some(other?).filter(|own: &Box<dyn Field>| {
                    field.as_points().is_some() || own.total() > SLIVER * field.total()
                }),
            };
            Ok(Part { land: Arc::new(region), field: own })
        };
        let districts = Districts(
            (regions, members).into_par_iter().map(part).collect::<Result<_, SolveError>>()?,
        );
        if districts.demand() > 0.0 { Ok(districts) } else { Err(DemandError::NoDemand.into()) }
    }

    /// The demand that lies in some district.
    pub fn demand(&self) -> f64 {
        self.0.iter().filter_map(|part| part.field.as_ref()).map(|field| field.total()).sum()
    }

    /// How many districts have demand, and so need a facility.
    pub fn inhabited(&self) -> usize {
        self.0.iter().filter(|part| part.field.is_some()).count()
    }

    /// One district's own problem, if it has demand.
    fn problem<'a>(
        &'a self,
        whole: &Problem<'a>,
        district: usize,
        n: usize,
    ) -> Option<Problem<'a>> {
        let part = &self.0[district];
        Some(Problem {
            field: part.field.as_deref()?,
            n,
            land: Some(Arc::clone(&part.land)),
            districts: None,
            ..whole.clone()
        })
    }

    /// The district that a site is in: the nearest, and of those it borders the one with fewest so far.
    fn homes(&self, sites: &[Point]) -> Vec<usize> {
        let near = |&site: &Point| {
            let gaps: Vec<_> = self
                .0
                .iter()
                .map(|part| (part.land.nearest(site) - site).norm() / part.land.area().sqrt())
                .collect();
            let least = gaps.iter().copied().fold(f64::INFINITY, f64::min);
            (0..gaps.len()).filter(|&district| gaps[district] <= least + 1e-7).collect::<Vec<_>>()
        };
        let (options, mut counts): (Vec<_>, _) =
            (sites.par_iter().map(near).collect(), vec![0; self.0.len()]);
        options.iter().filter(|options| options.len() == 1).for_each(|only| counts[only[0]] += 1);
        let choose = |options: &Vec<usize>| {
            let home = options
                .iter()
                .copied()
                .min_by_key(|&district| (self.0[district].field.is_none(), counts[district]))
                .unwrap_or(0);
            counts[home] += usize::from(options.len() > 1);
            home
        };
        options.iter().map(choose).collect()
    }

    /// Puts the districts' own solutions together.
    fn merged(&self, whole: &Problem, solutions: &[Option<Solution>]) -> Solution {
        let present = || solutions.iter().flatten();
        let placed = |(district, solution): (usize, &Option<Solution>)| {
            solution
                .iter()
                .flat_map(|solution| &solution.sites)
                .map(|site| Facility { district: Some(district), ..site.clone() })
                .collect::<Vec<_>>()
        };
        let plan = |solution: &Option<Solution>| {
            let (n, demand, travel) = solution.as_ref().map_or((0, 0.0, 0.0), |solution| {
                (solution.sites.len(), solution.total_demand, solution.travel)
            });
            DistrictPlan { n, demand, travel, next_worth: None, not_convex_at: Vec::new() }
        };
        let (total_demand, travel) =
            (self.demand(), present().map(|solution| solution.travel).sum());
        Solution {
            sites: solutions.iter().enumerate().flat_map(placed).collect(),
            metric: whole.metric,
            total_demand,
            travel,
            cost: whole.costs.total(whole.n, total_demand, travel),
            stop: present()
                .map(|solution| solution.stop)
                .find(|&stop| stop != Stop::Converged)
                .unwrap_or(Stop::Converged),
            iterations: present().map(|solution| solution.iterations).sum(),
            evaluations: present().map(|solution| solution.evaluations).sum(),
            districts: solutions.iter().map(plan).collect(),
        }
    }

    /// Shares the facilities among the districts, solving each near its share only.
    pub(crate) fn solve<S: Solver + Clone>(
        &self,
        solver: &S,
        whole: &Problem,
        observer: &dyn Observer,
    ) -> Result<Solution, SolveError> {
        let start = solver.clone().settings().start.take().unwrap_or_default();
        solver.clone().settings().check(whole)?;
        let (homes, scaling) = (self.homes(&start), Scaling::plane(whole.metric));
        let claim = |part: &Part| match part.field.as_deref() {
            None => District::new(0..=0, 0.0),
            Some(field) => {
                let most =
                    field.as_points().map_or(whole.n + 1, |points| points.distinct(whole.n + 1));
                let parcels = field.sample(16, whole.metric).parcels;
                let weight = parcels
                    .iter()
                    .map(|parcel| scaling.weight(6.0 * parcel.variance, parcel.demand))
                    .sum::<f64>();
                District::new(
                    1..=most,
                    if weight > 0.0 {
                        weight
                    } else {
                        scaling.weight(part.land.area(), field.total())
                    },
                )
            }
        };
        let solve = |district: usize, n: usize| {
            let Some(problem) = self.problem(whole, district, n) else {
                return Ok(Evaluation::new(None, 0.0));
            };
            let own: Vec<_> = start
                .iter()
                .zip(&homes)
                .filter(|(_, home)| **home == district)
                .map(|(site, _)| *site)
                .collect();
            let mut solver = solver.clone();
            solver.settings().start = Some(own).filter(|own| own.len() == n);
            let solution = solver.solve_observed(&problem, &Muted(observer))?;
            let travel = solution.travel;
            Ok::<_, SolveError>(Evaluation::new(Some(solution), travel))
        };
        let shared = lazy(
            &self.0.par_iter().map(claim).collect::<Vec<_>>(),
            whole.n,
            || observer.stop().is_some(),
            solve,
        )?;
        let mut solution = self.merged(whole, &shared.solutions);
        for (plan, curve) in solution.districts.iter_mut().zip(&shared.curves) {
            (plan.next_worth, plan.not_convex_at) =
                (curve.next_worth(plan.n), curve.not_convex_at());
        }
        Ok(Solution { stop: observer.stop().unwrap_or(solution.stop), ..solution })
    }

    /// What given sites cost, each serving the district that it is in.
    pub(crate) fn evaluate(
        &self,
        whole: &Problem,
        sites: &[Point],
    ) -> Result<Solution, SolveError> {
        let homes = self.homes(sites);
        let members = |district: usize| {
            (0..sites.len()).filter(|&site| homes[site] == district).collect::<Vec<_>>()
        };
        let bare: Vec<_> = (0..self.0.len())
            .filter(|&district| self.0[district].field.is_some() && !homes.contains(&district))
            .collect();
        if !bare.is_empty() {
            return Err(SolveError::UnservedDistricts(bare));
        }
        let evaluate = |district: usize| {
            let own: Vec<_> = members(district).into_iter().map(|site| sites[site]).collect();
            self.problem(whole, district, own.len())
                .map(|problem| problem.evaluate(&own))
                .transpose()
        };
        let solutions =
            (0..self.0.len()).into_par_iter().map(evaluate).collect::<Result<Vec<_>, _>>()?;
        let mut solution = self.merged(whole, &solutions);
        // The sites keep their given order, and one in a district without demand serves none.
        let mut served: Vec<_> = solutions
            .into_iter()
            .map(|solution| solution.map(|solution| solution.sites).unwrap_or_default().into_iter())
            .collect();
        let idle = |position| Facility { position, demand: 0.0, travel: 0.0, district: None };
        solution.sites = sites
            .iter()
            .zip(homes)
            .map(|(&site, home)| Facility {
                district: Some(home),
                ..served[home].next().unwrap_or(idle(site))
            })
            .collect();
        Ok(solution)
    }

    /// The part of its district that each site serves.
    pub(crate) fn service_areas(
        &self,
        whole: &Problem,
        solution: &Solution,
    ) -> Result<Vec<MultiPolygon>, SolveError> {
        let mut areas = vec![MultiPolygon(Vec::new()); solution.sites.len()];
        for (district, part) in self.0.iter().enumerate() {
            let members: Vec<_> = (0..areas.len())
                .filter(|&site| solution.sites[site].district == Some(district))
                .collect();
            let sites: Vec<_> = members.iter().map(|&site| solution.sites[site].position).collect();
            let region = part.field.as_ref().map_or(&*part.land, |field| field.region());
            for (site, cell) in members.into_iter().zip(catchment_geometry::cells(
                &sites,
                whole.metric,
                region.bounds(),
            )?) {
                areas[site] = region.intersect(&cell.ring());
            }
        }
        Ok(areas)
    }
}

impl std::fmt::Debug for Districts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Districts")
            .field("count", &self.0.len())
            .field("demand", &self.demand())
            .finish()
    }
}
