//! A problem on its way up from a cell or a pixel to the file that it is in.

use std::fmt::Display;
use std::path::Path;

pub(crate) use catchment_model::internal::{excerpt, listing};
use catchment_model::{IoError, ModelError, Wording};

use crate::problem::ReadProblem;

/// A problem, with the places that it is in as far as they are known. It is boxed because results
/// are passed up through hot loops.
#[derive(Debug)]
pub(crate) struct Fault(Box<Placed>);

#[derive(Debug)]
struct Placed {
    /// From the innermost outwards.
    places: Vec<String>,
    problem: ReadProblem,
}

pub(crate) type Result<T, E = Fault> = std::result::Result<T, E>;

impl Fault {
    pub fn problem(&self) -> &ReadProblem {
        &self.0.problem
    }

    /// The problem, if it is the model's.
    pub fn model_error(&self) -> Option<&ModelError> {
        if let ReadProblem::Model(error) = self.problem() { Some(error) } else { None }
    }

    /// Says where in the file it is.
    pub fn at(mut self, place: impl Display) -> Self {
        self.0.places.push(place.to_string());
        self
    }

    /// Another problem, at the same place.
    pub fn because(mut self, problem: String) -> Self {
        self.0.problem = ReadProblem::Other(problem);
        self
    }

    pub fn worded(&self, wording: Wording) -> String {
        let places = self.0.places.iter().rev().map(|place| format!("{place}: "));
        places.chain([self.0.problem.worded(wording)]).collect()
    }

    pub fn reading(self, path: &Path, wording: Wording) -> IoError {
        IoError::reading(path, self.worded(wording), self.0.problem)
    }

    pub fn writing(self, path: &Path) -> IoError {
        IoError::writing(path, self.worded(Wording::PLAIN))
    }

    /// For a problem that is in no file.
    pub fn invalid(self, wording: Wording) -> IoError {
        IoError::Invalid(self.worded(wording))
    }
}

impl From<ReadProblem> for Fault {
    fn from(problem: ReadProblem) -> Self {
        Fault(Box::new(Placed { places: Vec::new(), problem }))
    }
}

impl From<ModelError> for Fault {
    fn from(error: ModelError) -> Self {
        ReadProblem::Model(error).into()
    }
}

impl From<String> for Fault {
    fn from(text: String) -> Self {
        ReadProblem::Other(text).into()
    }
}

impl From<&str> for Fault {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        ReadProblem::System { kind: error.kind(), text: error.to_string() }.into()
    }
}

/// Errors of the formats' own crates, which say all there is to say.
macro_rules! passed_on {
    ($($error:ty),+) => {$(
        impl From<$error> for Fault {
            fn from(error: $error) -> Self {
                error.to_string().into()
            }
        }
    )+};
}

passed_on!(
    IoError,
    std::collections::TryReserveError,
    calamine::XlsxError,
    csv::Error,
    geojson::Error,
    rusqlite::Error,
    rusqlite::types::FromSqlError,
    serde_json::Error,
    shapefile::Error,
    tempfile::PersistError
);

/// A [`Fault`] that no setting would mend, with a formatted message.
macro_rules! fault {
    ($($message:tt)+) => { $crate::error::Fault::from(format!($($message)+)) };
}

/// Returns such a [`Fault`].
macro_rules! fail {
    ($($message:tt)+) => { return Err($crate::error::fault!($($message)+)) };
}
pub(crate) use {fail, fault};
