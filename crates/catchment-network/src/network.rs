use std::fmt;

use rayon::prelude::*;
use serde::Serialize;

use crate::density::Span;
use crate::{Density, Graph, Link, NetworkError, Spot};

/// The kind of a network, which decides what can be solved on it.
#[derive(Clone, Copy, Debug, Eq, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Shape {
    /// No forks and no cycles: any number of facilities, with proof.
    Chain,
    /// Forks but no cycles: one or two facilities, with proof.
    Tree,
    /// Cycles: one or two facilities, without proof.
    General,
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["a chain", "a tree", "a network with cycles"][*self as usize])
    }
}

/// Part of a link, between two distances from its start.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stretch {
    /// The link's index.
    pub link: usize,
    /// Where the part starts.
    pub start: f64,
    /// Where it ends, which is no less.
    pub end: f64,
}

impl Stretch {
    pub(crate) fn of(link: usize, span: &Span) -> Self {
        Stretch { link, start: span.from.min(span.to), end: span.from.max(span.to) }
    }
}

/// A connected graph with demand at its nodes and along its links.
#[derive(Clone, Debug)]
pub struct Network {
    graph: Graph,
    atoms: Vec<f64>,
    spans: Vec<Span>,
    total: f64,
}

impl Network {
    /// A network with this demand at each node, and these links with the demand along each.
    pub fn new(
        node_demands: impl Into<Vec<f64>>,
        links: impl IntoIterator<Item = (Link, Density)>,
    ) -> Result<Self, NetworkError> {
        let (atoms, (links, densities)): (Vec<_>, (Vec<Link>, Vec<_>)) =
            (node_demands.into(), links.into_iter().unzip());
        if let Some(link) = links.iter().position(|link| link.length < 1e-100) {
            return Err(NetworkError::BadLength { link, length: links[link].length });
        } else if let Some(node) = atoms.iter().position(|demand| !(0.0..=1e100).contains(demand)) {
            return Err(NetworkError::BadDemand { node, demand: atoms[node] });
        } else if links.is_empty() {
            return Err(NetworkError::NoLinks);
        }
        let graph = Graph::new(atoms.len(), links)?;
        check_connected(&graph)?;
        let span = |(link, density): (usize, Density)| {
            density
                .over(graph.links()[link].length)
                .map_err(|cause| Box::new(NetworkError::BadDensity { link, cause }))
        };
        // Collected first, so that the error is the earliest link's on any number of threads.
        let spans: Vec<_> = densities.into_par_iter().enumerate().map(span).collect();
        let spans = spans.into_iter().collect::<Result<Vec<_>, _>>().map_err(|error| *error)?;
        let total = atoms.iter().sum::<f64>() + spans.iter().map(Span::demand).sum::<f64>();
        if total > 0.0 {
            Ok(Network { graph, atoms, spans, total })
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
        &self.atoms
    }

    /// The demand per unit of length at an offset along a link, if that link exists.
    pub fn density(&self, link: usize, offset: f64) -> Option<f64> {
        self.spans.get(link).map(|span| span.density(offset.max(0.0)))
    }

    /// Whether it is a chain, a tree or neither.
    pub fn shape(&self) -> Shape {
        if self.spans.len() >= self.atoms.len() {
            Shape::General
        } else if (0..self.atoms.len()).any(|node| self.graph.degree(node) > 2) {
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

    /// The spot at an offset along a link, as a node if it is at one.
    pub(crate) fn spot(&self, link: usize, offset: f64) -> Spot {
        let Link { from, to, length } = self.graph.links()[link];
        match offset / length {
            ..1e-14 => Spot::Node(from),
            share if share > 1.0 - 1e-14 => Spot::Node(to),
            _ => Spot::OnLink { link, offset },
        }
    }
}

fn check_connected(graph: &Graph) -> Result<(), NetworkError> {
    let labels = graph.components();
    let mut sizes = vec![0; labels.len()];
    labels.iter().for_each(|&label| sizes[label] += 1);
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
