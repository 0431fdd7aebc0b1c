//! Sort keys for one range of points.
//!
//! These are Morton codes fitted to the range's own box: each bit halves the axis whose cells
//! are then longest. So flat data wastes no bits, and a crowded cell can be keyed afresh.

use bosky_core::{Bounds, Real};

/// Bits for one axis; its cell number indexes a table as a byte.
const AXIS_BITS: u32 = 8;

/// Bits for a whole key.
const KEY_BITS: usize = 16;

/// A grid of `2^bits` cells over a box.
pub(super) struct Cells<T, const D: usize> {
    lo: [T; D],
    cells_per_length: [T; D],
    /// For each axis and cell along it, its bits of the key.
    key_bits: [[u16; 1 << AXIS_BITS]; D],
    bits: u32,
}

impl<T: Real, const D: usize> Cells<T, D> {
    pub fn new() -> Self {
        let zeros = [T::ZERO; D];
        Self { lo: zeros, cells_per_length: zeros, key_bits: [[0; 1 << AXIS_BITS]; D], bits: 0 }
    }

    /// Lays up to `2^wanted_bits` cells over `bounds`. The first and last along any axis that is
    /// cut both hold points, so there is one cell only if the points cannot be told apart.
    pub fn fit(&mut self, bounds: &Bounds<T, D>, wanted_bits: u32) {
        // Below this, squared differences vanish, and cells per length could overflow.
        let shortest = T::SAFE_LENGTHS.0 * T::SAFE_LENGTHS.0;
        let sides = bounds.sides().map(|side| if side > shortest { side } else { 0.0 });
        let (mut cell, mut axis_bits, mut cut_axes) = (sides, [0; D], [0; KEY_BITS]);
        self.bits = 0;
        while self.bits < wanted_bits.min(KEY_BITS as u32) {
            let axis =
                (1..D).fold(0, |best, axis| if cell[axis] > cell[best] { axis } else { best });
            if cell[axis] == 0.0 || axis_bits[axis] == AXIS_BITS {
                break;
            }
            cell[axis] /= 2.0;
            axis_bits[axis] += 1;
            cut_axes[self.bits as usize] = axis;
            self.bits += 1;
        }

        // From the finest cut to the coarsest, each doubles its axis's table.
        let mut filled = [1; D];
        for (bit, &axis) in cut_axes[..self.bits as usize].iter().rev().enumerate() {
            let (low, high) = self.key_bits[axis].split_at_mut(filled[axis]);
            low.iter().zip(high).for_each(|(low, high)| *high = low | 1 << bit);
            filled[axis] *= 2;
        }
        self.lo = bounds.lo;
        for axis in 0..D {
            // A little short, so that the far face falls in the last cell.
            let cells = filled[axis] as f64 - 1.0 / 64.0;
            let per_length = if filled[axis] > 1 { cells / sides[axis] } else { 0.0 };
            self.cells_per_length[axis] = T::from_f64(per_length);
        }
    }

    /// The number of cells, a power of two.
    pub fn count(&self) -> usize {
        1 << self.bits
    }

    /// The cell of a point in the box.
    #[inline(always)]
    pub fn key(&self, point: &[T; D]) -> u16 {
        // Adding this leaves a number below 256 in the mantissa with eight fraction bits,
        // which is much quicker than a checked conversion to an integer.
        let mantissa_bits = if size_of::<T>() == size_of::<f32>() { 23 } else { 52 };
        let shifter = T::from_f64((1u64 << (mantissa_bits - 8)) as f64);
        let mut key = 0;
        for axis in 0..D {
            let fixed = (point[axis] - self.lo[axis]) * self.cells_per_length[axis] + shifter;
            key |= self.key_bits[axis][usize::from((fixed.order_key() >> 8) as u8)];
        }
        key
    }
}
