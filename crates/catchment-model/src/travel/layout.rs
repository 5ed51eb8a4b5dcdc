//! Demand and sites brought onto friction, roads or the globe, with the distances between them.

use std::sync::Arc;

use catchment_algorithms::DistanceSummary;
use catchment_discrete::{Access, Accesses, PathDistances};
use catchment_geometry::Point;
use catchment_travel::connected_components;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub(crate) use super::points::DemandPoints;
use super::points::PointPlaces;
use super::roads::{Joined, Places, Split};
use super::{Friction, Kind, OffRoad, Roads, Travel, TravelProblem, TravelWarning};
use crate::coordinates::{Frame, Globe};
use crate::error::Result;
use crate::length::Unit;
use crate::shortlist::{AnyDistances, DirectDistances, Measure, StreetParts};
use crate::warning::Warning;

/// A connected part counts if it holds this share of the demand, or a site that the user gave.
pub(super) const COUNTING_SHARE: f64 = 0.01;
/// Roads are contracted if there are at least so many points and sites to search from.
const SEARCHES_WORTH_CONTRACTING: usize = 32;

/// How far the demand is from the roads, in metres.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Walks {
    /// Half the demand is no farther.
    pub median: f64,
    /// The farthest of any.
    pub max: f64,
}

/// The sites of a problem, in the plane.
pub(crate) struct Sites<'a> {
    pub positions: &'a [Point],
    /// Whether one was given by the user, and is not just a point of demand.
    pub is_listed: &'a (dyn Fn(usize) -> bool + Sync),
    /// The id of a point or, counting on after the points, of a site.
    pub id: &'a dyn Fn(usize) -> String,
    pub purpose: Purpose<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum Purpose<'a> {
    Evaluating,
    Selecting,
    /// Every passable cell or vertex of a road follows the sites as a candidate, if it is allowed.
    Solving {
        is_allowed: Option<&'a (dyn Fn(Point) -> bool + Sync)>,
    },
}

/// A travel with the roads that places may join, which is all that a surface needs of a layout.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Routing {
    pub travel: Travel,
    /// For each link of the roads.
    joinable: Arc<[bool]>,
}

pub(crate) struct Layout {
    pub routing: Routing,
    /// From the points to the sites, and to any nodes after them.
    pub distances: AnyDistances,
    /// The cells or vertices that are candidates.
    pub nodes: Vec<u32>,
    /// The points on barriers or on parts that do not count, rising. None if it is for evaluating.
    pub left_out: Vec<usize>,
    /// The demand of points that are outside the friction's grid, or that is at none.
    pub off_grid: f64,
    pub walks: Option<Walks>,
    /// If the places are on parts of lines that do not meet.
    pub loose: Option<Box<StreetParts>>,
    pub warnings: Vec<Warning>,
}

impl Travel {
    pub(crate) fn friction(&self) -> Option<&Friction> {
        if let Kind::Friction(friction) = &self.kind { Some(friction) } else { None }
    }

    /// A cell's centre or a vertex of a road, in the plane.
    pub(crate) fn node_position(&self, frame: &Frame, node: u32) -> Result<Point> {
        match &self.kind {
            Kind::Friction(friction) => friction.centre_of(frame, node as usize),
            Kind::Roads(roads) => roads.vertex_in(frame, node as usize),
            Kind::Geodesic => Err(TravelProblem::NoCandidates.into()),
        }
    }

    /// Those of these nodes that are candidates for this purpose.
    fn candidates(
        &self,
        frame: &Frame,
        purpose: Purpose,
        nodes: impl FnOnce() -> Vec<u32>,
    ) -> Vec<u32> {
        match purpose {
            Purpose::Solving { is_allowed: None } => nodes(),
            Purpose::Solving { is_allowed: Some(is_allowed) } => {
                let is_kept = |&node: &u32| self.node_position(frame, node).is_ok_and(is_allowed);
                nodes().into_par_iter().filter(is_kept).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl Layout {
    pub fn new(
        travel: &Travel,
        frame: &Frame,
        points: &DemandPoints,
        sites: &Sites,
    ) -> Result<Self> {
        match &travel.kind {
            Kind::Friction(friction) => Layout::on_friction(travel, friction, frame, points, sites),
            Kind::Roads(roads) => Layout::on_roads(travel, roads, frame, points, sites),
            Kind::Geodesic => {
                let distances = on_globe(frame, &points.positions(None, frame)?, sites.positions)?;
                Ok(Layout::plain(travel, distances))
            }
        }
    }

    fn plain(travel: &Travel, distances: AnyDistances) -> Self {
        Layout {
            routing: Routing { travel: travel.clone(), joinable: Arc::default() },
            distances,
            nodes: Vec::new(),
            left_out: Vec::new(),
            off_grid: 0.0,
            walks: None,
            loose: None,
            warnings: Vec::new(),
        }
    }

    fn on_friction(
        travel: &Travel,
        friction: &Friction,
        frame: &Frame,
        points: &DemandPoints,
        sites: &Sites,
    ) -> Result<Self> {
        let mut off_grid = points.off_grid;
        let accesses: Accesses = match &points.places {
            PointPlaces::Cells(nodes) => {
                nodes.iter().map(|&node| friction.access(node as usize)).collect()
            }
            PointPlaces::InPlane(positions) => {
                let cells: Vec<_> =
                    positions.par_iter().map(|&p| friction.cell_at(frame, p)).collect();
                if cells.iter().all(Option::is_none) {
                    return Err(TravelProblem::NoOverlap.into());
                }
                let outside = cells.iter().zip(&points.weights).filter(|(cell, _)| cell.is_none());
                off_grid += outside.map(|(_, weight)| weight).sum::<f64>();
                cells.iter().map(|&cell| friction.access(friction.grid.node(cell?))).collect()
            }
        };
        let mut warnings = Vec::new();
        let mut of_sites =
            friction.place_sites(frame, sites.positions, sites.is_listed, &mut warnings)?;
        let (mut nodes, mut left_out) = (Vec::new(), Vec::new());
        if !matches!(sites.purpose, Purpose::Evaluating) {
            let listed = (0..of_sites.len()).filter(|&site| (sites.is_listed)(site));
            let counts = friction.counting(
                &accesses,
                &points.weights,
                listed.filter_map(|site| of_sites[site]),
            );
            let is_counted = |access: &Access| counts[access.node];
            left_out.extend(
                (0..accesses.len())
                    .filter(|&point| !accesses.get(point).as_ref().is_some_and(is_counted)),
            );
            if left_out.len() == accesses.len() {
                return Err(TravelProblem::NothingReachable.into());
            }
            of_sites.iter_mut().for_each(|site| *site = site.filter(is_counted));
            let counted =
                || (0..counts.len() as u32).filter(|&node| counts[node as usize]).collect();
            nodes = travel.candidates(frame, sites.purpose, counted);
        }
        let candidates = of_sites.into_iter().chain(at_nodes(&nodes)).collect();
        let distances = PathDistances::new(Arc::clone(&friction.router), accesses, candidates)?;
        let plain = Layout::plain(travel, AnyDistances::Paths(Arc::new(distances)));
        Ok(Layout { nodes, left_out, off_grid, warnings, ..plain })
    }

    fn on_roads(
        travel: &Travel,
        roads: &Roads,
        frame: &Frame,
        points: &DemandPoints,
        sites: &Sites,
    ) -> Result<Self> {
        let (positions, weights) = (points.positions(None, frame)?, &points.weights[..]);
        let Sites { is_listed, id, purpose, .. } = *sites;
        let places =
            Places { frame, points: &positions, weights, sites: sites.positions, is_listed, id };
        let Joined { spots, joinable, loose, mut warnings } = roads.join(&places)?;
        if roads.unit() == Unit::Unknown && matches!(travel.off_road, Some(OffRoad::Speed(_))) {
            warnings.push(TravelWarning::UnknownUnitOfCost.into());
        }
        let nodes = travel.candidates(frame, purpose, || roads.vertices_of(&joinable));
        let is_contracted = matches!(purpose, Purpose::Selecting)
            && weights.len().min(sites.positions.len()) >= SEARCHES_WORTH_CONTRACTING;
        let distances = paths(roads.split(&spots, travel, is_contracted)?, weights.len(), &nodes)?;
        let trips = roads.walks(&spots).zip(weights.iter().copied()).collect();
        let DistanceSummary { median, max, .. } = DistanceSummary::of_trips(trips, None);
        Ok(Layout {
            routing: Routing { travel: travel.clone(), joinable: joinable.into() },
            nodes,
            walks: Some(Walks { median, max }),
            loose,
            warnings,
            ..Layout::plain(travel, distances)
        })
    }
}

impl Routing {
    /// The distances from further points to sites that are open.
    pub(super) fn distances(
        &self,
        frame: &Frame,
        points: &[Point],
        sites: &[Point],
    ) -> Result<AnyDistances> {
        let Kind::Roads(roads) = &self.travel.kind else { return on_globe(frame, points, sites) };
        let spots = roads.spots_of(&self.joinable, frame, &[points, sites].concat())?;
        paths(roads.split(&spots, &self.travel, false)?, points.len(), &[])
    }
}

fn at_nodes(nodes: &[u32]) -> impl Iterator<Item = Option<Access>> + '_ {
    nodes.iter().map(|&node| Some(Access::at(node as usize)))
}

/// From the first so many spots to the others, and then to these nodes.
fn paths(Split { router, accesses }: Split, points: usize, nodes: &[u32]) -> Result<AnyDistances> {
    let mut accesses = accesses.into_iter().map(Some);
    let points: Accesses = accesses.by_ref().take(points).collect();
    let distances = PathDistances::new(router, points, accesses.chain(at_nodes(nodes)).collect())?;
    Ok(AnyDistances::Paths(Arc::new(distances)))
}

fn on_globe(frame: &Frame, points: &[Point], sites: &[Point]) -> Result<AnyDistances> {
    if !frame.crs().is_convertible() {
        return Err(TravelProblem::NotOnGlobe.into());
    }
    let distances =
        DirectDistances::between(points, sites, Measure::Globe(Globe::of(frame.crs())), frame)?;
    Ok(AnyDistances::Direct(Arc::new(distances)))
}

impl Friction {
    pub(super) fn access(&self, node: usize) -> Option<Access> {
        self.grid.is_passable(node).then_some(Access::at(node))
    }

    /// A listed site must be on the grid, and is moved off a barrier. Any other has no access there.
    pub(super) fn place_sites(
        &self,
        frame: &Frame,
        positions: &[Point],
        is_listed: &(dyn Fn(usize) -> bool + Sync),
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Option<Access>>> {
        let cells: Vec<_> = positions.par_iter().map(|&p| self.cell_at(frame, p)).collect();
        let listed = || (0..cells.len()).filter(|&site| is_listed(site));
        let mut outside = listed().filter(|&site| cells[site].is_none());
        if let Some(first) = outside.next() {
            let first = frame.unproject(positions[first])?;
            return Err(TravelProblem::SitesOffGrid { count: 1 + outside.count(), first }.into());
        }
        let mut accesses: Vec<_> =
            cells.iter().map(|&cell| self.access(self.grid.node(cell?))).collect();
        let blocked: Vec<_> = listed().filter(|&site| accesses[site].is_none()).collect();
        let moves: Vec<_> = blocked
            .par_iter()
            .filter_map(|&site| Some((site, self.nearest_passable(cells[site]?)?)))
            .collect();
        for &(site, (cell, _)) in &moves {
            accesses[site] = self.access(self.grid.node(cell));
        }
        if let Some(&(site, (_, farthest))) = moves.iter().max_by(|a, b| a.1.1.total_cmp(&b.1.1)) {
            let position = frame.unproject(positions[site])?;
            warnings
                .push(TravelWarning::SitesMoved { count: moves.len(), farthest, position }.into());
        }
        Ok(accesses)
    }

    /// For each node, whether it is on a part that counts.
    fn counting(
        &self,
        points: &Accesses,
        weights: &[f64],
        listed: impl Iterator<Item = Access>,
    ) -> Vec<bool> {
        let parts = connected_components(&*self.grid);
        let mut demands = vec![0.0; parts.count];
        for (access, weight) in points.iter().zip(weights) {
            if let Some(access) = access {
                demands[parts.of_node[access.node] as usize] += weight;
            }
        }
        let most = demands.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let enough = (COUNTING_SHARE * weights.iter().sum::<f64>()).min(most);
        let mut counts: Vec<_> = demands.iter().map(|&demand| demand >= enough).collect();
        for site in listed {
            counts[parts.of_node[site.node] as usize] = true;
        }
        parts.of_node.iter().map(|&part| counts[part as usize]).collect()
    }
}
