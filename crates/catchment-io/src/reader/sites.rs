//! Files of sites.

use std::path::Path;

use catchment_geometry::{Point, Rect, point};
use geo::Intersects;

use super::{Reader, locate};
use crate::error::{Result, fail};
use crate::layer::{Claim, Found, Layer};
use crate::table::{Table, columns};
use crate::{Frame, IoError};

/// A site from a file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Site {
    /// Where it is, in the plane.
    pub position: Point,
    /// Its id or name, if the file has a column of them.
    pub name: Option<String>,
    /// Its capacity, if the file has a column of them and its cell is filled.
    pub capacity: Option<f64>,
    /// Whether a column `existing` says that it is there already.
    pub existing: bool,
}

impl Reader {
    /// Reads the points of a table, a layer or a stored result into the plane of `frame`.
    ///
    /// A file that states no system, when the reader has none either, is in the demand's.
    pub fn sites(&mut self, path: impl AsRef<Path>, frame: &Frame) -> Result<Vec<Site>, IoError> {
        self.reading(path.as_ref(), |reader| {
            let (points, table) = reader.located_points(frame)?;
            let names = reader.id_column(&table, false)?;
            let capacities = table.usual(columns::CAPACITY, "one column of capacities")?;
            reader
                .current
                .columns
                .extend(capacities.map(|column| ("capacity", table.names[column].clone())));
            let unlimited = |cell: &str, _| cell.is_empty().then_some(f64::INFINITY);
            let capacities = capacities
                .map(|column| table.not_negative(column, table.numbers_or(column, unlimited)?))
                .transpose()?;
            let existing = columns::preferred(&table.names, &["existing"]);
            let site = |(position, row): (Point, usize)| Site {
                position,
                name: names.and_then(|column| table.label(row, column).ok()).map(str::to_owned),
                capacity: capacities
                    .as_ref()
                    .map(|capacities| capacities[row])
                    .filter(|capacity| capacity.is_finite()),
                existing: existing.is_some_and(|column| {
                    matches!(table.cell(row, column).to_lowercase().as_str(), "true" | "1" | "yes")
                }),
            };
            Ok(points.items.into_iter().zip(points.rows).map(site).collect())
        })
    }

    /// Reads the places of sites on a line, from a table's column `x`, in rising order.
    pub fn line_sites(&mut self, path: impl AsRef<Path>) -> Result<Vec<f64>, IoError> {
        self.reading(path.as_ref(), |reader| {
            let table = reader.table(&|names| !columns::matching(names, columns::X).is_empty())?;
            let mut places =
                table.numbers(table.named(reader.x.as_deref().unwrap_or("x"), "the sites")?)?;
            places.sort_by(f64::total_cmp);
            Ok(places)
        })
    }

    /// The column that names the rows. With `strict`, one that the user named must be there.
    pub(super) fn id_column(&mut self, table: &Table, strict: bool) -> Result<Option<usize>> {
        let column = match self.id.as_deref().map(|name| table.named(name, "--id")) {
            Some(Ok(column)) => Some(column),
            Some(Err(fault)) if strict => return Err(fault),
            // Some layers have a column called Id that is all zeros.
            _ => columns::ID
                .iter()
                .filter_map(|&name| columns::preferred(&table.names, &[name]))
                .find(|&column| {
                    table.len() == 1
                        || table.cell(0, column).contains(char::is_alphabetic)
                        || (1..table.len())
                            .any(|row| table.cell(row, column) != table.cell(0, column))
                }),
        };
        self.current.columns.extend(column.map(|column| ("id", table.names[column].clone())));
        Ok(column)
    }

    /// The current file's points in the plane of `frame`.
    pub(super) fn located_points(&mut self, frame: &Frame) -> Result<(Found<Point>, Table)> {
        let Layer { shapes, table, claim, .. } = self.layer("points")?;
        let shapes = shapes.sorted();
        let extent = locate::extent(&shapes, &table)?;
        // A stored plan has a service area beside each point.
        let is_plan = !columns::matching(&table.names, &["kind"]).is_empty();
        match shapes.empty.iter().chain(&shapes.lines.rows).chain(&shapes.areas.rows).min() {
            _ if shapes.points.items.is_empty() => fail!("it has no points"),
            Some(&row) if !is_plan => self.warn(format!(
                "its features that are not points were left out, from {}",
                table.place(row)
            )),
            _ => {}
        }
        let source = self.conversion(&claim, extent, frame.crs(), frame.extent)?;
        locate::check_rows(source.as_ref().unwrap_or(frame.crs()), extent, &shapes, &table)?;
        let convert =
            |p: Point| source.as_ref().map_or(Ok(p), |source| source.convert(p, frame.crs()));
        let mut points = shapes.points;
        // A stored selection has its points of demand beside its sites.
        if let Some(kind) = columns::preferred(&table.names, &["kind"])
            .filter(|&kind| points.rows.iter().any(|&row| table.cell(row, kind) == "site"))
        {
            (points.items, points.rows) = points
                .items
                .into_iter()
                .zip(points.rows)
                .filter(|&(_, row)| table.cell(row, kind) != "demand")
                .unzip();
        }
        if let Some(reach) = frame.extent {
            self.check_nearness(&points.items, reach, frame, &claim, convert)?;
        }
        for (p, &row) in points.items.iter_mut().zip(&points.rows) {
            *p = convert(*p)
                .and_then(|p| frame.project(p))
                .map_err(|fault| fault.at(table.place(row)))?;
        }
        Ok((points, table))
    }

    /// Catches sites whose coordinates were taken the wrong way.
    fn check_nearness(
        &mut self,
        sites: &[Point],
        reach: Rect,
        frame: &Frame,
        claim: &Claim,
        convert: impl Fn(Point) -> Result<Point>,
    ) -> Result<()> {
        let margin = point(1.0, 1.0) * reach.width().max(reach.height());
        let around = Rect::new(reach.min() - margin, reach.max() + margin);
        let turns =
            [-1.0, 0.0, 1.0].map(|turn| point(turn * frame.crs().period().unwrap_or(0.0), 0.0));
        let near = |p: Point| {
            convert(p).is_ok_and(|p| turns.iter().any(|&turn| around.intersects(&(p + turn))))
        };
        if sites.iter().any(|&p| near(p)) || margin.x == 0.0 {
            return Ok(());
        }
        let angular = sites.iter().all(|p| p.x.abs() <= 180.0 && p.y.abs() <= 180.0);
        if !frame.crs().is_plane() && sites.iter().all(|&p| near(locate::swapped(p))) {
            fail!(
                "its points are far from the demand but would be on it with x and y swapped; put the longitude or easting first"
            );
        } else if angular
            && matches!(claim, Claim::Unstated)
            && !frame.crs().is_plane()
            && !frame.crs().is_geographic()
        {
            fail!(
                "its points are far from the demand, and could be degrees; call its columns lon and lat, or give --crs EPSG:4326"
            );
        }
        self.warn("all its points are far from the demand; check its coordinate system".to_owned());
        Ok(())
    }
}
