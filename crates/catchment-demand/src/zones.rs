//! Demand spread evenly over polygons.

use std::sync::{Arc, OnceLock};

use catchment_geometry::validity::repaired_rings;
use catchment_geometry::{
    GeometryError, Metric, MultiPolygon, Point, Polygon, Rect, Region, check_points, ring,
};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::error::is_amount;
use crate::fragments::{self, Fragment, Fragments};
use crate::{DemandError, Field, Integral, Support, Tabulation, WholeZone};

/// Whether zones are searched for crossings and repaired, or known to have none.
#[derive(Clone, Copy)]
enum Validity {
    Unknown,
    Known,
}

/// Polygons with an amount of demand spread evenly over them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Zone {
    /// The polygons, in either winding.
    pub shape: MultiPolygon,
    /// The demand in all of them together.
    pub demand: f64,
}

impl Zone {
    /// A zone with `demand` in total.
    pub fn new(shape: impl Into<MultiPolygon>, demand: f64) -> Self {
        Zone { shape: shape.into(), demand }
    }

    /// The rings of the shape, which is first repaired if it needs to be.
    fn rings(&mut self, validity: Validity) -> Result<Vec<Vec<Point>>, GeometryError> {
        match validity {
            Validity::Unknown => repaired_rings(&mut self.shape),
            Validity::Known => {
                let rings = ring::of_polygons(&self.shape);
                check_points(rings.iter().flatten().copied())?;
                Ok(rings)
            }
        }
    }

    fn fragments(
        &mut self,
        index: usize,
        validity: Validity,
    ) -> Result<Vec<Fragment>, DemandError> {
        if !is_amount(self.demand) {
            return Err(DemandError::BadAmount { index, value: self.demand });
        }
        let rings = self.rings(validity)?;
        let mut fragments = Vec::new();
        if self.demand > 0.0 {
            let density = self.demand / rings.iter().map(|r| ring::area(r)).sum::<f64>();
            for ring in rings {
                Fragment::split_ring(ring, density, &mut fragments);
            }
            for fragment in &mut fragments {
                fragment.zone = index;
            }
            if fragments.is_empty() || !is_amount(density) {
                return Err(DemandError::FlatZone { index });
            }
        }
        Ok(fragments)
    }
}

/// The zones as they were given, but repaired.
#[derive(Debug, Default, Deserialize, Serialize)]
struct Given {
    polygons: Vec<Polygon>,
    /// Per zone: where its polygons end, and its demand.
    ends: Vec<usize>,
    demands: Vec<f64>,
}

impl Given {
    fn of(zones: Vec<Zone>) -> Arc<Self> {
        let mut given = Given::default();
        for zone in zones {
            given.polygons.extend(zone.shape);
            given.ends.push(given.polygons.len());
            given.demands.push(zone.demand);
        }
        Arc::new(given)
    }
}

/// Demand in zones, such as census tracts. Where zones overlap, their demands add up.
///
/// Integrals are exact to rounding. A zone that crosses itself, or whose parts overlap, is repaired
/// as a [`Region`] is, and keeps all its demand.
#[doc(alias("choropleth", "areal units"))]
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Zones {
    fragments: Fragments,
    total: f64,
    /// The region that the zones were cut to, or else their bounding box.
    frame: Region,
    /// Whether the zones were cut. If not, the region is their union.
    is_cut: bool,
    given: Arc<Given>,
    /// That union is made only on request, since solving never needs it.
    #[serde(skip)]
    merged: OnceLock<Option<Region>>,
}

impl Zones {
    /// Demand in these zones.
    ///
    /// # Errors
    ///
    /// - [`DemandError::BadAmount`] if a zone's demand is out of range.
    /// - [`DemandError::Geometry`] if a vertex is out of range, or a repair fails.
    /// - [`DemandError::FlatZone`] if a zone has demand but no area.
    /// - [`DemandError::NoDemand`] if no zone has any.
    pub fn new(zones: Vec<Zone>) -> Result<Self, DemandError> {
        Zones::with_validity(zones, Validity::Unknown)
    }

    /// As [`new`](Zones::new) without the search for crossings, for the output of an overlay.
    ///
    /// # Errors
    ///
    /// As for [`new`](Zones::new).
    #[doc(hidden)]
    pub fn from_valid(zones: Vec<Zone>) -> Result<Self, DemandError> {
        Zones::with_validity(zones, Validity::Known)
    }

    fn with_validity(mut zones: Vec<Zone>, validity: Validity) -> Result<Self, DemandError> {
        let fragments = all_fragments(&mut zones, validity)?;
        let given = Given::of(zones);
        let corners =
            given.polygons.iter().flat_map(|polygon| polygon.exterior().0.iter().copied());
        let bounds = ring::bounds(corners).ok_or(DemandError::NoDemand)?;
        let zones = Zones::assemble(fragments, Region::new(bounds.to_polygon())?, given)?;
        Ok(Zones { is_cut: false, ..zones })
    }

    /// The demand of these zones that lies inside `region`.
    ///
    /// # Errors
    ///
    /// As for [`new`](Zones::new), with [`DemandError::NoDemand`] also if none lies inside.
    pub fn within(zones: Vec<Zone>, region: Region) -> Result<Self, DemandError> {
        Zones::cut(zones, region, Validity::Unknown)
    }

    /// As [`within`](Zones::within) without the search for crossings, for zones that were repaired.
    ///
    /// # Errors
    ///
    /// As for [`within`](Zones::within).
    #[doc(hidden)]
    pub fn from_valid_within(zones: Vec<Zone>, region: Region) -> Result<Self, DemandError> {
        Zones::cut(zones, region, Validity::Known)
    }

    fn cut(mut zones: Vec<Zone>, region: Region, validity: Validity) -> Result<Self, DemandError> {
        let fragments = Fragments::new(all_fragments(&mut zones, validity)?).within(&region);
        Zones::assemble(fragments, region, Given::of(zones))
    }

    /// The polygons of all the zones, with or without demand, before any cut.
    #[doc(hidden)]
    pub fn polygons(&self) -> &[Polygon] {
        &self.given.polygons
    }

    /// The region that the zones were cut to, if they were.
    #[doc(hidden)]
    pub fn cut_to(&self) -> Option<&Region> {
        Some(&self.frame).filter(|_| self.is_cut)
    }

    /// Each zone on its own, in the order given.
    #[doc(hidden)]
    pub fn each(&self) -> Vec<WholeZone<'_>> {
        let Given { polygons, ends, demands } = &*self.given;
        let starts = [0].into_iter().chain(ends.iter().copied());
        let zone = |((start, &end), &given_demand)| WholeZone {
            fragments: Vec::new(),
            polygons: polygons.get(start..end).unwrap_or_default(),
            given_demand,
        };
        let mut zones: Vec<_> = starts.zip(ends).zip(demands).map(zone).collect();
        for fragment in self.fragments.iter() {
            if let Some(zone) = zones.get_mut(fragment.zone) {
                zone.fragments.push(fragment);
            }
        }
        zones
    }

    /// The demand of some of the zones that [`each`](Self::each) gave, unless they have none.
    #[doc(hidden)]
    pub fn only(&self, zones: &[WholeZone]) -> Option<Zones> {
        let fragments = zones.iter().flat_map(|zone| zone.fragments.iter().copied().cloned());
        Zones::assemble(fragments.collect(), self.frame.clone(), self.given.clone()).ok()
    }

    fn assemble(
        fragments: Vec<Fragment>,
        frame: Region,
        given: Arc<Given>,
    ) -> Result<Self, DemandError> {
        let total = fragments::total(&fragments);
        if total <= 0.0 {
            return Err(DemandError::NoDemand);
        }
        Ok(Zones {
            fragments: Fragments::new(fragments),
            total,
            frame,
            is_cut: true,
            given,
            merged: OnceLock::new(),
        })
    }
}

fn all_fragments(zones: &mut [Zone], validity: Validity) -> Result<Vec<Fragment>, DemandError> {
    let each: Vec<_> = zones
        .par_iter_mut()
        .enumerate()
        .map(|(index, zone)| zone.fragments(index, validity))
        .collect();
    // Going through them in order makes the error that of the first bad zone.
    Ok(each.into_iter().collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
}

impl Field for Zones {
    fn region(&self) -> &Region {
        if self.is_cut {
            return &self.frame;
        }
        let merge = || Region::union(self.polygons().iter().cloned()).ok();
        self.merged.get_or_init(merge).as_ref().unwrap_or(&self.frame)
    }

    fn bounds(&self) -> Rect {
        self.frame.bounds()
    }

    fn total(&self) -> f64 {
        self.total
    }

    fn integrate_around(&self, site: Point, offsets: &[Point], metric: Metric) -> Integral {
        self.fragments.integrate(site, offsets, metric)
    }

    fn along(&self, from: Point, to: Point, visit: &mut dyn FnMut(f64, f64)) {
        self.fragments.along(from, to, visit);
    }

    /// Each zone is raised by itself, so the result is too high where zones overlap.
    fn powered(&self, exponent: f64) -> Result<Box<dyn Field>, DemandError> {
        let fragments = self.fragments.powered(exponent);
        let zones = Zones::assemble(fragments, self.frame.clone(), self.given.clone())?;
        Ok(Box::new(Zones { is_cut: self.is_cut, ..zones }))
    }

    fn within(&self, region: &Region) -> Result<Box<dyn Field>, DemandError> {
        Ok(Box::new(Zones::assemble(
            self.fragments.within(region),
            region.clone(),
            self.given.clone(),
        )?))
    }

    fn density(&self, p: Point) -> f64 {
        self.fragments.density(p).max(0.0)
    }

    fn tabulate(&self, window: Rect) -> Tabulation {
        let mut table = Tabulation { is_uniform: true, peak: 0.0, ..Tabulation::empty(window) };
        table.add_fragments(&self.fragments);
        table
    }

    fn support(&self) -> Support {
        Support::new(None, Some(self.fragments.clone()), self.bounds()).overlapping()
    }

    fn as_zones(&self) -> Option<&Zones> {
        Some(self)
    }
}
