//! The geometry of a placemark.

use catchment_geometry::{Point, point};
use geo::{Geometry, LineString};
use roxmltree::Node;

use super::xml::{child_text, children, is, text_of};
use crate::error::{Result, excerpt, fail, fault};
use crate::layer::{points, polygon};

/// Its simple shapes, from however many `MultiGeometry` elements they are in.
pub fn of(placemark: Node) -> Result<Vec<Geometry>> {
    let mut shapes = Vec::new();
    let mut pending: Vec<_> = placemark.children().rev().collect();
    while let Some(node) = pending.pop() {
        match node.tag_name().name() {
            "MultiGeometry" | "MultiTrack" => pending.extend(node.children().rev()),
            "Point" => shapes.push(points(vertices(node)?)),
            "LineString" | "LinearRing" => shapes.push(LineString(vertices(node)?).into()),
            "Polygon" => shapes.push(area(node)?),
            "Track" => shapes.push(track(node)?.into()),
            _ => {}
        }
    }
    Ok(shapes)
}

/// Google Earth labels only points, so many writers put one beside an area. Says if there was one.
pub fn drop_label(shapes: &mut Vec<Geometry>) -> bool {
    let is_point = |shape: &Geometry| matches!(shape, Geometry::MultiPoint(_));
    let areas = shapes.iter().filter(|shape| matches!(shape, Geometry::Polygon(_))).count();
    let has_label = areas > 0 && areas + 1 == shapes.len() && shapes.iter().any(is_point);
    if has_label {
        shapes.retain(|shape| !is_point(shape));
    }
    has_label
}

fn area(node: Node) -> Result<Geometry> {
    let rings = |boundary| -> Result<Vec<LineString>> {
        let rings = children(node, boundary).flat_map(|boundary| children(boundary, "LinearRing"));
        rings.map(|ring| vertices(ring).map(LineString)).collect()
    };
    let (outer, inner) = (rings("outerBoundaryIs")?, rings("innerBoundaryIs")?);
    if outer.len() != 1 && outer.len() + inner.len() > 0 {
        fail!("a polygon has {} outer boundaries, where it must have one", outer.len());
    }
    Ok(polygon(outer.into_iter().chain(inner).collect()))
}

fn track(node: Node) -> Result<LineString> {
    let vertex = |node| position(&text_of(node).split_whitespace().collect::<Vec<_>>().join(","));
    let vertices = node.children().filter(|child| is(child, "coord"));
    vertices.map(vertex).collect::<Result<_>>().map(LineString)
}

fn vertices(node: Node) -> Result<Vec<Point>> {
    positions(&child_text(node, "coordinates").unwrap_or_default())
}

/// White space parts the positions, unless it is beside a comma.
fn positions(text: &str) -> Result<Vec<Point>> {
    let tight = text.split(',').map(str::trim).collect::<Vec<_>>().join(",");
    tight.split_whitespace().map(position).collect()
}

/// Longitude, latitude and perhaps a height.
fn position(text: &str) -> Result<Point> {
    let mut numbers = text.trim_end_matches(',').split(',').map(str::parse::<f64>);
    match [numbers.next(), numbers.next(), numbers.next(), numbers.next()] {
        [Some(Ok(x)), Some(Ok(y)), None | Some(Ok(_)), None] => Ok(point(x, y)),
        _ => Err(fault!("{} is no position; write longitude,latitude", excerpt(text))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_may_have_heights_and_spaces_but_no_decimal_commas() {
        let expected = [point(4.5, 50.0), point(-3.0, 2.0)];
        for text in ["4.5,50 -3,2", "4.5,50,0\n\t-3,2,10.5", "4.5, 50, 0 -3 ,2"] {
            assert_eq!(positions(text).unwrap(), expected, "{text}");
        }
        for text in ["4,5,50,2", "4.5 50", "4.5,north"] {
            assert!(positions(text).is_err(), "{text}");
        }
    }
}
