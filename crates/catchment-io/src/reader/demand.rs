//! Demand from a raster, or from a layer of points or polygons.

use std::path::Path;

use catchment_demand::{WeightedPoint, Zone};
use catchment_geometry::Rect;
use catchment_model::{Crs, Demand, DemandBuilder, Example, Frame, Input, IoError, Setting, Space};

use super::area::ReadArea;
use super::file::OpenFile;
use super::format::Contents;
use super::locate::{self, Target};
use super::{Purpose, Reader};
use crate::error::{Fault, Result, fail, fault};
use crate::layer::{ByKind, CrsClaim, FromRows, Layer};
use crate::problem::ReadProblem;
use crate::raster::Source;
use crate::table::Table;
use crate::warnings::Warnings;

/// A layer of demand whose coordinates and weights have been checked.
pub(super) struct DemandLayer {
    pub shapes: ByKind,
    pub table: Table,
    /// Per row. Those of rows that were left out mean nothing.
    pub weights: Vec<f64>,
    /// The column that they come from.
    pub weight_column: Option<usize>,
    /// With the layer's system, the region and the title.
    pub builder: DemandBuilder,
}

impl Reader {
    /// Reads a raster, a layer of polygons or points, or a table of points.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is ambiguous in a way that no option settles, or has no demand
    /// in the region.
    pub fn demand(&mut self, path: impl AsRef<Path>) -> Result<Demand, IoError> {
        let region = self.region()?;
        self.reading(path.as_ref(), Purpose::Demand, |file| {
            let demand = match file.open()? {
                Contents::Raster(source) => {
                    file.raster_demand(&*source, region.as_ref(), file.options.space)
                }
                Contents::Layer(layer) => file.layer_demand(layer, region.as_ref()),
            };
            demand.map_err(|fault| blame(region.as_ref(), fault))
        })
    }

    /// Demand with the density `text` over the region, in plane coordinates.
    ///
    /// # Errors
    ///
    /// If there is no region, or the text is no density on it.
    pub fn formula(&mut self, text: &str) -> Result<Demand, IoError> {
        let region =
            self.region()?.ok_or_else(|| self.invalid(ReadProblem::FormulaWithoutRegion))?;
        let demand =
            self.with_outline(&region, &Frame::plane(), |outline| Demand::formula(text, outline))?;
        let mut warnings = Warnings::new(self.options.wording());
        warnings.relay(demand.warnings());
        let mut input = Input::new(warnings.name(Setting::Density));
        input.warnings = warnings.into_texts();
        self.note_built_in(input);
        Ok(demand)
    }

    /// Built-in demand, clipped to the region if there is one.
    ///
    /// # Errors
    ///
    /// If the region cannot be read, or holds none of the demand.
    pub fn example(&mut self, example: Example) -> Result<Demand, IoError> {
        let demand = match self.region()? {
            Some(region) => self
                .with_outline(&region, &Frame::plane(), |outline| example.demand_within(outline))?,
            None => example.demand(),
        };
        self.note_built_in(Input::new(demand.title()));
        Ok(demand)
    }
}

/// A fault, with the region's file named if that is its cause.
pub(super) fn blame(region: Option<&ReadArea>, fault: Fault) -> Fault {
    match region {
        Some(region) => region.blame(fault),
        None => fault,
    }
}

impl OpenFile<'_> {
    fn builder(
        &mut self,
        crs: Crs,
        extent: Rect,
        region: Option<&ReadArea>,
    ) -> Result<DemandBuilder> {
        self.note_settings(&[Setting::Projection]);
        let builder = DemandBuilder::new(crs.clone())
            .with_title(self.title())
            .with_projection(self.options.projection)
            .with_space(self.options.space);
        let Some(region) = region else { return Ok(builder) };
        let demand = Target { crs: &crs, extent: Some(extent) };
        region.warn(self.options, demand, &mut self.warnings);
        Ok(builder.with_region(region.outline(self.options, demand)?))
    }

    pub fn raster_demand(
        &mut self,
        source: &dyn Source,
        region: Option<&ReadArea>,
        space: Space,
    ) -> Result<Demand> {
        let options = self.options;
        if options.weight.is_some() {
            return Err(ReadProblem::WeightOfRaster.into());
        }
        let extent = source.pixels().extent();
        let extent =
            extent.map_err(|_| fault!("its header gives it no area, or no usable position"))?;
        let stated = if source.crs().is_some() { source.crs() } else { self.projection_file()? };
        let claim = stated.map_or(CrsClaim::Unstated, CrsClaim::Stated);
        let crs = options.demand_crs(&claim, extent)?;
        self.note_crs(&claim, &crs);
        self.note_settings(&[Setting::Band, Setting::NoData, Setting::Values]);
        crs.check_range(extent)?;
        let builder =
            self.builder(crs, extent, region)?.with_values(options.values).with_space(space);
        let demand = builder.raster_read_by(source.pixels(), |window| {
            source.read(window, options.no_data, &mut self.warnings)
        })?;
        self.warnings.relay(demand.warnings());
        Ok(demand)
    }

    pub fn layer_demand(&mut self, layer: Layer, region: Option<&ReadArea>) -> Result<Demand> {
        let DemandLayer { shapes, table, weights, weight_column, builder } =
            self.demand_layer(layer, region)?;
        self.note_settings(&[Setting::Values]);
        let builder = builder.with_values(self.options.values);
        if shapes.areas.items.is_empty() {
            let FromRows { items, rows } = shapes.points;
            let points = items.into_iter().zip(point_weights(&rows, &weights));
            let points = points.map(|(position, demand)| WeightedPoint { position, demand });
            let points = points.collect();
            let loads = self.point_loads(&table, &rows, &weights)?;
            drop(weights);
            let ids = self.id_column(&table);
            let names = self.name_column(&table, ids);
            if self.options.space == Space::Travel {
                self.point_rows(&table, false, &[weight_column, ids])?;
            }
            // Without ids, a large file's text is not held while its points are indexed.
            let row_count = table.len();
            let table = ids.or(names).is_some().then_some(table);
            let mut demand = builder
                .points_from(points, &rows)?
                .with_row_count(row_count)
                .with_point_loads(loads);
            if let Some(table) = table {
                demand = with_names(demand, &table, names);
                if ids.is_some() {
                    demand = demand
                        .with_point_ids((0..table.len()).map(|row| table.borrowed_id(row, ids)));
                }
            }
            self.warnings.relay(demand.warnings());
            return Ok(demand);
        }
        let FromRows { items, rows } = shapes.areas;
        let zones =
            items.into_iter().zip(&rows).map(|(shape, &row)| Zone::new(shape, weights[row]));
        let place = |zone: usize| table.place(rows[zone]);
        let demand = builder.zones(zones).map_err(|error| error.with_feature_names(place))?;
        self.warnings.relay_named(demand.warnings(), place);
        let ids = if self.options.whole_zones { self.id_column(&table) } else { None };
        let names = self.name_column(&table, ids);
        let demand = with_names(demand.with_rows(&rows), &table, names);
        if !self.options.whole_zones {
            return Ok(demand);
        }
        let ids = (0..table.len()).map(|row| table.borrowed_id(row, ids));
        Ok(demand.with_row_count(table.len()).with_point_ids(ids))
    }

    /// By row, the load of each of its points. Empty if no column of loads is named and there.
    fn point_loads(&mut self, table: &Table, rows: &[usize], weights: &[f64]) -> Result<Vec<f64>> {
        let Some(of_rows) = self.loads(table, rows)? else { return Ok(Vec::new()) };
        let mut loads = vec![0.0; table.len()];
        rows.iter().zip(point_weights(rows, &of_rows)).for_each(|(&row, load)| loads[row] = load);
        let idle: Vec<_> =
            rows.iter().copied().filter(|&row| weights[row] == 0.0 && loads[row] > 0.0).collect();
        self.warn_of_left_out(table, &idle, "demand, but a load,");
        Ok(loads)
    }

    /// Checks that a layer is all points or all polygons, and reads its weights and its system.
    pub fn demand_layer(&mut self, layer: Layer, region: Option<&ReadArea>) -> Result<DemandLayer> {
        let Layer { shapes, table, claim, coordinates } = layer;
        let mut shapes = shapes.by_kind();
        let mut extent = locate::extent(&shapes, &table)?;
        if let Some(&row) = shapes.lines.rows.first() {
            fail!("{} is a line, but demand here must be points or polygons", table.place(row));
        }
        if let (Some(&dot), Some(&area)) = (shapes.points.rows.first(), shapes.areas.rows.first()) {
            let (dot, area) = (table.place(dot), table.place(area));
            fail!("{dot} is a point and {area} a polygon; keep one kind of demand to a file");
        }
        let weight_column =
            self.weight_column(&table, coordinates, shapes.points.rows.is_empty())?;
        let weights = match weight_column {
            Some(column) => self.weights(&table, column, &shapes.empty)?,
            None => vec![1.0; table.len()],
        };
        if let Some(&first) = shapes.empty.first() {
            let lost: f64 = shapes.empty.iter().map(|&row| weights[row]).sum();
            self.warnings.push(format!(
                "{}s with no {} were left out: {}, with a demand of {lost}, from {}",
                table.kind().noun(),
                if coordinates.is_some() { "position" } else { "shape" },
                shapes.empty.len(),
                table.place(first)
            ));
        }
        let unknown: Vec<_> = (0..table.len()).filter(|&row| weights[row].is_nan()).collect();
        if !unknown.is_empty() {
            self.warn_of_left_out(&table, &unknown, "demand");
            shapes.points = with_known_weight(shapes.points, &weights);
            shapes.areas = with_known_weight(shapes.areas, &weights);
            if shapes.points.rows.is_empty() && shapes.areas.rows.is_empty() {
                fail!("no {} has both a demand and a position", table.kind().noun());
            }
            extent = locate::extent(&shapes, &table)?;
        }
        let crs = self.options.demand_crs(&claim, extent)?;
        self.note_crs(&claim, &crs);
        locate::check_rows(&crs, extent, &shapes, &table)?;
        let builder = self.builder(crs, extent, region)?;
        Ok(DemandLayer { shapes, table, weights, weight_column, builder })
    }

    /// Each row's demand, which is NaN for one to leave out. The `shapeless` rows need none.
    pub fn weights(
        &mut self,
        table: &Table,
        column: usize,
        shapeless: &[usize],
    ) -> Result<Vec<f64>> {
        let mut weights = table.amounts(column)?;
        for &row in shapeless {
            if weights[row].is_nan() {
                weights[row] = 0.0;
            }
        }
        self.check_present(table, column, &weights)?;
        self.note_numbers("weight", table, column);
        Ok(weights)
    }
}

fn with_names(demand: Demand, table: &Table, column: Option<usize>) -> Demand {
    match column {
        Some(column) => {
            demand.with_point_names((0..table.len()).map(|row| table.name(row, column)))
        }
        None => demand,
    }
}

fn with_known_weight<T>(all: FromRows<T>, weights: &[f64]) -> FromRows<T> {
    let all = all.items.into_iter().zip(all.rows);
    let (items, rows) = all.filter(|&(_, row)| !weights[row].is_nan()).unzip();
    FromRows { items, rows }
}

/// The demand at each point, given its row. The points of a multipoint share their row's weight.
pub(super) fn point_weights<'a>(
    rows: &'a [usize],
    weights: &'a [f64],
) -> impl Iterator<Item = f64> + 'a {
    rows.chunk_by(|a, b| a == b)
        .flat_map(|same| std::iter::repeat_n(weights[same[0]] / same.len() as f64, same.len()))
}
