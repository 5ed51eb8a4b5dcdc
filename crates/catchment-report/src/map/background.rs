//! A user's own shapes, to be drawn behind a result.

use catchment_geometry::{Point, Polygon, ring};
use catchment_model::{Crs, Frame};

use super::globe::GlobeWindow;

/// Polygons, lines and points that give a map its context, such as a coast, boundaries or rivers.
///
/// They may reach far beyond the map. What cannot be brought into its system is left out.
#[derive(Clone, Debug)]
pub struct Background {
    crs: Crs,
    shapes: Shapes,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Shapes {
    pub rings: Vec<Vec<Point>>,
    pub lines: Vec<Vec<Point>>,
    /// Each as a line of one vertex.
    pub points: Vec<Vec<Point>>,
}

impl Shapes {
    /// `change` gets some lines, and whether they are closed.
    fn map(&self, change: impl Fn(&[Vec<Point>], bool) -> Vec<Vec<Point>>) -> Shapes {
        Shapes {
            rings: change(&self.rings, true),
            lines: change(&self.lines, false),
            points: change(&self.points, false),
        }
    }

    fn map_vertices(&self, change: impl Fn(Point) -> Option<Point>) -> Shapes {
        let changed = |line: &Vec<Point>| line.iter().filter_map(|&p| change(p)).collect();
        self.map(|lines, _| lines.iter().map(changed).collect())
    }
}

impl Background {
    /// Nothing yet, in this coordinate system.
    pub fn new(crs: Crs) -> Self {
        Background { crs, shapes: Shapes::default() }
    }

    /// Adds polygons. If they outline the land, they take the place of the built-in coast.
    pub fn with_polygons(mut self, polygons: impl IntoIterator<Item = Polygon>) -> Self {
        self.shapes.rings.extend(polygons.into_iter().flat_map(|own| ring::of_polygon(&own)));
        self
    }

    /// Adds lines.
    pub fn with_lines(mut self, lines: impl IntoIterator<Item = Vec<Point>>) -> Self {
        self.shapes.lines.extend(lines);
        self
    }

    /// Adds points.
    pub fn with_points(mut self, points: impl IntoIterator<Item = Point>) -> Self {
        self.shapes.points.extend(points.into_iter().map(|p| vec![p]));
        self
    }

    /// On the globe they are cut to the window first, since a projection may not hold for the rest.
    pub(crate) fn in_plane(&self, frame: &Frame, globe: Option<&GlobeWindow>) -> Shapes {
        let Some(globe) = globe.filter(|_| !self.crs.is_plane()) else {
            return self.shapes.map_vertices(|p| frame.project(p).ok());
        };
        let wgs84 = Crs::wgs84();
        let on_globe = self.shapes.map_vertices(|p| self.crs.convert(p, &wgs84).ok());
        on_globe.map(|lines, closed| globe.project(lines, closed))
    }
}
