//! Which site serves what demand.

mod served;
pub(crate) mod two_sites;

pub(crate) use served::Allocation;
