//! The commands of `catchment`: each fills a request from flags and files, and runs it.
//!
//! The binary and the Python package share them, so that a flag and its keyword cannot differ. This
//! library is for those two alone, and may change in any release; programs use the crate `catchment`.

mod choices;
mod command;
mod constraints;
mod cost;
mod estimate;
mod evaluate;
mod help;
mod input;
mod land;
mod line;
mod network;
mod outcome;
mod outputs;
mod proof;
mod select;
mod session;
mod solve;
mod style;
mod terminal;
mod terms;
mod travel;
mod watch;

#[doc(hidden)]
pub use {
    choices::BadValue,
    command::Command,
    outcome::Outcome,
    outputs::Outputs,
    session::{Explained, Finished, FrontEnd},
    terminal::main,
};
