//! Where an outcome's data came from.

use std::path::{Path, PathBuf};

use serde::{Serialize, Serializer};

/// A source of data, and how it was read. The model only carries it, for the report.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Input {
    /// The source's name, which is usually a file's.
    #[serde(serialize_with = "lossy")]
    pub path: PathBuf,
    /// The columns that were used, as pairs of a role and a name.
    #[serde(serialize_with = "as_object")]
    pub columns: Vec<(&'static str, String)>,
    /// Files beside it that were read too.
    #[serde(skip)]
    pub companions: Vec<PathBuf>,
    /// What the user should know about it.
    pub warnings: Vec<String>,
}

impl Input {
    /// A source of this name, of which nothing has been read yet.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Input { path: path.into(), ..Input::default() }
    }
}

fn lossy<S: Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&path.to_string_lossy())
}

fn as_object<S: Serializer>(
    pairs: &[(&'static str, String)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(role, name)| (role, name)))
}
