//! What every search draws on, whatever it solves.

pub(crate) mod budget;
pub(crate) mod context;
