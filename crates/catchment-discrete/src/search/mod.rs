//! What every search draws on, whatever it solves.

pub(crate) mod budget;
pub(crate) mod context;
pub(crate) mod ranges;
pub(crate) mod rows;
pub(crate) mod watch;
