//! Areas and districts, from boxes and from files of polygons.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use catchment_geometry::{MultiPolygon, Rect, Region, check_points, point};
use catchment_model::internal::repair_polygons;
use catchment_model::{District, Frame, IoError, Land, ModelError, Outline, Part, Setting};

use super::file::OpenFile;
use super::locate::{self, Target};
use super::{Options, Purpose, Reader};
use crate::error::{Fault, Result, excerpt, fail};
use crate::layer::{CrsClaim, FromRows};
use crate::table::Table;
use crate::warnings::Warnings;

/// A part of the plane, as a user names it. It parses from `X0,Y0,X1,Y1` or a path.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Area {
    /// West, south, east and north, in the demand's coordinates. With longitudes, an east below
    /// the west crosses the 180th meridian.
    Box([f64; 4]),
    /// All the polygons of a file.
    File(PathBuf),
}

impl FromStr for Area {
    type Err = IoError;

    fn from_str(text: &str) -> Result<Self, IoError> {
        let numbers: Result<Vec<f64>, _> =
            text.split(',').map(|word| word.trim().parse()).collect();
        match numbers.as_deref() {
            Ok(&[x0, y0, x1, y1]) if check_points([point(x0, y0), point(x1, y1)]).is_ok() => {
                Ok(Area::Box([x0, y0, x1, y1]))
            }
            Ok(_) => Err(IoError::Invalid(format!(
                "{} is no box; write four finite numbers, as X0,Y0,X1,Y1",
                excerpt(text)
            ))),
            Err(_) => Ok(Area::File(text.into())),
        }
    }
}

/// An area that has been read, but whose coordinates are not yet tied to the demand's.
pub(super) enum ReadArea {
    Box([f64; 4]),
    File { path: PathBuf, polygons: Box<PolygonLayer> },
}

/// A file's polygons, repaired, one shape per feature.
pub(super) struct PolygonLayer {
    areas: FromRows<MultiPolygon>,
    table: Table,
    claim: CrsClaim,
    extent: Rect,
}

impl OpenFile<'_> {
    fn polygon_layer(&mut self) -> Result<PolygonLayer> {
        let layer = self.layer("polygons")?;
        let (shapes, table) = (layer.shapes.by_kind(), layer.table);
        let extent = locate::extent(&shapes, &table)?;
        let mut areas = shapes.areas;
        if areas.items.is_empty() {
            fail!("it has no polygons");
        }
        let others = table.len() - areas.items.len();
        if others > 0 {
            self.warnings
                .push(format!("{others} of its features are not polygons, and were left out"));
        }
        let place = |row: usize| table.place(row);
        let warning = repair_polygons(&mut areas.items, |index| areas.rows[index])
            .map_err(|error| error.with_feature_names(place))?;
        self.warnings.relay_named(&warning, place);
        Ok(PolygonLayer { areas, table, claim: layer.claim, extent })
    }

    /// As `polygon_layer`, for polygons that are tied to the demand's coordinates later.
    fn outline_layer(&mut self) -> Result<PolygonLayer> {
        let polygons = self.polygon_layer()?;
        if !matches!(polygons.claim, CrsClaim::Stated(_)) {
            self.note_settings(&[Setting::Crs]);
        }
        Ok(polygons)
    }

    fn districts(&mut self, frame: &Frame) -> Result<Vec<District>> {
        let PolygonLayer { areas, table, claim, extent } = self.polygon_layer()?;
        let ids = self.id_column(&table);
        let names = self.name_column(&table, ids);
        let conversion = self.options.conversion(&claim, extent, Target::of(frame))?;
        conversion.warn(&table, &mut self.warnings);
        self.note_crs(&claim, &conversion.from);
        conversion.from.check_range(extent)?;
        let mut districts = Vec::new();
        for (shape, row) in areas.items.into_iter().zip(areas.rows) {
            let district = conversion
                .shape(shape)
                .and_then(|shape| Ok(frame.district(table.id(row, ids), shape)?));
            let mut district = district.map_err(|fault| fault.at(table.place(row)))?;
            let label = names.map(|column| table.name(row, column));
            district.label = label.filter(|name| !name.is_empty()).map(str::to_owned);
            districts.push(district);
        }
        Ok(districts)
    }
}

impl PolygonLayer {
    fn outline(&self, options: &Options, demand: Target) -> Result<Outline> {
        let conversion = options.conversion(&self.claim, self.extent, demand)?;
        conversion.from.check_range(self.extent)?;
        let mut polygons = Vec::new();
        for shape in &self.areas.items {
            polygons.extend(conversion.shape(shape.clone())?);
        }
        Ok(Outline::Polygons(polygons))
    }
}

impl ReadArea {
    /// The area in the demand's coordinates.
    pub fn outline(&self, options: &Options, demand: Target) -> Result<Outline> {
        match self {
            ReadArea::Box(sides) => Ok(Outline::Box(*sides)),
            ReadArea::File { path, polygons } => {
                polygons.outline(options, demand).map_err(|fault| fault.at(path.display()))
            }
        }
    }

    /// Warns of anything doubtful in bringing the area into the demand's coordinates.
    pub fn warn(&self, options: &Options, demand: Target, warnings: &mut Warnings) {
        if let ReadArea::File { polygons, .. } = self
            && let Ok(conversion) = options.conversion(&polygons.claim, polygons.extent, demand)
        {
            conversion.warn(&polygons.table, warnings);
        }
    }

    /// A fault, with this area's file named if the model says that its outline is the cause.
    pub fn blame(&self, fault: impl Into<Fault>) -> Fault {
        let fault = fault.into();
        if let ReadArea::File { path, .. } = self
            && let Some(ModelError::In { part, cause }) = fault.model_error()
            && matches!(part, Part::Setting(Setting::Region) | Part::Land)
        {
            return Fault::from((**cause).clone()).at(path.display());
        }
        fault
    }
}

impl Reader {
    /// Reads the area to keep of the demand, if there is one.
    pub(super) fn region(&mut self) -> Result<Option<ReadArea>, IoError> {
        self.options.used_before.note(Setting::Region);
        self.options.region.clone().map(|area| self.read_area(area)).transpose()
    }

    fn read_area(&mut self, area: Area) -> Result<ReadArea, IoError> {
        match area {
            Area::Box(sides) => Ok(ReadArea::Box(sides)),
            Area::File(path) => {
                let polygons =
                    Box::new(self.reading(&path, Purpose::Shapes, |file| file.outline_layer())?);
                Ok(ReadArea::File { path, polygons })
            }
        }
    }

    /// Makes something of an area's outline in the coordinates of `frame`.
    pub(super) fn with_outline<T>(
        &self,
        area: &ReadArea,
        frame: &Frame,
        make: impl FnOnce(&Outline) -> Result<T, ModelError>,
    ) -> Result<T, IoError> {
        area.outline(&self.options, Target::of(frame))
            .and_then(|outline| make(&outline).map_err(|error| area.blame(error)))
            .map_err(|fault| self.invalid(fault))
    }

    /// Reads each feature of a polygon file as a district, in the plane of `frame`. It is named by
    /// its id, or else by its number in the file, from 1.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, has no polygons, or cannot be brought into the demand's system.
    pub fn districts(
        &mut self,
        path: impl AsRef<Path>,
        frame: &Frame,
    ) -> Result<Vec<District>, IoError> {
        self.reading(path.as_ref(), Purpose::Shapes, |file| file.districts(frame))
    }

    /// Reads an area that sites must keep to, or keep off, into the plane of `frame`.
    ///
    /// # Errors
    ///
    /// If the area is empty, or its file cannot be read or brought into the demand's system.
    pub fn area(&mut self, area: Area, frame: &Frame) -> Result<Region, IoError> {
        Ok(self.land(area, frame)?.region().clone())
    }

    /// As [`area`](Reader::area), for a request.
    ///
    /// # Errors
    ///
    /// As for that.
    pub fn land(&mut self, area: Area, frame: &Frame) -> Result<Land, IoError> {
        let area = self.read_area(area)?;
        let mut warnings = Warnings::new(self.options.wording());
        area.warn(&self.options, Target::of(frame), &mut warnings);
        if let Some(input) = self.sources.last_mut() {
            input.warnings.extend(warnings.into_texts());
            self.update_inputs();
        }
        self.with_outline(&area, frame, |outline| frame.land(outline))
    }
}
