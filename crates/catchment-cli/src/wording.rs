//! The library's errors and warnings in the command line's terms.

use std::io::Write;

use anyhow::anyhow;
use catchment::model::{ModelError, Setting, Warning, Wording};

/// Each setting as its flag.
pub const FLAGS: Wording = Wording::new(|setting, value| match value {
    None => flag(setting),
    // After a space, a negative number would be taken for another flag.
    Some(value) if value.starts_with('-') => format!("{}={value}", flag(setting)),
    Some(value) => format!("{} {value}", flag(setting)),
});

fn flag(setting: Setting) -> String {
    match setting {
        Setting::N => "-n".to_owned(),
        _ => format!("--{}", setting.key().replace('_', "-")),
    }
}

pub fn explain(error: ModelError) -> anyhow::Error {
    match error {
        ModelError::OwnCapacities(cause) => {
            anyhow!("{cause}. They are from the file of sites; --ignore-capacities leaves them out")
        }
        other => anyhow!(other.worded(FLAGS)),
    }
}

pub fn warn(message: &str) {
    _ = writeln!(std::io::stderr(), "warning: {message}");
}

pub fn relay(warning: &Warning) {
    warn(&warning.worded(FLAGS));
}
