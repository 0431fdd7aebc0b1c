//! The vectorised sum that gives a particle's depth.

use bosky_core::Metric;
use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};

pub(super) const LANES: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Particle {
    pub at: [f64; 3],
    pub mass: f64,
    pub row: u32,
}

/// Point masses, eight to a block: their x, y, z and mass. Unused lanes have no mass.
#[derive(Default)]
pub(super) struct Sources {
    pub blocks: Vec<[[f64; LANES]; 4]>,
    len: usize,
}

impl Sources {
    pub fn of(particles: &[Particle]) -> Self {
        let mut sources = Self::default();
        particles.iter().for_each(|particle| sources.push(particle.at, particle.mass));
        sources
    }

    pub fn clear(&mut self) {
        self.blocks.clear();
        self.len = 0;
    }

    #[inline(always)]
    pub fn push(&mut self, [x, y, z]: [f64; 3], mass: f64) {
        let (block, lane) = (self.len / LANES, self.len % LANES);
        if lane == 0 {
            self.blocks.push([[0.0; LANES]; 4]);
        }
        for (row, value) in self.blocks[block].iter_mut().zip([x, y, z, mass]) {
            row[lane] = value;
        }
        self.len += 1;
    }
}

/// How masses act on each other.
pub(super) struct Field {
    pub metric: Metric<f64, 3>,
    pub softening: f64,
    pub level: Level,
}

impl Field {
    pub fn new(metric: Metric<f64, 3>, softening: f64) -> Self {
        Self { metric, softening, level: Level::new() }
    }

    /// The depth of `target` among `sources`, which include its own mass.
    pub fn depth(&self, target: &Particle, sources: &Sources) -> f64 {
        let (apart, coincident) = dispatch!(self.level, simd => self.sum(simd, target.at, sources));
        // Its own mass comes off here, where that is exact, rather than off the whole sum.
        let others = (coincident - target.mass).max(0.0);
        if self.softening > 0.0 { apart + others / self.softening } else { apart }
    }

    /// The depth from the sources that are not at `at`, and the mass of those that are.
    #[inline(always)]
    fn sum<S: Simd>(&self, simd: S, at: [f64; 3], sources: &Sources) -> (f64, f64) {
        let zero = f64x8::splat(simd, 0.0);
        let (mut apart, mut coincident) = (zero, zero);
        for block in &sources.blocks {
            let mut distance2 = zero;
            for axis in 0..3 {
                let mut d = f64x8::from_slice(simd, &block[axis]) - at[axis];
                if self.metric.wraps {
                    d = d.abs().min(f64x8::splat(simd, self.metric.side[axis]) - d.abs());
                }
                distance2 += d * d;
            }
            let (mass, here) = (f64x8::from_slice(simd, &block[3]), distance2.simd_eq(zero));
            apart += here.select(zero, mass / (distance2 + self.softening * self.softening).sqrt());
            coincident += here.select(mass, zero);
        }
        (apart.reduce_sum(), coincident.reduce_sum())
    }
}
