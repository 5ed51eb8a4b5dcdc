//! A layer of lines as roads, with their own costs, speeds and directions.

use catchment_model::travel::{Flow, GraphEdge, Line, LineCost, LineOptions, Roads, TravelWarning};
use catchment_model::{Frame, Setting, Unit};

use super::file::OpenFile;
use super::locate::{self, Target};
use super::travel::TravelFiles;
use super::unread::{BOTH_WAYS, Subject};
use crate::error::{Fault, Result, excerpt, fail, fault};
use crate::layer::Layer;
use crate::memory::Dataset;
use crate::table::Table;
use crate::table::content::truth;

/// What a column of directions may say, besides yes and no: in OpenStreetMap's words, and in those
/// of ArcGIS and HERE.
const FORWARD: &[&str] = &["ft", "forward"];
const BACKWARD: &[&str] = &["-1", "-1.0", "tf", "reverse", "backward"];
const SPEED_UNITS: [SpeedUnit; 2] = [
    SpeedUnit { marks: &["mph"], name: "miles an hour", km_per_hour: 1.609_344 },
    SpeedUnit { marks: &["mps", "m/s"], name: "metres a second", km_per_hour: 3.6 },
];

/// A unit other than km/h, with the marks by which a heading names it.
struct SpeedUnit {
    marks: &'static [&'static str],
    name: &'static str,
    km_per_hour: f64,
}

/// Each row's direction.
fn flows(table: &Table, column: usize) -> Result<Vec<Flow>> {
    // Beside B for both, F is for forward and T for towards the start. Otherwise they are false and true.
    let has_letters = table.cells(column).any(|cell| cell.eq_ignore_ascii_case("b"));
    let flow = |row: usize| {
        let cell = table.cell(row, column).to_lowercase().replace([' ', '_'], "");
        let is_among = |words: &[&str]| words.contains(&cell.as_str());
        Ok(match (cell.as_str(), truth(&cell)) {
            ("f", _) if has_letters => Flow::Forward,
            ("t", _) if has_letters => Flow::Backward,
            _ if is_among(BACKWARD) => Flow::Backward,
            (word, _) if word == "0.0" || is_among(BOTH_WAYS) => Flow::Both,
            (_, Some(false)) => Flow::Both,
            (word, truth) if truth.is_some() || word == "1.0" || is_among(FORWARD) => Flow::Forward,
            _ => {
                let problem = format!(
                    "{} is no direction; write yes for the line's own, -1 for the other, or no",
                    excerpt(table.cell(row, column))
                );
                return Err(table.fault(row, column, problem));
            }
        })
    };
    (0..table.len()).map(flow).collect()
}

impl OpenFile<'_> {
    pub fn lines(&mut self, files: &TravelFiles, frame: &Frame) -> Result<Roads> {
        let Layer { shapes, table, claim, .. } = self.layer("lines")?;
        let shapes = shapes.by_kind();
        let extent = locate::extent(&shapes, &table)?;
        let others = shapes.empty.iter().chain(&shapes.points.rows).chain(&shapes.areas.rows);
        if let Some(&row) = others.min() {
            let place = table.place(row);
            self.warnings
                .push(format!("its features that are not lines were left out, from {place}"));
        }
        if shapes.lines.items.is_empty() {
            fail!("it has no lines");
        }
        let conversion = self.options.conversion(&claim, extent, Target::of(frame))?;
        conversion.warn(&table, &mut self.warnings);
        self.note_crs(&claim, &conversion.from);
        locate::check_rows(&conversion.from, extent, &shapes, &table)?;

        let named = |name: &Option<String>, setting| {
            name.as_deref().map(|name| table.named(name, setting)).transpose()
        };
        let (own, speed) =
            (named(&files.distance, Setting::Distance)?, named(&files.speed, Setting::Speed)?);
        let oneway = named(&files.oneway, Setting::Oneway)?;
        let (cost, values) = self.line_costs(&table, own, speed)?;
        let flows = oneway.map(|column| flows(&table, column)).transpose()?.unwrap_or_default();
        self.note_column("oneway", &table, oneway);
        self.warn_of_unread(
            &table,
            Subject::Roads { has_costs: cost != LineCost::Length },
            &[own, speed, oneway],
        );

        let rows = &shapes.lines.rows;
        let length = |line: &geo::LineString| {
            line.lines().map(|piece| piece.dx().hypot(piece.dy())).sum::<f64>()
        };
        let mut row_lengths = vec![0.0; table.len()];
        shapes
            .lines
            .items
            .iter()
            .zip(rows)
            .for_each(|(line, &row)| row_lengths[row] += length(line));
        let line = |(line, &row): (&geo::LineString, &usize)| {
            let vertices = line.coords().map(|&p| conversion.point(p)).collect::<Result<_>>()?;
            // The parts of one feature share its cost.
            let is_shared = matches!(cost, LineCost::Own(_)) && row_lengths[row] > 0.0;
            let share = if is_shared { length(line) / row_lengths[row] } else { 1.0 };
            let value = values.get(row).map_or(0.0, |value| share * value);
            Ok(Line::new(vertices)
                .with_value(value)
                .with_flow(flows.get(row).copied().unwrap_or_default()))
        };
        let lines: Vec<_> = shapes.lines.items.iter().zip(rows).map(line).collect::<Result<_>>()?;

        let mut options = LineOptions::default();
        options.cost = cost;
        options.join_crossings = self.options.join_crossings;
        options.largest_part = self.options.largest_part;
        if let Some(snap) = files.snap {
            let mut is_guessed = false;
            let width = snap.as_length_in(frame.length_unit(), &mut |_| is_guessed = true);
            options.snap = width.map_err(|_| {
                fault!("{} is a distance, not a time", self.warnings.name(Setting::Snap))
            })?;
            if is_guessed {
                self.warnings.relay([&TravelWarning::UnknownUnit.into()]);
            }
        }
        use Setting::{Distance, JoinCrossings, LargestPart, Oneway, Snap, Speed};
        let roads = if let Some(nodes) = self.graph_nodes(&table) {
            let edge =
                |(line, &row): (Line, &usize)| GraphEdge::new(nodes[row][0], nodes[row][1], line);
            Roads::of_graph(frame, &Vec::from_iter(lines.into_iter().zip(rows).map(edge)), options)
        } else {
            self.note_settings(&[JoinCrossings, Snap]);
            Roads::of_lines(frame, &lines, options)
        };
        let roads = roads.map_err(|error| {
            Fault::from(error.with_feature_names(|line| table.place(rows[line])))
        })?;
        self.note_settings(&[LargestPart, Distance, Speed, Oneway]);
        self.warnings.relay(roads.warnings());
        Ok(roads)
    }

    /// The nodes at the ends of each row, if it is a graph in memory.
    fn graph_nodes(&self, table: &Table) -> Option<&[[usize; 2]]> {
        let Some(Dataset::Table(data)) = self.dataset else { return None };
        data.nodes.as_deref().filter(|nodes| nodes.len() == table.len())
    }

    /// What the lines cost, and each row's value for that.
    fn line_costs(
        &mut self,
        table: &Table,
        own: Option<usize>,
        speed: Option<usize>,
    ) -> Result<(LineCost, Vec<f64>)> {
        let (role, column, cost) = match (own, speed) {
            (None, None) => return Ok((LineCost::Length, Vec::new())),
            (Some(column), None) => {
                ("distance", column, LineCost::Own(Unit::of_heading(&table.names[column])))
            }
            (None, Some(column)) => ("speed", column, LineCost::Speed),
            (Some(_), Some(_)) => fail!(
                "{} and {} would each give the lines' costs; keep one",
                self.warnings.name(Setting::Distance),
                self.warnings.name(Setting::Speed)
            ),
        };
        self.note_numbers(role, table, column);
        let mut values = table.not_negative(column, table.numbers(column)?)?;
        if cost == LineCost::Speed {
            let heading = table.names[column].to_lowercase();
            let is_named = |marks: &[&str]| marks.iter().any(|mark| heading.contains(mark));
            // "kmph" is no mile.
            let unit = SPEED_UNITS.iter().find(|unit| is_named(unit.marks) && !is_named(&["km"]));
            if let Some(SpeedUnit { name, km_per_hour, .. }) = unit {
                self.warnings
                    .push(format!("its speeds were taken as {name}, as their heading says"));
                values.iter_mut().for_each(|speed| *speed *= km_per_hour);
            }
            let closed: Vec<_> = (0..values.len()).filter(|&row| values[row] == 0.0).collect();
            if let Some(&first) = closed.first() {
                self.warnings.push(format!(
                    "lines with a speed of 0 are closed: {}, from {}",
                    closed.len(),
                    table.place(first)
                ));
            }
        }
        Ok((cost, values))
    }
}
