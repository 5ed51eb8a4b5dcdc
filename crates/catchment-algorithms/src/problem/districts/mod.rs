//! Districts that each serve only their own demand, from sites inside them (ReVelle and Elzinga 1988).
//!
//! This file divides the demand and finds the district of a site. [`subproblems`] states each
//! district's own problem, and [`covering`] finds each enough of a list of capacities.

mod covering;
pub(crate) mod subproblems;

use std::fmt;
use std::sync::Arc;

use catchment_demand::{DemandError, Field, Points, WeightedPoint};
use catchment_geometry::{Point, Region, Vector, check_points};
use geo::Intersects;
use rayon::prelude::*;

use crate::error::SolveError;

/// Demand below this share of all is a sliver left by outlines that do not quite agree.
const SLIVER: f64 = 1e-9;
/// Such outlines also overlap a little. This share of their area is let pass.
const MAX_OVERLAP: f64 = 1e-4;
/// A site borders a district that is this much further than the nearest, as a share of its side.
const BORDER_TOLERANCE: f64 = 1e-7;

/// The same for a district that the site is said to serve. Converting a stored plan between datums
/// moves it by centimetres.
const STATED_TOLERANCE: f64 = 1e-4;

/// One district's land, and its demand if it has any.
pub(crate) struct Part {
    pub land: Arc<Region>,
    pub field: Option<Box<dyn Field>>,
    /// For points, the index in the whole demand's input of each that it was made from.
    pub sources: Vec<usize>,
}

/// The points in one district, each with its index in the whole demand's input.
#[derive(Clone, Default)]
struct OwnPoints {
    points: Vec<WeightedPoint>,
    sources: Vec<usize>,
}

/// A field divided among districts, for [`Problem::with_districts`](crate::Problem::with_districts).
///
/// Each district serves only its own demand, from sites inside it, and the solver decides how many of
/// the facilities each gets (ReVelle and Elzinga 1988).
pub struct Districts(Vec<Part>);

impl Districts {
    /// Divides the demand among these regions, which must not overlap. Demand in none of them is
    /// not served, and a point on a border goes to the first region that has it.
    ///
    /// # Errors
    ///
    /// [`SolveError::Geometry`] if there are no regions, [`SolveError::BadValue`] if more than 0.01%
    /// of their area overlaps, and [`SolveError::Demand`] if none of them has demand.
    pub fn new(
        field: &dyn Field,
        regions: impl IntoIterator<Item = Region>,
    ) -> Result<Self, SolveError> {
        let regions: Vec<_> = regions.into_iter().collect();
        check_disjoint(&regions)?;
        let own_points = divide_points(field, &regions);
        let parts = (regions, own_points)
            .into_par_iter()
            .map(|(region, own_points)| Part::new(field, region, own_points))
            .collect::<Result<_, _>>()?;
        let districts = Districts(parts);
        if districts.demand() > 0.0 { Ok(districts) } else { Err(DemandError::NoDemand.into()) }
    }

    /// The demand that lies in some district.
    pub fn demand(&self) -> f64 {
        self.0.iter().filter_map(|part| part.field.as_ref()).map(|field| field.total()).sum()
    }

    pub(crate) fn parts(&self) -> &[Part] {
        &self.0
    }

    /// Each site's home: the nearest district. On a border, it is the one that is `stated`, or else one
    /// with demand if possible, and of those the one with the fewest sites so far.
    pub(crate) fn homes(&self, sites: &[Point], stated: &[Option<usize>]) -> Vec<usize> {
        let options: Vec<_> = (sites, stated)
            .into_par_iter()
            .map(|(&site, &stated)| self.nearest(site, stated))
            .collect();
        let mut counts = vec![0_usize; self.0.len()];
        for options in &options {
            if let [only] = options[..] {
                counts[only] += 1;
            }
        }
        let mut homes = Vec::with_capacity(sites.len());
        for options in options {
            let preference =
                |&district: &usize| (self.0[district].field.is_none(), counts[district]);
            let home = options.iter().copied().min_by_key(preference).unwrap_or(0);
            if options.len() > 1 {
                counts[home] += 1;
            }
            homes.push(home);
        }
        homes
    }

    /// The districts that tie for nearest to a site, or just the stated one if it is among them. An
    /// unusable site has none.
    fn nearest(&self, site: Point, stated: Option<usize>) -> Vec<usize> {
        if check_points([site]).is_err() {
            return Vec::new();
        }
        let gap = |part: &Part| (part.land.nearest(site) - site).norm() / part.land.area().sqrt();
        let gaps: Vec<_> = self.0.iter().map(gap).collect();
        let least = gaps.iter().copied().fold(f64::INFINITY, f64::min);
        if let Some(district) = stated
            && gaps.get(district).is_some_and(|&gap| gap <= least + STATED_TOLERANCE)
        {
            return vec![district];
        }
        (0..gaps.len()).filter(|&district| gaps[district] <= least + BORDER_TOLERANCE).collect()
    }
}

/// The sites whose home is this district.
pub(crate) fn members(homes: &[usize], district: usize) -> impl Iterator<Item = usize> + '_ {
    (0..homes.len()).filter(move |&site| homes[site] == district)
}

fn check_disjoint(regions: &[Region]) -> Result<(), SolveError> {
    let sum: f64 = regions.iter().map(Region::area).sum();
    let union = Region::union(regions.iter().flat_map(|region| region.shape().0.clone()))?.area();
    if sum > (1.0 + MAX_OVERLAP) * union {
        return Err(SolveError::BadValue {
            name: "the share of the districts' area that overlaps",
            expected: "zero",
            value: 1.0 - union / sum,
        });
    }
    Ok(())
}

/// Gives each of a field's points, if it has any, to the first region that contains it.
fn divide_points(field: &dyn Field, regions: &[Region]) -> Vec<OwnPoints> {
    let mut divided = vec![OwnPoints::default(); regions.len()];
    let Some(points) = field.as_points() else { return divided };
    let home = |point: &WeightedPoint| {
        let p = point.position;
        regions.iter().position(|region| region.bounds().intersects(&p) && region.contains(p))
    };
    let all: Vec<_> = points.iter().collect();
    let homes: Vec<_> = all.par_iter().map(home).collect();
    for (index, (point, home)) in all.into_iter().zip(homes).enumerate() {
        if let (Some(district), Some(source)) = (home, points.source(index)) {
            divided[district].points.push(point);
            divided[district].sources.push(source);
        }
    }
    divided
}

impl Part {
    fn new(whole: &dyn Field, region: Region, own: OwnPoints) -> Result<Self, SolveError> {
        let is_points = whole.as_points().is_some();
        let field = if is_points {
            Points::within(own.points, region.clone()).map(|points| Box::new(points) as _)
        } else {
            whole.within(&region)
        };
        let field = match field {
            Ok(field) if is_points || field.total() > SLIVER * whole.total() => Some(field),
            Ok(_) | Err(DemandError::NoDemand) => None,
            Err(error) => return Err(error.into()),
        };
        Ok(Part { land: Arc::new(region), field, sources: own.sources })
    }
}

impl fmt::Debug for Districts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Districts")
            .field("count", &self.0.len())
            .field("demand", &self.demand())
            .finish()
    }
}
