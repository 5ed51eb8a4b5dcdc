//! What `catchment-io` promises of the types that it re-exports from here.
//!
//! Some of their methods return its [`IoError`] and word remedies as flags. A type's methods and
//! trait implementations must stand in its own crate, so these do. Nothing else in the model uses
//! them.

use std::error::Error;
use std::panic::RefUnwindSafe;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use catchment_discrete::SelectError;
use catchment_geometry::Point;
use catchment_network::NetworkError;

use crate::coordinates::{Crs, Frame};
use crate::demand::Example;
use crate::error::ModelError;
use crate::network::NetworkProblem;
use crate::quoting::{excerpt, listing};
use crate::shortlist::Shortlist;
use crate::wording::{Setting, Wording};

/// Settings as the command line's flags.
pub const FLAGS: Wording = Wording::new(|setting, value| {
    let dashes = if setting == Setting::N { "-" } else { "--" };
    let flag = format!("{dashes}{}", setting.key().replace('_', "-"));
    match value {
        None => flag,
        // After a space, a negative number would be taken for another flag.
        Some(value) if value.starts_with('-') => format!("{flag}={value}"),
        Some(value) => format!("{flag} {value}"),
    }
});

/// Why something could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum IoError {
    /// A file cannot be read, or does not hold what is needed.
    #[error("{}: {problem}", path.display())]
    #[non_exhaustive]
    Read {
        /// The file.
        path: PathBuf,
        /// The place in it, the cause and the remedy.
        problem: String,
        /// The cause as a value; see [`IoError::typed`].
        #[doc(hidden)]
        typed: Arc<dyn Error + Send + Sync + RefUnwindSafe>,
    },
    /// A file cannot be written.
    #[error("cannot write {}: {problem}", path.display())]
    #[non_exhaustive]
    Write {
        /// The file.
        path: PathBuf,
        /// The cause and the remedy.
        problem: String,
    },
    /// Something that came from no file is unusable.
    #[error("{0}")]
    Invalid(String),
}

impl IoError {
    /// Why a file could not be read, as a value of the reader's own type: for `catchment-io`, its
    /// `ReadProblem`.
    pub fn typed<T: Error + 'static>(&self) -> Option<&T> {
        let IoError::Read { typed, .. } = self else { return None };
        let typed: &dyn Error = &**typed;
        typed.downcast_ref()
    }

    #[doc(hidden)]
    pub fn reading(
        path: &Path,
        problem: String,
        typed: impl Error + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        IoError::Read { path: path.to_owned(), problem, typed: Arc::new(typed) }
    }

    #[doc(hidden)]
    pub fn writing(path: &Path, problem: String) -> Self {
        IoError::Write { path: path.to_owned(), problem }
    }
}

/// A function, not a `From`, so that inference in users' `?` finds no new candidate.
pub fn invalid(error: ModelError) -> IoError {
    IoError::Invalid(error.worded(FLAGS))
}

impl Frame {
    /// As [`project`](Frame::project).
    ///
    /// # Errors
    ///
    /// If the point is outside the range of the coordinate system.
    pub fn to_plane(&self, p: Point) -> Result<Point, IoError> {
        self.project(p).map_err(invalid)
    }

    /// As [`unproject`](Frame::unproject).
    ///
    /// # Errors
    ///
    /// If the point is outside the range of the projection.
    pub fn from_plane(&self, p: Point) -> Result<Point, IoError> {
        self.unproject(p).map_err(invalid)
    }
}

impl FromStr for Crs {
    type Err = IoError;

    fn from_str(text: &str) -> Result<Self, IoError> {
        Crs::parse(text).map_err(invalid)
    }
}

impl FromStr for Example {
    type Err = IoError;

    fn from_str(name: &str) -> Result<Self, IoError> {
        let is_named = |example: &Example| example.to_string().eq_ignore_ascii_case(name);
        Example::ALL.iter().copied().find(is_named).ok_or_else(|| {
            let names = listing(Example::ALL.iter().map(Example::to_string));
            IoError::Invalid(format!(
                "there is no example {}; the examples are {names}",
                excerpt(name)
            ))
        })
    }
}

impl Shortlist {
    /// An error's message, with any points named by their ids.
    pub fn explain(&self, error: &SelectError) -> String {
        self.with_ids(error.clone()).worded(FLAGS)
    }
}

impl NetworkProblem {
    /// An error's message, with nodes and links named by their ids.
    pub fn explain(&self, error: &NetworkError) -> String {
        self.with_ids(error.clone()).worded(FLAGS)
    }
}
