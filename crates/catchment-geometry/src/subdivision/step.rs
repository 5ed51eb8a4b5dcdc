//! Moving all the vertices, without ever leaving the subdivision broken.

use super::{OUTSIDE, Place, Subdivision};
use crate::{Point, Vector};

/// A change in which regions touch which, or touch the outline where.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// A border vertex passed a corner, which changed region.
    CornerPassed,
    /// Two border vertices crossed. Their edges now meet at an interior vertex.
    BorderVerticesCrossed,
    /// An interior vertex left the outline. Two of its edges now end at border vertices.
    VertexLeft,
    /// A vertex crossed an edge. The regions on either side are now neighbours.
    EdgeCrossed,
    /// The ends of an edge passed each other. It now separates the other two regions.
    EdgeFlipped,
}

/// What happened during a step.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Repairs {
    /// The events, in order.
    pub events: Vec<Event>,
    /// The vertices that vanished, whose indices new ones took.
    pub replaced: Vec<usize>,
    /// How many vertices stopped short, because no repair would let them on.
    pub shortened: usize,
}

/// A step that breaks something is retaken in this many stages, so that events come one by one.
const STAGES: usize = 6;

/// A vertex's way through a step.
#[derive(Clone, Copy)]
struct Course {
    start: Place,
    /// For a border vertex, the distance along the outline is in x.
    step: Point,
    /// The share of the step taken so far; `None` once the vertex is replaced.
    done: Option<f64>,
}

impl Subdivision {
    /// Moves each vertex by its step, repairing events as they come.
    ///
    /// A border vertex slides by the part of its step along its tangent, and goes on round corners.
    /// A vertex stays if it has no step, or one that is not finite. The time is linear in their number.
    pub fn step(&mut self, steps: &[Point]) -> Repairs {
        let course = |(index, &start): (usize, &Place)| {
            let step = steps
                .get(index)
                .copied()
                .filter(|step| step.norm_squared().is_finite())
                .unwrap_or_default();
            let most = 0.45 * self.outline.perimeter();
            let slide =
                |along| crate::point(step.dot(self.outline.tangent(along)).clamp(-most, most), 0.0);
            Course { start, step: start.along.map_or(step, slide), done: Some(0.0) }
        };
        let mut courses: Vec<_> = self.places.iter().enumerate().map(course).collect();
        let mut repairs = Repairs::default();
        let (before, fresh) = (self.places.clone(), courses.clone());
        if !self.advance_together(&mut courses, 1.0).is_empty() {
            (self.places, courses) = (before, fresh);
            for stage in 1..=STAGES {
                let share = stage as f64 / STAGES as f64;
                for vertex in self.advance_together(&mut courses, share) {
                    self.advance_alone(vertex, &mut courses, share, &mut repairs);
                }
            }
        }
        for course in &courses {
            repairs.shortened += usize::from(course.done.is_some_and(|done| done < 1.0));
            if let (Some(along), Some(done)) = (course.start.along, course.done) {
                let passed = self.outline.corners_passed(along, done * course.step.x);
                repairs.events.extend(std::iter::repeat_n(Event::CornerPassed, passed));
            }
        }
        repairs
    }

    fn place_on(&self, course: &Course, share: f64) -> Place {
        match course.start.along {
            Some(along) => self.outline.place(along + share * course.step.x),
            None => Place { position: course.start.position + course.step * share, along: None },
        }
    }

    /// Moves every vertex that can go without an event, and returns those that are held back.
    fn advance_together(&mut self, courses: &mut [Course], share: f64) -> Vec<usize> {
        let before = self.places.clone();
        let mut moving: Vec<bool> = courses
            .iter()
            .map(|course| course.done.is_some() && course.step != Point::zero())
            .collect();
        let mut held = Vec::new();
        for vertex in 0..courses.len() {
            let place = self.place_on(&courses[vertex], share);
            if moving[vertex] && (place.along.is_some() || self.outline.holds(place.position)) {
                self.places[vertex] = place;
            } else if std::mem::take(&mut moving[vertex]) {
                held.push(vertex);
            }
        }
        // Holding a vertex back can break its other regions; at worst all go back to where they were.
        let mut suspects: Vec<usize> = (0..self.region_count()).collect();
        while let Some(region) = suspects.pop() {
            let Some(anchor) = self.anchors[region] else { continue };
            let slid = |vertex: usize| {
                if moving[vertex] {
                    (share - courses[vertex].done.unwrap_or(share)) * courses[vertex].step.x
                } else {
                    0.0
                }
            };
            let overtaken = |half: usize| {
                let (from, to) = (half / 3, self.twins[half] / 3);
                let ends = self.run(half).and(before[from].along.zip(before[to].along));
                ends.is_some_and(|(start, end)| {
                    self.outline.gap(start, end) + slid(to) - slid(from) <= 0.0
                })
            };
            if self.is_sound(region) && !self.circuit(anchor).any(overtaken) {
                continue;
            }
            for vertex in self.circuit(anchor).map(|half| half / 3).collect::<Vec<_>>() {
                if std::mem::take(&mut moving[vertex]) {
                    self.places[vertex] = before[vertex];
                    held.push(vertex);
                    suspects.extend(
                        self.regions_at(vertex)
                            .into_iter()
                            .filter(|&other| other != OUTSIDE && other != region),
                    );
                }
            }
        }
        for (vertex, course) in courses.iter_mut().enumerate() {
            if moving[vertex] || course.step == Point::zero() {
                course.done = course.done.and(Some(share));
            }
        }
        held
    }

    /// Moves one vertex, with a repair if that takes one.
    fn advance_alone(
        &mut self,
        vertex: usize,
        courses: &mut [Course],
        share: f64,
        repairs: &mut Repairs,
    ) {
        if courses[vertex].done.is_none() {
            return;
        }
        let (from, to) = (self.places[vertex], self.place_on(&courses[vertex], share));
        self.places[vertex] = to;
        if self.is_sound_at(vertex) {
            courses[vertex].done = Some(share);
        } else if let Some((event, replaced)) =
            self.repair(vertex, from).or_else(|| self.unpinch(vertex))
        {
            repairs.events.push(event);
            repairs.replaced.extend(replaced);
            if !replaced.contains(&vertex) {
                courses[vertex].done = Some(share);
            }
            replaced.into_iter().for_each(|vertex| courses[vertex].done = None);
        } else {
            self.places[vertex] = from;
        }
    }
}
