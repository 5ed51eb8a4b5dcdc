//! Building a network from streets with demand along them.

use std::fmt;

use catchment_geometry::{Point, ring};
use catchment_network::{Density, Link, Network};
use serde::{Deserialize, Serialize};

use super::error::NetworkProblemError;
use super::{Built, Names, NodeMap};
use crate::coordinates::{Crs, Frame, Projection};
use crate::error::{ModelError, Result};
use crate::feature::Feature;
use crate::streets::StreetGraph;
use crate::warning::Warning;

/// All that makes a [`NetworkProblem`](crate::NetworkProblem) of streets.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StreetData {
    /// The system of the streets' coordinates.
    pub crs: Crs,
    /// The streets.
    pub streets: Vec<Street>,
    /// Whether lines are joined wherever they cross, even without a vertex there.
    pub join_crossings: bool,
    /// Whether streets in several parts are cut down to the longest, with a warning.
    pub largest_part: bool,
    /// The plane for streets in a projected system.
    pub projection: Projection,
    /// What heads its maps.
    pub title: String,
}

impl StreetData {
    /// These streets, with nothing else set.
    pub fn new(crs: Crs, streets: impl Into<Vec<Street>>) -> Self {
        StreetData {
            crs,
            streets: streets.into(),
            join_crossings: false,
            largest_part: false,
            projection: Projection::Auto,
            title: "the streets".to_owned(),
        }
    }
}

/// One or more lines that share an id and a demand.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Street {
    /// What results call it.
    pub id: String,
    /// Each line's vertices.
    pub lines: Vec<Vec<Point>>,
    /// The demand, which is spread evenly along them.
    pub demand: StreetDemand,
}

impl Street {
    /// A street of these lines.
    pub fn new(id: impl Into<String>, lines: Vec<Vec<Point>>, demand: StreetDemand) -> Self {
        Street { id: id.into(), lines, demand }
    }
}

/// How much demand lies along a street.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StreetDemand {
    /// 1 per unit of length in the plane.
    Length,
    /// So much in all.
    Count(f64),
    /// So much per kilometre or, where the unit is unknown, per unit of length.
    PerKilometre(f64),
}

impl StreetDemand {
    /// The demand per unit of length, on a street of this length in the plane of `frame`.
    fn density(self, length: f64, frame: &Frame) -> Result<f64> {
        match self {
            Self::Length => Ok(1.0),
            Self::Count(value) | Self::PerKilometre(value)
                if !(0.0..f64::INFINITY).contains(&value) =>
            {
                Err(ModelError::BadAmount(value))
            }
            Self::Count(0.0) => Ok(0.0),
            Self::Count(value) | Self::PerKilometre(value) if value != 0.0 && length == 0.0 => {
                Err(ModelError::NoLength)
            }
            Self::Count(count) => Ok(count / length),
            Self::PerKilometre(value) => Ok(value * frame.metres().map_or(1.0, |unit| unit / 1e3)),
        }
    }
}

/// Streets that are not connected to the longest part.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LooseStreets {
    /// How many parts there are, with the longest.
    pub parts: usize,
    /// The first such street.
    pub first: Feature,
    /// The demand along them all.
    pub demand: f64,
}

impl fmt::Display for LooseStreets {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let LooseStreets { parts, first, demand } = self;
        write!(
            f,
            "the network is disconnected, in {parts} parts: {first} is not joined to the longest, \
             and a demand of {demand:.1} lies off that"
        )
    }
}

/// A link of the joined streets.
#[derive(Clone, Copy)]
struct StreetLink {
    link: Link,
    street: usize,
    density: f64,
}

pub(super) fn build(data: &StreetData) -> Result<Built> {
    let lines: Vec<_> = data.streets.iter().flat_map(|street| street.lines.clone()).collect();
    let vertices = || lines.iter().flatten().copied();
    data.crs.extent_of(vertices)?.ok_or(ModelError::NoLines)?;
    let frame = Frame::chosen(data.crs.clone(), vertices(), data.projection, false)?;
    let lines = frame.project_lines(&lines)?;
    let bounds = ring::bounds(lines.iter().flatten().copied());
    let mut warnings = Vec::from_iter(bounds.and_then(|bounds| frame.distortion_warning(bounds)));
    let joined = StreetGraph::join(&lines, &frame, data.join_crossings)?;
    warnings.extend(joined.warning.clone());

    let links = street_links(data, &joined, &frame)?;
    let parts = joined.parts();
    let is_kept = |node: usize| parts.of_node[node] == parts.longest;
    let (kept, loose): (Vec<StreetLink>, Vec<StreetLink>) =
        links.iter().partition(|part| is_kept(part.link.from));
    if let Some(first) = loose.first() {
        let loose = LooseStreets {
            parts: parts.count(),
            first: Feature::at(first.street),
            demand: loose.iter().map(|part| part.density * part.link.length).sum(),
        };
        if !data.largest_part {
            return Err(NetworkProblemError::LooseStreets(loose).into());
        }
        warnings.push(Warning::LooseStreets(loose));
    }

    let nodes: Vec<_> = (0..parts.of_node.len()).filter(|&node| is_kept(node)).collect();
    let renumbered = |node: usize| nodes.partition_point(|&other| other < node);
    let names = Names {
        nodes: (1..=nodes.len()).map(|number| number.to_string().into()).collect(),
        ends: kept.iter().map(|part| [part.link.from, part.link.to].map(renumbered)).collect(),
    };
    let links = kept.iter().zip(&names.ends).map(|(part, &[from, to])| {
        (Link::new(from, to, part.link.length), Density::constant(part.density))
    });
    let network =
        Network::new(vec![0.0; nodes.len()], links).map_err(|error| names.identify(error))?;
    let places = nodes.iter().map(|&node| joined.places[node]).collect();
    Ok(Built {
        periods: vec![network],
        existing: Vec::new(),
        names,
        street_ids: kept.iter().map(|part| data.streets[part.street].id.clone()).collect(),
        map: Some(NodeMap { frame, places }),
        warnings,
    })
}

/// The joined links, each with its street and that street's density.
fn street_links(data: &StreetData, joined: &StreetGraph, frame: &Frame) -> Result<Vec<StreetLink>> {
    let numbered = || data.streets.iter().enumerate();
    let street_of_line: Vec<_> = numbered()
        .flat_map(|(index, street)| std::iter::repeat_n(index, street.lines.len()))
        .collect();
    let mut links = Vec::new();
    let mut lengths = vec![0.0; data.streets.len()];
    for (&link, &line) in joined.graph.links().iter().zip(&joined.line_of_link) {
        let street = street_of_line[line];
        lengths[street] += link.length;
        links.push(StreetLink { link, street, density: 0.0 });
    }
    let densities = numbered()
        .map(|(index, street)| {
            street.demand.density(lengths[index], frame).map_err(|error| error.in_feature(index))
        })
        .collect::<Result<Vec<_>>>()?;
    for link in &mut links {
        link.density = densities[link.street];
    }
    Ok(links)
}
