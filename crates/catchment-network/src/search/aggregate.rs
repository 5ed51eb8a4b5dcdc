//! A discrete problem that stands in for the true one: clusters of demand, and candidate sites.
//!
//! A candidate's distance to a cluster is the mean over the cluster's demand. So aggregation costs
//! accuracy only in the clusters that a border cuts.

use std::cmp::Reverse;

use catchment_geometry::Monitor;
use catchment_travel::{Dijkstra, DirectedGraph, ShortestPaths, Source};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use crate::error::NetworkError;
use crate::facilities::Facilities;
use crate::link::Spot;
use crate::mesh::Mesh;

// So many for each facility, and for a few more, since few facilities can afford more each.
const SPARE_FACILITIES: usize = 3;
/// Along a road, these cuts leave an error of about 0.03% of the travel.
const CUTS_PER_FACILITY: usize = 60;
const CLUSTERS_PER_FACILITY: usize = 24;
const CANDIDATES_PER_FACILITY: usize = 150;
/// The descent moves a site only a short way, so even one needs candidates all over.
const MIN_CANDIDATES: usize = 2000;
/// These keep the table within 200 MB, and its searches within seconds.
const MAX_CLUSTERS: usize = 4000;
const MAX_CANDIDATES: usize = 6000;
const MAX_VERTICES_SETTLED: usize = 40_000_000;
/// The candidates near each one that a site may step to. It is enough to cross a few blocks.
const NEIGHBOURS: usize = 32;
/// Candidates are searched from in batches, between which the monitor is asked.
const BATCH: usize = 16;

pub(super) struct Candidate {
    pub spot: Spot,
    /// The cluster that it lies in.
    pub cluster: usize,
    /// To each cluster.
    pub distances: Vec<f64>,
    /// Other candidates, the nearest first.
    pub neighbours: Vec<usize>,
}

pub(super) struct Aggregate {
    /// Each cluster's share of the demand.
    pub demands: Vec<f64>,
    /// Each facility's share of the demand.
    pub supplies: Vec<f64>,
    /// The first stand where the existing facilities do. The next are the clusters' centres.
    pub candidates: Vec<Candidate>,
    /// How many facilities are new.
    pub movable: usize,
}

/// A candidate for each facility, with the prices and the mean distance of its last allocation.
#[derive(Clone)]
pub(super) struct Arrangement {
    pub sites: Vec<usize>,
    pub prices: Vec<f64>,
    pub travel: f64,
}

/// Vertices, grouped by the nearest of some centres.
struct Clusters {
    centres: Vec<usize>,
    of_vertex: Vec<usize>,
}

impl Aggregate {
    /// If the monitor cancels, there are fewer clusters and candidates.
    pub fn new(facilities: &Facilities, seed: u64, monitor: Monitor) -> Result<Self, NetworkError> {
        let size = facilities.count() + SPARE_FACILITIES;
        let mut mesh = Mesh::cut_at(facilities.network, &facilities.fixed);
        mesh.refine((CUTS_PER_FACILITY * size).min(MAX_CANDIDATES), 0.0);
        let (graph, shares) = (mesh.graph()?, mesh.lumped_shares());
        let wanted = (CLUSTERS_PER_FACILITY * size).min(MAX_CLUSTERS);
        let clusters = Clusters::new(&graph, &shares, wanted, monitor)?;
        let mut demands = vec![0.0; clusters.centres.len()];
        for (&cluster, share) in clusters.of_vertex.iter().zip(&shares) {
            demands[cluster] += share;
        }

        let affordable = (MAX_VERTICES_SETTLED / shares.len()).min(MAX_CANDIDATES);
        let mut vertices = candidate_vertices(&mesh, &graph, &clusters, seed);
        let least = mesh.given.len() + facilities.movable().min(BATCH);
        vertices.truncate(
            (CANDIDATES_PER_FACILITY * size).max(MIN_CANDIDATES).min(affordable).max(least),
        );
        let mut candidate_at = vec![None; shares.len()];
        for (candidate, &vertex) in vertices.iter().enumerate() {
            candidate_at[vertex] = Some(candidate);
        }
        let candidate = |paths: &mut ShortestPaths, &vertex: &usize| {
            Dijkstra::new(&graph).search_into(&[Source::at(vertex)], paths)?;
            let mut distances = vec![0.0; demands.len()];
            for ((&cluster, share), cost) in
                clusters.of_vertex.iter().zip(&shares).zip(paths.costs())
            {
                distances[cluster] += share * cost;
            }
            for (distance, demand) in distances.iter_mut().zip(&demands) {
                *distance /= demand;
            }
            let near = paths.settled()[1..].iter().filter_map(|&other| candidate_at[other]);
            let neighbours = near.take(NEIGHBOURS).collect();
            let cluster = clusters.of_vertex[vertex];
            Ok(Candidate { spot: mesh.vertices[vertex], cluster, distances, neighbours })
        };
        let mut candidates = Vec::with_capacity(vertices.len());
        for batch in vertices.chunks(BATCH) {
            if candidates.len() >= least && monitor.is_cancelled() {
                break;
            }
            let found = batch.par_iter().map_init(ShortestPaths::default, candidate);
            candidates.extend(found.collect::<Result<Vec<_>, NetworkError>>()?);
        }
        let count = candidates.len();
        for candidate in &mut candidates {
            candidate.neighbours.retain(|&other| other < count);
        }
        let movable = facilities.movable();
        Ok(Aggregate { demands, supplies: facilities.shares(), candidates, movable })
    }
}

/// All vertices, the most useful candidates first: the existing sites, the centres, the junctions.
fn candidate_vertices(
    mesh: &Mesh,
    graph: &DirectedGraph,
    clusters: &Clusters,
    seed: u64,
) -> Vec<usize> {
    let mut is_listed = vec![false; mesh.vertices.len()];
    for &centre in &clusters.centres {
        is_listed[centre] = true;
    }
    let mut others: Vec<_> = (0..is_listed.len()).filter(|&vertex| !is_listed[vertex]).collect();
    others.shuffle(&mut Pcg64Mcg::seed_from_u64(seed));
    others.sort_by_key(|&vertex| Reverse(graph.out_degree(vertex) > 2));
    [&mesh.given[..], &clusters.centres, &others].concat()
}

impl Clusters {
    /// Up to so many, each with demand. In every round, the half with the most travel to their
    /// centres each give up the vertex with the most as a new centre.
    fn new(
        graph: &DirectedGraph,
        shares: &[f64],
        wanted: usize,
        monitor: Monitor,
    ) -> Result<Self, NetworkError> {
        let heaviest = (0..shares.len()).max_by(|&a, &b| shares[a].total_cmp(&shares[b]));
        let mut centres = vec![heaviest.unwrap_or(0)];
        let mut of_vertex = vec![0; shares.len()];
        loop {
            let sources: Vec<_> = centres.iter().copied().map(Source::at).collect();
            let paths = Dijkstra::new(graph).search(&sources)?;
            for (cluster, &centre) in centres.iter().enumerate() {
                of_vertex[centre] = cluster;
            }
            let travel = |vertex: usize| shares[vertex] * paths.costs()[vertex];
            let mut travels = vec![0.0; centres.len()];
            let mut worst = centres.clone();
            for &vertex in paths.settled() {
                if let Some(before) = paths.predecessor(vertex) {
                    of_vertex[vertex] = of_vertex[before.node];
                }
                let cluster = of_vertex[vertex];
                travels[cluster] += travel(vertex);
                if travel(vertex) > travel(worst[cluster]) {
                    worst[cluster] = vertex;
                }
            }
            let mut divisible: Vec<_> = (0..centres.len()).filter(|&k| travels[k] > 0.0).collect();
            divisible.sort_by(|&a, &b| travels[b].total_cmp(&travels[a]));
            divisible.truncate(centres.len().div_ceil(2).min(wanted - centres.len()));
            if divisible.is_empty() || monitor.is_cancelled() {
                return Ok(Clusters { centres, of_vertex });
            }
            centres.extend(divisible.into_iter().map(|cluster| worst[cluster]));
        }
    }
}
