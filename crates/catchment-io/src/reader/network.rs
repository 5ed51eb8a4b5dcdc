//! A layer of lines as a network with demand along it.

use std::path::Path;

use catchment_geometry::Point;
use catchment_network::{Density, Link, Network};
use serde::de::IgnoredAny;

use super::streets::Streets;
use super::{Reader, Values, locate};
use crate::error::{Fault, Result, fail};
use crate::layer::{Layer, geojson};
use crate::network::Names;
use crate::table::{Table, columns};
use crate::{Frame, IoError, NetworkProblem};

/// The one field that tells GeoJSON from a network problem.
#[derive(serde::Deserialize)]
struct Kind {
    r#type: Option<IgnoredAny>,
}

impl Reader {
    /// Reads a network problem in JSON, or a layer of lines.
    ///
    /// A line's demand is spread evenly along it. With no column of demand, there is 1 per unit of
    /// length.
    pub fn network(&mut self, path: impl AsRef<Path>) -> Result<NetworkProblem, IoError> {
        self.reading(path.as_ref(), |reader| {
            let is_layer = |text: &str| {
                serde_json::from_str(text).map_or_else(
                    |_| text.contains("\"coordinates\""),
                    |kind: Kind| kind.r#type.is_some(),
                )
            };
            let layer = match reader.json_text()? {
                Some(text) if is_layer(&text) => geojson::parse(&text)?,
                Some(text) => return reader.network_file(&text),
                None => reader.layer("lines")?,
            };
            reader.street_network(layer)
        })
    }

    /// The demand per unit of length in each row, given the length of each.
    fn row_densities(&mut self, table: &Table, lengths: &[f64], frame: &Frame) -> Result<Vec<f64>> {
        let named = if self.unweighted {
            None
        } else {
            table.find(self.weight.as_deref(), columns::WEIGHT, "--weight")?
        };
        let Some(column) = named else {
            if !self.unweighted {
                self.warn("the demand was taken as 1 per unit of length; to name a column of demand, give --weight".to_owned());
            }
            return Ok(vec![1.0; table.len()]);
        };
        self.current.columns.push(("weight", table.names[column].clone()));
        let density = |(row, value): (usize, f64)| match self.values {
            _ if value > 0.0 && lengths[row] == 0.0 => {
                Err(table.fault(row, column, "it has demand but no length"))
            }
            Values::Density => Ok(value * frame.metres().map_or(1.0, |metres| metres / 1e3)),
            Values::Counts => Ok(if value > 0.0 { value / lengths[row] } else { 0.0 }),
        };
        table
            .not_negative(column, table.numbers(column)?)?
            .into_iter()
            .enumerate()
            .map(density)
            .collect()
    }

    fn street_network(
        &mut self,
        Layer { shapes, mut table, claim, .. }: Layer,
    ) -> Result<NetworkProblem> {
        table.decimal = self.decimal;
        let shapes = shapes.sorted();
        let extent = locate::extent(&shapes, &table)?;
        if let Some(&row) = shapes.points.rows.iter().chain(&shapes.areas.rows).min() {
            fail!(
                "{} is not a line; a network is a layer of lines, or JSON with nodes and links",
                table.place(row)
            );
        } else if let Some(&row) = shapes.empty.first() {
            self.warn(format!(
                "features with no shape were left out: {}, from {}",
                shapes.empty.len(),
                table.place(row)
            ));
        }
        let crs = self.demand_crs(&claim, extent)?;
        locate::check_rows(&crs, extent, &shapes, &table)?;
        let frame = Frame::around(crs, shapes.coordinates().map(|(p, _)| p))?;
        let projected = |line: &geo::LineString| line.0.iter().map(|&p| frame.project(p)).collect();
        let lines: Vec<Vec<Point>> =
            shapes.lines.items.iter().map(projected).collect::<Result<_>>()?;
        catchment_geometry::ring::bounds(lines.iter().flatten().copied())
            .into_iter()
            .for_each(|bounds| self.warn_of_distortion(&frame, bounds));
        let streets =
            Streets::new(&lines, frame.metres(), self.join_crossings, &mut self.current.warnings)?;
        let (all, rows): (_, Vec<_>) = (
            streets.graph.links(),
            streets.lines.iter().map(|&line| shapes.lines.rows[line]).collect(),
        );
        let (parts, mut lengths, mut sizes) =
            (streets.graph.components(), vec![0.0; table.len()], vec![0.0; streets.places.len()]);
        for (link, &row) in all.iter().zip(&rows) {
            lengths[row] += link.length;
            sizes[parts[link.from]] += link.length;
        }
        let densities = self.row_densities(&table, &lengths, &frame)?;
        let main = (0..sizes.len())
            .rev()
            .max_by(|&a, &b| f64::total_cmp(&sizes[a], &sizes[b]))
            .unwrap_or(0);
        let (kept, strays): (Vec<_>, Vec<_>) =
            (0..all.len()).partition(|&link| parts[all[link].from] == main);
        if let Some(&stray) = strays.first() {
            let (count, place) =
                (sizes.iter().filter(|&&size| size > 0.0).count(), table.place(rows[stray]));
            let demand: f64 =
                strays.iter().map(|&link| densities[rows[link]] * all[link].length).sum();
            let problem = format!(
                "the network is disconnected, in {count} parts: {place} is not joined to the longest, and a demand of {demand:.1} lies off that"
            );
            if !self.largest_part {
                fail!("{problem}; join the lines, or give --largest-part to leave the others out");
            }
            self.warn(format!("{problem} and was left out"));
        }
        let nodes: Vec<_> = (0..parts.len()).filter(|&node| parts[node] == main).collect();
        let renumbered = |node: usize| nodes.partition_point(|&other| other < node);
        let ids = self.id_column(&table, false)?;
        let feature = |row: usize| {
            ids.and_then(|column| table.label(row, column).ok())
                .map_or_else(|| (row + 1).to_string(), str::to_owned)
        };
        let names = Names {
            nodes: (1..=nodes.len()).map(|number| number.to_string().into()).collect(),
            ends: kept.iter().map(|&link| [all[link].from, all[link].to].map(renumbered)).collect(),
            features: kept.iter().map(|&link| feature(rows[link])).collect(),
        };
        let links = kept.iter().zip(&names.ends).map(|(&link, &[from, to])| {
            (Link::new(from, to, all[link].length), Density::constant(densities[rows[link]]))
        });
        let network = Network::new(vec![0.0; nodes.len()], links)
            .map_err(|error| Fault(names.explain(&error)))?;
        let map = Some((frame, nodes.iter().map(|&node| streets.places[node]).collect()));
        Ok(NetworkProblem {
            periods: vec![network],
            supplies: Vec::new(),
            existing: Vec::new(),
            names,
            map,
            title: super::title(&self.current.path),
        })
    }
}
