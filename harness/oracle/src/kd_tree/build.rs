//! Median splits along the widest axis, down to leaves that all lie at one depth.

use std::ops::Range;

use bosky_core::Real;
use rayon::prelude::*;

use crate::geometry::{Cloud, range};

/// The most points in a leaf: one bit each of a `u32`.
pub(super) const LEAF: usize = 32;

/// Points in tree order. A point's place in this order is its position.
pub(super) struct Sorted<T> {
    /// The coordinates along each axis.
    pub columns: Vec<Vec<T>>,
    /// The row at each position.
    pub rows: Vec<u32>,
    pub shape: Shape,
}

/// Shares points evenly among `2^depth` leaves.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    points: usize,
    depth: u32,
}

impl Shape {
    pub fn leaves(self) -> usize {
        1 << self.depth
    }

    fn start(self, leaf: usize) -> usize {
        ((leaf as u64 * self.points as u64) >> self.depth) as usize
    }

    #[inline]
    pub fn positions(self, leaf: usize) -> Range<usize> {
        self.start(leaf)..self.start(leaf + 1)
    }
}

impl<T: Real> Sorted<T> {
    pub fn new(cloud: &Cloud<T>) -> Self {
        let points = cloud.len();
        let shape = Shape { points, depth: points.div_ceil(LEAF).next_power_of_two().ilog2() };
        let column = |axis| {
            let mut column = Vec::with_capacity(points + LEAF);
            column.extend(cloud.column(axis));
            column
        };
        let mut columns: Vec<Vec<T>> = (0..cloud.dimension()).into_par_iter().map(column).collect();
        let mut rows: Vec<u32> = (0..points as u32).collect();
        let slices = columns.iter_mut().map(Vec::as_mut_slice).collect();
        split(shape, 0..shape.leaves(), slices, &mut rows, &mut vec![(T::ZERO, 0); points]);
        // So that the last leaf can be read `LEAF` values at a time, like the others.
        columns.iter_mut().for_each(|column| column.resize(points + LEAF, T::ZERO));
        Self { columns, rows, shape }
    }
}

/// An order of the rows in which points that follow each other are close, which suits the cache.
pub(crate) fn spatial_order<T: Real>(cloud: &Cloud<T>) -> Vec<u32> {
    Sorted::new(cloud).rows
}

fn split<T: Real>(
    shape: Shape,
    leaves: Range<usize>,
    mut columns: Vec<&mut [T]>,
    rows: &mut [u32],
    keys: &mut [(T, u32)],
) {
    if leaves.len() == 1 {
        return;
    }
    let middle = leaves.start.midpoint(leaves.end);
    let half = shape.start(middle) - shape.start(leaves.start);
    for (at, (key, &x)) in keys.iter_mut().zip(widest(&columns)).enumerate() {
        *key = (x, at as u32);
    }
    keys.select_nth_unstable_by(half, |a, b| a.0.to_f64().total_cmp(&b.0.to_f64()));

    // As many points must go up as down, so each misplaced pair swaps.
    let (low_keys, high_keys) = keys.split_at_mut(half);
    let falling = gather(low_keys, |at| at as usize >= half);
    let rising = gather(high_keys, |at| (at as usize) < half);
    let swaps = || falling.iter().zip(rising).map(|(a, b)| (a.1 as usize, b.1 as usize));
    swaps().for_each(|(a, b)| rows.swap(a, b));
    for column in &mut columns {
        swaps().for_each(|(a, b)| column.swap(a, b));
    }

    let (low, high) = columns.into_iter().map(|column| column.split_at_mut(half)).unzip();
    let (low_rows, high_rows) = rows.split_at_mut(half);
    rayon::join(
        || split(shape, leaves.start..middle, low, low_rows, low_keys),
        || split(shape, middle..leaves.end, high, high_rows, high_keys),
    );
}

/// Judged from a sample, which is quicker and seldom swayed by an outlier.
fn widest<'a, T: Real>(columns: &'a [&mut [T]]) -> &'a [T] {
    let width = |column: &[T]| {
        let [lo, hi] = range(column.iter().copied().step_by(column.len().div_ceil(128) | 1));
        (hi - lo).order_key()
    };
    columns.iter().max_by_key(|column| width(column)).map_or(&[], |column| column)
}

/// Overwrites the front of `keys` with those whose index is `wanted`, without a branch.
fn gather<T: Real>(keys: &mut [(T, u32)], wanted: impl Fn(u32) -> bool) -> &[(T, u32)] {
    let mut kept = 0;
    for at in 0..keys.len() {
        let key = keys[at];
        keys[kept] = key;
        kept += usize::from(wanted(key.1));
    }
    &keys[..kept]
}
