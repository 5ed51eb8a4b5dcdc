//! Branch and bound: the best bound first, beside one dive that looks for plans.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::branching::{Branch, PseudoCosts};
use super::node::{Attention, Instance, Outcome, State, process};
use super::problem::Incumbent;
use super::volume::Schedule;
use crate::search::context::Context;

/// Nodes are worked on in batches of up to so many, whatever the number of threads, and a batch
/// takes no more than one in so many of those that wait.
const MAX_BATCH: usize = 16;
const WAITING_PER_BATCHED: usize = 2;
/// The memory of the nodes is checked each time that so many more wait.
const NODES_PER_MEMORY_CHECK: usize = 4096;

const AT_ROOT: Attention = Attention {
    schedule: Schedule { first_step: 0.1, least_step: 1e-4, patience: 6, weight: 0.08 },
    steps: 40,
    most_rounds: 10,
    least_progress: 0.03,
    looks_for_plan: true,
};
const AT_NODE: Attention = Attention {
    schedule: Schedule { first_step: 0.3, least_step: 1e-4, patience: 4, weight: 0.1 },
    steps: 20,
    most_rounds: 10,
    least_progress: 0.1,
    looks_for_plan: false,
};
/// One node in so many looks for a plan.
const NODES_PER_PLAN: usize = 7;

struct Node {
    bound: f64,
    /// Later nodes have higher numbers.
    serial: usize,
    parent: Arc<State>,
    parent_bound: f64,
    /// There is none for the root, or for a node that was cut short.
    branch: Option<Branch>,
}

/// The lowest bound is the greatest, and of equal ones the latest.
impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.total_cmp(&self.bound).then(self.serial.cmp(&other.serial))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}

/// A search that can be stopped and resumed.
pub(super) struct Tree<'a> {
    instance: Instance<'a>,
    waiting: BinaryHeap<Node>,
    /// The next node of the dive.
    diving: Option<Node>,
    costs: PseudoCosts,
    made: usize,
    most_in_batch: usize,
    checked_nodes: usize,
}

impl<'a> Tree<'a> {
    pub fn new(instance: Instance<'a>, root: State, bound: f64) -> Self {
        let root = Node {
            bound: bound.max(0.0),
            serial: 0,
            parent: Arc::new(root),
            parent_bound: bound,
            branch: None,
        };
        Tree {
            instance,
            waiting: BinaryHeap::from([root]),
            diving: None,
            costs: PseudoCosts::new(instance.problem.sites.len()),
            made: 1,
            most_in_batch: MAX_BATCH,
            checked_nodes: NODES_PER_MEMORY_CHECK,
        }
    }

    /// For a search that is one of several in parallel.
    pub fn serial(self) -> Self {
        Tree { most_in_batch: 1, ..self }
    }

    /// No plan in a node that is left costs less. It is infinite if there are none.
    pub fn bound(&self) -> f64 {
        self.waiting
            .peek()
            .into_iter()
            .chain(&self.diving)
            .map(|node| node.bound)
            .fold(f64::INFINITY, f64::min)
    }

    pub fn is_finished(&self, incumbent: &Incumbent) -> bool {
        self.bound() > self.instance.cutoff(incumbent.value())
    }

    /// Searches until it is finished, or the budget is spent.
    pub fn search(&mut self, incumbent: &mut Incumbent, context: &mut Context) {
        while !self.is_finished(incumbent) && !context.budget.is_spent() && self.fits(context) {
            let value = incumbent.value();
            let batch = self.next_batch(self.instance.cutoff(value));
            let outcomes = context.each(&batch, |node, context| {
                let mut state = State::clone(&node.parent);
                let attention = match &node.branch {
                    Some(branch) => {
                        state.fixings.apply(&branch.decision);
                        let looks_for_plan = node.serial.is_multiple_of(NODES_PER_PLAN);
                        Attention { looks_for_plan, ..AT_NODE }
                    }
                    None => AT_ROOT,
                };
                process(self.instance, state, node.bound, value, attention, &self.costs, context)
            });
            for (index, (node, outcome)) in batch.into_iter().zip(outcomes).enumerate() {
                self.absorb(node, outcome, index == 0, incumbent);
            }
        }
    }

    fn fits(&mut self, context: &Context) -> bool {
        let Some(node) = self.waiting.peek().filter(|_| self.waiting.len() >= self.checked_nodes)
        else {
            return true;
        };
        let State { fixings, duals } = &*node.parent;
        let bytes = fixings.bytes() + 8 * (duals.multipliers.len() + duals.prices.len());
        self.checked_nodes += NODES_PER_MEMORY_CHECK;
        context.budget.watch().check_memory(self.checked_nodes, bytes).is_ok()
    }

    /// The dive's node comes first.
    fn next_batch(&mut self, cutoff: f64) -> Vec<Node> {
        let size = (2 * (self.waiting.len() / WAITING_PER_BATCHED).div_ceil(2))
            .clamp(self.most_in_batch.min(2), self.most_in_batch);
        let mut batch = Vec::from_iter(self.diving.take().filter(|node| node.bound <= cutoff));
        while batch.len() < size && self.waiting.peek().is_some_and(|node| node.bound <= cutoff) {
            batch.extend(self.waiting.pop());
        }
        batch
    }

    fn absorb(&mut self, node: Node, outcome: Outcome, is_dive: bool, incumbent: &mut Incumbent) {
        let value = incumbent.value();
        if let Some(branch) = &node.branch {
            let reached = outcome.bound.min(outcome.reached.max(self.instance.cutoff(value)));
            let gain = reached.min(self.instance.target(node.bound, value)) - node.parent_bound;
            self.costs.record(branch, gain.max(0.0));
        }
        incumbent.offer(outcome.found.plan);
        let Some((state, branches)) = outcome.branching else {
            if outcome.bound.is_finite() {
                self.waiting.push(Node { bound: outcome.bound, ..node });
            }
            return;
        };
        let parent = Arc::new(state);
        for (side, branch) in branches.into_iter().enumerate().rev() {
            let bound = outcome.bound.max(branch.bound);
            let child = Node {
                bound,
                serial: self.made,
                parent: Arc::clone(&parent),
                parent_bound: outcome.bound,
                branch: Some(branch),
            };
            self.made += 1;
            if is_dive && side == 0 {
                self.diving = Some(child);
            } else {
                self.waiting.push(child);
            }
        }
    }
}
