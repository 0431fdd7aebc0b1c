//! The nearest traversals.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use bosky_core::{Metric, Real};

use super::bvh::Bvh;
use super::{NearestMethod, Traversal};

/// A node and its squared distance, ordered by the distance.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Candidate<T> {
    pub distance2: T,
    pub number: u32,
}

impl<T: Real> Eq for Candidate<T> {}

impl<T: Real> PartialOrd for Candidate<T> {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Real> Ord for Candidate<T> {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        self.distance2.order_key().cmp(&other.distance2.order_key())
    }
}

/// One thread's scratch space.
pub(super) struct Scratch<T> {
    /// After a search, the nearest leaves by rising distance.
    pub found: Vec<Candidate<T>>,
    stack: Vec<Candidate<T>>,
    queue: BinaryHeap<Reverse<Candidate<T>>>,
}

impl<T: Real> Scratch<T> {
    pub fn new() -> Self {
        Self { found: Vec::new(), stack: Vec::new(), queue: BinaryHeap::new() }
    }
}

impl<T: Real, const D: usize> Bvh<T, D, [T; D]> {
    /// Finds the `k` nearest leaves, and calls `tested` with each node whose box it reads.
    /// `k` is from 1 to the number of leaves.
    #[inline(always)]
    pub fn find_nearest(
        &self,
        query: &[T; D],
        k: usize,
        scratch: &mut Scratch<T>,
        tested: impl FnMut(u32),
    ) {
        // Each arm is compiled on its own, with the choices as constants.
        let metric = |wraps| Metric { wraps, ..self.frame.metric };
        match (self.options.traversal, self.frame.metric.wraps) {
            (Traversal::Stack, false) => {
                self.nearest_with(metric(false), Traversal::Stack, query, k, scratch, tested)
            }
            (Traversal::Stack, true) => {
                self.nearest_with(metric(true), Traversal::Stack, query, k, scratch, tested)
            }
            (Traversal::Stackless, false) => {
                self.nearest_with(metric(false), Traversal::Stackless, query, k, scratch, tested)
            }
            (Traversal::Stackless, true) => {
                self.nearest_with(metric(true), Traversal::Stackless, query, k, scratch, tested)
            }
        }
    }

    #[inline(always)]
    fn nearest_with(
        &self,
        metric: Metric<T, D>,
        layout: Traversal,
        query: &[T; D],
        k: usize,
        scratch: &mut Scratch<T>,
        mut tested: impl FnMut(u32),
    ) {
        let root =
            Candidate { distance2: self.gap2(&metric, self.root(), query), number: self.root() };
        scratch.found.clear();
        match self.options.nearest {
            NearestMethod::Stack => by_stack(
                root,
                #[inline(always)]
                |parent| self.open(&metric, layout, query, parent, &mut tested),
                k,
                scratch,
            ),
            NearestMethod::Queue => by_queue(
                root,
                #[inline(always)]
                |parent| self.open(&metric, layout, query, parent, &mut tested),
                k,
                scratch,
            ),
        }
    }

    /// The children of an inner node, the nearer first.
    #[inline(always)]
    fn open(
        &self,
        metric: &Metric<T, D>,
        layout: Traversal,
        query: &[T; D],
        parent: Candidate<T>,
        tested: &mut impl FnMut(u32),
    ) -> Option<[Candidate<T>; 2]> {
        let node = self.inner(parent.number)?;
        let (left, right) = (node.left, self.right_child(node, layout));
        tested(left);
        tested(right);
        let left = Candidate { distance2: self.gap2(metric, left, query), number: left };
        let right = Candidate { distance2: self.gap2(metric, right, query), number: right };
        Some(if right.distance2 < left.distance2 { [right, left] } else { [left, right] })
    }
}

#[inline(always)]
fn by_stack<T: Real>(
    mut at: Candidate<T>,
    mut children: impl FnMut(Candidate<T>) -> Option<[Candidate<T>; 2]>,
    k: usize,
    scratch: &mut Scratch<T>,
) {
    let mut best = BinaryHeap::from(std::mem::take(&mut scratch.found));
    let mut bound2 = T::INFINITY;
    loop {
        if at.distance2 < bound2 {
            if let Some([near, far]) = children(at) {
                if far.distance2 < bound2 {
                    scratch.stack.push(far);
                }
                at = near;
                continue;
            }
            if best.len() < k {
                best.push(at);
            } else if let Some(mut worst) = best.peek_mut() {
                *worst = at;
            }
            if let Some(worst) = best.peek().filter(|_| best.len() == k) {
                bound2 = worst.distance2;
            }
        }
        let Some(next) = scratch.stack.pop() else { break };
        at = next;
    }
    scratch.found = best.into_vec();
    scratch.found.sort_unstable();
}

/// Leaves come off the queue by rising distance, so the first `k` are the answer.
#[inline(always)]
fn by_queue<T: Real>(
    mut at: Candidate<T>,
    mut children: impl FnMut(Candidate<T>) -> Option<[Candidate<T>; 2]>,
    k: usize,
    scratch: &mut Scratch<T>,
) {
    scratch.queue.clear();
    while scratch.found.len() < k {
        if let Some([near, far]) = children(at) {
            scratch.queue.push(Reverse(far));
            // The nearer child is often the nearest of all, and need not pass through the queue.
            at = match scratch.queue.peek_mut() {
                Some(mut top) if top.0 < near => std::mem::replace(&mut top.0, near),
                _ => near,
            };
        } else {
            scratch.found.push(at);
            at = scratch.queue.pop().map_or(at, |next| next.0);
        }
    }
}
