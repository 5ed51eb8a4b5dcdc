//! Nordai's trimmed trees T(θ).

use crate::error::NetworkError;
use crate::link::{Spot, Stretch};
use crate::network::Network;
use crate::shape::Shape;
use crate::tree::rooted::{Edge, ROOT, RootedTree};

/// θ may exceed half the demand by this share, since a caller's own sum may round otherwise.
const THETA_TOLERANCE: f64 = 1e-12;
/// An edge is left only if it holds this share more than θ, so that rounding leaves no sliver.
const SLIVER: f64 = 1e-13;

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
    ///
    /// # Errors
    ///
    /// [`NetworkError::NotATree`] if there is a cycle, and [`NetworkError::BadTrim`] unless `theta` is
    /// from 0 to half the demand.
    pub fn trimmed(&self, theta: f64) -> Result<Trimmed, NetworkError> {
        if self.shape() == Shape::General {
            return Err(NetworkError::NotATree);
        }
        let most = 0.5 * self.total();
        if !(0.0..=most * (1.0 + THETA_TOLERANCE)).contains(&theta) {
            return Err(NetworkError::BadTrim { theta, most });
        }
        let tree = RootedTree::at_median(self);
        let is_left = |edge: &Edge| edge.weight > theta * (1.0 + SLIVER);
        let mut is_leaf: Vec<_> = tree.edges.iter().map(is_left).collect();
        let mut root_degree = 0;
        let mut stretches = Vec::new();
        for edge in tree.edges.iter().filter(|edge| is_left(edge)) {
            stretches.push(edge.span.part(0.0, edge.until(theta)).stretch(edge.link));
            if edge.parent == ROOT {
                root_degree += 1;
            } else {
                is_leaf[edge.parent] = false;
            }
        }
        let mut ends = Vec::new();
        for (edge, is_leaf) in tree.edges.iter().zip(is_leaf) {
            if is_leaf {
                ends.push(tree.spot(edge, edge.until(theta)));
            }
        }
        if root_degree < 2 {
            ends.push(tree.root);
        }
        Ok(Trimmed { median: tree.root, stretches, ends })
    }
}
