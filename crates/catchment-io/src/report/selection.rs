use catchment_algorithms::{DistanceSummary, Stop};
use catchment_demand::WeightedPoint;
use catchment_discrete::{Assignment, ChosenSite, DistrictShare, Objective, Selection};
use catchment_geometry::Point;
use serde_json::{Value, json};

use super::curve::Curve;
use super::distances::Spread;
use super::features::Features;
use super::{Report, document, lacking, merge, rows, summary};
use crate::draw::canvas::stroke;
use crate::draw::map::{Map, Marker, Overlay};
use crate::draw::numbers::{counted, length, readable};
use crate::draw::plot;
use crate::{Frame, Input, IoError, Shortlist};

/// Sites chosen from a shortlist, and who goes where.
#[derive(Clone, Debug)]
pub struct SelectionReport<'a> {
    list: &'a Shortlist,
    objective: &'a Objective,
    selection: &'a Selection,
    inputs: &'a [Input],
    curve: Curve,
    stop: Option<Stop>,
    radius: Option<f64>,
}

/// Each point of demand with its site and its distance, as a table.
#[derive(Clone, Debug)]
pub struct AssignmentReport<'a>(&'a SelectionReport<'a>);

impl<'a> SelectionReport<'a> {
    /// The report of a selection from this shortlist.
    pub fn new(list: &'a Shortlist, objective: &'a Objective, selection: &'a Selection) -> Self {
        SelectionReport {
            list,
            objective,
            selection,
            inputs: &[],
            curve: Curve::default(),
            stop: None,
            radius: None,
        }
    }

    /// Says which files and columns were read.
    pub fn with_inputs(self, inputs: &'a [Input]) -> Self {
        SelectionReport { inputs, ..self }
    }

    /// Says why the run was cut short, if it was.
    pub fn with_stop(self, stop: Option<Stop>) -> Self {
        SelectionReport { stop, ..self }
    }

    /// Adds the results for several numbers of sites.
    pub fn with_curve(self, selections: &[Selection]) -> Self {
        let row = |one: &Selection| json!({ "n": one.new_sites(), "objective": one.objective, "bound": one.bound, "optimal": one.optimal });
        let plotted = vec![("objective", "Objective"), ("bound", "Proven bound")];
        SelectionReport {
            curve: Curve {
                rows: selections.iter().map(row).collect(),
                plotted,
                chosen: self.selection.new_sites(),
            },
            ..self
        }
    }

    /// Adds the demand within this distance of its site.
    pub fn with_radius(self, radius: f64) -> Self {
        SelectionReport { radius: Some(radius), ..self }
    }

    /// The table of who goes where.
    pub fn assignments(&self) -> AssignmentReport<'_> {
        AssignmentReport(self)
    }

    /// Over the points that reach a site, in the units of the distances.
    fn spread(&self) -> Spread {
        let trips = self
            .selection
            .assignments
            .iter()
            .zip(&self.list.weights)
            .filter_map(|(nearest, &demand)| Some((nearest.as_ref()?.distance, demand)));
        let mut summary = DistanceSummary::of_trips(trips.collect(), self.radius);
        (summary.mean, summary.max) = (self.selection.mean_distance, self.selection.max_distance);
        Spread { summary, radius: self.radius, total_demand: self.list.weights.iter().sum() }
    }

    fn frame(&self) -> Option<&Frame> {
        self.list.frame.as_ref()
    }

    /// An id, with its place and its district if it has them.
    fn entry(&self, roster: &crate::shortlist::Roster, index: usize) -> Result<Value, IoError> {
        let mut row = json!({ "id": roster.ids[index] });
        if let Some((frame, &place)) = self.frame().zip(roster.places.get(index)) {
            let Point { x, y } = frame.from_plane(place)?;
            merge(&mut row, json!({ "x": x, "y": y }));
        }
        roster
            .districts
            .get(index)
            .into_iter()
            .for_each(|name| row["district"] = name.as_str().into());
        Ok(row)
    }

    fn sites(&self) -> Result<Vec<Value>, IoError> {
        let row = |site: &ChosenSite| {
            let mut row = self.entry(&self.list.candidates, site.candidate)?;
            row["demand"] = site.demand.into();
            (!self.list.existing.is_empty()).then(|| row["existing"] = site.existing.into());
            Ok(row)
        };
        self.selection.sites.iter().map(row).collect()
    }

    fn points(&self) -> Result<Vec<Value>, IoError> {
        let row = |(point, nearest): (usize, &Option<Assignment>)| {
            let mut row = self.entry(&self.list.points, point)?;
            let (site, distance) = (
                nearest.map(|nearest| &self.list.candidates.ids[nearest.candidate]),
                nearest.map(|nearest| nearest.distance),
            );
            merge(
                &mut row,
                json!({ "demand": self.list.weights[point], "site": site, "distance": distance }),
            );
            if let Objective::Cover(radius) = self.objective {
                row["covered"] = distance.is_some_and(|distance| distance <= *radius).into();
            }
            Ok(row)
        };
        self.selection.assignments.iter().enumerate().map(row).collect()
    }

    fn districts(&self) -> Vec<Value> {
        let names = self.list.district_names();
        let row = |share: &DistrictShare| {
            let DistrictShare { district, n, objective, next_worth, not_convex_at, .. } = share;
            json!({ "district": names[*district], "n": n, "objective": objective, "next_worth": next_worth, "not_convex_at": not_convex_at })
        };
        self.selection.districts.iter().map(row).collect()
    }

    fn length(&self, value: f64) -> String {
        length(
            value,
            self.list.metric.map_or(1, |metric| metric.degree()),
            self.frame().and_then(Frame::unit),
        )
    }

    fn verdict(&self) -> String {
        let Selection { objective, bound, optimal, count_bound, .. } = *self.selection;
        let cut_short = self.stop.map(|stop| format!(" ({stop})")).unwrap_or_default();
        match (optimal, count_bound) {
            (true, Some(_)) => "covering all with the fewest sites, proven".to_owned(),
            (false, Some(least)) => {
                format!("covering all; it takes at least {least} sites{cut_short}")
            }
            (true, None) => "proven optimal".to_owned(),
            (false, None) => format!(
                "not proven, but within {}% of the best{cut_short}",
                readable(100.0 * (objective - bound).abs() / objective.max(bound), 2)
            ),
        }
    }
}

impl Report for SelectionReport<'_> {
    fn text(&self) -> Result<String, IoError> {
        let (list, selection) = (self.list, self.selection);
        let lines = [
            (
                "Choice",
                format!(
                    "{} of {}, by {}",
                    counted(selection.new_sites(), "new site", "new sites"),
                    counted(list.candidates.ids.len(), "candidate", "candidates"),
                    self.objective
                ),
            ),
            (
                "Demand",
                format!(
                    "{} at {}",
                    readable(list.weights.iter().sum(), 7),
                    counted(list.points.ids.len(), "point", "points")
                ),
            ),
            ("Objective", format!("{}, {}", readable(selection.objective, 10), self.verdict())),
        ];
        let lines = [&lines[..], &self.spread().lines(|distance| self.length(distance))].concat();
        let districts = if selection.districts.is_empty() {
            String::new()
        } else {
            rows::aligned(&self.districts(), None)
        };
        Ok(summary(&lines, self.inputs)
            + &rows::aligned(&self.sites()?, self.frame())
            + &districts
            + &self.curve.text())
    }

    fn json(&self) -> Result<Value, IoError> {
        let Selection { objective, bound, optimal, count_bound, .. } = self.selection;
        let ended =
            if *optimal { Stop::Converged } else { self.stop.unwrap_or(Stop::IterationLimit) };
        let mut fields = json!({
            "model": self.objective.to_string(), "unit": self.frame().and_then(Frame::unit), "total_demand": self.list.weights.iter().sum::<f64>(),
            "n": self.selection.new_sites(), "objective": objective, "bound": bound, "optimal": optimal, "stop": self.stop.unwrap_or(ended),
        });
        merge(&mut fields, self.spread().fields());
        (fields["sites"], fields["assignments"]) = (self.sites()?.into(), self.points()?.into());
        count_bound.iter().for_each(|&least| fields["n_bound"] = least.into());
        (!self.selection.districts.is_empty())
            .then(|| fields["districts"] = self.districts().into());
        Ok(document(self.curve.added_to(fields), self.frame(), self.inputs))
    }

    fn csv(&self) -> Result<String, IoError> {
        rows::csv(&self.sites()?, self.frame())
    }

    fn geojson(&self) -> Result<String, IoError> {
        let mut features = Features::new(self.frame().ok_or_else(|| lacking("GeoJSON"))?);
        for (&place, row) in self.list.points.places.iter().zip(self.points()?) {
            features.point("demand", place, &row)?;
        }
        for (site, row) in self.selection.sites.iter().zip(self.sites()?) {
            features.point("site", self.list.candidates.places[site.candidate], &row)?;
        }
        Ok(features.finish())
    }

    fn svg(&self) -> Result<String, IoError> {
        let (list, selection) = (self.list, self.selection);
        let title =
            format!("{} for {}", counted(selection.sites.len(), "site", "sites"), list.title);
        let subtitle = format!(
            "By {} · mean distance {} · {}",
            self.objective,
            self.length(selection.mean_distance),
            self.verdict()
        );
        if list.frame.is_none() {
            return if self.curve.rows.is_empty() {
                Err(lacking("a picture"))
            } else {
                Ok(plot::svg(&title, &subtitle, &self.curve.panels()))
            };
        }
        let served = |nearest: &Assignment| !matches!(self.objective, Objective::Cover(radius) if nearest.distance > *radius);
        let tie = |(&place, nearest): (&Point, &Option<Assignment>)| {
            Some(vec![place, list.candidates.places[nearest.filter(served)?.candidate]])
        };
        let lines = |label: &str, style, lines: Vec<_>| {
            (!lines.is_empty()).then(|| Overlay {
                label: label.to_owned(),
                style,
                lines,
                closed: false,
            })
        };
        let ties = list.points.places.iter().zip(&selection.assignments).filter_map(tie).collect();
        let marker = |site: &ChosenSite| Marker {
            position: list.candidates.places[site.candidate],
            existing: site.existing,
            caption: [list.candidates.ids[site.candidate].clone(), readable(site.demand, 3)],
        };
        let map = Map {
            title,
            subtitle,
            frame: self.frame(),
            dots: list
                .points
                .places
                .iter()
                .zip(&list.weights)
                .map(|(&position, &demand)| WeightedPoint { position, demand })
                .collect(),
            overlays: [
                lines("Street", stroke("#c3ccd6", 2.5), list.streets.clone()),
                lines("Served from", stroke("#7f9cc4", 0.5), ties),
            ]
            .into_iter()
            .flatten()
            .collect(),
            markers: selection.sites.iter().map(marker).collect(),
            caption_heading: "Demand served",
            below: self.curve.panels(),
            ..Map::default()
        };
        Ok(map.svg()?)
    }
}

impl Report for AssignmentReport<'_> {
    fn json(&self) -> Result<Value, IoError> {
        Ok(document(json!({ "assignments": self.0.points()? }), self.0.frame(), &[]))
    }

    fn csv(&self) -> Result<String, IoError> {
        rows::csv(&self.0.points()?, self.0.frame())
    }
}
