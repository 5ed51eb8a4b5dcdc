//! Moving all the vertices, without ever leaving the subdivision broken.

use super::half_edge::HalfEdge;
use super::{Event, OUTSIDE, Place, Subdivision};
use crate::{Point, Vector, point};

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

/// The farthest that a border vertex slides in one step, as a share of the perimeter. Under a half,
/// two of them cannot gain a whole lap on each other.
const MAX_SLIDE: f64 = 0.45;

/// A vertex's way through a step.
#[derive(Clone, Copy)]
struct Move {
    start: Place,
    /// For a border vertex, the distance along the outline is in x.
    step: Point,
    /// The share of the step taken so far; `None` once the vertex is replaced.
    done: Option<f64>,
}

impl Move {
    /// How far a border vertex slides from where it is now to this share of its step.
    fn slide_to(&self, share: f64) -> f64 {
        (share - self.done.unwrap_or(share)) * self.step.x
    }
}

impl Subdivision {
    /// Moves each vertex by its step, repairing each [`Event`] as it comes.
    ///
    /// A border vertex slides by the part of its step along its tangent, and goes on round corners.
    /// A vertex stays if it has no step, or one that is not finite. The time is linear in their
    /// number.
    pub fn step(&mut self, steps: &[Point]) -> Repairs {
        let mut moves = self.moves_for(steps);
        let mut repairs = Repairs::default();
        if !self.advance_together(&mut moves, 1.0).is_empty() {
            for (place, vertex_move) in self.places.iter_mut().zip(&mut moves) {
                *place = vertex_move.start;
                vertex_move.done = Some(0.0);
            }
            for stage in 1..=STAGES {
                let share = stage as f64 / STAGES as f64;
                for vertex in self.advance_together(&mut moves, share) {
                    self.advance_alone(vertex, &mut moves, share, &mut repairs);
                }
            }
        }
        for Move { start, step, done } in moves {
            let Some(done) = done else { continue };
            if done < 1.0 {
                repairs.shortened += 1;
            }
            if let Some(arc_length) = start.arc_length {
                let passed = self.outline.corners_passed(arc_length, done * step.x);
                repairs.events.extend(std::iter::repeat_n(Event::CornerPassed, passed));
            }
        }
        repairs
    }

    fn moves_for(&self, steps: &[Point]) -> Vec<Move> {
        let max_slide = MAX_SLIDE * self.outline.perimeter();
        let move_of = |(vertex, &start): (usize, &Place)| {
            let given = steps.get(vertex).filter(|step| step.norm_squared().is_finite());
            let mut step = given.copied().unwrap_or_default();
            if let Some(arc_length) = start.arc_length {
                let slide = step.dot(self.outline.tangent(arc_length));
                step = point(slide.clamp(-max_slide, max_slide), 0.0);
            }
            Move { start, step, done: Some(0.0) }
        };
        self.places.iter().enumerate().map(move_of).collect()
    }

    /// Where a vertex is after this share of its step.
    fn place_after(&self, &Move { start, step, .. }: &Move, share: f64) -> Place {
        match start.arc_length {
            Some(arc_length) => self.outline.place(arc_length + share * step.x),
            None => Place::interior(start.position + step * share),
        }
    }

    /// Takes every vertex to this share of its step that can go without an event, and returns those
    /// that are held back.
    fn advance_together(&mut self, moves: &mut [Move], share: f64) -> Vec<usize> {
        let before = self.places.clone();
        let mut moving = vec![false; moves.len()];
        let mut held = Vec::new();
        for (vertex, vertex_move) in moves.iter().enumerate() {
            if vertex_move.done.is_none() || vertex_move.step == Point::zero() {
                continue;
            }
            let place = self.place_after(vertex_move, share);
            if self.outline.admits(place) {
                self.places[vertex] = place;
                moving[vertex] = true;
            } else {
                held.push(vertex);
            }
        }
        // Holding a vertex back can break its other regions; at worst all go back to where they
        // were.
        let mut to_check: Vec<usize> = (0..self.region_count()).collect();
        while let Some(region) = to_check.pop() {
            let Some(first) = self.first_edges[region] else { continue };
            let slide = |v: usize| if moving[v] { moves[v].slide_to(share) } else { 0.0 };
            if self.is_valid_region(region)
                && !self.boundary(first).any(|half| self.ends_have_passed(half, &before, slide))
            {
                continue;
            }
            for vertex in self.boundary(first).map(HalfEdge::origin).collect::<Vec<_>>() {
                if moving[vertex] {
                    moving[vertex] = false;
                    self.places[vertex] = before[vertex];
                    held.push(vertex);
                    let regions = self.regions_at(vertex).into_iter();
                    to_check.extend(regions.filter(|&other| other != OUTSIDE && other != region));
                }
            }
        }
        for (vertex_move, has_moved) in moves.iter_mut().zip(moving) {
            if vertex_move.done.is_some() && (has_moved || vertex_move.step == Point::zero()) {
                vertex_move.done = Some(share);
            }
        }
        held
    }

    /// Whether `half` runs along the outline, and its ends pass each other as they slide from their
    /// places `before`. Their new places alone cannot tell, since the outline is a loop.
    fn ends_have_passed(
        &self,
        half: HalfEdge,
        before: &[Place],
        slide: impl Fn(usize) -> f64,
    ) -> bool {
        let Some(stretch) = self.stretch(half) else { return false };
        let from = half.origin();
        let to = self.destination(half);
        let (Some(start), Some(end)) = (before[from].arc_length, before[to].arc_length) else {
            return false;
        };
        let expected = self.outline.gap(start, end) + slide(to) - slide(from);
        // Ends that just meet may have passed by rounding, which makes the stretch a whole lap.
        let actual = self.outline.gap(stretch.from, stretch.to);
        expected <= 0.0 || actual > expected + 0.5 * self.outline.perimeter()
    }

    /// Takes one vertex to this share of its step, with a repair if that needs one.
    fn advance_alone(
        &mut self,
        vertex: usize,
        moves: &mut [Move],
        share: f64,
        repairs: &mut Repairs,
    ) {
        if moves[vertex].done.is_none() {
            return;
        }
        let from = self.places[vertex];
        self.places[vertex] = self.place_after(&moves[vertex], share);
        if self.is_valid_at(vertex) {
            moves[vertex].done = Some(share);
            return;
        }
        let repair = self.repair_by_flip(vertex, from.position);
        let Some(repair) = repair.or_else(|| self.repair_pinch(vertex)) else {
            self.places[vertex] = from;
            return;
        };
        moves[vertex].done = Some(share);
        for replaced in repair.replaced {
            moves[replaced].done = None;
        }
        repairs.events.push(repair.event);
        repairs.replaced.extend(repair.replaced);
    }
}

#[cfg(test)]
mod tests {
    use geo::Rect;

    use super::*;
    use crate::ring;

    /// The second and fourth vertices reach the same place after exactly five of the six stages.
    #[test]
    fn border_vertices_that_meet_at_a_stage_do_not_slip_past_each_other() {
        let square = ring::corners(Rect::new((0.0, 0.0), (3.0, 3.0)));
        let sites = [point(3.0, 3.0), point(2.0, 0.0), point(2.0, 1.0), point(0.0, 0.0)];
        let mut mesh = Subdivision::voronoi(&square, &sites).unwrap();
        mesh.step(&[point(0.0, 2.0), point(4.0, 0.0), point(0.0, 0.0), point(0.0, 1.0)]);
        let area: f64 = (0..4).map(|region| ring::area(&mesh.region(region))).sum();
        assert!(mesh.is_valid() && (area - 9.0).abs() < 1e-12, "{area}");
    }
}
