//! The kinds of network.

use std::fmt;

use serde::Serialize;

/// The kind of a network, which decides what can be proven on it.
#[derive(Clone, Copy, Debug, Eq, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Shape {
    /// No forks and no cycles: any number of facilities, with proof.
    Chain,
    /// Forks but no cycles: one or two facilities with proof, and more with a lower bound.
    Tree,
    /// Cycles: any number of facilities, with a lower bound.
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
