//! The searches and proofs that the objectives share.

pub(crate) mod cover;
pub(crate) mod generation;
pub(crate) mod lists;
pub(crate) mod location;
pub(crate) mod median;
pub(crate) mod sample;
pub(crate) mod seeding;
