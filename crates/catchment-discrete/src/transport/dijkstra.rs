//! The search for an augmenting path.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::NONE;

/// The shortest path found to a node.
#[derive(Clone, Copy)]
pub(super) struct Label {
    pub distance: f64,
    pub from: usize,
    /// What moves along its last arc, or `NONE` if that leads to or from the sink.
    pub shipment: u32,
}

/// The state of the search for an augmenting path, kept between searches for its memory.
///
/// It is Dijkstra's, but on the residual graph, whose arcs and reduced costs change with each
/// augmentation. That is no travel graph, so `catchment-travel` does not serve.
pub(super) struct Dijkstra {
    pub labels: Vec<Label>,
    /// The nodes with a finite distance.
    pub reached: Vec<usize>,
    /// A distance's bits, a serial number and the node. So ties go breadth first, and paths stay short.
    queue: BinaryHeap<Reverse<(u64, u32, usize)>>,
    serial: u32,
}

impl Dijkstra {
    pub fn new(nodes: usize) -> Self {
        let labels = vec![Label { distance: f64::INFINITY, from: 0, shipment: NONE }; nodes];
        Dijkstra { labels, reached: Vec::new(), queue: BinaryHeap::new(), serial: 0 }
    }

    pub fn restart(&mut self, source: usize) {
        for node in self.reached.drain(..) {
            self.labels[node].distance = f64::INFINITY;
        }
        self.queue.clear();
        self.serial = 0;
        self.relax(source, Label { distance: 0.0, from: source, shipment: NONE });
    }

    #[inline]
    pub fn relax(&mut self, node: usize, label: Label) {
        let known = self.labels[node].distance;
        if label.distance < known {
            if known.is_infinite() {
                self.reached.push(node);
            }
            self.labels[node] = label;
            self.serial += 1;
            self.queue.push(Reverse((label.distance.to_bits(), self.serial, node)));
        }
    }

    /// The nearest node that has not been scanned.
    #[inline]
    pub fn pop(&mut self) -> Option<usize> {
        loop {
            let Reverse((bits, _, node)) = self.queue.pop()?;
            if f64::from_bits(bits) <= self.labels[node].distance {
                return Some(node);
            }
        }
    }
}
