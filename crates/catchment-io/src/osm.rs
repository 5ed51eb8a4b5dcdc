//! The roads of an OpenStreetMap extract in its binary format.

use std::collections::BTreeSet;

use catchment_geometry::{Point, point};
use catchment_model::travel::{Profile, Way, WayRule};
use osmpbf::{Blob, BlobReader, BlobType, PrimitiveBlock};
use rayon::prelude::*;

use crate::error::{Fault, Result, excerpt, fail, fault};
use crate::panics;

/// What a file may require of its reader.
const KNOWN_FEATURES: [&str; 2] = ["OsmSchema-V0.6", "DenseNodes"];

/// The ways that may be travelled, and their nodes.
pub(crate) struct Extract {
    /// Longitude and latitude, unless the file lacks the node.
    pub nodes: Vec<Option<Point>>,
    pub ways: Vec<Way>,
    /// The classes of the profile's table of speeds that no way has.
    pub unused_classes: Vec<String>,
}

/// What the first pass finds in one block.
#[derive(Default)]
struct Ways {
    /// Each with the ids of its nodes.
    ways: Vec<(WayRule, Vec<i64>)>,
    /// Of the ways that hold their nodes' places themselves.
    located: Vec<(i64, Point)>,
    classes: BTreeSet<String>,
    has_nodes: bool,
}

fn damaged(cause: impl std::fmt::Display) -> Fault {
    fault!("this OpenStreetMap file is damaged or cut short ({cause}); download it again")
}

/// The blocks of data, still compressed.
fn blobs(bytes: &[u8]) -> Result<Vec<Blob>> {
    let mut blobs = Vec::new();
    let mut rest = bytes;
    let mut has_header = false;
    while !rest.is_empty() {
        // The library takes a file that ends inside a block's length for one that ends before it.
        let blob =
            BlobReader::new(&mut rest).next().ok_or_else(|| damaged("a block has no length"))?;
        let blob = blob.map_err(damaged)?;
        match blob.get_type() {
            BlobType::OsmHeader => {
                let header = blob.to_headerblock().map_err(damaged)?;
                let is_unknown = |feature: &&String| !KNOWN_FEATURES.contains(&feature.as_str());
                if let Some(feature) = header.required_features().iter().find(is_unknown) {
                    fail!(
                        "it needs the feature {}, which is not read; give a plain extract of one date",
                        excerpt(feature)
                    );
                }
                has_header = true;
            }
            BlobType::OsmData if has_header => blobs.push(blob),
            _ => return Err(damaged("a block is of no known kind, or comes before the header")),
        }
    }
    if has_header { Ok(blobs) } else { Err(damaged("it has no header")) }
}

/// The result of `read` on each block, in order.
fn read_all<T: Send>(
    blobs: &[&Blob],
    read: impl Fn(&PrimitiveBlock) -> T + Sync,
) -> Result<Vec<T>> {
    let decoded = |blob: &&Blob| {
        let result = panics::caught(|| blob.to_primitiveblock().map(|block| read(&block)));
        result
            .ok_or_else(|| "a number is out of range".to_owned())?
            .map_err(|error| error.to_string())
    };
    blobs.par_iter().map(decoded).collect::<Result<_, String>>().map_err(damaged)
}

fn ways_of(block: &PrimitiveBlock, profile: &Profile) -> Ways {
    let mut found = Ways::default();
    let mut tags = Vec::new();
    for group in block.groups() {
        found.has_nodes |= group.dense_nodes().next().is_some() || group.nodes().next().is_some();
        for way in group.ways() {
            tags.clear();
            tags.extend(way.tags());
            if let Some(&(_, class)) = tags.iter().find(|(key, _)| *key == "highway")
                && profile.speeds().get(class).is_some()
            {
                found.classes.insert(class.to_lowercase());
            }
            if let Some(rule) = profile.rule(&tags) {
                let places = way.node_locations().map(|place| point(place.lon(), place.lat()));
                // A place beyond the poles marks a node that the extract lacks.
                found.located.extend(way.refs().zip(places).filter(|(_, p)| p.y.abs() <= 90.0));
                found.ways.push((rule, way.refs().collect()));
            }
        }
    }
    found
}

/// Reads the ways first, and then just their nodes.
pub(crate) fn parse(bytes: &[u8], profile: &Profile) -> Result<Extract> {
    let blobs = blobs(bytes)?;
    let blocks = read_all(&Vec::from_iter(&blobs), |block| ways_of(block, profile))?;
    let all_ways = || blocks.iter().flat_map(|block| &block.ways);
    let mut ids: Vec<i64> = all_ways().flat_map(|(_, ids)| ids).copied().collect();
    ids.par_sort_unstable();
    ids.dedup();
    if u32::try_from(ids.len()).is_err() {
        fail!("its roads have {} nodes, which are too many; give a smaller extract", ids.len());
    }

    let with_nodes = blobs.iter().zip(&blocks).filter(|(_, block)| block.has_nodes);
    let located = read_all(&Vec::from_iter(with_nodes.map(|(blob, _)| blob)), |block| {
        let mut located = Vec::new();
        for group in block.groups() {
            let dense = group.dense_nodes().map(|node| (node.id(), point(node.lon(), node.lat())));
            let plain = group.nodes().map(|node| (node.id(), point(node.lon(), node.lat())));
            located.extend(
                dense.chain(plain).filter_map(|(id, p)| Some((ids.binary_search(&id).ok()?, p))),
            );
        }
        located
    })?;
    let index = |id: &i64| ids.partition_point(|other| other < id);
    let mut nodes = vec![None; ids.len()];
    let on_ways = blocks.iter().flat_map(|block| &block.located).map(|(id, p)| (index(id), *p));
    for (node, p) in on_ways.chain(located.into_iter().flatten()) {
        if p.x.abs() > 180.0 || p.y.abs() > 90.0 {
            return Err(damaged(format_args!("node {} is not on the globe", ids[node])));
        }
        nodes[node] = Some(p);
    }
    let way = |(rule, ids): &(WayRule, Vec<i64>)| {
        Way::new(ids.iter().map(|id| index(id) as u32).collect(), *rule)
    };
    let is_unused = |class: &&str| !blocks.iter().any(|block| block.classes.contains(*class));
    Ok(Extract {
        nodes,
        ways: blocks.par_iter().flat_map_iter(|block| block.ways.iter().map(way)).collect(),
        unused_classes: profile.speeds().classes().filter(is_unused).map(str::to_owned).collect(),
    })
}
