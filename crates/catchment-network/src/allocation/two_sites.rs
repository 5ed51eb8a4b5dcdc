//! The transportation problem for two given sites.
//!
//! The first site gets the demand where Δ, the distance to it less the distance to the second, is
//! least (Nordai 1985, §4.3). The threshold of Δ is the Lagrange multiplier of its supply. Ties cost
//! the same however they are split, and go nearest first.

use crate::allocation::served::Allocation;
use crate::distance::DistanceFrom;
use crate::network::Network;

// The first three are shares of the largest distance.
/// The threshold starts in a bracket this far each side of 0, which holds every Δ.
const FIRST_BRACKET: f64 = 1.1;
/// It is narrowed to this width. Values of Δ that are closer count as tied.
const TIE_TOLERANCE: f64 = 1e-12;
/// A trial this far each side of a value leaves a bracket that is narrow enough.
const BESIDE: f64 = 4e-13;
/// Bisection is off centre, so as not to land on a round value that ties straddle by rounding.
const OFF_CENTRE: f64 = 0.498_7;
/// Every so many steps is a bisection, which bounds their number.
const STEPS_PER_BISECTION: usize = 3;

/// A part of a piece is a sliver, and is not cut off, if it holds less than this share of all demand,
const SLIVER: f64 = 1e-11;
/// and less than this many times that share of the piece's own.
const SLIVER_FACTOR: f64 = 1e3;

/// The amount for a piece that is all the second site's. Zero would not do: that is the whole of a
/// piece without demand.
const NOTHING: f64 = -1.0;

/// The cheapest allocation that gives the first site this supply.
pub(crate) fn allocate_between(
    first: &DistanceFrom,
    second: &DistanceFrom,
    supply: f64,
) -> Allocation {
    let network = first.network;
    let pieces = pieces(first, second);
    let mut allocation = Allocation::default();
    for (piece, amount) in pieces.iter().zip(amounts_for_first(first, &pieces, supply)) {
        if piece.is_node() {
            let amount = amount.max(0.0);
            allocation.serve_node(0, piece.index, amount);
            allocation.serve_node(1, piece.index, piece.demand - amount);
            continue;
        }
        let span = network.span(piece.index).between(piece.from, piece.to);
        let cut = if amount >= piece.demand { span.to } else { span.offset(span.advance(amount)) };
        let mut parts = [(0, span.between(span.from, cut)), (1, span.between(cut, span.to))];
        if span.from > span.to {
            parts.reverse();
        }
        for (site, part) in &parts {
            allocation.serve(*site, part.stretch(piece.index), part.demand());
        }
    }
    allocation
}

/// A node, or part of a link along which Δ is level or rises evenly.
struct Piece {
    /// The node's or the link's.
    index: usize,
    /// Offsets, from the end nearer the first site. They are equal for a node.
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
    fn demand_below(&self, network: &Network, level: f64) -> f64 {
        if level >= self.high {
            self.demand
        } else if level <= self.low {
            0.0
        } else {
            let span = network.span(self.index).between(self.from, self.to);
            span.part(0.0, 0.5 * (level - self.low)).demand()
        }
    }

    fn distance_from(&self, site: &DistanceFrom) -> f64 {
        if self.is_node() {
            site.to_node(self.index)
        } else {
            site.to_offset(self.index, self.from)
        }
    }
}

/// The links, cut at the breakpoints of both distances, and then the nodes that have demand.
fn pieces(first: &DistanceFrom, second: &DistanceFrom) -> Vec<Piece> {
    let network = first.network;
    let mut pieces = Vec::new();
    let mut cuts = Vec::new();
    for (index, link) in network.graph().links().iter().enumerate() {
        cuts.clear();
        cuts.extend(
            first.breakpoints(index).chain(second.breakpoints(index)).chain([0.0, link.length]),
        );
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        for ends in cuts.windows(2) {
            let ends = [ends[0], ends[1]];
            let to_first = ends.map(|offset| first.to_offset(index, offset));
            let delta = [0, 1].map(|end| to_first[end] - second.to_offset(index, ends[end]));
            let [from, to] = if to_first[0] <= to_first[1] { ends } else { [ends[1], ends[0]] };
            // The slope is 0 or ±2, whatever rounding says.
            let is_sloped = (delta[1] - delta[0]).abs() > ends[1] - ends[0];
            let low = delta[0].min(delta[1]);
            let high = if is_sloped { delta[0].max(delta[1]) } else { low };
            let demand = network.span(index).between(from, to).demand();
            pieces.push(Piece { index, from, to, low, high, demand });
        }
    }
    for (index, &demand) in network.node_demands().iter().enumerate() {
        if demand > 0.0 {
            let delta = first.to_node(index) - second.to_node(index);
            pieces.push(Piece { index, from: 0.0, to: 0.0, low: delta, high: delta, demand });
        }
    }
    pieces
}

/// An interval that holds the threshold of Δ.
struct Bracket {
    low: f64,
    high: f64,
    /// The pieces that reach into it.
    undecided: Vec<usize>,
    /// The supply that is left after the pieces wholly below it.
    supply: f64,
}

fn bracket_threshold(first: &DistanceFrom, pieces: &[Piece], mut supply: f64) -> Bracket {
    let deltas = pieces.iter().map(|piece| piece.low.abs().max(piece.high.abs()));
    let scale =
        first.paths.distances.iter().copied().chain(deltas).fold(f64::MIN_POSITIVE, f64::max);
    let mut low = -FIRST_BRACKET * scale;
    let mut high = FIRST_BRACKET * scale;
    let mut undecided: Vec<_> = (0..pieces.len()).collect();
    let mut step = 0_usize;
    while high - low > TIE_TOLERANCE * scale {
        step += 1;
        let mut level = low + OFF_CENTRE * (high - low);
        // A trial just beside one piece settles a tie of very many at once.
        if !step.is_multiple_of(STEPS_PER_BISECTION)
            && let Some(&pivot) = undecided.get(undecided.len() / 2)
        {
            let beside = [-BESIDE, BESIDE].map(|side| pieces[pivot].low + side * scale);
            level = beside.into_iter().find(|&trial| low < trial && trial < high).unwrap_or(level);
        }
        let remaining = || undecided.iter().map(|&k| &pieces[k]);
        if remaining().map(|piece| piece.demand_below(first.network, level)).sum::<f64>() < supply {
            low = level;
        } else {
            high = level;
        }
        let below = remaining().filter(|piece| piece.high <= low);
        supply -= below.map(|piece| piece.demand).sum::<f64>();
        undecided.retain(|&k| pieces[k].high > low && pieces[k].low <= high);
    }
    Bracket { low, high, undecided, supply }
}

/// How much of each piece's demand goes to the first site, or [`NOTHING`].
fn amounts_for_first(first: &DistanceFrom, pieces: &[Piece], supply: f64) -> Vec<f64> {
    let network = first.network;
    let Bracket { low, high, undecided, supply: mut left } =
        bracket_threshold(first, pieces, supply);
    let mut amounts: Vec<_> =
        pieces.iter().map(|piece| if piece.high <= low { piece.demand } else { NOTHING }).collect();
    let mut tied: Vec<_> =
        undecided.into_iter().map(|k| (pieces[k].distance_from(first), k)).collect();
    tied.sort_unstable_by(|(a, i), (b, j)| a.total_cmp(b).then(i.cmp(j)));
    left -= tied.iter().map(|&(_, k)| pieces[k].demand_below(network, low)).sum::<f64>();
    for (_, k) in tied {
        let piece = &pieces[k];
        let below = piece.demand_below(network, low);
        let within = left.clamp(0.0, (piece.demand_below(network, high) - below).max(0.0));
        left -= within;
        let amount = below + within;
        let sliver = SLIVER * network.total().min(SLIVER_FACTOR * piece.demand);
        amounts[k] = if amount <= sliver {
            // A piece without demand goes with its neighbours, for as long as supply is left.
            if piece.demand == 0.0 && left > 0.0 { 0.0 } else { NOTHING }
        } else if amount >= piece.demand - sliver {
            piece.demand
        } else {
            amount
        };
    }
    amounts
}
