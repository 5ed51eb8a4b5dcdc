//! The library's settings in the command line's terms.

use catchment::model::{Setting, Wording};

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
