//! Districts that each serve only their own demand, from sites inside them (ReVelle and Elzinga 1988).

mod share;

use std::sync::Arc;

use catchment_demand::{DemandError, Field, Points};
use catchment_geometry::{Point, Region, Vector};
use rayon::prelude::*;

use crate::error::SolveError;
use crate::solution::Solution;
use crate::solution::service::Territory;

/// Demand below this share of all is a sliver left by outlines that do not quite agree.
const SLIVER: f64 = 1e-9;

/// One district's land, and its demand if it has any.
struct Part {
    land: Arc<Region>,
    field: Option<Box<dyn Field>>,
    /// For points, the index in the whole demand's input of each that it was made from.
    sources: Vec<usize>,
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
        for (p, source) in field
            .as_points()
            .iter()
            .flat_map(|points| points.iter().zip((0..).map_while(|k| points.source(k))))
        {
            home(p.position).into_iter().for_each(|district| members[district].push((p, source)));
        }
        let part = |(region, members): (Region, Vec<_>)| {
            let (members, sources): (Vec<_>, _) = members.into_iter().unzip();
            let own: Result<Box<dyn Field>, _> = match field.as_points() {
                Some(_) => {
                    Points::within(members, region.clone()).map(|points| Box::new(points) as _)
                }
                None => field.within(&region),
            };
            let own = match own {
                Err(DemandError::NoDemand) => None,
                other => Some(other?).filter(|own| {
                    field.as_points().is_some() || own.total() > SLIVER * field.total()
                }),
            };
            Ok(Part { land: Arc::new(region), field: own, sources })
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

    /// Each district's field, outline and sites.
    pub(crate) fn territories<'a>(&'a self, solution: &Solution) -> Vec<Territory<'a>> {
        let territory = |part: &'a Part| Territory {
            field: part.field.as_deref(),
            land: Some(&part.land),
            sources: &part.sources,
            members: Vec::new(),
        };
        let mut territories: Vec<_> = self.0.iter().map(territory).collect();
        for (index, site) in solution.sites.iter().enumerate() {
            site.district
                .and_then(|district| territories.get_mut(district))
                .into_iter()
                .for_each(|home| home.members.push(index));
        }
        territories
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
