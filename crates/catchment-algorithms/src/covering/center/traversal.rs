//! Gonzalez's (1985) farthest-first traversal, of a sample of each part's places.

use std::collections::BinaryHeap;

use catchment_demand::Points;

use crate::covering::instance::{Instance, Site};

#[derive(Clone)]
pub(super) struct Traversal<'a> {
    instance: &'a Instance<'a>,
    samples: &'a [Option<Points>],
    /// From each place of each part to the nearest that is taken.
    distances: Vec<Vec<f64>>,
    /// For each part, its places by the distances that they once had, which can only have fallen. Those
    /// are not negative, so their bits sort as they do.
    queues: Vec<BinaryHeap<(u64, usize)>>,
}

/// A place, with its distance from all that were taken before it.
#[derive(Clone, Copy)]
pub(super) struct Far {
    pub place: Site,
    pub distance: f64,
}

impl<'a> Traversal<'a> {
    /// With the existing sites taken.
    pub fn new(instance: &'a Instance<'a>, samples: &'a [Option<Points>]) -> Self {
        let counts = || samples.iter().map(|sample| sample.as_ref().map_or(0, Points::count));
        let distances = counts().map(|count| vec![f64::INFINITY; count]).collect();
        let queues = counts()
            .map(|count| (0..count).map(|index| (f64::INFINITY.to_bits(), index)).collect());
        let mut traversal = Traversal { instance, samples, distances, queues: queues.collect() };
        for (part, own) in instance.parts.iter().enumerate() {
            own.existing.iter().for_each(|&position| traversal.add(Site { part, position }));
        }
        traversal
    }

    /// Takes one more place.
    pub fn add(&mut self, Site { part, position }: Site) {
        let (Some(sample), Some(&(reach, _))) = (&self.samples[part], self.queues[part].peek())
        else {
            return;
        };
        let (distances, queue, metric) =
            (&mut self.distances[part], &mut self.queues[part], self.instance.metric);
        sample.visit_near(position, f64::from_bits(reach), metric, |index| {
            distances[index] =
                distances[index].min(metric.distance(sample.at(index).position, position));
        });
        while let Some(mut top) = queue.peek_mut().filter(|top| top.0 != distances[top.1].to_bits())
        {
            top.0 = distances[top.1].to_bits();
        }
    }
}

/// The farthest places of the parts that have land, each of which is then taken.
impl Iterator for Traversal<'_> {
    type Item = Far;

    fn next(&mut self) -> Option<Far> {
        let open = (0..self.samples.len()).filter(|&part| self.instance.parts[part].has_land);
        let ((bits, index), part) =
            open.filter_map(|part| Some((*self.queues[part].peek()?, part))).max()?;
        let place = Site { part, position: self.samples[part].as_ref()?.at(index).position };
        self.add(place);
        Some(Far { place, distance: f64::from_bits(bits) })
    }
}
