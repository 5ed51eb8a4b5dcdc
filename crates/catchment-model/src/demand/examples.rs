//! Demand that needs no data. All of it is invented.

use std::fmt;
use std::sync::Arc;

use catchment_demand::{Formula, Points, Raster, Zones};
use catchment_geometry::Region;
use geo::BooleanOps;

use super::{AnyField, Demand, lakeland};
use crate::coordinates::{Crs, Frame, Outline};
use crate::error::Result;
use crate::travel::{Friction, Neighbours};

/// Built-in demand, one example of each kind.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Example {
    /// A raster: 640,000 people in a county of towns, roads and farms round a lake.
    Lakeland,
    /// Zones: the same county in census tracts.
    Tracts,
    /// Points: customers drawn from the same county.
    Customers,
    /// A formula: 100 + 10x + 5y on a square of side 100 (Murat 2005).
    Slope,
}

const SLOPE: &str = "100+10*x+5*y";

impl Example {
    /// Every example.
    pub const ALL: &[Example] =
        &[Example::Lakeland, Example::Tracts, Example::Customers, Example::Slope];

    /// The demand.
    #[allow(clippy::missing_panics_doc, reason = "the examples are fixed, and tested")]
    pub fn demand(self) -> Demand {
        self.build(None).expect("the examples are valid")
    }

    /// The part of the demand that is inside a region.
    ///
    /// # Errors
    ///
    /// If the region holds none of it.
    pub fn demand_within(self, region: &Outline) -> Result<Demand> {
        self.build(Some(region.in_plane(&Frame::plane())?))
    }

    fn build(self, clip: Option<Region>) -> Result<Demand> {
        if self == Example::Slope {
            let region = match clip {
                Some(clip) => clip,
                None => Region::rectangle(0.0, 0.0, 100.0, 100.0)?,
            };
            return Ok(Demand::of_formula(Formula::parse(SLOPE, region)?, SLOPE));
        }
        let county = lakeland::county()?;
        let people = lakeland::people(&county)?;
        let region = match clip {
            Some(clip) => Region::new(county.shape().intersection(clip.shape()))?,
            None => county.clone(),
        };
        let pixels = (self == Example::Lakeland).then(|| lakeland::pixels(&people, &region));
        let pixels = pixels.transpose()?.map(Arc::new);
        let (field, summary) = match self {
            Example::Tracts => {
                let tracts = lakeland::tracts(people, &county)?;
                (AnyField::Zones(Zones::within(tracts, region)?), "census tracts")
            }
            Example::Customers => {
                let customers = lakeland::customers(&people);
                (AnyField::Points(Points::within(customers, region)?), "customers")
            }
            _ => (AnyField::Raster(Raster::within(people, region)?), "a raster"),
        };
        let frame = Frame::unprojected(Crs::plane_with_unit(Some(1.0)));
        Ok(Demand { pixels, ..Demand::in_frame(field, frame, "Lakeland".to_owned(), summary) })
    }
}

impl Friction {
    /// That of the county of [`Example::Lakeland`], its tracts and its customers: roads between the
    /// towns, lanes in them, tracks elsewhere, and the lake as a barrier.
    #[allow(clippy::missing_panics_doc, reason = "the example is fixed, and tested")]
    pub fn lakeland(neighbours: Neighbours) -> Self {
        let build = || {
            let values = lakeland::friction(&lakeland::county()?);
            Friction::new(lakeland::grid(), Crs::plane_with_unit(Some(1.0)), &values, neighbours)
        };
        build().expect("the example is valid")
    }
}

impl fmt::Display for Example {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}
