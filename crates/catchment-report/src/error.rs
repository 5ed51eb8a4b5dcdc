//! Why a result cannot take a form.

use catchment_model::IoError;

pub type Result<T, E = IoError> = std::result::Result<T, E>;

pub fn invalid(error: impl ToString) -> IoError {
    IoError::Invalid(error.to_string())
}

/// The result has no such form.
pub fn lacking(form: &str) -> IoError {
    invalid(format!("this result cannot be written as {form}"))
}

/// The request turned off a part that the form needs.
pub fn turned_off(part: &str) -> IoError {
    invalid(format!("this result has no {part}, since its request turned off those details"))
}
