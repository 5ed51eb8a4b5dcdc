//! A network whose links are cut into pieces.

use std::collections::BinaryHeap;

use catchment_travel::{DirectedGraph, Edge};

use crate::error::NetworkError;
use crate::link::{Link, Spot, Stretch};
use crate::network::Network;

/// Part of a link, between two vertices.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub stretch: Stretch,
    /// The vertices at its start and its end.
    pub from: usize,
    pub to: usize,
    pub demand: f64,
}

impl Piece {
    pub fn length(&self) -> f64 {
        self.stretch.end - self.stretch.start
    }
}

/// The vertices are the network's nodes, by their own numbers, and then the cuts.
pub(crate) struct Mesh<'a> {
    pub network: &'a Network,
    pub vertices: Vec<Spot>,
    /// In the order of the links and along each, until the mesh is refined.
    pub pieces: Vec<Piece>,
    /// The vertex at each of the spots that it was cut at.
    pub given: Vec<usize>,
}

impl<'a> Mesh<'a> {
    /// The links, cut only at these spots.
    pub fn cut_at(network: &'a Network, spots: &[Spot]) -> Self {
        let graph = network.graph();
        let vertices = (0..graph.nodes()).map(Spot::Node).collect();
        let mut mesh = Mesh { network, vertices, pieces: Vec::new(), given: vec![0; spots.len()] };
        let mut cuts = Vec::new();
        for (index, &spot) in spots.iter().enumerate() {
            match spot {
                Spot::Node(node) => mesh.given[index] = node,
                Spot::OnLink { link, offset } => cuts.push((link, offset, index)),
            }
        }
        cuts.sort_by(|(a, x, _), (b, y, _)| a.cmp(b).then(x.total_cmp(y)));
        let mut cuts = cuts.into_iter().peekable();
        for (link, &Link { from, to, length }) in graph.links().iter().enumerate() {
            let mut rest = mesh.piece(Stretch { link, start: 0.0, end: length }, from, to);
            while let Some((_, offset, index)) = cuts.next_if(|&(on, ..)| on == link) {
                if rest.stretch.start < offset && offset < length {
                    let [before, after] = mesh.split(rest, offset);
                    mesh.pieces.push(before);
                    rest = after;
                }
                mesh.given[index] = if offset < length { rest.from } else { to };
            }
            mesh.pieces.push(rest);
        }
        mesh
    }

    fn piece(&self, stretch: Stretch, from: usize, to: usize) -> Piece {
        let demand = self.network.span(stretch.link).between(stretch.start, stretch.end).demand();
        Piece { stretch, from, to, demand }
    }

    /// Adds a vertex at an offset inside a piece, and returns the pieces on either side.
    fn split(&mut self, piece: Piece, offset: f64) -> [Piece; 2] {
        let middle = self.vertices.len();
        self.vertices.push(Spot::OnLink { link: piece.stretch.link, offset });
        [
            self.piece(Stretch { end: offset, ..piece.stretch }, piece.from, middle),
            self.piece(Stretch { start: offset, ..piece.stretch }, middle, piece.to),
        ]
    }

    /// Halves the piece with the greatest demand times length, up to `cuts` times or until none has
    /// more than `tolerance`. That product bounds the error of lumping a piece's demand.
    pub fn refine(&mut self, cuts: usize, tolerance: f64) {
        // The bits of a float that is not negative sort as it does.
        let key = |piece: &Piece| (piece.demand * piece.length()).abs().to_bits();
        let mut largest: BinaryHeap<_> = self.pieces.iter().map(key).zip(0..).collect();
        for _ in 0..cuts {
            let Some((size, index)) = largest.pop() else { break };
            if f64::from_bits(size) <= tolerance {
                break;
            }
            self.halve(index);
            largest
                .extend([index, self.pieces.len() - 1].map(|half| (key(&self.pieces[half]), half)));
        }
    }

    /// Cuts a piece at its middle, which is the last vertex. The second half is the last piece.
    pub fn halve(&mut self, index: usize) {
        let piece = self.pieces[index];
        let [before, after] = self.split(piece, piece.stretch.start.midpoint(piece.stretch.end));
        self.pieces[index] = before;
        self.pieces.push(after);
    }

    /// Each vertex's share of all demand, once every piece's is moved to its two ends in the
    /// proportion that keeps its centroid.
    pub fn lumped_shares(&self) -> Vec<f64> {
        let mut demands = self.network.node_demands().to_vec();
        demands.resize(self.vertices.len(), 0.0);
        for piece in self.pieces.iter().filter(|piece| piece.demand > 0.0) {
            let Stretch { link, start, end } = piece.stretch;
            let centroid = self.network.span(link).between(start, end).centroid();
            let at_end = piece.demand * (centroid / piece.length());
            demands[piece.from] += piece.demand - at_end;
            demands[piece.to] += at_end;
        }
        demands.iter().map(|demand| demand / self.network.total()).collect()
    }

    /// Two arcs for each piece.
    pub fn graph(&self) -> Result<DirectedGraph, NetworkError> {
        let edge = |piece: &Piece| Edge::new(piece.from, piece.to, piece.length());
        let edges: Vec<_> = self.pieces.iter().map(edge).collect();
        Ok(DirectedGraph::two_way(self.vertices.len(), &edges)?)
    }
}
