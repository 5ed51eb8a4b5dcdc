//! The best order under a density with one peak, by dynamic programming.
//!
//! Some best order then rises and falls. So each supply, from the smallest, goes to the left or the
//! right end of what is unserved, and a state is just the total that went left.

use std::collections::VecDeque;

use catchment_geometry::Monitor;

use crate::chain::peak::Peak;
use crate::chain::slabs::Slabs;

/// With more states than this in a stage, those of the next could not be numbered in a [`Choice`].
const MAX_STATES: usize = 1 << 29;
/// States between two looks at the monitor.
const STATES_PER_CHECK: usize = 16_384;

/// The smaller supplies placed, some from the left and the rest from the right.
#[derive(Clone, Copy)]
struct State {
    left: f64,
    cost: f64,
    choice: Choice,
}

/// The state of the stage before, and the side that the last supply went to, in four bytes.
#[derive(Clone, Copy)]
struct Choice(u32);

impl Choice {
    fn new(previous: u32, went_right: bool) -> Self {
        Choice(2 * previous + u32::from(went_right))
    }

    fn previous(self) -> usize {
        self.0 as usize / 2
    }

    fn went_right(self) -> bool {
        self.0 % 2 == 1
    }
}

/// There is no answer if the states would not fit in `memory`, or once cancelled.
///
/// States whose totals are within `resolution` count as one, so a coarse one gives a good order in
/// little memory, without proof.
pub(super) fn solve<const IS_ROUGH: bool>(
    slabs: &Slabs,
    peak: Peak,
    resolution: f64,
    memory: usize,
    monitor: Monitor,
) -> Option<Vec<usize>> {
    let mut states = vec![State { left: 0.0, cost: 0.0, choice: Choice(0) }];
    let mut choices = Vec::<Vec<Choice>>::new();
    let mut choices_kept = 0;
    let mut unserved = slabs.chain.total();
    for item in 0..slabs.items.len() {
        // This stage and the next, which may be twice as long, are held at once.
        let bytes = choices_kept * size_of::<Choice>() + 3 * states.len() * size_of::<State>();
        if bytes > memory || states.len() > MAX_STATES || monitor.is_cancelled() {
            return None;
        }
        states = next_stage::<IS_ROUGH>(slabs, peak, &states, item, unserved, resolution, monitor)?;
        let mut stage = Vec::new();
        stage.try_reserve_exact(states.len()).ok()?;
        stage.extend(states.iter().map(|state| state.choice));
        choices.push(stage);
        choices_kept += states.len();
        unserved -= slabs.items[item].supply;
    }
    let mut state = (0..states.len()).min_by(|&a, &b| states[a].cost.total_cmp(&states[b].cost))?;
    let mut order = VecDeque::new();
    for (item, stage) in choices.iter().enumerate().rev() {
        if stage[state].went_right() {
            order.push_back(item);
        } else {
            order.push_front(item);
        }
        state = stage[state].previous();
    }
    Some(order.into())
}

/// The states once this item is placed too. Both stages are by rising total, so it is a merge.
fn next_stage<const IS_ROUGH: bool>(
    slabs: &Slabs,
    peak: Peak,
    states: &[State],
    item: usize,
    unserved: f64,
    resolution: f64,
    monitor: Monitor,
) -> Option<Vec<State>> {
    let supply = slabs.items[item].supply;
    // Where what is unserved only falls, or only rises, the smallest supply's side is known.
    let falls = |state: &State| state.left >= peak.first;
    let rises = |state: &State| state.left + unserved <= peak.last;
    let to_left = |(state, index): (&State, u32)| State {
        left: state.left + supply,
        cost: state.cost + slabs.cost::<IS_ROUGH>([item], state.left),
        choice: Choice::new(index, false),
    };
    let to_right = |(state, index): (&State, u32)| State {
        left: state.left,
        cost: state.cost
            + slabs.cost::<IS_ROUGH>([item], (state.left + unserved - supply).max(0.0)),
        choice: Choice::new(index, true),
    };
    let numbered = || states.iter().zip(0_u32..);
    let mut lefts = numbered().filter(|(state, _)| !falls(state)).map(to_left).peekable();
    let mut rights =
        numbered().filter(|(state, _)| falls(state) || !rises(state)).map(to_right).peekable();
    let mut next = Vec::<State>::new();
    next.try_reserve_exact(2 * states.len()).ok()?;
    let mut merges_up_to = f64::NEG_INFINITY;
    while let Some(state) = lefts
        .next_if(|first| rights.peek().is_none_or(|second| first.left < second.left))
        .or_else(|| rights.next())
    {
        match next.last_mut() {
            Some(last) if state.left <= merges_up_to => {
                if state.cost < last.cost {
                    *last = state;
                }
            }
            _ => {
                merges_up_to = state.left + resolution;
                next.push(state);
                if next.len().is_multiple_of(STATES_PER_CHECK) && monitor.is_cancelled() {
                    return None;
                }
            }
        }
    }
    Some(next)
}
