//! KML (OGC 07-147r2). Each document or folder that has placemarks is a layer, as in GDAL.

mod shapes;
mod xml;

use std::collections::{HashMap, HashSet};

use geojson::{JsonObject, JsonValue};
use roxmltree::{Document, Node};

use super::{CrsClaim, Features, properties};
use crate::Crs;
use crate::error::{Result, excerpt};
use crate::table::RowKind;
use crate::warnings::Warnings;
use xml::{child_text, children, is, text_of};
pub use xml::{decode, parse};

const NAME: &str = "name";
const DESCRIPTION: &str = "description";
const NUMERIC_TYPES: [&str; 6] = ["int", "uint", "short", "ushort", "float", "double"];

/// The placemarks that are directly in one document or folder.
pub struct Folder<'a> {
    /// No other folder has the same.
    pub name: String,
    placemarks: Vec<Node<'a, 'a>>,
}

/// A document, and what to call a folder of it that has no name.
pub struct Named<'a> {
    pub document: Document<'a>,
    pub name: &'a str,
}

/// The folders with placemarks, in the order of the documents.
pub fn folders<'a>(documents: &'a [Named<'a>]) -> Vec<Folder<'a>> {
    let mut folders = Vec::new();
    let mut counts = HashMap::new();
    for Named { document, name } in documents {
        let is_container =
            |node: &Node| ["kml", "Document", "Folder"].iter().any(|tag| is(node, tag));
        for container in document.descendants().filter(is_container) {
            let placemarks: Vec<_> = children(container, "Placemark").collect();
            if placemarks.is_empty() {
                continue;
            }
            let mut name = child_text(container, NAME).unwrap_or_else(|| (*name).to_owned());
            let count = counts.entry(name.clone()).or_insert(0);
            *count += 1;
            if *count > 1 {
                name = format!("{name} (#{count})");
            }
            folders.push(Folder { name, placemarks });
        }
    }
    folders
}

/// The addresses that a document's network links lead to.
pub fn links(document: &Document) -> Vec<String> {
    let links = document.descendants().filter(|node| is(node, "NetworkLink"));
    let targets = links.flat_map(|link| children(link, "Link").chain(children(link, "Url")));
    targets.filter_map(|target| child_text(target, "href")).collect()
}

impl Folder<'_> {
    pub fn read(&self, warnings: &mut Warnings) -> Result<Features> {
        let numeric = numeric_fields(self.placemarks[0].document());
        let mut geometries = Vec::new();
        let mut objects = Vec::new();
        let mut labels = 0;
        for (&placemark, number) in self.placemarks.iter().zip(1..) {
            let mut shapes =
                shapes::of(placemark).map_err(|fault| fault.at(format!("feature {number}")))?;
            labels += usize::from(shapes::drop_label(&mut shapes));
            geometries.push(Some(super::collection(shapes)));
            objects.push(attributes(placemark, &numeric));
        }
        if labels > 0 {
            warnings.push(format!(
                "{labels} placemarks have one point beside their polygons; it was taken for a \
                 label, and left out"
            ));
        }
        if objects.iter().all(has_only_a_table_in_html) {
            warnings.push(format!(
                "the attributes of {} are only in the HTML of its descriptions, which is not read; \
                 save them as ExtendedData, or in another format",
                excerpt(&self.name)
            ));
        }
        let table = properties::table(&objects, RowKind::Feature)?;
        Ok(Features { geometries, table, claim: Ok(CrsClaim::Stated(Crs::wgs84())) })
    }
}

/// The names of the fields that a schema declares as numbers, and none as anything else.
fn numeric_fields<'a>(document: &'a Document) -> HashSet<&'a str> {
    let (mut numeric, mut others) = (HashSet::new(), HashSet::new());
    for field in document.descendants().filter(|node| is(node, "SimpleField")) {
        let kind = field.attribute("type").unwrap_or_default().trim_start_matches("xsd:");
        let names = if NUMERIC_TYPES.contains(&kind) { &mut numeric } else { &mut others };
        names.extend(field.attribute(NAME));
    }
    &numeric - &others
}

fn attributes(placemark: Node, numeric: &HashSet<&str>) -> JsonObject {
    let mut object = JsonObject::new();
    for key in [NAME, DESCRIPTION] {
        if let Some(text) = child_text(placemark, key) {
            object.insert(key.to_owned(), text.into());
        }
    }
    for node in children(placemark, "ExtendedData").flat_map(|data| data.descendants()) {
        let Some(key) = node.attribute(NAME) else { continue };
        let text = match node.tag_name().name() {
            "Data" => child_text(node, "value").unwrap_or_default(),
            "SimpleData" => text_of(node),
            _ => continue,
        };
        // A field that repeats one of the placemark's own shares its column.
        let own = [NAME, DESCRIPTION].into_iter().find(|own| key.eq_ignore_ascii_case(own));
        if own.is_some() && text.is_empty() {
            continue;
        }
        let number = if numeric.contains(key) { text.parse().ok() } else { None };
        let value = number.map_or(JsonValue::String(text), JsonValue::Number);
        object.insert(own.unwrap_or(key).to_owned(), value);
    }
    object
}

/// As ArcGIS writes them.
fn has_only_a_table_in_html(object: &JsonObject) -> bool {
    let description = object.get(DESCRIPTION).and_then(JsonValue::as_str).unwrap_or_default();
    object.keys().all(|key| key == NAME || key == DESCRIPTION)
        && (description.contains("<td") || description.contains("<TD"))
}
