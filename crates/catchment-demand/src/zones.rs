use std::sync::OnceLock;

use catchment_geometry::ring;
use catchment_geometry::{
    Metric, MultiPolygon, Point, Polygon, Rect, Region, Vector, check_points,
};
use rayon::prelude::*;

use crate::error::is_amount;
use crate::fragments::{Fragment, Fragments, Overlap};
use crate::{DemandError, Field, Integral, quadrature, uniform};

/// Polygons with an amount of demand spread evenly over them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Zone {
    /// Valid polygons, in either winding.
    pub shape: MultiPolygon,
    /// The demand in all of them together.
    pub demand: f64,
}

impl Zone {
    /// A zone with `demand` in total.
    pub fn new(shape: impl Into<MultiPolygon>, demand: f64) -> Self {
        Zone { shape: shape.into(), demand }
    }

    fn fragments(&self, index: usize) -> Result<Vec<Fragment>, DemandError> {
        if !is_amount(self.demand) {
            return Err(DemandError::BadAmount { index, value: self.demand });
        }
        let rings: Vec<_> = self.shape.iter().flat_map(ring::of_polygon).collect();
        check_points(rings.iter().flatten().copied())?;
        let mut fragments = Vec::new();
        if self.demand > 0.0 {
            let density = self.demand / rings.iter().map(|r| ring::area(r)).sum::<f64>();
            rings.into_iter().for_each(|r| Fragment::shatter(r, density, &mut fragments));
            if fragments.is_empty() || !is_amount(density) {
                return Err(DemandError::FlatZone { index });
            }
        }
        Ok(fragments)
    }
}

/// Demand in zones, such as census tracts. Where zones overlap, their demands add up.
///
/// Integrals are exact to rounding.
#[derive(Clone, Debug)]
pub struct Zones {
    fragments: Fragments,
    total: f64,
    frame: Region,
    /// Merged into the region only on request, since solving never needs it.
    polygons: Vec<Polygon>,
    merged: OnceLock<Option<Region>>,
}

impl Zones {
    /// Demand in these zones.
    pub fn new(zones: Vec<Zone>) -> Result<Self, DemandError> {
        let fragments = shattered(&zones)?;
        let polygons: Vec<_> = zones.into_iter().flat_map(|zone| zone.shape).collect();
        let corners = polygons.iter().flat_map(|polygon| polygon.exterior().0.iter().copied());
        let bounds = ring::bounds(corners).ok_or(DemandError::NoDemand)?;
        Zones::assemble(fragments, Region::new(bounds.to_polygon())?, polygons)
    }

    /// The demand of these zones that lies inside `region`.
    pub fn within(zones: Vec<Zone>, region: Region) -> Result<Self, DemandError> {
        let fragments = Fragments::new(shattered(&zones)?).within(&region);
        Zones::assemble(fragments, region, Vec::new())
    }

    fn assemble(
        fragments: Vec<Fragment>,
        frame: Region,
        polygons: Vec<Polygon>,
    ) -> Result<Self, DemandError> {
        let total = total(&fragments);
        if total <= 0.0 {
            return Err(DemandError::NoDemand);
        }
        Ok(Zones {
            fragments: Fragments::new(fragments),
            total,
            frame,
            polygons,
            merged: OnceLock::new(),
        })
    }
}

fn shattered(zones: &[Zone]) -> Result<Vec<Fragment>, DemandError> {
    let each: Vec<_> =
        zones.par_iter().enumerate().map(|(index, zone)| zone.fragments(index)).collect();
    Ok(each.into_iter().collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
}

/// The demand in these fragments.
pub(crate) fn total(fragments: &[Fragment]) -> f64 {
    let amounts = || fragments.iter().map(|f| f.density * f.moments.demand);
    let sum: f64 = amounts().sum();
    if sum > 1e-12 * amounts().map(f64::abs).sum::<f64>() { sum } else { 0.0 }
}

/// The integral over uniform fragments.
pub(crate) fn integrate(
    fragments: &Fragments,
    site: Point,
    offsets: &[Point],
    metric: Metric,
) -> Integral {
    let (mut sum, mut magnitude, mut whole) = (Integral::default(), 0.0, Vec::new());
    fragments.overlap(site, offsets, |fragment, overlap, sign| {
        let (low, high) = (fragment.bounds.min() - site, fragment.bounds.max() - site);
        let part = match overlap {
            Overlap::Part(part) => uniform::integrate(part, metric),
            Overlap::Whole => fragment.moments.integral(low, high, metric).unwrap_or_else(|| {
                whole.clear();
                whole.extend(fragment.ring.iter().map(|&p| p - site));
                uniform::integrate(&whole, metric)
            }),
        };
        sum += part * (sign * fragment.density);
        magnitude += (fragment.moments.demand * fragment.density).abs();
    });
    sum.unless_noise(magnitude)
}

/// The quadrature rule along a segment, over uniform fragments.
pub(crate) fn along(
    fragments: &Fragments,
    from: Point,
    to: Point,
    visit: &mut dyn FnMut(f64, f64),
) {
    for stretch in fragments.profile(from, to) {
        quadrature::spread(stretch.start, stretch.end, stretch.density * (to - from).norm(), visit);
    }
}

impl Field for Zones {
    fn region(&self) -> &Region {
        let merge = || Region::union(self.polygons.iter().cloned()).ok();
        self.merged.get_or_init(merge).as_ref().unwrap_or(&self.frame)
    }

    fn bounds(&self) -> Rect {
        self.frame.bounds()
    }

    fn total(&self) -> f64 {
        self.total
    }

    fn integrate_around(&self, site: Point, offsets: &[Point], metric: Metric) -> Integral {
        integrate(&self.fragments, site, offsets, metric)
    }

    fn along(&self, from: Point, to: Point, visit: &mut dyn FnMut(f64, f64)) {
        along(&self.fragments, from, to, visit);
    }

    /// Each zone is raised by itself, so the result is too high where zones overlap.
    fn powered(&self, exponent: f64) -> Result<Box<dyn Field>, DemandError> {
        Ok(Box::new(Zones::assemble(
            self.fragments.powered(exponent),
            self.frame.clone(),
            self.polygons.clone(),
        )?))
    }

    fn within(&self, region: &Region) -> Result<Box<dyn Field>, DemandError> {
        Ok(Box::new(Zones::assemble(self.fragments.within(region), region.clone(), Vec::new())?))
    }

    fn density(&self, p: Point) -> f64 {
        self.fragments.density(p).max(0.0)
    }
}
