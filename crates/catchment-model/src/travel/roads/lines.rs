//! Roads from a layer of lines.

use catchment_geometry::{Point, Vector, ring};

use super::{Flow, Link, Origin, Roads, gaps, merged};
use crate::coordinates::Frame;
use crate::error::{ModelError, Result};
use crate::length::Unit;
use crate::streets::StreetGraph;
use crate::travel::TravelWarning;
use crate::travel::speeds::{check_speed, minutes_per_metre};
use crate::warning::Warning;

/// A gap of up to so many metres is named, if it is also below this share of the lines' extent.
const SMALL_GAP: f64 = 2.0;
const SMALL_GAP_SHARE: f64 = 2e-3;

/// A street, in the demand's coordinates.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Line {
    /// Its vertices.
    pub vertices: Vec<Point>,
    /// Its speed or its cost, as [`LineCost`] says. It is not used for lengths.
    pub value: f64,
    /// The directions in which it is open.
    pub flow: Flow,
}

impl Line {
    /// A line that is open both ways.
    pub fn new(vertices: Vec<Point>) -> Self {
        Line { vertices, value: 0.0, flow: Flow::Both }
    }

    /// Sets its speed or its cost.
    pub fn with_value(self, value: f64) -> Self {
        Line { value, ..self }
    }

    /// Sets its directions.
    pub fn with_flow(self, flow: Flow) -> Self {
        Line { flow, ..self }
    }
}

/// What travel along a line costs.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum LineCost {
    /// Its length.
    #[default]
    Length,
    /// The minutes at its value in kilometres an hour. At 0 it is closed.
    Speed,
    /// Its value, in this unit, spread evenly along it.
    Own(Unit),
}

impl LineCost {
    /// Whether a line may be travelled, unless its value is unusable.
    pub(super) fn is_open(self, line: &Line) -> Result<bool> {
        match self {
            LineCost::Speed if line.value == 0.0 => Ok(false),
            LineCost::Speed => check_speed(line.value).map(|()| true),
            LineCost::Own(_) if !(0.0..=1e90).contains(&line.value) => {
                Err(ModelError::BadAmount(line.value))
            }
            _ => Ok(true),
        }
    }

    /// The cost of a line that has this length in the plane.
    pub(super) fn of_whole(self, line: &Line, length: f64, frame: &Frame) -> f64 {
        match self {
            LineCost::Length => length,
            LineCost::Speed => {
                length * frame.metres().unwrap_or(1.0) * minutes_per_metre(line.value)
            }
            LineCost::Own(_) => line.value,
        }
    }

    pub(super) fn unit(self, frame: &Frame) -> Unit {
        match self {
            LineCost::Length => frame.length_unit(),
            LineCost::Speed => Unit::MINUTE,
            LineCost::Own(unit) => unit,
        }
    }

    /// What is in doubt about lengths between these vertices.
    pub(super) fn warnings(self, frame: &Frame, vertices: &[Point]) -> Vec<Warning> {
        let extent = ring::bounds(vertices.iter().copied());
        let distortion = extent.and_then(|extent| frame.distortion_warning(extent));
        let mut warnings = Vec::from_iter(distortion);
        if self == LineCost::Speed && frame.metres().is_none() {
            warnings.push(TravelWarning::UnknownUnit.into());
        }
        warnings
    }
}

/// How lines become roads.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LineOptions {
    /// What they cost.
    pub cost: LineCost,
    /// Whether they are joined wherever they cross, even without a vertex there.
    pub join_crossings: bool,
    /// An end that is no farther than this from another line, in the unit of the plane, is
    /// extended to it.
    pub snap: f64,
    /// Whether places join only the longest part, if the lines are in several.
    pub largest_part: bool,
}

pub(super) fn length(line: &[Point]) -> f64 {
    line.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum()
}

impl Roads {
    /// Travel along lines, for demand in this frame.
    ///
    /// Lines are joined wherever a vertex of one lies on another. Where they cross without a vertex
    /// they are a bridge, unless nothing else connects them.
    ///
    /// # Errors
    ///
    /// If the lines have no length or do not fit the coordinate system, a value is unusable, or the
    /// extent is too large for a plane.
    pub fn of_lines(frame: &Frame, lines: &[Line], options: LineOptions) -> Result<Self> {
        frame.check_planar()?;
        let mut open = Vec::new();
        for (index, line) in lines.iter().enumerate() {
            if options.cost.is_open(line).map_err(|error| error.in_feature(index))? {
                open.push(line);
            }
        }
        let mut shapes =
            frame.project_lines(&Vec::from_iter(open.iter().map(|line| line.vertices.clone())))?;
        let extent = ring::bounds(shapes.iter().flatten().copied()).ok_or(ModelError::NoLines)?;
        let metres = frame.metres().unwrap_or(1.0);
        let small = (SMALL_GAP / metres).min(SMALL_GAP_SHARE * extent.width().max(extent.height()));
        let mut left_open = gaps::find(&shapes, frame, options.snap.max(small));
        for gap in left_open.extract_if(.., |gap| gap.width <= options.snap) {
            gap.close(&mut shapes);
        }
        let streets = StreetGraph::join(&shapes, frame, options.join_crossings)?;

        let mut warnings = options.cost.warnings(frame, &streets.places);
        warnings.extend(streets.warning.clone());
        if let Some(widest) = left_open.iter().max_by(|a, b| a.width.total_cmp(&b.width)) {
            let position = frame.unproject(widest.foot)?;
            warnings.push(
                TravelWarning::SmallGaps { count: left_open.len(), widest: widest.width, position }
                    .into(),
            );
        }
        let rate = |(line, shape): (&&Line, &Vec<Point>)| match options.cost {
            LineCost::Own(_) => line.value / length(shape),
            cost => cost.of_whole(line, 1.0, frame),
        };
        let rates: Vec<_> = open.iter().zip(&shapes).map(rate).collect();
        let links = streets.graph.links().iter().zip(&streets.line_of_link).map(|(link, &line)| {
            Link::new(link.from as u32, link.to as u32, link.length * rates[line], open[line].flow)
        });
        let mut links: Vec<_> = links.collect();
        if links.is_empty() {
            return Err(ModelError::LinesWithoutLength);
        }
        if links.iter().any(Link::is_one_way) {
            links = merged(links);
        }
        let unit = options.cost.unit(frame);
        let origin = Origin::Lines { keeps_largest_part: options.largest_part, nodes: 0 };
        Ok(Roads { frame: frame.clone(), vertices: streets.places, links, unit, origin, warnings })
    }
}
