//! A network as a rooted tree, and the best sites on that.
//!
//! Let m(x) be the demand beyond x. Moving a supply s from the root to y saves ∫ min(s, 2m − s) along
//! the way. Some optimum has a 1-median on the path between its two sites (Nordai 1985, theorem 3.4),
//! so from that root they take different branches and the savings add.

use crate::density::span::Span;
use crate::distance::DistanceFrom;
use crate::graph::{Arrival, NO_LINK};
use crate::link::{Link, Spot};
use crate::network::Network;

/// The parent of an edge that starts at the root.
pub(super) const ROOT: usize = usize::MAX;

/// A link or part of one, pointing away from the root.
pub(super) struct Edge {
    pub parent: usize,
    pub link: usize,
    pub span: Span,
    /// The demand at its far end and beyond.
    beyond: f64,
    /// That, and its own.
    pub weight: f64,
}

impl Edge {
    /// How far along it there is first no more than this much demand beyond.
    pub fn until(&self, demand: f64) -> f64 {
        if self.beyond > demand {
            self.span.length()
        } else {
            self.span.advance(self.weight - demand)
        }
    }
}

/// The shortest paths from a root. A link that none of them runs through is cut where two meet.
pub(crate) struct RootedTree<'a> {
    network: &'a Network,
    pub(super) root: Spot,
    /// Each comes after its parent.
    pub(super) edges: Vec<Edge>,
}

/// What moving a supply from the root to some place saves.
#[derive(Clone, Copy)]
struct Saving {
    amount: f64,
    /// The first edge on the way, or [`ROOT`] for staying.
    branch: usize,
}

/// A place for a supply.
#[derive(Clone, Copy)]
struct Move {
    saving: Saving,
    spot: Spot,
}

impl<'a> RootedTree<'a> {
    pub fn new(network: &'a Network, root: Spot) -> Self {
        let mut edges = shortest_path_edges(network, root);
        for index in (0..edges.len()).rev() {
            let weight = edges[index].beyond + edges[index].span.demand();
            edges[index].weight = weight;
            let parent = edges[index].parent;
            if parent != ROOT {
                edges[parent].beyond += weight;
            }
        }
        RootedTree { network, root, edges }
    }

    /// A tree network, rooted at a 1-median.
    pub fn at_median(network: &'a Network) -> Self {
        let median = RootedTree::new(network, Spot::Node(0)).median();
        RootedTree::new(network, median)
    }

    pub(super) fn spot(&self, edge: &Edge, along: f64) -> Spot {
        self.network.spot(edge.link, edge.span.offset(along))
    }

    /// A place with no more than half the demand in any branch.
    pub fn median(&self) -> Spot {
        let half = 0.5 * self.network.total();
        let deepest = self.edges.iter().rfind(|edge| edge.weight > half);
        deepest.map_or(self.root, |edge| self.spot(edge, edge.until(half)))
    }

    /// The best place for this supply in each of its two best branches. Either may be the root.
    fn best_moves(&self, supply: f64) -> [Move; 2] {
        let nothing = Saving { amount: 0.0, branch: ROOT };
        let mut best = Move { saving: nothing, spot: self.root };
        let mut second = best;
        let mut savings = vec![nothing; self.edges.len()];
        // Moving on saves only while more than half the supply's worth of demand lies beyond.
        let worthwhile =
            self.edges.iter().enumerate().filter(|(_, edge)| edge.weight > 0.5 * supply);
        for (index, edge) in worthwhile {
            let before = if edge.parent == ROOT {
                Saving { amount: 0.0, branch: index }
            } else {
                savings[edge.parent]
            };
            // It saves at the rate s as far as `full`, and then at 2m − s as far as `end`.
            let full = edge.until(supply);
            let end = edge.until(0.5 * supply);
            let beyond_end = edge.beyond + edge.span.part(end, f64::INFINITY).demand();
            let amount = before.amount
                + supply * full
                + (2.0 * beyond_end - supply) * (end - full)
                + 2.0 * edge.span.part(full, end).travel();
            savings[index] = Saving { amount, branch: before.branch };
            let here = Move { saving: savings[index], spot: self.spot(edge, end) };
            let other_branch = before.branch != best.saving.branch;
            if amount > best.saving.amount {
                if other_branch {
                    second = best;
                }
                best = here;
            } else if amount > second.saving.amount && other_branch {
                second = here;
            }
        }
        [best, second]
    }

    /// The best site for a supply when another facility, at the root, has the rest.
    pub fn partner(&self, supply: f64) -> Spot {
        self.best_moves(supply)[0].spot
    }

    /// The best sites for two supplies among those with the root on the path between them.
    pub fn pair(&self, supplies: [f64; 2]) -> [Spot; 2] {
        let [a, next_a] = self.best_moves(supplies[0]);
        let [b, next_b] = self.best_moves(supplies[1]);
        if a.saving.branch != b.saving.branch {
            [a.spot, b.spot]
        } else if a.saving.amount + next_b.saving.amount >= next_a.saving.amount + b.saving.amount {
            [a.spot, next_b.spot]
        } else {
            [next_a.spot, b.spot]
        }
    }
}

/// The tree's edges, with only the demand at each one's far node counted as beyond it.
fn shortest_path_edges(network: &Network, root: Spot) -> Vec<Edge> {
    let distance = DistanceFrom::new(network, root);
    let links = network.graph().links();
    let mut edges = Vec::with_capacity(links.len() + 1);
    let mut add = |parent: usize, link: usize, span: Span, beyond: f64| {
        edges.push(Edge { parent, link, span, beyond, weight: 0.0 });
        edges.len() - 1
    };
    let mut edge_into = vec![ROOT; network.graph().nodes()];
    // Whether a path runs through each link, and through each part of the root's own.
    let mut used = vec![false; links.len()];
    let mut used_before_root = false;
    let mut used_after_root = false;
    for &Arrival { node, link } in &distance.paths.arrivals {
        let demand = network.node_demands()[node];
        if link != NO_LINK {
            let parent = links[link].from + links[link].to - node;
            edge_into[node] = add(edge_into[parent], link, network.span_from(link, parent), demand);
            used[link] = true;
        } else if let Spot::OnLink { link, offset } = root {
            let Link { from, to, length } = links[link];
            // On a loop, the path leaves by the nearer end.
            let forwards = node != from || (node == to && 2.0 * offset > length);
            used_after_root |= forwards;
            used_before_root |= !forwards;
            let span = network.span(link).between(offset, if forwards { length } else { 0.0 });
            edge_into[node] = add(ROOT, link, span, demand);
        }
    }
    for (link, &Link { from, to, length }) in links.iter().enumerate() {
        if used[link] {
            continue;
        }
        let mut add_leaf = |parent: usize, start: f64, end: f64| {
            add(parent, link, network.span(link).between(start, end), 0.0);
        };
        let breakpoints: Vec<_> = distance.breakpoints(link).collect();
        if let [before, offset, after] = breakpoints[..] {
            if !used_before_root {
                add_leaf(edge_into[from], 0.0, before);
                add_leaf(ROOT, offset, before);
            }
            if !used_after_root {
                add_leaf(ROOT, offset, after);
                add_leaf(edge_into[to], length, after);
            }
        } else {
            add_leaf(edge_into[from], 0.0, breakpoints[0]);
            add_leaf(edge_into[to], length, breakpoints[0]);
        }
    }
    edges
}
