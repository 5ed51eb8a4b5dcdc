//! Allocation under capacities or economies of scale: each place goes to the site with the least
//! distance plus price.
//!
//! A site's price, in units of distance, is its marginal cost of capacity plus the Lagrange multiplier
//! of its capacity. The multiplier is just high enough to keep the site within that capacity.
//!
//! - [`pricing`] finds the prices for given sites. It linearises any economies of scale, which leaves
//!   the problem in [`allocation`].
//! - For demand with a density, [`newton`] maximises the dual. It draws on the weighted Voronoi
//!   diagrams of [`cells`] and the linear solver in [`laplacian`].
//! - For demand at points, [`points`] states the transportation problem that `catchment-discrete` solves.
//! - [`consolidation`] looks for a cheaper allocation where economies of scale allow several.
//! - [`repair`] brings an allocation that was cut short within the capacities, by [`bisection`].
//! - [`multistart`] searches for good sites under such prices.

mod allocation;
mod bisection;
mod cells;
pub(crate) mod consolidation;
mod laplacian;
pub(crate) mod multistart;
mod newton;
mod points;
mod pricing;
pub(crate) mod repair;

pub(crate) use catchment_discrete::transport::Shipment;
pub(crate) use points::coarsened;
pub(crate) use pricing::Pricing;

/// Says whether to give up on an allocation.
pub(crate) type IsCancelled<'a> = &'a (dyn Fn() -> bool + Sync);

/// The share of its capacity by which a load may be off while the sites are far from a minimum.
pub(crate) const ROUGH: f64 = 2e-3;
/// The same, while they are near one.
pub(crate) const FINE: f64 = 1e-5;
/// The same, in a result.
pub(crate) const EXACT: f64 = 1e-9;
