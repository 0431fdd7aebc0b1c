use std::array;

use crate::{Bounds, Error, Real, Result, Space};

/// Distances in a [`Space`], in the working precision.
///
/// Every method does the same operations in the same order, and rounding is monotone. So a
/// bound on the distance between two boxes holds bit for bit for all the points in them.
#[derive(Debug, Clone, Copy)]
pub struct Metric<T, const D: usize> {
    /// The lowest corner of the box.
    pub origin: [T; D],
    /// The period of each axis; infinite for an open one.
    pub side: [T; D],
    /// Whether any distance may be shorter across a face.
    pub wraps: bool,
}

impl<T: Real, const D: usize> Metric<T, D> {
    /// Rounds `space` to the working precision.
    pub fn new(space: &Space) -> Result<Self> {
        let axes = space.axes(D)?;
        let origin: [T; D] = array::from_fn(|axis| T::from_f64(axes[axis].0));
        let side: [T; D] = array::from_fn(|axis| T::from_f64(axes[axis].1));
        for axis in (0..D).filter(|&axis| axes[axis].1.is_finite()) {
            let far_face = origin[axis] + side[axis];
            if !(far_face > origin[axis] && far_face < T::INFINITY) {
                let (origin, side) = axes[axis];
                return Err(Error::InvalidArgument(format!(
                    "{} cannot hold a box of side {side:e} that starts at {origin:e}",
                    T::NAME
                )));
            }
        }
        Ok(Self { origin, side, wraps: space.is_periodic() })
    }

    /// Whether `x` lies in `[origin, origin + side)`, or the axis is open.
    #[inline(always)]
    fn holds(&self, axis: usize, x: T) -> bool {
        let (origin, side) = (self.origin[axis], self.side[axis]);
        side == T::INFINITY || (x >= origin && x.to_f64() < origin.to_f64() + side.to_f64())
    }

    /// Whether no point in `bounds` needs wrapping.
    pub fn contains(&self, bounds: &Bounds<T, D>) -> bool {
        (0..D).all(|axis| self.holds(axis, bounds.lo[axis]) && self.holds(axis, bounds.hi[axis]))
    }

    /// The image of `point` inside the box. A point that is inside keeps its bits.
    #[inline]
    pub fn wrap(&self, mut point: [T; D]) -> [T; D] {
        for axis in 0..D {
            if !self.holds(axis, point[axis]) {
                let (origin, side) = (self.origin[axis].to_f64(), self.side[axis].to_f64());
                let image = T::from_f64(origin + (point[axis].to_f64() - origin).rem_euclid(side));
                point[axis] = if self.holds(axis, image) { image } else { self.origin[axis] };
            }
        }
        point
    }

    /// The squared distance between two wrapped points.
    #[inline(always)]
    pub fn distance2(&self, a: &[T; D], b: &[T; D]) -> T {
        let mut sum = T::ZERO;
        for axis in 0..D {
            let mut d = a[axis] - b[axis];
            if self.wraps {
                d = d.abs().lesser(self.side[axis] - d.abs());
            }
            sum = if axis == 0 { d * d } else { sum + d * d };
        }
        sum
    }

    /// No point of `a` is nearer than this, squared, to a point of `b`.
    #[inline(always)]
    pub fn gap2(&self, a: &Bounds<T, D>, b: &Bounds<T, D>) -> T {
        let mut sum = T::ZERO;
        for axis in 0..D {
            let mut d = (a.lo[axis] - b.hi[axis]).greater(b.lo[axis] - a.hi[axis]).greater(T::ZERO);
            if self.wraps {
                d = d.lesser(self.side[axis] - span(a, b, axis));
            }
            sum = if axis == 0 { d * d } else { sum + d * d };
        }
        sum
    }

    /// No point of `a` is farther than this, squared, from a point of `b`.
    #[inline(always)]
    pub fn reach2(&self, a: &Bounds<T, D>, b: &Bounds<T, D>) -> T {
        let mut sum = T::ZERO;
        for axis in 0..D {
            let mut d = span(a, b, axis);
            if self.wraps {
                let gap = (a.lo[axis] - b.hi[axis]).greater(b.lo[axis] - a.hi[axis]);
                d = d.lesser(self.side[axis] - gap).lesser(self.side[axis] * T::from_f64(0.5));
            }
            sum = if axis == 0 { d * d } else { sum + d * d };
        }
        sum
    }

    /// A metric with the same verdict on `distance2 <= radius2`, and the same distances within
    /// that radius, between points of `a` and of `b`. Away from the faces it is the cheaper,
    /// open one.
    #[inline(always)]
    pub fn between(mut self, a: &Bounds<T, D>, b: &Bounds<T, D>, radius2: T) -> Self {
        if self.wraps {
            self.wraps = false;
            for axis in 0..D {
                let across = self.side[axis] - span(a, b, axis);
                self.wraps |= across * across <= radius2;
            }
        }
        self
    }
}

/// The largest difference along `axis` between a point of `a` and a point of `b`.
#[inline(always)]
fn span<T: Real, const D: usize>(a: &Bounds<T, D>, b: &Bounds<T, D>, axis: usize) -> T {
    (a.hi[axis] - b.lo[axis]).greater(b.hi[axis] - a.lo[axis])
}
