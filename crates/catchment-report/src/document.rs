//! What every JSON report has in common.

use catchment_model::{Frame, Input};
use serde::Serialize;
use serde_json::Value;

use crate::error::{Result, invalid};

/// The version of the JSON that is written. Fields are added without changing it.
pub const FORMAT: u64 = 1;

#[derive(Serialize)]
struct Document<'a, T> {
    format: u64,
    #[serde(flatten)]
    fields: T,
    #[serde(skip_serializing_if = "Option::is_none")]
    crs: Option<String>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    inputs: &'a [Input],
}

impl<'a, T> Document<'a, T> {
    fn new(fields: T, frame: Option<&Frame>, inputs: &'a [Input]) -> Self {
        let crs = frame.map(Frame::crs).filter(|crs| !crs.is_plane()).map(ToString::to_string);
        Document { format: FORMAT, fields, crs, inputs }
    }
}

/// A report's JSON: the version, its own fields, then the coordinate system and the files read.
pub fn document(fields: impl Serialize, frame: Option<&Frame>, inputs: &[Input]) -> Result<Value> {
    serde_json::to_value(Document::new(fields, frame, inputs)).map_err(invalid)
}

/// The same as text. A tree of values would take several times its memory.
pub fn document_text(
    fields: impl Serialize,
    frame: Option<&Frame>,
    inputs: &[Input],
) -> Result<String> {
    Ok(serde_json::to_string_pretty(&Document::new(fields, frame, inputs)).map_err(invalid)? + "\n")
}
