//! A network with demand along its links, from named nodes and links or from streets.

mod data;
mod error;
mod named;
mod of_streets;

use std::f64::consts::TAU;
use std::sync::Arc;

use catchment_geometry::{Point, point};
use catchment_network::{Existing, Link, Network, NetworkError};
use serde::{Deserialize, Serialize};

use crate::coordinates::Frame;
use crate::error::{ModelError, Result};
pub use crate::shortlist::StreetParts;
use crate::warning::Warning;
pub use data::{
    ExistingSupply, LinkChange, LinkData, LinkDensity, LinkName, NetworkData, NetworkPlace,
    NodeChange, NodeData, NodeId, Period,
};
pub use error::NetworkProblemError;
pub use of_streets::{LooseStreets, Street, StreetData, StreetDemand};

/// A network with its demand, the supplies to place on it, and the names of its nodes.
///
/// Clones share it.
///
/// ```
/// use catchment_model::network::{LinkData, LinkDensity, NetworkData};
/// use catchment_model::{NetworkProblem, NetworkRequest, Request};
///
/// let road = LinkData::new("a", "b", LinkDensity::constant(1.0)).with_length(8.0);
/// let mut data = NetworkData::new([road]);
/// data.supplies = vec![4.0, 4.0];
/// let plan = NetworkRequest::new(NetworkProblem::new(data)?).run()?;
/// assert_eq!((plan.sites[0].offset, plan.sites[1].offset, plan.travel), (2.0, 6.0, 8.0));
/// # Ok::<(), catchment_model::ModelError>(())
/// ```
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(try_from = "Source", into = "Source")]
pub struct NetworkProblem {
    /// Kept because a built network's densities cannot be serialised.
    source: Source,
    built: Arc<Built>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
enum Source {
    Named(Arc<NetworkData>),
    Streets(Arc<StreetData>),
}

#[derive(Debug)]
struct Built {
    /// At least one.
    periods: Vec<Network>,
    existing: Vec<Existing>,
    names: Names,
    /// For streets, the id of the one that each link is part of.
    street_ids: Vec<String>,
    map: Option<NodeMap>,
    warnings: Vec<Warning>,
}

/// Where the nodes are.
#[derive(Debug)]
struct NodeMap {
    frame: Frame,
    /// In the plane.
    places: Vec<Point>,
}

/// What the nodes and links are called.
#[derive(Debug, Default)]
struct Names {
    nodes: Vec<NodeId>,
    /// Each link's first and second node.
    ends: Vec<[usize; 2]>,
}

impl TryFrom<Source> for NetworkProblem {
    type Error = ModelError;

    fn try_from(source: Source) -> Result<Self> {
        let built = match &source {
            Source::Named(data) => named::build(data)?,
            Source::Streets(data) => of_streets::build(data)?,
        };
        Ok(NetworkProblem { source, built: Arc::new(built) })
    }
}

impl From<NetworkProblem> for Source {
    fn from(problem: NetworkProblem) -> Self {
        problem.source
    }
}

impl NetworkProblem {
    /// The problem on named nodes and links.
    ///
    /// # Errors
    ///
    /// If a node or link is unknown or ambiguous, a number is unusable, or the network is not
    /// connected.
    pub fn new(data: NetworkData) -> Result<Self> {
        Source::Named(Arc::new(data)).try_into()
    }

    /// The problem on streets, which are joined as for
    /// [`Shortlist::along_streets`](crate::Shortlist::along_streets).
    ///
    /// # Errors
    ///
    /// If the lines do not fit the coordinate system, a street has demand but no length, or they
    /// are not connected and all are to be kept.
    pub fn of_streets(data: StreetData) -> Result<Self> {
        Source::Streets(Arc::new(data)).try_into()
    }

    /// The network with each period's demand. Most problems have one.
    pub fn periods(&self) -> &[Network] {
        &self.built.periods
    }

    /// The network with the last period's demand.
    pub fn network(&self) -> &Network {
        &self.built.periods[self.built.periods.len() - 1]
    }

    /// The supplies of the new facilities, if any were given with the network.
    pub fn supplies(&self) -> &[f64] {
        match &self.source {
            Source::Named(data) => &data.supplies,
            Source::Streets(_) => &[],
        }
    }

    /// The facilities that stay where they are.
    pub fn existing(&self) -> &[Existing] {
        &self.built.existing
    }

    /// What heads its maps.
    pub fn title(&self) -> &str {
        match &self.source {
            Source::Named(data) => &data.title,
            Source::Streets(data) => &data.title,
        }
    }

    /// Each node's id. The nodes of streets are called by their numbers from 1.
    pub fn node_ids(&self) -> &[NodeId] {
        &self.built.names.nodes
    }

    /// The id of the street that a link is part of, if the network is of streets.
    pub fn street_id(&self, link: usize) -> Option<&str> {
        self.built.street_ids.get(link).map(String::as_str)
    }

    /// Whether the nodes have coordinates, and so there is GeoJSON.
    pub fn has_coordinates(&self) -> bool {
        self.built.map.is_some()
    }

    /// The link between the plane and the nodes' own coordinates, if they have any.
    pub fn frame(&self) -> Option<&Frame> {
        self.built.map.as_ref().map(|map| &map.frame)
    }

    /// Each node's place in the plane, if they have coordinates.
    pub fn node_places(&self) -> Option<&[Point]> {
        self.built.map.as_ref().map(|map| &map.places[..])
    }

    /// What a user should know of how it was put together.
    pub fn warnings(&self) -> &[Warning] {
        &self.built.warnings
    }

    /// The error, with the ids of any nodes that it is about.
    pub(crate) fn with_ids(&self, error: NetworkError) -> ModelError {
        self.built.names.identify(error).into()
    }
}

/// The place at an offset along a link, given the places of all nodes. A link is a straight line,
/// and a loop a circle of its length.
#[doc(hidden)]
pub fn place_on_link(link: &Link, offset: f64, places: &[Point]) -> Point {
    let (start, share) = (places[link.from], offset / link.length);
    if link.from == link.to {
        let (sin, cos) = (share * TAU).sin_cos();
        return start + point(sin, 1.0 - cos) * (link.length / TAU);
    }
    start + (places[link.to] - start) * share
}
