use std::marker::PhantomData;
use std::ops::Range;

use rayon::prelude::*;

use crate::{Result, memory};

/// A slice that many threads write at once, each in places of its own.
///
/// Results are found in spatial order and stored in input order, so a thread's places are
/// spread all over the slice and it cannot be split. Bounds are checked; disjointness is not.
pub struct Scatter<'a, V> {
    start: *mut V,
    len: usize,
    slice: PhantomData<&'a mut [V]>,
}

// SAFETY: sharing a `Scatter` only moves values of `V` between threads.
unsafe impl<V: Send> Sync for Scatter<'_, V> {}

impl<'a, V> Scatter<'a, V> {
    /// Shares `slice` for as long as it is borrowed.
    pub fn new(slice: &'a mut [V]) -> Self {
        Self { start: slice.as_mut_ptr(), len: slice.len(), slice: PhantomData }
    }

    /// Stores one value.
    ///
    /// # Safety
    /// No other thread may use `index` meanwhile.
    #[inline(always)]
    pub unsafe fn write(&self, index: usize, value: V) {
        assert!(index < self.len);
        // SAFETY: the index is in bounds, and the caller has it alone.
        unsafe { *self.start.add(index) = value };
    }

    /// Loads one value.
    ///
    /// # Safety
    /// No other thread may write `index` meanwhile.
    #[inline(always)]
    pub unsafe fn read(&self, index: usize) -> V
    where
        V: Copy,
    {
        assert!(index < self.len);
        // SAFETY: the index is in bounds, and nothing is writing it.
        unsafe { *self.start.add(index) }
    }

    /// Lends a range.
    ///
    /// # Safety
    /// Nothing else may use any index of `range` while the result lives.
    #[inline(always)]
    #[expect(clippy::mut_from_ref, reason = "the caller vouches for exclusive use")]
    pub unsafe fn slice(&self, range: Range<usize>) -> &mut [V] {
        assert!(range.start <= range.end && range.end <= self.len);
        // SAFETY: the range is in bounds, and the caller has it alone.
        unsafe { std::slice::from_raw_parts_mut(self.start.add(range.start), range.len()) }
    }

    /// Starts to fetch the cache line of `index`, ahead of a write.
    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        crate::memory::prefetch(self.start.wrapping_add(index));
    }
}

/// A parallel counting sort of `0..len` by `bucket`, which is below `buckets` (at most 65,536).
///
/// Calls `place(from, to)` with each of `0..len` exactly once as `from` and once as `to`. The
/// sort is stable, so threads do not change it. Returns where each bucket starts, and then `len`.
pub fn deal(
    len: usize,
    buckets: usize,
    bucket: impl Fn(usize) -> usize + Sync,
    place: impl Fn(usize, usize) + Sync,
) -> Result<Vec<u32>> {
    let chunk = len.div_ceil(rayon::current_num_threads() * 2).max(1 << 14);
    // Kept rather than computed twice: it is quicker, and the places cannot then collide.
    let mut keys = memory::zeroed::<u16>("bucket numbers", len)?;
    let count = |(index, keys): (usize, &mut [u16])| {
        let mut counts = vec![0u32; buckets];
        for (key, from) in keys.iter_mut().zip(index * chunk..) {
            *key = bucket(from) as u16;
            counts[*key as usize] += 1;
        }
        counts
    };
    let mut cursors: Vec<_> = keys.par_chunks_mut(chunk).enumerate().map(count).collect();
    let mut starts = vec![0; buckets + 1];
    for key in 0..buckets {
        let mut next = starts[key];
        for cursors in &mut cursors {
            next += std::mem::replace(&mut cursors[key], next);
        }
        starts[key + 1] = next;
    }
    keys.par_chunks(chunk).zip(cursors).enumerate().for_each(|(index, (keys, mut cursors))| {
        for (&key, from) in keys.iter().zip(index * chunk..) {
            place(from, cursors[key as usize] as usize);
            cursors[key as usize] += 1;
        }
    });
    Ok(starts)
}
