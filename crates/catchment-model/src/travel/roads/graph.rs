//! Roads from the edges of a graph, which meet only at its nodes.

use std::collections::HashMap;

use catchment_geometry::Point;

use super::lines::{Line, LineOptions, length};
use super::{Link, Origin, Roads, merged};
use crate::coordinates::Frame;
use crate::error::{ModelError, Result};

/// A line between two nodes, which are known by any numbers.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GraphEdge {
    /// The node at its first vertex.
    pub from: usize,
    /// The node at its last.
    pub to: usize,
    /// Its shape, its cost and its directions.
    pub line: Line,
}

impl GraphEdge {
    /// This line, from one node to another.
    pub fn new(from: usize, to: usize, line: Line) -> Self {
        GraphEdge { from, to, line }
    }
}

/// The nodes and the vertices of a line, which opposite and parallel edges may share.
#[derive(Eq, Hash, PartialEq)]
struct Course {
    nodes: [usize; 2],
    vertices: Vec<[u64; 2]>,
}

impl Course {
    fn of<'a>(nodes: [usize; 2], vertices: impl Iterator<Item = &'a Point>) -> Self {
        Course { nodes, vertices: vertices.map(|p| [p.x, p.y].map(f64::to_bits)).collect() }
    }
}

impl Roads {
    /// Travel along the edges of a graph, for demand in this frame. They meet only at their nodes,
    /// whatever they cross, so the options for joining lines do not apply.
    ///
    /// Edges that take the same course between the same nodes are one street, at the least cost in
    /// each direction. A place beside it may leave either way.
    ///
    /// # Errors
    ///
    /// As for [`of_lines`](Self::of_lines).
    pub fn of_graph(frame: &Frame, edges: &[GraphEdge], options: LineOptions) -> Result<Self> {
        frame.check_planar()?;
        let mut open = Vec::new();
        for (index, edge) in edges.iter().enumerate() {
            let is_open =
                options.cost.is_open(&edge.line).map_err(|error| error.in_feature(index))?;
            if is_open && edge.line.vertices.len() > 1 {
                open.push(edge);
            }
        }
        let shapes = Vec::from_iter(open.iter().map(|edge| edge.line.vertices.clone()));
        let shapes = frame.project_lines(&shapes)?;

        let (mut vertices, mut of_node) = (Vec::new(), HashMap::new());
        for (edge, shape) in open.iter().zip(&shapes) {
            for (node, p) in [(edge.from, shape[0]), (edge.to, shape[shape.len() - 1])] {
                of_node.entry(node).or_insert_with(|| added(&mut vertices, p));
            }
        }
        let nodes = vertices.len();
        let mut of_course: HashMap<Course, Vec<u32>> = HashMap::new();
        let mut links = Vec::new();
        for (&&GraphEdge { from, to, ref line }, shape) in open.iter().zip(&shapes) {
            let path = match of_course.get(&Course::of([to, from], line.vertices.iter().rev())) {
                Some(opposite) => opposite.iter().rev().copied().collect(),
                None => {
                    let known = of_course.entry(Course::of([from, to], line.vertices.iter()));
                    let path = known.or_insert_with(|| {
                        let bends = shape[1..shape.len() - 1].iter();
                        let bends = bends.map(|&p| added(&mut vertices, p));
                        [of_node[&from]].into_iter().chain(bends).chain([of_node[&to]]).collect()
                    });
                    path.clone()
                }
            };
            let whole = length(shape);
            let cost = options.cost.of_whole(line, whole, frame);
            for (ends, places) in path.windows(2).zip(shape.windows(2)) {
                // An edge without a length may still cost something, as a change of trains does.
                let share = if whole > 0.0 {
                    length(places) / whole
                } else {
                    1.0 / (shape.len() - 1) as f64
                };
                links.push(Link::new(ends[0], ends[1], share * cost, line.flow));
            }
        }
        if !shapes.iter().any(|shape| length(shape) > 0.0) {
            return Err(ModelError::LinesWithoutLength);
        }
        Ok(Roads {
            frame: frame.clone(),
            warnings: options.cost.warnings(frame, &vertices),
            vertices,
            links: merged(links),
            unit: options.cost.unit(frame),
            origin: Origin::Lines { keeps_largest_part: options.largest_part, nodes },
        })
    }
}

/// The index that a new vertex gets.
fn added(vertices: &mut Vec<Point>, p: Point) -> u32 {
    vertices.push(p);
    vertices.len() as u32 - 1
}
