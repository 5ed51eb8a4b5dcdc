//! Dividing a network's demand between two given sites.
//!
//! The first site gets the demand where Δ, the distance to it less the distance to the second, is
//! least (Nordai 1985, §4.3). Ties cost the same however they are split, and go nearest first.

use crate::distance::Reach;
use crate::{Network, NodeService, Service, Stretch};

/// Who serves what.
#[derive(Clone, Debug, Default)]
pub(crate) struct Division {
    pub stretches: Vec<Service>,
    pub nodes: Vec<NodeService>,
}

impl Division {
    /// Everything from one site.
    pub fn whole(network: &Network) -> Self {
        let mut division = Division::default();
        for (link, span) in
            (0..network.graph().links().len()).map(|link| (link, network.span(link)))
        {
            division.serve(0, Stretch::of(link, span), span.demand());
        }
        network
            .node_demands()
            .iter()
            .enumerate()
            .for_each(|(node, &demand)| division.serve_node(0, node, demand));
        division
    }

    /// Adds a stretch, joining it to the last if it carries on from there.
    pub fn serve(&mut self, site: usize, stretch: Stretch, demand: f64) {
        match self.stretches.last_mut() {
            _ if stretch.start >= stretch.end => {}
            Some(last)
                if (last.site, last.stretch.link, last.stretch.end)
                    == (site, stretch.link, stretch.start) =>
            {
                (last.stretch.end, last.demand) = (stretch.end, last.demand + demand);
            }
            _ => self.stretches.push(Service { site, stretch, demand }),
        }
    }

    pub fn serve_node(&mut self, site: usize, node: usize, demand: f64) {
        self.nodes.extend((demand > 0.0).then_some(NodeService { site, node, demand }));
    }

    /// The travel of one site's demand to the spot of `reach`.
    pub fn travel(&self, site: usize, reach: &Reach) -> f64 {
        let along = self
            .stretches
            .iter()
            .filter(|part| part.site == site)
            .map(|part| reach.travel(part.stretch));
        let at_nodes = self
            .nodes
            .iter()
            .filter(|part| part.site == site)
            .map(|part| part.demand * reach.routes.distances[part.node]);
        along.chain(at_nodes).sum()
    }

    /// The cheapest division that gives the first site this supply.
    pub fn between(reaches: [&Reach; 2], supply: f64) -> Self {
        let (network, pieces) = (reaches[0].network, pieces(reaches));
        let given = ration(reaches[0], &pieces, supply);
        let mut division = Division::default();
        for (piece, given) in pieces.iter().zip(given) {
            if piece.is_node() {
                division.serve_node(0, piece.index, given);
                division.serve_node(1, piece.index, piece.demand - given);
                continue;
            }
            let span = network.span(piece.index).between(piece.from, piece.to);
            let cut =
                if given >= piece.demand { span.to } else { span.offset(span.advance(given)) };
            let mut parts = [(0, span.between(span.from, cut)), (1, span.between(cut, span.to))];
            if span.from > span.to {
                parts.reverse();
            }
            parts.iter().for_each(|(site, part)| {
                division.serve(*site, Stretch::of(piece.index, part), part.demand())
            });
        }
        division
    }
}

/// A node, or part of a link along which Δ is level or rises evenly.
struct Piece {
    index: usize,
    /// Offsets, which are equal for a node.
    from: f64,
    to: f64,
    /// Δ at each end.
    low: f64,
    high: f64,
    demand: f64,
}

impl Piece {
    fn is_node(&self) -> bool {
        self.from == self.to
    }

    /// Its demand where Δ is at most `level`.
    fn below(&self, network: &Network, level: f64) -> f64 {
        if level >= self.high {
            self.demand
        } else if level <= self.low {
            0.0
        } else {
            network
                .span(self.index)
                .between(self.from, self.to)
                .part(0.0, 0.5 * (level - self.low))
                .demand()
        }
    }
}

fn pieces([first, second]: [&Reach; 2]) -> Vec<Piece> {
    let (network, mut pieces, mut bends) = (first.network, Vec::new(), Vec::new());
    for (index, link) in network.graph().links().iter().enumerate() {
        bends.clear();
        bends.extend(first.bends(index).chain(second.bends(index)).chain([0.0, link.length]));
        bends.sort_by(f64::total_cmp);
        bends.dedup();
        for ends in bends.windows(2) {
            let [near, far] =
                [first, second].map(|reach| [ends[0], ends[1]].map(|at| reach.distance(index, at)));
            let (start, end) = (near[0] - far[0], near[1] - far[1]);
            let (from, to) =
                if near[0] <= near[1] { (ends[0], ends[1]) } else { (ends[1], ends[0]) };
            // The slope is 0 or ±2, whatever rounding says.
            let high = if (end - start).abs() > ends[1] - ends[0] {
                start.max(end)
            } else {
                start.min(end)
            };
            pieces.push(Piece {
                index,
                from,
                to,
                low: start.min(end),
                high,
                demand: network.span(index).between(from, to).demand(),
            });
        }
    }
    for (index, &demand) in
        network.node_demands().iter().enumerate().filter(|(_, demand)| **demand > 0.0)
    {
        let level = first.routes.distances[index] - second.routes.distances[index];
        pieces.push(Piece { index, from: 0.0, to: 0.0, low: level, high: level, demand });
    }
    pieces
}

/// How much of each piece goes to the first site. An empty piece gets −1 if it is the second's.
fn ration(first: &Reach, pieces: &[Piece], supply: f64) -> Vec<f64> {
    let network = first.network;
    let scale = first
        .routes
        .distances
        .iter()
        .copied()
        .chain(pieces.iter().map(|piece| piece.low.abs().max(piece.high.abs())))
        .fold(f64::MIN_POSITIVE, f64::max);
    let (mut low, mut high) = (-1.1 * scale, 1.1 * scale);
    let (mut open, mut left): (Vec<_>, _) = ((0..pieces.len()).collect(), supply);
    let below = |open: &[usize], level: f64| {
        open.iter().map(|&k| pieces[k].below(network, level)).sum::<f64>()
    };
    for turn in 0.. {
        if high - low <= 1e-12 * scale {
            break;
        }
        // Just beside one piece, which settles a tie of very many at once; or else off centre, so
        // as not to land on a round value that ties straddle by rounding.
        let mut beside = open
            .get(open.len() / 2)
            .into_iter()
            .flat_map(|&k| [-4e-13, 4e-13].map(|side| pieces[k].low + side * scale));
        let level = beside
            .find(|&level| turn % 3 != 2 && low < level && level < high)
            .unwrap_or(low + 0.498_7 * (high - low));
        *(if below(&open, level) < left { &mut low } else { &mut high }) = level;
        left -=
            open.iter().filter(|&&k| pieces[k].high <= low).map(|&k| pieces[k].demand).sum::<f64>();
        open.retain(|&k| pieces[k].high > low && pieces[k].low <= high);
    }
    let mut given: Vec<_> =
        pieces.iter().map(|piece| if piece.high <= low { piece.demand } else { -1.0 }).collect();
    let distance = |piece: &Piece| {
        if piece.is_node() {
            first.routes.distances[piece.index]
        } else {
            first.distance(piece.index, piece.from)
        }
    };
    let mut open: Vec<_> = open.into_iter().map(|k| (distance(&pieces[k]), k)).collect();
    open.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    left -= open.iter().map(|&(_, k)| pieces[k].below(network, low)).sum::<f64>();
    for (_, k) in open {
        let (piece, sure) = (&pieces[k], pieces[k].below(network, low));
        let more = left.clamp(0.0, (piece.below(network, high) - sure).max(0.0));
        left -= more;
        // No slivers, at either end.
        let noise = 1e-11 * network.total().min(1e3 * piece.demand);
        given[k] = match sure + more {
            amount if amount <= noise => {
                if piece.demand == 0.0 && left > 0.0 {
                    0.0
                } else {
                    -1.0
                }
            }
            amount if amount >= piece.demand - noise => piece.demand,
            amount => amount,
        };
    }
    pieces
        .iter()
        .zip(&mut given)
        .filter(|(piece, _)| piece.is_node())
        .for_each(|(_, given)| *given = given.max(0.0));
    given
}
