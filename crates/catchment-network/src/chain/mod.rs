//! Demand along a chain.
//!
//! Facilities on a chain serve consecutive *slabs* of demand. With G(u) the place that has a demand
//! u behind it and H its integral, a supply s that follows a total u costs
//! H(u) − 2H(u + s/2) + H(u + s) at its slab's median. So only the order is left to choose.
//!
//! `demand` holds G and H, and `slabs` tables the costs. `unimodal`, `dynamic` and `branch` find the
//! best order, and `order` chooses among them. `path` lays a network out as a chain.

mod branch;
pub(crate) mod demand;
mod dynamic;
pub(crate) mod envelope;
mod given;
mod local;
pub(crate) mod options;
pub(crate) mod order;
pub(crate) mod path;
mod peak;
pub(crate) mod plan;
mod relaxation;
mod segment;
mod slabs;
pub(crate) mod slots;
mod unimodal;
