//! A network problem in this project's JSON.

use std::collections::{BTreeMap, BTreeSet};

use catchment_geometry::{Point, check_points, point, ring};
use catchment_model::network::{
    ExistingSupply, LinkChange, LinkData, LinkDensity, LinkName, NetworkData, NetworkPlace,
    NodeChange, NodeData, NodeId, Period,
};
use catchment_model::{Crs, ModelError, NetworkProblem};
use catchment_report::FORMAT;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::Value;

use super::file::OpenFile;
use crate::error::{Result, excerpt, fail, fault, listing};
use crate::layer::CrsClaim;

/// Fields that were not asked for, which may be misspelt.
type Unknown = BTreeMap<String, IgnoredAny>;

#[derive(Deserialize)]
struct File {
    format: Option<u64>,
    crs: Option<String>,
    nodes: Option<Vec<NodeEntry>>,
    links: Vec<LinkEntry>,
    #[serde(default)]
    supplies: Vec<f64>,
    #[serde(default)]
    existing: Vec<SiteEntry>,
    #[serde(default)]
    periods: Vec<PeriodEntry>,
    #[serde(flatten)]
    unknown: Unknown,
}

#[derive(Deserialize)]
#[serde(expecting = "a node, as {\"id\": \"a\"}")]
struct NodeEntry {
    id: Value,
    demand: Option<f64>,
    x: Option<f64>,
    y: Option<f64>,
    lon: Option<f64>,
    lat: Option<f64>,
    #[serde(flatten)]
    unknown: Unknown,
}

#[derive(Deserialize)]
#[serde(expecting = "a link, with from, to and length")]
struct LinkEntry {
    from: Value,
    to: Value,
    /// Which link is meant, from 1, where several join the same nodes.
    link: Option<usize>,
    length: Option<f64>,
    density: Option<Value>,
    #[serde(flatten)]
    unknown: Unknown,
}

/// Other fields pass unremarked, so that a result's sites can be pasted in.
#[derive(Deserialize)]
#[serde(expecting = "a facility, with from, to, offset and supply")]
struct SiteEntry {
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
struct PeriodEntry {
    growth: Option<f64>,
    #[serde(default)]
    nodes: Vec<NodeEntry>,
    #[serde(default)]
    links: Vec<LinkEntry>,
}

fn node_id(value: &Value) -> Result<NodeId> {
    match value {
        Value::String(text) => Ok(NodeId::Text(text.clone())),
        Value::Number(number) => Ok(NodeId::Number(number.clone())),
        _ => fail!("{} is no id for a node; write text or a number", excerpt(&value.to_string())),
    }
}

fn link_name(from: &Value, to: &Value, number: Option<usize>) -> Result<LinkName> {
    let mut name = LinkName::new(node_id(from)?, node_id(to)?);
    name.number = number;
    Ok(name)
}

fn density(value: &Value) -> Result<LinkDensity> {
    if let Some(formula) = value.as_str() {
        return Ok(LinkDensity::Formula(formula.to_owned()));
    }
    let ends = match value.as_array().map(Vec::as_slice) {
        Some([start, end]) => (start.as_f64(), end.as_f64()),
        _ => (value.as_f64(), value.as_f64()),
    };
    let (Some(start), Some(end)) = ends else {
        fail!("the density must be a number, a pair of numbers or a formula in x")
    };
    Ok(LinkDensity::Linear { start, end })
}

impl NodeEntry {
    fn position(&self) -> Option<Point> {
        self.x.zip(self.y).or(self.lon.zip(self.lat)).map(|(x, y)| point(x, y))
    }

    fn node(&self) -> Result<NodeData> {
        let mut node = NodeData::new(node_id(&self.id)?, self.demand.unwrap_or(0.0));
        node.position = self.position();
        Ok(node)
    }

    fn change(&self) -> Result<NodeChange> {
        let demand = self.demand.ok_or_else(|| fault!("a node has no demand"))?;
        Ok(NodeChange { id: node_id(&self.id)?, demand })
    }
}

impl LinkEntry {
    fn link(&self) -> Result<LinkData> {
        let density = match &self.density {
            Some(value) => density(value)?,
            None => LinkDensity::constant(0.0),
        };
        let mut link = LinkData::new(node_id(&self.from)?, node_id(&self.to)?, density);
        link.length = self.length;
        Ok(link)
    }

    fn change(&self) -> Result<LinkChange> {
        let link = link_name(&self.from, &self.to, self.link)?;
        let Some(value) = &self.density else { fail!("a link has no density") };
        Ok(LinkChange { link, density: density(value)? })
    }
}

impl SiteEntry {
    fn facility(&self) -> Result<ExistingSupply> {
        let place = match self {
            SiteEntry { from: Some(from), to: Some(to), offset: Some(offset), .. } => {
                NetworkPlace::OnLink { link: link_name(from, to, self.link)?, offset: *offset }
            }
            SiteEntry { node: Some(id), .. } => NetworkPlace::Node(node_id(id)?),
            _ => fail!("say where it is, with from, to and offset, or with node"),
        };
        Ok(ExistingSupply::new(place, self.supply))
    }
}

impl PeriodEntry {
    fn period(&self) -> Result<Period> {
        let mut period = Period::default();
        period.growth = self.growth;
        period.nodes = self.nodes.iter().map(NodeEntry::change).collect::<Result<_>>()?;
        period.links = self.links.iter().map(LinkEntry::change).collect::<Result<_>>()?;
        Ok(period)
    }
}

/// Converts each entry. A fault names it by a noun and its number, of which the first is given.
fn each<E, T>(
    entries: &[E],
    noun: &str,
    first: usize,
    convert: impl Fn(&E) -> Result<T>,
) -> Result<Vec<T>> {
    let numbered = entries.iter().zip(first..);
    numbered
        .map(|(entry, number)| convert(entry).map_err(|fault| fault.at(format!("{noun} {number}"))))
        .collect()
}

impl File {
    fn nodes(&self) -> &[NodeEntry] {
        self.nodes.as_deref().unwrap_or_default()
    }

    fn unknown_fields(&self) -> BTreeSet<&String> {
        let of_nodes = self.nodes().iter().map(|node| &node.unknown);
        let of_links = self.links.iter().map(|link| &link.unknown);
        of_nodes.chain(of_links).chain([&self.unknown]).flat_map(Unknown::keys).collect()
    }
}

impl OpenFile<'_> {
    pub fn network_problem(&mut self, text: &str) -> Result<NetworkProblem> {
        let data = self.network_data(text)?;
        let problem = NetworkProblem::new(data)?;
        self.warnings.relay(problem.warnings());
        Ok(problem)
    }

    fn network_data(&mut self, text: &str) -> Result<NetworkData> {
        let file: File = serde_json::from_str(text)
            .map_err(|error| fault!("this is not a whole, valid network problem: {error}"))?;
        if let Some(format) = file.format.filter(|&format| format > FORMAT) {
            fail!("this problem has format {format}, which needs a later release of Catchment");
        }
        let unknown = file.unknown_fields();
        if !unknown.is_empty() {
            let names = listing(unknown);
            self.warnings
                .push(format!("these fields mean nothing here and were not read: {names}"));
        }
        let mut data = NetworkData::new(each(&file.links, "link", 1, LinkEntry::link)?);
        if let Some(nodes) = &file.nodes {
            data.nodes = Some(nodes.iter().map(NodeEntry::node).collect::<Result<_>>()?);
        }
        data.crs = self.crs_of_nodes(&file)?;
        data.periods = each(&file.periods, "period", 2, PeriodEntry::period)?;
        data.existing = each(&file.existing, "existing facility", 1, SiteEntry::facility)?;
        data.supplies = file.supplies;
        data.title = self.title();
        Ok(data)
    }

    /// The system of the nodes' coordinates. It matters only if all have them.
    fn crs_of_nodes(&mut self, file: &File) -> Result<Crs> {
        let positions: Option<Vec<_>> = file.nodes().iter().map(NodeEntry::position).collect();
        let positions = positions.unwrap_or_default();
        check_points(positions.iter().copied()).map_err(ModelError::from)?;
        let Some(extent) = ring::bounds(positions) else { return Ok(Crs::plane()) };
        let claim = match &file.crs {
            Some(crs) => CrsClaim::Stated(Crs::parse(crs)?),
            None if file.nodes()[0].x.is_none() => CrsClaim::Degrees,
            None => CrsClaim::Planar,
        };
        let crs = self.options.demand_crs(&claim, extent)?;
        self.note_crs(&claim, &crs);
        Ok(crs)
    }
}
