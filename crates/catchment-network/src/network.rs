//! A connected graph with demand.

use rayon::prelude::*;

use crate::density::Density;
use crate::density::span::Span;
use crate::error::{MAX_MAGNITUDE, MIN_LENGTH, NetworkError};
use crate::graph::Graph;
use crate::link::{Link, Spot};
use crate::shape::Shape;

/// A spot within this share of a link's length from its end is at the node, but for rounding.
const SNAP_TO_NODE: f64 = 1e-14;

/// A connected graph with demand at its nodes and along its links.
///
/// Demand along a link is continuous, so the best sites need not be at nodes. Loops and parallel
/// links are allowed, and count as cycles.
#[derive(Clone, Debug)]
pub struct Network {
    graph: Graph,
    node_demands: Vec<f64>,
    spans: Vec<Span>,
    total: f64,
}

impl Network {
    /// A network with this demand at each node, and these links with the demand along each.
    ///
    /// # Errors
    ///
    /// - [`NetworkError::NoLinks`], [`NetworkError::UnknownNode`] or [`NetworkError::Disconnected`]
    ///   if the links do not join all the nodes.
    /// - [`NetworkError::BadLength`] for a length that is not from 1e-100 to 1e100.
    /// - [`NetworkError::BadDemand`] or [`NetworkError::BadDensity`] for demand that is not from 0 to
    ///   1e100, and [`NetworkError::NoDemand`] if it is all 0.
    pub fn new(
        node_demands: impl Into<Vec<f64>>,
        links: impl IntoIterator<Item = (Link, Density)>,
    ) -> Result<Self, NetworkError> {
        let node_demands = node_demands.into();
        let (links, densities): (Vec<Link>, Vec<Density>) = links.into_iter().unzip();
        if let Some(link) = links.iter().position(|link| link.length < MIN_LENGTH) {
            return Err(NetworkError::BadLength { link, length: links[link].length });
        }
        for (node, &demand) in node_demands.iter().enumerate() {
            if !(0.0..=MAX_MAGNITUDE).contains(&demand) {
                return Err(NetworkError::BadDemand { node, demand });
            }
        }
        if links.is_empty() {
            return Err(NetworkError::NoLinks);
        }
        let graph = Graph::new(node_demands.len(), links)?;
        check_connected(&graph)?;
        // The error is boxed to keep each link's result small.
        let span = |(link, density): (usize, Density)| {
            density
                .over(graph.links()[link].length)
                .map_err(|cause| Box::new(NetworkError::BadDensity { link, cause }))
        };
        // Collected first, so that the error is the earliest link's on any number of threads.
        let spans: Vec<_> = densities.into_par_iter().enumerate().map(span).collect();
        let spans = spans.into_iter().collect::<Result<Vec<_>, _>>().map_err(|error| *error)?;
        let total = node_demands.iter().sum::<f64>() + spans.iter().map(Span::demand).sum::<f64>();
        if total > 0.0 {
            Ok(Network { graph, node_demands, spans, total })
        } else {
            Err(NetworkError::NoDemand)
        }
    }

    /// Its nodes and links.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// All the demand, which is positive.
    pub fn total(&self) -> f64 {
        self.total
    }

    /// The demand at each node.
    pub fn node_demands(&self) -> &[f64] {
        &self.node_demands
    }

    /// The demand per unit of length at an offset along a link, if that link exists. An offset
    /// off the link counts as the nearer end, and NaN as the start.
    pub fn density(&self, link: usize, offset: f64) -> Option<f64> {
        self.spans.get(link).map(|span| span.density(offset.max(0.0)))
    }

    /// Whether it is a chain, a tree or neither.
    pub fn shape(&self) -> Shape {
        if self.spans.len() >= self.node_demands.len() {
            Shape::General
        } else if (0..self.node_demands.len()).any(|node| self.graph.degree(node) > 2) {
            Shape::Tree
        } else {
            Shape::Chain
        }
    }

    /// A link's demand, from its start to its end.
    pub(crate) fn span(&self, link: usize) -> &Span {
        &self.spans[link]
    }

    /// A link's demand, seen from one of its nodes.
    pub(crate) fn span_from(&self, link: usize, node: usize) -> Span {
        if self.graph.links()[link].from == node {
            self.spans[link].clone()
        } else {
            self.spans[link].reversed()
        }
    }

    /// The spot at an offset along a link, as a node if it is at one or beyond it.
    pub(crate) fn spot(&self, link: usize, offset: f64) -> Spot {
        let Link { from, to, length } = self.graph.links()[link];
        let share = offset / length;
        if share < SNAP_TO_NODE {
            Spot::Node(from)
        } else if share > 1.0 - SNAP_TO_NODE {
            Spot::Node(to)
        } else {
            Spot::OnLink { link, offset }
        }
    }
}

fn check_connected(graph: &Graph) -> Result<(), NetworkError> {
    let labels = graph.components();
    let mut sizes = vec![0; labels.len()];
    for &label in &labels {
        sizes[label] += 1;
    }
    let main = (0..sizes.len()).rev().max_by_key(|&label| sizes[label]).unwrap_or(0);
    match labels.iter().position(|&label| label != main) {
        Some(stray) => Err(NetworkError::Disconnected {
            parts: sizes.iter().filter(|&&size| size > 0).count(),
            main,
            stray,
        }),
        None => Ok(()),
    }
}
