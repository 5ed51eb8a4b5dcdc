//! A projection's method and parameters, under the names that PROJ gives them.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

/// The terms of a PROJ string. Angles are in degrees, and lengths in metres.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
pub struct Terms {
    method: String,
    /// A flag has an empty value.
    values: BTreeMap<String, String>,
}

impl Terms {
    /// From words such as `proj=utm`, `+zone=31` and `south`. The first of a name counts.
    pub fn parse(text: &str) -> Self {
        let mut terms = Terms::default();
        for word in text.split_whitespace().rev() {
            let word = word.trim_start_matches('+');
            let (name, value) = word.split_once('=').unwrap_or((word, ""));
            terms.set(name, value);
        }
        terms.method = terms.take("proj").unwrap_or_default();
        terms
    }

    pub fn method(&self) -> &str {
        &self.method
    }

    pub fn set_method(&mut self, method: &str) {
        method.clone_into(&mut self.method);
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.values.get(name).map(String::as_str)
    }

    /// A term's number, `default` if it is absent, and `None` if it is no number.
    pub fn number_or(&self, name: &str, default: f64) -> Option<f64> {
        self.get(name).map_or(Some(default), |value| value.parse().ok())
    }

    /// Whether each of these terms is absent or has this value.
    pub fn has_defaults(&self, defaults: &[(&str, f64)]) -> bool {
        defaults.iter().all(|&(name, default)| self.number_or(name, default) == Some(default))
    }

    pub fn set(&mut self, name: &str, value: impl ToString) {
        self.values.insert(name.to_owned(), value.to_string());
    }

    /// Sets a term unless it is there.
    pub fn set_default(&mut self, name: &str, value: impl ToString) {
        self.values.entry(name.to_owned()).or_insert_with(|| value.to_string());
    }

    pub fn take(&mut self, name: &str) -> Option<String> {
        self.values.remove(name)
    }

    pub fn rename(&mut self, old: &str, new: &str) {
        if let Some(value) = self.take(old) {
            self.set(new, value);
        }
    }
}

impl fmt::Display for Terms {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "+proj={}", self.method)?;
        for (name, value) in &self.values {
            write!(f, " +{name}{}{value}", if value.is_empty() { "" } else { "=" })?;
        }
        Ok(())
    }
}
