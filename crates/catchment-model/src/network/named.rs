//! Building a network from nodes and links that are known by their ids.

use std::collections::HashMap;

use catchment_geometry::Vector;
use catchment_network::{Density, Existing, Link, Network, Spot};

use super::data::{
    ExistingSupply, LinkData, LinkDensity, LinkName, NetworkData, NetworkPlace, NodeData, NodeId,
    Period,
};
use super::error::NetworkProblemError;
use super::{Built, Names, NodeMap};
use crate::coordinates::{Crs, Frame, Projection};
use crate::error::{Part, Result};
use crate::warning::Warning;

/// An offset may pass its link's length by this share, since a computed length is rounded.
const OFFSET_ROUNDING: f64 = 1e-12;

pub(super) fn build(data: &NetworkData) -> Result<Built> {
    let nodes = data.nodes.as_deref().unwrap_or_default();
    let mut builder = Builder { nodes_are_listed: data.nodes.is_some(), ..Builder::default() };
    for node in nodes {
        if !builder.add_node(&node.id, node.demand) {
            return Err(NetworkProblemError::RepeatedNode(node.id.clone()).into());
        }
    }
    let mut warnings = Vec::new();
    let map = node_map(nodes, &data.crs, &mut warnings)?;
    for (index, link) in data.links.iter().enumerate() {
        builder.add_link(link, map.as_ref()).map_err(|error| error.within(Part::Link(index)))?;
    }
    let mut periods = vec![builder.network()?];
    for period in &data.periods {
        let next = builder.advance(period).and_then(|()| builder.network());
        periods.push(next.map_err(|error| error.within(Part::Period(periods.len())))?);
    }
    let mut existing = Vec::new();
    for (index, facility) in data.existing.iter().enumerate() {
        let found = builder.existing(facility);
        existing.push(found.map_err(|error| error.within(Part::ExistingFacility(index)))?);
    }
    Ok(Built { periods, existing, names: builder.names, street_ids: Vec::new(), map, warnings })
}

/// The nodes' places, if all have them.
fn node_map(nodes: &[NodeData], crs: &Crs, warnings: &mut Vec<Warning>) -> Result<Option<NodeMap>> {
    let positions: Vec<_> = nodes.iter().filter_map(|node| node.position).collect();
    if positions.is_empty() {
        return Ok(None);
    }
    if positions.len() < nodes.len() {
        warnings.push(Warning::UnplacedNodes { placed: positions.len(), nodes: nodes.len() });
        return Ok(None);
    }
    crs.extent_of(|| positions.iter().copied())?;
    let frame = Frame::chosen(crs.clone(), positions.iter().copied(), Projection::Auto, false)?;
    let places = positions.into_iter().map(|p| frame.project(p)).collect::<Result<_>>()?;
    Ok(Some(NodeMap { frame, places }))
}

fn parsed(density: &LinkDensity) -> Result<Density> {
    Ok(match density {
        &LinkDensity::Linear { start, end } => Density::linear(start, end),
        LinkDensity::Formula(text) => Density::parse(text)?,
    })
}

/// The link that a name stands for.
struct NamedLink {
    index: usize,
    /// Whether the name has its nodes the other way round.
    is_reversed: bool,
}

/// A network in the making, with the demand of the latest period.
#[derive(Default)]
struct Builder {
    nodes_are_listed: bool,
    names: Names,
    node_numbers: HashMap<String, usize>,
    /// The links between two nodes, the lower first. It is filled only if a link is looked up.
    link_numbers: HashMap<[usize; 2], Vec<usize>>,
    links: Vec<Link>,
    demands: Vec<f64>,
    densities: Vec<Density>,
}

impl Builder {
    /// Adds a node unless it is known, and says whether it did.
    fn add_node(&mut self, id: &NodeId, demand: f64) -> bool {
        let next = self.demands.len();
        let is_new = *self.node_numbers.entry(id.to_string()).or_insert(next) == next;
        if is_new {
            self.names.nodes.push(id.clone());
            self.demands.push(demand);
        }
        is_new
    }

    fn node(&self, id: &NodeId) -> Result<usize> {
        let number = self.node_numbers.get(&id.to_string()).copied();
        number.ok_or_else(|| NetworkProblemError::UnknownNode(id.clone()).into())
    }

    fn add_link(&mut self, link: &LinkData, map: Option<&NodeMap>) -> Result<()> {
        if !self.nodes_are_listed {
            self.add_node(&link.from, 0.0);
            self.add_node(&link.to, 0.0);
        }
        let (from, to) = (self.node(&link.from)?, self.node(&link.to)?);
        let straight = map.map(|map| (map.places[to] - map.places[from]).norm());
        let length = link.length.or(straight).ok_or(NetworkProblemError::MissingLength)?;
        self.names.ends.push([from, to]);
        self.links.push(Link::new(from, to, length));
        self.densities.push(parsed(&link.density)?);
        Ok(())
    }

    fn link(&mut self, name: &LinkName) -> Result<NamedLink> {
        let unordered = |a: usize, b: usize| [a.min(b), a.max(b)];
        if self.link_numbers.is_empty() {
            for (index, link) in self.links.iter().enumerate() {
                self.link_numbers.entry(unordered(link.from, link.to)).or_default().push(index);
            }
        }
        let (from, to) = (self.node(&name.from)?, self.node(&name.to)?);
        let mut joining = self.link_numbers.get(&unordered(from, to)).cloned().unwrap_or_default();
        joining.retain(|index| name.number.is_none_or(|number| number == index + 1));
        let ids = || [name.from.clone(), name.to.clone()];
        match joining[..] {
            [index] => Ok(NamedLink { index, is_reversed: self.links[index].from != from }),
            [] => Err(NetworkProblemError::UnknownLink(ids()).into()),
            _ => Err(NetworkProblemError::AmbiguousLink(ids()).into()),
        }
    }

    fn existing(&mut self, facility: &ExistingSupply) -> Result<Existing> {
        let spot = match facility.place {
            NetworkPlace::Node(ref id) => Spot::Node(self.node(id)?),
            NetworkPlace::OnLink { ref link, offset } => {
                let NamedLink { index, is_reversed } = self.link(link)?;
                let length = self.links[index].length;
                if !(0.0..=length * (1.0 + OFFSET_ROUNDING)).contains(&offset) {
                    return Err(NetworkProblemError::OffLink { offset, length }.into());
                }
                let offset = if is_reversed { length - offset } else { offset };
                Spot::OnLink { link: index, offset: offset.clamp(0.0, length) }
            }
        };
        Ok(Existing::new(spot, facility.supply))
    }

    /// Moves the demand on to the next period.
    fn advance(&mut self, period: &Period) -> Result<()> {
        if let Some(growth) = period.growth {
            for demand in &mut self.demands {
                *demand *= growth;
            }
            for density in &mut self.densities {
                *density = density.times(growth);
            }
        }
        for change in &period.nodes {
            let node = self.node(&change.id)?;
            self.demands[node] = change.demand;
        }
        for change in &period.links {
            let NamedLink { index, is_reversed } = self.link(&change.link)?;
            let density = parsed(&change.density)?;
            self.densities[index] =
                if is_reversed { density.reversed(self.links[index].length) } else { density };
        }
        Ok(())
    }

    fn network(&self) -> Result<Network> {
        let links = self.links.iter().copied().zip(self.densities.iter().cloned());
        Ok(Network::new(&self.demands[..], links).map_err(|error| self.names.identify(error))?)
    }
}
