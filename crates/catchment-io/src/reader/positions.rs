//! Deciding where a table's rows are: by two columns of coordinates, or by one of shapes.

use catchment_geometry::{Point, point, ring};
use catchment_model::internal::fits_degrees;
use catchment_model::{Crs, Setting};
use geo::{CoordsIter, Geometry};

use super::file::OpenFile;
use super::{Options, Purpose};
use crate::error::{Fault, Result, excerpt};
use crate::layer::{CrsClaim, Layer, Shapes};
use crate::problem::ReadProblem;
use crate::table::Table;
use crate::table::axis::Axis;
use crate::table::columns::{
    GEOMETRY, LATITUDE, LONGITUDE, X, Y, is_among, is_same_name, matching,
};
use crate::table::geometry::Geometries;

/// The largest number that can be a longitude or a latitude.
const FULL_TURN: f64 = 360.0;

/// The names that the user gave to the columns of x and y, and the settings that gave them.
#[derive(Clone, Copy)]
struct Named<'a> {
    names: [Option<&'a str>; 2],
    settings: [Setting; 2],
}

impl Named<'_> {
    /// The two columns. One that was not named must have a usual name.
    fn columns(self, table: &Table) -> Result<[usize; 2]> {
        let column = |axis: usize, usual: [&[&str]; 2]| -> Result<usize> {
            let setting = self.settings[axis];
            let found = table.find(self.names[axis], &usual.concat(), setting)?;
            found.ok_or_else(|| ReadProblem::OneCoordinateColumn(setting).into())
        };
        Ok([column(0, [X, LONGITUDE])?, column(1, [Y, LATITUDE])?])
    }
}

fn holds_degrees(values: &[f64]) -> bool {
    !values.iter().any(|value| value.abs() > FULL_TURN)
}

impl Options {
    /// The settings that name the columns of x and y in the file that is being read.
    fn coordinate_settings(&self) -> [Setting; 2] {
        match self.purpose {
            Purpose::Sites => [Setting::SitesX, Setting::SitesY],
            Purpose::Demand | Purpose::Shapes => [Setting::X, Setting::Y],
        }
    }

    /// The user's names that may apply to the file, in order of preference.
    fn named_coordinates(&self) -> Vec<Named<'_>> {
        let mut all = Vec::new();
        if self.purpose == Purpose::Sites {
            let names = [self.sites_x.as_deref(), self.sites_y.as_deref()];
            all.push(Named { names, settings: [Setting::SitesX, Setting::SitesY] });
        }
        let names = [self.x.as_deref(), self.y.as_deref()];
        all.push(Named { names, settings: [Setting::X, Setting::Y] });
        all.retain(|named| named.names.iter().any(Option::is_some));
        all
    }

    /// Whether a row of names is a header with columns of coordinates or of shapes.
    pub fn name_coordinates(&self, names: &[String]) -> bool {
        let has = |usual| !matching(names, usual).is_empty();
        // A title fills one cell, and could be "Geometry".
        let is_title = names.iter().filter(|name| !name.is_empty()).count() < 2;
        let has_shapes = has(&["wkt"]) || (has(GEOMETRY) && !is_title);
        // A number names a column of a table that has no header.
        let is_there = |given: &str| {
            given.parse::<f64>().is_err() && names.iter().any(|name| is_same_name(name, given))
        };
        let mut given =
            self.named_coordinates().into_iter().flat_map(|named| named.names).flatten();
        (names.len() > 1 && given.any(is_there))
            || (has(X) && has(Y))
            || (has(LONGITUDE) && has(LATITUDE))
            || [Axis::X, Axis::Longitude].iter().any(|axis| axis.only_pair(names).is_some())
            || has_shapes
    }

    /// The columns of x and y by their usual names or, failing those, by longer ones.
    fn usual_coordinates(&self, table: &Table) -> Result<Option<[usize; 2]>> {
        let [for_x, for_y] = self.coordinate_settings();
        let pair = |x, y| -> Result<Option<[usize; 2]>> {
            Ok(table.usual(x, for_x)?.zip(table.usual(y, for_y)?).map(Into::into))
        };
        let mut pairs = [pair(X, Y)?, pair(LONGITUDE, LATITUDE)?];
        if pairs == [None, None] {
            pairs = [Axis::X, Axis::Longitude].map(|axis| axis.only_pair(&table.names));
        }
        let [Some(plane), Some(degrees)] = pairs else { return Ok(pairs[0].or(pairs[1])) };
        let could_be_degrees = |(column, axis)| {
            table.coordinates(column, axis).is_ok_and(|values| holds_degrees(&values))
        };
        let wants_degrees = match &self.crs {
            Some(crs) => crs.is_geographic(),
            None => plane.into_iter().zip([Axis::Longitude, Axis::Latitude]).all(could_be_degrees),
        };
        Ok(Some(if wants_degrees { degrees } else { plane }))
    }
}

impl OpenFile<'_> {
    /// A table as a layer, with a point or a shape for each row.
    pub fn points_of(&mut self, mut table: Table) -> Result<Layer> {
        table.decimal = self.options.decimal;
        let shapes = table.geometry_columns();
        if self.options.purpose == Purpose::Shapes && !shapes.is_empty() {
            return self.layer_of_shapes(table, &shapes);
        }
        match self.coordinate_columns(&table, !shapes.is_empty())? {
            Some(columns) => self.layer_of_points(table, columns),
            None if !shapes.is_empty() => self.layer_of_shapes(table, &shapes),
            None if self.options.purpose == Purpose::Sites => {
                Err(ReadProblem::NoSiteCoordinateColumns { columns: table.names }.into())
            }
            None => Err(ReadProblem::NoCoordinateColumns { columns: table.names }.into()),
        }
    }

    /// The columns that the user named, or else the usual ones.
    fn coordinate_columns(
        &mut self,
        table: &Table,
        has_shapes: bool,
    ) -> Result<Option<[usize; 2]>> {
        let options = self.options;
        let mut refusal: Option<Fault> = None;
        for named in options.named_coordinates() {
            let fault = match named.columns(table) {
                Ok(columns) => {
                    self.note_settings(&named.settings);
                    return Ok(Some(columns));
                }
                Err(fault) => fault,
            };
            for (name, setting) in named.names.into_iter().zip(named.settings) {
                self.named_column(table, name, setting);
            }
            // Names that an earlier table had may have been meant for that one alone.
            if named.settings.iter().all(|&setting| !options.used_before.has(setting)) {
                refusal.get_or_insert(fault);
            }
        }
        let Some(refusal) = refusal else { return options.usual_coordinates(table) };
        // The sites' names may be meant for a later file of sites, and the others for any sites.
        let is_for_sites = options.sites_x.is_some() || options.sites_y.is_some();
        let has_read_positions =
            self.earlier.iter().flat_map(|input| &input.columns).any(|&(role, _)| role == "x");
        let may_fall_back =
            has_shapes || has_read_positions || (is_for_sites && options.purpose == Purpose::Sites);
        match options.usual_coordinates(table) {
            Ok(usual) if may_fall_back && (usual.is_some() || has_shapes) => Ok(usual),
            _ => Err(refusal),
        }
    }

    fn layer_of_points(&mut self, table: Table, [x, y]: [usize; 2]) -> Result<Layer> {
        let axes = [x, y].map(|column| table.axis(column));
        if x == y || axes == [Some(Axis::Latitude), Some(Axis::Longitude)] {
            let settings = self.options.coordinate_settings();
            return Err(ReadProblem::SwappedCoordinateColumns(settings).into());
        }
        let xs = table.coordinates(x, Axis::Longitude)?;
        let ys = table.coordinates(y, Axis::Latitude)?;
        self.check_present(&table, x, &xs)?;
        self.check_present(&table, y, &ys)?;
        // Longer names are sometimes kept for columns that were projected since.
        let is_plain =
            table.matching(LONGITUDE).contains(&x) && table.matching(LATITUDE).contains(&y);
        let is_named_as_degrees = axes == [Some(Axis::Longitude), Some(Axis::Latitude)]
            && (is_plain || (holds_degrees(&xs) && holds_degrees(&ys)));
        let in_degrees = is_named_as_degrees || (table.has_angles(x) && table.has_angles(y));
        let claim = if in_degrees { CrsClaim::Degrees } else { CrsClaim::Unstated };
        let points: Vec<_> = xs.into_iter().zip(ys).map(|(x, y)| point(x, y)).collect();
        let is_known = |p: &Point| !p.x.is_nan() && !p.y.is_nan();
        let shapes = if points.iter().all(is_known) {
            Shapes::Points(points)
        } else {
            let shape = |p: Point| is_known(&p).then(|| Geometry::Point(p.into()));
            Shapes::Any(points.into_iter().map(shape).collect())
        };
        self.note_numbers("x", &table, x);
        self.note_numbers("y", &table, y);
        Ok(Layer { shapes, table, claim, coordinates: Some([x, y]) })
    }

    /// From one of these columns of well-known text.
    fn layer_of_shapes(&mut self, table: Table, columns: &[usize]) -> Result<Layer> {
        let usual = columns.iter().find(|&&column| is_among(&table.names[column], GEOMETRY));
        let column = *usual.unwrap_or(&columns[0]);
        if columns.len() > 1 {
            self.warnings.push(format!(
                "of its columns of shapes, {}, only {} was read; remove that to read another",
                table.list(columns),
                excerpt(&table.names[column])
            ));
        }
        let Geometries { shapes, srid } = table.geometries(column)?;
        let stated = match srid {
            Some(code) => Some(Crs::from_epsg(code)?),
            None => self.projection_file()?,
        };
        if stated.is_none() {
            self.warn_if_taken_as_degrees(&shapes);
        }
        self.note_column("geometry", &table, Some(column));
        let claim = stated.map_or(CrsClaim::Customary, CrsClaim::Stated);
        Ok(Layer { shapes: Shapes::Any(shapes), table, claim, coordinates: None })
    }

    /// Well-known text is usually in degrees if its numbers allow that, but no standard says so.
    fn warn_if_taken_as_degrees(&mut self, shapes: &[Option<Geometry>]) {
        let options = self.options;
        let vertices = shapes.iter().flatten().flat_map(CoordsIter::coords_iter);
        if options.purpose == Purpose::Demand
            && options.crs.is_none()
            && ring::bounds(vertices).is_some_and(fits_degrees)
        {
            let wording = options.wording();
            self.warnings.push(format!(
                "its shapes state no coordinate system, and were taken as longitude and latitude; \
                 give {} if they are, or {} if they are not",
                wording.set(Setting::Crs, "EPSG:4326"),
                wording.set(Setting::Crs, "plane")
            ));
        }
    }
}
