//! XML as the writers of KML have it. Namespaces are ignored, since KML has had several.

use encoding_rs::Encoding;
use roxmltree::{Document, Node};

use crate::error::{Result, fault};
use crate::table::text;
use crate::warnings::Warnings;

/// The declaration is within so many bytes of the start.
const DECLARATION_BYTES: usize = 200;
/// Prefixes that writers use without declaring them, which Google Earth lets pass.
const USUAL_PREFIXES: [&str; 4] = ["xsi", "gx", "atom", "kml"];

/// The text of a document, ready for [`parse`]. `given` is the user's encoding.
pub fn decode(
    bytes: Vec<u8>,
    given: Option<&'static Encoding>,
    warnings: &mut Warnings,
) -> Result<String> {
    // Writers declare UTF-8 whatever they write, so that is left to be seen from the bytes.
    let declared = declared_encoding(&bytes);
    let encoding = match declared {
        Some(declared) if declared.output_encoding() != encoding_rs::UTF_8 => Some(declared),
        _ => given.filter(|_| std::str::from_utf8(&bytes).is_err()),
    };
    let mut text = text::decode(bytes, encoding, warnings)?;
    text.drain(..text.len() - text.trim_start().len());
    declare_usual_prefixes(&mut text);
    Ok(text)
}

fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(DECLARATION_BYTES)]);
    let (declaration, _) = start.trim_start().strip_prefix("<?xml")?.split_once("?>")?;
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    text::encoding(label).ok()
}

fn declare_usual_prefixes(text: &mut String) {
    let Some(start) = text.find("<kml") else { return };
    let Some(end) = text[start..].find('>').map(|length| start + length) else { return };
    let root = &text[start..end];
    let mut declarations = String::new();
    for prefix in USUAL_PREFIXES {
        if !root.ends_with('/') && !root.contains(&format!("xmlns:{prefix}")) {
            declarations += &format!(" xmlns:{prefix}=\"{prefix}\"");
        }
    }
    text.insert_str(end, &declarations);
}

pub fn parse(text: &str) -> Result<Document<'_>> {
    Document::parse(text).map_err(|error| fault!("this is not whole, valid KML: {error}"))
}

pub fn is(node: &Node, tag: &str) -> bool {
    node.tag_name().name() == tag
}

pub fn children<'a>(node: Node<'a, 'a>, tag: &'static str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.children().filter(move |child| is(child, tag))
}

/// All the text in an element, which comments and markup may have cut into pieces.
pub fn text_of(node: Node) -> String {
    let pieces = node.descendants().filter(Node::is_text).filter_map(|piece| piece.text());
    pieces.collect::<String>().trim().to_owned()
}

/// The text of the first child with this tag, unless it is empty.
pub fn child_text(node: Node, tag: &'static str) -> Option<String> {
    children(node, tag).next().map(text_of).filter(|text| !text.is_empty())
}
