//! The kinds of network.

use std::fmt;

use serde::Serialize;

/// The kind of a network, which decides what can be solved on it.
#[derive(Clone, Copy, Debug, Eq, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Shape {
    /// No forks and no cycles: any number of facilities, with proof.
    Chain,
    /// Forks but no cycles: one or two facilities, with proof.
    Tree,
    /// Cycles: one or two facilities, without proof.
    General,
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Shape::Chain => "a chain",
            Shape::Tree => "a tree",
            Shape::General => "a network with cycles",
        })
    }
}
