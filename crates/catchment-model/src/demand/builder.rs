//! What is common to locating points, zones and rasters.

use catchment_geometry::{Point, Rect, Region, memory};

use super::{AnyField, Demand};
use crate::coordinates::{Crs, Frame, Outline, Projection};
use crate::error::{ModelError, Result};
use crate::warning::Warning;

pub(super) const SQUARE_METRES_PER_KM2: f64 = 1e6;

/// Refuses so many pixels or points if they would not fit in memory.
pub(crate) fn check_memory(count: usize, noun: &'static str, bytes_each: usize) -> Result<()> {
    if memory::fits(count, bytes_each) {
        return Ok(());
    }
    Err(ModelError::OutOfMemory { count, noun, bytes: count.saturating_mul(bytes_each) })
}

/// What the numbers of a raster, or of polygons or lines, measure.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
#[non_exhaustive]
pub enum Values {
    /// Demand in each pixel, polygon or line.
    #[default]
    Counts,
    /// Demand per square kilometre or, along lines, per kilometre.
    Density,
}

/// Where distances to the demand are to be measured.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
#[non_exhaustive]
pub enum Space {
    /// In a plane, so an extent that is too large for one is an error.
    #[default]
    Plane,
    /// In a plane if one will do, and otherwise as for `Travel`. See [`Frame::is_global`].
    PlaneOrGlobe,
    /// By a [`Travel`](crate::travel::Travel). Any extent is taken, and a raster also keeps its own
    /// pixels, so that projecting does not blur them.
    Travel,
}

/// Locates [`points`](Self::points), [`zones`](Self::zones) or a [`raster`](Self::raster): cuts
/// them to a region, and moves them from their coordinate system into a plane that suits them.
///
/// ```
/// use catchment_demand::WeightedPoint;
/// use catchment_model::{Crs, DemandBuilder, Outline};
///
/// let towns = [(4.35, 50.85, 120.0), (4.40, 51.22, 53.0), (2.35, 48.86, 210.0)];
/// let demand = DemandBuilder::new(Crs::wgs84())
///     .with_region(Outline::Box([2.5, 49.5, 6.4, 51.5]))
///     .points(towns.map(|(lon, lat, people)| WeightedPoint::new(lon, lat, people)))?;
/// assert_eq!((demand.field().total(), demand.frame().unit()), (173.0, Some("m")));
/// # Ok::<(), catchment_model::ModelError>(())
/// ```
#[derive(Clone, Debug)]
pub struct DemandBuilder {
    pub(crate) crs: Crs,
    pub(crate) outline: Option<Outline>,
    pub(crate) values: Values,
    pub(crate) projection: Projection,
    pub(crate) space: Space,
    pub(crate) title: String,
    pub(crate) warnings: Vec<Warning>,
}

impl DemandBuilder {
    /// For counts in this coordinate system, all of which are kept.
    pub fn new(crs: Crs) -> Self {
        DemandBuilder {
            crs,
            outline: None,
            values: Values::Counts,
            projection: Projection::Auto,
            space: Space::Plane,
            title: "the study area".to_owned(),
            warnings: Vec::new(),
        }
    }

    /// Keeps only the demand inside this area.
    pub fn with_region(self, region: Outline) -> Self {
        DemandBuilder { outline: Some(region), ..self }
    }

    /// Says what the numbers of a raster or of zones measure.
    pub fn with_values(self, values: Values) -> Self {
        DemandBuilder { values, ..self }
    }

    /// Chooses the plane for data in a projected system.
    pub fn with_projection(self, projection: Projection) -> Self {
        DemandBuilder { projection, ..self }
    }

    /// Says where distances are to be measured.
    pub fn with_space(self, space: Space) -> Self {
        DemandBuilder { space, ..self }
    }

    /// Sets the name by which reports and maps know the demand.
    pub fn with_title(self, title: impl Into<String>) -> Self {
        DemandBuilder { title: title.into(), ..self }
    }

    /// The region to keep, in the coordinates of data with this extent.
    pub(super) fn region_over(&self, extent: Rect) -> Result<Option<Region>> {
        self.outline.as_ref().map(|outline| outline.over(&self.crs, extent)).transpose()
    }

    /// The frame for data that reaches these points.
    pub(super) fn frame_around(&self, points: impl Iterator<Item = Point>) -> Result<Frame> {
        let may_be_global = match self.space {
            Space::Plane => false,
            Space::PlaneOrGlobe => self.projection != Projection::Local,
            Space::Travel => true,
        };
        Frame::chosen(self.crs.clone(), points, self.projection, may_be_global)
    }

    /// The region to keep, in the plane.
    pub(super) fn region_in(&self, frame: &Frame) -> Result<Option<Region>> {
        self.outline.as_ref().map(|outline| outline.in_plane(frame)).transpose()
    }

    /// Square kilometres in one square unit of a projected or plane system.
    pub(super) fn square_kilometres(&mut self) -> f64 {
        if self.crs.metres().is_none() {
            self.warnings.push(Warning::UnknownUnit);
        }
        let metres = self.crs.metres().unwrap_or(1.0);
        metres * metres / SQUARE_METRES_PER_KM2
    }

    pub(super) fn finish(mut self, field: AnyField, frame: Frame, summary: &str) -> Demand {
        let demand = Demand::in_frame(field, frame, self.title, summary);
        if self.space != Space::Travel {
            self.warnings.extend(demand.frame.distortion_warning(demand.field().bounds()));
        }
        Demand { warnings: self.warnings, ..demand }
    }
}
