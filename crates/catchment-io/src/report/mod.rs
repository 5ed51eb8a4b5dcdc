//! Results as text, JSON, CSV, GeoJSON and pictures.

mod curve;
mod distances;
mod estimate;
mod features;
mod line;
mod network;
mod plan;
mod plot;
mod rows;
mod selection;
mod trace;

use serde_json::{Value, json};

use crate::{Frame, Input, IoError};
pub use estimate::EstimateReport;
pub use line::LineReport;
pub use network::{NetworkReport, StretchReport};
pub use plan::{DeliveryReport, PlanReport};
pub use plot::Plot;
pub use selection::{AssignmentReport, SelectionReport};
pub use trace::{Evolution, TraceReport};

/// The version of the JSON that is written. Fields are added without changing it.
pub(crate) const FORMAT: u64 = 1;

/// A result in each form that it can take. Coordinates are the demand's own.
///
/// A form that a result does not have, such as GeoJSON without coordinates, is an error.
pub trait Report {
    /// A few lines for a person.
    fn text(&self) -> Result<String, IoError> {
        Err(lacking("text"))
    }

    /// One object with a `format` version.
    fn json(&self) -> Result<Value, IoError> {
        Err(lacking("JSON"))
    }

    /// A table with a header.
    fn csv(&self) -> Result<String, IoError> {
        Err(lacking("CSV"))
    }

    /// A drawing.
    fn svg(&self) -> Result<String, IoError> {
        Err(lacking("a picture"))
    }

    /// A feature collection.
    fn geojson(&self) -> Result<String, IoError> {
        Err(lacking("GeoJSON"))
    }
}

fn lacking(form: &str) -> IoError {
    IoError::Invalid(format!("this result cannot be written as {form}"))
}

/// A report's JSON: the version, its own fields, then the coordinate system and the files read.
fn document(fields: Value, frame: Option<&Frame>, inputs: &[Input]) -> Value {
    let mut document = json!({ "format": FORMAT });
    merge(&mut document, fields);
    if let Some(crs) = frame.map(Frame::crs).filter(|crs| !crs.is_plane()) {
        document["crs"] = crs.to_string().into();
    }
    if !inputs.is_empty() {
        document["inputs"] = json!(inputs);
    }
    document
}

/// Adds the fields of one object to another.
fn merge(object: &mut Value, fields: Value) {
    if let (Value::Object(object), Value::Object(fields)) = (object, fields) {
        object.extend(fields);
    }
}

/// Labelled lines, with the columns that were read at the end.
fn summary(lines: &[(&str, String)], inputs: &[Input]) -> String {
    let columns = |input: &Input| {
        let used: Vec<_> =
            input.columns.iter().map(|(role, name)| format!("{role} = {name:?}")).collect();
        let file = input.path.file_name().unwrap_or_default().to_string_lossy();
        (!used.is_empty()).then(|| ("Columns", format!("{} in {file}", used.join(", "))))
    };
    let all = lines.iter().cloned().chain(inputs.iter().filter_map(columns));
    all.map(|(label, text)| format!("{label:<10}{}\n", rows::printable(&text))).collect()
}
