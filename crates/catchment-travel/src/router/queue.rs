//! A bucket queue for costs that are not whole numbers (Dial 1969; Dinitz 1978).
//!
//! A bucket's labels are not sorted. If no arc costs less than a bucket is wide, their order does
//! not matter. A cheaper arc may improve a label in the present bucket, which then comes up again.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The buckets in the ring. Labels beyond them wait in a heap, so no range of costs is too wide.
const BUCKETS: usize = 2048;
const WORD_BITS: usize = u64::BITS as usize;

/// A tentative cost and its node.
#[derive(Clone, Copy, Debug)]
pub(super) struct Label {
    pub cost: f64,
    pub node: u32,
}

/// A label in the heap, which sorts by its bucket.
#[derive(Debug, Eq, Ord, PartialEq, PartialOrd)]
struct Distant {
    bucket: u64,
    cost_bits: u64,
    node: u32,
}

#[derive(Debug)]
pub(super) struct BucketQueue {
    ring: Box<[Vec<Label>; BUCKETS]>,
    /// A bit for each bucket of the ring that holds a label.
    occupied: [u64; BUCKETS / WORD_BITS],
    distant: BinaryHeap<Reverse<Distant>>,
    /// No label is in an earlier bucket than this.
    present: u64,
    buckets_per_cost: f64,
}

impl BucketQueue {
    pub fn new(width: f64) -> Self {
        BucketQueue {
            ring: Box::new([const { Vec::new() }; BUCKETS]),
            occupied: [0; BUCKETS / WORD_BITS],
            distant: BinaryHeap::new(),
            present: 0,
            buckets_per_cost: 1.0 / width,
        }
    }

    #[inline]
    fn bucket_of(&self, cost: f64) -> u64 {
        // Through `i64`, which takes one instruction.
        (cost * self.buckets_per_cost) as i64 as u64
    }

    /// Whether every label that costs this much has been taken out.
    #[inline]
    pub fn has_passed(&self, cost: f64) -> bool {
        cost.is_finite() && self.bucket_of(cost) < self.present
    }

    /// The label must cost no less than the one that it came from.
    #[inline]
    pub fn push(&mut self, label: Label) {
        let bucket = self.bucket_of(label.cost);
        if bucket - self.present < BUCKETS as u64 {
            let slot = bucket as usize % BUCKETS;
            self.ring[slot].push(label);
            self.occupied[slot / WORD_BITS] |= 1 << (slot % WORD_BITS);
        } else {
            self.push_distant(bucket, label);
        }
    }

    #[cold]
    fn push_distant(&mut self, bucket: u64, Label { cost, node }: Label) {
        self.distant.push(Reverse(Distant { bucket, cost_bits: cost.to_bits(), node }));
    }

    /// The first bucket of the ring that holds a label.
    #[inline]
    fn first_occupied(&self) -> Option<u64> {
        let mut bucket = self.present;
        while bucket < self.present + BUCKETS as u64 {
            let slot = bucket as usize % BUCKETS;
            let later = self.occupied[slot / WORD_BITS] >> (slot % WORD_BITS);
            if later != 0 {
                return Some(bucket + u64::from(later.trailing_zeros()));
            }
            bucket += (WORD_BITS - slot % WORD_BITS) as u64;
        }
        None
    }

    /// Replaces `batch` by the labels of the first bucket that has any, and says whether one had.
    #[inline]
    pub fn pop_bucket(&mut self, batch: &mut Vec<Label>) -> bool {
        let far = self.distant.peek().map(|label| label.0.bucket);
        let Some(bucket) = self.first_occupied().into_iter().chain(far).min() else { return false };
        self.present = bucket;
        let slot = bucket as usize % BUCKETS;
        batch.clear();
        std::mem::swap(batch, &mut self.ring[slot]);
        self.occupied[slot / WORD_BITS] &= !(1 << (slot % WORD_BITS));
        while self.distant.peek().is_some_and(|label| label.0.bucket == bucket)
            && let Some(Reverse(Distant { cost_bits, node, .. })) = self.distant.pop()
        {
            batch.push(Label { cost: f64::from_bits(cost_bits), node });
        }
        true
    }

    /// Fills an empty queue with labels that cost at least so much.
    pub fn restart(&mut self, least: f64, labels: &[Label]) {
        self.present = self.bucket_of(least);
        labels.iter().for_each(|&label| self.push(label));
    }

    pub fn clear(&mut self) {
        while let Some(bucket) = self.first_occupied() {
            let slot = bucket as usize % BUCKETS;
            self.ring[slot].clear();
            self.occupied[slot / WORD_BITS] &= !(1 << (slot % WORD_BITS));
        }
        self.distant.clear();
        self.present = 0;
    }
}
