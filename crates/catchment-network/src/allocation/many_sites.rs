//! The transportation problem for any number of given sites, by grid linearisation.
//!
//! The links are cut at the sites, so that demand on a piece is reached through one of its two ends.
//! A piece is divided into cells, and the problem is solved with each cell's demand at its centroid.
//! That gives an allocation, whose true travel is integrated, and a price for each site. With those,
//! the integral of the least distance plus price, less the price of the supplies, is a lower bound.
//! Wherever the two differ, the cells are cut at the border, until the duality gap has closed.

use catchment_discrete::transport::Shipment;
use catchment_geometry::Monitor;

use crate::allocation::served::Allocation;
use crate::allocation::transport::DistanceTable;
use crate::allocation::{PROOF_TOLERANCE, Solved};
use crate::density::span::Span;
use crate::distance::DistanceFrom;
use crate::mesh::{Mesh, Piece};

/// The duality gap aimed at, as a share of the travel. It leaves room for a proof that builds on it.
const TARGET_GAP: f64 = 0.2 * PROOF_TOLERANCE;
/// What breaks ties adds at most this share to a distance: more than rounding, less than that gap.
const TIE_BREAK: f64 = 0.1 * TARGET_GAP;
/// A round at least halves the cells at a border, so after these there is only rounding left.
const MAX_ROUNDS: usize = 50;
/// The allocation's border tends to be nearer the truth than the prices' is. So there are cuts on
/// either side of it too, at this share of the distance between the two.
const BRACKET: f64 = 1.0 / 16.0;
/// Less than this share both of a piece's demand and of a site's supply is rounding.
const SLIVER: f64 = 1e-11;
/// Cutting and integrating a cell takes about as long as looking at so many costs.
const WORK_PER_CELL: usize = 100;

/// Demand that the transportation problem takes for one point.
#[derive(Clone, Copy)]
enum Cell {
    /// Part of a piece, with its centroid this far along the piece.
    Along {
        piece: usize,
        centroid: f64,
    },
    Node(usize),
}

struct Cells {
    cells: Vec<Cell>,
    /// Of all the demand.
    shares: Vec<f64>,
}

/// What a site sends into a piece through one of its ends.
#[derive(Clone, Copy)]
struct Inflow {
    site: usize,
    is_from_start: bool,
    demand: f64,
}

/// The site with the least distance plus price at a vertex.
#[derive(Clone, Copy)]
struct Cheapest {
    site: usize,
    cost: f64,
}

struct Problem<'a> {
    mesh: Mesh<'a>,
    sites: &'a [DistanceFrom<'a>],
    supplies: &'a [f64],
    /// From each site to each vertex.
    distances: Vec<Vec<f64>>,
    /// Per piece, the rising distances along it at which cells meet.
    cuts: Vec<Vec<f64>>,
}

/// The cheapest allocation, warm-started from these prices. The supplies add up to the demand.
pub(crate) fn allocate_among(
    sites: &[DistanceFrom],
    supplies: &[f64],
    prices: &[f64],
    monitor: Monitor,
) -> Solved {
    let spots: Vec<_> = sites.iter().map(|site| site.spot).collect();
    let mesh = Mesh::cut_at(sites[0].network, &spots);
    let row = |site: &DistanceFrom| mesh.vertices.iter().map(|&spot| site.to_spot(spot)).collect();
    let distances = sites.iter().map(row).collect();
    let cuts = vec![Vec::new(); mesh.pieces.len()];
    let mut problem = Problem { mesh, sites, supplies, distances, cuts };
    let cheapest = problem.cheapest(prices);
    for index in 0..problem.cuts.len() {
        problem.cut(index, border(&problem.mesh.pieces[index], &cheapest));
    }
    let mut best = problem.round(prices, monitor);
    for _ in 1..MAX_ROUNDS {
        if best.travel - best.bound <= TARGET_GAP * best.travel || monitor.is_cancelled() {
            break;
        }
        let cuts_before = problem.cut_count();
        let next = problem.round(&best.prices, monitor);
        let (bound, work) = (best.bound.max(next.bound), best.work + next.work);
        // Only a round that was cut short is worse by more than rounding.
        if next.travel < best.travel || !monitor.is_cancelled() {
            best = next;
        }
        (best.bound, best.work) = (bound.min(best.travel), work);
        if problem.cut_count() == cuts_before {
            break;
        }
    }
    best
}

/// How far along a piece the cheapest ways through its two ends meet.
fn border(piece: &Piece, cheapest: &[Cheapest]) -> f64 {
    let difference = cheapest[piece.to].cost - cheapest[piece.from].cost;
    (0.5 * (piece.length() + difference)).max(0.0).min(piece.length())
}

impl Problem<'_> {
    fn span(&self, piece: &Piece) -> Span {
        self.mesh.network.span(piece.stretch.link).between(piece.stretch.start, piece.stretch.end)
    }

    fn cut_count(&self) -> usize {
        self.cuts.iter().map(Vec::len).sum()
    }

    fn cut(&mut self, piece: usize, along: f64) {
        let cuts = &mut self.cuts[piece];
        if 0.0 < along
            && along < self.mesh.pieces[piece].length()
            && let Err(place) = cuts.binary_search_by(|cut| cut.total_cmp(&along))
        {
            cuts.insert(place, along);
        }
    }

    fn cheapest(&self, prices: &[f64]) -> Vec<Cheapest> {
        let mut best = vec![Cheapest { site: 0, cost: f64::INFINITY }; self.mesh.vertices.len()];
        for (site, (row, price)) in self.distances.iter().zip(prices).enumerate() {
            for (best, distance) in best.iter_mut().zip(row) {
                if distance + price < best.cost {
                    *best = Cheapest { site, cost: distance + price };
                }
            }
        }
        best
    }

    /// The cells that have demand, in the order of the pieces and then of the nodes.
    fn cells(&self) -> Cells {
        let network = self.mesh.network;
        let mut cells = Vec::new();
        for (index, piece) in self.mesh.pieces.iter().enumerate() {
            let span = self.span(piece);
            let mut start = 0.0;
            for &end in self.cuts[index].iter().chain(&[piece.length()]) {
                let part = span.part(start, end);
                let cell = Cell::Along { piece: index, centroid: start + part.centroid() };
                cells.push((cell, part.demand()));
                start = end;
            }
        }
        cells.extend((0..).map(Cell::Node).zip(network.node_demands().iter().copied()));
        let shares = cells.into_iter().map(|(cell, demand)| (cell, demand / network.total()));
        let (cells, shares) = shares.filter(|&(_, share)| share > 0.0).unzip();
        Cells { cells, shares }
    }

    /// The distances from a site to a place along a piece, through its start and through its end.
    #[inline]
    fn ways(&self, site: usize, piece: usize, along: f64) -> [f64; 2] {
        let (row, piece) = (&self.distances[site], &self.mesh.pieces[piece]);
        [row[piece.from] + along, row[piece.to] + (piece.length() - along)]
    }

    /// Solves the problem on the cells, and cuts those that leave a duality gap.
    fn round(&mut self, prices: &[f64], monitor: Monitor) -> Solved {
        let Cells { cells, shares } = self.cells();
        let distance = |site: usize, cell: Cell| match cell {
            Cell::Node(node) => self.distances[site][node],
            Cell::Along { piece, centroid } => {
                let [by_start, by_end] = self.ways(site, piece, centroid);
                by_start.min(by_end)
            }
        };
        let row = |site| cells.iter().map(|&cell| distance(site, cell)).collect();
        let rows: Vec<Vec<_>> = (0..self.sites.len()).map(row).collect();
        let farthest = rows.iter().flatten().copied().fold(f64::MIN_POSITIVE, f64::max);
        let rows: Vec<_> = rows.iter().map(Vec::as_slice).collect();
        let table = DistanceTable { rows: &rows, convexity: TIE_BREAK / farthest };
        let plan = table.solve(&shares, self.supplies, prices, monitor);
        let mut solved = self.realise(&cells, &plan.shipments, plan.multipliers);
        solved.work = plan.work + (WORK_PER_CELL + 4 * self.sites.len()) * cells.len();
        solved
    }

    /// The stretches that these shipments stand for, with the bound at these prices.
    fn realise(&mut self, cells: &[Cell], shipments: &[Shipment], prices: Vec<f64>) -> Solved {
        let network = self.mesh.network;
        let cheapest = self.cheapest(&prices);
        let mut allocation = Allocation::default();
        let mut inflows = vec![Vec::new(); self.mesh.pieces.len()];
        let mut travels = vec![0.0; self.sites.len()];
        let mut unshipped = self.supplies.to_vec();
        let mut gap = 0.0;
        for shipment in shipments {
            let (site, demand) = (shipment.site as usize, shipment.demand * network.total());
            match cells[shipment.point as usize] {
                Cell::Node(node) => {
                    allocation.serve_node(site, node, demand);
                    let distance = self.distances[site][node];
                    travels[site] += demand * distance;
                    unshipped[site] -= demand;
                    gap += demand * (distance + prices[site] - cheapest[node].cost);
                }
                Cell::Along { piece, centroid } => {
                    let [by_start, by_end] = self.ways(site, piece, centroid);
                    inflows[piece].push(Inflow { site, is_from_start: by_start <= by_end, demand });
                }
            }
        }
        let mut gaps = Vec::with_capacity(inflows.len());
        for (piece, inflows) in self.mesh.pieces.iter().zip(&mut inflows) {
            let mut own_gap = -self.least_cost(piece, &cheapest);
            self.deal_out(piece, inflows, &cheapest, |site, part| {
                let stretch = part.stretch(piece.stretch.link);
                let (demand, travel) = (part.demand(), self.sites[site].travel(stretch));
                allocation.serve(site, stretch, demand);
                travels[site] += travel;
                unshipped[site] -= demand;
                own_gap += travel + prices[site] * demand;
            });
            gaps.push(own_gap);
        }
        let travel: f64 = travels.iter().sum();
        let tolerance = 0.5 * TARGET_GAP * travel / gaps.len() as f64;
        for index in (0..gaps.len()).filter(|&index| gaps[index] > tolerance) {
            self.cut_at_borders(index, &inflows[index], &cheapest);
        }
        gap += gaps.iter().sum::<f64>();
        gap += prices.iter().zip(unshipped).map(|(price, left)| price * left).sum::<f64>();
        let bound = (travel - gap).max(0.0).min(travel);
        Solved { allocation, travels, travel, bound, prices, work: 0 }
    }

    /// The integral of the least distance plus price over a piece's demand.
    fn least_cost(&self, piece: &Piece, cheapest: &[Cheapest]) -> f64 {
        let span = self.span(piece);
        let border = span.offset(border(piece, cheapest));
        let through = |vertex: usize, offset: f64| {
            let part = span.between(offset, border);
            cheapest[vertex].cost * part.demand() + part.travel()
        };
        through(piece.from, span.from) + through(piece.to, span.to)
    }

    /// Calls `give(site, part)` for parts that tile a piece from its start. What comes through the
    /// start goes before what comes through the end, so the travel is no more than on the cells.
    fn deal_out(
        &self,
        piece: &Piece,
        inflows: &mut Vec<Inflow>,
        cheapest: &[Cheapest],
        mut give: impl FnMut(usize, Span),
    ) {
        let span = self.span(piece);
        // Among sites that come the same way the order costs nothing. This one is that of a chain.
        let rank = |inflow: &Inflow| match inflow.is_from_start {
            true => -self.distances[inflow.site][piece.from],
            false => self.distances[inflow.site][piece.to],
        };
        inflows.sort_by(|a, b| {
            let by_end = b.is_from_start.cmp(&a.is_from_start);
            by_end.then(rank(a).total_cmp(&rank(b))).then(a.site.cmp(&b.site))
        });
        inflows.dedup_by(|next, kept| {
            let is_same = next.site == kept.site && next.is_from_start == kept.is_from_start;
            if is_same {
                kept.demand += next.demand;
            }
            is_same
        });
        inflows.retain(|part| part.demand > SLIVER * piece.demand.min(self.supplies[part.site]));
        let Some((last, others)) = inflows.split_last() else {
            let border = border(piece, cheapest);
            give(cheapest[piece.from].site, span.part(0.0, border));
            give(cheapest[piece.to].site, span.part(border, piece.length()));
            return;
        };
        let (mut start, mut behind) = (0.0, 0.0);
        for inflow in others {
            behind += inflow.demand;
            let end = span.advance(behind).max(start);
            give(inflow.site, span.part(start, end));
            start = end;
        }
        give(last.site, span.part(start, piece.length()));
    }

    /// Cuts a piece where the prices put the border between its two ends, and where the flows do.
    fn cut_at_borders(&mut self, index: usize, inflows: &[Inflow], cheapest: &[Cheapest]) {
        let piece = self.mesh.pieces[index];
        let from_start = inflows.iter().filter(|inflow| inflow.is_from_start);
        let by_flows = self.span(&piece).advance(from_start.map(|inflow| inflow.demand).sum());
        let by_prices = border(&piece, cheapest);
        let margin = BRACKET * (by_prices - by_flows);
        for along in [by_prices, by_flows - margin, by_flows + margin] {
            self.cut(index, along);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64Mcg;

    use super::*;
    use crate::allocation::allocate;
    use crate::{Density, Link, Network};

    #[test]
    fn two_sites_cost_what_ranking_by_the_difference_of_distances_does() {
        let rng = &mut Pcg64Mcg::seed_from_u64(1);
        for _ in 0..300 {
            let link = |k: usize| {
                let from = if k < 7 { k + 1 } else { rng.random_range(0..8) };
                let link = Link::new(from, rng.random_range(0..from.max(1)), 1.0 + (k % 3) as f64);
                (link, Density::linear(rng.random(), rng.random()))
            };
            let network = Network::new([0.0, 1.0].repeat(4), (0..11).map(link)).unwrap();
            let spots = [(); 2].map(|()| network.spot(rng.random_range(0..11), rng.random()));
            let sites = spots.map(|spot| DistanceFrom::new(&network, spot));
            let first = rng.random_range(0.05..0.95) * network.total();
            let supplies = [first, network.total() - first];
            let exact = allocate(&sites, &supplies, &[0.0; 2], Monitor::new()).travel;
            let found = allocate_among(&sites, &supplies, &[0.0; 2], Monitor::new());
            assert!(found.is_proven() && found.bound <= exact * (1.0 + 1e-11));
            assert!((found.travel - exact).abs() <= PROOF_TOLERANCE * exact);
        }
    }
}
