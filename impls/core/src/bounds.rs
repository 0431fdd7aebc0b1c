use std::array;

use crate::Real;

/// An axis-aligned box, faces included.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bounds<T, const D: usize> {
    /// The lowest corner.
    pub lo: [T; D],
    /// The highest corner.
    pub hi: [T; D],
}

impl<T: Real, const D: usize> Bounds<T, D> {
    /// The box around nothing, which is infinitely far from everything.
    #[inline(always)]
    pub fn empty() -> Self {
        Self { lo: [T::INFINITY; D], hi: [-T::INFINITY; D] }
    }

    /// The box around one point.
    #[inline(always)]
    pub fn at(point: [T; D]) -> Self {
        Self { lo: point, hi: point }
    }

    /// The box around `points`.
    ///
    /// Takes four points at a step as one flat run of coordinates, which the compiler vectorises.
    pub fn of(points: &[[T; D]]) -> Self {
        let (blocks, rest) = points.as_chunks::<4>();
        let (mut lo, mut hi) = ([[T::INFINITY; D]; 4], [[-T::INFINITY; D]; 4]);
        for block in blocks {
            for i in 0..4 * D {
                let x = block.as_flattened()[i];
                lo.as_flattened_mut()[i] = lo.as_flattened()[i].lesser(x);
                hi.as_flattened_mut()[i] = hi.as_flattened()[i].greater(x);
            }
        }
        let lanes = lo.into_iter().zip(hi).map(|(lo, hi)| Self { lo, hi });
        lanes.fold(Self::around(rest.iter().copied()), Self::union)
    }

    /// The box around the points of an iterator.
    #[inline(always)]
    pub fn around(points: impl IntoIterator<Item = [T; D]>) -> Self {
        points.into_iter().fold(Self::empty(), |bounds, point| bounds.union(Self::at(point)))
    }

    /// The box around both.
    #[inline(always)]
    pub fn union(mut self, other: Self) -> Self {
        for axis in 0..D {
            self.lo[axis] = self.lo[axis].lesser(other.lo[axis]);
            self.hi[axis] = self.hi[axis].greater(other.hi[axis]);
        }
        self
    }

    /// The length of each side, in f64 so that it cannot overflow for f32.
    #[inline]
    pub fn sides(&self) -> [f64; D] {
        array::from_fn(|axis| (self.hi[axis].to_f64() - self.lo[axis].to_f64()).max(0.0))
    }

    /// The longest side; 0 for an empty box.
    #[inline]
    pub fn extent(&self) -> f64 {
        self.sides().into_iter().fold(0.0, f64::max)
    }

    /// The middle of the box.
    #[inline(always)]
    pub fn centre(&self) -> [T; D] {
        let mut centre = self.lo;
        for axis in 0..D {
            centre[axis] += (self.hi[axis] - self.lo[axis]) * T::from_f64(0.5);
        }
        centre
    }
}
