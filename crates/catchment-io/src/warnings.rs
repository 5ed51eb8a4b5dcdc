//! What the user should know of a file.

use catchment_model::{Setting, Warning, Wording};
use encoding_rs::Encoding;

/// What files have had a use for, so that a setting that had no effect can be named.
#[derive(Clone, Debug, Default)]
pub(crate) struct Usage {
    settings: Vec<Setting>,
    encodings: Vec<&'static Encoding>,
    absent_columns: Vec<AbsentColumn>,
}

/// A column that a setting names, and a table lacks.
#[derive(Clone, Debug)]
pub(crate) struct AbsentColumn {
    setting: Setting,
    pub name: String,
    /// Those that the table has.
    pub columns: Vec<String>,
}

impl Usage {
    pub fn note(&mut self, setting: Setting) {
        if !self.has(setting) {
            self.settings.push(setting);
        }
    }

    /// Notes that text was decoded so, on the word of the file or of the user.
    pub fn note_encoding(&mut self, encoding: &'static Encoding) {
        self.encodings.push(encoding);
    }

    pub fn note_absent_column(&mut self, setting: Setting, name: &str, columns: &[String]) {
        let (name, columns) = (name.to_owned(), columns.to_vec());
        self.absent_columns.push(AbsentColumn { setting, name, columns });
    }

    /// Adds what a further file has used.
    pub fn extend(&mut self, other: Usage) {
        self.settings.extend(other.settings);
        self.encodings.extend(other.encodings);
        self.absent_columns.extend(other.absent_columns);
    }

    pub fn has(&self, setting: Setting) -> bool {
        self.settings.contains(&setting)
    }

    pub fn has_encoding(&self, encoding: &'static Encoding) -> bool {
        self.encodings.contains(&encoding)
    }

    /// The first table that was searched in vain for a setting's column.
    pub fn absent_column(&self, setting: Setting) -> Option<&AbsentColumn> {
        self.absent_columns.iter().find(|absent| absent.setting == setting)
    }
}

/// The warnings about one file, in a front end's words.
#[derive(Debug)]
pub(crate) struct Warnings {
    wording: Wording,
    texts: Vec<String>,
    /// The settings that the file had a use for. Those that no file has get a warning.
    pub usage: Usage,
}

impl Warnings {
    pub fn new(wording: Wording) -> Self {
        Warnings { wording, texts: Vec::new(), usage: Usage::default() }
    }

    /// What the front end calls a setting.
    pub fn name(&self, setting: Setting) -> String {
        self.wording.name(setting)
    }

    /// A file that is decoded twice warns once.
    pub fn push(&mut self, text: impl Into<String>) {
        let text = text.into();
        if !self.texts.contains(&text) {
            self.texts.push(text);
        }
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
