//! Methods that move sites, and give the demand to them afresh after each move.
//!
//! - [`sla`] is Cooper's alternating location-allocation, and [`lbfgs`] a quasi-Newton method. Both
//!   find a local minimum near their start.
//! - [`auto`] looks for the global one: it runs the relocation heuristic of [`search`] on coarsened
//!   demand, and polishes the best layouts with L-BFGS.
//! - [`layout`] evaluates a set of sites, and [`run`] is the state that these methods share.
//! - [`seeding`] draws starting sites, [`single`] solves the one-facility (Weber) problem, and
//!   [`land`] keeps sites where they may stand.

pub(crate) mod auto;
pub(crate) mod land;
pub(crate) mod layout;
pub(crate) mod lbfgs;
pub(crate) mod run;
pub(crate) mod search;
pub(crate) mod seeding;
pub(crate) mod single;
pub(crate) mod sla;
