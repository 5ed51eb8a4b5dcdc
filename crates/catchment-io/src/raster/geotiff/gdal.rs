//! What GDAL notes about a band in XML: in an `.aux.xml` beside the TIFF, or in a tag of its own.

use roxmltree::{Document, Node};
use tiff::tags::Tag;

use crate::error::{Result, fault};

pub const METADATA_TAG: Tag = Tag::Unknown(42112);

/// A number in a note, which some locales write with a decimal comma.
pub fn number(text: &str) -> Option<f64> {
    text.trim().replace(',', ".").parse().ok()
}

/// The `.aux.xml`, if there is one.
pub struct Sidecar<'a> {
    document: Option<Document<'a>>,
    /// From 1, as the file counts.
    band: String,
}

impl<'a> Sidecar<'a> {
    /// `band` counts from 0.
    pub fn parse(text: Option<&'a str>, band: usize) -> Result<Self> {
        let document = text.map(Document::parse).transpose();
        let document = document.map_err(|error| fault!("its .aux.xml is damaged ({error})"))?;
        Ok(Sidecar { document, band: (band + 1).to_string() })
    }

    /// The text of an element about the band or about the whole file.
    pub fn get(&self, name: &str) -> Option<&str> {
        let is_wanted = |node: &Node| {
            let band = node.parent().and_then(|parent| parent.attribute("band"));
            node.has_tag_name(name) && band.is_none_or(|band| band == self.band)
        };
        self.document.as_ref()?.descendants().find(is_wanted)?.text()
    }
}

/// The contents of [`METADATA_TAG`], if they are XML.
pub struct Metadata<'a> {
    document: Option<Document<'a>>,
    /// The band from 0, as the tag counts.
    sample: String,
}

impl<'a> Metadata<'a> {
    /// `band` counts from 0.
    pub fn parse(text: &'a str, band: usize) -> Self {
        Metadata { document: Document::parse(text).ok(), sample: band.to_string() }
    }

    /// The text of the band's item with this role.
    pub fn get(&self, role: &str) -> Option<&str> {
        let is_wanted = |node: &Node| {
            node.attribute("role") == Some(role) && node.attribute("sample") == Some(&self.sample)
        };
        self.document.as_ref()?.descendants().find(is_wanted)?.text()
    }
}
