//! A network plan's JSON, whose rows are also those of its tables.

use catchment_algorithms::Stop;
use catchment_model::network::NodeId;
use catchment_model::outcome::NetworkSite;
use catchment_model::{Frame, NetworkOutcome, NetworkProblem};
use catchment_network::{Method, NodeService, Service, Shape};
use serde::Serialize;

use crate::plan::json::Service as SiteService;

#[derive(Serialize)]
pub struct Plan<'a> {
    shape: Shape,
    method: Method,
    unit: Option<&'static str>,
    total_demand: f64,
    travel: f64,
    bound: Option<f64>,
    gap: Option<f64>,
    optimal: bool,
    stop: Stop,
    sites: Vec<Site<'a>>,
    stretches: Vec<Stretch<'a>>,
    nodes: Vec<Node<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    periods: Vec<Period<'a>>,
}

/// A link by its number from 1 and its nodes, and the street that it is part of.
#[derive(Serialize)]
struct Link<'a> {
    link: usize,
    from: &'a NodeId,
    to: &'a NodeId,
    #[serde(skip_serializing_if = "Option::is_none")]
    feature: Option<&'a str>,
}

#[derive(Serialize)]
pub struct Site<'a> {
    site: usize,
    #[serde(flatten)]
    link: Link<'a>,
    offset: f64,
    supply: f64,
    travel: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    x: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    y: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    node: Option<&'a NodeId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    existing: Option<bool>,
    #[serde(flatten)]
    service: SiteService<'a>,
}

#[derive(Serialize)]
pub struct Stretch<'a> {
    site: usize,
    #[serde(flatten)]
    link: Link<'a>,
    start: f64,
    end: f64,
    demand: f64,
}

#[derive(Serialize)]
pub struct Node<'a> {
    site: usize,
    node: &'a NodeId,
    demand: f64,
}

/// A row of the table of who serves what.
#[derive(Serialize)]
#[serde(untagged)]
pub enum Served<'a> {
    Stretch(Stretch<'a>),
    Node(Node<'a>),
}

#[derive(Serialize)]
pub struct Period<'a> {
    period: usize,
    total_demand: f64,
    travel: f64,
    optimal: bool,
    sites: Vec<Site<'a>>,
}

impl<'a> Plan<'a> {
    pub fn of(plan: &'a NetworkOutcome) -> Self {
        let problem = &plan.problem;
        Plan {
            shape: plan.shape,
            method: plan.method,
            unit: problem.frame().and_then(Frame::unit),
            total_demand: plan.total_demand,
            travel: plan.travel,
            bound: plan.bound,
            gap: plan.gap,
            optimal: plan.optimal,
            stop: plan.stop,
            sites: sites(problem, &plan.sites),
            stretches: plan.stretches.iter().map(|part| stretch(problem, part)).collect(),
            nodes: plan.nodes.iter().map(|part| node(problem, part)).collect(),
            periods: periods(plan),
        }
    }
}

fn link(problem: &NetworkProblem, index: usize) -> Link<'_> {
    let (link, ids) = (problem.network().graph().links()[index], problem.node_ids());
    Link {
        link: index + 1,
        from: &ids[link.from],
        to: &ids[link.to],
        feature: problem.street_id(index),
    }
}

pub fn sites<'a>(problem: &'a NetworkProblem, sites: &[NetworkSite]) -> Vec<Site<'a>> {
    let any_existing = sites.iter().any(|site| site.existing);
    let total: f64 = sites.iter().map(|site| site.supply).sum();
    let rows = sites.iter().enumerate().map(|(index, site)| Site {
        site: index + 1,
        link: link(problem, site.link),
        offset: site.offset,
        supply: site.supply,
        travel: site.travel,
        x: site.position.map(|p| p.x),
        y: site.position.map(|p| p.y),
        node: site.node.map(|node| &problem.node_ids()[node]),
        existing: any_existing.then_some(site.existing),
        service: SiteService {
            share: site.supply / total,
            mean_distance: (site.supply > 0.0).then(|| site.travel / site.supply),
            near: None,
            label: None,
        },
    });
    rows.collect()
}

pub fn stretch<'a>(problem: &'a NetworkProblem, part: &Service) -> Stretch<'a> {
    Stretch {
        site: part.site + 1,
        link: link(problem, part.stretch.link),
        start: part.stretch.start,
        end: part.stretch.end,
        demand: part.demand,
    }
}

pub fn node<'a>(problem: &'a NetworkProblem, part: &NodeService) -> Node<'a> {
    Node { site: part.site + 1, node: &problem.node_ids()[part.node], demand: part.demand }
}

/// A row for each period, unless there is only one.
pub fn periods(plan: &NetworkOutcome) -> Vec<Period<'_>> {
    if plan.periods.len() == 1 {
        return Vec::new();
    }
    let rows = plan.periods.iter().enumerate().map(|(index, period)| Period {
        period: index + 1,
        total_demand: period.total_demand,
        travel: period.travel,
        optimal: period.optimal,
        sites: sites(&plan.problem, &period.sites),
    });
    rows.collect()
}
