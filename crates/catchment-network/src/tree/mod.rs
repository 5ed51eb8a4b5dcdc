//! One and two medians on a tree, and the trimmed trees T(θ), each in linear time.
//!
//! Root the tree and let m(x) be the demand beyond x. Moving a supply s from the root to y saves
//! ∫ min(s, 2m − s) along the way. Some optimum has a 1-median on the path between its two sites
//! (Nordai 1985, theorem 3.4), so from that root they take different branches and the savings add.

use crate::density::Span;
use crate::distance::Reach;
use crate::graph::{Arrival, NO_LINK};
use crate::{Link, Network, NetworkError, Shape, Spot, Stretch};

/// The parent of a limb that starts at the root.
const ROOT: usize = usize::MAX;

/// Part of a link, pointing away from the root.
struct Limb {
    parent: usize,
    link: usize,
    span: Span,
    /// The demand at its far end and beyond.
    beyond: f64,
    /// That, and its own.
    weight: f64,
}

impl Limb {
    /// How far along it there is first no more than this much demand beyond.
    fn until(&self, demand: f64) -> f64 {
        if self.beyond > demand {
            self.span.length()
        } else {
            self.span.advance(self.weight - demand)
        }
    }
}

/// The shortest ways from a root. A link that none of them runs through is cut where two meet.
pub(crate) struct Tree<'a> {
    network: &'a Network,
    root: Spot,
    /// Each comes after its parent.
    limbs: Vec<Limb>,
}

/// The best place for a supply within one branch at the root.
#[derive(Clone, Copy)]
struct Outing {
    saving: f64,
    branch: usize,
    spot: Spot,
}

impl<'a> Tree<'a> {
    pub fn around(network: &'a Network, root: Spot) -> Self {
        let (reach, links) = (Reach::new(network, root), network.graph().links());
        let (mut limbs, mut above) =
            (Vec::with_capacity(links.len() + 1), vec![ROOT; network.graph().nodes()]);
        let mut add = |parent: usize, link: usize, span: Span, beyond: f64| {
            limbs.push(Limb { parent, link, span, beyond, weight: 0.0 });
            limbs.len() - 1
        };
        // Whether each link is in the tree already and, for the root's, each of its halves.
        let (mut used, mut halves) = (vec![false; links.len()], [false; 2]);
        for &Arrival { node, link } in &reach.routes.arrivals {
            let atom = network.node_demands()[node];
            if link != NO_LINK {
                let parent = links[link].from + links[link].to - node;
                (used[link], above[node]) =
                    (true, add(above[parent], link, network.span_from(link, parent), atom));
            } else if let Spot::OnLink { link, offset } = root {
                let Link { from, to, length } = links[link];
                let onwards = node != from || (node == to && 2.0 * offset > length);
                halves[usize::from(onwards)] = true;
                above[node] = add(
                    ROOT,
                    link,
                    network.span(link).between(offset, if onwards { length } else { 0.0 }),
                    atom,
                );
            }
        }
        for (link, &Link { from, to, length }) in
            links.iter().enumerate().filter(|&(link, _)| !used[link])
        {
            let bends: Vec<_> = reach.bends(link).collect();
            let parts = match bends[..] {
                [left, own, right] => vec![
                    (0, above[from], 0.0, left),
                    (0, ROOT, own, left),
                    (1, ROOT, own, right),
                    (1, above[to], length, right),
                ],
                _ => vec![(2, above[from], 0.0, bends[0]), (2, above[to], length, bends[0])],
            };
            for (_, parent, start, end) in
                parts.into_iter().filter(|part| halves.get(part.0) != Some(&true))
            {
                add(parent, link, network.span(link).between(start, end), 0.0);
            }
        }
        for index in (0..limbs.len()).rev() {
            let (parent, weight) =
                (limbs[index].parent, limbs[index].beyond + limbs[index].span.demand());
            limbs[index].weight = weight;
            limbs.get_mut(parent).into_iter().for_each(|parent| parent.beyond += weight);
        }
        Tree { network, root, limbs }
    }

    fn spot(&self, limb: &Limb, along: f64) -> Spot {
        self.network.spot(limb.link, limb.span.offset(along))
    }

    /// A place with no more than half the demand in any branch.
    pub fn median(&self) -> Spot {
        let half = 0.5 * self.network.total();
        self.limbs
            .iter()
            .rfind(|limb| limb.weight > half)
            .map_or(self.root, |limb| self.spot(limb, limb.until(half)))
    }

    /// The best place for this supply in each of its two best branches. Either may be the root.
    fn outings(&self, supply: f64) -> [Outing; 2] {
        let stay = Outing { saving: 0.0, branch: ROOT, spot: self.root };
        let (mut best, mut reached) = ([stay; 2], vec![(0.0, ROOT); self.limbs.len()]);
        for (index, limb) in
            self.limbs.iter().enumerate().filter(|(_, limb)| limb.weight > 0.5 * supply)
        {
            let (before, branch) = reached.get(limb.parent).copied().unwrap_or((0.0, index));
            let (full, end) = (limb.until(supply), limb.until(0.5 * supply));
            let last = limb.beyond + limb.span.part(end, f64::INFINITY).demand();
            let saving = before
                + supply * full
                + (2.0 * last - supply) * (end - full)
                + 2.0 * limb.span.part(full, end).travel();
            reached[index] = (saving, branch);
            let outing = Outing { saving, branch, spot: self.spot(limb, end) };
            if saving > best[0].saving {
                best = [outing, if best[0].branch == branch { best[1] } else { best[0] }];
            } else if saving > best[1].saving && branch != best[0].branch {
                best[1] = outing;
            }
        }
        best
    }

    /// The best site for a supply when another facility, at the root, has the rest.
    pub fn partner(&self, supply: f64) -> Spot {
        self.outings(supply)[0].spot
    }

    /// The best sites for two supplies among those with the root on the path between them.
    pub fn pair(&self, supplies: [f64; 2]) -> [Spot; 2] {
        let [[a, next_a], [b, next_b]] = supplies.map(|supply| self.outings(supply));
        if a.branch != b.branch {
            [a.spot, b.spot]
        } else if a.saving + next_b.saving >= next_a.saving + b.saving {
            [a.spot, next_b.spot]
        } else {
            [next_a.spot, b.spot]
        }
    }

    /// A tree network, rooted at a 1-median.
    pub fn at_median(network: &'a Network) -> Self {
        let median = Tree::around(network, Spot::Node(0)).median();
        Tree::around(network, median)
    }
}

/// What is left of a tree once θ of demand is trimmed from every end.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trimmed {
    /// A 1-median of the whole tree, which is always left.
    pub median: Spot,
    /// The parts of links that are left. A link that holds the median may come in two.
    pub stretches: Vec<Stretch>,
    /// Its ends. A tree of one point has one.
    pub ends: Vec<Spot>,
}

impl Network {
    /// Nordai's tree T(θ): a 1-median, and every place with more than `theta` of demand beyond it.
    ///
    /// Some optimum for two facilities has each supply s at an end of T(s/2).
    ///
    /// ```
    /// use catchment_network::{Density, Link, Network, Spot};
    ///
    /// let arms = (1..4).map(|tip| (Link::new(0, tip, 4.0), Density::constant(1.0)));
    /// let trimmed = Network::new([0.0; 4], arms)?.trimmed(3.0)?;
    /// assert_eq!(trimmed.ends.len(), 3);
    /// assert_eq!(trimmed.ends[0], Spot::OnLink { link: 0, offset: 1.0 });
    /// # Ok::<(), catchment_network::NetworkError>(())
    /// ```
    pub fn trimmed(&self, theta: f64) -> Result<Trimmed, NetworkError> {
        let most = 0.5 * self.total();
        if self.shape() == Shape::General {
            return Err(NetworkError::NotATree);
        } else if !(0.0..=most * (1.0 + 1e-12)).contains(&theta) {
            return Err(NetworkError::BadTrim { theta, most });
        }
        let tree = Tree::at_median(self);
        // Rounding must not leave a sliver where there is exactly θ beyond.
        let is_left = |limb: &Limb| limb.weight > theta * (1.0 + 1e-13);
        let (mut is_end, mut at_root): (Vec<_>, _) = (tree.limbs.iter().map(is_left).collect(), 0);
        let mut stretches = Vec::new();
        for limb in tree.limbs.iter().filter(|limb| is_left(limb)) {
            stretches.push(Stretch::of(limb.link, &limb.span.part(0.0, limb.until(theta))));
            match is_end.get_mut(limb.parent) {
                Some(is_end) => *is_end = false,
                None => at_root += 1,
            }
        }
        let tips = tree
            .limbs
            .iter()
            .zip(is_end)
            .filter(|(_, is_end)| *is_end)
            .map(|(limb, _)| tree.spot(limb, limb.until(theta)));
        Ok(Trimmed {
            median: tree.root,
            stretches,
            ends: tips.chain((at_root < 2).then_some(tree.root)).collect(),
        })
    }
}
