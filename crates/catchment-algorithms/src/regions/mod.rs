//! Methods that move the service regions, and keep each site optimal for its own (Murat 2005).
//!
//! They need demand with a density, and take no constraints.
//!
//! - [`two`] moves the one border between two facilities.
//! - [`vertex`] moves the vertices of any number of regions, for Euclidean or squared distance.
//! - [`hybrid`] moves sites as stand-ins for their regions, for Manhattan distance.
//! - [`partition`] is the state that they share.

pub(crate) mod hybrid;
pub(crate) mod partition;
pub(crate) mod two;
pub(crate) mod vertex;
