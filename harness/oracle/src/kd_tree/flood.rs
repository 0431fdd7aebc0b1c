//! Core points, and their connected components by flood fill.
//!
//! A point leaves the tree when the flood reaches it. So each is found once, however many
//! neighbours it has, and duplicates and dense blobs cost no more than sparse points.

use std::cell::Cell;
use std::ops::ControlFlow::Continue;

use bosky_core::{MAX_DIMENSION, Real};
use rayon::prelude::*;

use super::{KdTree, ROOT, slots};
use crate::search::NOT_CORE;

/// The core points not yet reached: a bit each for a leaf, and non-zero above a leaf with any.
struct Unreached(Vec<Cell<u32>>);

impl Unreached {
    fn new(cores: &[u32]) -> Self {
        let mut nodes = [&vec![0; cores.len()], cores].concat();
        for node in (ROOT..cores.len()).rev() {
            nodes[node] = nodes[2 * node] | nodes[2 * node + 1];
        }
        Self(nodes.into_iter().map(Cell::new).collect())
    }

    fn at(&self, node: usize) -> u32 {
        self.0[node].get()
    }

    /// Removes these points of the leaf `node`, and gives those that were still there.
    fn take(&self, mut node: usize, points: u32) -> u32 {
        let taken = self.0[node].replace(self.at(node) & !points) & points;
        while node != ROOT && self.at(node) | self.at(node ^ 1) == 0 {
            node /= 2;
            self.0[node].set(0);
        }
        taken
    }
}

impl<T: Real> KdTree<T> {
    fn point<'a>(&self, position: usize, room: &'a mut [T; MAX_DIMENSION]) -> &'a [T] {
        for (x, column) in room.iter_mut().zip(&self.points.columns) {
            *x = column[position];
        }
        &room[..self.sides.len()]
    }

    /// For each leaf, a bit for each of its core points.
    pub(super) fn cores(&self, limit: T, min_pts: usize) -> Vec<u32> {
        let leaves = self.points.shape.leaves();
        let cores_of = |leaf| {
            let (mut cores, mut room) = (0, [T::ZERO; MAX_DIMENSION]);
            for (slot, position) in self.points.shape.positions(leaf).enumerate() {
                let point = self.point(position, &mut room);
                let count = self.count_from(leaves + leaf, point, limit, min_pts);
                cores |= u32::from(count == min_pts) << slot;
            }
            cores
        };
        (0..leaves).into_par_iter().map(cores_of).collect()
    }

    /// For each row in `cores`, the lowest row that it is connected to.
    pub(super) fn flood(&self, limit: T, cores: &[u32]) -> Vec<u32> {
        let (shape, leaves) = (self.points.shape, cores.len());
        let unreached = Unreached::new(cores);
        let mut components = vec![NOT_CORE; self.points.rows.len()];
        let mut room = [T::ZERO; MAX_DIMENSION];
        // The leaf and position of points reached and not yet searched around. Taking the latest
        // first moves on to fresh ground; the earliest would go over the same ground many times.
        let mut frontier: Vec<(u32, u32)> = Vec::new();
        let reach = |frontier: &mut Vec<_>, leaf: usize, points| {
            let start = shape.positions(leaf).start;
            let taken = slots(unreached.take(leaves + leaf, points));
            frontier.extend(taken.map(|slot| (leaf as u32, (start + slot) as u32)));
        };
        let mut members = Vec::new();
        for first_leaf in 0..leaves {
            while let Some(seed) = slots(unreached.at(leaves + first_leaf)).next() {
                reach(&mut frontier, first_leaf, 1 << seed);
                while let Some((home, position)) = frontier.pop() {
                    members.push(self.points.rows[position as usize]);
                    let point = self.point(position as usize, &mut room);
                    let wanted = |node| unreached.at(node) != 0;
                    self.walk(leaves + home as usize, point, limit, wanted, |leaf| {
                        reach(&mut frontier, leaf, self.measure(leaf, point, limit).1);
                        Continue(())
                    });
                }
                let lowest = members.iter().copied().fold(u32::MAX, u32::min);
                members.drain(..).for_each(|row| components[row as usize] = lowest);
            }
        }
        components
    }
}
