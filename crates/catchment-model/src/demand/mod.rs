//! Demand in the plane, with the way back to the coordinates that it came in.

mod builder;
mod examples;
mod ids;
mod lakeland;
mod land;
mod names;
mod no_data;
mod pixel_grid;
mod pixels;
pub(crate) mod points;
mod raster;
mod warp;
mod zones;

use std::fmt;
use std::sync::Arc;

use catchment_demand::{Field, Formula, Points, Raster, Zones};
use catchment_geometry::Region;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::coordinates::{Frame, Outline};
use crate::error::{ModelError, Result};
use crate::warning::Warning;
use crate::wording::Setting;
pub(crate) use builder::check_memory;
pub use builder::{DemandBuilder, Space, Values};
pub use examples::Example;
pub(crate) use ids::Ids;
use no_data::NoData;
pub use pixel_grid::{PixelGrid, Window};
pub(crate) use pixels::Pixels;

/// A formula's integrals are usually right to this share. One that is rougher gets a warning.
const USUAL_ERROR: f64 = 1e-6;

/// A field in plane coordinates, with the way back to the coordinates that it came in.
///
/// A [`DemandBuilder`] makes one from points, zones or a raster. Clones share the field, so many
/// requests can use it at little cost.
#[derive(Clone, Deserialize, Serialize)]
pub struct Demand {
    field: Arc<AnyField>,
    frame: Frame,
    title: String,
    summary: String,
    pixel_area: Option<f64>,
    /// For a raster, its own pixels.
    grid: Option<PixelGrid>,
    /// For a raster that has pixels without a value.
    no_data: Option<Arc<NoData>>,
    /// For a raster that may be used for travel.
    pub(crate) pixels: Option<Arc<Pixels>>,
    /// For points or zones, the index that each had where it came from, unless those just count up.
    point_sources: Arc<[usize]>,
    /// For points, how many rows they came from, with any that were left out.
    pub(crate) point_rows: usize,
    /// By that same index. Empty if the points have none.
    point_ids: Arc<Ids>,
    /// Likewise.
    point_names: Arc<Ids>,
    /// Likewise. Empty if a point's load is its demand.
    pub(crate) point_loads: Arc<[f64]>,
    warnings: Vec<Warning>,
}

/// A field that can be serialised, unless it is of a user's own type.
#[derive(Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
#[allow(clippy::large_enum_variant, reason = "there is one to a demand, behind an Arc")]
enum AnyField {
    Formula(WrittenFormula),
    Raster(Raster),
    Zones(Zones),
    Points(Points),
    #[serde(skip)]
    Custom(Box<dyn Field>),
}

/// A formula with the text that it was parsed from.
struct WrittenFormula {
    text: String,
    formula: Formula,
}

#[derive(Deserialize, Serialize)]
struct StoredFormula {
    text: String,
    region: Region,
}

impl Serialize for WrittenFormula {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let region = self.formula.region().clone();
        StoredFormula { text: self.text.clone(), region }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for WrittenFormula {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredFormula { text, region } = StoredFormula::deserialize(deserializer)?;
        let formula = Formula::parse(&text, region).map_err(serde::de::Error::custom)?;
        Ok(WrittenFormula { text, formula })
    }
}

impl Demand {
    /// Demand that is in plane coordinates already. `title` heads its maps.
    ///
    /// It can be solved and reported like any other, but not serialised.
    pub fn new(field: impl Field + 'static, title: impl Into<String>) -> Self {
        Demand::in_frame(AnyField::Custom(Box::new(field)), Frame::plane(), title.into(), "")
    }

    /// Demand with the density `text` in `x` and `y` over a region, in plane coordinates.
    ///
    /// # Errors
    ///
    /// If the text does not parse, the density is negative or zero throughout, or the region is
    /// empty.
    pub fn formula(text: &str, region: &Outline) -> Result<Self> {
        let in_density = |error| ModelError::Demand(error).in_setting(Setting::Density);
        let density = text.parse().map_err(in_density)?;
        let region = region.in_plane(&Frame::plane())?;
        let formula = Formula::new(density, region).map_err(in_density)?;
        let error = formula.error();
        let mut demand = Demand::of_formula(formula, text);
        if error > USUAL_ERROR {
            demand.warnings.push(Warning::RoughDensity { error });
        }
        Ok(demand)
    }

    fn of_formula(formula: Formula, text: &str) -> Self {
        let field = AnyField::Formula(WrittenFormula { text: text.to_owned(), formula });
        Demand::in_frame(field, Frame::plane(), text.to_owned(), "a formula")
    }

    fn in_frame(field: AnyField, frame: Frame, title: String, summary: &str) -> Self {
        Demand {
            field: Arc::new(field),
            frame,
            title,
            summary: summary.to_owned(),
            pixel_area: None,
            grid: None,
            no_data: None,
            pixels: None,
            point_sources: Arc::new([]),
            point_rows: 0,
            point_ids: Arc::default(),
            point_names: Arc::default(),
            point_loads: Arc::default(),
            warnings: Vec::new(),
        }
    }

    /// Names its points or zones, for tables of assignments: one id for each that was given, in that
    /// order, whether or not it was inside the region.
    pub fn with_point_ids(self, ids: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Demand { point_ids: Arc::new(ids.into_iter().collect()), ..self }
    }

    /// Knows each zone by its entry in `rows`, in place of its index among those given.
    #[doc(hidden)]
    pub fn with_rows(self, rows: &[usize]) -> Self {
        let row = |&source: &usize| rows.get(source).copied().unwrap_or(source);
        Demand { point_sources: self.point_sources.iter().map(row).collect(), ..self }
    }

    /// Says how many rows its points came from, where the last ones may have been left out.
    #[doc(hidden)]
    pub fn with_row_count(self, point_rows: usize) -> Self {
        Demand { point_rows, ..self }
    }

    /// How many rows its points came from.
    #[doc(hidden)]
    pub fn row_count(&self) -> usize {
        self.point_rows
    }

    /// Says what each point takes of a site's capacity, in the order of
    /// [`with_point_ids`](Self::with_point_ids). That is for plans by travel, and a point without demand
    /// takes nothing.
    pub fn with_point_loads(self, loads: impl Into<Vec<f64>>) -> Self {
        Demand { point_loads: loads.into().into(), ..self }
    }

    /// The id of the point that an outcome knows by this index, if it has one.
    pub fn point_id(&self, point: usize) -> Option<&str> {
        self.point_ids.get(point)
    }

    /// The demand in the plane.
    pub fn field(&self) -> &dyn Field {
        match &*self.field {
            AnyField::Formula(written) => &written.formula,
            AnyField::Raster(raster) => raster,
            AnyField::Zones(zones) => zones,
            AnyField::Points(points) => points,
            AnyField::Custom(field) => &**field,
        }
    }

    /// The link between that plane and the demand's own coordinates.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    /// What heads its maps: a file's name, an example's or a formula.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// What it consists of, such as "159 zones". It is empty if that is unknown.
    pub fn summary(&self) -> &str {
        &self.summary
    }

    /// What a user should know of how it was located.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// A raster's pixel area in the plane, which tells a map whether to average or to sample.
    #[doc(hidden)]
    pub fn pixel_area(&self) -> Option<f64> {
        self.pixel_area
    }

    /// The index that the field's point had where it came from.
    pub(crate) fn point_source(&self, point: usize) -> usize {
        self.point_sources.get(point).copied().unwrap_or(point)
    }
}

impl fmt::Debug for Demand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Demand")
            .field("title", &self.title)
            .field("frame", &self.frame)
            .finish_non_exhaustive()
    }
}
