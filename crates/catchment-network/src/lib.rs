//! Networks of links with lengths, and shortest paths between places on them.
//!
//! ```
//! use catchment_network::{Graph, Link, Spot};
//!
//! let triangle = Graph::new(3, [Link::new(0, 1, 4.0), Link::new(1, 2, 1.0), Link::new(2, 0, 1.0)])?;
//! assert_eq!(triangle.distances(&[Spot::Node(0)], &[Spot::OnLink { link: 0, offset: 3.5 }])?, [2.5]);
//! # Ok::<(), catchment_network::NetworkError>(())
//! ```

mod error;
mod graph;

pub use error::NetworkError;
pub use graph::{Graph, Link, Spot};
