//! Depths in f32, which are quicker, and good enough to rule members out.

use std::array;

use bosky_core::Bounds;
use fearless_simd::{Simd, dispatch, f32x8, prelude::*};

use super::sources::{Field, LANES, Particle, Sources};

/// A source nearer to a target than this share of the targets' extent is too near for f32.
/// Any other is placed to within 2e-4 of its distance.
const TOO_NEAR: f64 = 1e-3;
/// The most sources whose sum in f32 rounds by less than 4e-4.
const MOST_SOURCES: usize = 50_000;
/// Covers both, and the rounding of each term.
const ROUGHNESS: f64 = 1e-3;

/// The length and mass of a whole halo. In these units nothing overflows f32.
#[derive(Clone, Copy)]
pub(super) struct Units {
    pub length: f64,
    pub mass: f64,
}

/// [`Sources`] as seen from the middle of some targets.
#[derive(Default)]
pub(super) struct RoughSources {
    blocks: Vec<[[f32; LANES]; 4]>,
    origin: [f64; 3],
    per_length: f64,
    mass: f64,
    too_near2: f32,
    softening2: f32,
}

impl RoughSources {
    /// Rounds `sources` for `targets`, unless f32 will not do.
    pub fn fill(
        &mut self,
        sources: &Sources,
        targets: &Bounds<f64, 3>,
        units: Units,
        field: &Field,
    ) -> Option<&Self> {
        let (origin, per_length, per_mass) =
            (targets.centre(), 1.0 / units.length, 1.0 / units.mass);
        let suits = !field.metric.wraps
            && sources.blocks.len() * LANES <= MOST_SOURCES
            && field.softening < units.length;
        if !(suits && per_length.is_normal() && per_mass.is_normal()) {
            return None;
        }
        let round = |block: &[[f64; LANES]; 4]| {
            array::from_fn(|row| {
                let (zero, scale) =
                    origin.get(row).map_or((0.0, per_mass), |&zero| (zero, per_length));
                block[row].map(|value| ((value - zero) * scale) as f32)
            })
        };
        self.blocks.clear();
        self.blocks.extend(sources.blocks.iter().map(round));
        (self.origin, self.per_length, self.mass) = (origin, per_length, units.mass);
        self.too_near2 = (TOO_NEAR * targets.extent() * per_length).max(1e-15).powi(2) as f32;
        self.softening2 = (field.softening * per_length).powi(2) as f32;
        Some(self)
    }

    /// Slightly more than the depth of `target`, unless another source is too near it.
    pub fn depth(&self, target: &Particle, field: &Field) -> Option<f64> {
        let at =
            array::from_fn(|axis| ((target.at[axis] - self.origin[axis]) * self.per_length) as f32);
        let [depth, near, near_mass] =
            dispatch!(field.level, simd => self.sum(simd, at)).map(f64::from);
        // A target with mass is always near one source: itself, or all the copies of it as one.
        let copies = (near_mass * self.mass * (1.0 + 1e-6) - target.mass).max(0.0);
        let from_copies = if field.softening > 0.0 { copies / field.softening } else { 0.0 };
        (near == 1.0 && target.mass > 0.0)
            .then_some(depth * self.mass * self.per_length * (1.0 + ROUGHNESS) + from_copies)
    }

    /// The depth from the sources that are not too near, and the number and mass of the others.
    #[inline(always)]
    fn sum<S: Simd>(&self, simd: S, at: [f32; 3]) -> [f32; 3] {
        let (zero, one) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 1.0));
        let (mut depth, mut near, mut near_mass) = (zero, zero, zero);
        for [x, y, z, mass] in &self.blocks {
            let (dx, dy, dz) = (
                f32x8::from_slice(simd, x) - at[0],
                f32x8::from_slice(simd, y) - at[1],
                f32x8::from_slice(simd, z) - at[2],
            );
            let distance2 = dx * dx + dy * dy + dz * dz;
            let (mass, too_near) =
                (f32x8::from_slice(simd, mass), distance2.simd_le(self.too_near2));
            depth += too_near.select(zero, mass / (distance2 + self.softening2).sqrt());
            near += too_near.select(one, zero);
            near_mass += too_near.select(mass, zero);
        }
        [depth.reduce_sum(), near.reduce_sum(), near_mass.reduce_sum()]
    }
}
