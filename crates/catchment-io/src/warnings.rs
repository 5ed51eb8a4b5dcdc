//! What the user should know of a file.

use catchment_model::{Setting, Warning, Wording};

/// The warnings about one file, in a front end's words.
#[derive(Debug)]
pub(crate) struct Warnings {
    wording: Wording,
    texts: Vec<String>,
}

impl Warnings {
    pub fn new(wording: Wording) -> Self {
        Warnings { wording, texts: Vec::new() }
    }

    /// What the front end calls a setting.
    pub fn name(&self, setting: Setting) -> String {
        self.wording.name(setting)
    }

    pub fn push(&mut self, text: impl Into<String>) {
        self.texts.push(text.into());
    }

    /// Adds warnings that the model gave.
    pub fn relay<'a>(&mut self, warnings: impl IntoIterator<Item = &'a Warning>) {
        self.texts.extend(warnings.into_iter().map(|warning| warning.worded(self.wording)));
    }

    /// As `relay`, with features called what the file calls them.
    pub fn relay_named<'a>(
        &mut self,
        warnings: impl IntoIterator<Item = &'a Warning>,
        name: impl Fn(usize) -> String,
    ) {
        for warning in warnings {
            self.relay([&warning.clone().with_feature_names(&name)]);
        }
    }

    pub fn into_texts(self) -> Vec<String> {
        self.texts
    }
}

/// For text whose warnings nobody reads.
impl Default for Warnings {
    fn default() -> Self {
        Warnings::new(Wording::PLAIN)
    }
}
