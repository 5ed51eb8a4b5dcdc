use std::fmt::Display;
use std::path::{Path, PathBuf};

use thiserror::Error;

/// Why something could not be read or written.
#[derive(Debug, Error)]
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

/// A problem whose file is named further up.
#[derive(Debug)]
pub(crate) struct Fault(pub String);

pub(crate) type Result<T, E = Fault> = std::result::Result<T, E>;

impl<E: std::error::Error> From<E> for Fault {
    fn from(error: E) -> Self {
        Fault(error.to_string())
    }
}

impl From<Fault> for IoError {
    fn from(fault: Fault) -> Self {
        IoError::Invalid(fault.0)
    }
}

impl Fault {
    pub fn reading(self, path: &Path) -> IoError {
        IoError::Read { path: path.to_owned(), problem: self.0 }
    }

    pub fn writing(self, path: &Path) -> IoError {
        IoError::Write { path: path.to_owned(), problem: self.0 }
    }

    /// Says where in the file it is.
    pub fn at(self, place: impl Display) -> Self {
        Fault(format!("{place}: {}", self.0))
    }
}

/// A [`Fault`] with a formatted message.
macro_rules! fault {
    ($($message:tt)+) => { $crate::error::Fault(format!($($message)+)) };
}

/// Returns a [`Fault`] with a formatted message.
macro_rules! fail {
    ($($message:tt)+) => { return Err($crate::error::fault!($($message)+).into()) };
}
pub(crate) use {fail, fault};

/// Up to a dozen names, quoted, for a message.
pub(crate) fn listing<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> String {
    let mut quoted: Vec<_> = names.into_iter().map(|name| excerpt(name.as_ref())).collect();
    if quoted.len() > 20 {
        let more = format!("and {} more", quoted.len() - 16);
        quoted.splice(16.., [more]);
    }
    if quoted.is_empty() { "none".to_owned() } else { quoted.join(", ") }
}

/// The start of a user's text, quoted and safe for a terminal.
pub(crate) fn excerpt(text: &str) -> String {
    let start: String = text.chars().take(48).collect();
    format!("{start:?}{}", if start.len() < text.len() { "…" } else { "" })
}
