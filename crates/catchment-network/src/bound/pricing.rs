//! The Lagrangian bound at given multipliers: each facility's least value over all sites.
//!
//! A knapsack's items come from a search whose arc costs are reduced by the multipliers, as in A*, so
//! it settles little more than the demand that is taken. A value changes by no more than the distance
//! that its site moves, so a poor site rules out those around it.

use catchment_geometry::Monitor;
use catchment_travel::{Dijkstra, DirectedGraph, Edge, ShortestPaths, Source};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use crate::bound::knapsack::{Class, Group, Item, Knapsack};
use crate::error::NetworkError;
use crate::facilities::Facilities;
use crate::mesh::Mesh;

/// A knapsack holds this many times the vertices that its largest supply takes, and a few more, so
/// that it still serves once the multipliers have changed.
const REACH: f64 = 1.5;
const SPARE_VERTICES: usize = 24;
/// And at least its share of so many. On a small network, it then reaches across any gap in demand.
const MIN_ITEMS: usize = 200_000;
/// The vertices that one pricing may settle: if it may fall short, and if it should be exact.
const MAX_SETTLED: usize = 3_000_000;
const MAX_SETTLED_IF_EXACT: usize = 30_000_000;
/// So many sites are tried at once.
const BATCH: usize = 8;
/// The share of the largest multiplier that is allowed for rounding.
const ROUNDING: f64 = 1e-12;

pub(super) struct Relaxation<'a> {
    mesh: &'a Mesh<'a>,
    graph: DirectedGraph,
    pub demands: Vec<f64>,
    /// Those of the new facilities.
    classes: Vec<Class>,
    /// The existing facilities' supplies, which stand at the last of the mesh's given vertices.
    existing: Vec<f64>,
    /// Per vertex, the greatest length, and the greatest demand times length, of a piece at it.
    longest: Vec<f64>,
    largest: Vec<f64>,
    /// The vertices, shuffled so that any few are far apart.
    order: Vec<usize>,
}

pub(super) struct Priced {
    pub bound: f64,
    /// The new facilities with the sites that were tried, and then each existing one.
    pub groups: Vec<Group>,
}

/// The graph with its costs reduced by potentials that are nowhere below the multipliers.
struct Reduced<'a> {
    graph: DirectedGraph,
    potentials: Vec<f64>,
    multipliers: &'a [f64],
    demands: &'a [f64],
}

impl<'a> Relaxation<'a> {
    pub fn new(facilities: &Facilities, mesh: &'a Mesh<'a>) -> Result<Self, NetworkError> {
        let mut new = facilities.shares();
        let existing = new.split_off(facilities.movable());
        new.sort_by(f64::total_cmp);
        let class = |same: &[f64]| Class { supply: same[0], count: same.len() as f64 };
        let classes = new.chunk_by(|a, b| a == b).map(class).collect();
        let mut longest = vec![0.0_f64; mesh.vertices.len()];
        let mut largest = longest.clone();
        for piece in &mesh.pieces {
            let share = piece.demand / mesh.network.total();
            for end in [piece.from, piece.to] {
                longest[end] = longest[end].max(piece.length());
                largest[end] = largest[end].max(share * piece.length());
            }
        }
        let mut order: Vec<_> = (0..mesh.vertices.len()).collect();
        order.shuffle(&mut Pcg64Mcg::seed_from_u64(0));
        let (graph, demands) = (mesh.graph()?, mesh.lumped_shares());
        Ok(Relaxation { mesh, graph, demands, classes, existing, longest, largest, order })
    }

    /// How much lumping may have added to the value of a site on a piece at this vertex.
    fn allowance(&self, vertex: usize, class: &Class) -> f64 {
        0.5 * self.longest[vertex].min(self.largest[vertex] / class.supply)
    }

    /// A bound that is within `tolerance` of the Lagrangian one, unless the work or the time runs
    /// out. The sites that are `promising` are tried first.
    pub fn price(
        &self,
        multipliers: &[f64],
        promising: &[usize],
        tolerance: f64,
        monitor: Monitor,
    ) -> Result<Priced, NetworkError> {
        let reduced = self.reduced(multipliers)?;
        let Priced { mut bound, mut groups } =
            self.price_new(&reduced, promising, tolerance, monitor)?;
        let sites = &self.mesh.given[self.mesh.given.len() - self.existing.len()..];
        let mut paths = ShortestPaths::default();
        for (&site, &supply) in sites.iter().zip(&self.existing) {
            let classes = vec![Class { supply, count: 1.0 }];
            let knapsack = reduced.knapsack(site, &classes, &mut paths)?;
            bound += supply * knapsack.values[0];
            groups.push(Group { classes, knapsacks: vec![knapsack] });
        }
        bound += self.demands.iter().zip(multipliers).map(|(a, b)| a * b).sum::<f64>();
        bound -= ROUNDING * reduced.potentials.iter().fold(0.0, |most, each| each.abs().max(most));
        Ok(Priced { bound, groups })
    }

    /// The new facilities' group, and a lower bound on the sum of their least reduced costs.
    fn price_new(
        &self,
        reduced: &Reduced,
        promising: &[usize],
        tolerance: f64,
        monitor: Monitor,
    ) -> Result<Priced, NetworkError> {
        let classes = &self.classes;
        let is_exact = tolerance == 0.0;
        let mut settled_left = if is_exact { MAX_SETTLED_IF_EXACT } else { MAX_SETTLED };
        let mut knapsacks = Vec::new();
        let mut searches: Vec<_> = (0..BATCH).map(|_| ShortestPaths::default()).collect();
        let mut least = vec![f64::INFINITY; classes.len()];
        // Per vertex, how far a value beside it may yet be below the least, for any class.
        let mut shortfalls = vec![f64::INFINITY; self.order.len()];
        let mut pending = promising.to_vec();
        pending.sort_unstable();
        pending.dedup();
        let mut threshold = f64::NEG_INFINITY;
        let shortfall = loop {
            let mut queue = pending.into_iter();
            while settled_left > 0 && !monitor.is_cancelled() {
                let doubtful = queue.by_ref().filter(|&site| shortfalls[site] > threshold);
                let batch: Vec<_> = doubtful.take(BATCH).collect();
                if batch.is_empty() {
                    break;
                }
                let solve = |(&site, paths)| reduced.knapsack(site, classes, paths);
                let solved: Result<Vec<_>, _> =
                    batch.par_iter().zip(&mut searches).map(solve).collect();
                for (knapsack, paths) in solved?.into_iter().zip(&searches) {
                    let mut slack = f64::INFINITY;
                    for ((least, value), class) in
                        least.iter_mut().zip(&knapsack.values).zip(classes)
                    {
                        *least = least.min(value - self.allowance(knapsack.site, class));
                        slack = slack.min(value - *least);
                    }
                    for &vertex in paths.settled() {
                        let distance = reduced.distance(knapsack.site, vertex, paths);
                        let most = distance + self.allowance(vertex, &classes[0]) - slack;
                        shortfalls[vertex] = shortfalls[vertex].min(most);
                    }
                    shortfalls[knapsack.site] = f64::NEG_INFINITY;
                    settled_left = settled_left.saturating_sub(paths.settled().len());
                    if !is_exact {
                        knapsacks.push(knapsack);
                    }
                }
            }
            let worst = shortfalls.iter().copied().fold(0.0, f64::max);
            if worst <= tolerance || settled_left == 0 || monitor.is_cancelled() {
                break worst;
            }
            // The most doubtful go first, so that the bound is good whenever the work runs out.
            threshold = (0.5 * worst).min(f64::MAX);
            pending = self.order.clone();
        };
        // No reduced cost is below this, which serves if some vertex has not been reached at all.
        let floor = -reduced.potentials.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let cost = |(class, &least): (&Class, &f64)| {
            class.count * class.supply * (least - shortfall).max(floor)
        };
        let bound = classes.iter().zip(&least).map(cost).sum();
        Ok(Priced { bound, groups: vec![Group { classes: classes.clone(), knapsacks }] })
    }

    /// The potentials are the least that change by no more than the distance, so no cost is negative.
    fn reduced<'m>(&'m self, multipliers: &'m [f64]) -> Result<Reduced<'m>, NetworkError> {
        let with_demand = || (0..self.demands.len()).filter(|&vertex| self.demands[vertex] > 0.0);
        let top = with_demand().map(|vertex| multipliers[vertex]).fold(f64::NEG_INFINITY, f64::max);
        let source = |vertex: usize| Source::new(vertex, top - multipliers[vertex]);
        let sources: Vec<_> = with_demand().map(source).collect();
        let below_top = Dijkstra::new(&self.graph).search(&sources)?.into_costs();
        let potentials: Vec<_> = below_top.iter().map(|below| top - below).collect();
        let mut arcs = Vec::with_capacity(2 * self.mesh.pieces.len());
        for piece in &self.mesh.pieces {
            for (from, to) in [(piece.from, piece.to), (piece.to, piece.from)] {
                let cost = piece.length() + (potentials[from] - potentials[to]);
                arcs.push(Edge::new(from, to, cost.max(0.0)));
            }
        }
        let graph = DirectedGraph::new(potentials.len(), &arcs)?;
        Ok(Reduced { graph, potentials, multipliers, demands: &self.demands })
    }
}

impl Reduced<'_> {
    /// The true distance to a vertex that a search from this site has settled.
    fn distance(&self, site: usize, vertex: usize, paths: &ShortestPaths) -> f64 {
        paths.costs()[vertex] + (self.potentials[vertex] - self.potentials[site])
    }

    /// A site's knapsack, whose values are no more than those with all vertices as items.
    fn knapsack(
        &self,
        site: usize,
        classes: &[Class],
        paths: &mut ShortestPaths,
    ) -> Result<Knapsack, NetworkError> {
        let mut wanted = classes[classes.len() - 1].supply;
        let (mut settled, mut enough) = (0, usize::MAX);
        Dijkstra::new(&self.graph).search_until(&[Source::at(site)], paths, |vertex| {
            settled += 1;
            wanted -= self.demands[vertex];
            if wanted < 0.0 && enough == usize::MAX {
                enough = (REACH * settled as f64) as usize + SPARE_VERTICES;
                enough = enough.max(MIN_ITEMS / self.demands.len());
            }
            settled >= enough
        })?;
        let item = |&vertex: &usize| Item {
            vertex,
            distance: self.distance(site, vertex, paths),
            reduced_cost: 0.0,
        };
        let with_demand = paths.settled().iter().filter(|&&vertex| self.demands[vertex] > 0.0);
        let items = with_demand.map(item).collect();
        // No vertex that is left has a reduced cost below this.
        let ceiling = match paths.settled().last() {
            Some(&last) if settled >= enough => paths.costs()[last] - self.potentials[site],
            _ => f64::INFINITY,
        };
        let mut knapsack = Knapsack { site, items, values: Vec::new() };
        knapsack.solve(classes, self.demands, self.multipliers, ceiling);
        Ok(knapsack)
    }
}
