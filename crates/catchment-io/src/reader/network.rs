//! A network with demand along it, from a problem in JSON or a layer of lines.

use std::path::Path;

use catchment_model::network::{Street, StreetData, StreetDemand};
use catchment_model::{IoError, ModelError, NetworkProblem, Part, Setting, Values, Warning};
use serde::de::IgnoredAny;

use super::file::OpenFile;
use super::unread::Subject;
use super::{Purpose, Reader, locate};
use crate::error::{Fault, Result, fail};
use crate::layer::Layer;
use crate::table::Table;

/// The one field that tells GeoJSON from a network problem.
#[derive(serde::Deserialize)]
struct Typed {
    r#type: Option<IgnoredAny>,
}

/// Damaged JSON goes to the reader whose error will make more sense.
fn is_geojson(text: &str) -> bool {
    match serde_json::from_str::<Typed>(text) {
        Ok(object) => object.r#type.is_some(),
        Err(_) => text.contains("\"coordinates\""),
    }
}

impl Reader {
    /// Reads a network problem in JSON, or a layer of lines.
    ///
    /// A line's demand is spread evenly along it. With no column of demand, there is 1 per unit of
    /// length.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or is no connected network with demand.
    pub fn network(&mut self, path: impl AsRef<Path>) -> Result<NetworkProblem, IoError> {
        self.reading(path.as_ref(), Purpose::Demand, |file| {
            let layer = match file.json_text()? {
                Some(text) if is_geojson(&text) => file.geojson(&text)?,
                Some(text) => return file.network_problem(&text),
                None => file.layer("lines")?,
            };
            file.street_network(layer)
        })
    }
}

impl OpenFile<'_> {
    fn street_network(&mut self, layer: Layer) -> Result<NetworkProblem> {
        let Layer { shapes, mut table, claim, .. } = layer;
        let options = self.options;
        table.decimal = options.decimal;
        let shapes = shapes.by_kind();
        let extent = locate::extent(&shapes, &table)?;
        if let Some(&row) = shapes.points.rows.iter().chain(&shapes.areas.rows).min() {
            let place = table.place(row);
            fail!(
                "{place} is not a line; a network is a layer of lines, or JSON with nodes and links"
            );
        }
        self.warn_of_left_out(&table, &shapes.empty, "shape");
        let crs = options.demand_crs(&claim, extent)?;
        self.note_crs(&claim, &crs);
        self.note_settings(&[Setting::Projection, Setting::JoinCrossings, Setting::LargestPart]);
        locate::check_rows(&crs, extent, &shapes, &table)?;

        let weight = self.plain_weight_column(&table)?;
        let demands = self.street_demands(&table, weight, &shapes.empty)?;
        let ids = self.id_column(&table);
        self.warn_of_unread(&table, Subject::Streets, &[weight, ids]);
        let street = |row: usize| Street::new(table.id(row, ids), Vec::new(), demands[row]);
        let mut data = StreetData::new(crs, Vec::from_iter((0..table.len()).map(street)));
        for (line, row) in shapes.lines.items.into_iter().zip(shapes.lines.rows) {
            data.streets[row].lines.push(line.0);
        }
        data.join_crossings = options.join_crossings;
        data.largest_part = options.largest_part;
        data.projection = options.projection;
        data.title = self.title();
        let problem =
            NetworkProblem::of_streets(data).map_err(|error| fault(error, &table, weight))?;

        // What is said of the lines comes first, and then what is said of their demand.
        let (of_demand, of_lines): (Vec<_>, Vec<_>) = problem
            .warnings()
            .iter()
            .partition(|warning| matches!(warning, Warning::LooseStreets(_)));
        self.warnings.relay(of_lines);
        if weight.is_none() && !options.unweighted {
            self.warnings.push(format!(
                "the demand was taken as 1 per unit of length; to name a column of demand, give {}",
                self.warnings.name(Setting::Weight)
            ));
        }
        self.warnings.relay_named(of_demand, |row| table.place(row));
        Ok(problem)
    }

    /// Each row's demand. A line whose demand is missing stays, since it may connect others.
    fn street_demands(
        &mut self,
        table: &Table,
        weight: Option<usize>,
        shapeless: &[usize],
    ) -> Result<Vec<StreetDemand>> {
        let Some(column) = weight else { return Ok(vec![StreetDemand::Length; table.len()]) };
        let weights = self.weights(table, column, shapeless)?;
        if let Some(first) = weights.iter().position(|weight| weight.is_nan()) {
            self.warnings.push(format!(
                "lines whose demand is missing were kept with none: {}, from {}",
                weights.iter().filter(|weight| weight.is_nan()).count(),
                table.place(first)
            ));
        }
        self.note_settings(&[Setting::Values]);
        let is_density = self.options.values == Values::Density;
        let demand = if is_density { StreetDemand::PerKilometre } else { StreetDemand::Count };
        let known = weights.into_iter().map(|weight| if weight.is_nan() { 0.0 } else { weight });
        Ok(known.map(demand).collect())
    }
}

/// The model's error, with a street's named by its row and its column of demand.
fn fault(error: ModelError, table: &Table, weight: Option<usize>) -> Fault {
    match (error, weight) {
        (ModelError::In { part: Part::Feature(street), cause }, Some(column)) => {
            table.fault(street.index, column, *cause)
        }
        (error, _) => error.with_feature_names(|row| table.place(row)).into(),
    }
}
