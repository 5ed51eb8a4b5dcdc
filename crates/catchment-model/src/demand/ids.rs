//! The ids of points of demand.

use serde::{Deserialize, Serialize};

/// A list of ids in one string, since a million separate ones would outweigh their points.
#[derive(Debug, Default, Deserialize, Serialize)]
pub(crate) struct Ids {
    text: String,
    /// Where each id ends in the text.
    ends: Vec<usize>,
}

impl Ids {
    /// Whether there are none, or all are empty.
    pub fn is_blank(&self) -> bool {
        self.text.is_empty()
    }

    pub fn get(&self, index: usize) -> Option<&str> {
        let start = if index == 0 { 0 } else { *self.ends.get(index - 1)? };
        self.text.get(start..*self.ends.get(index)?)
    }
}

impl<T: AsRef<str>> FromIterator<T> for Ids {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut ids = Ids::default();
        for id in items {
            ids.text.push_str(id.as_ref());
            ids.ends.push(ids.text.len());
        }
        ids
    }
}
