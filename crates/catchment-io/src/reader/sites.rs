//! Files of sites.

use std::path::Path;

use catchment_geometry::Point;
use catchment_model::internal::swapped;
use catchment_model::{CoordinateError, Frame, IoError, ModelError, Setting, Site, Space};

use super::file::OpenFile;
use super::locate::{self, Conversion, Target};
use super::unread::{Subject, is_stored};
use super::{Options, Purpose, Reader};
use crate::error::{Fault, Result, excerpt, fail};
use crate::layer::{CrsClaim, FromRows, Layer};
use crate::problem::ReadProblem;
use crate::table::Table;
use crate::table::columns::{self, CAPACITY, EXISTING};
use crate::table::content::truth;

/// A file's points in the demand's coordinates, and its table.
pub(super) struct SiteLayer {
    pub points: FromRows<Point>,
    pub table: Table,
}

impl Reader {
    /// Reads the points of a table, a layer or a stored result into the plane of `frame`, with any
    /// columns of ids, `capacity`, `existing`, `district` and `demand`, and any
    /// [`TermColumns`](crate::TermColumns).
    ///
    /// A file that states no system, when the reader has none either, is in the demand's.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, has no points, or cannot be brought into the demand's system.
    pub fn sites(&mut self, path: impl AsRef<Path>, frame: &Frame) -> Result<Vec<Site>, IoError> {
        self.reading(path.as_ref(), Purpose::Sites, |file| {
            let layer = file.site_layer(frame)?;
            file.sites(layer, frame, false)
        })
    }

    /// As [`sites`](Self::sites), for a file whose sites will all count as existing. There is a
    /// warning if its column `existing` says otherwise.
    ///
    /// # Errors
    ///
    /// As for [`sites`](Self::sites).
    pub fn existing_sites(
        &mut self,
        path: impl AsRef<Path>,
        frame: &Frame,
    ) -> Result<Vec<Site>, IoError> {
        self.reading(path.as_ref(), Purpose::Sites, |file| {
            let layer = file.site_layer(frame)?;
            file.warn_of_unopened(&layer.table);
            file.sites(layer, frame, true)
        })
    }

    /// Reads the places of sites on a line, from a table's column `x`, in rising order.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or has no such column of numbers.
    pub fn line_sites(&mut self, path: impl AsRef<Path>) -> Result<Vec<f64>, IoError> {
        self.reading(path.as_ref(), Purpose::Sites, |file| {
            let table = file.table(&|names| !columns::matching(names, columns::X).is_empty())?;
            let Options { sites_x, x, .. } = file.options;
            let column = table.of_sites(sites_x.as_deref().or(x.as_deref()).unwrap_or("x"))?;
            file.note_settings(&[if sites_x.is_some() { Setting::SitesX } else { Setting::X }]);
            file.note_decimal(&table, column);
            let mut places = table.numbers(column)?;
            places.sort_by(f64::total_cmp);
            Ok(places)
        })
    }
}

impl OpenFile<'_> {
    fn sites(
        &mut self,
        SiteLayer { points, table }: SiteLayer,
        frame: &Frame,
        are_existing: bool,
    ) -> Result<Vec<Site>> {
        let names = self.id_column(&table);
        let named = &self.options.terms;
        let subject = if are_existing { Subject::OpenSites } else { Subject::Sites };
        let rows = self.site_rows(&table, subject)?;
        let capacity = if named.capacity.is_none() { capacity_column(&table)? } else { None };
        let capacities = self.capacities(&table, capacity)?;
        let existing = self.existing_column(&table, &points.rows);
        let is_by_travel = self.options.space == Space::Travel || frame.is_global();
        let is_plan = is_by_travel && is_stored(&table, subject);
        let stored = |setting: Setting| {
            let column = table.named(setting.key(), setting).ok().filter(|_| is_plan);
            let values = column.map(|column| table.amounts(column)).transpose()?;
            Ok::<_, Fault>((column, values.unwrap_or_default()))
        };
        let (min_load, min_loads) = stored(Setting::MinLoad)?;
        let (_, fixed_costs) = stored(Setting::FixedCost)?;
        let read = [&[names, capacity, existing, min_load], &rows.columns[..]].concat();
        self.warn_of_unread(&table, Subject::Sites, &read);
        self.warn_of_absent_limits(&table, subject);
        let given = |values: &[f64], row| values.get(row).copied().filter(|v: &f64| v.is_finite());
        let district = table.first_called("district");
        let loads = stored_loads(&table);
        let label = |row, column: Option<usize>| Some(table.label(row, column?).ok()?.to_owned());
        let labels = self.name_column(&table, names).filter(|&column| Some(column) != names);
        let mut sites = Vec::new();
        for (position, row) in points.items.into_iter().zip(points.rows) {
            let mut site = frame
                .unchecked_site(position)
                .map_err(|error| Fault::from(error).at(table.place(row)))?;
            site.name = label(row, names);
            site.label = label(row, labels);
            site.district = label(row, district);
            site.load = given(&loads, row);
            let own = rows.of(row);
            site.capacity = own.capacity.filter(|own| own.is_finite()).or(given(&capacities, row));
            site.min_load = own.min_load.or(given(&min_loads, row));
            site.fixed_cost = own.fixed_cost.or(given(&fixed_costs, row));
            site.existing = own.required
                || existing.is_some_and(|column| truth(table.cell(row, column)) == Some(true));
            sites.push(site);
        }
        Ok(sites)
    }

    /// Warns if the table lacks a column of limits that was named.
    fn warn_of_absent_limits(&mut self, table: &Table, subject: Subject) {
        for (setting, name) in self.options.terms.named() {
            let is_limit = matches!(setting, Setting::Capacity | Setting::MinLoad);
            if is_limit && !self.has_column(setting.key()) && !is_stored(table, subject) {
                self.warnings.push(format!(
                    "it has no column {}, so {} sets no limit for its sites",
                    excerpt(name),
                    self.warnings.name(setting)
                ));
            }
        }
    }

    /// Each row's capacity, which is infinite where none is given.
    pub fn capacities(&mut self, table: &Table, column: Option<usize>) -> Result<Vec<f64>> {
        let Some(column) = column else { return Ok(vec![f64::INFINITY; table.len()]) };
        self.note_numbers("capacity", table, column);
        if table.could_hold_postcodes(column) {
            self.warnings.push(format!(
                "the column {} was taken as capacities; if it holds postcodes, call it CAP",
                excerpt(&table.names[column])
            ));
        }
        let unlimited = |cell: &str, _| cell.is_empty().then_some(f64::INFINITY);
        table.not_negative(column, table.numbers_or(column, unlimited)?)
    }

    /// The column that marks sites as there already. It warns of the first of these rows that says
    /// neither yes nor no.
    fn existing_column(&mut self, table: &Table, rows: &[usize]) -> Option<usize> {
        let column = *table.matching(EXISTING).first()?;
        if let Some(&row) = rows.iter().find(|&&row| truth(table.cell(row, column)).is_none()) {
            self.warnings.push(format!(
                "{}: {} in the column {} was taken as no; write true or false",
                table.place(row),
                excerpt(table.cell(row, column)),
                excerpt(&table.names[column])
            ));
        }
        Some(column)
    }

    /// Its points, in the coordinates of the demand that `frame` is for.
    pub fn site_layer(&mut self, frame: &Frame) -> Result<SiteLayer> {
        let Layer { shapes, table, claim, coordinates } = self.layer_of_sites()?;
        self.note_settings(&[Setting::SkipMissing]);
        let shapes = shapes.by_kind();
        let extent = locate::extent(&shapes, &table)?;
        if shapes.points.items.is_empty() {
            fail!("it has no points");
        }
        // A stored result tells its sites from its service areas and its demand by this column.
        let kind = table.first_called("kind");
        let others = shapes.empty.iter().chain(&shapes.lines.rows).chain(&shapes.areas.rows);
        if coordinates.is_some() {
            self.warn_of_left_out(&table, &shapes.empty, "position");
        } else if let (Some(&row), None) = (others.clone().min(), kind) {
            let (count, place) = (others.count(), table.place(row));
            self.warnings.push(format!(
                "its features that are not points were left out: {count}, from {place}"
            ));
        }
        let conversion = self.options.conversion(&claim, extent, Target::of(frame))?;
        conversion.warn(&table, &mut self.warnings);
        self.note_crs(&claim, &conversion.from);
        locate::check_rows(&conversion.from, extent, &shapes, &table).map_err(advising_sites)?;
        let mut points = match kind {
            Some(kind) => without_demand(shapes.points, &table, kind),
            None => shapes.points,
        };
        self.check_nearness(&points.items, frame, &claim, &conversion)?;
        for (p, &row) in points.items.iter_mut().zip(&points.rows) {
            *p = conversion.point(*p).map_err(|fault| fault.at(table.place(row)))?;
        }
        Ok(SiteLayer { points, table })
    }

    /// Catches sites whose coordinates were taken the wrong way.
    fn check_nearness(
        &mut self,
        sites: &[Point],
        frame: &Frame,
        claim: &CrsClaim,
        conversion: &Conversion,
    ) -> Result<()> {
        let is_near = |p: Point| conversion.point(p).is_ok_and(|p| frame.is_near(p));
        if sites.iter().any(|&p| is_near(p)) {
            return Ok(());
        }
        if !frame.crs().is_plane() && sites.iter().all(|&p| is_near(swapped(p))) {
            fail!(
                "its points are far from the demand but would be on it with x and y swapped; put \
                 the longitude or easting first"
            );
        }
        let is_unstated = matches!(claim, CrsClaim::Unstated);
        if is_unstated && sites.iter().all(|&p| frame.is_stray_degrees(p)) {
            return Err(ReadProblem::SitesInDegrees.into());
        }
        self.warnings.push("all its points are far from the demand; check its coordinate system");
        Ok(())
    }
}

/// What each row served in a stored plan. They are only a start for the allocation, so a column that
/// holds something else is no error, and gives none.
fn stored_loads(table: &Table) -> Vec<f64> {
    let loads = |column| table.numbers_or(column, |_, _| Some(f64::NAN)).ok();
    table.first_called("demand").and_then(loads).unwrap_or_default()
}

/// The column of capacities. `CAP`, in capitals, is the Italian postcode whatever it holds.
pub(super) fn capacity_column(table: &Table) -> Result<Option<usize>> {
    let mut found = table.matching(CAPACITY);
    found.retain(|&column| {
        table.names[column].replace('.', "") != "CAP" && !table.holds_postcodes(column)
    });
    if found.len() > 1 {
        let names = table.list(&found);
        fail!("the columns {names} could each be meant; keep one column of capacities");
    }
    Ok(found.pop())
}

/// A fault whose remedy would be the demand's settings, with those of sites in their place.
fn advising_sites(fault: Fault) -> Fault {
    match fault.model_error() {
        Some(ModelError::Coordinates(CoordinateError::SwappedDegrees)) => {
            let problem = ReadProblem::SwappedCoordinateColumns([Setting::SitesX, Setting::SitesY]);
            Fault::from(problem).at("a latitude is beyond ±90°, so the two seem to be swapped")
        }
        _ => fault,
    }
}

/// A stored selection's sites, without the points of demand beside them.
fn without_demand(points: FromRows<Point>, table: &Table, kind: usize) -> FromRows<Point> {
    if !points.rows.iter().any(|&row| table.cell(row, kind) == "site") {
        return points;
    }
    let all = points.items.into_iter().zip(points.rows);
    let (items, rows) = all.filter(|&(_, row)| table.cell(row, kind) != "demand").unzip();
    FromRows { items, rows }
}
