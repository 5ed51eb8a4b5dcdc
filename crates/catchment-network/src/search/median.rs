//! A step towards the 1-median of one site's demand.
//!
//! The site goes to the median of its own tree of shortest paths. Distances in that tree are no
//! shorter than the true ones, and equal them from the site, so the travel cannot rise.

use crate::allocation::Allocation;
use crate::density::span::Span;
use crate::distance::DistanceFrom;
use crate::graph::{Arrival, NO_LINK};
use crate::link::{Link, Spot, Stretch};

/// A branch must hold this share more than half the demand, so that rounding moves no site.
const MAJORITY_MARGIN: f64 = 1e-10;

/// The demand along a link that is reached from one offset, going one way.
struct Branch {
    link: usize,
    start: f64,
    /// The offset of the link's end that it leads towards.
    end: f64,
    /// The demand that is reached through that end.
    beyond: f64,
}

/// Served demand along which the distance rises evenly, seen from the nearer end.
struct Part {
    link: usize,
    span: Span,
    /// The node that it is reached through, unless it is reached straight from the site.
    through: Option<usize>,
}

/// The median of a site's demand in the tree of shortest paths from it.
pub(super) fn in_own_tree(from: &DistanceFrom, allocation: &Allocation, site: usize) -> Spot {
    let network = from.network;
    let links = network.graph().links();
    let parts = parts(from, allocation, site);
    let mut beyond = vec![0.0; network.graph().nodes()];
    let mut total = 0.0;
    let along = parts.iter().map(|part| (part.through, part.span.demand()));
    let at_nodes = allocation.nodes_of(site).map(|part| (Some(part.node), part.demand));
    for (through, demand) in along.chain(at_nodes) {
        total += demand;
        if let Some(node) = through {
            beyond[node] += demand;
        }
    }
    let mut last_links = vec![None; beyond.len()];
    for &Arrival { node, link } in from.paths.arrivals.iter().rev() {
        last_links[node] = Some(link);
        if link != NO_LINK {
            beyond[links[link].from + links[link].to - node] += beyond[node];
        }
    }
    let half = 0.5 * total;
    let majority = half * (1.0 + MAJORITY_MARGIN);
    // The nodes with most of the demand beyond them lie along one path.
    let deepest = from.paths.arrivals.iter().rfind(|arrival| beyond[arrival.node] > majority);
    let root = deepest.map_or(from.spot, |arrival| Spot::Node(arrival.node));

    let mut branches = Vec::new();
    let through = match root {
        Spot::Node(node) => {
            for exit in network.graph().exits(node) {
                let is_in_tree = exit.to != node && last_links[exit.to] == Some(exit.link);
                let beyond = if is_in_tree { beyond[exit.to] } else { 0.0 };
                let Link { from, to, length } = links[exit.link];
                let ends = [(from, 0.0, length), (to, length, 0.0)];
                for (_, start, end) in ends.into_iter().filter(|&(at, ..)| at == node) {
                    branches.push(Branch { link: exit.link, start, end, beyond });
                }
            }
            Some(node)
        }
        Spot::OnLink { link, offset } => {
            let Link { from, to, length } = links[link];
            // On a loop, the path leaves by the nearer end.
            let is_way = |end: f64| from != to || (end == 0.0) == (2.0 * offset <= length);
            for (node, end) in [(from, 0.0), (to, length)] {
                let is_in_tree = last_links[node] == Some(NO_LINK) && is_way(end);
                let beyond = if is_in_tree { beyond[node] } else { 0.0 };
                branches.push(Branch { link, start: offset, end, beyond });
            }
            None
        }
    };
    for Branch { link, start, end, beyond } in branches {
        let is_on_branch = |part: &&Part| {
            part.link == link
                && part.through == through
                && (part.span.from < part.span.to) == (start < end)
        };
        let mut spans: Vec<_> = parts.iter().filter(is_on_branch).map(|part| &part.span).collect();
        spans.sort_by(|a, b| (a.from - start).abs().total_cmp(&(b.from - start).abs()));
        let ahead = beyond + spans.iter().map(|span| span.demand()).sum::<f64>();
        if ahead <= majority {
            continue;
        }
        let (mut surplus, mut offset) = (ahead - half, start);
        for span in spans {
            if surplus > 0.0 {
                offset = span.offset(span.advance(surplus));
                surplus -= span.demand();
            }
        }
        return network.spot(link, offset);
    }
    root
}

/// A site's stretches, cut at the breakpoints of the distance from it.
fn parts(from: &DistanceFrom, allocation: &Allocation, site: usize) -> Vec<Part> {
    let mut parts = Vec::new();
    for service in allocation.stretches_of(site) {
        let Stretch { link, start, end } = service.stretch;
        let ends = from.network.graph().links()[link];
        let breakpoints: Vec<_> = from.breakpoints(link).chain([ends.length]).collect();
        let mut low: f64 = 0.0;
        // The distance rises from the link's start, and then falls and rises by turns.
        for (index, &high) in breakpoints.iter().enumerate() {
            let span = from.network.span(link).between(low.max(start), high.min(end));
            low = high;
            if span.from >= span.to {
                continue;
            }
            let through = match index {
                0 => Some(ends.from),
                _ if index + 1 == breakpoints.len() => Some(ends.to),
                _ => None,
            };
            let span = if index.is_multiple_of(2) { span } else { span.reversed() };
            parts.push(Part { link, span, through });
        }
    }
    parts
}
