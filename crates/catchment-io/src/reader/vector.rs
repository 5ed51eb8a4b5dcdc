//! From a layer of points or polygons to a field.

use catchment_demand::{DemandError, Points, WeightedPoint, Zone, Zones};
use catchment_geometry::{MultiPolygon, Point, Region};
use geo::{Area, BoundingRect, CoordsIter, Intersects};
use rayon::prelude::*;

use super::area::Outline;
use super::raster::geodesic_area;
use super::{Reader, Values, locate};
use crate::error::{Fault, Result, excerpt, fail, listing};
use crate::layer::{Found, Layer, Sorted, repair};
use crate::table::{Table, columns};
use crate::{Crs, Demand, Frame};

/// A layer of demand whose coordinates and weights have been checked.
pub(super) struct Weighted {
    pub shapes: Sorted,
    pub table: Table,
    pub crs: Crs,
    /// Per row.
    pub weights: Vec<f64>,
    /// In the layer's own coordinates.
    pub region: Option<Region>,
}

impl Reader {
    pub(super) fn vector_demand(
        &mut self,
        layer: Layer,
        outline: Option<Outline>,
    ) -> Result<Demand> {
        let mut layer = self.weighted(layer, outline.as_ref())?;
        if !layer.shapes.areas.items.is_empty() {
            return self.zones(layer, outline);
        }
        if self.values == Values::Density {
            fail!("points have no area, so --values density does not apply to them");
        }
        let (points, frame) = layer.points()?;
        let summary = format!("{} points", points.items.len());
        let mut field = Points::new(points.items)?;
        if let Some(outline) = outline {
            field = field.with_region(outline.plane_region(self, &frame)?);
        }
        let rows = if points.rows.iter().copied().eq(0..points.rows.len()) {
            Vec::new()
        } else {
            points.rows
        };
        Ok(Demand { rows, ..Demand::in_frame(field, frame, String::new(), summary) })
    }

    pub(super) fn weighted(&mut self, layer: Layer, outline: Option<&Outline>) -> Result<Weighted> {
        let Layer { shapes, table, claim, coordinates } = layer;
        let shapes = shapes.sorted();
        let extent = locate::extent(&shapes, &table)?;
        if let Some(&row) = shapes.lines.rows.first() {
            fail!("{} is a line, but demand here must be points or polygons", table.place(row));
        }
        if let (Some(&dot), Some(&area)) = (shapes.points.rows.first(), shapes.areas.rows.first()) {
            fail!(
                "{} is a point and {} a polygon; keep one kind of demand to a file",
                table.place(dot),
                table.place(area)
            );
        }
        let column = self.weight_column(&table, coordinates, shapes.points.rows.is_empty())?;
        let weights = match column {
            Some(column) => {
                let shapeless = |cell: &str, row| {
                    (cell.is_empty() && shapes.empty.binary_search(&row).is_ok()).then_some(0.0)
                };
                table.not_negative(column, table.numbers_or(column, shapeless)?)?
            }
            None => vec![1.0; table.len()],
        };
        if let Some(&first) = shapes.empty.first() {
            let (count, lost): (_, f64) =
                (shapes.empty.len(), shapes.empty.iter().map(|&row| weights[row]).sum());
            self.warn(format!(
                "features with no shape were left out: {count}, with a demand of {lost}, from {}",
                table.place(first)
            ));
        }
        let crs = self.demand_crs(&claim, extent)?;
        locate::check_rows(&crs, extent, &shapes, &table)?;
        let region = outline.map(|outline| outline.region(self, &crs, extent)).transpose()?;
        Ok(Weighted { shapes, table, crs, weights, region })
    }

    /// The column of demand. Polygons must have one, where points may each count as 1.
    pub(super) fn weight_column(
        &mut self,
        table: &Table,
        coordinates: Option<[usize; 2]>,
        needed: bool,
    ) -> Result<Option<usize>> {
        if self.unweighted {
            return Ok(None);
        }
        let mut column = table.find(self.weight.as_deref(), columns::WEIGHT, "--weight")?;
        if column.is_none() {
            let known = [
                columns::ID,
                columns::X,
                columns::Y,
                columns::LONGITUDE,
                columns::LATITUDE,
                &["fid", "objectid", ""],
            ]
            .concat();
            let other = |column: &usize| {
                !columns::matching(&table.names, &known).contains(column)
                    && !coordinates.is_some_and(|xy| xy.contains(column))
            };
            let numeric: Vec<_> = (0..table.names.len())
                .filter(other)
                .filter(|&column| table.is_numeric(column))
                .collect();
            let names = listing(numeric.iter().map(|&column| &table.names[column]));
            match numeric[..] {
                [only] if needed => {
                    self.warn(format!("its only numeric column, {}, was taken as the demand", excerpt(&table.names[only])));
                    column = Some(only);
                }
                _ if needed => fail!("name the column of demand with --weight (the numeric columns are {names}), or give --unweighted"),
                [] => {}
                _ => self.warn(format!("each point counts as 1; to weight them, give --weight (the numeric columns are {names})")),
            }
        }
        self.current.columns.extend(column.map(|column| ("weight", table.names[column].clone())));
        Ok(column)
    }

    fn zones(&mut self, layer: Weighted, outline: Option<Outline>) -> Result<Demand> {
        let Weighted { shapes: Sorted { mut areas, .. }, table, crs, weights, region } = layer;
        // Polygons far from the region are dropped first, since no projection could hold them.
        let windows: Vec<_> = region
            .iter()
            .flat_map(|region| region.shape())
            .filter_map(BoundingRect::bounding_rect)
            .collect();
        let near = |polygon: &geo::Polygon| {
            region.is_none()
                || polygon
                    .bounding_rect()
                    .is_some_and(|bounds| windows.iter().any(|window| window.intersects(&bounds)))
        };
        let (rows, items) = areas
            .rows
            .into_iter()
            .zip(areas.items)
            .filter(|(_, area)| area.iter().any(near))
            .unzip();
        areas = Found { items, rows };
        repair::repair(&mut areas, &table, &mut self.current.warnings)?;
        let frame = match &region {
            Some(region) => Frame::around(crs.clone(), region.shape().coords_iter())?,
            None => {
                Frame::around(crs.clone(), areas.items.iter().flat_map(CoordsIter::coords_iter))?
            }
        };
        let per_unit = (self.values == Values::Density)
            .then(|| if crs.needs_projecting() { 1e-6 } else { self.square_kilometres(&crs) });
        let zone = |(shape, &row): (MultiPolygon, &usize)| {
            let (kept, far): (Vec<_>, Vec<_>) = shape.into_iter().partition(near);
            let shape = frame
                .project_shape(MultiPolygon(kept))
                .map_err(|fault| fault.at(table.place(row)))?;
            let area = |polygon: &geo::Polygon| {
                if crs.needs_projecting() {
                    geodesic_area(polygon, &crs)
                } else {
                    Ok(polygon.unsigned_area())
                }
            };
            let (here, elsewhere) =
                (shape.unsigned_area(), far.iter().map(area).sum::<Result<f64>>()?);
            let share = per_unit
                .map_or(if far.is_empty() { 1.0 } else { here / (here + elsewhere) }, |per_unit| {
                    here * per_unit
                });
            Ok(Zone::new(shape, weights[row] * share))
        };
        let zones =
            (areas.items, &areas.rows).into_par_iter().map(zone).collect::<Result<Vec<_>>>()?;
        let summary = format!("{} zones", zones.len());
        let field = match outline {
            Some(outline) => Zones::within(zones, outline.plane_region(self, &frame)?),
            None => Zones::new(zones),
        };
        let field = field.map_err(|error| match error {
            DemandError::FlatZone { index } => {
                Fault("it has demand but no area".to_owned()).at(table.place(areas.rows[index]))
            }
            other => other.into(),
        })?;
        Ok(Demand::in_frame(field, frame, String::new(), summary))
    }
}

impl Weighted {
    /// The points inside the region, in a plane that suits them. A multipoint shares its demand.
    pub fn points(&mut self) -> Result<(Found<WeightedPoint>, Frame)> {
        let Found { mut items, mut rows } = std::mem::take(&mut self.shapes.points);
        for run in rows.chunk_by(|a, b| a == b).filter(|run| run.len() > 1) {
            self.weights[run[0]] /= run.len() as f64;
        }
        let frame = if let Some(region) = &self.region {
            let inside = |(p, _): &(Point, usize)| region.contains(*p);
            (items, rows) = (items, rows).into_par_iter().filter(inside).unzip();
            Frame::around(self.crs.clone(), region.shape().coords_iter())?
        } else {
            Frame::around(self.crs.clone(), items.iter().copied())?
        };
        if items.is_empty() {
            fail!(
                "there is no demand in the region: none of the points is inside it; check its coordinates"
            );
        }
        let mut points: Vec<_> = (items, &rows)
            .into_par_iter()
            .map(|(position, &row)| WeightedPoint { position, demand: self.weights[row] })
            .collect();
        if self.crs.needs_projecting() {
            points.par_iter_mut().try_for_each(|p| {
                frame.project(p.position).map(|position| p.position = position)
            })?;
        }
        Ok((Found { items: points, rows }, frame))
    }
}
