//! Small random networks, with slow and plain ways to solve and check them.

use catchment_network::{Density, Link, Network, Placement};
use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use super::{Plain, amount, assert_close};

#[derive(Debug)]
pub struct Case {
    pub atoms: Vec<f64>,
    pub links: Vec<(Link, [f64; 2])>,
}

impl Case {
    pub fn random(random: &mut Pcg64Mcg, whole: bool, extra_links: usize) -> Self {
        let nodes = random.random_range(2..9);
        let mut atoms: Vec<_> = (0..nodes)
            .map(|_| amount(random, whole) * f64::from(random.random_bool(0.5)))
            .collect();
        atoms[0] += 1.0;
        let link = |k: usize| {
            let (a, b) = if k < nodes {
                (k, random.random_range(0..k))
            } else {
                (random.random_range(0..nodes), random.random_range(0..nodes))
            };
            let (from, to) = if random.random() { (a, b) } else { (b, a) };
            let present = f64::from(random.random_bool(0.7));
            (
                Link::new(from, to, 1.0 + amount(random, whole)),
                [(); 2].map(|()| present * amount(random, whole)),
            )
        };
        Case { atoms, links: (1..nodes + extra_links).map(link).collect() }
    }

    pub fn network(&self, formulas: bool) -> Network {
        let density = |link: Link, [a, b]: [f64; 2]| {
            if formulas {
                Density::from_fn(move |x| a + (b - a) * x / link.length)
            } else {
                Density::linear(a, b)
            }
        };
        Network::new(
            &self.atoms[..],
            self.links.iter().map(|&(link, ends)| (link, density(link, ends))),
        )
        .unwrap()
    }

    /// Floyd and Warshall.
    pub fn distances(&self) -> Vec<Vec<f64>> {
        let count = self.atoms.len();
        let mut table: Vec<Vec<_>> = (0..count)
            .map(|a| (0..count).map(|b| if a == b { 0.0 } else { 1e9 }).collect())
            .collect();
        for &(Link { from, to, length, .. }, _) in &self.links {
            table[from][to] = length.min(table[from][to]);
            table[to][from] = table[from][to];
        }
        for (via, a, b) in
            (0..count.pow(3)).map(|k| (k / count / count, k / count % count, k % count))
        {
            table[a][b] = f64::min(table[a][b], table[a][via] + table[via][b]);
        }
        table
    }

    /// Collapses the tree onto the path between each two nodes, and solves that chain.
    pub fn all_paths(&self, supplies: [f64; 2]) -> f64 {
        let (table, count) = (self.distances(), self.atoms.len());
        let on_path = |a: usize, b: usize| {
            let off = |node: usize| (table[a][node] + table[b][node] - table[a][b]) / 2.0;
            let along = |node: usize| (table[a][node] - off(node)).max(0.0);
            let mut plain = Plain {
                atoms: (0..count).map(|node| [along(node), self.atoms[node]]).collect(),
                ..Plain::default()
            };
            let mut carried: f64 = (0..count).map(|node| off(node) * self.atoms[node]).sum();
            for &(Link { from, to, length, .. }, [p, q]) in &self.links {
                let (near, p, q) =
                    if table[a][from] < table[a][to] { (from, p, q) } else { (to, q, p) };
                if off(from) + off(to) < 1e-9 {
                    plain.stretches.push([along(near), along(near) + length, p, q]);
                } else {
                    plain.atoms.push([along(near), length * (p + q) / 2.0]);
                    carried +=
                        off(near) * length * (p + q) / 2.0 + length * length * (p + 2.0 * q) / 6.0;
                }
            }
            carried + plain.travel(&supplies.map(|supply| (supply, None)))
        };
        (0..count * count).map(|k| on_path(k / count, k % count)).fold(f64::INFINITY, f64::min)
    }

    pub fn distance(&self, table: &[Vec<f64>], (a, x): (usize, f64), (b, y): (usize, f64)) -> f64 {
        let gates = |link: usize, at: f64| {
            [(self.links[link].0.from, at), (self.links[link].0.to, self.links[link].0.length - at)]
        };
        let ways = gates(a, x)
            .into_iter()
            .flat_map(|out| gates(b, y).map(|back| out.1 + table[out.0][back.0] + back.1));
        ways.fold(if a == b { (x - y).abs() } else { f64::INFINITY }, f64::min)
    }

    pub fn node_place(&self, node: usize) -> (usize, f64) {
        let link =
            self.links.iter().position(|(link, _)| link.from == node || link.to == node).unwrap();
        (link, if self.links[link].0.from == node { 0.0 } else { self.links[link].0.length })
    }

    /// The midpoint rule on part of a link.
    pub fn lumps(
        &self,
        link: usize,
        start: f64,
        end: f64,
        count: u32,
    ) -> impl Iterator<Item = ((usize, f64), f64)> {
        let ((Link { length, .. }, [p, q]), width) =
            (self.links[link], (end - start) / f64::from(count));
        (0..count)
            .map(move |k| start + (f64::from(k) + 0.5) * width)
            .map(move |x| ((link, x), width * (p + (q - p) * x / length)))
    }

    /// The least travel of lumped demand from two given places.
    pub fn transport(
        &self,
        table: &[Vec<f64>],
        sites: [(usize, f64); 2],
        mut first_supply: f64,
        lumps: u32,
    ) -> f64 {
        let along = (0..self.links.len())
            .flat_map(|link| self.lumps(link, 0.0, self.links[link].0.length, lumps));
        let all = along
            .chain((0..self.atoms.len()).map(|node| (self.node_place(node), self.atoms[node])));
        let mut rows: Vec<_> = all
            .map(|(place, demand)| (sites.map(|site| self.distance(table, site, place)), demand))
            .collect();
        rows.sort_by(|(a, _), (b, _)| (a[0] - a[1]).total_cmp(&(b[0] - b[1])));
        let travel = |([near, far], demand): ([f64; 2], f64)| {
            let given = demand.min(first_supply);
            first_supply -= given;
            given * near + (demand - given) * far
        };
        rows.into_iter().map(travel).sum()
    }

    /// The stretches tile the links, and give each site its supply at the travel stated.
    pub fn check(&self, plan: &Placement) {
        let table = self.distances();
        for (link, (Link { length, .. }, _)) in self.links.iter().enumerate() {
            let own = plan
                .stretches
                .iter()
                .map(|part| part.stretch)
                .filter(|stretch| stretch.link == link);
            assert_close(
                own.fold(
                    0.0,
                    |end, stretch| {
                        if (stretch.start - end).abs() < 1e-9 { stretch.end } else { -1.0 }
                    },
                ),
                *length,
                (self, plan),
            );
        }
        for (index, site) in plan.sites.iter().enumerate() {
            let along = plan.stretches.iter().filter(|part| part.site == index).flat_map(|part| {
                self.lumps(part.stretch.link, part.stretch.start, part.stretch.end, 400)
            });
            let all = along.chain(
                plan.nodes
                    .iter()
                    .filter(|part| part.site == index)
                    .map(|part| (self.node_place(part.node), part.demand)),
            );
            let [demand, travel] = all.fold([0.0; 2], |sums, (place, demand)| {
                [
                    sums[0] + demand,
                    sums[1] + demand * self.distance(&table, (site.link, site.offset), place),
                ]
            });
            assert_close(demand, site.supply, (self, plan));
            assert!((travel - site.travel).abs() < 1e-3, "{self:?} {plan:?}");
        }
    }
}
