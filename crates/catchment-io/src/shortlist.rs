use std::fmt;
use std::path::PathBuf;

use catchment_discrete::{Distances, Objective, SelectError, Siting};
use catchment_geometry::{Metric, Point};

use crate::Frame;
use crate::error::listing;

/// Where the distances between points and candidates come from.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum DistanceSource {
    /// A file of points, and the metric between them.
    Points(PathBuf, Metric),
    /// A file of points, and a line layer that they are snapped to.
    Streets(PathBuf, PathBuf),
    /// A long or a wide table of distances.
    Matrix(PathBuf),
    /// A list of links. Every node is a candidate with a demand of 1.
    Graph(PathBuf),
}

/// The files and columns that make a [`Shortlist`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ShortlistFiles {
    /// The distances.
    pub source: DistanceSource,
    /// The candidates, if they are not the points or all those of a matrix or graph.
    pub candidates: Option<PathBuf>,
    /// Sites that are open already: ids of candidates, or points.
    pub existing: Option<PathBuf>,
    /// The column that names each row's district.
    pub district: Option<String>,
    /// The column of a long table that names the point of demand, or a link's first node.
    pub from: Option<String>,
    /// The column that names the candidate, or a link's second node.
    pub to: Option<String>,
    /// The column of distances.
    pub distance: Option<String>,
}

impl ShortlistFiles {
    /// These distances, with nothing else set.
    pub fn new(source: DistanceSource) -> Self {
        ShortlistFiles {
            source,
            candidates: None,
            existing: None,
            district: None,
            from: None,
            to: None,
            distance: None,
        }
    }
}

/// Points or candidates.
#[derive(Clone, Debug, Default)]
pub(crate) struct Roster {
    pub ids: Vec<String>,
    /// In the plane; empty if there are no coordinates.
    pub places: Vec<Point>,
    /// Empty if there are no districts.
    pub districts: Vec<String>,
}

/// Points of demand and candidate sites, by name, with the distances between them.
pub struct Shortlist {
    pub(crate) distances: Box<dyn Distances + Send>,
    pub(crate) weights: Vec<f64>,
    pub(crate) points: Roster,
    pub(crate) candidates: Roster,
    pub(crate) existing: Vec<usize>,
    pub(crate) frame: Option<Frame>,
    /// The metric, if the distances follow from the coordinates alone.
    pub(crate) metric: Option<Metric>,
    pub(crate) streets: Vec<Vec<Point>>,
    pub(crate) title: String,
}

impl Shortlist {
    /// The problem of choosing among the candidates by this objective.
    pub fn siting(&self, objective: Objective) -> Siting<'_> {
        let siting = Siting::new(&*self.distances)
            .with_weights(&self.weights[..])
            .with_existing(&self.existing[..])
            .with_objective(objective);
        let names = self.district_names();
        let numbered = |roster: &Roster| {
            roster
                .districts
                .iter()
                .map(|name| names.partition_point(|other| *other < name.as_str()))
                .collect::<Vec<_>>()
        };
        if names.is_empty() {
            siting
        } else {
            siting.with_districts(numbered(&self.points), numbered(&self.candidates))
        }
    }

    /// The ids of the points.
    pub fn point_ids(&self) -> &[String] {
        &self.points.ids
    }

    /// The ids of the candidates.
    pub fn candidate_ids(&self) -> &[String] {
        &self.candidates.ids
    }

    /// The names of the districts, in the order in which they are numbered.
    pub fn district_names(&self) -> Vec<&str> {
        let names: std::collections::BTreeSet<_> = self
            .points
            .districts
            .iter()
            .chain(&self.candidates.districts)
            .map(String::as_str)
            .collect();
        names.into_iter().collect()
    }

    /// Whether there are coordinates, and so a map and GeoJSON.
    pub fn has_coordinates(&self) -> bool {
        self.frame.is_some()
    }

    /// An error's message, with any points named by their ids.
    pub fn explain(&self, error: &SelectError) -> String {
        match error {
            SelectError::OutOfReach { points, .. } => format!(
                "{error}. They are {}",
                listing(points.iter().filter_map(|&point| self.points.ids.get(point)))
            ),
            _ => error.to_string(),
        }
    }
}

impl fmt::Debug for Shortlist {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Shortlist")
            .field("points", &self.points.ids.len())
            .field("candidates", &self.candidates.ids.len())
            .finish_non_exhaustive()
    }
}
