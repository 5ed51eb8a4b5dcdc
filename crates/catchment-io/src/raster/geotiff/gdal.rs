//! What GDAL notes in XML: in an `.aux.xml` beside the TIFF, or in a tag of its own.

use roxmltree::{Document, Node};
use tiff::tags::Tag;

use crate::error::{Result, fault};

pub const METADATA_TAG: Tag = Tag::Unknown(42112);

/// A number in a note, which some locales write with a decimal comma.
pub fn number(text: &str) -> Option<f64> {
    text.trim().replace(',', ".").parse().ok()
}

/// A note about a band, which counts from 0.
pub struct BandNote<'a> {
    pub band: usize,
    pub text: &'a str,
}

fn nodes<'a>(document: Option<&'a Document>) -> impl Iterator<Item = Node<'a, 'a>> {
    document.into_iter().flat_map(Document::descendants)
}

/// The `.aux.xml`, if there is one.
pub struct Sidecar<'a>(Option<Document<'a>>);

impl<'a> Sidecar<'a> {
    pub fn parse(text: Option<&'a str>) -> Result<Self> {
        let document = text.map(Document::parse).transpose();
        Ok(Sidecar(document.map_err(|error| fault!("its .aux.xml is damaged ({error})"))?))
    }

    /// The text of an element about the whole file.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.as_ref()?.root_element().children().find(|node| node.has_tag_name(name))?.text()
    }

    /// The text of an item of metadata.
    pub fn item(&self, key: &str) -> Option<&str> {
        nodes(self.0.as_ref()).find(|node| node.attribute("key") == Some(key))?.text()
    }

    /// The bands' elements of this name.
    pub fn of_bands(&self, name: &'static str) -> impl Iterator<Item = BandNote<'_>> {
        nodes(self.0.as_ref()).filter(move |node| node.has_tag_name(name)).filter_map(|node| {
            let number: usize = node.parent()?.attribute("band")?.parse().ok()?;
            Some(BandNote { band: number.checked_sub(1)?, text: node.text()? })
        })
    }
}

/// The contents of [`METADATA_TAG`], if they are XML.
pub struct Metadata<'a>(Option<Document<'a>>);

impl<'a> Metadata<'a> {
    pub fn parse(text: &'a str) -> Self {
        Metadata(Document::parse(text).ok())
    }

    /// The text of the item with this name.
    pub fn item(&self, name: &str) -> Option<&str> {
        nodes(self.0.as_ref()).find(|node| node.attribute("name") == Some(name))?.text()
    }

    /// The bands' items with this role.
    pub fn of_bands(&self, role: &'static str) -> impl Iterator<Item = BandNote<'_>> {
        let items = nodes(self.0.as_ref()).filter(move |node| node.attribute("role") == Some(role));
        items.filter_map(|node| {
            Some(BandNote { band: node.attribute("sample")?.parse().ok()?, text: node.text()? })
        })
    }
}
