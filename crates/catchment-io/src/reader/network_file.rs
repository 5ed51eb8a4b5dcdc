//! A network problem in this project's JSON.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use catchment_geometry::{Point, Vector, point, ring};
use catchment_network::{Density, Existing, Link, Network, Spot};
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::Value;

use super::{Reader, locate};
use crate::error::{Fault, Result, excerpt, fail, fault, listing};
use crate::layer::Claim;
use crate::network::{Names, id_text};
use crate::report::FORMAT;
use crate::{Crs, Frame, NetworkProblem};

/// Fields that were not asked for, which may be slips of the pen.
type Others = BTreeMap<String, IgnoredAny>;

#[derive(Deserialize)]
struct File {
    format: Option<u64>,
    crs: Option<String>,
    nodes: Option<Vec<Node>>,
    links: Vec<Edge>,
    #[serde(default)]
    supplies: Vec<f64>,
    #[serde(default)]
    existing: Vec<Site>,
    #[serde(default)]
    periods: Vec<Period>,
    #[serde(flatten)]
    others: Others,
}

#[derive(Deserialize)]
#[serde(expecting = "a node, as {\"id\": \"a\"}")]
struct Node {
    id: Value,
    demand: Option<f64>,
    x: Option<f64>,
    y: Option<f64>,
    lon: Option<f64>,
    lat: Option<f64>,
    #[serde(flatten)]
    others: Others,
}

#[derive(Deserialize)]
#[serde(expecting = "a link, with from, to and length")]
struct Edge {
    from: Value,
    to: Value,
    /// Which link is meant, from 1, where several join the same nodes.
    link: Option<usize>,
    length: Option<f64>,
    density: Option<Value>,
    #[serde(flatten)]
    others: Others,
}

/// Other fields pass unremarked, so that a result's sites can be pasted in.
#[derive(Deserialize)]
#[serde(expecting = "a facility, with from, to, offset and supply")]
struct Site {
    node: Option<Value>,
    from: Option<Value>,
    to: Option<Value>,
    link: Option<usize>,
    offset: Option<f64>,
    supply: f64,
}

/// What differs from the period before.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a period, with growth, nodes or links")]
struct Period {
    growth: Option<f64>,
    #[serde(default)]
    nodes: Vec<Node>,
    #[serde(default)]
    links: Vec<Edge>,
}

fn density(value: Option<&Value>) -> Result<Density> {
    let pair = |ends: &[Value]| ends[0].as_f64().zip(ends[1].as_f64());
    match value {
        None => return Ok(Density::constant(0.0)),
        Some(Value::String(formula)) => return Ok(Density::parse(formula)?),
        Some(Value::Array(ends)) if ends.len() == 2 => pair(ends),
        Some(other) => other.as_f64().map(|density| (density, density)),
    }
    .map(|(start, end)| Density::linear(start, end))
    .ok_or_else(|| fault!("the density must be a number, a pair of numbers or a formula in x"))
}

/// Finds nodes and links by their names.
#[derive(Default)]
struct Index {
    names: Names,
    nodes: HashMap<String, usize>,
    /// By their nodes, the lower first.
    links: HashMap<[usize; 2], Vec<usize>>,
}

impl Index {
    /// Whether the node is new.
    fn add(&mut self, id: &Value) -> Result<bool> {
        if !id.is_string() && !id.is_number() {
            fail!("{} is no id for a node; write text or a number", excerpt(&id.to_string()));
        }
        let next = self.nodes.len();
        let is_new = *self.nodes.entry(id_text(id)).or_insert(next) == next;
        self.names.nodes.extend(is_new.then(|| id.clone()));
        Ok(is_new)
    }

    fn node(&self, id: &Value) -> Result<usize> {
        let text = id_text(id);
        self.nodes.get(&text).copied().ok_or_else(|| {
            fault!("the node {} is unknown; add it to \"nodes\", or correct its id", excerpt(&text))
        })
    }

    /// The link between two nodes, and whether it runs the other way.
    fn link(&mut self, from: &Value, to: &Value, number: Option<usize>) -> Result<(usize, bool)> {
        if self.links.is_empty() {
            for (link, &[a, b]) in self.names.ends.iter().enumerate() {
                self.links.entry([a.min(b), a.max(b)]).or_default().push(link);
            }
        }
        let (a, b) = (self.node(from)?, self.node(to)?);
        let joining = self.links.get(&[a.min(b), a.max(b)]).into_iter().flatten().copied();
        let between = format!("{} and {}", excerpt(&id_text(from)), excerpt(&id_text(to)));
        match joining
            .filter(|link| number.is_none_or(|number| number == link + 1))
            .collect::<Vec<_>>()[..]
        {
            [link] => Ok((link, self.names.ends[link][0] != a)),
            [] => fail!("there is no such link between {between}"),
            _ => fail!("several links join {between}; add \"link\" with the number of one, from 1"),
        }
    }

    fn existing(&mut self, site: &Site, links: &[Link]) -> Result<Existing> {
        let spot = match site {
            Site { from: Some(from), to: Some(to), offset: Some(offset), .. } => {
                let (link, backwards) = self.link(from, to, site.link)?;
                let length = links[link].length;
                if !(0.0..=length * (1.0 + 1e-12)).contains(offset) {
                    fail!("the offset {offset} is off the link, whose length is {length}");
                }
                Spot::OnLink {
                    link,
                    offset: if backwards { length - offset } else { *offset }.clamp(0.0, length),
                }
            }
            Site { node: Some(id), .. } => Spot::Node(self.node(id)?),
            _ => fail!("say where it is, with from, to and offset, or with node"),
        };
        Ok(Existing::new(spot, site.supply))
    }

    fn advance(
        &mut self,
        period: &Period,
        demands: &mut [f64],
        densities: &mut [Density],
        links: &[Link],
    ) -> Result<()> {
        if let Some(growth) = period.growth {
            demands.iter_mut().for_each(|demand| *demand *= growth);
            densities.iter_mut().for_each(|density| *density = density.times(growth));
        }
        for node in &period.nodes {
            demands[self.node(&node.id)?] =
                node.demand.ok_or_else(|| fault!("a node has no demand"))?;
        }
        for edge in &period.links {
            let (link, backwards) = self.link(&edge.from, &edge.to, edge.link)?;
            let given = density(Some(
                edge.density.as_ref().ok_or_else(|| fault!("a link has no density"))?,
            ))?;
            densities[link] = if backwards { given.reversed(links[link].length) } else { given };
        }
        Ok(())
    }
}

impl Reader {
    /// The nodes' places, if all have them.
    fn node_places(
        &mut self,
        nodes: &[Node],
        crs: Option<&str>,
    ) -> Result<Option<(Frame, Vec<Point>)>> {
        let places: Vec<_> = nodes
            .iter()
            .filter_map(|node| node.x.zip(node.y).or(node.lon.zip(node.lat)))
            .map(|(x, y)| point(x, y))
            .collect();
        catchment_geometry::check_points(places.iter().copied())?;
        let Some(extent) = ring::bounds(places.iter().copied()) else { return Ok(None) };
        if places.len() < nodes.len() {
            self.warn(format!(
                "only {} of the {} nodes have coordinates, so none were used",
                places.len(),
                nodes.len()
            ));
            return Ok(None);
        }
        let claim = match crs {
            Some(crs) => Claim::Stated(Crs::parse(crs)?),
            None if nodes[0].x.is_none() => Claim::Degrees,
            None => Claim::Planar,
        };
        let crs = self.demand_crs(&claim, extent)?;
        locate::check_range(&crs, extent)?;
        let frame = Frame::around(crs, places.iter().copied())?;
        let places = places.into_iter().map(|place| frame.project(place)).collect::<Result<_>>()?;
        Ok(Some((frame, places)))
    }

    pub(super) fn network_file(&mut self, text: &str) -> Result<NetworkProblem> {
        let file: File = serde_json::from_str(text)
            .map_err(|error| fault!("this is not a whole, valid network problem: {error}"))?;
        if let Some(format) = file.format.filter(|&format| format > FORMAT) {
            fail!("this problem has format {format}, which needs a later release of Catchment");
        }
        let (nodes, mut index) = (file.nodes.as_deref().unwrap_or_default(), Index::default());
        let others = nodes
            .iter()
            .map(|node| &node.others)
            .chain(file.links.iter().map(|edge| &edge.others))
            .chain([&file.others]);
        let unknown: BTreeSet<_> = others.flat_map(Others::keys).collect();
        if !unknown.is_empty() {
            self.warn(format!(
                "these fields mean nothing here and were not read: {}",
                listing(unknown)
            ));
        }
        for node in nodes {
            if !index.add(&node.id)? {
                fail!(
                    "the node {} is listed twice; give each its own id",
                    excerpt(&id_text(&node.id))
                );
            }
        }
        let map = self.node_places(nodes, file.crs.as_deref())?;
        let (mut links, mut densities) = (Vec::new(), Vec::new());
        for (edge, number) in file.links.iter().zip(1..) {
            let mut read = || {
                if file.nodes.is_none() {
                    index.add(&edge.from).and(index.add(&edge.to))?;
                }
                let (from, to) = (index.node(&edge.from)?, index.node(&edge.to)?);
                let straight = map.as_ref().map(|(_, places)| (places[to] - places[from]).norm());
                let Some(length) = edge.length.or(straight) else { fail!("it has no length") };
                index.names.ends.push([from, to]);
                links.push(Link::new(from, to, length));
                density(edge.density.as_ref()).map(|density| densities.push(density))
            };
            read().map_err(|fault: Fault| fault.at(format!("link {number}")))?;
        }
        let mut demands: Vec<_> = nodes.iter().map(|node| node.demand.unwrap_or(0.0)).collect();
        demands.resize(index.nodes.len(), 0.0);
        let network = |demands: &[f64], densities: &[Density], names: &Names| {
            Network::new(demands, links.iter().copied().zip(densities.iter().cloned()))
                .map_err(|error| Fault(names.explain(&error)))
        };
        let mut periods = vec![network(&demands, &densities, &index.names)?];
        for (period, number) in file.periods.iter().zip(2..) {
            let next = index
                .advance(period, &mut demands, &mut densities, &links)
                .and_then(|()| network(&demands, &densities, &index.names));
            periods.push(next.map_err(|fault| fault.at(format!("period {number}")))?);
        }
        let existing = |(site, number): (&Site, usize)| {
            index
                .existing(site, &links)
                .map_err(|fault| fault.at(format!("existing facility {number}")))
        };
        let existing = file.existing.iter().zip(1..).map(existing).collect::<Result<_>>()?;
        Ok(NetworkProblem {
            periods,
            supplies: file.supplies,
            existing,
            names: index.names,
            map,
            title: super::title(&self.current.path),
        })
    }
}
