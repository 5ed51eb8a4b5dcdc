//! How messages point to a feature of the input.

use std::fmt::{self, Display};

/// One of the points, polygons or lines that were given, as a message names it.
#[derive(Clone, Debug, Eq, PartialEq, serde::Deserialize, serde::Serialize)]
#[non_exhaustive]
pub struct Feature {
    /// Its position among them, from 0.
    pub index: usize,
    /// What its source calls it, such as "row 7". Without a name it is shown by its number from 1.
    pub name: Option<String>,
}

impl Feature {
    pub(crate) fn at(index: usize) -> Self {
        Feature { index, name: None }
    }
}

impl Display for Feature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.name {
            Some(name) => f.write_str(name),
            None => write!(f, "feature {}", self.index + 1),
        }
    }
}
